"""The spin with which hard processes leave their quarks, from helicity amplitudes.

The paper has no hard process: these supply the rho(q) of its Eq. (20). They are written in scalars
and tuples, so that kernels can call them as they stand.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from .algebra import Real

Three = tuple[float, float, float]
Line = tuple[float, float]
"""A chiral fermion line: its charge, and its weak isospin, which is 0 if it is right-handed."""
Rates = tuple[float, float, float, float]
"""For a quark of helicity +1, for one of -1, their interference, and the first two's sum for an
unpolarised lepton."""

WRONG_HELICITY = 1e-6
"""The share of quarks that `su6_joint` gives the other helicity. A W selects one, which leaves no
correlation; this trace of one tells the kernels that the diquark is a nucleon's."""


class Electroweak(NamedTuple):
    """The exchange of a photon and a Z; `photon` and `z` switch each on. Masses are in GeV."""

    photon: bool = True
    z: bool = True
    z_mass: float = 91.1876
    z_width: float = 2.4952
    sin2_effective: float = 0.2315
    sin2: float = 0.2312


def coupling(bosons: Electroweak, lepton: Line, quark: Line, q2: float) -> complex:
    """The amplitude between two lines, in units of e^2 / q2.

    q2 is the boson's squared momentum, negative in scattering.
    """
    mixing = bosons.sin2_effective
    z_charges = (lepton[1] - lepton[0] * mixing) * (quark[1] - quark[0] * mixing)
    width = max(q2, 0.0) * bosons.z_width / bosons.z_mass
    propagator = q2 / complex(q2 - bosons.z_mass**2, width) / (bosons.sin2 * (1 - bosons.sin2))
    return bosons.photon * lepton[0] * quark[0] + bosons.z * z_charges * propagator


def chiral_line(code: int, helicity: int) -> Line:
    """The chiral field that makes a quark or lepton of a helicity."""
    up_type = abs(code) % 2 == 0
    charge = (0.0 if up_type else -1.0) if abs(code) > 10 else 2 / 3 if up_type else -1 / 3
    return charge, (0.5 if up_type else -0.5) * (helicity * code < 0)


def annihilation(
    bosons: Electroweak,
    quark: int,
    mass: float,
    s: float,
    cos_theta: float,
    helicity: float,
    joint: Real,
) -> float:
    """e+ e- -> q qbar: fill the 4 x 4 joint spin matrix, and return the beam helicity's weight.

    Both spins are in the same axes, with the quark along z and the electron along
    (sin theta, 0, cos theta). `helicity` is the electron's mean; the positron is unpolarised.

    The pair is made in a spin triplet with the vector amplitude
    A = gV (L_T + (m / E) L_z z) + i gA beta z x L, where L is the lepton current.
    """
    sin_theta = math.sqrt(max(1 - cos_theta**2, 0.0))
    inverse_gamma = min(2 * mass / math.sqrt(s), 1.0)
    beta = math.sqrt(1 - inverse_gamma**2)
    joint[:, :] = 0.0
    rate = unpolarised = 0.0
    for beam in (1, -1):
        right = coupling(bosons, chiral_line(11, beam), chiral_line(quark, 1), s)
        left = coupling(bosons, chiral_line(11, beam), chiral_line(quark, -1), s)
        vector, axial = (right + left) / 2, beta * (right - left) / 2
        # L = (cos theta, i beam, -sin theta) has one unit of spin along the electron.
        amplitude = (
            vector * cos_theta + axial * beam,
            1j * (vector * beam + axial * cos_theta),
            -vector * inverse_gamma * sin_theta,
        )
        share = 1 + beam * helicity
        for i in range(3):
            square = amplitude[i].real ** 2 + amplitude[i].imag ** 2
            rate, unpolarised = rate + share * square, unpolarised + square
            across = amplitude[(i + 1) % 3] * amplitude[(i + 2) % 3].conjugate()
            joint[0, i + 1] -= 2 * share * across.imag
            for j in range(3):
                joint[i + 1, j + 1] -= 2 * share * (amplitude[i] * amplitude[j].conjugate()).real
    for i in range(4):
        for j in range(i, 4):
            joint[i, j] = joint[j, i] = (i == j) + (joint[i, j] / rate if rate > 0 else 0.0)
    return rate / unpolarised


