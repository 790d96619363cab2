"""One decay whose amplitude is a polynomial in a direction n, with at most one heir.

Pythia has chosen its inner variables. It is turned by rotating all that it led to.
"""

from __future__ import annotations

import math

import numpy as np

from ...model.polynomials import SPHERE_POWERS
from ..jit import inner
from ..lorentz import Frame, Three
from ..numpy_random import Generator, draw
from ..record.rows import Row, Rows, carry_descendants
from ..tensors import DecayTensors
from .decay_lookup import analyser, vector_of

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
    """Return one element of the decay's map, at the direction in `row.terms`."""
    total = 0.0
    for term in range(decay.terms):
        total += row.terms[term] * decay.map[int(row.id < 0), daughter, parent, term]
    return total


@inner
def _component(decay: DecayTensors, row: Row, daughter: int) -> float:
    """Return a component of the daughter's density matrix; component 0 is the decay's weight."""
    total = 0.0
    for parent in range(decay.parent_size):
        total += _element(decay, row, daughter, parent) * row.spin[parent]
    return total


@inner
def read(decay: DecayTensors, rows: Rows, i: int, frame: Frame) -> Three:
    """Take the direction that the decay of entry i has, and return it."""
    n = analyser(rows, i, frame)
    _fill_terms(rows[i], decay.terms, n)
    return n


@inner
def turn(
    decay: DecayTensors,
    rows: Rows,
    i: int,
    frame: Frame,
    is_isotropic: bool,
    generator: Generator,
) -> None:
    """Draw the decay's direction n by rejection, starting from Pythia's if that is isotropic.

    The weight is at most the number of states.
    """
    row, ceiling = rows[i], math.sqrt(decay.parent_size)
    old = new = read(decay, rows, i, frame)
    weight = _component(decay, row, 0) if is_isotropic else -1.0
    while draw(generator) * ceiling > weight:
        z, phi = 2.0 * draw(generator) - 1.0, math.tau * draw(generator)
        across = math.sqrt(1.0 - z * z)
        new = (across * math.cos(phi), across * math.sin(phi), z)
        _fill_terms(row, decay.terms, new)
        weight = _component(decay, row, 0)
    if new != old:
        carry_descendants(rows, i, vector_of(frame, old), vector_of(frame, new))


@inner
def hand_down(decay: DecayTensors, row: Row, heir: Row) -> None:
    """Add to the heir's density matrix, given the parent's."""
    for daughter in range(decay.daughter_size):
        heir.spin[daughter] += _component(decay, row, daughter)


@inner
def hand_up(decay: DecayTensors, rows: Rows, row: Row) -> None:
    """Add to the parent's acceptance matrix, given its heir's."""
    for daughter in range(decay.daughter_size):
        seen = rows[row.heir].acceptance[daughter] if row.heir else 1.0
        if seen != 0.0:
            for parent in range(decay.parent_size):
                row.acceptance[parent] += seen * _element(decay, row, daughter, parent)
