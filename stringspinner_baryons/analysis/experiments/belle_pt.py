"""Unpolarised spectra in pT about the thrust axis, after Belle, INSPIRE 1718551."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...kinematics import across, length, unit
from ...measurements.measurement import Measurement
from ..base import Analysis, Entries
from ..binned_tables import Layout, Slice, bin_of, slices
from ..comparison.recognised_tables import Published, rivet_numbers
from ..event_view import KAON, PION, PROTON, EventView
from ..table_grid import TableGrid
from . import B_FACTORY

HADRONS = {"pions": PION, "kaons": KAON, "protons": PROTON}
THRUST_EDGES = (0.5, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0)
Z_WIDTH = 0.05
Z_EDGES = tuple(round(Z_WIDTH * step, 2) for step in range(2, 21))
PT_EDGES = tuple(step / 8 for step in range(21))
THRUSTS, ZS = slices("T", THRUST_EDGES), slices("z", Z_EDGES)
# A proton has z > 0.177, so its published tables begin with the second bin of z. Rivet's titles
# begin with the first, but only this numbering fits each table's largest pT.
_FIRST_Z_BIN = {"pions": 0, "kaons": 0, "protons": 1}
# Of the 324 tables, those with these bins of thrust and z are drawn.
DRAWN_THRUSTS, DRAWN_ZS = (3, 4), (0, 2, 4, 6, 8, 10, 12, 14)
_CAVEAT = (
    f"Belle's values per unit of z are multiplied by {Z_WIDTH}. Hadrons from weak decays count; "
    "whether they do in the data is unconfirmed."
)


class BellePt(Analysis):
    """dsigma/dpT of final hadrons of both charges, in bins of thrust and of z = 2E / sqrt(s)."""

    name = "belle-pt"
    title = "Transverse momenta in e+e- (Belle)"
    process = "annihilation"
    energies = B_FACTORY

    def book(self) -> None:
        def layout(hadrons: str, thrust: Slice, z: Slice) -> Layout:
            return Layout(
                f"pT/{hadrons}/{thrust.name}/{z.name}",
                PT_EDGES,
                r"$d\sigma/dp_T$ [pb/GeV]",
                figure=_figure(hadrons, THRUSTS.index(thrust), ZS.index(z)),
                panel=f"{hadrons}, {z.label}",
                series=thrust.label,
                estimator=None,
                unit="pb",
            )

        self.spectra = TableGrid(self, layout, hadrons=HADRONS, thrust=THRUSTS, z=ZS)

    def entries(self, events: EventView) -> Iterator[Entries]:
        found = events.final(*HADRONS.values())
        event, p = events.event_of(found), events.in_cm(found)
        z_bin = bin_of(2 * p[:, 3] / events.energy[event], Z_EDGES)
        keep = z_bin >= 0
        found, event, p, z_bin = found[keep], event[keep], p[keep], z_bin[keep]
        thrust = events.thrust(event)
        thrust_bin = np.searchsorted(THRUST_EDGES[1:-1], length(thrust))
        kind = np.searchsorted(list(HADRONS.values()), events.kind[found])
        pt = length(across(p[:, :3], unit(thrust)))
        yield self.spectra.entries(event, pt, 1.0, hadrons=kind, thrust=thrust_bin, z=z_bin)

    def recognise(self, data: Measurement) -> Published | None:
        d, x, y = rivet_numbers(data, "BELLE_2019_I1718551")
        if not (1 <= d <= len(HADRONS) and 1 <= x <= len(THRUSTS)):
            return None
        hadrons = list(HADRONS)[d - 1]
        z_bins = ZS[_FIRST_Z_BIN[hadrons] :]
        if not 1 <= y <= len(z_bins):
            return None
        table = f"pT/{hadrons}/{THRUSTS[x - 1].name}/{z_bins[y - 1].name}"
        return Published(table, "fb", caveat=_CAVEAT, convert=_in_z_bin)


def _figure(hadrons: str, thrust_bin: int, z_bin: int) -> str:
    """Return the figure that shows a table, or an empty name if the table is not drawn."""
    is_drawn = thrust_bin in DRAWN_THRUSTS and z_bin in DRAWN_ZS
    return hadrons if is_drawn and z_bin >= _FIRST_Z_BIN[hadrons] else ""


def _in_z_bin(data: Measurement) -> Measurement:
    values, down, up = Z_WIDTH * np.array([data.values, data.errors_down, data.errors_up])
    return replace(data, values=values, errors_down=down, errors_up=up)
