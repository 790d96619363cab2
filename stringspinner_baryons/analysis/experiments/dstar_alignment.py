"""The alignment of D*+ below the Z: CLEO at 10.5 GeV, and HRS and TPC at PEP's 29 GeV."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...kinematics import length, minkowski
from ...measurements.measurement import Measurement
from ..base import Analysis, Entries
from ..binned_tables import Layout
from ..comparison.recognised_tables import Published, first_rows, rivet_numbers
from ..estimators.alignment import RE_RHO, RHO00, helicity_decays
from ..event_view import PION, EventView
from ..table_grid import TableGrid
from . import B_FACTORY

DECAY = (413, 421, PION)
CLEO_EDGES = (0.25, 0.45, 0.55, 0.65, 0.75, 0.85, 1.0)
# By year: Rivet's routine, and its d, x and y.
CLEO = {"1991": ("CLEO_1991_I314060", (1, 1, 2)), "1998": ("CLEO_1998_I467595", (4, 1, 1))}
# Rivet's routine, its d and x, and the bins in xE. Its y is 1 for rho00 and 2 for rho(1,-1).
PEP = {
    "TPC": ("TPC_1991_I316132", (2, 1), (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0)),
    "HRS": ("HRS_1987_I250823", (4, 1), (0.4, 1.0)),
}
ELEMENTS = {"rho00": (RHO00, 1 / 3), "rho1-1": (RE_RHO, 0.0)}


class CleoAlignment(Analysis):
    """rho00 against x+ = (E + p) / (E + p)max, once for each of CLEO's two measurements."""

    name = "cleo-alignment"
    title = "D*+ alignment at 10.5 GeV (CLEO)"
    process = "annihilation"
    energies = B_FACTORY
    needs_resonances = True

    def book(self) -> None:
        self.rho00 = self.family(
            Layout(f"x+/rho00/{year}", CLEO_EDGES, RHO00, "rho00", f"CLEO {year}", baseline=1 / 3)
            for year in CLEO
        )

    def entries(self, events: EventView) -> Iterator[Entries]:
        event, p, rho00, _ = helicity_decays(events, *DECAY)
        beam = events.energy[event] / 2
        with np.errstate(invalid="ignore"):  # below the pair threshold there is no x+
            x = (p[:, 3] + length(p[:, :3])) / (beam + np.sqrt(beam**2 - minkowski(p, p)))
        for table in range(len(CLEO)):
            yield self.rho00.entries(event, table, x, 1.0, rho00)

    def recognise(self, data: Measurement) -> Published | None:
        for year, (routine, numbers) in CLEO.items():
            if rivet_numbers(data, routine) == numbers:
                return Published(f"x+/rho00/{year}", "fraction")
        return None


class PepAlignment(Analysis):
    """rho00 and Re rho(1,-1) against xE = E / E_beam."""

    name = "pep-alignment"
    title = "D*+ alignment at 29 GeV (HRS, TPC)"
    process = "annihilation"
    energies = (28.0, 30.0)
    needs_resonances = True

    def book(self) -> None:
        def layout(element: str, experiment: str) -> Layout:
            (quantity, baseline), (*_, edges) = ELEMENTS[element], PEP[experiment]
            name = f"xE/{element}/{experiment}"
            return Layout(name, edges, quantity, "matrix", experiment, baseline=baseline)

        self.elements = TableGrid(self, layout, element=ELEMENTS, experiment=PEP)

    def entries(self, events: EventView) -> Iterator[Entries]:
        event, p, *elements = helicity_decays(events, *DECAY)
        xe = 2 * p[:, 3] / events.energy[event]
        for element, values in enumerate(elements):
            for who in range(len(PEP)):
                yield self.elements.entries(event, xe, 1.0, values, element=element, experiment=who)

    def recognise(self, data: Measurement) -> Published | None:
        for who, (routine, numbers, edges) in PEP.items():
            d, x, y = rivet_numbers(data, routine)
            if (d, x) == numbers and y <= len(ELEMENTS):
                convert = first_rows(edges) if who == "HRS" else None  # Its row has no bin.
                return Published(f"xE/{list(ELEMENTS)[y - 1]}/{who}", "fraction", convert=convert)
        return None
