"""A string's chain while Pythia builds it from both ends, with the source between them.

Each side keeps the product of its steps. What is yet to be made in the middle counts as
unpolarised, so the weight of a step is its share of W given all earlier steps, and the weights of
all steps and of the closing multiply to W. k is always the chain's: on the triplet side it is the
leftover parton's transverse momentum, and on the other side its opposite.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from ...model.codes import QUARK, line_of
from ...model.polynomials import PLANE_POWERS
from ..jit import inner
from ..lorentz import ZERO, Frame, add, load, load_frame, store, store_frame
from ..native import copy_record
from ..record.geometry import Break, Piece, put_at_end, put_first_break
from ..record.paths import LOOP
from ..record.rows import Rows
from ..spin.chain import (
    LEAST_WEIGHT,
    diagonal,
    fill_propagator,
    from_left,
    from_right,
    multiply,
    normalise,
    size_of,
    takes_factor,
    trace,
)
from ..spin.ends import Ends, fill_rotation, fill_transport, is_heavy_end
from ..structs import (
    LINE_SIZE,
    QUARK_SIZE,
    Floats,
    LineMatrix,
    LineVector,
    Matrix4,
    Struct,
    Vector4,
)
from ..tensors import SCALAR_FACTOR, Tensors, choose_vertex

PLUS, MINUS = 0, 1
"""The sides of a string: that of its colour-triplet end, and the other."""
Z = 3  # the place of S_z in a quark's state (1, S)
_KEPT_RANKS = 3  # Pythia takes at most two hadrons of a junction's leg back
_TERMS = len(PLANE_POWERS)


class Side(Struct):
    """The hadrons that one end of the string has made so far."""

    # At the end itself:
    end_parton: int  # its code without the sign
    end_line: int
    end_frame: Matrix4  # the source's, so that a light end's spin needs no rotation
    # At the latest break:
    rank: int  # how many hadrons lie before it
    parton: int  # the code of the leftover parton, without its sign
    line: int
    kx: float
    ky: float
    frame: Matrix4
    at: Break
    taken: Vector4  # the momentum of this side's hadrons
    product: LineMatrix  # of its steps: [line, end_line] on the triplet side, else the reverse


class Walk(Struct):
    """A string, its two sides, and the trial splitting that may be added to one of them."""

    ends: Ends
    source: LineMatrix
    plus_sum: Vector4  # the sums of the light-like momenta of the string's pieces
    minus_sum: Vector4
    pieces: int
    shape: int  # see `record.paths`, also for the anchor
    anchor: Vector4
    normal: Vector4  # see `geometry.spare_normal`
    sides: Annotated[Sequence[Side], 2]
    earlier: Annotated[Sequence[Side], _KEPT_RANKS]  # a short leg at its last ranks
    # The trial splitting:
    side: int
    hadron: int
    new_parton: int
    kind: int  # the line of its propagator, or SCALAR_FACTOR for propagator and vertex in one
    size: int  # of the state on which that acts
    kx: float
    ky: float
    emitted: LineMatrix  # its side's product with its vertex
    norm: float  # the product of all earlier weights
    state: LineVector  # what its propagator acts on
    terms: Annotated[Floats, _TERMS]  # of its weight, as a polynomial in k
    at: Break
    # Working space.
    monomials: Annotated[Floats, _TERMS]
    propagator: LineMatrix
    far_state: LineVector
    factor: Matrix4
    rotation: LineMatrix
    middle: LineMatrix
    partial: LineMatrix
    chain: LineMatrix  # after `close`, all of it but the source


@inner
def restart(walk: Walk, pieces: Sequence[Piece]) -> None:
    """Forget all hadrons, and put each side back at its end of the string."""
    for index in range(2):
        side = walk.sides[index]
        side.rank, side.line, side.parton = 0, side.end_line, side.end_parton
        store_frame(side.frame, load_frame(side.end_frame))
        store(side.taken, ZERO)
        diagonal(side.product, size_of(side.line), size_of(side.line), LINE_SIZE)
    plus, minus, last = walk.sides[PLUS], walk.sides[MINUS], walk.pieces - 1
    if walk.shape == LOOP:
        anchor = load(walk.anchor)
        put_first_break(pieces, walk.pieces, anchor, plus.at, minus.at)
        store(plus.taken, anchor)
        store(
            minus.taken,
            add(add(load(pieces[last].plus), 1.0, load(pieces[last].minus)), -1.0, anchor),
        )
    else:
        put_at_end(plus.at, ZERO, ZERO, 0)
        put_at_end(minus.at, load(walk.plus_sum), load(walk.minus_sum), last)


@inner
def step_back(walk: Walk, rank: int) -> None:
    """Put a junction's short leg back to an earlier rank, or keep a copy of it at its own."""
    if rank < walk.sides[PLUS].rank:
        copy_record(walk.earlier[rank % _KEPT_RANKS], walk.sides[PLUS])
    else:
        copy_record(walk.sides[PLUS], walk.earlier[rank % _KEPT_RANKS])


