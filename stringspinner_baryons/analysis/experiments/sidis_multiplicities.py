"""Multiplicities against z and pT per DIS event, and the mean pT^2 that their bins give."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import ClassVar, NamedTuple

import numpy as np

from ...kinematics import Floats
from ...measurements.measurement import Measurement
from ..binned_tables import LABELS, Layout, range_label
from ..comparison.recognised_tables import Points, Published, derived_points, with_bins
from ..sidis.cuts import Cut, bins_as_cuts, read_cuts
from ..sidis.hadron_analysis import BinnedMean, HadronAnalysis, Multiplicity, Request
from ..sidis.hadron_variables import find_species
from .sidis_collins import COMPASS_ENERGIES, HERMES_ENERGIES
from .sidis_moments import density

_MEAN = r"$\langle p_T^2\rangle$ [GeV$^2$]"
_ON_MEANS = "Model and data are averaged alike: over the measured bins, each taken at its centre."


class Region(NamedTuple):
    """A bin of the DIS events, and for each bin of z the edges of the measured spectrum."""

    cuts: tuple[Cut, ...]
    spectra: Sequence[tuple[float, ...]]

    @property
    def name(self) -> str:
        return "/".join(cut.name for cut in self.cuts)


class Multiplicities(HadronAnalysis):
    """Spectra in `variable` for each hadron, region and bin of z, and their means against z."""

    hadrons: ClassVar[tuple[str, ...]]
    cuts: ClassVar[tuple[Cut, ...]]
    variable: ClassVar[str]
    """pT, or its square pTsq."""
    z_edges: ClassVar[tuple[float, ...]]
    regions: ClassVar[Sequence[Region]]
    spacing: ClassVar[int]
    """The factor by which a plot lifts each spectrum over that of the next bin of z."""

    def requests(self) -> Iterator[Request]:
        z_bins = bins_as_cuts("z", self.z_edges)
        cuts = (*self.cuts, Cut("z", self.z_edges[0], self.z_edges[-1]))
        for hadron, region in product(self.hadrons, self.regions):
            species, (x, *others) = find_species(hadron), region.cuts
            figure = "-".join([hadron, *(cut.name.replace(":", "-") for cut in others)])
            other_labels = [range_label(*cut) for cut in others]
            panel = ", ".join([LABELS[hadron], range_label(*x), *other_labels])
            for i, (z, edges) in enumerate(zip(z_bins, region.spectra, strict=True)):
                volume, quantity = density(self.variable, [z])
                factor = self.spacing ** (len(z_bins) - 1 - i)
                series = range_label(*z) + (rf" ($\times {factor}$)" if factor > 1 else "")
                name = self.spectrum_name(hadron, region, z)
                layout = Layout(
                    name, edges, quantity, figure, panel, series, volume=volume, drawn_times=factor
                )
                yield Request(layout, species, (*cuts, *region.cuts, z), Multiplicity())

            # The charges share a panel, unless the bins of Q2 need its colours.
            layout = Layout(
                f"z/meanPT2/{hadron}/{region.name}",
                self.z_edges,
                _MEAN,
                f"meanPT2-{hadron}" if others else f"meanPT2-{hadron[:-1]}",
                f"{LABELS[hadron]}, {range_label(*x)}" if others else range_label(*x),
                other_labels[0] if others else LABELS[hadron],
                unit="GeV^2",
                baseline=np.nan,
            )
            finest = max(region.spectra, key=len)
            starts = tuple((z, edges[0]) for z, edges in zip(z_bins, region.spectra, strict=True))
            mean = BinnedMean(self.variable, finest, tuple(self.centre_squares(finest)), starts)
            yield Request(layout, species, (*cuts, *region.cuts), mean)

    def spectrum_name(self, hadron: str, region: Region, z: Cut) -> str:
        return f"{self.variable}/{hadron}/{region.name}/{z.name}"

    def centre_squares(self, edges: Sequence[float]) -> Floats:
        """Return pT^2 at the centre of each bin."""
        centres = (np.array(edges[:-1]) + edges[1:]) / 2
        return centres**2 if self.variable == "pT" else centres

    def derive(self, data: Mapping[str, Points]) -> Iterator[Points]:
        z_bins = bins_as_cuts("z", self.z_edges)
        for hadron, region in product(self.hadrons, self.regions):
            means, errors, source = np.full(len(z_bins), np.nan), np.zeros(len(z_bins)), None
            for i, (z, edges) in enumerate(zip(z_bins, region.spectra, strict=True)):
                points = data.get(self.spectrum_name(hadron, region, z))
                bins = points.bins(edges) if points else None
                if points and bins is not None and len(bins) == len(edges) - 1:
                    widths, squares = np.diff(edges)[bins], self.centre_squares(edges)[bins]
                    shares = widths / (widths @ points.values)
                    means[i] = shares * points.values @ squares
                    errors[i] = np.linalg.norm(shares * points.errors * (squares - means[i]))
                    source = points
            if source:
                table = f"z/meanPT2/{hadron}/{region.name}"
                yield derived_points(table, source, self.z_edges, means, errors, _ON_MEANS)

    def projection(self, table: str) -> tuple[str, str]:
        variable, hadron, *_ = table.replace("/meanPT2", "").split("/")
        return hadron, variable


_HERMES_X = (0.023, 0.047, 0.075, 0.12, 0.2, 0.35, 0.6)
_HERMES_Z = (0.1, 0.2, 0.25, 0.3, 0.375, 0.475, 0.6, 0.8, 1.1)
_HERMES_PT = (0.0, 0.15, 0.25, 0.35, 0.45, 0.6, 0.8, 1.2)
_HERMES_SHAPE = tuple(len(edges) - 1 for edges in (_HERMES_X, _HERMES_Z, _HERMES_PT))


class HermesMultiplicities(Multiplicities):
    """dN / dz dpT of pions and kaons on protons, after arXiv:1212.5407."""

    name = "hermes-multiplicities"
    title = "Multiplicities (HERMES)"
    energies = HERMES_ENERGIES
    nucleons = ("protons",)
    hadrons = ("pi+", "pi-", "K+", "K-")
    cuts = (Cut("Q2", 1.0), Cut("W", 10**0.5), Cut("y", 0.1, 0.85))
    variable = "pT"
    spacing = 3
    z_edges = _HERMES_Z[1:-1]
    regions = tuple(Region((x,), [_HERMES_PT] * 6) for x in bins_as_cuts("x", _HERMES_X))

    def recognise(self, data: Measurement) -> Published | None:
        about = data.qualifiers
        if (about.get("experiment"), about.get("observable")) != ("HERMES", "multiplicity"):
            return None
        is_ours = (
            about.get("configuration", "").startswith("zxpt-3D") and about.get("target") == "H"
        )
        if not is_ours or data.axes[0].centre.tolist() != list(range(math.prod(_HERMES_SHAPE))):
            return Published(fault="only whole tables in x, z and pT on hydrogen are predicted")
        if about.get("optional settings") != "VM subtracted":
            return Published(fault="they include exclusive vector mesons, which the model lacks")
        caveat = "That the data are dN / dz dpT per DIS event is unconfirmed. Bins are correlated."
        return Published(f"pT/{about['hadron']}", caveat=caveat, convert=_with_hermes_bins)


def _with_hermes_bins(data: Measurement) -> Measurement:
    """Return the table with the bins that follow from each row's number.

    The rows' means cannot be used for that, since some lie outside their bins.
    """
    x, z, pt = np.unravel_index(np.arange(len(data)), _HERMES_SHAPE)
    # The lowest and the highest bin of z are not predicted.
    rows = np.flatnonzero((z > 0) & (z < _HERMES_SHAPE[1] - 1))
    return with_bins(
        data, rows, x=(_HERMES_X, x[rows]), z=(_HERMES_Z, z[rows]), pT=(_HERMES_PT, pt[rows])
    )


_COMPASS_X = (0.003, 0.008, 0.013, 0.02, 0.032, 0.055, 0.1, 0.21, 0.4)
_COMPASS_Q2 = (1.0, 1.7, 3.0, 7.0, 16.0, 81.0)
_COMPASS_PT2 = (
    *(0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.14, 0.17, 0.2, 0.23, 0.27, 0.3, 0.35, 0.4, 0.46, 0.52),
    *(0.6, 0.68, 0.76, 0.87, 1.0, 1.12, 1.24, 1.38, 1.52, 1.68, 1.85, 2.05, 2.35, 2.65, 3.0),
)
# By the lower edges of Q2 and x: the pT^2 at which the tables of the two lowest bins of z start.
# The others start at 0.02 GeV^2. Where there is no table, the whole range is predicted.
_COMPASS_STARTS = {
    1.0: {
        0.003: (0.08, 0.02),
        0.008: (0.12, 0.02),
        0.013: (0.12, 0.06),
        0.02: (0.12, 0.06),
        0.032: (0.02, 0.06),
    },
    1.7: {
        0.003: (0.02, 0.02),
        0.008: (0.08, 0.02),
        0.013: (0.12, 0.02),
        0.02: (0.12, 0.06),
        0.032: (0.12, 0.08),
        0.055: (0.02, 0.08),
    },
    3.0: {
        0.013: (0.1, 0.02),
        0.02: (0.1, 0.02),
        0.032: (0.14, 0.06),
        0.055: (0.12, 0.06),
        0.1: (0.02, 0.06),
    },
    7.0: {0.032: (0.08, 0.02), 0.055: (0.14, 0.04), 0.1: (0.1, 0.04), 0.21: (0.02, 0.04)},
    16.0: {0.1: (0.08, 0.04), 0.21: (0.08, 0.02)},
}


def _compass_regions() -> Iterator[Region]:
    for x, q2 in product(bins_as_cuts("x", _COMPASS_X), bins_as_cuts("Q2", _COMPASS_Q2)):
        if starts := _COMPASS_STARTS[q2.low].get(x.low):
            places = [_COMPASS_PT2.index(start) for start in (*starts, 0.02, 0.02)]
            yield Region((x, q2), [_COMPASS_PT2[place:] for place in places])


class CompassMultiplicities(Multiplicities):
    """dN / dz dpT^2 of charged hadrons on deuterons, after INSPIRE 1624692."""

    name = "compass-multiplicities"
    title = "Multiplicities on deuterons (COMPASS)"
    energies = COMPASS_ENERGIES
    nucleons = ("neutrons", "protons")
    hadrons = ("h+", "h-")
    cuts = read_cuts("Q2 > 1, W > 5, 0.1 < y < 0.9")
    variable = "pTsq"
    spacing = 10
    z_edges = (0.2, 0.3, 0.4, 0.6, 0.8)
    regions = tuple(_compass_regions())

    def recognise(self, data: Measurement) -> Published | None:
        about = data.qualifiers
        if not about.get("RE", "").startswith("$mu^{+}$ d -->"):
            return None
        # One table rounds its edges to one digit, so the bins are found from the means.
        found = [
            re.match(r"([\d.e+-]+) \(BIN=", about.get(key, "")) for key in ("$x$", "$Q^2$", "$z$")
        ]
        means = [float(one[1]) for one in found if one]
        if len(means) < 3:
            return None
        charge = re.fullmatch(r"\$M\^\{h\^\{([+-])\}\}\$", about.get("observable", ""))
        if not charge:
            return Published(fault="they are correction factors, which we take to be applied")
        caveat = (
            "That the data are dN / dz dpT^2 per DIS event, without diffractive vector mesons "
            "and for 0.1 < y < 0.9, is unconfirmed."
        )
        for region, z in product(self.regions, bins_as_cuts("z", self.z_edges)):
            cuts = (*region.cuts, z)
            if all(cut.low <= mean < cut.high for cut, mean in zip(cuts, means, strict=True)):
                return Published(self.spectrum_name(f"h{charge[1]}", region, z), caveat=caveat)
        return None
