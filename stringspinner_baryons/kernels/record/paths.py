"""The strings of junction systems and closed gluon loops, laid out like any other.

Pythia fragments the two shorter legs of a junction first, each against its own mirror image in the
junction's rest frame. It joins what is left of them into a diquark, which ends the last leg. A loop
is cut open by a first break, and the piece that holds this break comes at both ends.

None of this is in the event record. A *path* is a copy of the partons in the order in which Pythia
took them, with the ends that it made up, in spare rows. Two things tell how to rebuild it: a *mark*
on the parton at which it starts, and the system's *anchor*. That is the junction's four-velocity,
or the momentum that lies before the loop's first break in its piece.
"""

from __future__ import annotations

from ...model.codes import GLUON, is_triplet
from ..jit import inner
from ..lorentz import ZERO, Four, add, dot, load, scale, store
from .rows import Rows

# The shape of a string. A reversed one has its antitriplet end first, as when Pythia has joined two
# legs of a junction beforehand; the chain is that of its charge conjugate.
UNKNOWN, ORDINARY, REVERSED, FIRST_LEG, SECOND_LEG, LAST_LEG, LOOP = range(7)

MORE_ROWS = 3
"""A path and its anchor take at most so many rows more than the system has partons."""

# Codes for the made-up ends, by their line. No real parton has one, so none passes for a carrier.
_END_CODES = (1001, 7, 1003)


@inner
def is_short_leg(shape: int) -> bool:
    return shape in (FIRST_LEG, SECOND_LEG)


@inner
def is_straight_path(shape: int, plus: int, minus: int) -> bool:
    """Return whether the string between these rows may be turned about its axis."""
    return minus == plus + 1 and not is_short_leg(shape)


@inner
def mark_of(shape: int, line: int, gluons: int) -> int:
    """One number for a path's shape, the line of its made-up end, and its number of gluons."""
    return 10 * (10 * gluons + line) + shape


@inner
def read_mark(mark: int) -> tuple[int, int, int]:
    return mark % 10, mark // 10 % 10, mark // 100


@inner
def shape_between(rows: Rows, plus: int, minus: int) -> int:
    """ORDINARY or REVERSED if these entries are two ends with only gluons between; else UNKNOWN."""
    for i in range(plus + 1, minus):
        if rows[i].id != GLUON:
            return UNKNOWN
    first, last = rows[plus].id, rows[minus].id
    if is_triplet(first) and is_triplet(-last):
        return ORDINARY
    return REVERSED if is_triplet(-first) and is_triplet(last) else UNKNOWN


@inner
def momentum_of(rows: Rows, first: int, stop: int) -> Four:
    total = ZERO
    for i in range(first, stop):
        total = add(total, 1.0, load(rows[i].p))
    return total


@inner
def put_row(rows: Rows, at: int, mother: int, code: int, p: Four, mass: float) -> None:
    row = rows[at]
    row.id, row.status, row.mother1, row.m, row.is_final = code, 71, mother, mass, False
    store(row.p, p)


@inner
def lay_leg(rows: Rows, lead: int, gluons: int, line: int, far: Four, at: int) -> int:
    """Lay the path of a leg that ends in the entry `lead` from row `at` on; return its last row.

    The leg's gluons stand before `lead`, and `far` is the momentum of its made-up end.
    """
    for j in range(gluons + 1):
        parton = rows[lead - j]
        put_row(rows, at + j, lead - j, parton.id, load(parton.p), parton.m)
    put_row(rows, at + gluons + 1, lead, _END_CODES[line], far, max(dot(far, far), 0.0) ** 0.5)
    return at + gluons + 1


@inner
def mirror_image(rows: Rows, lead: int, gluons: int, velocity: Four) -> Four:
    """Return a leg's momentum, reversed in the rest frame of a four-velocity."""
    leg = momentum_of(rows, lead - gluons, lead + 1)
    return add(scale(2.0 * dot(leg, velocity) / dot(velocity, velocity), velocity), -1.0, leg)


@inner
def lay_loop(rows: Rows, plus: int, minus: int, lead: int, line: int, at: int) -> int:
    """Lay the path of the gluons `plus` to `minus`, cut open after `lead`; return its last row."""
    count = minus - plus + 1
    for j in range(count + 2):
        gluon = plus + (lead - plus + j) % count
        if 0 < j <= count:
            put_row(rows, at + j, gluon, GLUON, load(rows[gluon].p), rows[gluon].m)
        else:
            put_row(rows, at + j, gluon, _END_CODES[line], scale(0.5, load(rows[gluon].p)), 0.0)
    return at + count + 1
