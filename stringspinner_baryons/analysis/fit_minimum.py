"""The chi2 of muqq: its scan, its minima and their errors.

With r = model - data, D the data's variances and C(muqq) the Monte Carlo covariance,

    chi2(muqq) = r . V^-1 r - Tr V^-1 [C(muqq) - C(best)],    V = D + C(best).

V is held fixed, or the fit would seek out the muqq with the largest Monte Carlo errors. The trace
takes out what their noise adds on average, or it would seek out the smallest.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from iminuit import Minuit

from .fit_response import Prediction
from .frames import Floats, Indices
from .reweight import SMALL_SHARE

CONTOURS = {"68%": 2.30, "95%": 5.99}
"""The rise of chi2 that bounds these confidence regions of two parameters."""

_SCAN_POINTS = 25
_DETAIL_POINTS = 21
_DETAIL_RISE = 12.0
_MAX_STARTS = 4
_ROUNDS = 3

Model = Callable[[complex], Prediction]


class Data(NamedTuple):
    """Point i measures the model's bin ``bins[i]``."""

    bins: Indices
    values: Floats
    errors: Floats


class Chi2:
    """The function above, with C(best) taken from `reference`."""

    def __init__(self, data: Data, reference: Prediction) -> None:
        self._data, self._pairs = data, np.ix_(data.bins, data.bins)
        self._reference = reference.covariance[self._pairs]
        self._inverse = np.linalg.inv(np.diag(data.errors**2) + self._reference)

    def __call__(self, prediction: Prediction) -> float:
        residuals = prediction.values[self._data.bins] - self._data.values
        noise = np.sum(self._inverse * (prediction.covariance[self._pairs] - self._reference))
        return float(residuals @ self._inverse @ residuals - noise)


class Scan(NamedTuple):
    """chi2 and `Prediction.share` on a grid, indexed [imaginary part, real part]."""

    real: Floats
    imag: Floats
    chi2: Floats
    share: Floats


class Interval(NamedTuple):
    """Where the profile of chi2 has risen by 1; infinite if it does not within the range."""

    value: float
    down: float
    up: float


@dataclass(frozen=True)
class Minimum:
    """The lowest minimum.

    Attributes
    ----------
    others
        Further local minima, each with its chi2 less the lowest.
    scan, detail
        The whole range, and the part of it around the confidence regions.
    """

    real: Interval
    imag: Interval
    chi2: float
    is_converged: bool
    others: list[tuple[complex, float]]
    scan: Scan
    detail: Scan

    @property
    def mu_qq(self) -> complex:
        return complex(self.real.value, self.imag.value)


def _scan(model: Model, chi2: Chi2, real: Floats, imag: Floats) -> Scan:
    grid = [[model(complex(x, y)) for x in real] for y in imag]
    shares = np.array([[point.share for point in row] for row in grid])
    return Scan(real, imag, np.array([[chi2(point) for point in row] for row in grid]), shares)


def _starts(scan: Scan) -> list[complex]:
    """Local minima, lowest first, where reweighting is reliable or else at its best."""
    reliable = scan.share >= min(SMALL_SHARE, scan.share.max())
    heights = np.where(reliable, scan.chi2, np.inf)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(heights, 1, mode="edge"), (3, 3))
    rows, columns = np.nonzero(reliable & (heights == windows.min(axis=(2, 3))))
    order = np.argsort(heights[rows, columns])[:_MAX_STARTS]
    return [complex(scan.real[columns[i]], scan.imag[rows[i]]) for i in order]


def _descend(model: Model, chi2: Chi2, start: complex, limit: float) -> Minuit:
    inside = 0.99 * limit  # Minuit cannot leave a limit that it starts on.
    minuit = Minuit(
        lambda real, imag: chi2(model(complex(real, imag))),
        *np.clip([start.real, start.imag], -inside, inside),
    )
    minuit.limits = (-limit, limit)
    minuit.errors = limit / _SCAN_POINTS
    return minuit.migrad()


def _interval(minuit: Minuit, name: str) -> Interval:
    value = minuit.values[name]
    if not minuit.valid:
        return Interval(value, np.inf, np.inf)
    found = minuit.minos(name).merrors[name]
    down = -found.lower if found.lower_valid and not found.at_lower_limit else np.inf
    up = found.upper if found.upper_valid and not found.at_upper_limit else np.inf
    return Interval(value, down, up)


def _detail_axis(axis: Floats, is_low: Floats, best: Interval) -> Floats:
    """Covers the grid lines with a low chi2 and four standard errors about the minimum."""
    step = axis[1] - axis[0]
    low = min([best.value - 4 * min(best.down, step), *(axis[is_low > 0] - step)])
    high = max([best.value + 4 * min(best.up, step), *(axis[is_low > 0] + step)])
    return np.linspace(max(low, axis[0]), min(high, axis[-1]), _DETAIL_POINTS)


def minimise(model: Model, data: Data, generated: complex, limit: float) -> Minimum:
    """Scan both parts of muqq from -`limit` to `limit`, and descend from each valley."""
    model = cache(model)
    axis = np.linspace(-limit, limit, _SCAN_POINTS)
    best = generated
    for _ in range(_ROUNDS):
        chi2 = Chi2(data, model(best))
        scan = _scan(model, chi2, axis, axis)
        found = [_descend(model, chi2, start, limit) for start in _starts(scan)]
        found.sort(key=lambda one: (model(complex(*one.values)).share < SMALL_SHARE, one.fval))
        best, before = complex(*found[0].values), best
        if abs(best - before) < 0.01:
            break

    lowest = chi2(model(best))
    real, imag = (_interval(found[0], name) for name in ("real", "imag"))
    minima = [best]
    for other in (complex(*minuit.values) for minuit in found[1:]):
        if all(abs(other - known) > axis[1] - axis[0] for known in minima):
            minima.append(other)
    is_low = scan.chi2 < lowest + _DETAIL_RISE
    detail = _scan(
        model,
        chi2,
        _detail_axis(axis, is_low.sum(axis=0), real),
        _detail_axis(axis, is_low.sum(axis=1), imag),
    )
    others = [(other, chi2(model(other)) - lowest) for other in minima[1:]]
    return Minimum(real, imag, lowest, found[0].valid, others, scan, detail)
