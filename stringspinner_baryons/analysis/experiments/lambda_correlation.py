"""The spin correlation matrix of Lambda anti-Lambda pairs."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...kinematics import Indices, across, dot, into_frame, mass, unit
from ..base import Entries
from ..binned_tables import Layout
from ..estimators.hyperons import HyperonAnalysis
from ..event_view import LAMBDA, EventView, pairs

MASS_EDGES = (2.2, 2.4, 2.7, 3.2, 4.0, 6.0, np.inf)
AXES = "krn"


class LambdaCorrelation(HyperonAnalysis):
    """C_ij, the mean product of the Lambda's spin along i and the anti-Lambda's along j.

    In the pair's rest frame k is the Lambda's direction, r points across it towards the beam that
    is nearer to it, and n = k x r. Both spins use these axes, so a singlet has C = -1.
    """

    name = "lambda-correlation"
    title = "Lambda anti-Lambda spin correlations"
    decays = 2

    def book(self) -> None:
        self.elements = self.family(
            Layout(f"M/C{i}{j}", MASS_EDGES, "$C_{ij}$", "matrix", f"$C_{{{i}{j}}}$")
            for i, j in product(AXES, AXES)
        )
        self.trace = self.family([Layout("M/trace", MASS_EDGES, r"Tr$\,C\,/\,3$", "trace")])

    def entries(self, events: EventView) -> Iterator[Entries]:
        found = self.decayed(events, events.hadrons(LAMBDA))
        lambdas, antis = found[events.id[found] > 0], found[events.id[found] < 0]
        i, j = pairs(events.event_of(lambdas), events.event_of(antis))
        one, two = lambdas[i], antis[j]
        event, p1, p2 = events.event_of(one), events.momentum(one), events.momentum(two)
        pair = p1 + p2

        k = unit(into_frame(p1, pair)[:, :3])
        beam = into_frame(events.momentum(_beam(events)[event]), pair)[:, :3]
        r = unit(across(beam, k)) * np.where(dot(beam, k) < 0, -1, 1)[:, None]
        matrix = self.correlations(events, one, two, (k, r, np.cross(k, r)), pair)
        for table, element in enumerate(matrix.reshape(9, len(event))):
            yield self.elements.entries(event, table, mass(pair), 1.0, element)
        yield self.trace.entries(event, 0, mass(pair), 1.0, np.trace(matrix) / 3)


def _beam(events: EventView) -> Indices:
    """Return the electron in e+e-, the nucleon in deep inelastic scattering, or else entry 1."""
    second = events.id[events.entry(2)]
    is_dis = events.process == "dis"
    return events.entry(np.where(np.abs(second) > 20 if is_dis else second == 11, 2, 1))
