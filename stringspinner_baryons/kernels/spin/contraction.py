"""Stages 2 and 3 for one chain: a string, or two that are tied together by the source."""

from __future__ import annotations

import numpy as np

from ...model.species import BLIND, SPIN_HALF, STATES, line_of
from .. import losses
from ..jit import Record, inner
from ..lorentz import hadron_frame, load, load_frame
from ..record.geometry import is_straight, place
from ..tables import choose_vertex
from . import cascade, chain
from .ends import ENDS, attach, carry_to_chain, fill_source
from .turn import (
    FAR,
    MOST_ORIENTATIONS,
    NEAR,
    NOTHING,
    SHOWER,
    STRING,
    draw_orientations,
    is_isolated,
    orient,
    orient_shower,
)

# What may move: nothing, the decays, also straight strings, also a whole shower.
READ, DECAYS, STRINGS, SHOWERS = range(4)

STATE = np.dtype(
    [
        ("size", "i8"),
        ("freedom", "i8"),
        ("is_pinned", "i8"),  # whether no string may move, whatever the freedom
        ("is_vetoed", "i8"),  # whether the hook has given the kinked strings their source
        ("ends", ENDS),
        ("weight", "f8"),  # of the event as it is left, given all that has not been redrawn
        ("losses", "i8", len(losses.NAMES)),
        ("orientation_sums", "f8", MOST_ORIENTATIONS),
        ("scratch", "f8", (2, 9, 9)),
    ]
)


@inner
def _add_links(
    tables: Record, state: Record, rows: Record, string: Record, links: Record, count: int
) -> int:
    """Append the string's vertices after `count` links, and return the new count."""
    line = line_of(rows[string.plus].id)
    for j in range(string.count):
        link, row = links[count + j], rows[string.first + j]
        is_last = j == string.count - 1
        link.row, link.line_in = string.first + j, line
        link.line_out = line = line_of(rows[string.minus].id if is_last else row.break_id)
        link.joint = chain.END if is_last else chain.BREAK
        link.kind, loss = choose_vertex(tables, row.id, link.line_in, link.line_out)
        row.has_spin = link.kind != BLIND
        if loss != losses.NONE:
            state.losses[loss] += 1
    string.done = True
    return int(count + string.count)


@inner
def _what_turns(state: Record, rows: Record, string: Record, tied: Record) -> int:
    """Choose what stage 2 turns in a chain with spin; count what it and the hook leave undone."""
    near, far = (
        is_straight(string) and string.count > 1,  # one hadron has no azimuth
        is_straight(tied) and tied.count > 1,
    )
    is_alone, is_kinked = (
        string.first == tied.first,
        not (is_straight(string) and is_straight(tied)),
    )
    turned = STRING * near if is_alone else NEAR * near + FAR * far
    if state.is_vetoed:
        is_joint = is_alone and state.ends.carrier[0] and state.ends.carrier[1]
        is_correlated = is_joint and not string.from_plus and _is_correlated(state.ends)
        if is_correlated or (state.is_pinned and turned):
            state.losses[losses.NO_VERDICT] += 1
        return NOTHING if state.is_pinned else turned
    if not state.is_pinned:
        if not is_kinked:
            return turned
        one, other = state.ends.carriers[0], state.ends.carriers[1]
        if state.freedom == SHOWERS and is_isolated(rows, one, other):
            return SHOWER
    state.losses[losses.NOT_TURNED] += 1
    return NOTHING if state.is_pinned else turned


@inner
def _is_correlated(ends: Record) -> bool:
    total = 0.0
    for i in range(1, 4):
        for j in range(1, 4):
            total += abs(ends.source_joint[i, j])
    return total > 1e-12