@inner
def awaits_frame(tensors: Tensors, walk: Walk, rows: Rows, index: int) -> bool:
    """Return whether a side's spin state cannot be known without the frame of its next hadron.

    That is so for a polarised heavy quark, whose spin is a vector in its own rest frame.
    """
    is_first = walk.sides[index].rank == 0 and walk.ends.carrier[index] != 0
    return is_first and is_heavy_end(tensors, rows[walk.ends.row[index]])


@inner
def give_frame(tensors: Tensors, walk: Walk, rows: Rows, index: int, frame: Frame) -> None:
    """If a side `awaits_frame`, rotate its spin into this frame of its next hadron."""
    if not awaits_frame(tensors, walk, rows, index):
        return
    side, transport = walk.sides[index], walk.ends.transport[index]
    end = rows[walk.ends.row[index]]
    fill_transport(tensors, end, index, load_frame(side.end_frame), frame, transport)
    for i in range(4):
        for j in range(4):
            # The far end enters the source with its z reversed: see `fill_source`.
            crossed = -transport[j, i] if (i == Z) != (j == Z) else transport[j, i]
            side.product[i, j] = transport[i, j] if index == PLUS else crossed
    if index == walk.side:
        emit(tensors, walk)


@inner
def emit(tensors: Tensors, walk: Walk) -> None:
    """Pass the trial's side through the vertex of its hadron.

    `far_state` is the state of that side's end, given the other side and nothing between the two.
    """
    plus, minus, new_line = walk.sides[PLUS], walk.sides[MINUS], line_of(walk.new_parton)
    first, last, new = size_of(plus.end_line), size_of(minus.end_line), size_of(new_line)
    walk.kind = new_line
    if walk.side == PLUS:
        species, _ = choose_vertex(tensors, walk.hadron, plus.line, new_line)
        vertex = tensors.vertex[species, plus.line, new_line, 0]
        multiply(vertex, plus.product, walk.emitted, new, size_of(plus.line), first)
        if tensors.has_scalar_factor:
            new = _add_factors(tensors, walk, species, first)
        _apply(walk.source, False, minus.product[:, 0], walk.far_state, first, last)
        _apply(walk.emitted, False, walk.far_state, walk.state, new, first)
    else:
        species, _ = choose_vertex(tensors, walk.hadron, new_line, minus.line)
        vertex = tensors.vertex[species, new_line, minus.line, 0]
        multiply(minus.product, vertex, walk.emitted, last, size_of(minus.line), new)
        if tensors.has_scalar_factor:
            new = _add_factors(tensors, walk, species, last)
        _apply(walk.source, True, plus.product[0], walk.far_state, last, first)
        _apply(walk.emitted, True, walk.far_state, walk.state, new, last)
    walk.norm, walk.size = walk.state[0], new
    normalise(walk.state, new)
    _fill_terms(tensors, walk)


@inner
def _fill_terms(tensors: Tensors, walk: Walk) -> None:
    """Contract each term of the propagator with the state, so that `weigh` needs no matrix."""
    propagator, count = tensors.propagator[walk.kind], tensors.propagator_terms[walk.kind]
    if walk.side == PLUS:
        _apply(propagator[:, 0, :], False, walk.state, walk.terms, count, walk.size)
    else:
        _apply(propagator[:, :, 0], False, walk.state, walk.terms, count, walk.size)


@inner
def _has_factor(tensors: Tensors, walk: Walk, side: Side, species: int, other_line: int) -> bool:
    """Return whether a side's next hadron has a scalar diquark's factor, and fill that in if so."""
    if not (side.rank and takes_factor(tensors, species, side.line, other_line)):
        return False
    fill_propagator(tensors, SCALAR_FACTOR, side.kx, side.ky, walk.factor)
    return True


