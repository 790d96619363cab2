"""A box of parameter values, and where in it the anchors lie."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kinematics import Floats
from .polynomials import monomials

_CANDIDATES = 20  # for each generated anchor


class Box(NamedTuple):
    """The centre and the half-width of each free parameter, and its own limits."""

    centre: Floats
    widths: Floats
    low: Floats
    high: Floats

    def scaled(self, x: Floats) -> Floats:
        """Measure values from the centre, in units of the half-widths."""
        return (x - self.centre) / self.widths

    def at(self, u: Floats) -> Floats:
        """The inverse of `scaled`. The values are rounded far below any error, to read well."""
        digits = 4 - np.floor(np.log10(self.widths)).astype(int)
        rounded = list(map(round, (self.centre + u * self.widths).tolist(), digits.tolist()))
        x = np.where(u == 0, self.centre, rounded)
        x = np.where(u <= self.scaled(self.low), self.low, x)
        return np.clip(np.where(u >= self.scaled(self.high), self.high, x), self.low, self.high)

    def steps(self) -> Floats:
        """Return the two changes of each parameter that anchors have, shape (parameters, 2).

        They lead to the box's faces. Next to a limit, both go to the side that has room.
        """
        up = np.minimum(self.widths, self.high - self.centre)
        down = np.maximum(-self.widths, self.low - self.centre)
        far, near = np.where(up >= -down, [up, down], [down, up])
        return np.column_stack([far, np.where(np.abs(near) < np.abs(far) / 2, far / 2, near)])


def fewest_anchors(size: int) -> int:
    """Return the number of coefficients of a quadratic polynomial in so many parameters."""
    return (size + 1) * (size + 2) // 2


def generated_anchors(steps: Floats, count: int) -> Sequence[Floats]:
    """Return the changes from the centre at which `count` samples are to be generated.

    Each parameter is at the centre or at one of its two `steps`. Half of the anchors that can be
    spared lie at the centre, near which the minimum will be. Each of the others is put where the
    polynomial through the earlier ones is least certain, which approaches a D-optimal design.
    """
    size, needed = len(steps), fewest_anchors(len(steps))
    levels = np.column_stack([np.zeros(size), steps])
    choices = np.random.default_rng(0).integers(3, size=(_CANDIDATES * count, size))
    candidates = levels[np.arange(size), choices]
    terms = monomials(candidates / np.abs(steps[:, 0]))
    anchors = [np.zeros(size)] * (1 + (count - needed) // 2)
    information = 1e-6 * np.eye(needed)  # so that it has an inverse from the start
    information[0, 0] += len(anchors)
    while len(anchors) < count:
        best = np.argmax(np.sum(terms @ np.linalg.inv(information) * terms, axis=1).round(4))
        anchors.append(candidates[best])
        information += np.outer(terms[best], terms[best])
    return anchors
