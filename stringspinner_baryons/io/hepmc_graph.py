"""Pythia's record as HepMC wants it: a graph of vertices, with every mother before her daughters.

In HepMC a particle ends in one vertex, so mothers that share a daughter share a vertex. The
particles are put in the order of the vertices in which they end, final ones last. The mothers of
any particle then form one range, which is the form that pyhepmc takes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..batch import Batch, Column
from ..errors import SpinnerError
from ..kernels.jit import entry, inner

_PLACEHOLDER_ID = 90
_PLACEHOLDER_STATUS = 11
# Daughters that start further than this from their siblings, in mm, get their own vertex.
_SAME_PLACE = 1e-3
_NONE = -1


class Graph(NamedTuple):
    """The particles of a batch in HepMC's order; event i owns ``offsets[i]:offsets[i + 1]``.

    Attributes
    ----------
    source
        Where each particle is in the batch's columns; -1 for a placeholder, which stands for
        decayed particles that a slimmed record has left out.
    mothers
        Shape (n, 2): the first and last mother, counted from 1 in each event; 0 for none.
    momenta, positions
        Rows px, py, pz, e, m, and rows x, y, z, t of the production vertex.
    """

    offsets: Column
    source: Column
    ids: Column
    statuses: Column
    mothers: Column
    momenta: Column
    positions: Column


def build_graph(batch: Batch) -> Graph:
    """The graphs of all events. Entry 0, which stands for the whole system, is left out."""
    columns = batch.particles
    record = np.array([columns[n] for n in ("id", "status", "mother1", "mother2")], np.int64)
    momenta = np.array([columns[n] for n in ("px", "py", "pz", "e", "m")], np.float64)
    positions = np.array([columns[n] for n in ("vx", "vy", "vz", "vt")], np.float64)
    offsets = np.array(batch.offsets, np.int64)
    if ((record[2:] < 0) | (record[2:] >= np.repeat(batch.counts, batch.counts))).any():
        raise SpinnerError("cannot write HepMC: a particle's mother is not in its event")
    # No event has more placeholders than particles. Rows that stay unused are never touched.
    room = 2 * record.shape[1]
    graph = Graph(
        np.zeros_like(offsets),
        np.empty(room, np.int64),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
        np.empty((room, 2), np.int32),
        np.empty((5, room)),
        np.empty((4, room)),
    )
    scratch = np.empty((_SCRATCH_ROWS, 2 * int(batch.counts.max(initial=0))), np.int64)
    _fill(offsets, record, momenta, positions, scratch, *graph)
    size = graph.offsets[-1]
    return Graph(
        graph.offsets,
        *(column[:size] for column in graph[1:5]),
        *(rows[:, :size] for rows in graph[5:]),
    )


# Rows of the scratch table, which has a column for each particle and placeholder of one event.
# A vertex is named after the lowest of the particles that end in it.
_END = 0  # The vertex in which a particle ends.
_START = 1  # The vertex from which it comes.
_ANCHOR = 2  # For a vertex, the daughter whose position it takes.
_FIRST_IN, _NEXT_IN = 3, 4  # For a vertex, a linked list of its mothers,
_FIRST_OUT, _NEXT_OUT = 5, 6  # and one of its daughters.
_WAITING = 7  # For a vertex, how many of its mothers are still to be produced.
_QUEUE = 8  # The vertices in order.
_ORDER = 9  # The particles in order.
_LOW, _HIGH = 10, 11  # For a vertex, the range of its mothers in that order.
_PART = 12  # Like _END, for all particles that are connected in any way.
_SCRATCH_ROWS = 13


@inner
def _vertex_of(end: Column, particle: int) -> int:
    while end[particle] != particle:
        particle = end[particle]
    return particle


@inner
def _share_vertex(end: Column, first: int, second: int) -> None:
    first, second = _vertex_of(end, first), _vertex_of(end, second)
    end[max(first, second)] = min(first, second)


@inner
def _do_beams_meet(size: int, table: Column) -> bool:
    part = table[_PART]
    for i in range(size):
        part[i] = table[_END, i]
    for i in range(1, size):
        if table[_START, i] != _NONE:
            _share_vertex(part, i, table[_START, i])
    return _vertex_of(part, 1) == _vertex_of(part, 2)


@inner
def _link(status: Column, mother1: Column, mother2: Column, table: Column) -> None:
    """Find where each particle starts and ends."""
    size = len(status)
    end, start = table[_END], table[_START]
    has_beams = size > 2 and status[1] == -12 and status[2] == -12
    for i in range(size):
        end[i] = i
    for i in range(1, size):
        first, last = mother1[i], mother2[i]
        if status[i] == -12 or (first == 0 and not has_beams):
            start[i] = _NONE
            continue
        if first == 0:
            first, last = 1, 2
        start[i] = first
        # Pythia gives a hadron from a string the two ends of a range of mothers.
        if 80 < abs(status[i]) < 90 or 100 < abs(status[i]) < 107:
            for between in range(first + 1, last):
                if status[between] < 0:
                    _share_vertex(end, first, between)
        if last > 0:
            _share_vertex(end, first, last)
    # In elastic and diffractive scattering each beam has a family tree of its own.
    if has_beams and not _do_beams_meet(size, table):
        _share_vertex(end, 1, 2)
    for i in range(1, size):
        end[i] = _vertex_of(end, i)
    for i in range(1, size):
        if start[i] != _NONE:
            start[i] = end[start[i]]


@inner
def _are_apart(position: Column, i: int, j: int) -> bool:
    distance = 0.0
    for axis in range(3):
        distance = max(distance, abs(position[axis, i] - position[axis, j]))
    return distance > _SAME_PLACE


@inner
def _place(position: Column, table: Column) -> int:
    """Give each vertex a position, and return the number of particles with placeholders."""
    size = total = position.shape[1]
    end, start, anchor = table[_END], table[_START], table[_ANCHOR]
    for i in range(1, size):
        vertex = start[i]
        if vertex != _NONE and (
            anchor[vertex] == _NONE or position[3, i] < position[3, anchor[vertex]]
        ):
            anchor[vertex] = i
    for i in range(1, size):
        vertex = start[i]
        if vertex == _NONE or not _are_apart(position, i, anchor[vertex]):
            continue
        new = size
        while new < total and (start[new] != vertex or _are_apart(position, i, anchor[new])):
            new += 1
        if new == total:
            start[new], end[new], anchor[new] = vertex, new, i
            total += 1
        start[i] = new
    return total


@inner
def _sort(total: int, table: Column) -> None:
    """Order the particles, taking each vertex when all its mothers have been produced."""
    end, start, waiting, queue = table[_END], table[_START], table[_WAITING], table[_QUEUE]
    for i in range(total):
        waiting[i] = 0
    for i in range(total - 1, 0, -1):
        table[_NEXT_IN, i], table[_FIRST_IN, end[i]] = table[_FIRST_IN, end[i]], i
        if start[i] != _NONE:
            table[_NEXT_OUT, i], table[_FIRST_OUT, start[i]] = table[_FIRST_OUT, start[i]], i
            waiting[end[i]] += 1
    queued = 0
    for vertex in range(1, total):
        if table[_FIRST_OUT, vertex] != _NONE and waiting[vertex] == 0:
            queue[queued] = vertex
            queued += 1
    taken = placed = 0
    while taken < queued:
        vertex = queue[taken]
        taken += 1
        placed = _append_mothers(vertex, placed, table)
        daughter = table[_FIRST_OUT, vertex]
        while daughter != _NONE:
            waiting[end[daughter]] -= 1
            if waiting[end[daughter]] == 0 and table[_FIRST_OUT, end[daughter]] != _NONE:
                queue[queued] = end[daughter]
                queued += 1
            daughter = table[_NEXT_OUT, daughter]
    # What is left has no daughters, or lies behind a loop in the record.
    for vertex in range(1, total):
        if table[_LOW, vertex] == _NONE:
            placed = _append_mothers(vertex, placed, table)


@inner
def _append_mothers(vertex: int, placed: int, table: Column) -> int:
    table[_LOW, vertex] = placed + 1
    mother = table[_FIRST_IN, vertex]
    while mother != _NONE:
        table[_ORDER, placed] = mother
        placed += 1
        mother = table[_NEXT_IN, mother]
    table[_HIGH, vertex] = placed
    return placed


@inner
def _hepmc_status(ids: Column, status: Column, i: int, daughter: int) -> int:
    """1 if final, 4 for a beam, 2 for a hadron, muon or tau that decayed, else Pythia's code."""
    if status[i] > 0:
        return 1
    if status[i] == -12:
        return 4
    code = abs(ids[i])
    is_hadron = code > 100 and code // 10 % 10 != 0
    if (is_hadron or code == 13 or code == 15) and daughter != _NONE:
        is_decay = 90 < abs(status[daughter]) < 95 and ids[daughter] != ids[i]
        if is_decay:
            return 2
    return -status[i]


