"""The chi2 of muqq: its scan, its minima and their errors.

With r = model - data, D the data's variances and C(muqq) the Monte Carlo covariance,

    chi2(muqq) = r . V^-1 r - Tr V^-1 [C(muqq) - C(best)],    V = D + C(best).

V is held fixed, or the fit would seek out the muqq with the largest Monte Carlo errors. The trace
takes out what their noise adds on average, or it would seek out the smallest.

That noise also differs from one muqq to the next, and so roughens chi2. A rise R above the minimum
has the variance 4 (R + T), and not 4 R, with T = Tr V^-1 Cov[model(muqq) - model(best)]. Errors and
regions therefore use R^2 / (R + T), which is as significant as that rise would be without noise.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from iminuit import Minuit

from ...analysis.estimators.weighted_sums import SMALL_SHARE
from ...kinematics import Floats, Indices
from .response import Prediction

CONTOURS = {"68%": 2.30, "95%": 5.99}
"""The rise of chi2 that bounds these confidence regions of two parameters."""

_SCAN_POINTS = 25
_DETAIL_POINTS = 21
_DETAIL_RISE = 12.0
_MAX_STARTS = 4
_ROUNDS = 3

Height = Callable[[complex], float]


class Model(Protocol):
    """Anything that gives a `Prediction` for each muqq, as `Response` does."""

    def __call__(self, mu_qq: complex) -> Prediction: ...

    def change_covariance(self, origin: complex) -> Callable[[complex], Floats]: ...


class Data(NamedTuple):
    """Measured points. Point i measures the model's bin ``bins[i]``."""

    bins: Indices
    values: Floats
    errors: Floats


class Chi2:
    """The chi2 that the module's docstring defines, with C(best) taken from `reference`."""

    def __init__(self, data: Data, reference: Prediction) -> None:
        self._data, self._pairs = data, np.ix_(data.bins, data.bins)
        self._reference = reference.covariance
        self._inverse = np.linalg.inv(np.diag(data.errors**2) + self._reference[self._pairs])

    def __call__(self, prediction: Prediction) -> float:
        residuals = prediction.values[self._data.bins] - self._data.values
        noise = self.trace(prediction.covariance - self._reference)
        return float(residuals @ self._inverse @ residuals - noise)

    def trace(self, covariance: Floats) -> float:
        """Return Tr(V^-1 C) for a covariance C of the model's bins."""
        return float(np.sum(self._inverse * covariance[self._pairs]))


class Scan(NamedTuple):
    """The rise of chi2 and `Prediction.share` on a grid, indexed [imaginary part, real part]."""

    real: Floats
    imag: Floats
    rise: Floats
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
        Further local minima, each with its rise.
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


def _scan(model: Model, height: Height, real: Floats, imag: Floats) -> Scan:
    grid = [[complex(x, y) for x in real] for y in imag]
    shares = np.array([[model(point).share for point in row] for row in grid])
    return Scan(real, imag, np.array([[height(point) for point in row] for row in grid]), shares)


def _starts(scan: Scan) -> list[complex]:
    """Return the scan's local minima, lowest first, among the points where reweighting is reliable.

    If it is nowhere reliable, the points where it does best are used.
    """
    reliable = scan.share >= min(SMALL_SHARE, scan.share.max())
    heights = np.where(reliable, scan.rise, np.inf)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(heights, 1, mode="edge"), (3, 3))
    rows, columns = np.nonzero(reliable & (heights == windows.min(axis=(2, 3))))
    order = np.argsort(heights[rows, columns])[:_MAX_STARTS]
    return [complex(scan.real[columns[i]], scan.imag[rows[i]]) for i in order]


def _descend(height: Height, start: complex, limit: float) -> Minuit:
    inside = 0.99 * limit  # Minuit cannot leave a limit that it starts on.
    minuit = Minuit(
        lambda real, imag: height(complex(real, imag)),
        *np.clip([start.real, start.imag], -inside, inside),
    )
    minuit.limits = (-limit, limit)
    minuit.errors = limit / _SCAN_POINTS
    return minuit.migrad()


def _intervals(rise: Height, best: complex, limit: float) -> Iterator[Interval]:
    minuit = _descend(rise, best, limit)
    for name, value in (("real", best.real), ("imag", best.imag)):
        down = up = np.inf
        if minuit.valid:
            found, shift = minuit.minos(name).merrors[name], minuit.values[name] - value
            if found.lower_valid and not found.at_lower_limit:
                down = -found.lower - shift
            if found.upper_valid and not found.at_upper_limit:
                up = found.upper + shift
        yield Interval(value, down, up)


def _detail_axis(axis: Floats, is_low: Floats, best: Interval) -> Floats:
    """Return a fine axis that covers the low chi2 and four standard errors about the minimum."""
    step = axis[1] - axis[0]
    low = min([best.value - 4 * min(best.down, step), *(axis[is_low > 0] - step)])
    high = max([best.value + 4 * min(best.up, step), *(axis[is_low > 0] + step)])
    return np.linspace(max(low, axis[0]), min(high, axis[-1]), _DETAIL_POINTS)


def _valleys(model: Model, chi2: Chi2, axis: Floats) -> list[Minuit]:
    """Return the minima that Minuit reaches from the scan, the reliable and lowest ones first."""

    def height(mu_qq: complex) -> float:
        return chi2(model(mu_qq))

    starts = _starts(_scan(model, height, axis, axis))
    found = [_descend(height, start, axis[-1]) for start in starts]
    return sorted(
        found, key=lambda one: (model(complex(*one.values)).share < SMALL_SHARE, one.fval)
    )


def minimise(model: Model, data: Data, generated: complex, limit: float) -> Minimum:
    """Scan both parts of muqq from -`limit` to `limit`, and descend from each valley."""
    axis = np.linspace(-limit, limit, _SCAN_POINTS)
    best = generated
    for _ in range(_ROUNDS):
        chi2 = Chi2(data, model(best))
        found = _valleys(model, chi2, axis)
        best, before = complex(*found[0].values), best
        if abs(best - before) < 0.01:
            break
    lowest, change_covariance = chi2(model(best)), model.change_covariance(best)

    def rise(mu_qq: complex) -> float:
        plain = chi2(model(mu_qq)) - lowest
        return plain**2 / (plain + chi2.trace(change_covariance(mu_qq))) if plain > 0 else plain

    minima = [best]
    for other in (complex(*minuit.values) for minuit in found[1:]):
        if all(abs(other - known) > axis[1] - axis[0] for known in minima):
            minima.append(other)
    scan = _scan(model, rise, axis, axis)
    real, imag = _intervals(rise, best, limit)
    is_low = scan.rise < _DETAIL_RISE
    detail = _scan(
        model,
        rise,
        _detail_axis(axis, is_low.sum(axis=0), real),
        _detail_axis(axis, is_low.sum(axis=1), imag),
    )
    others = [(other, rise(other)) for other in minima[1:]]
    return Minimum(real, imag, lowest, found[0].valid, others, scan, detail)
