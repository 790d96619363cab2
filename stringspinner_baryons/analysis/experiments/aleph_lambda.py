"""Lambda polarisation at the Z, after ALEPH, Phys. Lett. B 374 (1996) 319."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...kinematics import Floats, Indices, dot, length, unit, wigner_rotate
from ...measurements.measurement import Measurement
from ..binned_tables import Layout
from ..comparison.recognised_tables import OLD_ALPHA, Published, rivet_numbers
from ..estimators.hyperons import HyperonAnalysis, Projections, projections
from ..event_view import EventView
from . import Z_POLE

MIN_TRANSVERSE_Z = 0.15
# By Rivet's d and x.
PUBLISHED = {
    (1, 1): "z/PL",
    (1, 2): "z/PL/above0.3",
    (2, 1): "pT/PT",
    (2, 2): "pT/PT/above1.5",
    (2, 3): "pT/PT/above0.3",
    (2, 4): "pT/PT/above0.6",
}
_TRANSVERSE_CAVEAT = "ALEPH's sign for P_T, and how it joined the two charges, are unconfirmed."


class AlephLambda(HyperonAnalysis):
    """Both charges together, with the Lambda's sign; z = |p| / p_beam.

    P_L is along the flight direction, and is reversed for the anti-Lambda. P_T is along T x p for
    both, with T the thrust axis of the charged particles, on the hyperon's side.
    """

    name = "aleph-lambda"
    title = "Lambda polarisation at the Z (ALEPH)"
    process = "annihilation"
    energies = Z_POLE

    def book(self) -> None:
        both = r"$\Lambda + \bar\Lambda$"
        z_edges, pt_edges = (0.1, 0.15, 0.2, 0.3, 0.4, 1.0), (0.3, 0.6, 0.9, 1.2, 1.5)
        longitudinal = [
            Layout("z/PL", z_edges, "$P_L$", "polarisation", "", both),
            Layout("z/PL/above0.3", (0.3, 1.0), "$P_L$", ""),
        ]
        transverse = [
            Layout("pT/PT", pt_edges, "$P_T$", "polarisation", "$z > 0.15$", both),
            *(Layout(f"pT/PT/above{low}", (low, 10.0), "$P_T$", "") for low in (0.3, 0.6, 1.5)),
        ]
        self.by_z = [self.family([layout]) for layout in longitudinal]
        self.by_pt = [self.family([layout]) for layout in transverse]

    def project(self, events: EventView) -> Iterator[Projections]:
        def kinematics(found: Indices) -> tuple[Floats, Floats]:
            p = events.in_cm(found)[:, :3]
            return p, 2 * length(p) / events.energy[events.event_of(found)]

        found = self.hyperons(events)
        p, z = kinematics(found)
        axis = unit(p) * np.sign(events.id[found])[:, None]
        axis = wigner_rotate(axis, events.momentum(found), events.frame(found))
        for family in self.by_z:
            yield projections(events, found, family.cells(0, z), axis)

        # Only a decay to p pi puts the hyperon's momentum into the charged thrust.
        found = self.decayed(events, found[z > MIN_TRANSVERSE_Z])
        p, _ = kinematics(found)
        thrust = events.thrust(events.event_of(found), charged_only=True)
        normal = np.cross(unit(thrust) * np.where(dot(thrust, p) < 0, -1, 1)[:, None], p)
        axis = wigner_rotate(unit(normal), events.momentum(found), events.frame(found))
        for family in self.by_pt:
            yield projections(events, found, family.cells(0, length(normal)), axis)

    def recognise(self, data: Measurement) -> Published | None:
        d, x, _ = rivet_numbers(data, "ALEPH_1996_I415745")
        if (d, x) not in PUBLISHED:
            return None
        caveat = _TRANSVERSE_CAVEAT if d == 2 else ""
        return Published(PUBLISHED[d, x], "fraction", OLD_ALPHA, caveat=caveat)
