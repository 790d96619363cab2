"""The hadrons outside chains, and the count of what is lost."""

from __future__ import annotations

from ...model.codes import is_hadron, is_heavy
from .. import losses
from ..jit import inner
from ..lorentz import LAB_TIME, boosted, load
from ..record.rows import Row, is_decay_product, is_made_late, is_remnant
from ..tensors import ParticleTensors
from . import cascade
from .decay_lookup import NO_AMPLITUDE
from .work import READ, EventState, Work

_LAB = (LAB_TIME, (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0), (0.0, 0.0, 0.0, 1.0))


@inner
def visit(work: Work, i: int) -> None:
    """Finish entry i, once it has reached its place and any chain that holds it is done."""
    row = work.rows[i]
    particle = work.tensors.particles[row.place]
    if particle.is_baryon and not row.visited and is_made_late(row):
        _decay_unpolarised(work, i)
    _count_losses(work.state, row, particle)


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
