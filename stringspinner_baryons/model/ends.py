"""From the joint spin of the partons that carry the source to the matrix that closes a chain.

A joint spin matrix C has C[0, 0] = 1, the two polarisations in C[1:, 0] and C[0, 1:], and the
correlations in C[1:, 1:]. An event stores it in lab axes, each spin in the rest frame that a pure
boost reaches from the lab.
"""

from __future__ import annotations

import math

from .jit import Record, inner
from .lorentz import Frame, aligned, load, pair_frame, spin_axes
from .species import AXIAL, QUARK, is_triplet

# The spin-1 basis matrices that change sign on transposition (see algebra.basis).
_ANTISYMMETRIC = (2, 4, 6)


@inner
def source_frame(rows: Record, carrier: int, partner: int) -> Frame:
    """The rest frame of the two carriers, with z along `carrier` if it is a colour triplet."""
    own, other = load(rows[carrier].p), load(rows[partner].p)
    return pair_frame(own, other) if is_triplet(rows[carrier].id) else pair_frame(other, own)


@inner
def fill_axes(rows: Record, carrier: int, partner: int, frame: Frame, out: Record) -> None:
    """The 4 x 4 matrix that takes a carrier's (1, S) from lab axes to those of `frame`.

    Its helicity in the rest frame of the two carriers is kept, and its transverse spin is
    parallel-transported. Carrier 0 is an end without spin.
    """
    out[:4, :4] = 0.0
    out[0, 0] = 1.0
    if carrier:
        own = aligned(source_frame(rows, carrier, partner), frame)
        axes = spin_axes(own, load(rows[carrier].p), rows[carrier].m)
        for i in range(3):
            out[i + 1, 1], out[i + 1, 2], out[i + 1, 3] = axes[i]


@inner
def change_axes(left: Record, joint: Record, right: Record, out: Record) -> None:
    """out = left joint right^T, for 4 x 4 matrices."""
    for i in range(4):
        out[i, :4] = 0.0
        for b in range(4):
            partial = 0.0
            for a in range(4):
                partial += left[i, a] * joint[a, b]
            for j in range(4):
                out[i, j] += partial * right[j, b]


@inner
def _component(tables: Record, line: int, x: float, y: float, z: float, m: int) -> float:
    """Component m of the density matrix of a parton with polarisation (x, y, z).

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
    total = 0.0
    for i in range(4):
        for j in range(4):
            total += s[i] * s[j] * tables.axial_state[i, j, m]
    return length * total


@inner
def fill_source(tables: Record, joint: Record, first: int, last: int, out: Record) -> None:
    """The source matrix for a joint spin in the chain's axes, given its first and last lines.

    The last line is not the far end itself but its antiparticle. An antiquark therefore enters as
    sigma_z rho(-S) sigma_z, and a diquark as its transposed density matrix. Correlations between
    the ends exist for two quarks only.
    """
    if first == QUARK and last == QUARK:
        for i in range(4):
            for j in range(4):
                out[i, j] = -joint[i, j] if j == 3 else joint[i, j]
        return
    for j in range((last + 1) ** 2):
        far = _component(tables, last, joint[0, 1], joint[0, 2], joint[0, 3], j)
        out[0, j] = -far if (j in _ANTISYMMETRIC if last == AXIAL else j == 3) else far
    for i in range(1, (first + 1) ** 2):
        near = _component(tables, first, joint[1, 0], joint[2, 0], joint[3, 0], i)
        for j in range((last + 1) ** 2):
            out[i, j] = near * out[0, j]
