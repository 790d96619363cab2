"""Stages 2 and 3 for one chain: a string, or two that are tied together by the source."""

from __future__ import annotations

from ...model.codes import is_diquark, line_of
from .. import losses
from ..jit import inner
from ..lorentz import hadron_frame, half_turned_frame, load, load_frame
from ..record.geometry import ends_frame, is_straight, place
from ..record.paths import LOOP, is_short_leg
from ..record.rows import Rows
from ..record.strings import String
from ..tensors import BLIND_INDEX, choose_vertex
from . import cascade, chain
from .ends import NOTHING_SEEN, Ends, attach, carry_to_chain, find_carriers, swap_source
from .loops import fill_holonomy
from .source_matrix import fill_source, is_product
from .spin_sources import is_of_process
from .turn import (
    BOTH,
    FAR,
    NEAR,
    NOTHING,
    ONE_STRING,
    SHOWER,
    draw_orientations,
    is_isolated,
    orient,
    orient_shower,
)
from .work import READ, SHOWERS, STRINGS, EventState, Work


@inner
def _add_links(work: Work, string: String, count: int) -> int:
    """Append the string's vertices after `count` links, and return the new count."""
    tensors, state, rows, links = work.tensors, work.state, work.rows, work.links
    line = line_of(rows[string.plus].id)
    for j in range(string.count):
        link, row = links[count + j], rows[string.first + j]
        is_last = j == string.count - 1 and not is_short_leg(string.shape)
        link.row, link.line_in = string.first + j, line
        link.line_out = line = line_of(rows[string.minus].id if is_last else row.break_id)
        link.joint = chain.END if is_last and string.shape != LOOP else chain.BREAK
        link.species, loss = choose_vertex(tensors, row.id, link.line_in, link.line_out)
        row.has_spin = link.species != BLIND_INDEX
        link.states = tensors.particles[row.place].states if row.has_spin else 1
        if loss != losses.NONE:
            state.losses[loss] += 1
    string.done = True
    return int(count + string.count)


@inner
def _what_turns(state: EventState, rows: Rows, string: String, tied: String) -> int:
    """Choose what stage 2 turns in a chain with spin; count what it and the hook leave undone."""
    near = is_straight(string) and string.count > 1  # one hadron has no azimuth
    far = is_straight(tied) and tied.count > 1
    is_alone = string.first == tied.first
    is_kinked = not (is_straight(string) and is_straight(tied))
    if near:
        turned = ONE_STRING if is_alone else BOTH if far else NEAR
    else:
        turned = FAR if far else NOTHING
    if state.is_vetoed:
        is_joint = is_alone and state.ends.carrier[0] and state.ends.carrier[1]
        is_correlated = is_joint and not string.from_plus and _is_correlated(state.ends)
        # The hook cannot pass on what a diquark's string has told about the source.
        has_diquark = is_diquark(rows[string.plus].id) or is_diquark(rows[tied.minus].id)
        is_untold = (
            is_kinked and not is_alone and has_diquark and not is_product(state.ends.source_joint)
        )
        if is_correlated or is_untold or (state.is_pinned and turned):
            cause = losses.DIQUARK_APART if is_untold else losses.PINNED
            state.losses[losses.CORRELATED_MINISTRING if is_correlated else cause] += 1
            state.losses[losses.NO_VERDICT] += 1
        return NOTHING if state.is_pinned else turned
    if not state.is_pinned:
        if not is_kinked:
            return turned
        one, other = state.ends.carrier[0], state.ends.carrier[1]
        is_whole = is_of_process(state.ends.sources, one) and is_of_process(
            state.ends.sources, other
        )
        if state.freedom == SHOWERS and is_whole and is_isolated(rows, one, other):
            return SHOWER
    state.losses[losses.NOT_TURNED] += 1
    return NOTHING if state.is_pinned else turned


@inner
def _is_correlated(ends: Ends) -> bool:
    total = 0.0
    for i in range(1, 4):
        for j in range(1, 4):
            total += abs(ends.source_joint[i, j])
    return total > 1e-12


