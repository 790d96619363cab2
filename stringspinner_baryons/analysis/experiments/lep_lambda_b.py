"""The longitudinal polarisation of b baryons at the Z, after ALEPH, OPAL and DELPHI."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...kinematics import dot, unit
from ...measurements.measurement import Measurement
from ..base import Analysis, Entries
from ..binned_tables import Layout
from ..comparison.recognised_tables import Published, first_rows, rivet_numbers
from ..event_view import EventView
from ..origins import primaries
from . import Z_POLE

WEAKLY_DECAYING = (5122, 5132, 5232, 5332)
ROUTINES = {
    "ALEPH": "ALEPH_1996_I402895",
    "OPAL": "OPAL_1998_I474012",
    "DELPHI": "DELPHI_2000_I513614",
}
WHOLE = (0.0, 1.0)
XE_EDGES = (0.0, 0.4, 0.6, 0.7, 0.8, 0.9, 1.0)
ORIGINS = {"direct": "straight from a string", "feed-down": "from heavier $b$ baryons"}
_DELPHI_CAVEAT = "DELPHI's error is that of its file's breakdown; the row's own is a tenth of it."


class LepLambdaB(Analysis):
    """P along the flight direction of weakly decaying b baryons, reversed for antibaryons.

    It is the stored polarisation. The experiments infer it from semileptonic decays.
    """

    name = "lep-lambda-b"
    title = "Polarisation of b baryons at the Z (LEP)"
    process = "annihilation"
    energies = Z_POLE
    particle_columns = ("polX", "polY", "polZ", "hasSpin")
    needs_resonances = True

    def book(self) -> None:
        self.means = self.family(
            Layout(f"xE/PL/{who}", WHOLE, "$P_L$", "mean", who, categories=["mean"])
            for who in ROUTINES
        )
        self.by_origin = self.family(
            Layout(f"xE/PL/{origin}", XE_EDGES, "$P_L$", "origins", "", series)
            for origin, series in ORIGINS.items()
        )

    def entries(self, events: EventView) -> Iterator[Entries]:
        found = events.hadrons(*WEAKLY_DECAYING)
        self.counters["baryons"] += len(found)
        self.counters["no spin"] += int(np.sum(events.particle_column("hasSpin")[found] == 0))
        event, p = events.event_of(found), events.in_cm(found)
        along = dot(events.polarisation_in_cm(found), unit(p[:, :3])) * np.sign(events.id[found])
        xe = 2 * p[:, 3] / events.energy[event]
        for table in range(len(ROUTINES)):
            yield self.means.entries(event, table, xe, 1.0, along)
        is_fed = events.kind[primaries(events, found)] != events.kind[found]
        yield self.by_origin.entries(event, is_fed, xe, 1.0, along)

    def notes(self) -> list[str]:
        lost, used = self.counters["no spin"], self.counters["baryons"]
        if not lost:
            return []
        return [f"{lost} of the {used} b baryons have no spin; they are kept in the means."]

    def recognise(self, data: Measurement) -> Published | None:
        for who, routine in ROUTINES.items():
            if rivet_numbers(data, routine) == (1, 1, 1):
                known = Published(f"xE/PL/{who}", "fraction", convert=first_rows(WHOLE))
                is_faulty = who == "DELPHI" and data.errors[0] < 0.1
                return (
                    replace(known, caveat=_DELPHI_CAVEAT, convert=_delphi) if is_faulty else known
                )
        return None


def _delphi(data: Measurement) -> Measurement:
    """Return DELPHI's row with the errors of its paper, Phys.

    Lett. B 474 (2000) 205. They are +0.32 -0.30 (stat) +- 0.17 (syst).
    """
    down, up = np.hypot([[0.30], [0.32]], 0.17)
    return replace(first_rows(WHOLE)(data), errors_down=down, errors_up=up)
