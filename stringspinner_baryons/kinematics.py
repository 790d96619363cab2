"""Vectors and frames on plain arrays. Each row is a vector; a four-vector is (px, py, pz, e)."""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

METRIC = np.array([-1.0, -1.0, -1.0, 1.0])


def dot(a: Floats, b: Floats) -> Floats:
    """Return the Euclidean product, row by row."""
    return np.einsum("ij,ij->i", a, b)


def minkowski(a: Floats, b: Floats) -> Floats:
    x, y, z, t = (a * b).T
    return t - x - y - z


def mass(p: Floats) -> Floats:
    return np.sqrt(minkowski(p, p))


def length(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    """Return unit vectors. A null vector stays null, so that an undefined axis analyses nothing."""
    size = length(a)
    return a / np.where(size > 0, size, 1.0)[:, None]


def across(a: Floats, axis: Floats) -> Floats:
    """Return the part of `a` that is perpendicular to the unit vector `axis`."""
    return a - dot(a, axis)[:, None] * axis


def azimuth(a: Floats, axis: Floats, origin: Floats) -> Floats:
    """Return the right-handed angle about the unit vector `axis`, from `origin` to `a`."""
    return np.arctan2(dot(np.cross(axis, origin), a), dot(across(origin, axis), a))


def into_frame(p: Floats, frame: Floats) -> Floats:
    """Return `p` after the pure boost that brings the four-momentum `frame` to rest."""
    if not frame[:, :3].any():
        return p
    # The package vector has this too, but importing it would slow down the start of every run.
    frame_mass, overlap = mass(frame), dot(p[:, :3], frame[:, :3])
    shift = (overlap / (frame[:, 3] + frame_mass) - p[:, 3]) / frame_mass
    boosted = p + shift[:, None] * frame
    boosted[:, 3] = (p[:, 3] * frame[:, 3] - overlap) / frame_mass
    return boosted


def out_of_frame(p: Floats, frame: Floats) -> Floats:
    """Return `p` after the boost that undoes `into_frame`."""
    return into_frame(p, frame * METRIC)


def spatial(a: Floats) -> Floats:
    """Return the four-vector (a, 0), as a spin is in its particle's rest frame."""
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


def _normalised(a: Floats) -> Floats:
    return a / np.sqrt(np.abs(minkowski(a, a)))[:, None]


def _orthogonal(a: Floats, b: Floats, c: Floats) -> Floats:
    """Return the four-vector orthogonal to three others.

    For the t, z and x axes it is the y axis.
    """

    def term(one: Floats, two: Floats, three: Floats) -> Floats:
        return one[:, 3:] * np.cross(two[:, :3], three[:, :3])

    time = np.sum(a[:, :3] * np.cross(b[:, :3], c[:, :3]), axis=1)
    return np.column_stack([term(a, b, c) + term(b, c, a) + term(c, a, b), time])


class PhotonFrame:
    """The virtual photon's axes in deep inelastic scattering, built from invariants.

    It is made from entries 1 and 2 of the record, in either order, and the scattered lepton.

    Attributes
    ----------
    lepton, nucleon, photon
        The lab momenta of the two beams, and the lepton's momentum transfer.
    x, y, z
        Unit vectors that are the spatial axes of the photon-nucleon centre-of-mass frame in the
        Trento convention: z along the photon, x towards the leptons, y = z cross x.
    """

    def __init__(self, first: Floats, second: Floats, first_id: Indices, scattered: Floats) -> None:
        is_lepton = (np.abs(first_id) < 20)[:, None]
        self.lepton = np.where(is_lepton, first, second)
        self.nucleon = np.where(is_lepton, second, first)
        self.photon = self.lepton - scattered

    def __getitem__(self, events: Indices) -> PhotonFrame:
        part = copy.copy(self)
        vars(part).update({name: rows[events] for name, rows in vars(self).items()})
        return part

    @property
    def total(self) -> Floats:
        """The four-momentum of the hadronic system."""
        return self.nucleon + self.photon

    @cached_property
    def z(self) -> Floats:
        t = _normalised(self.total)
        return _normalised(self.photon - minkowski(self.photon, t)[:, None] * t)

    @cached_property
    def y(self) -> Floats:
        return _normalised(_orthogonal(self.total, self.z, self.lepton))

    @cached_property
    def x(self) -> Floats:
        return _orthogonal(_normalised(self.total), self.y, self.z)

    def components(self, p: Floats) -> Floats:
        """Return the three-vector of `p` in these axes."""
        return -np.column_stack([minkowski(p, axis) for axis in (self.x, self.y, self.z)])

    def energy_fraction(self, p: Floats) -> Floats:
        """Return z = P.p / P.q."""
        return minkowski(self.nucleon, p) / minkowski(self.nucleon, self.photon)

    def feynman_x(self, p: Floats) -> Floats:
        """Return xF = 2 p_L / W."""
        return -2 * minkowski(p, self.z) / mass(self.total)
