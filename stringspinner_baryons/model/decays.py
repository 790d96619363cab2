"""Decay amplitudes in the parent's rest frame (arXiv:2507.06810 Sec. V and Appendix B).

Each takes unit vectors n with shape (points, 3) and returns [point, k, daughter, parent], where
k runs over unobserved spin states. For a baryon, n is along the daughter baryon, whose spin
refers to the frame reached by a pure boost. Normalisations are free. The paper has no vector-meson
decays.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from .algebra import IDENTITY, LEVI_CIVITA, SIGMA, Matrix, Real
from .vertices import spin_three_halves_baryon


def sigma_dot(vectors: Real) -> Matrix:
    return np.tensordot(vectors, SIGMA, axes=1)


def _crossed_with_axes(n: Real) -> Real:
    """n x e for e = x, y, z, with shape (points, e, 3)."""
    return np.einsum("abc,pa->pbc", LEVI_CIVITA, n)


def non_leptonic(n: Real, alpha: float, phi: float) -> Matrix:
    """Eq. (54), 1/2 -> 1/2 + 0: S + P sigma.n, which gives Eqs. (55)-(59).

    alpha + i beta = 2 S* P and gamma = |S|^2 - |P|^2. beta + i gamma is fixed by phi (radians):
    beta = sqrt(1 - alpha^2) sin phi.
    """
    rest = math.sqrt(1 - alpha**2)
    beta, gamma = rest * math.sin(phi), rest * math.cos(phi)
    s_wave = math.sqrt((1 + gamma) / 2)
    p_wave = cmath.rect(math.sqrt((1 - gamma) / 2), math.atan2(beta, alpha))
    return (s_wave * IDENTITY + p_wave * sigma_dot(n))[:, None]


def radiative(n: Real, alpha: float) -> Matrix:
    """Eq. (B5), 1/2 -> 1/2 + photon: -i F sigma.(n x e) + G sigma.e.

    alpha = 2 F G / (F^2 + G^2), and is 0 in the electromagnetic decay of Eq. (B1). The sum over
    the photon's polarisations e runs over the three axes projected across n.
    """
    angle = math.asin(alpha) / 2
    across = np.eye(3) - n[:, :, None] * n[:, None, :]
    magnetic = -1j * sigma_dot(_crossed_with_axes(n))
    return math.cos(angle) * magnetic + math.sin(angle) * sigma_dot(across)


def three_halves(n: Real, alpha: float, phi: float) -> Matrix:
    """Beyond the paper: 3/2 -> 1/2 + 0. P wave for alpha = phi = 0, else with D wave admixed."""
    p_wave = np.einsum("mbs,pb->psm", spin_three_halves_baryon().conj(), n)
    return non_leptonic(n, alpha, phi) @ p_wave[:, None]


def to_three_halves(n: Real, alpha: float, phi: float) -> Matrix:
    """Beyond the paper: 1/2 -> 3/2 + 0, the inverse of `three_halves`.

    The daughter has the helicity 1/2 or -1/2, with the asymmetry alpha.
    """
    p_wave = np.einsum("mbs,pb->pms", spin_three_halves_baryon(), n)
    return p_wave[:, None] @ non_leptonic(n, alpha, phi)


def vector_to_pseudoscalars(n: Real) -> Matrix:
    """V.n, with n along a daughter of two, or normal to the plane of three pions."""
    return n[:, None, None, :].astype(complex)


def vector_to_photon(n: Real) -> Matrix:
    """Pseudoscalar + photon: (V x e*).n. A light lepton pair has the same distribution."""
    return _crossed_with_axes(n)[:, :, None, :].astype(complex)


def vector_to_vector(n: Real) -> Matrix:
    """Vector + pseudoscalar, as in phi -> rho pi: (V x V'*).n."""
    return _crossed_with_axes(n)[:, None].astype(complex)


def spin_zero_to_vector(n: Real) -> Matrix:
    """0 -> vector + 0: V*.n, the helicity 0."""
    return n[:, None, :, None].astype(complex)


def spin_zero_to_vector_photon(n: Real) -> Matrix:
    """0 -> vector + photon: (V* x e*).n, the helicities 1 and -1 in equal parts."""
    return _crossed_with_axes(n)[:, :, :, None].astype(complex)
