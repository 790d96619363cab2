"""Collins asymmetries in e+e- after BaBar: of pions (arXiv:1309.5278), and with kaons (2015)."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...batch import Column
from ...kinematics import Floats, across, azimuth, dot, length, unit
from ...measurements.measurement import Measurement
from ..base import Entries
from ..binned_tables import Layout, Slice, bin_of, slices
from ..comparison.recognised_tables import Published, rivet_numbers
from ..estimators.weighted_sums import Estimator
from ..event_view import KAON, PION, EventView
from ..table_grid import TableGrid
from .belle_collins import METHODS, RATIOS, SPECIES, DoubleRatios, Selection, Tracks

FINE_Z_EDGES = (0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9)
Z_EDGES = (0.15, 0.2, 0.3, 0.5, 0.9)
PT0_EDGES = (0.0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.9, 1.1, 1.5)
PT_EDGES = (0.0, 0.25, 0.5, 0.75, 1.0)
SELECTION = Selection(
    z=(0.15, 0.9),
    max_cos_thrust=1.0,
    min_cos_to_axis=0.5**0.5,
    lab_beta=(9.0 - 3.1) / (9.0 + 3.1),
    lab_cos=(np.cos(2.54), np.cos(0.41)),
)
_CAVEATS = {
    "A0": "The model has uds events only; BaBar's correction to those is unconfirmed.",
    "A12": "Our A12 is corrected to the quark axis in uds events; for BaBar's that is unconfirmed.",
}
_INFERRED = "Which of BaBar's tables holds A12 against pT is inferred."
_HARD_STATUS = 23


_Placer = Callable[..., tuple[str, str, str]]
"""Returns the end of a table's name, its figure and its panel."""


def _undiluted(ratio: Estimator, sums: NDArray[Any]) -> NDArray[Any]:
    """Return the ratio's asymmetry, divided by the dilution from using the thrust axis.

    The last sum is that of cos(phi12 about the thrust axis - phi12 about the quarks' axis).
    """
    return ratio.function(sums) * (sums[0] + sums[1]) / sums[ratio.terms]


ESTIMATORS = {
    "A0": RATIOS,
    "A12": {
        name: Estimator(partial(_undiluted, ratio), ratio.counts, ratio.terms + 1)
        for name, ratio in RATIOS.items()
    },
}


def _quark_axes(events: EventView) -> Floats:
    """Return the direction of each event's quark before any shower, in the centre-of-mass frame."""
    is_hard = np.abs(events.particle_column("status")) == _HARD_STATUS
    quarks = np.flatnonzero(is_hard & (events.id > 0) & (events.id < 7))
    axes = np.zeros((len(events), 3))
    axes[events.event_of(quarks)] = unit(events.in_cm(quarks)[:, :3])
    return axes


class _Babar(DoubleRatios):
    """Pairs of light-quark events, in both orders.

    The thrust axis strays from the quarks', which dilutes A12. Each bin is divided by the share of
    a modulation about the quarks' axis that is left in it.
    """

    needs_resonances = True  # The slim record lacks the quarks too.

    def grids(
        self, method: str, variable: str, edges: Sequence[float], place: _Placer, **axes: Any
    ) -> list[TableGrid]:
        """Book the tables of one method, and return a grid of them for each of the two ratios.

        `place` takes an item of each of the `axes`.
        """

        def layout(ratio: str, **items: Any) -> Layout:
            ending, figure, panel = place(**items)
            name, quantity = f"{variable}/{method}{ratio}/{ending}", f"${METHODS[method]}$"
            return Layout(name, edges, quantity, figure, panel, ratio, ESTIMATORS[method][ratio])

        return [TableGrid(self, partial(layout, ratio), **axes) for ratio in RATIOS]

    def all_terms(
        self, events: EventView, one: Tracks, two: Tracks
    ) -> dict[str, tuple[Column | float, ...]]:
        beam, quark = events.beam[one.event], _quark_axes(events)[one.event]
        quark *= np.where(dot(quark, one.jet) < 0, -1, 1)[:, None]
        seen, true = (
            azimuth(one.p[:, :3], axis, beam) + azimuth(two.p[:, :3], axis, beam)
            for axis in (one.jet, quark)
        )
        return {
            "A0": self.terms(events, one, two, "A0"),
            "A12": (*self.terms(events, one, two, "A12"), np.cos(seen - true)),
        }


