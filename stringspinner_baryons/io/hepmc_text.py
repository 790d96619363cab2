"""A batch's graphs as the lines of HepMC3 or HepMC2, printed by compiled code.

Printing numbers is nearly all the cost of these formats, and printf takes several times longer.
Each function that prints takes the buffer and a place in it, and returns the place after its text.
The compiled functions use nothing from other files, whose changes their cache would not notice.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..batch import Column
from ..errors import SpinnerError
from ..kernels.jit import entry, inner
from .hepmc_graph import Graph

_DECIMALS = 10
_UNIT = 10**_DECIMALS
_LARGEST_POWER = 308
_POWERS = np.array([float(f"1e{n}") for n in range(-_LARGEST_POWER, _LARGEST_POWER + 1)])
# Bytes. A particle has at most 12 real numbers of 19 and 14 whole ones of 12, in three lines.
_ROOM_PER_PARTICLE, _ROOM_PER_EVENT = 448, 128
_BEAM = 4
_SPACE, _NEWLINE, _PLUS, _MINUS, _POINT, _COMMA, _ZERO, _AT = b" \n+-.,0@"
_ATTRIBUTE, _EVENT, _PARTICLE, _VERTEX, _EXPONENT, _OPEN, _CLOSE = b"AEPVe[]"
_SPIN, _NAN, _INFINITY = (np.array(list(word), np.uint8) for word in (b" spin", b"nan", b"inf"))
# The number of interactions, the scale and the two couplings are unknown; process and vertex are 0.
_NO_PROCESS = np.array(list(b" -1 -1 -1 -1 0 0"), np.uint8)


class _Vertices(NamedTuple):
    """One event's vertices. They and the particles count from 1, and 0 stands for none."""

    end: Column  # For a particle, the vertex in which it ends.
    first_out: Column  # For a vertex, a linked list of its daughters.
    last_out: Column
    next_out: Column
    daughters: Column  # For a vertex, how many it has.


def event_lines(
    version: int, graph: Graph, spins: Column, heads: Sequence[str], first_event: int
) -> bytes:
    """Return the events in HepMC's `version`, 2 or 3.

    `spins` has the shape (3, particles of the batch). `heads` has, for each event, the ASCII text
    that follows the counts in its E line, up to its first line about a particle or vertex.
    """
    head_text = np.frombuffer("".join(heads).encode("ascii"), np.uint8)
    head_offsets = np.cumsum([0, *map(len, heads)], dtype=np.int64)
    room = len(head_text) + _ROOM_PER_EVENT * len(heads) + _ROOM_PER_PARTICLE * len(graph.ids)
    text = np.empty(room, np.uint8)
    most = np.diff(graph.offsets).max(initial=0)
    vertices = _Vertices(*np.empty((len(_Vertices._fields), most + 1), np.int64))
    size = _print_events(
        text, version, graph, spins, head_text, head_offsets, first_event, vertices
    )
    if size < 0:
        raise SpinnerError(
            "HepMC2 cannot hold a particle with neither mother nor daughter: write .hepmc instead"
        )
    return text[:size].tobytes()


@inner
def _letter(text: Column, at: int, letter: int) -> int:
    text[at] = letter
    return at + 1


@inner
def _copy(text: Column, at: int, words: Column) -> int:
    for i in range(len(words)):
        text[at + i] = words[i]
    return at + len(words)


@inner
def _digits(text: Column, at: int, number: int, width: int) -> int:
    """Write the last `width` digits of a number that is not negative, and return the end."""
    rest, ten = np.uint64(number), np.uint64(10)  # Unsigned division is the faster one.
    for place in range(at + width - 1, at - 1, -1):
        text[np.uint64(place)] = np.uint64(_ZERO) + rest % ten
        rest //= ten
    return at + width


@inner
def _natural(text: Column, at: int, number: int) -> int:
    width, limit = 1, 10
    while number >= limit:
        width, limit = width + 1, limit * 10
    return _digits(text, at, number, width)


