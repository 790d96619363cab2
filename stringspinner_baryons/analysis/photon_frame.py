"""The virtual photon's axes in deep inelastic scattering, built from invariants."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..kinematics import METRIC, Floats, Indices, minkowski


def _normalised(a: Floats) -> Floats:
    return a / np.sqrt(np.abs(minkowski(a, a)))[:, None]


def _orthogonal(a: Floats, b: Floats, c: Floats) -> Floats:
    """The four-vector orthogonal to three; the y axis if they are the t, z and x axes."""

    def term(one: Floats, two: Floats, three: Floats) -> Floats:
        return one[:, 3:] * np.cross(two[:, :3], three[:, :3])

    time = np.sum(a[:, :3] * np.cross(b[:, :3], c[:, :3]), axis=1)
    return np.column_stack([term(a, b, c) + term(b, c, a) + term(c, a, b), time])


@dataclass(frozen=True)
class PhotonFrame:
    """Four-vectors in the lab, one row per event.

    Attributes
    ----------
    lepton, nucleon, photon
        The momenta of the two beams, and the lepton's momentum transfer.
    x, y, z
        Unit vectors that are the spatial axes of the photon-nucleon centre-of-mass frame in the
        Trento convention: z along the photon, x towards the leptons, y = z cross x.
    """

    lepton: Floats
    nucleon: Floats
    photon: Floats
    x: Floats
    y: Floats
    z: Floats

    @classmethod
    def of(cls, first: Floats, second: Floats, first_id: Indices, scattered: Floats) -> PhotonFrame:
        """From entries 1 and 2 of the record, in either order, and the scattered lepton."""
        is_lepton = (np.abs(first_id) < 20)[:, None]
        lepton, nucleon = np.where(is_lepton, first, second), np.where(is_lepton, second, first)
        photon = lepton - scattered
        t = _normalised(nucleon + photon)
        z = _normalised(photon - minkowski(photon, t)[:, None] * t)
        y = _normalised(_orthogonal(t, z, lepton))
        return cls(lepton, nucleon, photon, _orthogonal(t, y, z), y, z)

    def __getitem__(self, events: Indices) -> PhotonFrame:
        return PhotonFrame(*(rows[events] for rows in vars(self).values()))

    @property
    def total(self) -> Floats:
        """The four-momentum of the hadronic system."""
        return self.nucleon + self.photon

    def components(self, p: Floats) -> Floats:
        """The three-vector of `p` in these axes."""
        lowered = -p * METRIC
        return np.column_stack(
            [np.einsum("ij,ij->i", lowered, a) for a in (self.x, self.y, self.z)]
        )

    def energy_fraction(self, p: Floats) -> Floats:
        """z = P.p / P.q."""
        return minkowski(self.nucleon, p) / minkowski(self.nucleon, self.photon)

    def feynman_x(self, p: Floats) -> Floats:
        """xF = 2 p_L / W."""
        return -2 * minkowski(p, self.z) / np.sqrt(minkowski(self.total, self.total))