class BabarCollins(_Babar):
    name = "babar-collins"
    title = "Collins asymmetries of pions in e+e- (BaBar)"
    selection = SELECTION

    def book(self) -> None:
        def pions(figure: str, first: Slice) -> tuple[str, str, str]:
            return f"pipi/{first.name}", figure, first.label

        z1, pt1 = slices("z1", FINE_Z_EDGES), slices("pT1", PT_EDGES)
        self.by_z = {
            method: self.grids(method, "z2", FINE_Z_EDGES, partial(pions, method), first=z1)
            for method in METHODS
        }
        self.by_pt0 = self.grids(
            "A0", "pT0", PT0_EDGES, lambda species: (species, "pT0", ""), species=["pipi"]
        )
        self.by_pt = self.grids("A12", "pT2", PT_EDGES, partial(pions, "pT"), first=pt1)

    def entries(self, events: EventView) -> Iterator[Entries]:
        one, two = self.hadron_pairs(events, PION)
        terms, p1, p2 = self.all_terms(events, one, two), one.p[:, :3], two.p[:, :3]
        z1_bin, pt0 = bin_of(one.z, FINE_Z_EDGES), length(across(p1, unit(p2)))
        pt1, pt2 = (length(across(p, one.jet)) for p in (p1, p2))
        for method, grids in self.by_z.items():
            for grid in grids:
                yield grid.entries(one.event, two.z, *terms[method], first=z1_bin)
        for grid in self.by_pt0:
            yield grid.entries(one.event, pt0, *terms["A0"], species=0)
        for grid in self.by_pt:
            yield grid.entries(one.event, pt2, *terms["A12"], first=bin_of(pt1, PT_EDGES))

    def recognise(self, data: Measurement) -> Published | None:
        d, x, y = rivet_numbers(data, "BABAR_2014_I1254862")
        if y not in (1, 2):
            return None
        # In the tables against z, d tells the ratio and y the method. In the others y is the ratio.
        ratio = list(RATIOS)[(d if d <= 2 else y) - 1]
        if d in (1, 2) and 1 <= x < len(FINE_Z_EDGES):
            method, z1 = "A12" if y == 1 else "A0", slices("z1", FINE_Z_EDGES)[x - 1].name
            return Published(f"z2/{method}{ratio}/pipi/{z1}", "percent", caveat=_CAVEATS[method])
        if d == 3 and 1 <= x < len(PT_EDGES):
            table = f"pT2/A12{ratio}/pipi/{slices('pT1', PT_EDGES)[x - 1].name}"
            return Published(table, "percent", caveat=f"{_INFERRED} {_CAVEATS['A12']}")
        if d == 4:
            return Published(f"pT0/A0{ratio}/pipi", "percent", caveat=_CAVEATS["A0"])
        return None


class BabarCollinsKaons(_Babar):
    """In a pion-kaon pair either is hadron 1."""

    name = "babar-collins-kaons"
    title = "Collins asymmetries of pions and kaons in e+e- (BaBar)"
    selection = SELECTION._replace(max_cos_thrust=0.6)

    def book(self) -> None:
        def place(species: str, z1: Slice) -> tuple[str, str, str]:
            return f"{species}/{z1.name}", species, f"{SPECIES[species]}, {z1.label}"

        z_slices = slices("z1", Z_EDGES)
        self.by_z = {
            method: self.grids(method, "z2", Z_EDGES, place, species=SPECIES, z1=z_slices)
            for method in METHODS
        }

    def entries(self, events: EventView) -> Iterator[Entries]:
        one, two = self.hadron_pairs(events, PION, KAON)
        species, z1 = self.kaons(one, two), bin_of(one.z, Z_EDGES)
        for method, terms in self.all_terms(events, one, two).items():
            for grid in self.by_z[method]:
                yield grid.entries(one.event, two.z, *terms, species=species, z1=z1)

    def recognise(self, data: Measurement) -> Published | None:
        about = data.qualifiers
        jam = re.fullmatch(r"A(UL|UC)-(0|12)-PT-INT", about.get("obs", ""))
        kinds = f"{about.get('hadron1')} {about.get('hadron2')}"
        species = {"pi pi": "pipi", "k pi": "piK", "k k": "KK"}.get(kinds)
        # JAM's files of the earlier measurement differ by having bin edges.
        if jam and species and about.get("col") == "BaBaR" and np.isnan(data.axes[0].low).all():
            method = f"A{jam[2]}"
            return Published(f"z2/{method}{jam[1]}/{species}", "percent", caveat=_CAVEATS[method])
        return None
