"""The amplitudes of cos(phi) and cos(2 phi) on unpolarised targets: Cahn and Boer-Mulders."""

from __future__ import annotations

from typing import ClassVar

from ...measurements.measurement import Measurement
from ..comparison.recognised_tables import Published, jam_labels
from .sidis_collins import COMPASS_ENERGIES, HERMES_ENERGIES
from .sidis_moments import SidisMoments

_MOMENTS = {"auucos": "UU:cos(phi)", "auucos2": "UU:cos(2phi)"}


class HermesCosines(SidisMoments):
    """2 <cos(n phi)> of pions against one variable at a time, after arXiv:1204.4161."""

    name = "hermes-cosines"
    title = "Unpolarised azimuthal amplitudes (HERMES)"
    energies = HERMES_ENERGIES
    nucleons: ClassVar[tuple[str, ...]] = ("protons",)
    target: ClassVar[str] = "proton"

    def __init__(self) -> None:
        bins = {
            "x": (0.023, 0.042, 0.078, 0.145, 0.27),
            "y": (0.3, 0.45, 0.6, 0.7, 0.85),
            "z": (0.2, 0.3, 0.4, 0.5, 0.6, 0.75),
            "pT": (0.05, 0.2, 0.35, 0.5, 0.7, 1.0),
        }
        cuts = {"Q2": (1, None), "W": (10**0.5, None), "xF": (0.2, None), "p": (1, 15)}
        ranges = {variable: (edges[0], edges[-1]) for variable, edges in bins.items()}
        super().__init__(_MOMENTS.values(), ("pi+", "pi-"), cuts={**cuts, **ranges}, bins=bins)

    def recognise(self, data: Measurement) -> Published | None:
        experiment, observable, target, hadron = jam_labels(data)
        if (experiment, target) != ("hermes", self.target) or observable not in _MOMENTS:
            return None
        if hadron not in ("pi+", "pi-"):
            return Published(fault="the kaons' files have only one bin of each variable")
        caveat = "Bin edges and cuts are unconfirmed, and so is that the data are 2<cos>."
        table = f"{data.axes[0].name}/{_MOMENTS[observable]}/{hadron}"
        return Published(table, "fraction", caveat=caveat)


class HermesCosinesDeuteron(HermesCosines):
    name = "hermes-cosines-deuteron"
    title = "Unpolarised azimuthal amplitudes on deuterons (HERMES)"
    nucleons = ("neutrons", "protons")
    target = "deuteron"


class CompassCosines(SidisMoments):
    """Both amplitudes over their factors of y, in bins of x, z and pT, after arXiv:1401.6284."""

    name = "compass-cosines"
    title = "Unpolarised azimuthal amplitudes on deuterons (COMPASS)"
    energies = COMPASS_ENERGIES
    nucleons = ("neutrons", "protons")

    def __init__(self) -> None:
        super().__init__(
            _MOMENTS.values(),
            ("h+", "h-"),
            cuts=(
                "Q2 > 1, W > 5, 0.003 < x < 0.13, 0.2 < y < 0.9",
                "photon_theta < 3.44",  # 60 mrad
                "0.2 < z < 0.85, 0.1 < pT < 1",
            ),
            bins={"z": (0.2, 0.25, 0.32, 0.4, 0.55, 0.7, 0.85)},
            slices={"x": (0.003, 0.012, 0.02, 0.038, 0.13), "pT": (0.1, 0.3, 0.5, 0.64, 1.0)},
            divide="y",
        )

    def recognise(self, data: Measurement) -> Published | None:
        experiment, observable, target, hadron = jam_labels(data)
        if (experiment, target) != ("compass", "deuteron") or observable not in _MOMENTS:
            return None
        caveat = (
            "The cuts on y and the photon's angle are unconfirmed, and so is that the data are "
            "divided by the factor of y. The file's systematic errors repeat the statistical ones."
        )
        return Published(f"z/{_MOMENTS[observable]}/{hadron}", "fraction", caveat=caveat)
