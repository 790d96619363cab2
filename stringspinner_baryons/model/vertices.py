"""The couplings Gamma of arXiv:2507.06810 Sec. II B, Eqs. (13)-(17), and those that extend them.

An amplitude has the indices [hadron, leftover parton, fragmenting parton], read from the
colour-triplet end: the partons are quarks or antidiquarks, with z along their flight. A scalar
has an index of length 1. Charge conjugates have the same amplitudes in their own helicity frame.
Normalisations are free, since `algebra.vertex_tensor` fixes them.
"""

from __future__ import annotations

import cmath

import numpy as np

from .algebra import IDENTITY, SIGMA, SIGMA_X, SIGMA_Y, SIGMA_Z, Matrix, Real, transfer

ETA = SIGMA_Z @ (-1j * SIGMA_Y)
"""Column j is the antiquark spinor eta = sigma_z chi(-S) of the spin state j; see below Eq. (8)."""


def pseudoscalar_meson() -> Matrix:
    """Eq. (14), q -> PS + q': sigma_z."""
    return SIGMA_Z[None]


def vector_meson(gl_over_gt: float, theta_lt: float) -> Matrix:
    """Eq. (14), q -> VM + q': GL V_L* + GT V_T*.sigma sigma_z.

    GL/GT is gl_over_gt exp(i theta_lt).
    """
    longitudinal = cmath.rect(gl_over_gt, theta_lt) * IDENTITY
    return np.array([SIGMA_X @ SIGMA_Z, SIGMA_Y @ SIGMA_Z, longitudinal])


def heavy_vector_meson() -> Matrix:
    """Beyond the paper: the spin triplet of the two quarks, with no preferred axis.

    Together with `pseudoscalar_meson`, the singlet, this leaves a heavy quark's spin untouched.
    """
    return SIGMA_Z @ SIGMA


def baryon_with_scalar_diquark() -> Matrix:
    """Eqs. (15) and (16), q -> B + scalar antidiquark: the baryon takes the quark's spin."""
    return IDENTITY[:, None, :]


def scalar_diquark_factor(inverse_mass: float, kx: float, ky: float) -> Matrix:
    """Beyond the paper: 1 + sigma.(z x k) / M, where k is that of a break into scalar diquarks.

    It acts on the quark in each of the two baryons next to that break.
    """
    return IDENTITY + inverse_mass * (kx * SIGMA_Y - ky * SIGMA_X)


def baryon_with_vector_diquark() -> Matrix:
    """Eqs. (15) and (16), q -> B + pseudovector antidiquark: sigma_b for the diquark index b."""
    return SIGMA.transpose(1, 0, 2)


def spin_three_halves_baryon() -> Matrix:
    """Beyond the paper: the Clebsch-Gordan coupling of a quark and a spin-1 diquark to 3/2."""
    plus, zero, minus = np.array([[-1, -1j, 0], [0, 0, np.sqrt(2)], [1, -1j, 0]]) / np.sqrt(2)
    up, down = IDENTITY
    states = [
        np.outer(plus, up),
        np.sqrt(1 / 3) * np.outer(plus, down) + np.sqrt(2 / 3) * np.outer(zero, up),
        np.sqrt(2 / 3) * np.outer(zero, down) + np.sqrt(1 / 3) * np.outer(minus, up),
        np.outer(minus, down),
    ]
    return np.conj(states)


def antibaryon(baryon: Matrix) -> Matrix:
    """Eq. (17), antidiquark -> antibaryon + q', from the amplitude of q -> baryon + antidiquark.

    The antibaryon holds the antiquark of the new pair, which enters the chain as the spinor eta.
    For spin 1/2 this is the paper's sigma_z Gamma_b sigma_z eta(S) up to a phase.
    """
    return np.einsum("sbj,oj->sob", baryon, ETA)


def popcorn_transfer() -> Real:
    """Beyond the paper: from one spin-1 antidiquark to the next, across a popcorn meson.

    The shared antiquark keeps its spin, and its partner is replaced by an unpolarised one.
    """
    triplet = SIGMA @ (1j * SIGMA_Y)  # [diquark, spectator, partner]
    operators = np.einsum("opn,ipv->nvoi", triplet.conj(), triplet).reshape(4, 3, 3)
    matrix = transfer(operators)
    return matrix / matrix[0, 0]
