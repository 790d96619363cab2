"""Stage 1 of mode veto: each string follows Pythia's distribution times W, with no weight.

Pythia's calls reach these functions in this order:

- `start_try`, each time that Pythia starts on the string;
- for each trial splitting `propose`, which chooses the azimuth, and then `judge_step`;
- after a vetoed trial `is_replay` and `replay`, in place of `propose`;
- `judge_closing`, once Pythia has made the last two hadrons. If that rejects them, the string
  gets another round: see `rounds`.

A vetoed trial is *replayed*: Pythia's random numbers are rewound, so that it proposes the same
side, flavour and |kT| again. Otherwise each veto would be one more chance to end the string.

The kernels cannot reach Pythia's random generator. After each call, the caller asks `take_orders`
whether to save or to restore its state.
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
from .state import (
    AHEAD_SLOT,
    BLIND,
    KEPT,
    KINKED,
    MERGED,
    NO_REPLAY,
    NO_SLOT,
    RENEW,
    REPEAT,
    STEP_SLOT,
    STRAIGHT,
    TOO_LONG,
    UNSEEN,
    HookState,
    Proposal,
    Veto,
    is_followed,
    latest,
)
from .tracing import Start, kind_of, trace_string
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

# 1 + e is at most this, since the analysing power e lies between -1 and 1.
_LARGEST_WEIGHT = 2.0
_ROUNDING = 1.001


@inner
def take_orders(hook: HookState) -> tuple[int, int]:
    """Return the slots to which to save, and from which to load, Pythia's random state."""
    orders = hook.save, hook.load
    hook.save = hook.load = NO_SLOT
    return orders


@inner
def is_new_string(veto: Veto, start: Start) -> bool:
    """Return whether this is Pythia's first try on a string.

    A junction's short leg has no closing that could be rejected, so each try on it counts as new.
    """
    is_same = veto.is_open and veto.plus == start.plus and veto.minus == start.minus
    return not is_same or veto.tries == TRIES or kind_of(start) == FIRST_LEG


@inner
def _open_string(hook: HookState, start: Start) -> None:
    """Find the string's kind, and set up the walk and the closing bound that all its tries share.

    A loop is opened anew for each try, since Pythia cuts it in another place each time.
    """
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
    """Forget the hadrons of the try before, and open the string if it is a new one."""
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
    if is_followed(veto.kind) and start.gluons != hook.walk.pieces - 1:
        veto.kind = MERGED
    if is_followed(veto.kind):
        restart(hook.walk, hook.pieces)
    if veto.kind == KINKED:
        hook.save = STEP_SLOT


@inner
def _drop_replay(hook: HookState) -> None:
    """Give up on a replay that was due and has not come, and count that.

    The trial that came in its place is not vetoed, since rewinding again might never end.
    """
    veto = hook.veto
    veto.must_stand, veto.replay = veto.replay != NO_REPLAY, NO_REPLAY
    if veto.must_stand:
        hook.losses[losses.NOT_REPEATED] += 1


@inner
def is_replay(hook: HookState, trial: Proposal) -> bool:
    """Return whether this trial repeats one that was just vetoed."""
    walk = hook.walk
    if (walk.side, walk.hadron, walk.new_parton) != (trial.side, trial.hadron, trial.new_parton):
        _drop_replay(hook)
    return bool(hook.veto.replay != NO_REPLAY)


@inner
def replay(hook: HookState) -> complex:
    """Return the vetoed trial's kT at a new, uniform azimuth."""
    if hook.veto.replay == RENEW:
        hook.load = AHEAD_SLOT
    trial, angle = latest(hook), math.tau * uniform(hook.dice)
    trial.weight = 1.0
    return complex(trial.kt * math.cos(angle), trial.kt * math.sin(angle))


@inner
def propose(hook: HookState, side: int, kt: complex) -> complex:
    """Start on the trial that was logged last, and return the kT with which Pythia goes on.

    On a straight string that is kT or -kT, with the odds of their weights. On a kinked one the
    weight is not known until Pythia has placed the break, so kT stays, and `judge_step` decides.
    """
    tensors, veto, walk, trial = hook.tensors, hook.veto, hook.walk, latest(hook)
    if not is_followed(veto.kind):
        return kt
    walk.side, walk.hadron, walk.new_parton = side, trial.hadron, trial.new_parton
    if hook.leg.shape:
        step_back(walk, trial.rank)
    emit(tensors, walk)
    k = -kt if side == PLUS else kt
    if veto.kind == KINKED:
        veto.bound = _step_bound(hook, trial.kt)
        veto.is_near_end = not hook.leg.shape and (
            veto.tries > TRIES_UNCHANGED or may_stop(hook.rules, walk)
        )
        veto.is_for_closing = veto.is_near_end
        if not veto.is_near_end:
            return kt
        # The last trial is never judged as a step. If it came at a uniform azimuth, the closing
        # factor would have twice the bound, so it is mirrored in the axes that it would have.
        k = in_frame(k, _axes_if_last(hook))
    # Since e is odd in k, mirroring with probability -e gives the density 1 + e exactly.
    trial.weight = weigh(tensors, walk, k)
    if uniform(hook.dice) < trial.weight:
        return kt
    trial.weight = weigh(tensors, walk, -k)
    return -kt


@inner
def _step_bound(hook: HookState, kt: float) -> float:
    """Return the largest weight that the trial can have at any azimuth."""
    tensors, walk = hook.tensors, hook.walk
    if awaits_frame(tensors, walk, hook.rows, walk.side):
        return _LARGEST_WEIGHT
    along_x = weigh(tensors, walk, complex(kt, 0.0)) - 1.0
    along_y = weigh(tensors, walk, complex(0.0, kt)) - 1.0
    return 1.0 + math.sqrt(along_x**2 + along_y**2)


