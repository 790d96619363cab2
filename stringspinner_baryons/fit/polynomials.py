"""The monomials t(u) of a quadratic polynomial, and functions of the form t A t."""

from __future__ import annotations

import functools

import numpy as np
from iminuit import Minuit

from ..kinematics import Floats

_TOLERANCE = 1e-6  # Migrad's. The jackknife magnifies what it leaves, and valleys can be narrow.
_NEAR = 1e-3  # A parameter within this share of its range from a bound is on it.
_pairs = functools.cache(np.triu_indices)


def monomials(u: Floats) -> Floats:
    """Return 1, each u_a, and each u_a u_b with a <= b, along the last axis."""
    z = np.concatenate([np.ones((*u.shape[:-1], 1)), u], axis=-1)
    first, second = _pairs(z.shape[-1])
    return z[..., first] * z[..., second]


def slopes(u: Floats) -> Floats:
    """Return the monomials' derivatives, shape (parameters, monomials). The difference is exact."""
    return (monomials(u + np.eye(len(u))) - monomials(u - np.eye(len(u)))) / 2


def curvatures(matrices: Floats, u: Floats) -> tuple[Floats, Floats]:
    """Return two parts of half the Hessian of t A t: from t's first and second derivatives."""
    second = np.array([slopes(axis) - slopes(0 * axis) for axis in np.eye(len(u))])
    return slopes(u) @ matrices @ slopes(u).T, np.inner(matrices @ monomials(u), second)


def with_curvature(matrices: Floats, u: Floats, wanted: Floats) -> Floats:
    """Add a parabola about u to each t A t, so that half its Hessian there is as `wanted`."""
    added = wanted - np.add(*curvatures(matrices, u))
    shift, (first, second) = np.column_stack([-u, np.eye(len(u))]), _pairs(1 + len(u))
    halves = (shift.T @ added @ shift)[:, first, second] * np.where(first == second, 0.5, 1.0)
    changed = matrices.copy()
    changed[:, 0] += halves
    changed[:, :, 0] += halves
    return changed


def migrad(matrix: Floats, start: Floats, bounds: Floats) -> Minuit:
    """Minimise t A t between ``bounds[0]`` and ``bounds[1]``, which hold a parameter if equal."""

    def value(u: Floats) -> float:
        terms = monomials(u)
        return float(terms @ matrix @ terms)

    margin = (bounds[1] - bounds[0]) / 100  # Minuit cannot leave a bound that it starts on.
    inside = np.clip(start, bounds[0] + margin, bounds[1] - margin)
    minuit = Minuit(value, inside, grad=lambda u: 2 * slopes(u) @ (matrix @ monomials(u)))
    minuit.limits, minuit.tol, minuit.strategy = list(map(tuple, bounds.T)), _TOLERANCE, 0
    # Migrad takes these for the errors at first. With small ones it would stop where it starts.
    minuit.errors = np.where(margin > 0, (bounds[1] - bounds[0]) / 2, 1.0)
    return minuit.migrad(iterate=1) if margin.any() else minuit


def descend(matrix: Floats, start: Floats, bounds: Floats) -> Floats:
    """Return the local minimum that `migrad` finds, exactly on a bound if it is that near."""
    u, near = np.array(migrad(matrix, start, bounds).values), _NEAR * (bounds[1] - bounds[0])
    return np.select([u - bounds[0] < near, bounds[1] - u < near], list(bounds), u)
