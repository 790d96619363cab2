"""What mode veto works out once for each string: its pieces, its source and its closing bound."""

from __future__ import annotations

from ...model.codes import QUARK, line_of
from ..jit import inner
from ..lorentz import ZERO, Four, add, dot, load, load_frame, store, store_frame
from ..process import describe_event
from ..record.geometry import cut_into_pieces, ends_frame, put_first_break, spare_normal
from ..record.paths import LAST_LEG, LOOP, ORDINARY, is_short_leg, is_straight_path
from ..spin.chain import diagonal, fill_propagator
from ..spin.ends import NOTHING_SEEN, attach, carry_to_chain, find_carriers
from ..spin.source_matrix import fill_source
from ..spin.spin_sources import other_carrier
from ..spin.turn import fill_mean_source
from .state import MOST_SEEN, HookState, draw_twist
from .tracing import RECORD, Start
from .walk import MINUS, PLUS, Walk

# Below this mass in GeV, a string can keep its ends entangled until it closes.
_SHORT_STRING = 4.0


@inner
def open_walk(hook: HookState, start: Start, shape: int, plus: int, minus: int) -> float:
    """Set the walk up between two of the rows, and return the bound on its closing factor."""
    tensors, rows, walk, window = hook.tensors, hook.rows, hook.walk, hook.window
    ends, sources = walk.ends, walk.ends.sources
    plus_sum, minus_sum = cut_into_pieces(rows, plus, minus, hook.pieces)
    store(walk.plus_sum, plus_sum)
    store(walk.minus_sum, minus_sum)
    store(walk.anchor, load(hook.anchor))
    walk.pieces, walk.shape = minus - plus, shape

    sources.carriers[0] = sources.carriers[1] = sources.size = 0
    if window.holds == RECORD:
        describe_event(hook.process, rows, window.last, hook.event, sources)
    find_carriers(ends, rows, plus, minus)
    has_spin = attach(ends, rows, _recall(hook))

    frame = ends_frame(rows, plus, minus)
    for index in range(2):
        side = walk.sides[index]
        side.end_parton = abs(start.parton if shape == LOOP else rows[ends.row[index]].id)
        if shape == LAST_LEG and index == MINUS:
            side.end_parton = abs(rows[plus - 1].id)  # the record's last entry
        side.end_line = line_of(side.end_parton)
        own = load_frame(ends.source_frame[index]) if ends.carrier[index] else frame
        store_frame(side.end_frame, own)
    first, last = walk.sides[PLUS].end_line, walk.sides[MINUS].end_line
    total = add(plus_sum, 1.0, minus_sum)
    k, hook.twist = ZERO, 0
    if shape == LOOP:
        put_first_break(hook.pieces, walk.pieces, load(walk.anchor), walk.at, walk.sides[MINUS].at)
        k = load(walk.at.k)
    if walk.pieces > 1 and not is_short_leg(shape):
        draw_twist(hook)
    store(walk.normal, spare_normal(frame, k, hook.twist))
    if shape == LOOP:  # its source is the propagator of its first break
        piece = hook.pieces[walk.pieces - 1]
        fill_propagator(tensors, first, -dot(k, frame[1]), -dot(k, frame[2]), walk.source)
        return _closing_bound(add(load(piece.plus_before), 1.0, load(piece.minus_before)), 2.0)
    if not has_spin:
        diagonal(walk.source, 9, 9, 1)
    elif is_straight_path(shape, plus, minus):
        carry_to_chain(tensors, ends, rows, frame, frame)
        fill_mean_source(tensors, ends, first, last, walk.partial, walk.source)
    else:
        fill_source(tensors, ends.source_joint, first, last, walk.source)
    if first != QUARK or last != QUARK:
        return 2.0
    source = walk.source
    return _closing_bound(total, abs(source[1, 1]) + abs(source[2, 2]) + abs(source[3, 3]) - 1.0)


@inner
def _closing_bound(total: Four, entanglement: float) -> float:
    """2 holds for any ends that are not entangled, and 4 for all pairs of quarks.

    Each propagator wears entanglement down, so a longer string takes a bound nearer to 2 and
    needs fewer tries. A closing factor above it is counted.
    """
    return float(2.0 + max(entanglement, 0.0) * min(1.0, _SHORT_STRING**4 / dot(total, total) ** 2))


@inner
def _tied_side(walk: Walk) -> int:
    """The one end by which this string can be tied to another; -1 if it cannot."""
    carrier = walk.ends.carrier
    if walk.shape != ORDINARY or (carrier[PLUS] == 0) == (carrier[MINUS] == 0):
        return -1
    return PLUS if carrier[PLUS] else MINUS


@inner
def _recall(hook: HookState) -> Four:
    """The acceptance of the string that the partner of this one's carrier has already become."""
    ends, side = hook.walk.ends, _tied_side(hook.walk)
    if side < 0:
        return NOTHING_SEEN
    partner = other_carrier(ends.sources, hook.rows, ends.carrier[side])
    for count in range(hook.seen_count - 1, max(hook.seen_count - MOST_SEEN, 0) - 1, -1):
        seen = hook.seen[count % MOST_SEEN]
        if seen.event != hook.event:
            break
        is_there = seen.row < hook.window.last and hook.rows[seen.row].p[0] == seen.energy
        if seen.carrier == partner and seen.side != side and is_there:
            return load(seen.acceptance)
    return NOTHING_SEEN


@inner
def remember(hook: HookState) -> None:
    """Note what a kinked string that has just been accepted tells about its source."""
    walk, index = hook.walk, _tied_side(hook.walk)
    if index < 0 or walk.sides[index].end_line != QUARK:
        return
    ends, seen = walk.ends, hook.seen[hook.seen_count % MOST_SEEN]
    hook.seen_count += 1
    seen.carrier, seen.side, seen.event = ends.carrier[index], index, hook.event
    seen.row = ends.row[index]
    seen.energy = hook.rows[seen.row].p[0]
    for lab in range(4):
        seen.acceptance[lab] = 0.0
        for i in range(4):
            own = (
                walk.chain[0, i] if index == PLUS else walk.chain[i, 0] * (-1.0 if i == 3 else 1.0)
            )
            seen.acceptance[lab] += own * ends.from_lab[index, i, lab]
