"""The matrix that closes a chain, from the joint spin of its ends in the chain's axes."""

from __future__ import annotations

import math

from ...model.codes import AXIAL, QUARK
from ..jit import inner
from ..lorentz import Four, add
from ..structs import LINE_SIZE, Floats
from ..tensors import Tensors
from .chain import size_of

# The spin-1 basis matrices that change sign on transposition (see algebra.basis).
_ANTISYMMETRIC = (2, 4, 6)
# Rounding leaves a product state less correlation than this; `sources.WRONG_HELICITY` gives more.
_LEAST_CORRELATION = 1e-10


@inner
def _product(a: Four, b: Four) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@inner
def _pair_term(form: Floats, s: Four, m: int, i: int) -> float:
    total = 0.0
    for j in range(4):
        total += (form[i, j, m] + form[j, i, m]) * s[j]
    return 0.5 * total


@inner
def _paired_with(tensors: Tensors, s: Four, m: int) -> Four:
    """Component m > 0 of two quarks' spin-1 part, as a form in one's (1, S); the other has s."""
    form = tensors.axial_state
    return (
        _pair_term(form, s, m, 0),
        _pair_term(form, s, m, 1),
        _pair_term(form, s, m, 2),
        _pair_term(form, s, m, 3),
    )


@inner
def _component(tensors: Tensors, line: int, x: float, y: float, z: float, m: int) -> float:
    """Return component m of the density matrix of a parton with polarisation (x, y, z).

    A spin-1 diquark is in the state +1 along its polarisation S with probability |S|, and
    otherwise unpolarised.
    """
    if m == 0:
        return 1.0
    if line == QUARK:
        return (x, y, z)[m - 1]
    length = math.sqrt(x * x + y * y + z * z)
    if length == 0.0:
        return 0.0
    s = (1.0, x / length, y / length, z / length)
    return length * _product(s, _paired_with(tensors, s, m))


@inner
def is_product(joint: Floats) -> bool:
    total = 0.0
    for i in range(1, 4):
        for j in range(1, 4):
            total += abs(joint[i, j] - joint[i, 0] * joint[0, j])
    return total < _LEAST_CORRELATION


@inner
def _moments(joint: Floats, is_quark_first: bool, i: int) -> Four:
    """Return the means of the diquark's (1, J), times element i of the quark's (1, sigma)."""
    if is_quark_first:
        return joint[i, 0], joint[i, 1], joint[i, 2], joint[i, 3]
    return joint[0, i], joint[1, i], joint[2, i], joint[3, i]


@inner
def _nucleon_spin(every: Four, along: Four) -> Four:
    """Return the nucleon's (1, S), from the `_moments` 0 and 3.

    Given the struck quark's helicity, its partner has the spin h = +-1 along z, and the diquark
    the polarisation 2 (S + h z) / (3 + h S_z). The likelier helicity is used.
    """
    side = math.copysign(1.0, along[0])
    norm = 1.0 / (every[0] + side * along[0])
    x, y = norm * (every[1] + side * along[1]), norm * (every[2] + side * along[2])
    z = norm * (every[3] + side * along[3])
    h = math.copysign(1.0, z)
    return (
        1.0,
        2.0 * x / (2.0 - h * z),
        2.0 * y / (2.0 - h * z),
        (3.0 * z - 2.0 * h) / (2.0 - h * z),
    )


@inner
def _fill_from_nucleon(tensors: Tensors, joint: Floats, is_quark_first: bool, out: Floats) -> None:
    """Fill the source for a struck quark and the spin-1 diquark that made up a nucleon with it.

    The joint spin lacks the diquark's tensor polarisation, which follows from the SU(6) state. The
    diquark is the triplet of two quarks: a partner that was in a singlet with the struck one, and
    a spectator with the nucleon's polarisation S. If the partner has the moments (c0, c), the
    diquark has (3 c0 + c.S) / 4 and (c + c0 S) / 2.
    """
    s = _nucleon_spin(_moments(joint, is_quark_first, 0), _moments(joint, is_quark_first, 3))
    # Solved for the partner: c0 is `trace` times the diquark's moments, and c = 2 <J> - c0 S.
    norm = 2.0 / (4.0 - _product(s, s))
    trace = (2.0 * norm, -norm * s[1], -norm * s[2], -norm * s[3])
    for m in range(LINE_SIZE):
        form = (1.0, 0.0, 0.0, 0.0)
        if m:
            one, x, y, z = _paired_with(tensors, s, m)
            one -= x * s[1] + y * s[2] + z * s[3]
            form = add((0.0, 2.0 * x, 2.0 * y, 2.0 * z), one, trace)
        for i in range(4):
            value = _product(form, _moments(joint, is_quark_first, i))
            if is_quark_first:
                out[i, m] = -value if m in _ANTISYMMETRIC else value
            else:
                out[m, i] = -value if i == 3 else value


@inner
def fill_source(tensors: Tensors, joint: Floats, first: int, last: int, out: Floats) -> None:
    """Fill the source matrix for a joint spin in the chain's axes, given its first and last lines.

    The last line is not the far end itself but its antiparticle. An antiquark therefore enters as
    sigma_z rho(-S) sigma_z, and a diquark as its transposed density matrix. A quark is correlated
    with a spin-1 diquark only where the two were a nucleon.
    """
    if first == QUARK and last == QUARK:
        for i in range(4):
            for j in range(4):
                out[i, j] = -joint[i, j] if j == 3 else joint[i, j]
        return
    if first + last == QUARK + AXIAL and not is_product(joint):
        _fill_from_nucleon(tensors, joint, first == QUARK, out)
        return
    for j in range(size_of(last)):
        far = _component(tensors, last, joint[0, 1], joint[0, 2], joint[0, 3], j)
        out[0, j] = -far if (j in _ANTISYMMETRIC if last == AXIAL else j == 3) else far
    for i in range(1, size_of(first)):
        near = _component(tensors, first, joint[1, 0], joint[2, 0], joint[3, 0], i)
        for j in range(size_of(last)):
            out[i, j] = near * out[0, j]
