"""Three- and four-vectors as rows of plain arrays; a four-vector is (px, py, pz, e)."""

from __future__ import annotations

import numpy as np
import vector
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_LORENTZ = np.dtype([(name, np.float64) for name in "xyzt"])
METRIC = np.array([-1.0, -1.0, -1.0, 1.0])


def dot(a: Floats, b: Floats) -> Floats:
    """The Euclidean product, row by row."""
    return np.einsum("ij,ij->i", a, b)


def minkowski(a: Floats, b: Floats) -> Floats:
    return dot(a * METRIC, b)


def length(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    """Unit vectors. A null vector stays null, so that an undefined axis analyses nothing."""
    size = length(a)
    return a / np.where(size > 0, size, 1.0)[:, None]


def across(a: Floats, axis: Floats) -> Floats:
    """The part of `a` that is perpendicular to the unit vector `axis`."""
    return a - dot(a, axis)[:, None] * axis


def azimuth(a: Floats, axis: Floats, origin: Floats) -> Floats:
    """The right-handed angle about the unit vector `axis`, from `origin` to `a`."""
    return np.arctan2(dot(np.cross(axis, origin), a), dot(across(origin, axis), a))


def into_frame(p: Floats, frame: Floats) -> Floats:
    """`p` after the pure boost that brings the four-momentum `frame` to rest."""
    if not frame[:, :3].any():
        return p

    def wrap(rows: Floats) -> vector.VectorNumpy4D:
        return np.ascontiguousarray(rows).view(_LORENTZ)[:, 0].view(vector.VectorNumpy4D)

    return np.asarray(wrap(p).boostCM_of_p4(wrap(frame))).view(np.float64).reshape(-1, 4)


def out_of_frame(p: Floats, frame: Floats) -> Floats:
    """The inverse of `into_frame`."""
    return into_frame(p, frame * METRIC)


def spatial(a: Floats) -> Floats:
    """The four-vector (a, 0), as a spin is in its particle's rest frame."""
    return np.column_stack([a, np.zeros(len(a))])


def wigner_rotate(axis: Floats, p: Floats, frame: Floats) -> Floats:
    """Carry a direction from one rest frame of a particle to another.

    `axis` is given in the rest frame that a pure boost reaches from the frame of `frame`. The
    result is in the one that a pure boost reaches from where `p` and `frame` are given.
    """
    if not frame[:, :3].any():
        return axis
    in_frame = out_of_frame(spatial(axis), into_frame(p, frame))
    return into_frame(out_of_frame(in_frame, frame), p)[:, :3]
