"""Which amplitude describes a decay in the event record, and along which direction."""

from __future__ import annotations

from .. import losses
from ..jit import inner
from ..lorentz import LAB_TIME, Four, Frame, Three, add, cross, direction, dot, load, scale
from ..record.rows import Rows, is_decay_product
from ..tensors import DecayTensors, Tensors, switched_off

NO_AMPLITUDE, PREPARED = -1, -2
LAB = (LAB_TIME, (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0), (0.0, 0.0, 0.0, 1.0))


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
    """Set the entry's `decay`, and its `heir` if a simple decay hands spin on."""
    row = rows[i]
    row.decay, row.heir = NO_AMPLITUDE, 0
    if row.daughter1 <= i or not is_decay_product(rows[row.daughter1]):
        return
    if row.is_pinned or switched_off(tensors, row.id) != losses.NONE:
        return
    if row.prepared >= 0:
        row.decay = PREPARED
        return
    for index in tensors.particles[row.place].decays:
        if index == NO_AMPLITUDE:
            return
        decay = tensors.decays[index]
        if decay.daughters == row.daughter2 - row.daughter1 + 1:
            first = _first_daughter(decay, rows, row.daughter1)
            if first:
                row.decay, row.heir = index, first if decay.daughter_size > 1 else 0
                rows[first].next_heir = 0
                return


@inner
def in_frame(v: Four, frame: Frame) -> Three:
    """Return the space components of v along a frame's axes."""
    return -dot(v, frame[1]), -dot(v, frame[2]), -dot(v, frame[3])


@inner
def vector_of(frame: Frame, n: Three) -> Four:
    """Undo `in_frame`, for a vector with no time component there."""
    return add(add(scale(n[0], frame[1]), n[1], frame[2]), n[2], frame[3])


@inner
def analyser(rows: Rows, i: int, frame: Frame) -> Three:
    """Return the unit vector n of an identified decay, in the given rest frame of the parent.

    It is along the heir or the record's first daughter, or normal to the plane of three.
    """
    row = rows[i]
    one = in_frame(load(rows[row.heir if row.heir else row.daughter1].p), frame)
    if row.daughter2 == row.daughter1 + 2:
        return direction(cross(one, in_frame(load(rows[row.daughter2].p), frame)))
    return direction(one)
