"""Stage 1 of mode mirror: each trial splitting follows 1 + e(k'), with its own end's state alone.

Each string end starts unpolarised and carries its own density matrix. By parity, the weight is
then the same in right- and left-handed axes, so Pythia's own axes serve as they are.
"""

from __future__ import annotations

import math
from typing import Annotated

from ...model.codes import QUARK, line_of
from ..jit import inner
from ..record.trials import Trial
from ..spin.chain import fill_propagator, normalise, size_of
from ..structs import LINE_SIZE, Floats, LineMatrix, LineVector, Struct
from ..tensors import Tensors, choose_vertex

# A kink can turn Pythia's axes after a trial has been judged. Damping e there keeps the final
# correction 1 / (1 + e) bounded. The value affects the effective sample and no result.
KINK_DAMPING = 0.8


class MirrorEnd(Struct):
    """The spin state at one end of a string."""

    is_blind: bool  # whether its trials are left as Pythia draws them
    kinked: bool
    rank: int  # of the latest trial, from 0
    # The parton that this trial splits:
    line: int
    state: LineVector
    # The parton that it leaves over, which is split next if Pythia keeps the trial:
    trial_line: int
    trial_state: LineVector
    trial_k: Annotated[Floats, 2]
    # Working space.
    emitted: LineVector  # the state after the hadron's vertex
    propagator: LineMatrix


@inner
def _follow_axes(end: MirrorEnd, kx: float, ky: float) -> None:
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
def _propagate(tensors: Tensors, end: MirrorEnd, kx: float, ky: float) -> float:
    """Put the leftover parton's state into the trial and return the weight."""
    size = size_of(end.trial_line)
    fill_propagator(tensors, end.trial_line, kx, ky, end.propagator)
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
def _emit(tensors: Tensors, end: MirrorEnd, hadron: int, new_parton: int) -> None:
    """Pass the end's state through the hadron's vertex."""
    end.trial_line = line_of(new_parton)
    species, _ = choose_vertex(tensors, hadron, end.line, end.trial_line)
    vertex = tensors.vertex[species, end.line, end.trial_line, 0]
    for out in range(LINE_SIZE):
        total = 0.0
        for into in range(size_of(end.line)):
            total += vertex[out, into] * end.state[into]
        end.emitted[out] = total


@inner
def begin_end(tensors: Tensors, end: MirrorEnd, gluons: int, gamma: float) -> None:
    """Start one end of a string afresh. Unpolarised, it acts alike whatever its line.

    `gamma` is Pythia's squared proper time at that end. It is positive for a closed loop, which
    starts at a break and is left to the weights.
    """
    end.kinked, end.is_blind = gluons > 0, gluons > 0 and (not tensors.kinks or gamma > 0.0)
    end.rank, end.line = 0, QUARK
    end.state[:] = 0.0
    end.state[0] = 1.0


@inner
def mirrored(
    tensors: Tensors, end: MirrorEnd, trial: Trial, kt: complex, old_k: complex, random: float
) -> complex:
    """Return the new pair's kT or its mirror image, and give the trial the weight of that one.

    The leftover parton has k' = -kT. `old_k` is the fragmenting parton's k in the present axes,
    which is read for kinked strings only. Unless the rank has grown, the last trial was dropped.
    """
    if end.is_blind:
        return kt
    if trial.rank < end.rank:  # a junction's leg has taken a hadron back: any state will do
        end.rank, end.line = trial.rank, QUARK
        end.state[1:] = 0.0
    if trial.rank > end.rank:
        end.rank, end.line = trial.rank, end.trial_line
        for i in range(LINE_SIZE):
            end.state[i] = end.trial_state[i]
        if end.kinked:
            _follow_axes(end, old_k.real, old_k.imag)
    _emit(tensors, end, trial.hadron, trial.new_parton)
    trial.weight = _propagate(tensors, end, -kt.real, -kt.imag)
    # Since e is odd in k', mirroring with probability -e gives the density 1 + e exactly.
    if random < trial.weight:
        return kt
    trial.weight = _propagate(tensors, end, kt.real, kt.imag)
    return -kt
