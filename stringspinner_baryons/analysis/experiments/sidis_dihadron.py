"""Dihadron asymmetries off a transversely polarised nucleon."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ...kinematics import length, mass
from ...measurements.measurement import Measurement
from ..base import Entries
from ..binned_tables import Layout
from ..comparison.recognised_tables import Published, jam_labels, moved_edges
from ..event_view import PION, EventView, pairs
from .sidis_collins import (
    COMPASS_CUTS,
    COMPASS_ENERGIES,
    COMPASS_X_EDGES,
    X_EDGES,
    TransverseTarget,
)


class SidisDihadron(TransverseTarget):
    """The asymmetry of pi+ pi- pairs in the azimuth of R = (z- p+ - z+ p-) / (z+ + z-)."""

    name = "sidis-dihadron"
    title = "Dihadron asymmetry at any energy, in the COMPASS convention"
    x_edges: ClassVar[tuple[float, ...]] = X_EDGES
    min_z = min_xf = 0.1
    min_rt = 0.07  # GeV
    max_pair_z = 0.9

    def book(self) -> None:
        quantity = r"$\langle A_{UT}^{\sin\phi_{RS}}\sin\theta\rangle$"
        binning = {
            "x": self.x_edges,
            "z": (0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.65, 0.8, 0.9),
            "M": (0.27, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.2, 1.6, np.inf),
        }
        self.families = {
            variable: self.family(
                [Layout(f"{variable}/pi+pi-", edges, quantity, "asymmetry", "", r"$\pi^+\pi^-$")]
            )
            for variable, edges in binning.items()
        }

    def entries(self, events: EventView) -> Iterator[Entries]:
        dis, found = self.select(events, PION)
        event, p = events.event_of(found), events.momentum(found)
        frame = dis.frame[event]
        z = frame.energy_fraction(p)
        is_fast = (z > self.min_z) & (frame.feynman_x(p) > self.min_xf)
        plus = np.flatnonzero(is_fast & (events.id[found] > 0))
        minus = np.flatnonzero(is_fast & (events.id[found] < 0))
        i, j = pairs(event[plus], event[minus])
        i, j = plus[i], minus[j]
        event, total, pair_z = event[i], p[i] + p[j], z[i] + z[j]
        relative = (z[j, None] * p[i] - z[i, None] * p[j]) / pair_z[:, None]
        r = frame[i].components(relative)[:, :2]
        table = np.where((length(r) > self.min_rt) & (pair_z < self.max_pair_z), 0, -1)
        terms = self.amplitude(events, dis, event, np.arctan2(r[:, 1], r[:, 0]))
        for variable, values in (("x", dis.x[event]), ("z", pair_z), ("M", mass(total))):
            yield self.families[variable].entries(event, table, values, *terms)


class CompassDihadron(SidisDihadron):
    name = "compass-dihadron"
    title = "Dihadron asymmetry (COMPASS)"
    energies = COMPASS_ENERGIES
    cuts = COMPASS_CUTS
    x_edges = COMPASS_X_EDGES
    nucleons: ClassVar[tuple[str, ...]] = ("protons",)
    target: ClassVar[str] = "proton"

    def recognise(self, data: Measurement) -> Published | None:
        if jam_labels(data) != ("compass", "a_ut", self.target, "pi+,pi-"):
            return None
        caveat = "The data's sign, their factor sin(theta) and the pions' cuts are unconfirmed."
        # The mean of the last bin of M is near its upper edge, so that bin must be open.
        convert = moved_edges("M", {2.0: np.inf})
        return Published(f"{data.axes[0].name}/pi+pi-", "fraction", caveat=caveat, convert=convert)


class CompassDihadronDeuteron(CompassDihadron):
    name = "compass-dihadron-deuteron"
    title = "Dihadron asymmetry on deuterons (COMPASS)"
    nucleons = ("neutrons", "protons")
    target = "deuteron"
