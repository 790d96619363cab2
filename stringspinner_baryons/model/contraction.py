"""Stages 2 and 3 for one chain: a string, or two that are tied together by the source."""

from __future__ import annotations

import math

import numpy as np

from . import cascade, chain, losses
from .ends import change_axes, fill_axes, fill_source, source_frame
from .geometry import is_straight, place
from .jit import Record, inner
from .lorentz import aligned, dot, hadron_frame, load, load_frame
from .species import BLIND, SPIN_HALF, STATES, line_of
from .strings import origin
from .tables import choose_vertex
from .turn import draw_orientation, is_isolated, orient, orient_shower

# What may move: nothing, the decays, also single strings, also a whole shower.
READ, DECAYS, STRINGS, SHOWERS = range(4)

STATE = np.dtype(
    [
        ("size", "i8"),
        ("freedom", "i8"),
        ("carriers", "i8", 3),  # none, then the two partons that carry the source
        ("joint", "f8", (4, 4)),  # their joint spin, in lab axes
        ("weight", "f8"),  # of the event as it is left, given all that has not been redrawn
        ("losses", "i8", len(losses.NAMES)),
        ("ordered", "f8", (4, 4)),
        ("chain_joint", "f8", (4, 4)),
        ("scratch", "f8", (5, 9, 9)),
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
def _orient_source(
    state: Record, rows: Record, links: Record, count: int, near: int, far: int
) -> bool:
    """Fill `chain_joint` for the carriers (0, 1 or 2) at the ends; return if it has any spin."""
    for i in range(4):
        for j in range(4):
            swapped = near == 2 or far == 1
            state.ordered[i, j] = state.joint[j, i] if swapped else state.joint[i, j]
    for side, which, link in ((0, near, links[0]), (1, far, links[count - 1])):
        carrier, partner = state.carriers[which], state.carriers[(3 - which) % 3]
        fill_axes(rows, carrier, partner, load_frame(link.frame), state.scratch[side])
    change_axes(state.scratch[0], state.ordered, state.scratch[1], state.chain_joint)
    total = 0.0
    for i in range(4):
        for j in range(4):
            total += abs(state.chain_joint[i, j])
    return total > 1.0 + 1e-12


@inner
def _turn(
    tables: Record,
    state: Record,
    rows: Record,
    string: Record,
    links: Record,
    count: int,
    rng: np.random.Generator,
) -> float:
    """Stage 2. Return the mean of W over orientations, or -1 if the chain cannot be turned."""
    one, other = state.carriers[1], state.carriers[2]
    frame, twist = load_frame(links[0].frame), 0.0
    alone = count == string.count and is_straight(string)
    if alone and count == 1:  # one hadron has no azimuth
        return -1.0
    if not alone:
        if state.freedom < SHOWERS or not is_isolated(rows, one, other):
            state.losses[losses.NOT_TURNED] += 1
            return -1.0
        frame = aligned(source_frame(rows, one, other), frame)
        far_x = aligned(frame, load_frame(links[count - 1].frame))[1]
        twist = math.atan2(-dot(far_x, frame[2]), -dot(far_x, frame[1]))
    for j in range(count):
        chain.advance(links, j)
    orientation, mean = draw_orientation(
        tables, links, count, state.chain_joint, twist, rng.random(), state.scratch
    )
    if alone:
        orient(rows, string.first, string.first + count - 1, frame, orientation)
    else:
        orient_shower(rows, state.size, one, other, frame, orientation)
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
    near = origin(rows, string.plus, state.carriers[1], state.carriers[2])
    far = origin(rows, tied.minus, state.carriers[1], state.carriers[2])

    weight = -1.0
    for is_turned in (False, True):
        place(rows, string, pieces, links, 0)
        if count > string.count:
            place(rows, tied, pieces, links, string.count)
        chain.start(tables, links, count)
        has_spin = _orient_source(state, rows, links, count, near, far)
        if is_turned or not has_spin or state.freedom < STRINGS:
            break
        weight = _turn(tables, state, rows, string, links, count, rng)
        if weight < 0.0:
            break

    first, last = links[0], links[count - 1]
    fill_source(tables, state.chain_joint, first.line_in, last.line_out, last.after)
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
