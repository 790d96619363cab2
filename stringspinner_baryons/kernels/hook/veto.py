"""Stage 1 of mode veto: each string follows Pythia's distribution times W, with no weight.

A step on a straight string is mirrored, which is exact. On a kinked one its true k is known only
once Pythia has placed the break, so it is judged then. A vetoed step is replayed: Pythia's random
numbers are rewound, so that it repeats all but the azimuth, and a veto is no further chance to end
the string. The closing is judged last, and if it is rejected the string gets another round: see
`rounds`. A junction's short leg has one end and no closing.

The kernels cannot reach Pythia's generator. They leave orders (`take_orders`): the caller
saves its state to the one slot, and then loads it from the other.
"""

from __future__ import annotations

import math

from .. import losses
from ..counted_random import uniform
from ..jit import inner
from ..lorentz import (
    LAB_TIME,
    Four,
    Frame,
    add,
    carry,
    dot,
    load,
    load_frame,
    store,
    store_frame,
    transported,
)
from ..record.geometry import (
    closing_frame,
    closing_k,
    copy_break,
    is_region,
    lies_in,
    put_in_region,
    region_frame,
)
from ..record.paths import FIRST_LEG, LAST_LEG, UNKNOWN, is_straight_path
from ..record.strings import switched_off
from .foresight import TRIES, TRIES_UNCHANGED, in_frame, may_stop
from .opening import open_walk, remember
from .rounds import JUDGED_ROUNDS
from .state import HookState, Proposal, Veto, latest
from .tracing import KEPT, TOO_LONG, Start, kind_of, trace_string
from .walk import (
    MINUS,
    PLUS,
    awaits_frame,
    close,
    emit,
    give_frame,
    restart,
    step,
    step_back,
    weigh,
)

# The states of Pythia's generator: at the start of this step, and after its vetoed trial.
NO_SLOT, STEP_SLOT, AHEAD_SLOT, SLOTS = -1, 0, 1, 2

# A string has no spin; or the hook cannot follow it, because its record is too long or Pythia has
# merged partons; or it is judged.
BLIND, UNSEEN, MERGED, STRAIGHT, KINKED = range(5)
# A replay repeats everything, or draws mass and z anew. That is better, since fixed numbers would
# tie the region to the azimuth, but needs a string too long to stop.
NO_REPLAY, REPEAT, RENEW = range(3)


@inner
def take_orders(hook: HookState) -> tuple[int, int]:
    """The slots to save to and to load from, after any of the calls below."""
    orders = hook.save, hook.load
    hook.save = hook.load = NO_SLOT
    return orders


@inner
def is_new_string(veto: Veto, start: Start) -> bool:
    """Whether a try is a string's first. On a junction's short leg each counts as that."""
    is_same = veto.is_open and veto.plus == start.plus and veto.minus == start.minus
    return not is_same or veto.tries == TRIES or kind_of(start) == FIRST_LEG


@inner
def _open_string(hook: HookState, start: Start) -> None:
    """Work out what all tries on a string share. A loop has another first break in each."""
    veto = hook.veto
    shape, first, last = trace_string(hook, start)
    if shape == LAST_LEG:
        veto.log_start = hook.count
    if hook.window.holds == TOO_LONG:
        veto.opened_as = UNSEEN
    elif shape == UNKNOWN or switched_off(hook.tensors, shape, last - first - 1) != losses.NONE:
        veto.opened_as = BLIND
    else:
        veto.opened_as = STRAIGHT if is_straight_path(shape, first, last) else KINKED
        veto.closing_bound = open_walk(hook, start, shape, first, last)


@inner
def start_try(hook: HookState, start: Start) -> None:
    """Pythia starts on a string, or starts it again."""
    veto = hook.veto
    if is_new_string(veto, start):
        veto.is_open, veto.plus, veto.minus = not hook.leg.shape, start.plus, start.minus
        veto.tries, veto.log_start = 0, hook.count
    veto.tries += 1
    hook.count = veto.log_start
    if hook.window.holds != KEPT:
        _open_string(hook, start)
    _drop_replay(hook)
    veto.kind = veto.opened_as
    if veto.kind >= STRAIGHT and start.gluons != hook.walk.pieces - 1:
        veto.kind = MERGED
    if veto.kind >= STRAIGHT:
        restart(hook.walk, hook.pieces)
    if veto.kind == KINKED:
        hook.save = STEP_SLOT


