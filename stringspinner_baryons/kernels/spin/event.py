"""Spin for whole events: every chain, the baryons outside chains, and the count of what is lost."""

from __future__ import annotations

import numpy as np

from ...model.species import SPIN_HALF, STATES, is_hadron, is_heavy, kind_of
from .. import losses
from ..jit import Record, inner
from ..lorentz import LAB_TIME, boosted, load
from ..record.rows import is_decay_product, is_primary
from ..record.strings import origin
from . import cascade
from .contraction import READ, contract
from .decay_lookup import NO_AMPLITUDE

_LAB = (LAB_TIME, (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0), (0.0, 0.0, 0.0, 1.0))


@inner
def is_entangled(rows: Record, size: int) -> bool:
    """Whether hadrons have exchanged momentum, so that none can move without the others.

    That happens in Bose-Einstein shifts (status 99), and rescattering and coalescence (above it).
    """
    for i in range(size):  # noqa: SIM110 (numba has no generator expressions)
        if rows[i].status == 99 or 110 < rows[i].status < 160:
            return True
    return False


@inner
def pin_decays(rows: Record, size: int) -> bool:
    """Mark the decays that cannot be turned, and return whether there are any.

    A ministring from one decay can collapse into a hadron by recoiling against a string from
    another, whose partons then follow it with status 72. Only common ancestors can still turn.
    """
    found = False
    for i in range(2, size):
        if rows[i].status != 72 or not is_primary(rows[i - 1]):
            continue
        one, other = i - 1, i
        while one != other:
            one, other = min(one, other), max(one, other)
            row = rows[other]
            if other < i - 1 and is_decay_product(rows[row.daughter1]):
                row.is_pinned = found = True
            other = row.mother1 if 0 < row.mother1 < other else 0
    return found


@inner
def _source_strings(state: Record, rows: Record, strings: Record, count: int) -> tuple[int, int]:
    """The strings with a carrier at the triplet end and at the other end; -1 if there is none."""
    near = far = -1
    for index in range(count):
        string = strings[index]
        if string.loss == losses.NONE:
            if origin(rows, string.plus, state.ends.carriers[0], state.ends.carriers[1]):
                near = index
            if origin(rows, string.minus, state.ends.carriers[0], state.ends.carriers[1]):
                far = index
    if near < 0 or far < 0:
        return max(near, far), max(near, far)
    return near, far


@inner
def _count_losses(state: Record, rows: Record, i: int) -> None:
    row = rows[i]
    kind = kind_of(row.id)
    if row.status == 63 and is_hadron(row.id):
        state.losses[losses.REMNANT] += 1
    if STATES[kind] == 1:
        return
    is_baryon = kind >= SPIN_HALF
    if row.has_spin:
        if not row.is_final and row.decay == NO_AMPLITUDE:
            baryon_loss = losses.HEAVY_BARYON_DECAY if is_heavy(row.id) else losses.BARYON_DECAY
            state.losses[baryon_loss if is_baryon else losses.VECTOR_DECAY] += 1
    elif is_decay_product(row):
        state.losses[losses.BARYON_FROM_DECAY if is_baryon else losses.VECTOR_FROM_DECAY] += 1


@inner
def spin_event(
    tables: Record,
    decays: Record,
    state: Record,
    rows: Record,
    strings: Record,
    count: int,
    pieces: Record,
    links: Record,
    rng: np.random.Generator,
) -> None:
    """Run stages 2 and 3 on an event with `count` strings, and leave W in `state.weight`.

    The source's strings come first, since turning them may move the others. The rest goes in the
    record's order, so each particle has reached its place before its own spin is worked out.
    """
    state.weight = 1.0
    near, far = _source_strings(state, rows, strings, count)
    if near >= 0:
        contract(tables, decays, state, rows, strings[near], strings[far], pieces, links, rng)
    index = 0
    for i in range(3, state.size):
        row = rows[i]
        if index < count and strings[index].first == i:
            string = strings[index]
            index += 1
            if string.loss != losses.NONE:
                state.losses[string.loss] += string.count
            elif not string.done:
                contract(tables, decays, state, rows, string, string, pieces, links, rng)
        is_made = is_primary(row) or is_decay_product(row) or row.status in (63, 99)
        if not row.visited and (is_made or row.status > 99) and kind_of(row.id) >= SPIN_HALF:
            _decay_unpolarised(tables, decays, state, rows, i, rng)
        _count_losses(state, rows, i)


@inner
def _decay_unpolarised(
    tables: Record, decays: Record, state: Record, rows: Record, i: int, rng: np.random.Generator
) -> None:
    """A baryon of unknown spin still polarises its daughter in a weak decay."""
    row = rows[i]
    row.spin[:] = 0.0
    row.spin[0] = 1.0
    frame = boosted(_LAB, load(row.p))
    last = cascade.follow(tables, decays, rows, i, frame, state.freedom != READ, rng)
    cascade.store_polarisations(decays, rows, i)
    if state.freedom == READ:
        cascade.fill_acceptance(decays, rows, i, last)
        state.weight *= row.spin[0]
