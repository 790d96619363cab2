"""Get an event's strings ready for their chains: paths and breaks, from the log or the columns.

A file keeps each mark in the `breakRegion` of its parton. It keeps an anchor's t, x, y and z in the
column `breakAnchor`, at the system's first two partons and first two hadrons.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...model.codes import AXIAL, GLUON, QUARK
from .. import losses
from ..jit import inner
from ..lorentz import add
from ..structs import Floats
from ..tensors import Tensors
from .paths import (
    LAST_LEG,
    LOOP,
    MORE_ROWS,
    lay_leg,
    lay_loop,
    mirror_image,
    momentum_of,
    put_row,
    read_mark,
)
from .rows import Rows
from .strings import String, has_path, read_breaks, switched_off
from .trials import NOTE_HEAD, Trial, read_note

Log = tuple[Sequence[Trial], int, int]
"""The hook's trials, and the range of an event's. That starts at -1 if there is no log."""


@inner
def _anchor_places(rows: Rows, string: String) -> tuple[int, int, int, int]:
    plus = rows[string.first].mother1
    return plus, plus + 1, string.system, string.system + 1


@inner
def _take_note(rows: Rows, string: String, anchors: Floats, log: Log) -> None:
    """Copy the latest note on the string's path to where a file keeps it."""
    trials, begin, end = log
    for index in range(end - 2, begin - 1, -1):
        if trials[index].rank == NOTE_HEAD and trials[index].parton == string.plus:
            lead, mark, anchor = read_note(trials[index], trials[index + 1])
            if read_mark(mark)[0] != string.shape:
                continue
            if string.plus <= lead <= string.minus:
                rows[lead].break_region = mark
                if string.shape != LAST_LEG:
                    for axis, place in enumerate(_anchor_places(rows, string)):
                        anchors[place] = anchor[axis]
            return


@inner
def _lay_path(rows: Rows, string: String, anchors: Floats, at: int) -> int:
    """Lay the string's path and then its anchor from row `at` on; return the next spare row.

    They join the family tree, so as to move with the partons. Nothing is laid without a mark.
    """
    plus, minus = string.plus, string.minus
    lead = plus
    while lead < minus and read_mark(rows[lead].break_region)[0] != string.shape:
        lead += 1
    shape, line, gluons = read_mark(rows[lead].break_region)
    is_sound = line <= AXIAL and (shape == LOOP or 0 <= gluons <= lead - plus)
    if shape != string.shape or not is_sound or at + minus - plus + MORE_ROWS >= len(rows):
        return at
    t, x, y, z = _anchor_places(rows, string)
    anchor = anchors[t], anchors[x], anchors[y], anchors[z]
    if shape == LOOP:
        last = lay_loop(rows, plus, minus, lead, line, at)
    elif shape == LAST_LEG:
        far = momentum_of(rows, plus, minus + 1)
        far = add(far, -1.0, momentum_of(rows, lead - gluons, lead + 1))
        far = add(far, -1.0, momentum_of(rows, string.system, string.first))
        last = lay_leg(rows, lead, gluons, line, far, at)
    else:
        # In single precision, only the space part of a fast four-velocity is of use.
        _, ux, uy, uz = anchor
        anchor = (1.0 + ux * ux + uy * uy + uz * uz) ** 0.5, ux, uy, uz
        last = lay_leg(rows, lead, gluons, QUARK, mirror_image(rows, lead, gluons, anchor), at)
    put_row(rows, last + 1, lead, GLUON, anchor, 0.0)
    for i in range(at, last + 2):
        mother = rows[rows[i].mother1]
        rows[i].first_child, rows[i].next_sibling, mother.first_child = 0, mother.first_child, i
    string.plus, string.minus = at, last
    return last + 2


@inner
def prepare_string(
    tensors: Tensors, rows: Rows, string: String, anchors: Floats, log: Log, at: int
) -> int:
    """Fill the string's path, its breaks and its `loss`; return the first spare row after `at`."""
    trials, begin, end = log
    if has_path(string):
        if string.system + 1 < len(anchors):
            if begin >= 0:
                _take_note(rows, string, anchors, log)
            at = _lay_path(rows, string, anchors, at)
        if string.plus < string.first:
            string.loss = losses.LOOP_OR_JUNCTION
    if string.loss != losses.NONE:
        return at
    string.loss = switched_off(tensors, string.shape, string.minus - string.plus - 1)
    if begin >= 0 and string.loss != losses.KINKS_OFF:
        if not read_breaks(rows, string, trials, begin, end):
            string.loss, string.trial_weight = losses.UNRECORDED, 1.0
        if string.loss == losses.UNRECORDED and has_path(string):
            string.loss, rows[rows[string.plus].mother1].break_region = losses.LOOP_OR_JUNCTION, 0
    return at


@inner
def store_anchor(rows: Rows, string: String, anchors: Floats) -> None:
    """Keep the anchor of a string whose path was laid, wherever it has moved to."""
    if string.plus > string.first and string.shape != LAST_LEG:
        for axis, place in enumerate(_anchor_places(rows, string)):
            anchors[place] = rows[string.minus + 1].p[axis]