def exchange(
    bosons: Electroweak,
    lepton: int,
    quark: int,
    q2: float,
    y: float,
    helicity: float,
    is_charged: bool,
) -> Rates:
    """A lepton on a massless quark, by a W or else by the photon and Z.

    The codes are those before, and q2 > 0. `helicity` is a charged lepton's mean. A neutrino has
    only one, of which Pythia's cross section takes account already.
    """
    if abs(lepton) % 2 == 0:
        helicity = 0.0
    if is_charged:  # left-handed particles and right-handed antiparticles alone
        share = 1 - helicity if lepton > 0 else 1 + helicity
        return share * (quark < 0), share * (quark > 0), 0.0, 1.0
    right = left = transverse = plain_right = plain_left = 0.0
    for beam in (1, -1):
        plus = coupling(bosons, chiral_line(lepton, beam), chiral_line(quark, 1), -q2).real
        minus = coupling(bosons, chiral_line(lepton, beam), chiral_line(quark, -1), -q2).real
        plus, minus = (plus, minus * (1 - y)) if beam == 1 else (plus * (1 - y), minus)
        share = 1 + beam * helicity
        right, left = right + share * plus**2, left + share * minus**2
        plain_right, plain_left = plain_right + plus**2, plain_left + minus**2
        transverse += share * 2 * plus * minus
    return right, left, transverse, plain_right + plain_left


def same_helicity_share(
    bosons: Electroweak, lepton: int, quark: int, q2: float, y: float, is_charged: bool
) -> float:
    """The share of the unpolarised rate in which lepton and quark have the same helicity."""
    if is_charged:
        return 1.0 if lepton * quark > 0 else 0.0
    # Opposite helicities go with (1 - y)^2, and so vanish at y = 1.
    same = exchange(bosons, lepton, quark, q2, 1.0, 0.0, False)[3]
    return same / exchange(bosons, lepton, quark, q2, y, 0.0, False)[3]


def _struck(rates: Rates, one: float, spin: Three) -> tuple[float, float, float, float]:
    """The linear map from the quark's (1, S) before to its rate times (1, S) after."""
    right, left = rates[0] * (one - spin[2]), rates[1] * (one + spin[2])
    return right + left, -rates[2] * spin[0], rates[2] * spin[1], right - left


def after_exchange(rates: Rates, spin: Three) -> tuple[Three, float]:
    """The struck quark's polarisation, and the weight of the initial spins.

    `spin` is the quark's polarisation before. The boson moves along z and the leptons lie in the
    xz plane, so the quark's helicity is -spin_z before and +spin_z after. With a photon alone, the
    transverse spin shrinks by D_NN and its azimuth goes from phi to pi - phi.
    """
    rate, x, y, z = _struck(rates, 1.0, spin)
    norm = 1 / rate if rate > 0 else 1.0
    return (x * norm, y * norm, z * norm), rate / rates[3]


def scattering(
    bosons: Electroweak, lepton: int, quark: int, q2: float, y: float, helicity: float, spin: Three
) -> tuple[Three, float]:
    """l q -> l q: `after_exchange` of a photon or Z."""
    return after_exchange(exchange(bosons, lepton, quark, q2, y, helicity, False), spin)


def su6_spin(is_axial: bool, nucleon: Three) -> Three:
    """The polarisation of a valence quark beside a spin-1 diquark, or a scalar one."""
    share = -1 / 3 if is_axial else 1.0
    return share * nucleon[0], share * nucleon[1], share * nucleon[2]


def su6_joint(rates: Rates, nucleon: Three, joint: Real) -> None:
    """Fill the 4 x 4 joint spin matrix of the struck quark and its spin-1 diquark.

    Before the exchange they are coupled to the nucleon's spin 1/2, with polarisation S, so that
    <sigma> = -S / 3, <J> = 2 S / 3 and <sigma_i J_j> = -2/3 if i = j. The axes are those of
    `after_exchange`.
    """
    moved = WRONG_HELICITY * (rates[1] - rates[0])
    rates = rates[0] + moved, rates[1] - moved, rates[2], rates[3]
    rate, x, y, z = _struck(rates, 1.0, su6_spin(True, nucleon))
    norm = 1 / rate if rate > 0 else 1.0
    joint[0, 0], joint[1, 0], joint[2, 0], joint[3, 0] = 1.0, x * norm, y * norm, z * norm
    for j in range(3):
        column = _struck(rates, nucleon[j], (-1.0 * (j == 0), -1.0 * (j == 1), -1.0 * (j == 2)))
        for i in range(4):
            joint[i, j + 1] = 2 / 3 * column[i] * norm


def default_transversity(quark: int, x: float) -> float:
    """x h1 as StringSpinner has it (arXiv:2105.09730): u and d quarks only, without evolution."""
    shape = 3.2 * x**1.28 if quark == 2 else -4.6 * x**1.44 if quark == 1 else 0.0
    return float(shape * (1 - x) ** 4)


def su6_helicity(quark: int, valence: float) -> float:
    """x g1 of the SU(6) quark model: 2/3 of the valence u, -1/3 of the valence d, and no sea."""
    return (2 / 3 if quark == 2 else -1 / 3 if quark == 1 else 0.0) * valence


def flavour_in_proton(quark: int, nucleon: int) -> int:
    """The flavour that plays in a proton the part that `quark` plays in the given (anti)nucleon."""
    quark = quark if nucleon > 0 else -quark
    if abs(nucleon) == 2112 and abs(quark) <= 2:
        return (3 if quark > 0 else -3) - quark
    return quark
