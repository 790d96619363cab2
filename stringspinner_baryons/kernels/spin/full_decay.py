"""One decay whose amplitude has been prepared, in axes of its own.

It is turned by turning these axes. `Row.angles` leads to them from the parent's frame, by rotations
about z, the new y and the new z.
"""

from __future__ import annotations

import math

from ...model.species import states_of
from ..jit import inner
from ..lorentz import (
    Frame,
    add,
    boosted,
    carry,
    direction,
    dot,
    load,
    load_frame,
    store,
    turned,
    unit,
)
from ..numpy_random import draw
from ..record.rows import Row, Rows, carry_descendants
from ..structs import Floats
from .decay_lookup import LAB, in_frame, vector_of
from .preparation import Prepared
from .work import READ, Work


@inner
def attach_prepared(work: Work, start: int, index: int) -> int:
    """Give the event that begins at `start` its decays, from `index` on; return the next index."""
    prepared = work.prepared
    while index < len(prepared) and prepared[index].at < start + work.state.size:
        work.rows[prepared[index].at - start].prepared = index
        index += 1
    return index


@inner
def _rotated(frame: Frame, alpha: float, beta: float, gamma: float) -> Frame:
    t, x, y, z = turned(frame, math.cos(alpha), math.sin(alpha))
    _, z, x, _ = turned((t, z, x, y), math.cos(beta), math.sin(beta))
    return turned((t, x, y, z), math.cos(gamma), math.sin(gamma))


@inner
def _find_angles(row: Row, frame: Frame, axes: Frame) -> None:
    x, y, z = in_frame(axes[3], frame)
    alpha, beta = math.atan2(y, x), math.atan2(math.hypot(x, y), z)
    x, y, _ = in_frame(axes[1], _rotated(frame, alpha, beta, 0.0))
    row.angles[0], row.angles[1], row.angles[2] = alpha, beta, math.atan2(y, x)


@inner
def _rotate(work: Work, row: Row, spin: Floats, is_back: bool) -> None:
    """Write a spin matrix of the parent in the decay's axes, or back in the parent's frame."""
    states, old = states_of(row.id), work.state.unrotated_spin
    for step in range(3):
        angle = -row.angles[2 - step] if is_back else row.angles[step]
        for i in range(states**2):
            old[i], spin[i] = spin[i], 0.0
        for m in range(1 - states, states):
            factor = math.cos(m * angle) + math.sin(m * angle)
            for i in range(states**2):
                for j in range(states**2):
                    spin[i] += (
                        factor * work.tensors.rotation[states - 1, step % 2, m, i, j] * old[j]
                    )


@inner
def _rotate_density(work: Work, row: Row) -> None:
    for i in range(states_of(row.id) ** 2):
        work.state.rotated_spin[i] = row.spin[i]
    _rotate(work, row, work.state.rotated_spin, False)


@inner
def _component(work: Work, row: Row, joint: int) -> float:
    """Return a component of the heirs' joint density matrix; component 0 is the decay's weight."""
    size, total = states_of(row.id) ** 2, 0.0
    at = work.prepared[row.prepared].map_at + joint * size
    for parent in range(size):
        total += work.maps[at + parent] * work.state.rotated_spin[parent]
    return total


@inner
def _draw_angles(work: Work, row: Row) -> None:
    """Draw the decay's orientation by rejection. Its weight is at most the number of states."""
    generator, weight = work.state.generator, -1.0
    while draw(generator) * states_of(row.id) > weight:
        row.angles[0], row.angles[2] = math.tau * draw(generator), math.tau * draw(generator)
        row.angles[1] = math.acos(2.0 * draw(generator) - 1.0)
        _rotate_density(work, row)
        weight = _component(work, row, 0)


@inner
def _move_daughters(rows: Rows, decay: Prepared, axes: Frame) -> None:
    """Give each daughter its prepared momentum, and move its descendants, keeping its helicity."""
    for j in range(decay.count):
        i, p = decay.daughters[j], decay.p[j]
        old, new = load(rows[i].p), add(vector_of(axes, (p[0], p[1], p[2])), p[3], axes[0])
        was = vector_of(axes, direction(in_frame(old, axes)))
        now = vector_of(axes, direction((p[0], p[1], p[2])))
        carry_descendants(rows, i, was, now)
        if decay.count > 2 and dot(old, old) > 0.0 and dot(new, new) > 0.0:
            carry_descendants(rows, i, unit(carry(old, was, now)), unit(new))
        store(rows[i].p, new)


@inner
def turn(work: Work, i: int) -> Frame:
    """Draw the decay of entry i, or read it, and link its heirs. Return its axes."""
    rows, row = work.rows, work.rows[i]
    decay, frame = work.prepared[row.prepared], load_frame(row.frame)
    decay.is_used = True
    if work.state.freedom == READ:
        axes = boosted(LAB, load(row.p))
        _find_angles(row, frame, axes)
    else:
        _draw_angles(work, row)
        axes = _rotated(frame, row.angles[0], row.angles[1], row.angles[2])
        _move_daughters(rows, decay, axes)
    for j in range(decay.count - 1, -1, -1):
        if decay.states[j] > 1:
            rows[decay.daughters[j]].next_heir, row.heir = row.heir, decay.daughters[j]
    return axes


@inner
def _seen(rows: Rows, decay: Prepared, joint: int, left_out: int) -> tuple[float, int]:
    """A component of the product of all other heirs' acceptances, and the index of that one."""
    product, own = 1.0, 0
    for j in range(decay.count - 1, -1, -1):
        size = decay.states[j] ** 2
        joint, index = joint // size, joint % size
        if decay.daughters[j] == left_out:
            own = index
        elif size > 1:
            product *= rows[decay.daughters[j]].acceptance[index]
    return product, own


@inner
def hand_down(work: Work, row: Row, heir: int) -> None:
    """Add to an heir's density matrix, given the parent's and the other heirs' acceptances."""
    decay = work.prepared[row.prepared]
    _rotate_density(work, row)
    for joint in range(decay.map_rows):
        seen, own = _seen(work.rows, decay, joint, heir)
        work.rows[heir].spin[own] += seen * _component(work, row, joint)


@inner
def hand_up(work: Work, row: Row) -> None:
    """Add to the parent's acceptance matrix, given its heirs'."""
    decay, size = work.prepared[row.prepared], states_of(row.id) ** 2
    for joint in range(decay.map_rows):
        seen, _ = _seen(work.rows, decay, joint, 0)
        for parent in range(size):
            row.acceptance[parent] += seen * work.maps[decay.map_at + joint * size + parent]
    _rotate(work, row, row.acceptance, True)
