"""How the hook finds the partons of the string that Pythia starts on, in every mode.

For a junction's leg or a loop that is a path (see `record.paths`), of which it logs a note.
"""

from __future__ import annotations

from typing import NamedTuple

from ...model.codes import GLUON, QUARK, line_of
from ..counted_random import uniform
from ..jit import inner
from ..lorentz import ZERO, Four, add, load, pair_frame, scale, store
from ..record.geometry import cut_into_pieces
from ..record.paths import (
    FIRST_LEG,
    LAST_LEG,
    LOOP,
    MORE_ROWS,
    ORDINARY,
    SECOND_LEG,
    UNKNOWN,
    is_short_leg,
    lay_leg,
    lay_loop,
    mark_of,
    mirror_image,
    shape_between,
)
from ..record.rows import Row, Rows
from ..record.trials import write_note
from .foresight import in_frame
from .state import MOST_ROWS, NO_STRING, PARTONS, RECORD, TOO_LONG, HookState, latest

# Pythia's status code of the record's last entry while it fragments a junction's short leg,
MIRROR_IMAGE = 77
# and while it fragments the last leg.
JOINED_DIQUARK = 78


class Start(NamedTuple):
    """The ends of a string as Pythia has set them up for a try, and the state of the record."""

    plus: int  # where the two ends stand in the record
    minus: int
    gluons: int
    size: int  # of the record
    last_status: int  # of its last entry
    colour: int  # of the first end
    parton: int  # the code of the first end
    # The rest describes a loop's first break.
    k: complex
    x_plus: float  # its light-cone fractions in its piece of the string
    x_minus: float
    gamma: float  # its squared proper time


@inner
def kind_of(start: Start) -> int:
    """Return the string's shape as far as it shows without looking at the partons.

    Either short leg of a junction gives FIRST_LEG, and any string with two real ends ORDINARY.
    """
    if start.last_status == MIRROR_IMAGE:
        return FIRST_LEG
    if start.last_status == JOINED_DIQUARK:
        return LAST_LEG
    return LOOP if start.gamma > 0.0 else ORDINARY


@inner
def choose_side(hook: HookState, start: Start) -> None:
    """Decide whether a loop's first break is mirrored, by an exchange of its two x at both ends.

    Pythia draws that break as if a hadron had been split off the triplet side of its piece, so
    baryons and antibaryons get different momenta. The charge conjugate of that is the mirrored
    break, and half of each is symmetric.
    """
    may_mirror = hook.rules.mirrors_loops and kind_of(start) == LOOP
    hook.is_mirrored = may_mirror and uniform(hook.dice) < 0.5


@inner
def choose_rows(hook: HookState, start: Start, wants_source: bool) -> None:
    """Set `hook.window` to the entries of the record that the caller must put into the rows."""
    window, kind = hook.window, kind_of(start)
    window.first, window.last, window.holds = start.plus - 1, start.minus + 1, PARTONS
    if wants_source and kind != LOOP:
        window.first, window.last, window.holds = 0, start.size, RECORD
    elif kind in (FIRST_LEG, LAST_LEG):
        window.last = start.size
    spare = 0 if kind == ORDINARY else start.minus - start.plus + 1 + MORE_ROWS
    if not 0 < start.plus < start.minus < start.size:
        window.first, window.last, window.holds = 0, 0, NO_STRING
    elif window.last - window.first + spare > MOST_ROWS:
        window.first, window.last, window.holds = 0, 0, TOO_LONG