@inner
def _turn(
    tables: Record,
    state: Record,
    rows: Record,
    string: Record,
    links: Record,
    count: int,
    turned: int,
    rng: np.random.Generator,
) -> float:
    """Stage 2, for a chain that begins with `string`. Return the mean of W over orientations."""
    for j in range(count):
        chain.advance(links, j)
    near, far, mean = draw_orientations(tables, state, links, count, turned, rng.random())
    ends = state.ends
    if turned == SHOWER:
        frame = load_frame(ends.source_frame[0 if ends.carrier[0] else 1])
        orient_shower(rows, state.size, ends.carriers[0], ends.carriers[1], frame, near)
        return mean
    for begin, end, orientation in ((0, string.count, near), (string.count, count, far)):
        if begin < end and (orientation[0] or orientation[1]):
            frame = load_frame(links[begin].frame)
            orient(rows, links[begin].row, links[end - 1].row, frame, orientation)
    return mean


@inner
def _take_density(tables: Record, state: Record, rows: Record, links: Record, j: int) -> None:
    link = links[j]
    chain.fill_density(tables, links, j, state.scratch)
    for h in range(STATES[link.kind] ** 2):
        rows[link.row].spin[h] = link.density[h]


@inner
def _decay_hadrons(
    tables: Record,
    decays: Record,
    state: Record,
    rows: Record,
    links: Record,
    count: int,
    rng: np.random.Generator,
) -> None:
    """Stage 3: each hadron decays given the whole chain and the decays before it."""
    redraw = state.freedom != READ
    for j in range(count):
        link = links[j]
        if STATES[link.kind] > 1:
            row = rows[link.row]
            if redraw:
                _take_density(tables, state, rows, links, j)
            frame = hadron_frame(load_frame(link.frame), load(row.p))
            last = cascade.follow(tables, decays, rows, link.row, frame, redraw, rng)
            cascade.fill_acceptance(decays, rows, link.row, last)
            for h in range(STATES[link.kind] ** 2):
                link.acceptance[h] = row.spin[h]
            chain.absorb_decay(tables, link, state.scratch[0])
        chain.advance(links, j)


@inner
def contract(
    tables: Record,
    decays: Record,
    state: Record,
    rows: Record,
    string: Record,
    tied: Record,
    pieces: Record,
    links: Record,
    rng: np.random.Generator,
) -> None:
    """Give spin to the chain from the triplet end of `string` to the other end of `tied`.

    The two are the same string, unless the source's carriers have ended up in different ones.
    """
    count = _add_links(tables, state, rows, string, links, 0)
    if not tied.done:
        links[count - 1].joint = chain.CUT
        count = _add_links(tables, state, rows, tied, links, count)
    first, last, ends = links[0], links[count - 1], state.ends
    turned = NOTHING
    if attach(ends, rows, string.plus, tied.minus) and state.freedom >= STRINGS:
        turned = _what_turns(state, rows, string, tied)

    weight = -1.0
    while True:
        place(rows, string, pieces, links, 0)
        if count > string.count:
            place(rows, tied, pieces, links, string.count)
        chain.start(tables, links, count)
        carry_to_chain(tables, ends, rows, load_frame(first.frame), load_frame(last.frame))
        if turned == NOTHING:
            break
        weight, turned = _turn(tables, state, rows, string, links, count, turned, rng), NOTHING

    fill_source(tables, ends.chain_joint, first.line_in, last.line_out, last.after)
    if state.freedom != READ:
        chain.sweep_back(links, count)
        if weight < 0.0:
            weight = chain.trace(first.after, first.step, first.size_in, first.size_next)
    _decay_hadrons(tables, decays, state, rows, links, count, rng)
    if state.freedom == READ:
        weight = chain.trace(last.after, links[count].before, first.size_in, last.size_out)
    state.weight *= max(weight, 0.0)

    # A stored polarisation is conditional on the decays after its hadron as well.
    is_swept = False
    for j in range(count):
        if links[j].kind >= SPIN_HALF:
            if not is_swept:
                chain.sweep_back(links, count)
                is_swept = True
            _take_density(tables, state, rows, links, j)
            cascade.store_polarisations(decays, rows, links[j].row)
