"""Matrices that depend on a vector, as polynomials in its components."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import SpinnerError
from .algebra import Real

Powers = NDArray[np.int64]

# Powers of (x, y) and of (x, y, z), by rising degree. A unit vector needs no z^2.
PLANE_POWERS = np.array([(d - j, j) for d in range(9) for j in range(d + 1)])
SPHERE_POWERS = np.array(
    [(d - z - j, j, z) for d in range(5) for z in (0, 1) for j in range(d - z + 1)]
)
_SPARE_POINTS = 12
_TOLERANCE = 1e-8


def in_plane(function: Callable[[Real], Real], name: str) -> Real:
    """The coefficients of the first PLANE_POWERS in a function of k, given in GeV."""
    rng = np.random.default_rng(0)
    points = rng.uniform(-1, 1, (len(PLANE_POWERS) + _SPARE_POINTS, 2))
    checks = rng.uniform(-2, 2, (_SPARE_POINTS, 2))
    return _lowest_degree(function, name, PLANE_POWERS, points, checks, (2, 4, 6, 8))


def on_sphere(function: Callable[[Real], Real], name: str) -> Real:
    """The coefficients of the first SPHERE_POWERS in a function of a unit vector."""
    points = np.random.default_rng(0).normal(size=(len(SPHERE_POWERS) + 2 * _SPARE_POINTS, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    checks, points = points[:_SPARE_POINTS], points[_SPARE_POINTS:]
    return _lowest_degree(function, name, SPHERE_POWERS, points, checks, (2, 4))


def _lowest_degree(
    function: Callable[[Real], Real],
    name: str,
    all_powers: Powers,
    points: Real,
    checks: Real,
    degrees: Sequence[int],
) -> Real:
    """Fit at `points`, and raise the degree until the fit also holds at `checks`."""
    expected = function(checks)
    for degree in degrees:
        powers = all_powers[all_powers.sum(axis=1) <= degree]
        used = points[: len(powers) + _SPARE_POINTS]
        coefficients = np.tensordot(np.linalg.pinv(_monomials(used, powers)), function(used), 1)
        found = np.tensordot(_monomials(checks, powers), coefficients, 1)
        if np.abs(found - expected).max() <= _TOLERANCE * np.abs(expected).max():
            return coefficients
    raise SpinnerError(
        f"the squared amplitude of {name} is no polynomial of degree {degrees[-1]} or less, "
        "so the kernels cannot hold it"
    )


def _monomials(points: Real, powers: Powers) -> Real:
    return np.prod(points[:, None, :] ** powers, axis=2)
