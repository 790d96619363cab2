"""What a PDG code says about spin."""

from __future__ import annotations

from ..kernels.jit import inner

# A parton line of the chain; it has 1 + line spin states.
SCALAR, QUARK, AXIAL = 0, 1, 2

# The kinds of hadron that have a vertex, and their numbers of spin states.
BLIND, PSEUDOSCALAR, VECTOR, HEAVY_VECTOR, SPIN_HALF, SPIN_THREE_HALVES = range(6)
STATES = (1, 1, 3, 3, 2, 4)


@inner
def is_quark(code: int) -> bool:
    return 1 <= abs(code) <= 6


@inner
def is_diquark(code: int) -> bool:
    return 1000 < abs(code) < 10000 and abs(code) // 10 % 10 == 0


@inner
def is_triplet(code: int) -> bool:
    """Whether this is a quark or an antidiquark."""
    return is_quark(code) if code > 0 else is_diquark(code)


@inner
def is_hadron(code: int) -> bool:
    return 100 < abs(code) < 1_000_000_000 and abs(code) // 10 % 10 != 0 and abs(code) % 1000 > 100


@inner
def is_heavy(code: int) -> bool:
    """Whether a hadron holds a charm or bottom quark."""
    return abs(code) // 1000 % 10 >= 4 or abs(code) // 100 % 10 >= 4


@inner
def line_of(code: int) -> int:
    """The line of a quark or diquark. 0, the unrecorded break of a ministring, is a quark."""
    if abs(code) < 1000:
        return QUARK
    return AXIAL if abs(code) % 10 == 3 else SCALAR


@inner
def kind_of(code: int) -> int:
    """The kind of a hadron in a ground-state multiplet; BLIND for any other particle."""
    code = abs(code)
    if code in (130, 310):
        return PSEUDOSCALAR
    if code >= 10000 or not is_hadron(code):
        return BLIND
    states = code % 10
    if code < 1000:
        if states == 3:
            return HEAVY_VECTOR if is_heavy(code) else VECTOR
        return PSEUDOSCALAR if states == 1 else BLIND
    # Excited spin-3/2 baryons such as Lambda(1520) have their quark digits out of order.
    if states == 4 and code // 1000 >= code // 100 % 10 >= code // 10 % 10:
        return SPIN_THREE_HALVES
    return SPIN_HALF if states == 2 else BLIND