@inner
def _drop_replay(hook: HookState) -> None:
    """If a replay was due, let the trial that came instead stand: rewinding might never end."""
    veto = hook.veto
    veto.must_stand, veto.replay = veto.replay != NO_REPLAY, NO_REPLAY
    hook.losses[losses.NOT_REPEATED] += veto.must_stand


@inner
def is_replay(hook: HookState, trial: Proposal) -> bool:
    """Whether this trial repeats one that was just vetoed."""
    walk = hook.walk
    if (walk.side, walk.hadron, walk.new_parton) != (trial.side, trial.hadron, trial.new_parton):
        _drop_replay(hook)
    return bool(hook.veto.replay != NO_REPLAY)


@inner
def replay(hook: HookState) -> complex:
    """The vetoed trial's kT at a new azimuth."""
    if hook.veto.replay == RENEW:
        hook.load = AHEAD_SLOT
    trial, angle = latest(hook), math.tau * uniform(hook.dice)
    trial.weight = 1.0
    return complex(trial.kt * math.cos(angle), trial.kt * math.sin(angle))


@inner
def propose(hook: HookState, side: int, kt: complex) -> complex:
    """The kT with which Pythia goes on, for the trial that was logged last."""
    tensors, veto, walk, trial = hook.tensors, hook.veto, hook.walk, latest(hook)
    if veto.kind < STRAIGHT:
        return kt
    walk.side, walk.hadron, walk.new_parton = side, trial.hadron, trial.new_parton
    if hook.leg.shape:
        step_back(walk, trial.rank)
    emit(tensors, walk)
    k = -kt if side == PLUS else kt
    if veto.kind == KINKED:
        veto.bound = 2.0
        if not awaits_frame(tensors, walk, hook.rows, side):
            along_x = weigh(tensors, walk, complex(trial.kt, 0.0)) - 1.0
            along_y = weigh(tensors, walk, complex(0.0, trial.kt)) - 1.0
            veto.bound = 1.0 + math.sqrt(along_x**2 + along_y**2)
        veto.is_near_end = not hook.leg.shape and (
            veto.tries > TRIES_UNCHANGED or may_stop(hook.rules, walk)
        )
        veto.is_for_closing = veto.is_near_end
        if not veto.is_near_end:
            return kt
        # The last trial is never judged as a step. If it came at a uniform azimuth, the closing
        # factor would have twice the bound, so it is mirrored in the axes that it would have.
        left, right = walk.sides[PLUS].at, walk.sides[MINUS].at
        frame, normal = load_frame(walk.sides[side].frame), load(walk.normal)
        if walk.sides[side].rank == 0 or not lies_in(walk.sides[side].at, left, right):
            frame = region_frame(hook.pieces, left, right, frame, normal)
        give_frame(tensors, walk, hook.rows, side, frame)
        k = in_frame(k, closing_frame(hook.pieces, left, right, frame, normal))
    # Since e is odd in k, mirroring with probability -e gives the density 1 + e exactly.
    trial.weight = weigh(tensors, walk, k)
    if uniform(hook.dice) < trial.weight:
        return kt
    trial.weight = weigh(tensors, walk, -k)
    return -kt


@inner
def _components(k: Four, frame: Frame) -> complex:
    return complex(-dot(k, frame[1]), -dot(k, frame[2]))


@inner
def _frame_after_hadron(hook: HookState, frame: Frame) -> Frame:
    """Carry the frame of the trial's side through its hadron's region to its break, `walk.at`."""
    walk, pieces, normal = hook.walk, hook.pieces, load(hook.walk.normal)
    side, at = walk.sides[walk.side], walk.at
    left, right = (side.at, at) if walk.side == PLUS else (at, side.at)
    if side.rank == 0 or not lies_in(side.at, left, right):
        frame = region_frame(pieces, left, right, frame, normal)
    give_frame(hook.tensors, walk, hook.rows, walk.side, frame)
    return frame if lies_in(at, left, right) else region_frame(pieces, at, at, frame, normal)


