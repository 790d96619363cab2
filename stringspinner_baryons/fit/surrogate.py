"""chi2 within a box, with each bin of the model replaced by a quadratic polynomial.

This is the method of Professor (arXiv:0907.2973). The parameters u are measured from the box's
centre, in units of its half-widths. With t(u) the monomials 1, u_a and u_a u_b, the pull of each
point is P . t(u), so that chi2 = t A t with a matrix A, the sum of P P over the points.

A pull's denominator has the data's variance and the Monte Carlo variance at the centre. It is held
fixed, or the fit would seek out large Monte Carlo errors. The noise of the polynomials also adds
its variance to chi2, so that the fit would seek out small ones. A jackknife measures that
variance, and it is taken out of A.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..analysis.event_view import Mask
from ..analysis.reweight.differences import jackknife
from ..kinematics import Floats
from .polynomials import curvatures, descend, migrad, monomials, slopes, with_curvature

# An error of more half-widths than this is a guess, since no anchor lies that far out.
_LARGEST_ERROR = 4.0
# Minos and the refits stay within so many errors, which bounds the widening of an error too.
_REACH = 3.0
# Among dozens of second derivatives, noise alone gives several that are one error from 0.
_SIGNIFICANT = 2.0


class Minimum(NamedTuple):
    """The lowest point `u`.

    `covariance` comes from the curvature of chi2, for the parameters that are determined.
    `matrices` are those A that it is the minimum of: from all events, then without each block.
    """

    u: Floats
    is_determined: Mask
    covariance: Floats
    matrices: Floats


class Surrogate:
    """Polynomials that are fitted to the model at some anchors, and their chi2 against data.

    Parameters
    ----------
    anchors
        The values of u, shape (anchors, parameters).
    values
        The model, shape (anchors, 1 + BLOCKS, points): from all events, then without each block.
    data, errors
        For each point.
    least_noise
        The least Monte Carlo error at the centre, since a jackknife sees none in an empty bin.
    """

    def __init__(
        self,
        anchors: Floats,
        values: Floats,
        data: Floats,
        errors: Floats,
        least_noise: Floats | float = 0.0,
    ) -> None:
        coefficients = np.tensordot(np.linalg.pinv(monomials(anchors)), values - data, 1)
        noise = np.maximum(_noise(coefficients[0]), least_noise)
        self._noise_share = noise / np.hypot(noise, errors)
        self._pulls = coefficients.swapaxes(0, 1) / np.hypot(noise, errors)
        scatter = jackknife(self._pulls)
        bias = np.sum(scatter @ scatter.swapaxes(1, 2), axis=0)
        bias[0, 0] = 0.0  # The denominators allow for the noise at the centre.
        self._unbiased = self._pulls @ self._pulls.swapaxes(1, 2) - bias
        # With the noise of the changes from the centre left in, chi2 rises wherever the
        # polynomials are uncertain. That keeps the search from running after noise.
        self._damped = self._unbiased[0].copy()
        self._damped[1:, 1:] += bias[1:, 1:]
        # The last step keeps only its cubic and quartic parts, which vanish near the centre.
        linear = slice(1, 1 + anchors.shape[1])
        bias[0] = bias[:, 0] = bias[linear, linear] = 0.0
        self._matrices = self._unbiased + bias

    def chi2(self, u: Floats) -> float:
        return float(self._matrices[0] @ monomials(u) @ monomials(u))

    def gain(self, start: Floats, end: Floats) -> tuple[float, float]:
        """Return how far chi2 falls from one point to another, and the Monte Carlo error."""
        before, after = (self._matrices @ monomials(u) @ monomials(u) for u in (start, end))
        return float(before[0] - after[0]), float(_noise(before - after))

    def minimum(self, low: Floats, high: Floats, tolerance: float) -> Minimum:
        """Find the lowest point in the box. `low` and `high` are the parameters' own limits.

        A parameter that is not determined stays at the centre, unless moving it lowers chi2 by
        more than `tolerance` and the Monte Carlo noise.
        """
        bounds = np.clip([low, high], -1, 1)
        # The centre may be a saddle, as it is where the model is even in a parameter.
        starts = [np.zeros(len(low)), *np.diag(bounds[0] / 2), *np.diag(bounds[1] / 2)]
        found = [descend(self._damped, start, bounds) for start in starts]
        heights = np.array([self._damped @ monomials(u) @ monomials(u) for u in found])
        u = found[np.argmax(heights <= heights.min() + tolerance)]

        # The bins' second derivatives are known least well. Noisy ones are shrunk towards 0.
        from_first, from_second = curvatures(self._unbiased, u)
        margin, size = _SIGNIFICANT * _noise(from_second), np.abs(from_second[0])
        doubt = np.divide(margin, size, out=np.ones_like(size), where=size > margin) ** 2
        matrices = with_curvature(self._matrices, u, from_first + (1 - doubt) * from_second)

        is_inside = (low < u) & (u < high)
        is_flat = is_inside & ~_determined(matrices, u, is_inside)
        if is_flat.any():
            held = descend(self._damped, u, np.where(is_flat, 0.0, bounds))
            gain, noise = self.gain(held, u)
            u = held if gain < tolerance + np.sqrt(is_flat.sum()) * noise else u
        u = descend(matrices[0], u, np.where(is_inside & ~is_flat, bounds, u))
        known = _determined(matrices, u, (low < u) & (u < high) & ~is_flat)
        covariance = np.linalg.inv(np.add(*curvatures(matrices[0], u))[np.ix_(known, known)])
        return Minimum(u, known, covariance, matrices)

    def covariance(self, found: Minimum, low: Floats, high: Floats) -> Floats:
        """Return the covariance of the determined parameters, with all Monte Carlo noise.

        chi2 has counted the noise of each point alone. Refits without each block of events also
        show the noise that points share, and that of the slopes. Their excess is added.
        """
        u, known, bounds = found.u, found.is_determined, _surroundings(found, low, high)
        refits = np.array([descend(matrix, u, bounds)[known] for matrix in found.matrices])
        root = np.linalg.cholesky(found.covariance)
        scatter = np.linalg.solve(root, jackknife(refits).T)
        counted = root.T @ (slopes(u) @ self._pulls[0])[known] * self._noise_share
        excess, axes = np.linalg.eigh(scatter @ scatter.T - counted @ counted.T)
        wider = root @ axes * np.sqrt(1 + np.maximum(excess, 0))
        return wider @ wider.T

    def forces(self, u: Floats) -> Floats:
        """Return minus half the gradient of each point's chi2, shape (points, parameters)."""
        pulls, gradients = monomials(u) @ self._pulls, slopes(u) @ self._pulls
        bias = np.einsum("bn,ban->an", jackknife(pulls), jackknife(gradients))
        return (bias - pulls[0] * gradients[0]).T


