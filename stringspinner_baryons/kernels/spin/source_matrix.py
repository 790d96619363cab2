"""The matrix that closes a chain, from the joint spin of its ends in the chain's axes."""

from __future__ import annotations

import math

from ...model.codes import AXIAL, QUARK
from ..jit import inner
from ..structs import Floats
from ..tensors import Tensors

# The spin-1 basis matrices that change sign on transposition (see algebra.basis).
_ANTISYMMETRIC = (2, 4, 6)


@inner
def _component(tensors: Tensors, line: int, x: float, y: float, z: float, m: int) -> float:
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
            total += s[i] * s[j] * tensors.axial_state[i, j, m]
    return length * total


@inner
def fill_source(tensors: Tensors, joint: Floats, first: int, last: int, out: Floats) -> None:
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
        far = _component(tensors, last, joint[0, 1], joint[0, 2], joint[0, 3], j)
        out[0, j] = -far if (j in _ANTISYMMETRIC if last == AXIAL else j == 3) else far
    for i in range(1, (first + 1) ** 2):
        near = _component(tensors, first, joint[1, 0], joint[2, 0], joint[3, 0], i)
        for j in range((last + 1) ** 2):
            out[i, j] = near * out[0, j]
