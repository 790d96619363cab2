"""Pythia's record as HepMC wants it: a graph of vertices, with every mother before her daughters.

In HepMC a particle ends in one vertex, so mothers that share a daughter share a vertex. The
particles are put in the order of the vertices in which they end, final ones last. The mothers of
any particle then form one range.

The compiled functions use nothing from other files, whose changes their cache would not notice.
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


class _Particles(NamedTuple):
    """Pythia's record of a batch or of one event; `momenta` and `positions` as in `Graph`."""

    ids: Column
    status: Column
    mother1: Column
    mother2: Column
    momenta: Column
    positions: Column


class _Links(NamedTuple):
    """One event's graph while it is built, with an element for each particle and placeholder.

    A vertex is named after the lowest of the particles that end in it.
    """

    end: Column  # The vertex in which a particle ends.
    start: Column  # The vertex from which it comes.
    part: Column  # Like `end`, for all particles that are connected in any way.
    anchor: Column  # For a vertex, the daughter whose position it takes.
    first_in: Column  # For a vertex, a linked list of its mothers,
    next_in: Column
    first_out: Column  # and one of its daughters.
    next_out: Column
    waiting: Column  # For a vertex, how many of its mothers are still to be produced.
    queue: Column  # The vertices in order.
    order: Column  # The particles in order.
    low: Column  # For a vertex, the range of its mothers in that order.
    high: Column


def build_graph(batch: Batch) -> Graph:
    """Return the graphs of all events. Entry 0, which stands for the whole system, is left out."""
    columns = batch.particles
    particles = _Particles(
        ids=columns["id"].astype(np.int64),
        status=columns["status"].astype(np.int64),
        mother1=columns["mother1"].astype(np.int64),
        mother2=columns["mother2"].astype(np.int64),
        momenta=np.array([columns[name] for name in ("px", "py", "pz", "e", "m")], np.float64),
        positions=np.array([columns[name] for name in ("vx", "vy", "vz", "vt")], np.float64),
    )
    sizes = np.repeat(batch.counts, batch.counts)
    if any(((m < 0) | (m >= sizes)).any() for m in (particles.mother1, particles.mother2)):
        raise SpinnerError("cannot write HepMC: a particle's mother is not in its event")
    # No event has more placeholders than particles. Rows that stay unused are never touched.
    room = 2 * len(sizes)
    graph = Graph(
        offsets=np.zeros(len(batch) + 1, np.int64),
        source=np.empty(room, np.int64),
        ids=np.empty(room, np.int64),
        statuses=np.empty(room, np.int64),
        mothers=np.empty((room, 2), np.int64),
        momenta=np.empty((5, room)),
        positions=np.empty((4, room)),
    )
    links = _Links(*np.empty((len(_Links._fields), 2 * sizes.max(initial=0)), np.int64))
    _fill(np.array(batch.offsets, np.int64), particles, links, graph)
    size = graph.offsets[-1]
    return Graph(
        graph.offsets,
        *(column[:size] for column in (graph.source, graph.ids, graph.statuses, graph.mothers)),
        *(rows[:, :size] for rows in (graph.momenta, graph.positions)),
    )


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
def _do_beams_meet(size: int, links: _Links) -> bool:
    part = links.part
    for i in range(size):
        part[i] = links.end[i]
    for i in range(1, size):
        if links.start[i] != _NONE:
            _share_vertex(part, i, links.start[i])
    return _vertex_of(part, 1) == _vertex_of(part, 2)


@inner
def _link(event: _Particles, links: _Links) -> None:
    """Find where each particle starts and ends."""
    status, size = event.status, len(event.status)
    end, start = links.end, links.start
    has_beams = size > 2 and status[1] == -12 and status[2] == -12
    for i in range(size):
        end[i] = i
    for i in range(1, size):
        first, last = event.mother1[i], event.mother2[i]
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
    if has_beams and not _do_beams_meet(size, links):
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
def _place(position: Column, links: _Links) -> int:
    """Give each vertex a position, and return the number of particles with placeholders."""
    size = total = position.shape[1]
    end, start, anchor = links.end, links.start, links.anchor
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
        new: int = size
        while new < total and (start[new] != vertex or _are_apart(position, i, anchor[new])):
            new += 1
        if new == total:
            start[new], end[new], anchor[new] = vertex, new, i
            total += 1
        start[i] = new
    return total


