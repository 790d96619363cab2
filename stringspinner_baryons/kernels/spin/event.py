"""Spin for whole events: every chain, and then whatever lies outside them."""

from __future__ import annotations

from .. import losses
from ..jit import inner
from ..record.strings import origin
from .contraction import contract
from .outside import visit
from .work import Work


@inner
def _source_strings(work: Work) -> tuple[int, int]:
    """The strings with a carrier at the triplet end and at the other end; -1 if there is none."""
    carriers, near, far = work.state.ends.carriers, -1, -1
    for index in range(work.state.strings):
        string = work.strings[index]
        if string.loss == losses.NONE:
            if origin(work.rows, string.plus, carriers[0], carriers[1]):
                near = index
            if origin(work.rows, string.minus, carriers[0], carriers[1]):
                far = index
    if near < 0 or far < 0:
        return max(near, far), max(near, far)
    return near, far


@inner
def spin_event(work: Work) -> None:
    """Run stages 2 and 3 on an event, and leave W in `state.weight`.

    The source's strings come first, since turning them may move the others. The rest goes in the
    record's order, so each particle has reached its place before its own spin is worked out.
    """
    state, strings = work.state, work.strings
    state.weight = 1.0
    near, far = _source_strings(work)
    if near >= 0:
        contract(work, strings[near], strings[far])
    index = 0
    for i in range(3, state.size):
        if index < state.strings and strings[index].first == i:
            string = strings[index]
            index += 1
            if string.loss != losses.NONE:
                state.losses[string.loss] += string.count
            elif not string.done:
                contract(work, string, string)
        visit(work, i)
