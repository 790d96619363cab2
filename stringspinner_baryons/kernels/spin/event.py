"""Spin for whole events: every chain, and then whatever lies outside them."""

from __future__ import annotations

from .. import losses
from ..jit import inner
from ..record.paths import ORDINARY, UNKNOWN
from ..record.strings import String
from .contraction import contract
from .outside import visit
from .spin_sources import carrier_of, fill_joint, is_carrier, is_of_process, other_carrier
from .work import Work

_NOWHERE = -1


@inner
def _holder(work: Work, carrier: int) -> int:
    """Return the index of the string that has a carrier at one of its ends."""
    for index in range(work.state.strings if carrier else 0):
        if carrier in (work.strings[index].carriers[0], work.strings[index].carriers[1]):
            return index
    return _NOWHERE


@inner
def _can_be_tied(string: String, side: int) -> bool:
    is_plain = string.shape == ORDINARY and string.loss == losses.NONE
    return is_plain and string.carriers[side] != 0 and string.carriers[1 - side] == 0


@inner
def _contract_source(work: Work, carrier: int) -> None:
    """Give spin to the string that holds a carrier, tied to its partner's if both allow it."""
    state, strings, sources = work.state, work.strings, work.state.ends.sources
    state.losses[losses.ALL_CARRIERS] += 1
    partner = other_carrier(sources, work.rows, carrier)
    near, far = _holder(work, carrier), _holder(work, partner)
    if near != _NOWHERE and far != _NOWHERE:
        if strings[near].carriers[1] == carrier:
            near, far = far, near
        if near == far or (_can_be_tied(strings[near], 0) and _can_be_tied(strings[far], 1)):
            if strings[near].loss == losses.NONE and not strings[near].done:
                contract(work, strings[near], strings[far])
            return

    joint = state.ends.turned
    fill_joint(sources, work.rows, carrier, joint)
    polarisation = correlation = 0.0
    for i in range(1, 4):
        polarisation += abs(joint[i, 0])
        for j in range(1, 4):
            correlation += abs(joint[i, j] - joint[i, 0] * joint[0, j])
    if near == _NOWHERE and polarisation + correlation > 1e-5:
        state.losses[losses.CARRIER_LOST] += 1
    elif far != _NOWHERE and carrier < partner and correlation > 1e-5:
        state.losses[losses.NOT_TIED] += 1


@inner
def _contract_sources(work: Work) -> None:
    state, rows, sources = work.state, work.rows, work.state.ends.sources
    for index in range(state.strings):
        string = work.strings[index]
        for side, end in ((0, string.plus), (1, string.minus)):
            string.carriers[side] = carrier_of(sources, rows, end) if string.shape != UNKNOWN else 0
    for side in range(2):
        if sources.carriers[side]:
            _contract_source(work, sources.carriers[side])
    for i in range(sources.size):
        if is_carrier(sources, rows, i) and not is_of_process(sources, i):
            _contract_source(work, i)


@inner
def spin_event(work: Work) -> None:
    """Run stages 2 and 3 on an event, and leave W in `state.weight`.

    Chains with both carriers of a source come first, since turning them may move the others. The
    rest goes in the record's order, so each particle has reached its place before its own spin is
    worked out.
    """
    state, strings = work.state, work.strings
    state.weight = 1.0
    if state.strings:
        _contract_sources(work)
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