@inner
def _add_factors(tensors: Tensors, walk: Walk, species: int, end: int) -> int:
    """Put a scalar diquark's factor into `emitted`, or leave it to `weigh`. Return `walk.size`."""
    side, new_line = walk.sides[walk.side], line_of(walk.new_parton)
    if _has_factor(tensors, walk, side, species, new_line):
        if walk.side == PLUS:
            from_left(walk.factor, walk.emitted, end)
        else:
            from_right(walk.emitted, walk.factor, end)
    elif takes_factor(tensors, species, new_line, side.line):
        for i in range(LINE_SIZE):
            for j in range(LINE_SIZE):
                walk.emitted[i, j] = side.product[i, j]
        walk.kind = SCALAR_FACTOR
        return QUARK_SIZE
    return size_of(new_line)


@inner
def _apply(
    matrix: Floats, is_transposed: bool, vector: Floats, out: Floats, size: int, inner_size: int
) -> None:
    """Set out = matrix vector, for the leading block with these sizes."""
    if inner_size == QUARK_SIZE:  # a quark: spares the inner loop
        a, b, c, d = vector[0], vector[1], vector[2], vector[3]
        for i in range(size):
            if is_transposed:
                out[i] = a * matrix[0, i] + b * matrix[1, i] + c * matrix[2, i] + d * matrix[3, i]
            else:
                out[i] = a * matrix[i, 0] + b * matrix[i, 1] + c * matrix[i, 2] + d * matrix[i, 3]
        return
    for i in range(size):
        total = 0.0
        for j in range(inner_size):
            total += (matrix[j, i] if is_transposed else matrix[i, j]) * vector[j]
        out[i] = total


@inner
def weigh(tensors: Tensors, walk: Walk, k: complex) -> float:
    """Return the trial's weight 1 + e at this k, and keep k for `step` and `close`."""
    walk.kx, walk.ky = k.real, k.imag
    propagator, monomials = tensors.propagator[walk.kind], walk.monomials
    total, mean, degree, power_y = walk.terms[0], propagator[0, 0, 0], 1, 0
    monomials[0] = 1.0
    for term in range(1, tensors.propagator_terms[walk.kind]):
        # In the order of PLANE_POWERS, each monomial is kx or ky times one of the degree before.
        if power_y < degree:
            monomials[term], power_y = k.real * monomials[term - degree], power_y + 1
        else:
            monomials[term], degree, power_y = k.imag * monomials[term - degree - 1], degree + 1, 0
        total += monomials[term] * walk.terms[term]
        mean += monomials[term] * propagator[term, 0, 0]
    return float(total / mean) if mean >= LEAST_WEIGHT else 1.0


@inner
def step(tensors: Tensors, walk: Walk) -> None:
    """Add the trial to its side, at the k that was weighed last."""
    fill_propagator(tensors, walk.kind, walk.kx, walk.ky, walk.propagator)
    side, line = walk.sides[walk.side], line_of(walk.new_parton)
    new, end = size_of(line), size_of(side.end_line)
    if walk.side == PLUS:
        multiply(walk.propagator, walk.emitted, side.product, new, walk.size, end)
    else:
        multiply(walk.emitted, walk.propagator, side.product, end, walk.size, new)
    side.kx, side.ky = walk.kx, walk.ky
    side.rank, side.line, side.parton = side.rank + 1, line, abs(walk.new_parton)


@inner
def close(tensors: Tensors, walk: Walk, hadron: int, near: Frame, far: Frame) -> float:
    """Add the trial, join the sides with one more hadron, and return the weight of both.

    `near` and `far` are the frame of these two hadrons, as transported from either end.
    """
    step(tensors, walk)
    plus, minus = walk.sides[PLUS], walk.sides[MINUS]
    first, last = size_of(plus.end_line), size_of(minus.end_line)
    into, out = size_of(plus.line), size_of(minus.line)
    species, _ = choose_vertex(tensors, hadron, plus.line, minus.line)
    vertex = tensors.vertex[species, plus.line, minus.line, 0]
    # The vertex commutes with rotations about z, and Pythia never joins two diquarks.
    fill_rotation(near, far, walk.rotation)
    if _has_factor(tensors, walk, plus, species, minus.line):
        from_right(walk.rotation, walk.factor, QUARK_SIZE)
    elif _has_factor(tensors, walk, minus, species, plus.line):
        from_left(walk.factor, walk.rotation, QUARK_SIZE)
    if minus.line == QUARK:
        multiply(walk.rotation, vertex, walk.middle, out, out, into)
    else:
        multiply(vertex, walk.rotation, walk.middle, out, into, into)
    multiply(walk.middle, plus.product, walk.partial, out, into, first)
    multiply(minus.product, walk.partial, walk.chain, last, out, first)
    return trace(walk.source, walk.chain, first, last) / walk.norm if walk.norm > 0.0 else 1.0
