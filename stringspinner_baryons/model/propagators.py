"""The propagators Delta of arXiv:2507.06810 Sec. II C, and the kT spectra that go with them.

k is the leftover parton's transverse momentum in GeV; z points along the fragmenting parton.
"""

from __future__ import annotations

import numpy as np

from .algebra import IDENTITY, SIGMA_X, SIGMA_Y, SIGMA_Z, Matrix, Real
from .parameters import Parameters


def quark_propagator(mu: complex, kx: float, ky: float) -> Matrix:
    """Eq. (18), the 3P0 propagator: mu + sigma_z (sigma . k)."""
    return mu * IDENTITY + SIGMA_Z @ (kx * SIGMA_X + ky * SIGMA_Y)


def diquark_propagator(mu_qq: complex, m_qq: float, kx: float, ky: float) -> Matrix:
    """Eq. (19), a pseudovector diquark's 5D0 propagator: K_a K_b + m_qq^2 / 3, K = (k, mu_qq)."""
    k = np.array([kx, ky, mu_qq], dtype=complex)
    return (np.outer(k, k) + m_qq**2 / 3 * np.eye(3)).astype(complex)


def spectrum_polynomials(parameters: Parameters) -> Real:
    """The factors of fT^2 in the paper's kT spectra, as coefficients of 1, kT^2 and kT^4.

    The rows are 1 (scalar diquark, Eq. (32)), |mu|^2 + kT^2 (quark, Eq. (25)) and H1^2 + H2
    (pseudovector diquark, Eqs. (28) and (29)), each divided by its mean over fT^2.
    """
    mu2, m2 = abs(parameters.mu_qq) ** 2, parameters.m_qq**2
    constant = mu2**2 + m2 / 3 * (m2 + 2 * (parameters.mu_qq**2).real)
    polynomials = np.array(
        [[1, 0, 0], [abs(parameters.mu) ** 2, 1, 0], [constant, 2 * mu2 + 2 * m2 / 3, 1]]
    )
    return polynomials / (polynomials @ _moments(parameters.b_t))[:, None]


def spectrum_shares(parameters: Parameters) -> Real:
    """The share of each term of `spectrum_polynomials` in its spectrum, times exp(-bT kT^2)."""
    return spectrum_polynomials(parameters) * _moments(parameters.b_t)


def _moments(b_t: float) -> Real:
    return np.array([1, 1 / b_t, 2 / b_t**2])
