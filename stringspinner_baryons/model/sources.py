"""The spin with which hard processes leave their quarks, from helicity amplitudes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .algebra import Real


@dataclass(frozen=True)
class Electroweak:
    """The exchange of a photon and a Z; `photon` and `z` switch each on. Masses are in GeV."""

    photon: bool = True
    z: bool = True
    z_mass: float = 91.1876
    z_width: float = 2.4952
    sin2_effective: float = 0.2315
    sin2: float = 0.2312

    def coupling(self, lepton: Any, quark: Any, q2: Real) -> Any:
        """The amplitude, in units of e^2 / q2, between two fermion lines of given chirality.

        Each line is a pair (charge, weak isospin), the isospin being 0 if it is right-handed.
        q2 is the boson's squared momentum, negative in scattering.
        """
        z_charges = math.prod(t3 - charge * self.sin2_effective for charge, t3 in (lepton, quark))
        width = np.maximum(q2, 0) * self.z_width / self.z_mass
        propagator = q2 / (q2 - self.z_mass**2 + 1j * width) / (self.sin2 * (1 - self.sin2))
        return self.photon * lepton[0] * quark[0] + self.z * z_charges * propagator


def _line(code: Any, helicity: int) -> tuple[Any, Any]:
    """Charge and isospin of the chiral field that makes a quark or charged lepton of a helicity."""
    up_type = np.abs(code) % 2 == 0
    charge = np.where(np.abs(code) > 10, -1.0, np.where(up_type, 2 / 3, -1 / 3))
    return charge, np.where(up_type, 0.5, -0.5) * (helicity * np.sign(code) < 0)


def annihilation(
    bosons: Electroweak, quark: Any, mass: Real, s: Real, cos_theta: Real, helicity: Any
) -> tuple[Real, Real]:
    """e+ e- -> q qbar: the joint spin matrices (n, 4, 4) and the weights of the beam helicity.

    Both spins are in the same axes, with the quark along z and the electron along
    (sin theta, 0, cos theta). `helicity` is the electron's mean; the positron is unpolarised.

    The pair is made in a spin triplet with the vector amplitude
    A = gV (L_T + (m / E) L_z z) + i gA beta z x L, where L is the lepton current.
    """
    sin_theta = np.sqrt(np.maximum(1 - cos_theta**2, 0))
    inverse_gamma = np.minimum(2 * mass / np.sqrt(s), 1)
    beta = np.sqrt(1 - inverse_gamma**2)
    density = np.zeros((3, 3, len(s)), dtype=complex)
    unpolarised = np.zeros(len(s))
    for beam in (1, -1):
        right, left = (bosons.coupling(_line(11, beam), _line(quark, h), s) for h in (1, -1))
        vector, axial = (right + left) / 2, beta * (right - left) / 2
        # L = (cos theta, i beam, -sin theta) has one unit of spin along the electron.
        amplitude = np.array(
            [
                vector * cos_theta + axial * beam,
                1j * (vector * beam + axial * cos_theta),
                -vector * inverse_gamma * sin_theta,
            ]
        )
        outer = amplitude[:, None] * amplitude.conj()
        density += (1 + beam * helicity) * outer
        unpolarised += np.trace(outer).real
    rate = np.trace(density).real
    density *= np.divide(1, rate, out=np.zeros(len(s)), where=rate > 0)
    joint = np.empty((4, 4, len(s)))
    joint[0, 0] = 1
    joint[0, 1:] = joint[1:, 0] = -2 * density[(1, 2, 0), (2, 0, 1)].imag
    joint[1:, 1:] = np.eye(3)[:, :, None] - 2 * density.real
    return joint.transpose(2, 0, 1), rate / unpolarised


def scattering(
    bosons: Electroweak, lepton: int, quark: Any, q2: Real, y: Real, helicity: Any, spin: Real
) -> tuple[Real, Real]:
    """l q -> l q: the struck quark's polarisation (n, 3) and the weights of the initial spins.

    `spin` is the quark's polarisation before, and q2 > 0. The boson moves along z and the leptons
    lie in the xz plane, so the quark's helicity is -spin_z before and +spin_z after. With a photon
    alone, the transverse spin shrinks by D_NN and its azimuth goes from phi to pi - phi.
    """
    rate, longitudinal, transverse, unpolarised = np.zeros((4, len(y)))
    for beam in (1, -1):
        plus, minus = (
            bosons.coupling(_line(lepton, beam), _line(quark, h), -q2).real
            * (1 if h == beam else 1 - y)
            for h in (1, -1)
        )
        share = 1 + beam * helicity
        out_plus, out_minus = (1 - spin[:, 2]) * plus**2, (1 + spin[:, 2]) * minus**2
        rate += share * (out_plus + out_minus)
        longitudinal += share * (out_plus - out_minus)
        transverse += share * 2 * plus * minus
        unpolarised += plus**2 + minus**2
    after = np.stack([-transverse * spin[:, 0], transverse * spin[:, 1], longitudinal], axis=1)
    return after / np.where(rate > 0, rate, 1)[:, None], rate / unpolarised
