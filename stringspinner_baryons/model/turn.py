"""Stage 2: draw the orientation of a finished string about its axis from the full weight W.

Without spin, rotations about the axis and reflections in planes through it change nothing, so the
event arrives at a random orientation. It is then enough to choose among a few equally spaced
angles and their mirror images: W has few harmonics, and their mean is its exact azimuthal mean.
"""

from __future__ import annotations

import math

from .chain import trace
from .ends import change_axes, fill_source
from .jit import Record, inner
from .lorentz import ZERO, Four, Frame, add, dot, load, store
from .rows import carry_descendants, next_descendant
from .species import AXIAL, is_diquark, is_quark

Orientation = tuple[float, bool]
"""Mirror y -> -y if the flag is set, then rotate about z by the angle."""


@inner
def _fill_inverse(angle: float, mirrored: bool, out: Record) -> None:
    """What undoing an orientation does to (1, S), with S an axial vector."""
    cos, sin, sign = math.cos(angle), math.sin(angle), -1.0 if mirrored else 1.0
    out[:4, :4] = 0.0
    out[0, 0], out[3, 3] = 1.0, sign
    out[1, 1], out[1, 2], out[2, 1], out[2, 2] = sign * cos, sign * sin, -sin, cos


@inner
def draw_orientation(
    tables: Record,
    links: Record,
    count: int,
    joint: Record,
    twist: float,
    random: float,
    scratch: Record,
) -> tuple[Orientation, float]:
    """An orientation with probability proportional to W, and the mean of W over all of them.

    `links[count].before` holds the chain without its source, and `joint` the ends' spins in the
    chain's axes. At the far end those are turned by `twist` from the axes of the near end.
    `scratch` is five matrices.
    """
    first, last = links[0].line_in, links[count - 1].line_out
    steps = 5 if AXIAL in (first, last) else 3  # one more than the highest harmonic
    near, far, turned, source, weights = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    total = 0.0
    for choice in range(2 * steps):
        angle, mirrored = choice // 2 * math.tau / steps, choice % 2 == 1
        _fill_inverse(angle, mirrored, near)
        _fill_inverse(angle - 2.0 * twist * mirrored, mirrored, far)
        change_axes(near, joint, far, turned)
        fill_source(tables, turned, first, last, source)
        total += max(0.0, trace(source, links[count].before, (first + 1) ** 2, (last + 1) ** 2))
        weights[choice // 2, choice % 2] = total
    choice = 0
    while weights[choice // 2, choice % 2] < random * total:
        choice += 1
    return (choice // 2 * math.tau / steps, choice % 2 == 1), total / (2 * steps)


@inner
def _oriented(p: Four, frame: Frame, cos: float, sin: float, mirrored: bool) -> Four:
    _, x, y, _ = frame
    px, py = -dot(p, x), -dot(p, y)
    start_y = -py if mirrored else py
    return add(add(p, cos * px - sin * start_y - px, x), sin * px + cos * start_y - py, y)


@inner
def orient(rows: Record, first: int, last: int, frame: Frame, orientation: Orientation) -> None:
    """Move the entries `first` to `last`. What decays follows by a boost, never by a reflection."""
    angle, mirrored = orientation
    cos, sin = math.cos(angle), math.sin(angle)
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
def is_isolated(rows: Record, carrier1: int, carrier2: int) -> bool:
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
    rows: Record, size: int, carrier1: int, carrier2: int, frame: Frame, orientation: Orientation
) -> None:
    """Move all that came from the two partons, as one body, about their common axis."""
    for i in range(size):
        row = rows[i]
        inside = 0 < row.mother1 < i and rows[row.mother1].marked
        if inside:
            orient(rows, i, i, frame, orientation)
        row.marked = i in (carrier1, carrier2) or (inside and _radiates(row.id))
