"""The contraction of a chain of vertices and propagators with the spin state of its ends.

A link is one hadron's vertex and the propagator after it. With `step` their product, and the
source a matrix [first line, last line], the chain's weight is W = Tr(source step[n-1] ... step[0]).
That is Eq. (20) of arXiv:2507.06810, applied step after step.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...model.codes import QUARK, SCALAR
from ..jit import inner
from ..lorentz import ZERO, Four, add, load, scale, store
from ..structs import (
    LINE_SIZE,
    QUARK_SIZE,
    Floats,
    HadronVector,
    LineMatrix,
    Matrix4,
    Struct,
    Vector4,
)
from ..tensors import BLIND_INDEX, SCALAR_FACTOR, Tensors

# What follows a vertex: a string break, an unpolarised end and another string, or the source.
BREAK, CUT, END = 0, 1, 2
# A propagator with less mean weight vanishes, as for mu = 0 and k = 0, and says nothing about spin.
LEAST_WEIGHT = 1e-12
_QUADRATIC_TERMS = 6  # of a polynomial in kx and ky


class Link(Struct):
    row: int
    species: int
    states: int  # of the hadron's spin
    line_in: int
    line_out: int
    joint: int
    kx: float
    ky: float
    frame: Matrix4  # the string's frame at this hadron
    turns_over: bool  # whether the string turns straight back across this hadron,
    normal: Vector4  # and about what
    acceptance: HadronVector  # the hadron's decay matrix
    density: HadronVector
    size_in: int
    size_out: int
    size_next: int
    propagator: LineMatrix
    has_factor: bool  # whether `factor` comes before the vertex
    factor: Matrix4
    step: LineMatrix
    before: LineMatrix  # the product of the steps before this one
    after: LineMatrix  # the source times the steps after this one


@inner
def size_of(line: int) -> int:
    """Return how many real components the spin state of a parton line has."""
    return (line + 1) * (line + 1)


@inner
def multiply(a: Floats, b: Floats, out: Floats, rows: int, middle: int, columns: int) -> None:
    """Set out = a b, for the leading blocks with these sizes."""
    # Most lines are quarks. A row of four numbers then fits into one vector register.
    if columns == QUARK_SIZE and middle == QUARK_SIZE:
        b0, b1, b2, b3 = load(b[0]), load(b[1]), load(b[2]), load(b[3])
        for i in range(rows):
            first_two = add(scale(a[i, 0], b0), a[i, 1], b1)
            store(out[i], add(add(first_two, a[i, 2], b2), a[i, 3], b3))
        return
    if columns == QUARK_SIZE:
        for i in range(rows):
            row = ZERO
            for k in range(middle):
                row = add(row, a[i, k], load(b[k]))
            store(out[i], row)
        return
    for i in range(rows):
        for j in range(columns):
            total = 0.0
            for k in range(middle):
                total += a[i, k] * b[k, j]
            out[i, j] = total


@inner
def from_left(factor: Floats, out: Floats, columns: int) -> None:
    """Set out = factor out, for a 4 x 4 factor."""
    for j in range(columns):
        a0, a1, a2, a3 = out[0, j], out[1, j], out[2, j], out[3, j]
        for i in range(4):
            out[i, j] = (
                factor[i, 0] * a0 + factor[i, 1] * a1 + factor[i, 2] * a2 + factor[i, 3] * a3
            )


@inner
def from_right(out: Floats, factor: Floats, rows: int) -> None:
    """Set out = out factor, for a 4 x 4 factor."""
    for i in range(rows):
        a0, a1, a2, a3 = out[i, 0], out[i, 1], out[i, 2], out[i, 3]
        for j in range(4):
            out[i, j] = (
                a0 * factor[0, j] + a1 * factor[1, j] + a2 * factor[2, j] + a3 * factor[3, j]
            )


@inner
def takes_factor(tensors: Tensors, species: int, line: int, other_line: int) -> bool:
    """Whether a hadron between a break's `line` and another has the scalar diquark's factor."""
    is_between = line == SCALAR and other_line == QUARK
    return bool(tensors.has_scalar_factor and is_between and species != BLIND_INDEX)


@inner
def diagonal(out: Floats, rows: int, columns: int, ones: int) -> None:
    """Fill a leading block with zeros, but for so many ones on its diagonal."""
    for i in range(rows):
        for j in range(columns):
            out[i, j] = 1.0 if i == j and i < ones else 0.0


@inner
def trace(a: Floats, b: Floats, rows: int, columns: int) -> float:
    """Return Tr(a b) for the leading block of a with the given shape."""
    total = 0.0
    if rows == QUARK_SIZE and columns == QUARK_SIZE:  # lets the loops unroll
        for i in range(QUARK_SIZE):
            for j in range(QUARK_SIZE):
                total += a[i, j] * b[j, i]
        return total
    for i in range(rows):
        for j in range(columns):
            total += a[i, j] * b[j, i]
    return total


@inner
def _quadratic(terms: Floats, i: int, kx: float, ky: float) -> Four:
    """Return row i of a 4 x 4 matrix whose terms are those of 1, kx, ky, kx^2, kx ky and ky^2."""
    linear_x = add(add(load(terms[1, i]), kx, load(terms[3, i])), ky, load(terms[4, i]))
    linear_y = add(load(terms[2, i]), ky, load(terms[5, i]))
    return add(add(load(terms[0, i]), kx, linear_x), ky, linear_y)


@inner
def fill_propagator(tensors: Tensors, line: int, kx: float, ky: float, out: Floats) -> None:
    """Fill the propagator at k as a real map, normalised to an azimuthal mean weight of 1."""
    size = QUARK_SIZE if line == SCALAR_FACTOR else size_of(line)
    terms = tensors.propagator[line]
    # A quark's propagator is by far the commonest, and takes one pass.
    if size == QUARK_SIZE and tensors.propagator_terms[line] == _QUADRATIC_TERMS:
        mean = _quadratic(terms, 0, kx, ky)[0]
        if mean >= LEAST_WEIGHT:
            for i in range(QUARK_SIZE):
                store(out[i], scale(1.0 / mean, _quadratic(terms, i, kx, ky)))
            return
    diagonal(out, size, size, 0)
    degree, power_y = 0, 0
    for term in range(tensors.propagator_terms[line]):
        value = kx ** (degree - power_y) * ky**power_y
        for i in range(size):
            for j in range(size):
                out[i, j] += value * terms[term, i, j]
        degree, power_y = (degree + 1, 0) if power_y == degree else (degree, power_y + 1)
    if out[0, 0] < LEAST_WEIGHT:
        diagonal(out, size, size, 1)
    norm = 1.0 / out[0, 0]
    for i in range(size):
        for j in range(size):
            out[i, j] *= norm


@inner
def start(tensors: Tensors, links: Sequence[Link], count: int) -> None:
    """Work out each link's step from its species, lines, joint and k, with no decay looked at."""
    for j in range(count):
        link = links[j]
        link.size_in, link.size_out = size_of(link.line_in), size_of(link.line_out)
        link.size_next = size_of(links[j + 1].line_in) if link.joint == CUT else link.size_out
        if link.joint == BREAK:
            fill_propagator(tensors, link.line_out, link.kx, link.ky, link.propagator)
        else:
            ones = 1 if link.joint == CUT else LINE_SIZE
            diagonal(link.propagator, link.size_next, link.size_out, ones)
        is_after_break = j > 0 and links[j - 1].joint == BREAK
        if is_after_break and takes_factor(tensors, link.species, link.line_in, link.line_out):
            fill_propagator(tensors, SCALAR_FACTOR, links[j - 1].kx, links[j - 1].ky, link.factor)
            from_right(link.propagator, link.factor, link.size_next)
        vertex = tensors.vertex[link.species, link.line_in, link.line_out, 0]
        multiply(link.propagator, vertex, link.step, link.size_next, link.size_out, link.size_in)
        link.has_factor = link.joint == BREAK and j < count - 1  # not at a loop's first break
        link.has_factor &= takes_factor(tensors, link.species, link.line_out, link.line_in)
        if link.has_factor:
            fill_propagator(tensors, SCALAR_FACTOR, link.kx, link.ky, link.factor)
            from_right(link.step, link.factor, link.size_next)
    diagonal(links[0].before, links[0].size_in, links[0].size_in, LINE_SIZE)


