"""Stage 2: draw the orientation of a finished string about its axis from the full weight W.

Without spin, rotations about the axis and reflections in planes through it change nothing, so the
event arrives at a random orientation. It is then enough to choose among a few equally spaced
angles and their mirror images: W has few harmonics, and their mean is its exact azimuthal mean.
"""

from __future__ import annotations

import numpy as np

from ...model.codes import AXIAL, is_diquark, is_quark
from ..jit import inner
from ..lorentz import ZERO, Four, Frame, add, dot, load, store
from ..numpy_random import draw
from ..record.rows import Rows, carry_descendants, next_descendant
from ..structs import Floats
from ..tensors import Tensors
from .chain import size_of, trace
from .ends import Ends, change_axes
from .source_matrix import fill_source
from .work import Work

Orientation = tuple[float, float, bool]
"""Mirror y -> -y if the flag is set, then rotate about z by the angle of this cosine and sine."""

_UNITS = np.exp(2j * np.pi * np.arange(15) / 15)  # all thirds and fifths of a turn

# What is turned: the one string of a chain, the whole shower, or either or both of two strings.
NOTHING, NEAR, FAR, BOTH, ONE_STRING, SHOWER = range(6)


@inner
def _choices(first: int, last: int) -> int:
    """Return how many orientations to try: one angle more than W has harmonics, each mirrored."""
    return 10 if AXIAL in (first, last) else 6


@inner
def _orientation(choice: int, choices: int) -> Orientation:
    unit = _UNITS[choice // 2 * 30 // choices]
    return unit.real, unit.imag, choice % 2 == 1


@inner
def _undone(v: Four, orientation: Orientation) -> Four:
    """Return what undoing an orientation does to (1, S), with S an axial vector."""
    cos, sin, mirrored = orientation
    sign = -1.0 if mirrored else 1.0
    return v[0], sign * (cos * v[1] + sin * v[2]), cos * v[2] - sin * v[1], sign * v[3]


@inner
def _undo(joint: Floats, near: Orientation, far: Orientation, out: Floats) -> None:
    for i in range(4):
        store(out[i], _undone(load(joint[i]), far))
    for j in range(4):
        column = _undone((out[0, j], out[1, j], out[2, j], out[3, j]), near)
        out[0, j], out[1, j], out[2, j], out[3, j] = column


@inner
def _turn_source(ends: Ends, near: Orientation, far: Orientation, is_shower: bool) -> None:
    """Fill `turned` with the joint spin that the chain would see from those orientations."""
    if is_shower:
        _undo(ends.source_joint, near, far, ends.chain_joint)
        change_axes(ends.transport[0], ends.chain_joint, ends.transport[1], ends.turned)
    else:
        _undo(ends.chain_joint, near, far, ends.turned)


@inner
def fill_mean_source(
    tensors: Tensors, ends: Ends, first: int, last: int, spare: Floats, out: Floats
) -> None:
    """Fill the source matrix of a straight string, averaged over the string's orientations."""
    choices = _choices(first, last)
    out[:, :] = 0.0
    for choice in range(choices):
        orientation = _orientation(choice, choices)
        _turn_source(ends, orientation, orientation, False)
        fill_source(tensors, ends.turned, first, last, spare)
        for i in range(size_of(first)):
            for j in range(size_of(last)):
                out[i, j] += spare[i, j] / choices


@inner
def draw_orientations(
    work: Work, count: int, turned: int
) -> tuple[Orientation, Orientation, float]:
    """Draw the two ends' orientations in proportion to W, and return them with the mean of W.

    `links[count].before` holds the chain without its source. The two orientations are the same
    unless two strings are `turned` each on its own.
    """
    tensors, state, links, random = work.tensors, work.state, work.links, draw(work.state.generator)
    ends, source, sums = state.ends, state.turned_source, state.orientation_sums
    first, last = links[0].line_in, links[count - 1].line_out
    choices = _choices(first, last)
    cases, total = choices * (choices if turned == BOTH else 1), 0.0
    for case in range(cases):
        near, far = _orientations(case, choices, turned)
        _turn_source(ends, near, far, turned == SHOWER)
        fill_source(tensors, ends.turned, first, last, source)
        total += max(0.0, trace(source, links[count].before, size_of(first), size_of(last)))
        sums[case] = total
    case = 0
    while sums[case] < random * total:
        case += 1
    near, far = _orientations(case, choices, turned)
    return near, far, total / cases


@inner
def _orientations(case: int, choices: int, turned: int) -> tuple[Orientation, Orientation]:
    near = 0 if turned == FAR else case % choices
    far = 0 if turned == NEAR else case // choices if turned == BOTH else case
    return _orientation(near, choices), _orientation(far, choices)


@inner
def _oriented(p: Four, frame: Frame, cos: float, sin: float, mirrored: bool) -> Four:
    _, x, y, _ = frame
    px, py = -dot(p, x), -dot(p, y)
    start_y = -py if mirrored else py
    return add(add(p, cos * px - sin * start_y - px, x), sin * px + cos * start_y - py, y)


@inner
def orient(rows: Rows, first: int, last: int, frame: Frame, orientation: Orientation) -> None:
    """Move the entries `first` to `last`. What decays follows by a boost, never by a reflection."""
    cos, sin, mirrored = orientation
    for i in range(first, last + 1):
        row = rows[i]
        old = load(row.p)
        new = _oriented(old, frame, cos, sin, mirrored)
        store(row.p, new)
        if row.first_child and not _radiates(row.id):
            carry_descendants(rows, i, old, new)


@inner
def _radiates(code: int) -> bool:
    """Whether a particle's daughters belong to the shower or its strings, and not to a decay."""
    return code in (21, 22) or abs(code) in (11, 13) or is_quark(code) or is_diquark(code)


@inner
def is_isolated(rows: Rows, carrier1: int, carrier2: int) -> bool:
    """Whether the descendants of the two partons have exchanged no momentum with anything else."""
    balance = ZERO
    for root in (carrier1, carrier2):
        balance = add(balance, -1.0, load(rows[root].p))
        i = next_descendant(rows, root, root)
        while i:
            if rows[i].is_final:
                balance = add(balance, 1.0, load(rows[i].p))
            i = next_descendant(rows, root, i)
    miss = abs(balance[0]) + abs(balance[1]) + abs(balance[2]) + abs(balance[3])
    return miss < 1e-5 * (rows[carrier1].p[0] + rows[carrier2].p[0])


@inner
def orient_shower(
    rows: Rows, size: int, carrier1: int, carrier2: int, frame: Frame, orientation: Orientation
) -> None:
    """Move all that came from the two partons, as one body, about their common axis."""
    for i in range(size):
        row = rows[i]
        inside = 0 < row.mother1 < i and rows[row.mother1].marked
        if inside:
            orient(rows, i, i, frame, orientation)
        row.marked = i in (carrier1, carrier2) or (inside and _radiates(row.id))
