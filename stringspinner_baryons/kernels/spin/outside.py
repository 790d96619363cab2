"""The hadrons outside chains, and the count of what is lost."""

from __future__ import annotations

from ...model.codes import is_heavy
from ...model.species import states_of
from .. import losses
from ..jit import inner
from ..lorentz import boosted, load
from ..record.rows import Row, Rows, is_decay_product, is_made_late, is_primary, is_remnant
from ..tensors import ParticleTensors
from . import cascade
from .decay_lookup import LAB, NO_AMPLITUDE, PREPARED, identify
from .work import READ, EventState, Work

_NUCLEONS = (2112, 2212)


@inner
def visit(work: Work, i: int) -> None:
    """Finish entry i, once it has reached its place and any chain that holds it is done."""
    row = work.rows[i]
    particle = work.tensors.particles[row.place]
    if not row.visited and is_made_late(row):
        is_listed = particle.decays[0] != NO_AMPLITUDE or row.prepared >= 0
        if particle.is_baryon or (is_listed and _meson_starts_cascade(work, i)):
            _decay_unpolarised(work, i, particle.is_baryon)
    _count_losses(work.state, work.rows, row, particle)


@inner
def _meson_starts_cascade(work: Work, i: int) -> bool:
    """Return whether a meson's decay hands spin on to its daughters.

    Such a cascade can be turned but not weighted, since Pythia may have correlated it.
    """
    row = work.rows[i]
    identify(work.tensors, work.rows, i)
    return not work.state.is_frozen and (row.heir > 0 or row.decay == PREPARED)


@inner
def _decay_unpolarised(work: Work, i: int, has_weight: bool) -> None:
    """Do the cascade of an unpolarised hadron, which can still polarise or align its daughters."""
    row = work.rows[i]
    row.spin[:] = 0.0
    row.spin[0] = 1.0
    cascade.follow(work, i, boosted(LAB, load(row.p)))
    if row.has_polarisations:
        cascade.store_polarisations(work, i)
    if has_weight and work.state.freedom == READ:
        work.state.weight *= row.acceptance[0]


@inner
def _count_losses(state: EventState, rows: Rows, row: Row, particle: ParticleTensors) -> None:
    """Count an entry's spin as lost where that happens, and not again for its heirs."""
    if is_primary(row):
        state.losses[losses.ALL_PRIMARY] += 1
    elif is_remnant(row) and states_of(row.id) > 1:
        state.losses[losses.ALL_PRIMARY] += 1
        state.losses[losses.REMNANT] += 1
    if particle.states == 1:
        return
    if is_decay_product(row) and abs(row.id) not in _NUCLEONS:
        loss = losses.BARYON_FROM_DECAY if particle.is_baryon else losses.VECTOR_FROM_DECAY
        _count(state, loss, not row.giver, rows[row.mother1].id)
    if row.has_spin and not row.is_final:
        loss = losses.HEAVY_BARYON_DECAY if is_heavy(row.id) else losses.BARYON_DECAY
        loss = loss if particle.is_baryon else losses.VECTOR_DECAY
        _count(state, loss, row.decay == NO_AMPLITUDE, row.id)


@inner
def _count(state: EventState, loss: int, is_lost: bool, parent: int) -> None:
    state.losses[losses.WHOLE[loss]] += 1
    if not is_lost:
        return
    state.losses[loss] += 1
    for step in range(len(state.by_parent)):  # a hash table, far larger than it needs to be
        slot = state.by_parent[(abs(parent) + step) % len(state.by_parent)]
        if slot.count == 0 or (slot.loss == loss and slot.parent == abs(parent)):
            slot.loss, slot.parent = loss, abs(parent)
            slot.count += 1
            return
