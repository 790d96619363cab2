"""The spin of the quarks from the decay of an unpolarised W, Z, Higgs boson or top quark.

Quark masses are left out. Like `sources`, this is written so that kernels can call it.
"""

from __future__ import annotations

from .sources import Electroweak, chiral_line, coupling

W, Z, TOP = 24, 23, 6
HIGGS_BOSONS = (25, 35, 36)
_NEUTRINO = 12  # it does not couple to the photon


def z_helicity(bosons: Electroweak, maker: int, quark: int, s: float) -> float:
    """The mean helicity of the quark from a Z of squared mass s. The antiquark has the opposite.

    A Z that the fermion `maker` has emitted interferes with the photon. With 0 it is a pure Z.
    """
    right = left = 0.0
    for helicity in (1, -1):
        line = chiral_line(maker or _NEUTRINO, helicity)
        right += abs(coupling(bosons, line, chiral_line(quark, 1), s)) ** 2
        left += abs(coupling(bosons, line, chiral_line(quark, -1), s)) ** 2
    return (right - left) / (right + left) if right + left > 0 else 0.0


def pair_correlation(boson: int) -> tuple[float, float]:
    """C_xx = C_yy and C_zz of the quarks from a neutral boson, in common axes with z along one.

    A vector gives them opposite helicities. A scalar leaves them in the triplet state with no spin
    along z, and the pseudoscalar A0 in the singlet.
    """
    if boson == Z:
        return 0.0, 1.0
    return (-1.0 if boson == 36 else 1.0), -1.0
