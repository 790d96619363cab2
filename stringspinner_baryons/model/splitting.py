"""Stage 1: the weight 1 + e(k') of each trial splitting while Pythia fragments, and its log.

Each string end starts unpolarised and carries its own density matrix. By parity, the weight is
then the same in right- and left-handed axes, so Pythia's own axes serve as they are.
"""

from __future__ import annotations

import math

import numpy as np

from .chain import fill_propagator, normalise
from .jit import Record, entry, inner
from .species import QUARK, line_of
from .tables import TABLES, choose_vertex

# What the hook does on a string: nothing, mirror a vetoed trial, or leave the veto to its caller.
WATCH, MIRROR, VETO = 0, 1, 2

# A kink can turn Pythia's axes after a trial has been judged. Damping e there keeps the final
# correction 1 / (1 + e) bounded. The value affects the effective sample and no result.
KINK_DAMPING = 0.8

END_STATE = np.dtype(
    [
        ("parton", "i8"),
        ("action", "i8"),
        ("kinked", "i8"),
        ("rank", "i8"),  # of the latest trial, from 0
        ("line", "i8"),
        ("state", "f8", 9),
        ("trial_line", "i8"),
        ("trial_state", "f8", 9),
        ("trial_k", "f8", 2),
        ("emitted", "f8", 9),
        ("propagator", "f8", (9, 9)),
    ]
)
TRIAL = np.dtype(
    [
        ("parton", "i4"),  # where the string end stands in the event record
        ("rank", "i4"),
        ("hadron", "i4"),  # 0 if the hook has not looked
        ("new_parton", "i4"),  # the member of the new pair that goes into the hadron
        ("kt", "f8"),
        ("weight", "f8"),
    ]
)
LOG_SIZE = 1 << 19
# One array holds everything, since each array argument adds to the cost of a call from Python.
SPLITTER = np.dtype(
    [
        ("action", "i8"),
        ("vetoed", "i8"),  # the verdict on the latest trial
        ("count", "i8"),  # of trials; beyond LOG_SIZE they are lost, and the reader must refuse it
        ("ends", END_STATE, 2),
        ("tables", TABLES),
        ("trials", TRIAL, LOG_SIZE),
    ]
)


@inner
def _follow_axes(end: Record, kx: float, ky: float) -> None:
    """Carry the state into a new string region, where the last break's k reads (kx, ky)."""
    old_x, old_y = end.trial_k[0], end.trial_k[1]
    if abs(kx - old_x) + abs(ky - old_y) < 1e-9:
        return
    # The handedness of the new axes is unknown. Only a quark's spin along z x k is free of it.
    lengths = math.hypot(old_x, old_y) * math.hypot(kx, ky)
    normal = 0.0
    if end.line == QUARK and lengths > 0.0:
        normal = (end.state[2] * old_x - end.state[1] * old_y) / lengths
    end.state[1:] = 0.0
    end.state[1], end.state[2] = -normal * ky, normal * kx


@inner
def _propagate(tables: Record, end: Record, kx: float, ky: float) -> float:
    """Put the leftover parton's state into the trial and return the weight."""
    size = (end.trial_line + 1) ** 2
    fill_propagator(tables, end.trial_line, kx, ky, end.propagator)
    for out in range(size):
        total = 0.0
        for into in range(size):
            total += end.propagator[out, into] * end.emitted[into]
        end.trial_state[out] = total
    weight = end.trial_state[0]
    normalise(end.trial_state, size)
    end.trial_k[0], end.trial_k[1] = kx, ky
    return 1.0 + KINK_DAMPING * (weight - 1.0) if end.kinked else weight


@inner
def _emit(tables: Record, end: Record, hadron: int, new_parton: int) -> None:
    """Pass the end's state through the hadron's vertex."""
    end.trial_line = line_of(new_parton)
    kind, _ = choose_vertex(tables, hadron, end.line, end.trial_line)
    vertex = tables.vertex[kind, end.line, end.trial_line, 0]
    for out in range(9):
        total = 0.0
        for into in range((end.line + 1) ** 2):
            total += vertex[out, into] * end.state[into]
        end.emitted[out] = total


@entry
def begin_end(splitter: Record, side: int, parton: int, gluons: int, gamma: float) -> None:
    """Start one end of a string afresh. Unpolarised, it acts alike whatever its line.

    `gamma` is Pythia's squared proper time at that end. It is positive for a closed loop, which
    starts at a break and has no spin.
    """
    log = splitter[0]
    end = log.ends[side]
    end.parton, end.kinked = parton, gluons > 0
    is_blind = gluons > 0 and (not log.tables.kinks or gamma > 0.0)
    end.action = WATCH if is_blind else log.action
    end.rank, end.line = 0, QUARK
    end.state[:] = 0.0
    end.state[0] = 1.0


@entry
def split(
    splitter: Record,
    side: int,
    rank: int,
    hadron: int,
    new_parton: int,
    px: float,
    py: float,
    old_kx: float,
    old_ky: float,
    random: float,
) -> bool:
    """Judge and log a trial, and return whether it is vetoed.

    Parameters
    ----------
    splitter, side
        An array of one SPLITTER, and which of its two ends this is.
    rank
        The number of hadrons made at this end. Unless it has grown, the last trial was dropped.
    px, py
        The new pair's transverse momentum; the leftover parton has k' = -(px, py).
    old_kx, old_ky
        The fragmenting parton's k in the present axes. It is read for kinked strings only.
    random
        Uniform between 0 and 1.

    With MIRROR, the trial that is logged and carried on is the mirror image of a vetoed one.
    """
    log = splitter[0]
    tables, end, weight, vetoed = log.tables, log.ends[side], 1.0, False
    if end.action != WATCH:
        if rank > end.rank:
            end.rank, end.line = rank, end.trial_line
            for i in range(9):
                end.state[i] = end.trial_state[i]
            if end.kinked:
                _follow_axes(end, old_kx, old_ky)
        _emit(tables, end, hadron, new_parton)
        weight = _propagate(tables, end, -px, -py)
        # Since e is odd in k', mirroring with probability -e gives the density 1 + e exactly.
        vetoed = random >= (weight if end.action == MIRROR else 0.5 * weight)
        if vetoed and end.action == MIRROR:
            weight = _propagate(tables, end, px, py)
    trial = log.trials[min(log.count, LOG_SIZE - 1)]
    log.count += 1
    trial.parton, trial.rank, trial.hadron, trial.new_parton = end.parton, rank, hadron, new_parton
    trial.kt, trial.weight = math.sqrt(px * px + py * py), weight
    log.vetoed = vetoed
    return vetoed