@inner
def _whole(text: Column, at: int, number: int) -> int:
    """Write a number as " %d" would, and return the end."""
    at = _letter(text, at, _SPACE)
    if number < 0:
        at = _letter(text, at, _MINUS)
    return _natural(text, at, abs(number))


@inner
def _mantissa(size: float, exponent: int) -> int:
    """Return `size` in units of the last decimal that is printed with this exponent."""
    power = _DECIMALS - exponent
    if power > _LARGEST_POWER:
        size, power = size * _POWERS[-1], power - _LARGEST_POWER
    return int(size * _POWERS[_LARGEST_POWER + power] + 0.5)


@inner
def _real(text: Column, at: int, number: float) -> int:
    """Write a number as " %.10e" would, but 0 as "0", and return the end.

    Within 1e-4 of a tie, the last digit may be rounded either way.
    """
    at = _letter(text, at, _SPACE)
    if number == 0:
        return _letter(text, at, _ZERO)
    if number < 0:
        at = _letter(text, at, _MINUS)
    if not math.isfinite(number):
        return _copy(text, at, _NAN if math.isnan(number) else _INFINITY)
    size = abs(number)
    # 78913 / 2^18 is log10(2), so this is the decimal exponent or one less.
    exponent = (math.frexp(size)[1] - 1) * 78913 >> 18
    mantissa = _mantissa(size, exponent)
    while mantissa >= 10 * _UNIT:
        exponent += 1
        mantissa = _mantissa(size, exponent)
    end = _digits(text, at + 1, mantissa, _DECIMALS + 1)
    text[at], text[at + 1] = text[at + 1], _POINT
    text[end], text[end + 1] = _EXPONENT, _MINUS if exponent < 0 else _PLUS
    return _digits(text, end + 2, abs(exponent), 2 if abs(exponent) < 100 else 3)


@inner
def _reals(text: Column, at: int, rows: Column, column: int) -> int:
    for axis in range(len(rows)):
        at = _real(text, at, rows[axis, column])
    return at


@inner
def _is_zero(rows: Column, column: int) -> bool:
    zeros = 0
    for axis in range(len(rows)):
        zeros += rows[axis, column] == 0
    return zeros == len(rows)


@inner
def _find_vertices(mothers: Column, vertices: _Vertices) -> int:
    """Number the vertices in the order of their first daughters, and return how many there are."""
    count = 0
    for particle in range(len(mothers) + 1):
        vertices.end[particle], vertices.next_out[particle] = 0, 0
    for particle in range(1, len(mothers) + 1):
        low, high = mothers[particle - 1, 0], mothers[particle - 1, 1]
        if low == 0:
            continue
        vertex = vertices.end[low]
        if vertex:
            vertices.next_out[vertices.last_out[vertex]] = particle
        else:
            count += 1
            vertex = count
            vertices.first_out[vertex], vertices.daughters[vertex] = particle, 0
            for mother in range(low, high + 1):
                vertices.end[mother] = vertex
        vertices.last_out[vertex] = particle
        vertices.daughters[vertex] += 1
    return count


@inner
def _kinematics(text: Column, at: int, graph: Graph, row: int) -> int:
    """Write the code, momentum, mass and status of a P line, and return the end."""
    at = _whole(text, at, graph.ids[row])
    at = _reals(text, at, graph.momenta, row)
    return _whole(text, at, graph.statuses[row])


@inner
def _body_3(
    text: Column, at: int, graph: Graph, first: int, last: int, spins: Column, vertices: _Vertices
) -> int:
    """Write the spins and the rows `first` to `last`, and return the end.

    Each particle follows its vertex.
    """
    for row in range(first, last):
        if graph.source[row] >= 0 and not _is_zero(spins, graph.source[row]):
            at = _whole(text, _letter(text, at, _ATTRIBUTE), row - first + 1)
            at = _reals(text, _copy(text, at, _SPIN), spins, graph.source[row])
            at = _letter(text, at, _NEWLINE)
    for row in range(first, last):
        particle, low, high = row - first + 1, graph.mothers[row, 0], graph.mothers[row, 1]
        # A vertex at the origin with one mother has no line: its daughters name her instead.
        parent = low
        if low and (low < high or not _is_zero(graph.positions, row)):
            parent = -vertices.end[low]
            if vertices.first_out[-parent] == particle:
                at = _vertex_3(text, at, graph, row, -parent)
        at = _whole(text, _whole(text, _letter(text, at, _PARTICLE), particle), parent)
        at = _letter(text, _kinematics(text, at, graph, row), _NEWLINE)
    return at


