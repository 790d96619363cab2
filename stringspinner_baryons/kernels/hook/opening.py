"""What mode veto works out once for each string: its pieces, its source and its closing bound."""

from __future__ import annotations

from ...model.codes import QUARK, line_of
from ..jit import inner
from ..lorentz import add, dot, load, load_frame, pair_frame, store, store_frame
from ..process import describe_event
from ..record.geometry import cut_into_pieces
from ..spin.chain import diagonal
from ..spin.ends import attach, carry_to_chain
from ..spin.source_matrix import fill_source
from ..spin.turn import fill_mean_source
from .state import MOST_ROWS, HookState
from .walk import MINUS, PLUS, Walk

# Below this mass in GeV, a string can keep its ends entangled until it closes.
_SHORT_STRING = 4.0

# The rows hold the string's partons alone; they would not fit; or this is a junction's leg or a
# string of some other record.
PARTONS_ONLY, TOO_LONG, NO_STRING = 0, -1, -2


@inner
def wanted_rows(hook: HookState, plus: int, minus: int, size: int) -> tuple[int, int, int]:
    """The range of a record of `size` entries that a new string needs, and `size` or a code."""
    if not 0 < plus < minus < size:
        return 0, 0, NO_STRING
    # A straight string is turned afterwards, and until then one spin alone averages out.
    if hook.process.find and not (minus == plus + 1 and hook.process.is_lone):
        return (0, size, size) if size <= MOST_ROWS else (0, 0, TOO_LONG)
    return (
        (plus - 1, minus + 1, PARTONS_ONLY) if minus - plus + 2 <= MOST_ROWS else (0, 0, TOO_LONG)
    )


@inner
def open_walk(hook: HookState, plus: int, minus: int, size: int) -> float:
    """Set the walk up between two of the rows, and return the bound on its closing factor.

    `size` is the length of the event record if the rows hold all of it, or else PARTONS_ONLY.
    """
    tensors, rows, walk = hook.tensors, hook.rows, hook.walk
    ends, is_straight = walk.ends, minus == plus + 1
    plus_sum, minus_sum = cut_into_pieces(rows, plus, minus, hook.pieces)
    store(walk.plus_sum, plus_sum)
    store(walk.minus_sum, minus_sum)
    walk.pieces = minus - plus

    ends.carriers[0] = ends.carriers[1] = 0
    if size != PARTONS_ONLY:
        describe_event(hook.process, rows, size, hook.event, ends)
        _recall(hook, size)
    ends.lab_joint[0, 0] = 1.0
    has_spin = attach(ends, rows, plus, minus)

    frame = pair_frame(load(rows[plus].p), load(rows[minus].p))
    for index in range(2):
        side = walk.sides[index]
        side.end_line = line_of(rows[ends.row[index]].id)
        own = load_frame(ends.source_frame[index]) if ends.carrier[index] else frame
        store_frame(side.end_frame, own)
    first, last = walk.sides[PLUS].end_line, walk.sides[MINUS].end_line
    if not has_spin:
        diagonal(walk.source, 9, 9, 1)
    elif is_straight:
        carry_to_chain(tensors, ends, rows, frame, frame)
        fill_mean_source(tensors, ends, first, last, walk.partial, walk.source)
    else:
        fill_source(tensors, ends.source_joint, first, last, walk.source)
    return _closing_bound(walk) if first == QUARK and last == QUARK else 2.0


@inner
def _closing_bound(walk: Walk) -> float:
    """2 holds for any ends that are not entangled, and 4 for all.

    Each propagator wears entanglement down, so a longer string takes a bound nearer to 2 and
    needs fewer tries. A closing factor above it is counted.
    """
    source, total = walk.source, add(load(walk.plus_sum), 1.0, load(walk.minus_sum))
    entanglement = abs(source[1, 1]) + abs(source[2, 2]) + abs(source[3, 3]) - 1.0
    return float(2.0 + max(entanglement, 0.0) * min(1.0, _SHORT_STRING**4 / dot(total, total) ** 2))


@inner
def _recall(hook: HookState, size: int) -> None:
    """Make one carrier's spin conditional on the string that the other has already become."""
    seen, joint = hook.seen, hook.walk.ends.lab_joint
    if not seen.carrier or seen.event != hook.event or seen.row >= size:
        return
    if hook.rows[seen.row].p[0] != seen.energy:
        return
    norm = 1.0
    for other in range(4):
        total = 0.0
        for own in range(4):
            element = joint[own, other] if seen.carrier == 1 else joint[other, own]
            total += seen.acceptance[own] * element
        norm = total if other == 0 else norm
        if seen.carrier == 1:
            joint[0, other] = total / norm
        else:
            joint[other, 0] = total / norm


@inner
def remember(hook: HookState) -> None:
    """Note what a kinked string that has just been accepted tells about the source."""
    walk, seen = hook.walk, hook.seen
    ends = walk.ends
    if (ends.carrier[PLUS] == 0) == (ends.carrier[MINUS] == 0):
        return
    index = PLUS if ends.carrier[PLUS] else MINUS
    if walk.sides[index].end_line != QUARK:
        return
    seen.carrier, seen.event, seen.row = ends.carrier[index], hook.event, ends.row[index]
    seen.energy = hook.rows[seen.row].p[0]
    for lab in range(4):
        seen.acceptance[lab] = 0.0
        for i in range(4):
            own = (
                walk.chain[0, i] if index == PLUS else walk.chain[i, 0] * (-1.0 if i == 3 else 1.0)
            )
            seen.acceptance[lab] += own * ends.from_lab[index, i, lab]