@inner
def judge_step(hook: HookState, p: Four, plus_piece: int, minus_piece: int, kt: complex) -> bool:
    """Whether to veto the trial, whose hadron has the momentum p.

    Its break is in the region of the given pieces, each counted from its own end, and has `kt` in
    Pythia's axes. A negative energy says that Pythia found no region, and will start again.
    """
    tensors, veto, walk, pieces = hook.tensors, hook.veto, hook.walk, hook.pieces
    if veto.kind < KINKED:
        if veto.kind == STRAIGHT:
            step(tensors, walk)
        return False
    if veto.is_for_closing and not veto.must_stand:
        veto.is_for_closing = False
        return _order_replay(hook)

    if hook.leg.shape and p[0] >= 0.0:  # Pythia makes it in the junction's rest frame
        p = carry(p, LAB_TIME, load(hook.anchor))
    side, at, minus_piece = walk.sides[walk.side], walk.at, walk.pieces - 1 - minus_piece
    frame, taken = load_frame(side.frame), add(load(side.taken), 1.0, p)
    if p[0] < 0.0 or not is_region(pieces, walk.pieces, plus_piece, minus_piece):
        k = in_frame(-kt if walk.side == PLUS else kt, frame)
    else:
        whole = add(load(walk.plus_sum), 1.0, load(walk.minus_sum))
        behind = taken if walk.side == PLUS else add(whole, -1.0, taken)
        put_in_region(pieces, plus_piece, minus_piece, behind, at)
        if side.rank == 0 or not lies_in(side.at, at, at):
            frame = _frame_after_hadron(hook, frame)
        k = _components(load(at.k), frame)
    weight = weigh(tensors, walk, k)
    if uniform(hook.dice) * veto.bound > weight and not veto.must_stand:
        return _order_replay(hook)

    step(tensors, walk)
    store(side.taken, taken)
    store_frame(side.frame, frame)
    if p[0] >= 0.0:
        copy_break(at, side.at)
    latest(hook).weight, veto.replay, veto.must_stand = weight, NO_REPLAY, False
    hook.save = STEP_SLOT
    return False


@inner
def _order_replay(hook: HookState) -> bool:
    veto = hook.veto
    veto.replay = REPEAT if veto.is_near_end else RENEW
    hook.save = AHEAD_SLOT if veto.replay == RENEW else NO_SLOT
    hook.load = STEP_SLOT
    return True


@inner
def _closing_weight(hook: HookState, hadron: int, first: Four, second: Four) -> float:
    tensors, walk, pieces = hook.tensors, hook.walk, hook.pieces
    plus, minus = walk.sides[PLUS], walk.sides[MINUS]
    near = far = load_frame(plus.frame)
    if hook.veto.kind == KINKED:
        normal = load(walk.normal)
        near = region_frame(pieces, plus.at, minus.at, near, normal)
        far = transported(near, load_frame(minus.frame), normal)
        give_frame(tensors, walk, hook.rows, PLUS, near)
        give_frame(tensors, walk, hook.rows, MINUS, far)
        axes = closing_frame(pieces, plus.at, minus.at, near if walk.side == PLUS else far, normal)
        weigh(tensors, walk, _components(closing_k(plus.at, minus.at, first, second), axes))
    return close(tensors, walk, hadron, near, far)


@inner
def judge_closing(hook: HookState, codes: tuple[int, int], first: Four, second: Four) -> None:
    """Accept the string or set `is_rejected`, given its final two hadrons from the triplet end."""
    veto, counts, trial = hook.veto, hook.losses, latest(hook)
    _drop_replay(hook)
    # A string with merged partons counts as W = 1. If it were always accepted while the others
    # are not, Pythia would seem to merge partons more often than it does.
    factor = weight = 1.0
    if veto.kind >= STRAIGHT:
        weight = _closing_weight(hook, codes[1 - hook.walk.side], first, second)
        factor = weight / trial.weight
    is_judged = veto.kind >= MERGED and veto.rounds < JUDGED_ROUNDS
    veto.is_rejected = is_judged and uniform(hook.dice) * veto.closing_bound > factor
    if veto.is_rejected:
        return

    counts[losses.ALL_CLOSINGS] += 1
    if veto.kind >= STRAIGHT:
        trial.weight = weight
        counts[losses.ABOVE_BOUND] += factor > veto.closing_bound * 1.001
    if veto.kind == KINKED:
        remember(hook)
    if veto.kind != BLIND and not (is_judged and veto.kind >= STRAIGHT):
        cause = losses.MERGED if veto.kind == MERGED else losses.OUT_OF_ROUNDS
        counts[losses.LONG_RECORD if veto.kind == UNSEEN else cause] += 1
        counts[losses.NO_VERDICT] += 1
    veto.is_open, veto.kind = False, BLIND