@inner
def _axes_if_last(hook: HookState) -> Frame:
    """Return the frame in which Pythia would place the trial's kT if it closed the string now."""
    walk, side = hook.walk, hook.walk.sides[hook.walk.side]
    left, right = walk.sides[PLUS].at, walk.sides[MINUS].at
    frame, normal = load_frame(side.frame), load(walk.normal)
    if side.rank == 0 or not lies_in(side.at, left, right):
        frame = region_frame(hook.pieces, left, right, frame, normal)
    give_frame(hook.tensors, walk, hook.rows, walk.side, frame)
    return closing_frame(hook.pieces, left, right, frame, normal)


@inner
def _components(k: Four, frame: Frame) -> complex:
    """Return kx + i ky of a four-vector in a frame."""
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
    """Add the trial to the walk, or return True to veto it. Its hadron has the momentum p.

    Its break is in the region of the given pieces, each counted from its own end, and has `kt` in
    Pythia's axes. A negative energy says that Pythia found no region, and will start again.
    """
    tensors, veto, walk, pieces = hook.tensors, hook.veto, hook.walk, hook.pieces
    if veto.kind == STRAIGHT:  # `propose` has given it the right azimuth already
        step(tensors, walk)
    if veto.kind != KINKED:
        return False
    if veto.is_for_closing and not veto.must_stand:
        # It was mirrored as the last trial, and is none. So it needs a uniform azimuth after all.
        veto.is_for_closing = False
        _order_replay(hook)
        return True

    # Find the break's k, in axes that are carried along the string from the trial's end.
    has_region = p[0] >= 0.0
    if hook.leg.shape and has_region:  # Pythia makes it in the junction's rest frame
        p = carry(p, LAB_TIME, load(hook.anchor))
    side, at, minus_piece = walk.sides[walk.side], walk.at, walk.pieces - 1 - minus_piece
    frame, taken = load_frame(side.frame), add(load(side.taken), 1.0, p)
    if has_region and is_region(pieces, walk.pieces, plus_piece, minus_piece):
        whole = add(load(walk.plus_sum), 1.0, load(walk.minus_sum))
        behind = taken if walk.side == PLUS else add(whole, -1.0, taken)
        put_in_region(pieces, plus_piece, minus_piece, behind, at)
        if side.rank == 0 or not lies_in(side.at, at, at):
            frame = _frame_after_hadron(hook, frame)
        k = _components(load(at.k), frame)
    else:
        k = in_frame(-kt if walk.side == PLUS else kt, frame)

    weight = weigh(tensors, walk, k)
    if uniform(hook.dice) * veto.bound > weight and not veto.must_stand:
        _order_replay(hook)
        return True

    step(tensors, walk)
    store(side.taken, taken)
    store_frame(side.frame, frame)
    if has_region:
        copy_break(at, side.at)
    latest(hook).weight, veto.replay, veto.must_stand = weight, NO_REPLAY, False
    hook.save = STEP_SLOT
    return False


@inner
def _order_replay(hook: HookState) -> None:
    """Have the caller rewind Pythia's random numbers to the start of the present step."""
    veto = hook.veto
    veto.replay = REPEAT if veto.is_near_end else RENEW
    hook.save = AHEAD_SLOT if veto.replay == RENEW else NO_SLOT
    hook.load = STEP_SLOT


@inner
def _closing_weight(hook: HookState, hadron: int, first: Four, second: Four) -> float:
    """Return the share of W of the last trial and of `hadron`, which joins the two sides."""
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
    """Accept the string or set `is_rejected`, given its final two hadrons from the triplet end.

    The *closing factor* is the part of W that the azimuths do not follow yet. The string is
    accepted with the probability of that factor over its bound.
    """
    veto, trial = hook.veto, latest(hook)
    _drop_replay(hook)
    factor = weight = 1.0
    if is_followed(veto.kind):
        weight = _closing_weight(hook, codes[1 - hook.walk.side], first, second)
        factor = weight / trial.weight
    # A string with merged partons is judged too, with the factor 1. If it were always accepted
    # while the others are not, Pythia would seem to merge partons more often than it does.
    is_judged = (is_followed(veto.kind) or veto.kind == MERGED) and veto.rounds < JUDGED_ROUNDS
    veto.is_rejected = is_judged and uniform(hook.dice) * veto.closing_bound > factor
    if veto.is_rejected:
        return

    if is_followed(veto.kind):
        trial.weight = weight
    if veto.kind == KINKED:
        remember(hook)
    _count_closing(hook, factor)
    veto.is_open, veto.kind = False, BLIND


@inner
def _count_closing(hook: HookState, factor: float) -> None:
    """Count an accepted string, and any way in which it falls short of the model."""
    veto, counts = hook.veto, hook.losses
    counts[losses.ALL_CLOSINGS] += 1
    if is_followed(veto.kind) and factor > veto.closing_bound * _ROUNDING:
        counts[losses.ABOVE_BOUND] += 1
    if veto.kind == UNSEEN:
        cause = losses.LONG_RECORD
    elif veto.kind == MERGED:
        cause = losses.MERGED
    elif is_followed(veto.kind) and veto.rounds >= JUDGED_ROUNDS:
        cause = losses.OUT_OF_ROUNDS
    else:
        return
    counts[cause] += 1
    counts[losses.NO_VERDICT] += 1
