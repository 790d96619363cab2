"""Weighted sums over events, and the errors of whatever is computed from them.

Events are independent; the particles of one event are not. So each event's entries in a cell are
summed first, and the covariance is built from those sums. The error of a function of the sums
follows by linear propagation.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kinematics import Floats, Indices

MIN_EVENTS = 10
"""With fewer effective events a mean has no reliable error, and is left out."""

SMALL_SHARE = 0.2
"""Below this share of effective events, a few large weights make even the errors unreliable."""


@dataclass(frozen=True)
class Estimator:
    """A function of a cell's sums that does not change when all of them are scaled.

    `function` takes the sums along its first axis and uses plain arithmetic only. `counts` names
    the sums that stand in its denominators, and `terms` is the number of sums.
    """

    function: Callable[[NDArray[Any]], NDArray[Any]]
    counts: tuple[int, ...] = (0,)
    terms: int = 2

    def propagate(self, sums: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """Return values and errors.

        `sums` has the shape (sums, cells), and `covariance` (cells, sums, sums).
        """
        with np.errstate(all="ignore"):
            values = self.function(sums)
            # A tiny imaginary step gives derivatives that are exact to rounding.
            step = 1e-20 * np.abs(sums).max(axis=0)
            slopes = [
                self.function(sums + 1j * step * direction[:, None]).imag / step
                for direction in np.eye(len(sums))
            ]
            variance = np.einsum("kc,ckm,mc->c", slopes, covariance, slopes)
        return values, np.sqrt(np.maximum(variance, 0))


def _ratio(sums: NDArray[Any]) -> NDArray[Any]:
    return sums[1] / sums[0]


RATIO = Estimator(_ratio)
"""Sum 1 over sum 0: a mean, if sum 0 counts the entries."""


def _starts(keys: Indices) -> Indices:
    """Return the index at which each run of equal keys begins."""
    is_new = np.ones(len(keys), bool)
    is_new[1:] = keys[1:] != keys[:-1]
    return is_new.nonzero()[0]


class Moments:
    """Weighted sums over entries, with their covariance: `size` sums in each of `cells` cells."""

    def __init__(self, cells: int, size: int = 2) -> None:
        self.entries = np.zeros(cells, dtype=np.int64)
        self.sums = np.zeros((cells, size))
        self.covariance = np.zeros((cells, size, size))
        self.covariance_with_weight = np.zeros((cells, size))
        self.events = 0
        self.weight = 0.0
        self.weight_squared = 0.0

    def fill(self, event: Indices, cell: Indices, terms: Floats, weights: Floats) -> None:
        """Add all the entries of some events; `weights` has one value per event.

        Entry i adds the row ``terms[i]`` to ``cell[i]``, unless that is negative.
        """
        inside = np.flatnonzero(cell >= 0)
        event, cell = event[inside], cell[inside]
        if len(event) and not 0 <= event.min() <= event.max() < len(weights):
            raise IndexError("an entry names an event that is not in the batch")
        key = cell * len(weights) + event
        order = key.argsort(kind="stable")
        starts = _starts(key[order])  # of the entries of one event in one cell
        own, w = cell[order[starts]], weights[event[order[starts]], None]
        totals = w * np.add.reduceat(terms.take(inside[order], axis=0), starts)
        starts = _starts(own)
        own = own[starts]
        self.sums[own] += np.add.reduceat(totals, starts)
        self.covariance_with_weight[own] += np.add.reduceat(w * totals, starts)
        self.covariance[own] += np.add.reduceat(totals[:, :, None] * totals[:, None], starts)
        self.entries += np.bincount(cell, minlength=len(self.entries))
        self.events += len(weights)
        self.weight += float(weights.sum())
        self.weight_squared += float(np.square(weights).sum())

    def add(self, other: Moments) -> None:
        """Add the sums of other events, for the same cells."""
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)

    def estimate(
        self, estimator: Estimator = RATIO, cells: slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """Return values and errors.

        Both are NaN in a cell with fewer than `MIN_EVENTS` effective events.
        """
        sums, covariance = self.sums[cells].T, self.covariance[cells]
        is_filled = np.all(
            [sums[k] ** 2 > (MIN_EVENTS - 1e-6) * covariance[:, k, k] for k in estimator.counts],
            axis=0,
        )
        values, errors = estimator.propagate(sums, covariance)
        return np.where(is_filled, values, np.nan), np.where(is_filled, errors, np.nan)

    def per_event(
        self, cells: slice = slice(None), among: slice | None = None
    ) -> tuple[Floats, Floats]:
        """Return each cell's first sum per event, and its error.

        An empty cell gets the error of one entry.

        By default all events count. `among` is one cell, or one for each of `cells`, in which each
        event that counts has one entry of 1. Only those events may have entries in `cells`.
        """
        events, weight, squares = map(np.array, (self.events, self.weight, self.weight_squared))
        if among is not None:
            events, weight = self.entries[among], self.sums[among, 0]
            squares = self.covariance[among, 0, 0]
        weight = np.where(weight == 0, np.nan, weight)
        mean = self.sums[cells, 0] / weight
        variance = (
            self.covariance[cells, 0, 0]
            - 2 * mean * self.covariance_with_weight[cells, 0]
            + mean**2 * squares
        )
        variance = np.where(self.entries[cells] == 0, squares / np.maximum(events, 1), variance)
        return mean, np.sqrt(np.maximum(variance, 0)) / abs(weight)