@inner
def _turn(work: Work, string: String, count: int, turned: int) -> float:
    """Turn a chain that begins with `string`, and return the mean of W over orientations."""
    state, rows, links = work.state, work.rows, work.links
    for j in range(count):
        chain.advance(links, j)
    near, far, mean = draw_orientations(work, count, turned)
    ends = state.ends
    if turned == SHOWER:
        frame = load_frame(ends.source_frame[0])
        orient_shower(rows, state.rows_used, ends.carrier[0], ends.carrier[1], frame, near)
        return mean
    for begin, end, orientation in ((0, string.count, near), (string.count, count, far)):
        if begin < end and (orientation[1] or orientation[2]):
            frame = load_frame(links[begin].frame)
            orient(rows, links[begin].row, links[end - 1].row, frame, orientation)
    return mean


@inner
def _take_density(work: Work, j: int) -> None:
    state, rows, link = work.state, work.rows, work.links[j]
    chain.fill_density(work.tensors, work.links, j, state.beyond_hadron, state.around_hadron)
    for h in range(link.states**2):
        rows[link.row].spin[h] = link.density[h]


@inner
def _decay_hadrons(work: Work, count: int) -> None:
    """Draw each hadron's decay, given the whole chain and the decays before it."""
    tensors, state, rows, links = work.tensors, work.state, work.rows, work.links
    for j in range(count):
        link = links[j]
        if link.states > 1:
            row = rows[link.row]
            if state.freedom != READ:
                _take_density(work, j)
            if link.turns_over:
                frame = half_turned_frame(load_frame(link.frame), load(link.normal), load(row.p))
            else:
                frame = hadron_frame(load_frame(link.frame), load(row.p))
            cascade.follow(work, link.row, frame)
            for h in range(link.states**2):
                link.acceptance[h] = row.acceptance[h]
            chain.absorb_decay(tensors, link, state.decayed_vertex)
        chain.advance(links, j)


@inner
def _weigh_other_sources(work: Work, count: int) -> None:
    """Close a finished chain with each of the `other_joints`."""
    state, first, last = work.state, work.links[0], work.links[count - 1]
    ends, source = state.ends, state.turned_source
    for k in range(state.others):
        swap_source(ends, work.rows, state.other_joints[k])
        fill_source(work.tensors, ends.chain_joint, first.line_in, last.line_out, source)
        weight = chain.trace(source, work.links[count].before, first.size_in, last.size_out)
        state.other_weights[k] *= max(weight, 0.0)
        swap_source(ends, work.rows, state.other_joints[k])


@inner
def contract(work: Work, string: String, tied: String) -> None:
    """Give spin to the chain from the first end of `string` to the other end of `tied`.

    The two are the same string, unless the source's carriers have ended up in different ones.
    """
    tensors, state, rows, links = work.tensors, work.state, work.rows, work.links
    count = _add_links(work, string, 0)
    if not tied.done:
        links[count - 1].joint = chain.CUT
        count = _add_links(work, tied, count)
    first, last, ends = links[0], links[count - 1], state.ends
    turned = NOTHING
    find_carriers(ends, rows, string.plus, tied.minus)
    if attach(ends, rows, NOTHING_SEEN) and state.freedom >= STRINGS:
        turned = _what_turns(state, rows, string, tied)

    weight = -1.0
    while True:
        place(rows, string, work.pieces, links, 0)
        if count > string.count:
            place(rows, tied, work.pieces, links, string.count)
        chain.start(tensors, links, count)
        carry_to_chain(tensors, ends, rows, load_frame(first.frame), load_frame(last.frame))
        if turned == NOTHING:
            break
        weight, turned = _turn(work, string, count, turned), NOTHING

    if string.shape == LOOP:
        start = ends_frame(rows, string.plus, string.minus)
        fill_holonomy(first.line_in, load_frame(links[count].frame), start, last.after)
    else:
        fill_source(tensors, ends.chain_joint, first.line_in, last.line_out, last.after)
    if state.freedom != READ:
        chain.sweep_back(links, count)
        if weight < 0.0:
            weight = chain.trace(first.after, first.step, first.size_in, first.size_next)
    _decay_hadrons(work, count)
    if state.freedom == READ:
        weight = chain.trace(last.after, links[count].before, first.size_in, last.size_out)
    state.weight *= max(weight, 0.0)
    if state.others and (ends.carrier[0] or ends.carrier[1]):
        _weigh_other_sources(work, count)

    # A stored polarisation is conditional on the decays after its hadron as well.
    is_swept = False
    for j in range(count):
        if links[j].states > 1 and rows[links[j].row].has_polarisations:
            if not is_swept:
                chain.sweep_back(links, count)
                is_swept = True
            _take_density(work, j)
            cascade.store_polarisations(work, links[j].row)
