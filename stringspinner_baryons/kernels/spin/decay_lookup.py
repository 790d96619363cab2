"""Which amplitude describes a decay in the event record, and along which direction."""

from __future__ import annotations

from .. import losses
from ..jit import inner
from ..lorentz import Frame, Three, cross, direction, dot, load
from ..record.rows import Row, Rows, is_decay_product
from ..tensors import DecayTensors, Tensors, switched_off

NO_AMPLITUDE = -1


@inner
def _first_daughter(decay: DecayTensors, rows: Rows, first: int) -> int:
    """The entry that plays the decay's first daughter, if those from `first` on match; else 0."""
    count = decay.daughters
    for shift in range(count):
        for step in (1, count - 1):  # rotations and their reversals are all orders of three
            matched = 0
            while matched < count:
                if not decay.may_be[matched, rows[first + (shift + step * matched) % count].place]:
                    break
                matched += 1
            if matched == count:
                return first + shift
    return 0


@inner
def identify(tensors: Tensors, rows: Rows, i: int) -> None:
    """Set the entry's `decay`, and its `heir` if a daughter inherits spin."""
    row = rows[i]
    row.decay, row.heir = NO_AMPLITUDE, 0
    if row.daughter1 <= i or not is_decay_product(rows[row.daughter1]):
        return
    if row.is_pinned or switched_off(tensors, row.id) != losses.NONE:
        return
    for index in tensors.particles[row.place].decays:
        if index == NO_AMPLITUDE:
            return
        decay = tensors.decays[index]
        if decay.daughters == row.daughter2 - row.daughter1 + 1:
            first = _first_daughter(decay, rows, row.daughter1)
            if first:
                row.decay, row.heir = index, first if decay.daughter_size > 1 else 0
                return


@inner
def _momentum(row: Row, frame: Frame) -> Three:
    p = load(row.p)
    return -dot(p, frame[1]), -dot(p, frame[2]), -dot(p, frame[3])


@inner
def analyser(rows: Rows, i: int, frame: Frame) -> Three:
    """The unit vector n of an identified decay, in the given rest frame of the parent.

    It is along the heir or the record's first daughter, or normal to the plane of three.
    """
    row = rows[i]
    one = _momentum(rows[row.heir if row.heir else row.daughter1], frame)
    if row.daughter2 == row.daughter1 + 2:
        return direction(cross(one, _momentum(rows[row.daughter2], frame)))
    return direction(one)
