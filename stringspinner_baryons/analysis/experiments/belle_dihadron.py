"""The correlation of pion pairs in the two jets of e+e- annihilation, with Belle's selection."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...kinematics import azimuth, dot, mass, unit
from ..azimuthal import AzimuthalAnalysis
from ..base import Entries
from ..binned_tables import Layout, bin_of
from ..event_view import PION, EventView, pairs
from . import B_FACTORY
from .belle_collins import two_jet_tracks

MIN_PION_Z = 0.1
MIN_COS_JET = 0.8
PAIR_Z_EDGES = (0.2, 0.275, 0.35, 0.425, 0.5, 0.575, 0.65, 0.725, 0.825, 1.0)
PAIR_MASS_EDGES = (0.3, 0.4, 0.5, 0.62, 0.77, 0.9, 1.1, 1.5, 2.0)


class BelleDihadron(AzimuthalAnalysis):
    """2 <cos(phi_R1 + phi_R2)> of a pi+ pi- pair in each hemisphere, with R = p(pi+) - p(pi-)."""

    name = "belle-dihadron"
    title = "Dihadron (Artru-Collins) asymmetry in e+e- (Belle)"
    process = "annihilation"
    energies = B_FACTORY
    event_columns = ("quarkId",)
    uses_tracks = True

    def book(self) -> None:
        samples = {"inclusive": "all events", "uds": "$uds$"}
        self.by_z, self.by_mass = (
            self.family(
                Layout(f"{variable}/{sample}", edges, "$a_{12R}$", "asymmetry", series=label)
                for sample, label in samples.items()
            )
            for variable, edges in (("z", PAIR_Z_EDGES), ("M", PAIR_MASS_EDGES))
        )

    def entries(self, events: EventView) -> Iterator[Entries]:
        pions = two_jet_tracks(events, events.tracks(PION), MIN_PION_Z, 4)
        pions = pions[np.abs(dot(unit(pions.p[:, :3]), pions.jet)) > MIN_COS_JET]
        plus, minus = pions[pions.id > 0], pions[pions.id < 0]
        i, j = pairs(plus.event, minus.event)
        total = plus.p[i] + minus.p[j]
        m = mass(total)
        keep = (plus.is_forward[i] == minus.is_forward[j]) & (bin_of(m, PAIR_MASS_EDGES) >= 0)
        plus, minus, m = plus[i[keep]], minus[j[keep]], m[keep]
        phi = azimuth((plus.p - minus.p)[:, :3], plus.jet, events.beam[plus.event])
        z, side = plus.z + minus.z, plus.is_forward

        i, j = pairs(plus.event, plus.event)
        keep = side[i] != side[j]
        i, j = i[keep], j[keep]
        event = plus.event[i]
        moment = 2 * self.cosine(events, event, phi[i] + phi[j], plus.jet[i])
        is_light = events.event_column("quarkId")[event] <= 3
        for family, values in ((self.by_z, z[i]), (self.by_mass, m[i])):
            for sample in (0, np.where(is_light, 1, -1)):
                yield family.entries(event, sample, values, 1.0, moment)

    def projection(self, table: str) -> tuple[str, str]:
        return "pairs", table
