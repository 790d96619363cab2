"""Stage 3: one hadron's cascade of decays, by the recipe of Collins and Knowles.

The daughters to which a decay hands spin on are its *heirs*. Each decays given the parent's density
matrix and the decays of the heirs before it, and hands an acceptance matrix back.

Put a hadron's density matrix into `rows[i].spin`, call `follow`, and read `rows[i].acceptance`.
Once all else has decayed too, put the density matrix there anew and call `store_polarisations`.
"""

from __future__ import annotations

from ...model.species import states_of
from ..jit import inner
from ..lorentz import Frame, at_rest, boosted, load, load_frame, store_frame
from ..record.rows import Row
from . import full_decay, simple_decay
from .chain import normalise
from .decay_lookup import NO_AMPLITUDE, PREPARED, identify, vector_of
from .work import READ, Work


@inner
def _decay(work: Work, i: int) -> None:
    """Turn one decay, unless the event is only to be read, and give its heirs their frames."""
    tensors, rows, row = work.tensors, work.rows, work.rows[i]
    row.visited = True
    identify(tensors, rows, i)
    if row.decay == NO_AMPLITUDE:
        return
    frame = load_frame(row.frame)
    if row.decay == PREPARED:
        frame = full_decay.turn(work, i)
    elif work.state.freedom == READ:
        simple_decay.read(tensors.decays[row.decay], rows, i, frame)
    else:
        # Pythia aligns some of the vectors that come from a hadron of spin 0 (meMode 2).
        is_isotropic = not row.giver or states_of(rows[row.giver].id) > 1
        simple_decay.turn(
            tensors.decays[row.decay], rows, i, frame, is_isotropic, work.state.generator
        )

    has_spin = row.has_spin or states_of(row.id) == 1
    for daughter in range(row.daughter1, row.daughter2 + 1):
        rows[daughter].has_spin = has_spin and states_of(rows[daughter].id) == 1
    j = row.heir
    while j:
        heir = rows[j]
        heir.giver, heir.has_spin = i, has_spin
        store_frame(heir.frame, boosted(frame, load(heir.p)))
        heir.acceptance[:] = 0.0
        heir.acceptance[0] = 1.0
        j = heir.next_heir


@inner
def _hand_down(work: Work, j: int) -> None:
    heir = work.rows[j]
    row = work.rows[heir.giver]
    heir.spin[:] = 0.0
    if row.decay == PREPARED:
        full_decay.hand_down(work, row, j)
    else:
        simple_decay.hand_down(work.tensors.decays[row.decay], row, heir)
    normalise(heir.spin, states_of(heir.id) ** 2)


@inner
def _hand_up(work: Work, row: Row) -> None:
    row.acceptance[:] = 0.0
    if row.decay == NO_AMPLITUDE:
        row.acceptance[0] = 1.0
    elif row.decay == PREPARED:
        full_decay.hand_up(work, row)
    else:
        simple_decay.hand_up(work.tensors.decays[row.decay], work.rows, row)


@inner
def follow(work: Work, root: int, frame: Frame) -> None:
    """Do the cascade of a hadron whose spin indices refer to `frame`.

    Its density matrix `rows[root].spin` is not needed if the event is only to be read. This fills
    its `acceptance` and `has_polarisations`.
    """
    rows, i = work.rows, root
    store_frame(rows[root].frame, frame)
    rows[root].has_polarisations = False
    while True:
        _decay(work, i)
        if states_of(rows[i].id) == 2:
            rows[root].has_polarisations = True
        following = rows[i].heir
        while not following:
            _hand_up(work, rows[i])
            if i == root:
                return
            following, i = rows[i].next_heir, rows[i].giver
        i = following
        if work.state.freedom != READ:
            _hand_down(work, i)


@inner
def store_polarisations(work: Work, root: int) -> None:
    """Fill `pol` in a cascade that has been followed, from the density matrix `rows[root].spin`."""
    rows, i = work.rows, root
    while True:
        row = rows[i]
        if states_of(row.id) == 2:
            frame = load_frame(row.frame)
            spin = vector_of(frame, (row.spin[1], row.spin[2], row.spin[3]))
            row.pol[0], row.pol[1], row.pol[2] = at_rest(spin, frame[0], 1.0)
        following = row.heir
        while not following:
            if i == root:
                return
            following, i = rows[i].next_heir, rows[i].giver
        i = following
        _hand_down(work, i)
