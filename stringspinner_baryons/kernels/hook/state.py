"""Everything that the hook keeps while Pythia fragments, and its log of trial splittings."""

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

# `HookState.action` says what the hook does with a trial.
WATCHING = 0  # mode weight: it only logs the trial
MIRRORING = 1  # mode mirror: it may also reverse the trial's kT
VETOING = 2  # mode veto: it may also veto the trial, or reject the whole string

# `Veto.kind` says how mode veto treats the present try.
BLIND = 0  # the string has no spin, or no string is open
UNSEEN = 1  # the event has more entries than MOST_ROWS, so the string is accepted as it comes
MERGED = 2  # Pythia has merged partons, which the hook cannot follow, so W counts as 1
STRAIGHT = 3  # the string has no gluons: its steps are mirrored, and its closing is judged
KINKED = 4  # the string has gluons: its steps and its closing are judged

# `Veto.replay` says how Pythia is about to repeat a vetoed trial. The azimuth is always new.
NO_REPLAY = 0
REPEAT = 1  # with all its random numbers, because the trial might have been the string's last
RENEW = 2  # with a new mass and z, since fixed ones would tie the break's region to the azimuth

# `HookState.save` and `load` name a slot in which the caller keeps a state of Pythia's generator.
NO_SLOT = -1
STEP_SLOT = 0  # the state at the start of the present step
AHEAD_SLOT = 1  # the state after that step's vetoed trial
SLOTS = 2

# `Window.holds` says which entries of Pythia's record are in `HookState.rows` for a new try.
KEPT = 0  # those of the try before, which was on the same string
NO_STRING = 1  # none, because the string's ends are not in the event record
TOO_LONG = 2  # none, because they would not fit
PARTONS = 3  # the partons of the string's colour-singlet system
RECORD = 4  # the whole record, in which the source of the string's spin is looked for

MOST_ROWS = 8192
MOST_FINISHED = 16  # so many of the latest `Finished` strings are remembered


class Proposal(NamedTuple):
    """A trial splitting as Pythia proposes it."""

    side: int  # `walk.PLUS` or `walk.MINUS`
    parton: int  # where that end of the string stands in the event record
    rank: int  # how many hadrons that end has made
    gluons: int
    hadron: int
    new_parton: int  # the member of the new pair that goes into the hadron
    kt: complex  # its transverse momentum in Pythia's axes, as kx + i ky
    old_k: complex  # that of the fragmenting parton; only mode mirror reads it
    gamma: float  # the squared proper time of that end's last break


class Veto(Struct):
    """How far mode veto has got with the string that Pythia is working on."""

    # The string.
    is_open: bool  # whether Pythia's next try on the same ends belongs to this string
    plus: int  # where its two ends stand in the event record
    minus: int
    opened_as: int  # the `kind` of each try, unless Pythia merges partons
    log_start: int  # where its trials begin in the log
    closing_bound: float
    # The round: see `rounds`.
    rounds: int  # how many have been rejected
    log_end: int  # the length of the log after the first round
    is_rejected: bool  # the verdict on the latest closing
    # The try.
    tries: int  # in this round, the present one included
    kind: int
    # The trial, on a kinked string.
    replay: int
    must_stand: bool  # whether it came in place of a replay, and so must not be vetoed
    is_near_end: bool  # whether Pythia may make it the string's last
    is_for_closing: bool  # whether its azimuth was drawn on the assumption that it is the last
    bound: float  # the largest weight that it could have at any azimuth


class Finished(Struct):
    """What an accepted kinked string says about the spin of the parton at one of its ends.

    A later string needs this if its own spin is correlated with that parton's.
    """

    carrier: int  # the parton of the source whose spin that end has
    side: int
    event: int
    row: int  # where that end stands in the record
    energy: float  # the end's, by which to notice that Pythia has made new partons since
    acceptance: Vector4  # the string's W is this times the parton's (1, S), in lab axes


class Window(Struct):
    """The entries of Pythia's record that the caller copies into `HookState.rows`."""

    first: int
    last: int  # the entry after them
    holds: int


class Leg(Struct):
    """The short leg of a junction that Pythia is working on."""

    shape: int  # `paths.FIRST_LEG` or `SECOND_LEG`; 0 on any other string
    rank: int
    gamma: float  # the squared proper times of its last two breaks
    gamma_before: float


class HookState(Struct):
    """One record holds everything, since each argument adds to the cost of a call from Python."""

    action: int
    event: int  # how many events Pythia has completed
    count: int  # how many trials are in the log
    side: int  # of the latest trial
    save: int  # the caller must save the state of Pythia's generator to this slot,
    load: int  # and then load it from this one
    dice: Dice
    losses: Annotated[Integers, len(losses.NAMES)]
    mirror_ends: Annotated[Sequence[MirrorEnd], 2]
    process: ProcessCalls
    veto: Veto
    walk: Walk
    finished: Annotated[Sequence[Finished], MOST_FINISHED]
    finished_count: int
    window: Window
    leg: Leg
    anchor: Vector4  # of a junction or a loop: see `record.paths`
    is_mirrored: bool  # whether the caller must mirror a loop's first break: see `tracing`
    twist: int  # see `draw_twist`
    rules: Rules
    tensors: Tensors
    rows: Annotated[Sequence[Row], MOST_ROWS]
    pieces: Annotated[Sequence[Piece], MOST_ROWS]  # the string's, each between two partons
    trials: Annotated[Sequence[Trial], LOG_SIZE]


@inner
def is_followed(kind: int) -> bool:
    """Return whether the hook works out the spin chain for a try of this kind."""
    return kind in (STRAIGHT, KINKED)


@inner
def latest(hook: HookState) -> Trial:
    """Return the last entry of the log."""
    return hook.trials[min(hook.count, LOG_SIZE) - 1]


@inner
def draw_twist(hook: HookState) -> None:
    """Choose at random the axis to turn about where the string doubles back on itself.

    `geometry.spare_normal` makes that axis from the number drawn here.
    """
    hook.twist = 1 + int(TWISTS * uniform(hook.dice))


@inner
def add_trial(hook: HookState, proposal: Proposal, rank: int, kt: complex) -> Trial:
    """Log a trial with the weight 1, and return its entry.

    A full log overwrites its last entry. `TrialLog` notices that, and ends the run.
    """
    hook.count += 1
    trial = latest(hook)
    trial.parton, trial.rank, trial.gluons = proposal.parton, rank, proposal.gluons
    trial.leg, trial.twist = hook.leg.shape, hook.twist
    trial.hadron, trial.new_parton, trial.region = proposal.hadron, proposal.new_parton, 0
    trial.kt, trial.weight = math.sqrt(kt.real**2 + kt.imag**2), 1.0
    return trial


@inner
def note_region(hook: HookState, plus_piece: int, minus_piece: int) -> None:
    """Log the string region in which Pythia has placed the break of the latest trial.

    Pythia names a region by two pieces of the string, each counted from its own end.
    """
    if hook.count:
        trial = latest(hook)
        trial.region = region_code(plus_piece, trial.gluons - minus_piece)
