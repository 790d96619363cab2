"""Stage 3: one hadron's cascade of decays, each of which hands spin on to at most one daughter.

Pythia has chosen the channel and the inner variables, at a random orientation. The orientation is
redrawn here, by rotating all that the decay led to in the parent's rest frame.
"""

from __future__ import annotations

import math

import numpy as np

from ...model.polynomials import SPHERE_POWERS
from ..jit import inner
from ..lorentz import (
    Four,
    Frame,
    Three,
    add,
    at_rest,
    boosted,
    load,
    load_frame,
    scale,
    store_frame,
)
from ..record.rows import Row, Rows, carry_descendants
from ..tensors import DecayTensors, Tensors
from .chain import normalise
from .decay_lookup import NO_AMPLITUDE, analyser, identify
from .work import READ, Work

# Each monomial of n is an earlier one times a component: _FACTORS[term] = (earlier, component).
_FACTORS = np.array(
    [(0, 0)]
    + [
        (SPHERE_POWERS.tolist().index((powers - np.eye(3, dtype=int)[axis]).tolist()), axis)
        for powers in SPHERE_POWERS[1:]
        for axis in [np.flatnonzero(powers)[0]]
    ]
)


@inner
def _fill_terms(row: Row, count: int, n: Three) -> None:
    row.terms[0] = 1.0
    for term in range(1, count):
        row.terms[term] = row.terms[_FACTORS[term, 0]] * n[_FACTORS[term, 1]]


@inner
def _element(decay: DecayTensors, row: Row, daughter: int, parent: int) -> float:
    """One element of the decay's map, at the direction in `row.terms`."""
    total = 0.0
    for term in range(decay.terms):
        total += row.terms[term] * decay.map[int(row.id < 0), term, daughter, parent]
    return total


@inner
def _daughter_component(decay: DecayTensors, row: Row, daughter: int) -> float:
    """A component of the daughter's density matrix; component 0 is the decay's weight."""
    total = 0.0
    for parent in range(decay.parent_size):
        total += _element(decay, row, daughter, parent) * row.spin[parent]
    return total


@inner
def _hand_down(decay: DecayTensors, row: Row, heir: Row) -> None:
    for daughter in range(decay.daughter_size):
        heir.spin[daughter] = _daughter_component(decay, row, daughter)
    normalise(heir.spin, decay.daughter_size)


@inner
def _vector(frame: Frame, n: Three) -> Four:
    return add(add(scale(n[0], frame[1]), n[1], frame[2]), n[2], frame[3])


@inner
def _draw_direction(decay: DecayTensors, row: Row, n: Three, rng: np.random.Generator) -> Three:
    """Accept or reject, starting from Pythia's n. The weight is at most the number of states."""
    ceiling = math.sqrt(decay.parent_size)
    while rng.random() * ceiling > _daughter_component(decay, row, 0):
        z, phi = 2.0 * rng.random() - 1.0, math.tau * rng.random()
        across = math.sqrt(1.0 - z * z)
        n = (across * math.cos(phi), across * math.sin(phi), z)
        _fill_terms(row, decay.terms, n)
    return n


@inner
def follow(work: Work, i: int, frame: Frame) -> int:
    """Walk down the cascade of entry i, whose spin indices refer to `frame`; return its last entry.

    Each decay is turned to a direction drawn from the density matrix, which starts as
    `rows[i].spin`; unless the event is only to be read.
    """
    tensors, rows, redraw = work.tensors, work.rows, work.state.freedom != READ
    while True:
        row = rows[i]
        row.visited = True
        store_frame(row.frame, frame)
        identify(tensors, rows, i)
        if row.decay == NO_AMPLITUDE:
            return i
        decay, old = tensors.decays[row.decay], analyser(rows, i, frame)
        _fill_terms(row, decay.terms, old)
        if redraw:
            new = _draw_direction(decay, row, old, work.rng)
            if new != old:
                carry_descendants(rows, i, _vector(frame, old), _vector(frame, new))
        for daughter in range(row.daughter1, row.daughter2 + 1):
            rows[daughter].has_spin = row.has_spin
        if not row.heir:
            return i
        if redraw:
            _hand_down(decay, row, rows[row.heir])
        i = row.heir
        frame = boosted(frame, load(rows[i].p))


@inner
def fill_acceptance(tensors: Tensors, rows: Rows, root: int, last: int) -> None:
    """Put the decay matrix of the cascade from `root` to `last` into `rows[root].spin`."""
    i = last
    while True:
        row = rows[i]
        row.spin[:] = 0.0
        if row.decay == NO_AMPLITUDE:
            row.spin[0] = 1.0
        else:
            decay = tensors.decays[row.decay]
            for daughter in range(decay.daughter_size):
                seen = rows[row.heir].spin[daughter] if row.heir else 1.0
                if seen != 0.0:
                    for parent in range(decay.parent_size):
                        row.spin[parent] += seen * _element(decay, row, daughter, parent)
        if i == root:
            return
        i = row.mother1


@inner
def store_polarisations(tensors: Tensors, rows: Rows, i: int) -> None:
    """Fill `pol` down a cascade, from the density matrix in `rows[i].spin`."""
    while True:
        row = rows[i]
        if tensors.particles[row.place].states == 2:
            frame = load_frame(row.frame)
            spin = _vector(frame, (row.spin[1], row.spin[2], row.spin[3]))
            row.pol[0], row.pol[1], row.pol[2] = at_rest(spin, frame[0], 1.0)
        if not row.heir:
            return
        _hand_down(tensors.decays[row.decay], row, rows[row.heir])
        i = row.heir
