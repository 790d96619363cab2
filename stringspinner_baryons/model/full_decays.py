"""Decay amplitudes that depend on all the daughters' momenta (docs/decays.md).

Each takes the momenta in the parent's rest frame, with shape (points, daughters, 4) and rows
(px, py, pz, e). It returns [point, k, first daughter, second daughter, ..., parent], with an index
for as many daughters as inherit spin; k runs over unobserved spin states. A daughter's spin refers
to the frame reached by a pure boost. Normalisations are free.
"""

from __future__ import annotations

import numpy as np

from ..kinematics import minkowski, unit
from .algebra import IDENTITY, LEVI_CIVITA, SIGMA, SIGMA_Y, Matrix, Real
from .decays import non_leptonic, sigma_dot

_EPSILON = 1j * SIGMA_Y

# CLEO, Phys. Rev. Lett. 94, 191801 (2005), has R = -0.31 +- 0.05, and so a mean helicity of -0.86.
# This R gives the PDG's average, -0.875.
LAMBDA_C_RATIO, LAMBDA_C_POLE = -0.345, 2.21
# DELPHI, Phys. Lett. B 585, 63 (2004).
LAMBDA_B_SLOPE = 2.03


def _mass(p: Real) -> Real:
    return np.sqrt(np.maximum(minkowski(p, p), 0.0))


def _weyl(p: Real, chirality: int) -> Matrix:
    """The left (-1) or right (+1) half of a Dirac spinor, as [point, component, spin at rest]."""
    total = (p[:, 3] + _mass(p))[:, None, None]
    return (total * IDENTITY + chirality * sigma_dot(p[:, :3])) / np.sqrt(2 * total)


def _semileptonic(p: Real, form_factor: Real, ratio: float) -> Matrix:
    """A heavy 1/2 -> 1/2 + lepton + antilepton, in this order, by a V - A current.

    To lowest order in the heavy quark's mass, the baryons' current is f1 ubar' (1 + R vslash)
    gamma^mu (1 - gamma5) u, with v the parent's velocity and R = f2 / f1 (Korner and Kramer, Phys.
    Lett. B 275, 495 (1992)). A Fierz identity then pairs the baryon with the lepton, and the
    parent with the antilepton.
    """
    baryon, lepton, antilepton = p.transpose(1, 0, 2)
    current = form_factor[:, None, None] * (_weyl(baryon, -1) + ratio * _weyl(baryon, 1))
    final = _weyl(lepton, -1) @ _EPSILON @ current.transpose(0, 2, 1)
    initial = (_EPSILON @ _weyl(antilepton, -1)).transpose(0, 2, 1)
    return (final[:, :, None, :, None] * initial[:, None, :, None, :]).reshape(-1, 4, 2, 2)


def lambda_c_semileptonic(p: Real) -> Matrix:
    """Lambda_c -> Lambda nu l+, with a dipole in q^2 and a constant R."""
    q = p[:, 1] + p[:, 2]
    return _semileptonic(p, (1 - minkowski(q, q) / LAMBDA_C_POLE**2) ** -2, LAMBDA_C_RATIO)


def lambda_b_semileptonic(p: Real) -> Matrix:
    """Lambda_b -> Lambda_c l- nubar, with R = 0 and the Isgur-Wise function exp(-rho^2 (w - 1))."""
    recoil = p[:, 0, 3] / _mass(p[:, 0])
    return _semileptonic(p, np.exp(-LAMBDA_B_SLOPE * (recoil - 1)), 0.0)


def free_quark_semileptonic(p: Real) -> Matrix:
    """The same without form factor or heir, for a daughter baryon of any spin."""
    return _semileptonic(p, np.ones(len(p)), 0.0).reshape(-1, 8, 2)


def baryon_and_vector(p: Real, alpha: float) -> Matrix:
    """1/2 -> 1/2 + 1, when only the baryon's mean helicity alpha is known.

    This is sigma.V*, the S wave, times the S + P sigma.n of a non-leptonic decay with phi = 0.
    The vector's longitudinal state has the share that a V - A current of point-like baryons gives.
    """
    baryon, vector = p[:, 0], p[:, 1]
    parent, m, q2 = baryon[:, 3] + vector[:, 3], _mass(baryon), minkowski(vector, vector)
    plus, minus = (parent + m) ** 2, (parent - m) ** 2
    gain = np.sqrt((plus * (minus - q2) + minus * (plus - q2)) / (q2 * (plus + minus - 2 * q2)))
    n = unit(baryon[:, :3])
    along = np.einsum("p,psi,pv->psvi", gain - 1, sigma_dot(n), n)
    coupling = SIGMA.transpose(1, 0, 2) + along
    return np.einsum("pkts,psvi->pktvi", non_leptonic(n, alpha, 0.0), coupling)


def pseudoscalar_to_vectors(p: Real) -> Matrix:
    """(V1* x V2*).n, which is all that parity allows."""
    return np.tensordot(p[:, 0, :3], LEVI_CIVITA, axes=1)[:, None, :, :, None].astype(complex)


def pseudoscalar_to_baryons(p: Real) -> Matrix:
    """A baryon and an antibaryon in the spin singlet, which is all that parity allows."""
    return np.broadcast_to(_EPSILON[:, :, None], (len(p), 1, 2, 2, 1))
