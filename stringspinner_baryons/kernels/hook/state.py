"""All that the hook keeps while Pythia fragments, and its log of trials."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from .. import losses
from ..counted_random import Dice, uniform
from ..jit import inner
from ..process import ProcessCalls
from ..record.geometry import TWISTS, Piece, region_code
from ..record.rows import Row
from ..record.trials import LOG_SIZE, Trial
from ..structs import Integers, Struct, Vector4
from ..tensors import Tensors
from .foresight import Rules
from .mirror import MirrorEnd
from .walk import Walk

# What the hook does with a trial: only log it, or what the mode of that name does.
WATCHING, MIRRORING, VETOING = 0, 1, 2

MOST_ROWS = 1 << 13
MOST_SEEN = 16


class Proposal(NamedTuple):
    """A trial splitting as Pythia's string end has it, with the kT that Pythia has drawn.

    `old_k` is the fragmenting parton's, which only mode mirror reads, and `gamma` its squared
    proper time.
    """

    side: int
    parton: int
    rank: int
    gluons: int
    hadron: int
    new_parton: int
    kt: complex
    old_k: complex
    gamma: float


class Veto(Struct):
    # The string.
    is_open: bool
    plus: int
    minus: int
    opened_as: int  # its kind, unless Pythia merges partons
    log_start: int
    closing_bound: float
    # The round: see `rounds`.
    rounds: int
    log_end: int  # after the first
    is_rejected: bool
    # The try.
    tries: int
    kind: int
    # The trial.
    replay: int
    must_stand: bool
    is_near_end: bool
    is_for_closing: bool
    bound: float


class Seen(Struct):
    """What a kinked string with one carrier has told about the other, in another string."""

    carrier: int
    side: int
    event: int
    row: int  # that string's end, and its energy: Pythia may have made new partons since
    energy: float
    acceptance: Vector4  # in lab axes


class Window(Struct):
    """The entries of the record that the rows hold: see `tracing`."""

    first: int
    last: int
    holds: int


class Leg(Struct):
    shape: int  # of the junction's short leg that is being made; else 0
    rank: int
    gamma: float  # the squared proper times of its last two breaks
    gamma_before: float


class HookState(Struct):
    """One record holds everything, since each argument adds to the cost of a call from Python."""

    action: int
    event: int  # how many Pythia has completed
    count: int  # of the trials in the log
    side: int  # of the latest one
    save: int  # orders for Pythia's generator: see `veto`
    load: int
    dice: Dice
    losses: Annotated[Integers, len(losses.NAMES)]
    mirror_ends: Annotated[Sequence[MirrorEnd], 2]
    process: ProcessCalls
    veto: Veto
    walk: Walk
    seen: Annotated[Sequence[Seen], MOST_SEEN]
    seen_count: int
    window: Window
    leg: Leg
    anchor: Vector4
    is_mirrored: bool  # whether the caller must mirror this try's first break: see `tracing`
    twist: int
    rules: Rules
    tensors: Tensors
    rows: Annotated[Sequence[Row], MOST_ROWS]
    pieces: Annotated[Sequence[Piece], MOST_ROWS]
    trials: Annotated[Sequence[Trial], LOG_SIZE]


@inner
def latest(hook: HookState) -> Trial:
    return hook.trials[min(hook.count, LOG_SIZE) - 1]


@inner
def draw_twist(hook: HookState) -> None:
    """Choose the string's `geometry.spare_normal`."""
    hook.twist = 1 + int(TWISTS * uniform(hook.dice))


@inner
def add_trial(hook: HookState, proposal: Proposal, rank: int, kt: complex) -> Trial:
    """Log a trial with the weight 1. Beyond LOG_SIZE trials are lost, which the reader refuses."""
    hook.count += 1
    trial = latest(hook)
    trial.parton, trial.rank, trial.gluons = proposal.parton, rank, proposal.gluons
    trial.leg, trial.twist = hook.leg.shape, hook.twist
    trial.hadron, trial.new_parton, trial.region = proposal.hadron, proposal.new_parton, 0
    trial.kt, trial.weight = math.sqrt(kt.real**2 + kt.imag**2), 1.0
    return trial


@inner
def note_region(hook: HookState, plus_piece: int, minus_piece: int) -> None:
    """Give the latest trial the region in which its end stands now, as Pythia counts pieces."""
    if hook.count:
        trial = latest(hook)
        trial.region = region_code(plus_piece, trial.gluons - minus_piece)
