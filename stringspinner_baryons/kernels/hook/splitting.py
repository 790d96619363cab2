"""Stage 1: all that the hook keeps while Pythia fragments, and its choice of each kT."""

from __future__ import annotations

import math

import numpy as np

from ...model.species import line_of
from .. import losses
from ..counted_random import DICE, uniform
from ..jit import Record, inner
from ..process import PROCESS
from ..record.geometry import PIECE
from ..record.rows import ROW
from ..tables import TABLES
from .foresight import RULES
from .mirror import MIRROR_END, begin_end, mirrored
from .opening import MOST_ROWS, SEEN
from .trials import LOG_SIZE, TRIAL, add_trial
from .veto import VETO, is_replay, propose, replay
from .walk import WALK

# What the hook does with a trial: only log it, or what the mode of that name does.
WATCHING, MIRRORING, VETOING = 0, 1, 2

# One record holds everything, since each argument adds to the cost of a call from Python.
SPLITTER = np.dtype(
    [
        ("action", "i8"),
        ("event", "i8"),  # how many Pythia has completed
        ("count", "i8"),  # of the trials in the log
        ("side", "i8"),  # of the latest one
        ("save", "i8"),  # orders for Pythia's generator: see `veto`
        ("load", "i8"),
        ("dice", DICE),
        ("losses", "i8", len(losses.NAMES)),
        ("mirror_ends", MIRROR_END, 2),
        ("process", PROCESS),
        ("veto", VETO),
        ("walk", WALK),
        ("seen", SEEN),
        ("rules", RULES),
        ("tables", TABLES),
        ("rows", ROW, MOST_ROWS),
        ("pieces", PIECE, MOST_ROWS),
        ("trials", TRIAL, LOG_SIZE),
    ]
)


@inner
def from_model_spectrum(tables: Record, dice: Record, new_parton: int) -> complex:
    """Each power of kT^2 times the exponential is a sum of exponentially distributed numbers."""
    shares, choice = tables.spectrum_shares[line_of(new_parton)], uniform(dice)
    product = uniform(dice)
    if choice > shares[0]:
        product *= uniform(dice)
    if choice > shares[0] + shares[1]:
        product *= uniform(dice)
    kt, angle = math.sqrt(-math.log(product) / tables.b_t), math.tau * uniform(dice)
    return complex(kt * math.cos(angle), kt * math.sin(angle))


@inner
def select_kt(
    splitter: Record,
    side: int,
    end: tuple[int, int, int, int],
    new_parton: int,
    kt: complex,
    old_k: complex,
    gamma: float,
) -> complex:
    """Log a trial for which Pythia has drawn `kt`, and return the kT that it gets.

    `end` is the string end's entry in the record, its rank, its string's gluons and the trial's
    hadron. Only mode mirror reads `old_k` and `gamma`.
    """
    tables, (_, rank, gluons, hadron) = splitter.tables, end
    splitter.side = side
    if splitter.action == VETOING and is_replay(splitter, side, hadron, new_parton):
        return replay(splitter)
    if tables.model_spectrum:
        kt = from_model_spectrum(tables, splitter.dice, new_parton)
    trial = add_trial(splitter, end, new_parton, kt)
    if splitter.action == VETOING:
        return propose(splitter, side, kt)
    if splitter.action == MIRRORING:
        own = splitter.mirror_ends[side]
        if not rank:
            begin_end(tables, own, gluons, gamma)
        return mirrored(tables, own, trial, kt, old_k, uniform(splitter.dice))
    return kt