@inner
def _vertex_3(text: Column, at: int, graph: Graph, row: int, vertex: int) -> int:
    """Write the V line of the vertex from which this row comes, and return the end."""
    at = _whole(text, _whole(text, _letter(text, at, _VERTEX), -vertex), 0)
    at = _letter(text, _letter(text, at, _SPACE), _OPEN)
    for mother in range(graph.mothers[row, 0], graph.mothers[row, 1] + 1):
        at = _letter(text, _natural(text, at, mother), _COMMA)
    text[at - 1] = _CLOSE
    if not _is_zero(graph.positions, row):
        at = _reals(text, _letter(text, _letter(text, at, _SPACE), _AT), graph.positions, row)
    return _letter(text, at, _NEWLINE)


@inner
def _body_2(
    text: Column, at: int, graph: Graph, first: int, count: int, vertices: _Vertices
) -> int:
    """Write the vertices and particles, and return the end.

    Each vertex is followed by those of its mothers that come from no vertex, and then by its
    daughters.
    """
    for vertex in range(1, count + 1):
        daughter = vertices.first_out[vertex]
        row = first + daughter - 1
        mothers = range(graph.mothers[row, 0], graph.mothers[row, 1] + 1)
        orphans = 0
        for mother in mothers:
            orphans += graph.mothers[first + mother - 1, 0] == 0
        at = _whole(text, _whole(text, _letter(text, at, _VERTEX), -vertex), 0)
        at = _whole(text, _reals(text, at, graph.positions, row), orphans)
        at = _whole(text, _whole(text, at, vertices.daughters[vertex]), 0)  # It has no weights.
        at = _letter(text, at, _NEWLINE)
        for mother in mothers:
            if graph.mothers[first + mother - 1, 0] == 0:
                at = _particle_2(text, at, graph, first, mother, vertex)
        while daughter:
            at = _particle_2(text, at, graph, first, daughter, vertices.end[daughter])
            daughter = vertices.next_out[daughter]
    return at


@inner
def _particle_2(text: Column, at: int, graph: Graph, first: int, particle: int, end: int) -> int:
    at = _whole(text, _letter(text, at, _PARTICLE), particle)
    at = _kinematics(text, at, graph, first + particle - 1)
    for field in (0, 0, -end, 0):  # Two angles of polarisation, the end vertex, no colour flows.
        at = _whole(text, at, field)
    return _letter(text, at, _NEWLINE)


@entry
def _print_events(
    text: Column,
    version: int,
    graph: Graph,
    spins: Column,
    heads: Column,
    head_offsets: Column,
    first_event: int,
    vertices: _Vertices,
) -> int:
    """Write the events and return the length of the text.

    The result is -1 if HepMC2 has no vertex to which a particle could be attached.
    """
    at = 0
    for number in range(len(graph.offsets) - 1):
        first, last = graph.offsets[number], graph.offsets[number + 1]
        head = heads[head_offsets[number] : head_offsets[number + 1]]
        count = _find_vertices(graph.mothers[first:last], vertices)
        at = _whole(text, _letter(text, at, _EVENT), first_event + number)
        if version == 3:
            at = _copy(text, _whole(text, _whole(text, at, count), last - first), head)
            at = _body_3(text, at, graph, first, last, spins, vertices)
            continue
        for row in range(first, last):
            if graph.mothers[row, 0] == 0 and vertices.end[row - first + 1] == 0:
                return -1
        at = _whole(text, _copy(text, at, _NO_PROCESS), count)
        for beam in (1, 2):
            is_beam = beam <= last - first and graph.statuses[first + beam - 1] == _BEAM
            at = _whole(text, at, beam if is_beam else 0)
        at = _body_2(text, _copy(text, at, head), graph, first, count, vertices)
    return at