@inner
def trace_string(hook: HookState, start: Start) -> tuple[int, int, int]:
    """Return the string's shape, and the rows of its two ends.

    For a junction's leg or a loop, this lays its path in spare rows, puts its anchor into
    `hook.anchor`, and logs a note from which stage 2 can lay the same path.
    """
    rows, window, shape = hook.rows, hook.window, kind_of(start)
    plus, minus = start.plus - window.first, start.minus - window.first
    at = window.last - window.first  # the first spare row
    if window.holds not in (PARTONS, RECORD):
        return UNKNOWN, 0, 0
    if shape == ORDINARY:
        return shape_between(rows, plus, minus), plus, minus

    # Find the parton at which the path starts by the colour of Pythia's first end.
    # Pythia leaves the colour out if the first piece is too small to be of use.
    lead = minus
    while lead >= plus and not _leads(rows[lead], start.colour, shape):
        lead -= 1
    last, line, anchor = 0, line_of(start.parton if shape == LOOP else rows[at - 1].id), ZERO
    if lead >= plus and shape == LOOP:
        last = lay_loop(rows, plus, minus, lead, line, at)
        anchor = _first_break(hook, start, at, last)
    elif lead - start.gluons >= plus:
        far = load(rows[at - 1].p)
        if shape != LAST_LEG:
            shape, anchor = _junction_velocity(rows, minus, at, rows[lead])
            far, line = mirror_image(rows, lead, start.gluons, anchor), QUARK
        last = lay_leg(rows, lead, start.gluons, line, far, at)
    store(hook.anchor, anchor)
    mark = mark_of(shape, line, start.gluons)
    _log_note(hook, start.plus, lead + window.first if last else 0, mark, anchor)
    if is_short_leg(shape):
        hook.leg.shape = shape
    return shape if last else UNKNOWN, at, last


@inner
def _log_note(hook: HookState, plus: int, lead: int, mark: int, anchor: Four) -> None:
    """Add the two entries of a note on a path to the log."""
    hook.count += 1
    head = latest(hook)
    hook.count += 1
    write_note(head, latest(hook), plus, lead, mark, anchor)


@inner
def _leads(row: Row, colour: int, shape: int) -> bool:
    """Return whether a path can start at this parton: a gluon for a loop, and otherwise an end."""
    return bool(row.colour == colour and (row.id == GLUON) == (shape == LOOP))


@inner
def _first_break(hook: HookState, start: Start, first: int, last: int) -> Four:
    """Return the anchor of the loop whose path lies in these rows."""
    cut_into_pieces(hook.rows, first, last, hook.pieces)
    plus, minus = load(hook.pieces[0].plus), load(hook.pieces[0].minus)
    frame = pair_frame(plus, minus)
    k = in_frame(start.k, frame)
    x_plus, x_minus = start.x_plus, start.x_minus
    if hook.is_mirrored:
        x_plus, x_minus = x_minus, x_plus
    taken = add(scale(1.0 - x_plus, plus), x_minus, minus)
    return add(add(taken, -k.real, frame[1]), -k.imag, frame[2])


@inner
def _junction_velocity(rows: Rows, minus: int, stop: int, lead: Row) -> tuple[int, Four]:
    """Return which short leg ends in `lead`, and the junction's four-velocity.

    The rows before `stop` end with copies of the first leg and the second in the junction's rest
    frame, each starting from its end, and two mirror images.
    """
    shape, i = SECOND_LEG, stop - 3
    while i > minus and not _leads(rows[i], lead.colour, shape):
        shape = shape if rows[i].id == GLUON else FIRST_LEG
        i -= 1
    here, there = load(lead.p), load(rows[i].p)
    # A pure boost changes the momentum by the sum of the energies times tanh(rapidity / 2).
    _, x, y, z = scale(1.0 / (here[0] + there[0]), add(here, -1.0, there))
    factor = 2.0 / (1.0 - x * x - y * y - z * z)
    return shape, (factor - 1.0, factor * x, factor * y, factor * z)


@inner
def start_leg(hook: HookState, start: Start) -> None:
    """Forget the leg before. Until it is traced, a new one counts as the first."""
    leg = hook.leg
    leg.shape = FIRST_LEG if kind_of(start) == FIRST_LEG else UNKNOWN
    leg.rank, leg.gamma, leg.gamma_before = 0, 0.0, -1.0


@inner
def rank_on_leg(hook: HookState, gamma: float) -> int:
    """Return how many hadrons a short leg has, told from the squared proper time of its last break.

    Pythia does not count them. To make a junction strange, it takes the last one back.
    """
    leg = hook.leg
    if gamma == leg.gamma_before:
        leg.rank, leg.gamma, leg.gamma_before = leg.rank - 1, gamma, -1.0
    elif gamma != leg.gamma:
        leg.rank, leg.gamma, leg.gamma_before = leg.rank + 1, gamma, leg.gamma
    return int(leg.rank)
