"""How the amplitude of a modulation is estimated from the hadrons of a bin.

With the whole azimuth accepted, the terms of the cross section are orthogonal, and a moment gives
each. Otherwise several are fitted together by least squares.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kinematics import Floats, Indices
from ..azimuthal import AzimuthalAnalysis
from ..estimators.weighted_sums import Estimator
from ..event_view import EventView
from .cross_section_terms import Modulation
from .dis_analysis import DisKinematics

_MAX_ORDER = 3  # of `AzimuthalAnalysis.cosine`


@dataclass(frozen=True)
class Amplitude:
    """The A of a term ``sign * spins * factor * A * modulation`` beside 1 in the cross section.

    `divide` chooses the factor. Where the acceptance depends on the azimuth, the terms in
    `together`, which include this one, are fitted at once.
    """

    modulation: Modulation
    divide: str = "none"
    sign: float = 1.0
    together: tuple[Modulation, ...] = ()

    def moment_terms(
        self,
        analysis: AzimuthalAnalysis | None,
        events: EventView,
        dis: DisKinematics,
        event: Indices,
        phi: Floats,
    ) -> tuple[Floats, Floats]:
        """Return what each hadron adds to the denominator and the numerator.

        Without `analysis`, the low-variance estimator is not used.
        """
        term = self.modulation
        size, angle = self._size(term, dis)[event], term.angle(phi, dis.phi_s[event])
        if analysis is None or term.m > _MAX_ORDER:
            cosine = np.cos(angle)
        else:
            flips = term.beam != "U", term.target != "U"
            cosine = analysis.cosine(events, event, angle, order=term.m, flips=flips)
        mean_square = 1.0 if term.is_constant else 0.5
        return np.abs(size), np.sign(size) * cosine / mean_square

    def fit_terms(
        self, fitted: Sequence[Modulation], dis: DisKinematics, event: Indices, phi: Floats
    ) -> Floats:
        """Return what each hadron adds to the sums of `least_squares`; shape (sums, hadrons)."""
        shapes = [
            self._size(term, dis)[event] * np.cos(term.angle(phi, dis.phi_s[event]))
            for term in fitted
        ]
        return np.array([*shapes, *(a * b for a, b in combinations_with_replacement(shapes, 2))])

    def _size(self, term: Modulation, dis: DisKinematics) -> Floats:
        return self.sign * term.polarisation(dis) * term.factor(dis, self.divide)


def least_squares(count: int, wanted: int) -> Estimator:
    """Return the estimator of the `wanted` one of `count` amplitudes that are fitted together.

    The amplitudes A of the shapes g solve sum_j <g_i g_j> A_j = <g_i>.

    The sums are those of each g_i, and then those of g_i g_j for j >= i.
    """
    place = np.zeros((count, count), int)
    rows, columns = np.triu_indices(count)
    place[rows, columns] = place[columns, rows] = count + np.arange(len(rows))

    def solve(sums: NDArray[Any]) -> NDArray[Any]:
        sums = np.moveaxis(sums, 0, -1)
        matrix = sums[..., place]
        # A tiny ridge keeps the matrix of a nearly empty bin regular.
        trace = np.trace(matrix.real, axis1=-2, axis2=-1)
        ridge = np.where(trace != 0, 1e-12 * trace, 1.0)[..., None, None] * np.eye(count)
        return np.linalg.solve(matrix + ridge, sums[..., :count, None])[..., wanted, 0]

    return Estimator(solve, tuple(np.diag(place).tolist()), count + len(rows))