@inner
def absorb_decay(tensors: Tensors, link: Link, decayed: Floats) -> None:
    """Rebuild the link's step with its `acceptance`. `decayed` is working space."""
    vertex = tensors.vertex[link.species, link.line_in, link.line_out]
    for out in range(link.size_out):
        if link.size_in == QUARK_SIZE:  # as in `multiply`
            row = ZERO
            for h in range(link.states**2):
                row = add(row, link.acceptance[h], load(vertex[h, out]))
            store(decayed[out], row)
            continue
        for into in range(link.size_in):
            total = 0.0
            for h in range(link.states**2):
                total += link.acceptance[h] * vertex[h, out, into]
            decayed[out, into] = total
    multiply(link.propagator, decayed, link.step, link.size_next, link.size_out, link.size_in)
    if link.has_factor:
        from_right(link.step, link.factor, link.size_next)


@inner
def advance(links: Sequence[Link], j: int) -> None:
    """Fill `before` of link j + 1. After the last link, that is the whole chain without source."""
    link = links[j]
    multiply(
        link.step, link.before, links[j + 1].before, link.size_next, link.size_in, links[0].size_in
    )


@inner
def sweep_back(links: Sequence[Link], count: int) -> None:
    """Fill every `after` from that of the last link, which is the source."""
    for j in range(count - 1, 0, -1):
        link = links[j]
        multiply(
            link.after,
            link.step,
            links[j - 1].after,
            links[0].size_in,
            link.size_next,
            link.size_in,
        )


@inner
def fill_density(
    tensors: Tensors, links: Sequence[Link], j: int, beyond: Floats, around: Floats
) -> None:
    """Fill hadron j's density matrix given the rest of the chain, as in Eqs. (39) and (47).

    The two matrices are working space.
    """
    link, ends = links[j], links[0].size_in
    multiply(link.after, link.propagator, beyond, ends, link.size_next, link.size_out)
    multiply(link.before, beyond, around, link.size_in, ends, link.size_out)
    if link.has_factor:
        from_left(link.factor, around, link.size_out)
    vertex = tensors.vertex[link.species, link.line_in, link.line_out]
    size = link.states**2
    for h in range(size):
        link.density[h] = trace(vertex[h], around, link.size_out, link.size_in)
    normalise(link.density, size)


@inner
def normalise(density: Floats, size: int) -> None:
    """Scale to unit trace. A state that the model forbids, with trace 0, becomes unpolarised."""
    norm = 1.0 / density[0] if density[0] > 1e-13 else 0.0
    density[0] = 1.0
    for h in range(1, size):
        density[h] *= norm
