"""Spin for whole events: every chain, the baryons outside chains, and the count of what is lost."""

from __future__ import annotations

from ...model.codes import is_hadron, is_heavy
from .. import losses
from ..jit import inner
from ..lorentz import LAB_TIME, boosted, load
from ..record.rows import Row, is_decay_product, is_made_late, is_remnant
from ..record.strings import origin
from ..tensors import ParticleTensors
from . import cascade
from .contraction import contract
from .decay_lookup import NO_AMPLITUDE
from .work import READ, EventState, Work

_LAB = (LAB_TIME, (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0), (0.0, 0.0, 0.0, 1.0))


@inner
def _source_strings(work: Work) -> tuple[int, int]:
    """The strings with a carrier at the triplet end and at the other end; -1 if there is none."""
    carriers, near, far = work.state.ends.carriers, -1, -1
    for index in range(work.state.strings):
        string = work.strings[index]
        if string.loss == losses.NONE:
            if origin(work.rows, string.plus, carriers[0], carriers[1]):
                near = index
            if origin(work.rows, string.minus, carriers[0], carriers[1]):
                far = index
    if near < 0 or far < 0:
        return max(near, far), max(near, far)
    return near, far


@inner
def _count_losses(state: EventState, row: Row, particle: ParticleTensors) -> None:
    if is_remnant(row) and is_hadron(row.id):
        state.losses[losses.REMNANT] += 1
    if particle.states == 1:
        return
    is_baryon = particle.is_baryon
    if row.has_spin:
        if not row.is_final and row.decay == NO_AMPLITUDE:
            baryon_loss = losses.HEAVY_BARYON_DECAY if is_heavy(row.id) else losses.BARYON_DECAY
            state.losses[baryon_loss if is_baryon else losses.VECTOR_DECAY] += 1
    elif is_decay_product(row):
        state.losses[losses.BARYON_FROM_DECAY if is_baryon else losses.VECTOR_FROM_DECAY] += 1


@inner
def spin_event(work: Work) -> None:
    """Run stages 2 and 3 on an event, and leave W in `state.weight`.

    The source's strings come first, since turning them may move the others. The rest goes in the
    record's order, so each particle has reached its place before its own spin is worked out.
    """
    state, strings = work.state, work.strings
    state.weight = 1.0
    near, far = _source_strings(work)
    if near >= 0:
        contract(work, strings[near], strings[far])
    index = 0
    for i in range(3, state.size):
        if index < state.strings and strings[index].first == i:
            string = strings[index]
            index += 1
            if string.loss != losses.NONE:
                state.losses[string.loss] += string.count
            elif not string.done:
                contract(work, string, string)
        row = work.rows[i]
        particle = work.tensors.particles[row.place]
        if particle.is_baryon and not row.visited and is_made_late(row):
            _decay_unpolarised(work, i)
        _count_losses(state, row, particle)


@inner
def _decay_unpolarised(work: Work, i: int) -> None:
    """A baryon of unknown spin still polarises its daughter in a weak decay."""
    tensors, rows, row = work.tensors, work.rows, work.rows[i]
    row.spin[:] = 0.0
    row.spin[0] = 1.0
    last = cascade.follow(work, i, boosted(_LAB, load(row.p)))
    cascade.store_polarisations(tensors, rows, i)
    if work.state.freedom == READ:
        cascade.fill_acceptance(tensors, rows, i, last)
        work.state.weight *= row.spin[0]
