"""Transverse Lambda polarisation in e+e-, after Belle, Phys. Rev. Lett. 122 (2019) 042001."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...kinematics import dot, length, unit, wigner_rotate
from ...measurements.measurement import Measurement
from ..binned_tables import LABELS, Layout, Slice, bin_of, slices
from ..comparison.recognised_tables import OLD_ALPHA, Published, rivet_numbers
from ..estimators.hyperons import HYPERONS, HyperonAnalysis, Projections, projections
from ..event_view import KAON, PION, SIGMA0, EventView, pairs
from ..table_grid import TableGrid
from . import B_FACTORY

MIN_THRUST = 0.8
Z_EDGES = (0.2, 0.3, 0.4, 0.5, 0.9)
FINE_Z_EDGES = (0.2, 0.3, 0.4, 0.5, 0.7, 0.9)
PT_EDGES = (0.0, 0.2, 0.5, 0.8, 1.6)
PARTNERS = ("pi+", "pi-", "K+", "K-")
SAMPLES = {
    "inclusive": "all events",
    "prompt": r"$uds$, not from $\Sigma^0$",
    "Sigma0": r"$uds$, from $\Sigma^0$",
}
_INCLUSIVE, _PROMPT, _FROM_SIGMA0 = range(len(SAMPLES))
# For each of Rivet's d, the tables in the order of its y. With d = 1 or 2, its x is the bin of z.
_RIVET_TABLES = {
    1: [f"pT/{hyperon}" for hyperon in HYPERONS],
    2: [f"zh/{hyperon}/{partner}" for hyperon in HYPERONS for partner in PARTNERS],
    3: [f"z/{hyperon}/{sample}" for sample in SAMPLES for hyperon in HYPERONS],
}
_KAON_FAULT = "Rivet's kaon tables repeat the pions' values; lambda_had_global.dat has the kaons"
_SMALL_ERRORS = "A few errors in Belle's tables d03 y04 to y06 look too small, and inflate chi2."


class BelleLambda(HyperonAnalysis):
    """P along T x p in the centre-of-mass frame, T being the thrust axis on the hyperon's side.

    With a partner h in the other hemisphere, -p_h takes the place of T. CP makes the tables of
    conjugate particles equal, so each is filled with both unless the events are counted plainly.
    """

    name = "belle-lambda"
    title = "Transverse Lambda polarisation in e+e- (Belle)"
    process = "annihilation"
    energies = B_FACTORY
    event_columns = ("quarkId",)
    pools_charges = True

    def book(self) -> None:
        def by_pt(hyperon: str, z: Slice) -> Layout:
            return Layout(f"pT/{hyperon}/{z.name}", PT_EDGES, "$P$", "pT", z.label, LABELS[hyperon])

        def by_z(sample: str, hyperon: str) -> Layout:
            name = f"z/{hyperon}/{sample}"
            return Layout(name, FINE_Z_EDGES, "$P$", "z", SAMPLES[sample], LABELS[hyperon])

        def by_partner(hyperon: str, meson: str, charge: str, z: Slice) -> Layout:
            return Layout(
                f"zh/{hyperon}/{meson}{charge}/{z.name}",
                Z_EDGES,
                "$P$",
                figure="pions" if meson == "pi" else "kaons",
                panel=f"{LABELS[hyperon]}, {z.label}",
                series=f"with {LABELS[meson + charge]}",
            )

        z_slices = slices("z", Z_EDGES)
        self.by_pt = TableGrid(self, by_pt, hyperon=HYPERONS, z=z_slices)
        self.by_z = TableGrid(self, by_z, sample=SAMPLES, hyperon=HYPERONS)
        self.by_partner = TableGrid(
            self, by_partner, hyperon=HYPERONS, meson=("pi", "K"), charge=("+", "-"), z=z_slices
        )

    def notes(self) -> list[str]:
        notes = super().notes()
        if not self.counters["charm events"]:
            notes.append("There are no charm events, which Belle's inclusive tables do have.")
        return notes

    def project(self, events: EventView) -> Iterator[Projections]:
        self.counters["charm events"] += int(np.sum(events.event_column("quarkId") == 4))
        found = self.hyperons(events)
        p = events.in_cm(found)
        z = 2 * p[:, 3] / events.energy[events.event_of(found)]
        keep = bin_of(z, Z_EDGES) >= 0
        found, p, z = found[keep], p[keep, :3], z[keep]
        thrust = events.thrust(events.event_of(found))
        keep = length(thrust) > MIN_THRUST
        found, p, z, thrust = found[keep], p[keep], z[keep], thrust[keep]

        event, lab, frame = events.event_of(found), events.momentum(found), events.frame(found)
        jet = unit(thrust) * np.where(dot(thrust, p) < 0, -1, 1)[:, None]
        normal = np.cross(jet, p)
        axis = wigner_rotate(unit(normal), lab, frame)
        z_bin = bin_of(z, Z_EDGES)
        origin = np.where(events.parent_kind(found) == SIGMA0, _FROM_SIGMA0, _PROMPT)
        is_light = events.event_column("quarkId")[event] <= 3

        mesons = events.final(PION, KAON)
        i, j = pairs(event, events.event_of(mesons))
        partner = mesons[j]
        q = events.in_cm(partner)
        zh = 2 * q[:, 3] / events.energy[event[i]]
        keep = (dot(q[:, :3], jet[i]) < 0) & (bin_of(zh, Z_EDGES) >= 0)
        i, partner, q, zh = i[keep], partner[keep], q[keep, :3], zh[keep]
        partner_axis = wigner_rotate(unit(np.cross(-q, p[i])), lab[i], frame[i])

        for sign in (1,) if self.options.counting else (1, -1):
            is_anti = sign * events.id[found] < 0
            for cells in (
                self.by_pt.cells(length(normal), hyperon=is_anti, z=z_bin),
                self.by_z.cells(z, sample=_INCLUSIVE, hyperon=is_anti),
                self.by_z.cells(z, sample=np.where(is_light, origin, -1), hyperon=is_anti),
            ):
                yield projections(events, found, cells, axis)
            cells = self.by_partner.cells(
                zh,
                hyperon=is_anti[i],
                meson=events.kind[partner] == KAON,
                charge=sign * events.id[partner] < 0,
                z=z_bin[i],
            )
            yield projections(events, found[i], cells, partner_axis)

    def projection(self, table: str) -> tuple[str, str]:
        """Return the hyperon and the variable, except that each uds table stands alone.

        Those have ten times the errors of the others, so a fit counts them as independent.
        """
        variable, hyperon, sample, *_ = table.split("/")
        return table if sample in ("prompt", "Sigma0") else hyperon, variable

    def recognise(self, data: Measurement) -> Published | None:
        about = data.qualifiers
        if data.name == f"{about.get('hyperon')}/{about.get('partner')}":
            table = f"pT/{about['hyperon']}" if about["partner"] == "thrust" else f"zh/{data.name}"
            return Published(table, "fraction", OLD_ALPHA)
        d, x, y = rivet_numbers(data, "BELLE_2019_I1687566")
        if not (1 <= x < len(Z_EDGES) and 1 <= y <= len(_RIVET_TABLES.get(d, ()))):
            return None
        table = _RIVET_TABLES[d][y - 1]
        if d != 3:
            table += "/" + slices("z", Z_EDGES)[x - 1].name
        if "/K" in table:
            return Published(fault=_KAON_FAULT)
        caveat = _SMALL_ERRORS if d == 3 and y > 3 else ""
        return Published(table, "percent", OLD_ALPHA, caveat=caveat)