@entry
def _fill(
    offsets: Column,
    record: Column,
    momenta: Column,
    positions: Column,
    table: Column,
    new_offsets: Column,
    source: Column,
    new_ids: Column,
    new_statuses: Column,
    mothers: Column,
    new_momenta: Column,
    new_positions: Column,
) -> None:
    row = 0
    for event in range(len(offsets) - 1):
        first, last = offsets[event], offsets[event + 1]
        size = last - first
        ids, status = record[0, first:last], record[1, first:last]
        for line in range(_SCRATCH_ROWS):
            for i in range(2 * size):
                table[line, i] = _NONE
        _link(status, record[2, first:last], record[3, first:last], table)
        total = _place(positions[:, first:last], table)
        _sort(total, table)
        for place in range(total - 1):
            i = table[_ORDER, place]
            vertex = table[_START, i]
            is_root = vertex == _NONE
            mothers[row, 0] = 0 if is_root else table[_LOW, vertex]
            mothers[row, 1] = 0 if is_root else table[_HIGH, vertex]
            anchor = i if is_root else table[_ANCHOR, vertex]
            for axis in range(4):
                new_positions[axis, row] = positions[axis, first + anchor]
            if i < size:
                source[row], new_ids[row] = first + i, ids[i]
                new_statuses[row] = _hepmc_status(ids, status, i, table[_ANCHOR, table[_END, i]])
                for axis in range(5):
                    new_momenta[axis, row] = momenta[axis, first + i]
            else:
                source[row], new_ids[row] = _NONE, _PLACEHOLDER_ID
                new_statuses[row] = _PLACEHOLDER_STATUS
                _add_daughters(momenta[:, first:last], table, i, new_momenta[:, row])
            row += 1
        new_offsets[event + 1] = row


@inner
def _add_daughters(momenta: Column, table: Column, vertex: int, total: Column) -> None:
    for axis in range(4):
        total[axis] = 0.0
        daughter = table[_FIRST_OUT, vertex]
        while daughter != _NONE:
            total[axis] += momenta[axis, daughter]
            daughter = table[_NEXT_OUT, daughter]
    total[4] = max(total[3] ** 2 - total[0] ** 2 - total[1] ** 2 - total[2] ** 2, 0.0) ** 0.5