@inner
def _sort(total: int, links: _Links) -> None:
    """Order the particles, taking each vertex when all its mothers have been produced."""
    end, start, waiting, queue = links.end, links.start, links.waiting, links.queue
    for i in range(total):
        waiting[i] = 0
    for i in range(total - 1, 0, -1):
        links.next_in[i], links.first_in[end[i]] = links.first_in[end[i]], i
        if start[i] != _NONE:
            links.next_out[i], links.first_out[start[i]] = links.first_out[start[i]], i
            waiting[end[i]] += 1
    queued = 0
    for vertex in range(1, total):
        if links.first_out[vertex] != _NONE and waiting[vertex] == 0:
            queue[queued] = vertex
            queued += 1
    taken = placed = 0
    while taken < queued:
        vertex = queue[taken]
        taken += 1
        placed = _append_mothers(vertex, placed, links)
        daughter = links.first_out[vertex]
        while daughter != _NONE:
            waiting[end[daughter]] -= 1
            if waiting[end[daughter]] == 0 and links.first_out[end[daughter]] != _NONE:
                queue[queued] = end[daughter]
                queued += 1
            daughter = links.next_out[daughter]
    # What is left has no daughters, or lies behind a loop in the record.
    for vertex in range(1, total):
        if links.low[vertex] == _NONE:
            placed = _append_mothers(vertex, placed, links)


@inner
def _append_mothers(vertex: int, placed: int, links: _Links) -> int:
    links.low[vertex] = placed + 1
    mother = links.first_in[vertex]
    while mother != _NONE:
        links.order[placed] = mother
        placed += 1
        mother = links.next_in[mother]
    links.high[vertex] = placed
    return placed


@inner
def _hepmc_status(event: _Particles, i: int, daughter: int) -> int:
    """Return a particle's HepMC status code.

    It is 1 if final, 4 for a beam, 2 for a hadron, muon or tau that decayed, and otherwise Pythia's
    code.
    """
    ids, status = event.ids, event.status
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
def _fill(offsets: Column, particles: _Particles, links: _Links, graph: Graph) -> None:
    for number in range(len(offsets) - 1):
        first, last, row = offsets[number], offsets[number + 1], graph.offsets[number]
        event = _Particles(
            particles.ids[first:last],
            particles.status[first:last],
            particles.mother1[first:last],
            particles.mother2[first:last],
            particles.momenta[:, first:last],
            particles.positions[:, first:last],
        )
        _clear(links, 2 * (last - first))
        _link(event, links)
        total = _place(event.positions, links)
        _sort(total, links)
        for place in range(total - 1):
            _write_row(event, first, links, links.order[place], graph, row)
            row += 1
        graph.offsets[number + 1] = row


@inner
def _clear(links: _Links, size: int) -> None:
    for column in links:
        for i in range(size):
            column[i] = _NONE


@inner
def _write_row(
    event: _Particles, first: int, links: _Links, i: int, graph: Graph, row: int
) -> None:
    """Enter particle or placeholder `i` of the event that starts at `first` in the batch."""
    vertex = links.start[i]
    is_root = vertex == _NONE
    graph.mothers[row, 0] = 0 if is_root else links.low[vertex]
    graph.mothers[row, 1] = 0 if is_root else links.high[vertex]
    anchor = i if is_root else links.anchor[vertex]
    for axis in range(4):
        graph.positions[axis, row] = event.positions[axis, anchor]
    if i < len(event.ids):
        graph.source[row], graph.ids[row] = first + i, event.ids[i]
        graph.statuses[row] = _hepmc_status(event, i, links.anchor[links.end[i]])
        for axis in range(5):
            graph.momenta[axis, row] = event.momenta[axis, i]
    else:
        graph.source[row], graph.ids[row] = _NONE, _PLACEHOLDER_ID
        graph.statuses[row] = _PLACEHOLDER_STATUS
        _add_daughters(event.momenta, links, i, graph.momenta[:, row])


@inner
def _add_daughters(momenta: Column, links: _Links, vertex: int, total: Column) -> None:
    for axis in range(4):
        total[axis] = 0.0
        daughter = links.first_out[vertex]
        while daughter != _NONE:
            total[axis] += momenta[axis, daughter]
            daughter = links.next_out[daughter]
    total[4] = max(total[3] ** 2 - total[0] ** 2 - total[1] ** 2 - total[2] ** 2, 0.0) ** 0.5
