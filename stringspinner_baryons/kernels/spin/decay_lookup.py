"""Which amplitude describes a decay in the event record, and along which direction."""

from __future__ import annotations

from ...model.species import (
    HEAVY_VECTOR,
    PSEUDOSCALAR,
    SPIN_HALF,
    SPIN_THREE_HALVES,
    VECTOR,
    kind_of,
)
from .. import losses
from ..jit import Record, inner
from ..lorentz import Frame, Three, cross, direction, dot, load
from ..record.rows import is_decay_product
from ..tables import (
    MAGNETIC,
    P_WAVE,
    P_WAVE_THREE_HALVES,
    TRANSVERSE,
    TWO_PSEUDOSCALARS,
    VECTOR_AND_PION,
    WEAK,
    switched_off,
)

NO_AMPLITUDE = -1
_HEAVY_SIGMAS = (4112, 4212, 4222, 5112, 5212, 5222)


@inner
def _vector_mode(one: int, other: int) -> int:
    if kind_of(one) == PSEUDOSCALAR:
        if kind_of(other) == PSEUDOSCALAR:
            return TWO_PSEUDOSCALARS
        return TRANSVERSE if other == 22 else NO_AMPLITUDE
    if kind_of(one) == VECTOR and kind_of(other) == PSEUDOSCALAR:
        return VECTOR_AND_PION
    return TRANSVERSE if one in (11, 13) and other == -one else NO_AMPLITUDE


@inner
def _baryon_mode(tables: Record, parent: int, baryon: int, other: int) -> int:
    if kind_of(baryon) != SPIN_HALF:
        return NO_AMPLITUDE
    partner = 311 if other in (130, 310) else abs(other)
    for i in range(len(tables.channels)):
        channel = tables.channels[i]
        if channel[0] == abs(parent) and channel[1] == abs(baryon) and channel[2] == partner:
            return WEAK + 2 * i + (parent < 0)
    if kind_of(parent) == SPIN_THREE_HALVES:
        is_strong = kind_of(other) == PSEUDOSCALAR and abs(parent) != 3334
        return P_WAVE_THREE_HALVES if is_strong else NO_AMPLITUDE
    if other == 22:
        return MAGNETIC
    is_strong = kind_of(other) == PSEUDOSCALAR and abs(parent) in _HEAVY_SIGMAS
    return P_WAVE if is_strong else NO_AMPLITUDE


@inner
def identify(tables: Record, rows: Record, i: int) -> None:
    """Set the entry's `decay`, and its `heir` if a daughter inherits spin."""
    row = rows[i]
    _find_amplitude(tables, rows, i)
    if 0 <= row.decay < WEAK and not tables.has_fixed_amplitude[row.decay]:
        row.decay, row.heir = NO_AMPLITUDE, 0


@inner
def _find_amplitude(tables: Record, rows: Record, i: int) -> None:
    row = rows[i]
    row.decay, row.heir = NO_AMPLITUDE, 0
    first, last = row.daughter1, row.daughter2
    if first <= i or not is_decay_product(rows[first]):
        return
    if row.is_pinned or switched_off(tables, row.id) != losses.NONE:
        return
    is_vector = kind_of(row.id) in (VECTOR, HEAVY_VECTOR)
    if last == first + 1:
        for one, other in ((first, last), (last, first)):
            if is_vector:
                row.decay = _vector_mode(rows[one].id, rows[other].id)
            else:
                row.decay = _baryon_mode(tables, row.id, rows[one].id, rows[other].id)
            if row.decay != NO_AMPLITUDE:
                row.heir = one if row.decay not in (TWO_PSEUDOSCALARS, TRANSVERSE) else 0
                return
    elif last == first + 2 and is_vector:
        for daughter in range(first, last + 1):
            if abs(rows[daughter].id) not in (111, 211):
                return
        row.decay = TWO_PSEUDOSCALARS


@inner
def _momentum(row: Record, frame: Frame) -> Three:
    p = load(row.p)
    return -dot(p, frame[1]), -dot(p, frame[2]), -dot(p, frame[3])


@inner
def analyser(rows: Record, i: int, frame: Frame) -> Three:
    """The unit vector n of an identified decay, in the given rest frame of the parent."""
    row = rows[i]
    one = _momentum(rows[row.heir if row.heir else row.daughter1], frame)
    if row.daughter2 == row.daughter1 + 2:
        return direction(cross(one, _momentum(rows[row.daughter2], frame)))
    return direction(one)