def widening(found: Minimum, low: Floats, high: Floats) -> Floats:
    """Return the factors that widen the errors to the larger side of Minos's intervals."""
    errors = np.sqrt(np.diag(found.covariance))
    minuit = migrad(found.matrices[0], found.u, _surroundings(found, low, high))
    if not (len(errors) and minuit.valid):
        return np.ones(len(errors))
    sides = [max(-one.lower, one.upper) for one in minuit.minos().merrors.values()]
    return np.maximum(sides / errors, 1)


def _surroundings(found: Minimum, low: Floats, high: Floats) -> Floats:
    """Return bounds about a minimum, which hold the parameters that are not determined."""
    reach = np.zeros(len(low))
    reach[found.is_determined] = _REACH * np.sqrt(np.diag(found.covariance))
    return np.clip([found.u - reach, found.u + reach], low, high)


def _determined(matrices: Floats, u: Floats, candidates: Mask) -> Mask:
    """Drop parameters until chi2 rises in all directions, and by more than its noise."""
    known, hessians = candidates.copy(), np.add(*curvatures(matrices, u))
    while known.any():
        blocks = hessians[:, known][:, :, known]
        _, axes = np.linalg.eigh(blocks[0])
        rises = np.einsum("ai,rab,bi->ri", axes, blocks, axes)
        margins = rises[0] - _noise(rises)
        if margins.min() > _LARGEST_ERROR**-2:
            break
        known[np.flatnonzero(known)[np.abs(axes[:, margins.argmin()]).argmax()]] = False
    return known


def _noise(values: Floats) -> Floats:
    """Return the Monte Carlo error, from a value with all events and those without each block."""
    return np.linalg.norm(jackknife(values), axis=0)
