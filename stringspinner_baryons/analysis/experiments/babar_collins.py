"""Collins asymmetries in e+e- after BaBar: of pions (arXiv:1309.5278), and with kaons (2015)."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...batch import Column
from ...kinematics import Floats, across, azimuth, dot, length, unit
from ...measurements.measurement import Measurement
from ..base import Entries, Family
from ..binned_tables import Layout, bin_of, slices
from ..comparison.recognised_tables import Published, rivet_numbers
from ..estimators.weighted_sums import Estimator
from ..event_view import KAON, PION, EventView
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


def _undiluted(ratio: Estimator, sums: NDArray[Any]) -> NDArray[Any]:
    """The last sum is that of cos(phi12 about the thrust axis - phi12 about the quarks' axis)."""
    return ratio.function(sums) * (sums[0] + sums[1]) / sums[ratio.terms]


ESTIMATORS = {
    "A0": RATIOS,
    "A12": {
        name: Estimator(partial(_undiluted, ratio), ratio.counts, ratio.terms + 1)
        for name, ratio in RATIOS.items()
    },
}


def _quark_axes(events: EventView) -> Floats:
    """Each event's quark before any shower, as a direction in the centre-of-mass frame."""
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

    def families(
        self, method: str, variable: str, edges: Sequence[float], places: Sequence[tuple[str, ...]]
    ) -> list[Family]:
        """One for each ratio. A place is the end of a table's name, its figure and its panel."""
        return [
            self.family(
                Layout(
                    f"{variable}/{method}{ratio}/{end}",
                    edges,
                    f"${METHODS[method]}$",
                    figure,
                    panel,
                    ratio,
                    one,
                )
                for end, figure, panel in places
            )
            for ratio, one in ESTIMATORS[method].items()
        ]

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
        self.by_z = {
            method: self.families(
                method,
                "z2",
                FINE_Z_EDGES,
                [(f"pipi/{z1}", method, label) for z1, label in slices("z1", FINE_Z_EDGES)],
            )
            for method in METHODS
        }
        self.by_pt0 = self.families("A0", "pT0", PT0_EDGES, [("pipi", "pT0", "")])
        places = [(f"pipi/{pt1}", "pT", label) for pt1, label in slices("pT1", PT_EDGES)]
        self.by_pt = self.families("A12", "pT2", PT_EDGES, places)

    def entries(self, events: EventView) -> Iterator[Entries]:
        one, two = self.hadron_pairs(events, PION)
        terms, p1, p2 = self.all_terms(events, one, two), one.p[:, :3], two.p[:, :3]
        z1_bin, pt0 = bin_of(one.z, FINE_Z_EDGES), length(across(p1, unit(p2)))
        pt1, pt2 = (length(across(p, one.jet)) for p in (p1, p2))
        for method, families in self.by_z.items():
            for family in families:
                yield family.entries(one.event, z1_bin, two.z, *terms[method])
        for family in self.by_pt0:
            yield family.entries(one.event, 0, pt0, *terms["A0"])
        for family in self.by_pt:
            yield family.entries(one.event, bin_of(pt1, PT_EDGES), pt2, *terms["A12"])

    def recognise(self, data: Measurement) -> Published | None:
        d, x, y = rivet_numbers(data, "BABAR_2014_I1254862")
        if y not in (1, 2):
            return None
        # In the tables against z, d tells the ratio and y the method. In the others y is the ratio.
        ratio = list(RATIOS)[(d if d <= 2 else y) - 1]
        if d in (1, 2) and 1 <= x < len(FINE_Z_EDGES):
            method, (z1, _) = ("A12", "A0")[y - 1], slices("z1", FINE_Z_EDGES)[x - 1]
            return Published(f"z2/{method}{ratio}/pipi/{z1}", "percent", caveat=_CAVEATS[method])
        if d == 3 and 1 <= x < len(PT_EDGES):
            table = f"pT2/A12{ratio}/pipi/{slices('pT1', PT_EDGES)[x - 1][0]}"
            return Published(table, "percent", caveat=f"{_INFERRED} {_CAVEATS['A12']}")
        return (
            Published(f"pT0/A0{ratio}/pipi", "percent", caveat=_CAVEATS["A0"]) if d == 4 else None
        )


class BabarCollinsKaons(_Babar):
    """In a pion-kaon pair either is hadron 1."""

    name = "babar-collins-kaons"
    title = "Collins asymmetries of pions and kaons in e+e- (BaBar)"
    selection = SELECTION._replace(max_cos_thrust=0.6)

    def book(self) -> None:
        places = [
            (f"{species}/{z1}", species, f"{label}, {z1_label}")
            for species, label in SPECIES.items()
            for z1, z1_label in slices("z1", Z_EDGES)
        ]
        self.by_z = {method: self.families(method, "z2", Z_EDGES, places) for method in METHODS}

    def entries(self, events: EventView) -> Iterator[Entries]:
        one, two = self.hadron_pairs(events, PION, KAON)
        table = (len(Z_EDGES) - 1) * self.kaons(one, two) + bin_of(one.z, Z_EDGES)
        for method, terms in self.all_terms(events, one, two).items():
            for family in self.by_z[method]:
                yield family.entries(one.event, table, two.z, *terms)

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
