"""What mode veto works out once for each string: its pieces, its source and its closing bound."""

from __future__ import annotations

from ...model.codes import QUARK, line_of
from ..jit import inner
from ..lorentz import ZERO, Four, Frame, add, dot, load, load_frame, store, store_frame
from ..process import describe_event
from ..record.geometry import cut_into_pieces, ends_frame, put_first_break, spare_normal
from ..record.paths import LAST_LEG, LOOP, ORDINARY, is_short_leg, is_straight_path
from ..spin.chain import diagonal, fill_propagator
from ..spin.ends import NOTHING_SEEN, attach, carry_to_chain, find_carriers
from ..spin.source_matrix import fill_source
from ..spin.spin_sources import other_carrier
from ..spin.turn import fill_mean_source
from ..structs import LINE_SIZE
from .state import MOST_FINISHED, RECORD, HookState, draw_twist
from .tracing import Start
from .walk import MINUS, PLUS, Walk, Z

# Below this mass in GeV, a string can keep its ends entangled until it closes.
_SHORT_STRING = 4.0
# The closing factor is at most this if the string's ends are not entangled.
_PLAIN_BOUND = 2.0
_MOST_ENTANGLEMENT = 2.0
_NOT_TIED = -1


@inner
def open_walk(hook: HookState, start: Start, shape: int, plus: int, minus: int) -> float:
    """Set the walk up between two of the rows, and return the bound on its closing factor."""
    tensors, rows, walk, ends = hook.tensors, hook.rows, hook.walk, hook.walk.ends
    plus_sum, minus_sum = cut_into_pieces(rows, plus, minus, hook.pieces)
    store(walk.plus_sum, plus_sum)
    store(walk.minus_sum, minus_sum)
    store(walk.anchor, load(hook.anchor))
    walk.pieces, walk.shape = minus - plus, shape
    has_spin = _find_source(hook, plus, minus)
    frame = ends_frame(rows, plus, minus)
    _set_ends(hook, start, plus, frame)

    first, last = walk.sides[PLUS].end_line, walk.sides[MINUS].end_line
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
        total = add(load(piece.plus_before), 1.0, load(piece.minus_before))
        return _closing_bound(total, _MOST_ENTANGLEMENT)

    if not has_spin:
        diagonal(walk.source, LINE_SIZE, LINE_SIZE, 1)
    elif is_straight_path(shape, plus, minus):  # stage 2 will give it its orientation
        carry_to_chain(tensors, ends, rows, frame, frame)
        fill_mean_source(tensors, ends, first, last, walk.partial, walk.source)
    else:
        fill_source(tensors, ends.source_joint, first, last, walk.source)
    if first != QUARK or last != QUARK:
        return _PLAIN_BOUND
    # The three spin correlations of a pair that is not entangled add up to at most 1.
    entanglement = abs(walk.source[1, 1]) + abs(walk.source[2, 2]) + abs(walk.source[3, 3]) - 1.0
    return _closing_bound(add(plus_sum, 1.0, minus_sum), entanglement)


@inner
def _find_source(hook: HookState, plus: int, minus: int) -> bool:
    """Put the joint spin of the string's ends into `walk.ends`, and return whether there is any."""
    ends, sources = hook.walk.ends, hook.walk.ends.sources
    sources.carriers[0] = sources.carriers[1] = sources.size = 0
    if hook.window.holds == RECORD:
        describe_event(hook.process, hook.rows, hook.window.last, hook.event, sources)
    find_carriers(ends, hook.rows, plus, minus)
    return attach(ends, hook.rows, _recall(hook))


@inner
def _set_ends(hook: HookState, start: Start, plus: int, frame: Frame) -> None:
    """Give each side its first parton, and the source's axes or else those of `frame`."""
    rows, walk, ends = hook.rows, hook.walk, hook.walk.ends
    for index in range(2):
        side = walk.sides[index]
        side.end_parton = abs(start.parton if walk.shape == LOOP else rows[ends.row[index]].id)
        if walk.shape == LAST_LEG and index == MINUS:
            side.end_parton = abs(rows[plus - 1].id)  # the junction's diquark ends the record
        side.end_line = line_of(side.end_parton)
        own = load_frame(ends.source_frame[index]) if ends.carrier[index] else frame
        store_frame(side.end_frame, own)


@inner
def _closing_bound(total: Four, entanglement: float) -> float:
    """Return the bound on the closing factor of a string with this total momentum.

    The strict bound is 2 plus the entanglement. But each propagator wears entanglement down, so a
    longer string takes a bound nearer to 2 and needs fewer rounds. A factor above it is counted.
    """
    survival = min(1.0, _SHORT_STRING**4 / dot(total, total) ** 2)
    return float(_PLAIN_BOUND + max(entanglement, 0.0) * survival)


@inner
def _tied_side(walk: Walk) -> int:
    """Return the one end by which this string's spin can be correlated with another string's."""
    carrier = walk.ends.carrier
    if walk.shape != ORDINARY or (carrier[PLUS] == 0) == (carrier[MINUS] == 0):
        return _NOT_TIED
    return PLUS if carrier[PLUS] else MINUS


@inner
def _recall(hook: HookState) -> Four:
    """Return the acceptance of the finished string, if any, that shares this one's source."""
    ends, side = hook.walk.ends, _tied_side(hook.walk)
    if side == _NOT_TIED:
        return NOTHING_SEEN
    partner = other_carrier(ends.sources, hook.rows, ends.carrier[side])
    oldest = max(hook.finished_count - MOST_FINISHED, 0)
    for count in range(hook.finished_count - 1, oldest - 1, -1):
        other = hook.finished[count % MOST_FINISHED]
        if other.event != hook.event:
            break
        is_there = other.row < hook.window.last and hook.rows[other.row].p[0] == other.energy
        if other.carrier == partner and other.side != side and is_there:
            return load(other.acceptance)
    return NOTHING_SEEN


@inner
def remember(hook: HookState) -> None:
    """Note what a kinked string that has just been accepted tells about its source."""
    walk, index = hook.walk, _tied_side(hook.walk)
    if index == _NOT_TIED or walk.sides[index].end_line != QUARK:
        return
    ends, noted = walk.ends, hook.finished[hook.finished_count % MOST_FINISHED]
    hook.finished_count += 1
    noted.carrier, noted.side, noted.event = ends.carrier[index], index, hook.event
    noted.row = ends.row[index]
    noted.energy = hook.rows[noted.row].p[0]
    for lab in range(4):
        noted.acceptance[lab] = 0.0
        for i in range(4):
            own = walk.chain[0, i] if index == PLUS else walk.chain[i, 0]
            if index == MINUS and i == Z:  # that end enters the source with its z reversed
                own = -own
            noted.acceptance[lab] += own * ends.from_lab[index, i, lab]
