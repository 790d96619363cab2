"""Analyses without data for docs/validation.md: what lies behind the model's numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stringspinner_baryons.analysis import Analysis, EventView, Layout
from stringspinner_baryons.analysis.base import Entries
from stringspinner_baryons.analysis.event_view import KAON, LAMBDA, PION, PROTON
from stringspinner_baryons.analysis.experiments.belle_lambda import MIN_THRUST
from stringspinner_baryons.analysis.origins import primaries
from stringspinner_baryons.io.reader import read_batches
from stringspinner_baryons.kinematics import across, dot, length, unit

PARTS = ("all", "own jet", "other jet", "spin 1/2", "spin 3/2", "charm")
HADRONS = {"π±": PION, "K±": KAON, "p": PROTON, "Λ": LAMBDA}
Z_EDGES = (0.1, 0.3, 0.5, 0.7, 1.0)
PARENTS = {
    "Σ⁰": (3212,),
    "Σ(1385)": (3114, 3214, 3224),
    "Ξ, Ω": (3312, 3322, 3334),
    "Λc": (4122,),
}
_CENTRAL = 1.0  # in rapidity


class LambdaParts(Analysis):
    """Belle's inclusive polarisation, as sums of the parts that groups of Lambdas contribute.

    A Lambda's own jet is the quark's, and an anti-Lambda's the antiquark's. The other three parts
    go by the ancestor that came from the string.
    """

    name, title, process = "lambda-parts", "", "annihilation"
    event_columns, particle_columns = ("spinIndex1",), ("polX", "polY", "polZ")

    def book(self) -> None:
        self.parts = self.family(Layout(f"z/{part}", (0.2, 0.3, 0.9), "P", "") for part in PARTS)

    def entries(self, events: EventView) -> Iterator[Entries]:
        found = events.hadrons(LAMBDA)
        found = found[length(events.thrust(events.event_of(found))) > MIN_THRUST]
        event, p = events.event_of(found), events.in_cm(found)
        thrust = events.thrust(event)
        jet = unit(thrust) * np.sign(dot(thrust, p[:, :3]))[:, None]
        value = dot(events.polarisation_in_cm(found), unit(np.cross(jet, p[:, :3])))
        quark = events.in_cm(events.entry(events.event_column("spinIndex1"))[event])
        is_own = dot(quark[:, :3], jet) * events.id[found] > 0
        code = events.kind[primaries(events, found)]
        is_charm, is_half = (code // 1000 == 4) | (code // 100 == 4), code % 10 == 2
        masks = True, is_own, ~is_own, is_half & ~is_charm, ~is_half & ~is_charm, is_charm
        for table, mask in enumerate(masks):
            yield self.parts.entries(
                event, table, 2 * p[:, 3] / events.energy[event], 1.0, value * mask
            )


class Spectra(Analysis):
    """Hadrons per event against z, and their mean squared momentum across the thrust axis."""

    name, title, process = "spectra", "", "annihilation"

    def book(self) -> None:
        self.yields = self.family(
            Layout(f"z/N/{h}", Z_EDGES, "", "", estimator=None) for h in HADRONS
        )
        self.squares = self.family(Layout(f"z/pT2/{h}", Z_EDGES, "", "") for h in HADRONS)

    def entries(self, events: EventView) -> Iterator[Entries]:
        for table, kind in enumerate(HADRONS.values()):
            found = events.hadrons(kind)
            event, p = events.event_of(found), events.in_cm(found)
            z, pt = 2 * p[:, 3] / events.energy[event], across(p[:, :3], unit(events.thrust(event)))
            yield self.yields.entries(event, table, z, 1.0)
            yield self.squares.entries(event, table, z, 1.0, dot(pt, pt))


def count_lambdas(path: Path, is_central: bool) -> Counter[tuple[str, bool]]:
    """Count the Lambdas of both charges, by parent and by whether they have spin."""
    counts: Counter[tuple[str, bool]] = Counter()
    for batch in read_batches(path):
        events, columns = EventView(batch, "other"), batch.particles
        found = events.hadrons(LAMBDA)
        if is_central:
            found = found[np.abs(columns["pz"][found]) < np.tanh(_CENTRAL) * columns["e"][found]]
        parents = events.parent_kind(found)
        names = np.where(columns["rank"][found] > 0, "string", "other")
        for name, codes in PARENTS.items():
            names = np.where(np.isin(parents, codes), name, names)
        counts.update(zip(names.tolist(), (columns["hasSpin"][found] > 0).tolist(), strict=True))
    return counts
