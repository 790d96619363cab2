"""Collins asymmetries off a transversely polarised nucleon."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from typing import ClassVar

import numpy as np

from ...kinematics import Floats, Indices
from ...measurements.measurement import Measurement
from ..binned_tables import LABELS, Layout, range_label
from ..comparison.recognised_tables import Published
from ..event_view import EventView
from ..sidis.cross_section_terms import check_spins, read_modulation
from ..sidis.cuts import Cut, Range, combinations_of
from ..sidis.dis_analysis import DisAnalysis, DisKinematics, EventCuts
from ..sidis.hadron_analysis import HadronAnalysis, Request
from ..sidis.hadron_variables import find_species
from ..sidis.term_estimators import Amplitude

COMPASS_ENERGIES, HERMES_ENERGIES = (17.0, 17.7), (7.1, 7.4)
COMPASS_CUTS = EventCuts(min_w=5.0, y=(0.1, 0.9), x=(0.003, 0.7))
COMPASS_X_EDGES = (0.003, 0.008, 0.013, 0.02, 0.032, 0.05, 0.08, 0.13, 0.21, 0.7)
X_EDGES = (0.0001, 0.001, 0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.7)
HADRONS = {"pions": ("pi+", "pi-"), "kaons": ("K+", "K-"), "protons": ("p", "pbar")}
_COLLINS = read_modulation("collins")


class TransverseTarget(DisAnalysis):
    """An amplitude 2 <sin(phi + phi_S)>, in the COMPASS or the HERMES convention."""

    cuts: ClassVar[EventCuts] = EventCuts()
    is_compass_convention: ClassVar[bool] = True

    def select(self, events: EventView, *kinds: int) -> tuple[DisKinematics, Indices]:
        """Return the events' kinematics, and the hadrons of those events that pass the cuts."""
        scattering = DisKinematics(events)
        check_spins(_COLLINS, scattering, self.name)
        self.count_nucleons(events)
        found = events.tracks(*kinds)
        return scattering, found[scattering.passes(self.cuts)[events.event_of(found)]]

    def projection(self, table: str) -> tuple[str, str]:
        variable, hadron, *_ = table.split("/")
        return hadron, variable

    def observable(self) -> Amplitude:
        """Return the Collins amplitude. COMPASS subtracts pi from the angle and divides by D_NN."""
        if self.is_compass_convention:
            return Amplitude(_COLLINS, divide="y", sign=-1.0)
        return Amplitude(_COLLINS)

    def amplitude(
        self, events: EventView, dis: DisKinematics, event: Indices, phi: Floats
    ) -> tuple[Floats, Floats]:
        """Return what each entry adds to the denominator and the numerator.

        `phi` is any azimuth of the hadronic side.
        """
        return self.observable().moment_terms(self, events, dis, event, phi)


class SidisCollins(HadronAnalysis, TransverseTarget):
    """The Collins asymmetry of pions, kaons and protons against x, z and pT."""

    name = "sidis-collins"
    title = "Collins asymmetry at any energy, in the COMPASS convention"
    quantity: ClassVar[str] = r"$A_\mathrm{Coll}$"
    hadrons: ClassVar[Mapping[str, tuple[str, ...]]] = HADRONS
    """By figure."""
    z_range: ClassVar[Range] = (0.2, 1.0)
    min_pt: ClassVar[float] = 0.1
    momenta: ClassVar[tuple[Range, Range, Range]] = ((0.0, np.inf),) * 3
    """The momenta in the target's rest frame at which pions, kaons and protons are identified."""
    binning: ClassVar[dict[str, tuple[float, ...]]] = {
        "x": X_EDGES,
        "z": (0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.65, 0.8, 1.0),
        "pT": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9, 1.3, np.inf),
    }
    slices: ClassVar[dict[str, tuple[float, ...]]] = {}

    def requests(self) -> Iterator[Request]:
        cuts = (*self.cuts.as_cuts(), Cut("z", *self.z_range), Cut("pT", self.min_pt))
        momenta = dict(zip(HADRONS, self.momenta, strict=True))
        for parts, (variable, edges) in product(combinations_of(self.slices), self.binning.items()):
            panel = ", ".join(range_label(*part) for part in parts)
            for figure, names in self.hadrons.items():
                identified = [Cut("p", *momenta[figure])] if figure in momenta else []
                for hadron in names:
                    name = "/".join([variable, hadron, *(part.name for part in parts)])
                    layout = Layout(name, edges, self.quantity, figure, panel, LABELS[hadron])
                    own_cuts = (*cuts, *identified, *parts)
                    yield Request(layout, find_species(hadron), own_cuts, self.observable())


class CompassCollins(SidisCollins):
    name = "compass-collins"
    title = "Collins asymmetry (COMPASS)"
    energies = COMPASS_ENERGIES
    nucleons: ClassVar[tuple[str, ...]] = ("protons",)
    cuts = COMPASS_CUTS
    momenta = ((3.0, 50.0), (10.0, 50.0), (18.0, 50.0))
    binning: ClassVar[dict[str, tuple[float, ...]]] = SidisCollins.binning | {"x": COMPASS_X_EDGES}

    def recognise(self, data: Measurement) -> Published | None:
        return compass_block(data, "Collins")


def compass_block(data: Measurement, asymmetry: str) -> Published | None:
    """Return a description of a block of COMPASS's files for protons, if it has this asymmetry."""
    about = data.qualifiers
    if about.get("asymmetry") == asymmetry and data.name.startswith(f"{asymmetry}/"):
        return Published(f"{data.axes[0].name}/{about.get('hadron')}", "fraction")
    return None


class HermesCollins(SidisCollins):
    name = "hermes-collins"
    title = "Collins amplitude (HERMES)"
    energies = HERMES_ENERGIES
    cuts = EventCuts(min_w=10**0.5, y=(0.1, 0.95), x=(0.023, 0.4))
    is_compass_convention = False
    quantity = r"$2\langle\sin(\phi+\phi_S)\rangle_{UT}$"
    z_range = (0.2, 0.7)
    min_pt = 0.0
    momenta = ((2.0, 15.0), (2.0, 15.0), (4.0, 15.0))
    binning: ClassVar[dict[str, tuple[float, ...]]] = {
        "x": (0.023, 0.045, 0.067, 0.086, 0.113, 0.16, 0.22, 0.4),
        "z": (0.2, 0.27, 0.34, 0.41, 0.49, 0.56, 0.63, 0.7),
        "pT": (0.0, 0.17, 0.25, 0.33, 0.41, 0.58, 0.8, 2.0),
    }
