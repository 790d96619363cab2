"""The strings of an event record, and what the hook saw of their breaks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from ...model.codes import GLUON
from .. import losses
from ..jit import inner
from ..structs import Integers, Struct
from ..tensors import Tensors
from .paths import (
    FIRST_LEG,
    LAST_LEG,
    LOOP,
    ORDINARY,
    REVERSED,
    SECOND_LEG,
    UNKNOWN,
    is_short_leg,
    shape_between,
)
from .rows import Rows, is_primary
from .trials import Trial

# The codes 49xxxxx. Pythia fragments their strings with another model, which the hook does not see.
HIDDEN_VALLEY = 49


class String(Struct):
    shape: int  # see `paths`
    plus: int  # the first end; gluons follow it in the rows, up to the other end
    minus: int
    first: int  # the hadrons, in order from the first end
    count: int
    system: int  # the first hadron of its junction system; else its own
    from_plus: int  # how many Pythia made from the first end; 0 for a ministring
    carriers: Annotated[Integers, 2]  # the parton whose spin each end has, or 0
    loss: int
    trial_weight: float  # the product of its stage 1 weights
    version: int  # of the model
    done: bool


@inner
def _leg_of(status: int) -> int:
    return FIRST_LEG if status == 85 else SECOND_LEG if status == 86 else UNKNOWN


@inner
def _shape_of(rows: Rows, string: String) -> int:
    if not 0 < string.plus < string.minus < string.first:
        return UNKNOWN
    status = rows[string.first].status
    shape = _leg_of(status) or shape_between(rows, string.plus, string.minus)
    if shape or status not in (83, 87):  # a ministring with no ends, or three, has no path
        return shape
    for i in range(string.plus, string.minus + 1):
        if rows[i].id != GLUON:
            return LAST_LEG
    return LOOP


@inner
def find_strings(tensors: Tensors, rows: Rows, size: int, strings: Sequence[String]) -> int:
    """Fill `strings` and the hadrons' ranks, and return the number of strings."""
    found = system = 0
    for i in range(1, size):
        row = rows[i]
        if not is_primary(row):
            continue
        before = rows[i - 1]
        if not is_primary(before) or before.mother1 != row.mother1 or before.mother2 != row.mother2:
            system = i
        if system == i or _leg_of(row.status) != _leg_of(before.status):
            string = strings[found]
            found += 1
            string.plus, string.minus = row.mother1, row.mother2
            string.first, string.system = i, system
            string.count, string.from_plus, string.done = 0, 0, False
            string.trial_weight, string.version = 1.0, tensors.version
            string.shape = _shape_of(rows, string)
            string.loss = losses.NONE if string.shape else losses.LOOP_OR_JUNCTION
            if abs(row.id) // 100_000 == HIDDEN_VALLEY:
                string.shape, string.loss = UNKNOWN, losses.NO_VERTEX
        string = strings[found - 1]
        string.count += 1
        string.from_plus += row.status in (83, 87)
        row.rank = i - system + 1
    return found


@inner
def switched_off(tensors: Tensors, shape: int, gluons: int) -> int:
    """Return the loss for a string whose extension is switched off; losses.NONE for any other."""
    if shape != ORDINARY and not tensors.junctions:
        return losses.LOOP_OR_JUNCTION
    return losses.KINKS_OFF if gluons and not tensors.kinks else losses.NONE


@inner
def has_path(string: String) -> bool:
    return string.shape not in (UNKNOWN, ORDINARY, REVERSED)


@inner
def _take_trial(rows: Rows, string: String, trial: Trial, made: int, holder: int) -> bool:
    """Give the trial's break to the hadron before it, unless the trial made some other hadron."""
    if trial.hadron != rows[made].id:
        return False
    row = rows[holder]
    row.break_id = -trial.new_parton if holder == made else trial.new_parton
    row.break_kt = trial.kt
    # After many failures Pythia merges some partons.
    if 0 < trial.gluons == string.minus - string.plus - 1:
        row.break_region = trial.region
    string.trial_weight *= trial.weight
    return True


@inner
def read_breaks(rows: Rows, string: String, trials: Sequence[Trial], begin: int, end: int) -> bool:
    """Copy the string's breaks from the event's trials, `trials[begin:end]`, to its hadrons.

    Return whether all were there. The latest trial at each rank of each end is the one that Pythia
    kept: earlier ones were vetoed or belong to an attempt that it gave up.
    """
    if is_short_leg(string.shape):
        return _read_leg(rows, string, trials, begin, end)
    if string.from_plus == 0:
        return True
    plus, minus = rows[string.first].mother1, rows[string.first].mother2
    last = string.first + string.count - 1
    wanted_plus, wanted_minus = string.from_plus - 2, string.count - string.from_plus - 2
    missing = string.count - 1
    for index in range(end - 1, begin - 1, -1):
        trial = trials[index]
        from_plus = trial.parton == plus
        if (not from_plus and trial.parton != minus) or trial.rank < 0 or trial.leg:
            continue
        is_closing = missing == string.count - 1  # the very last trial is between the final two
        if is_closing:
            wanted_plus += from_plus
            wanted_minus += not from_plus
        if trial.rank != (wanted_plus if from_plus else wanted_minus):
            continue
        made = string.first + trial.rank if from_plus else last - trial.rank
        holder = made if from_plus else made - 1
        if not _take_trial(rows, string, trial, made, holder):
            break
        if is_closing:
            rows[holder].break_region = 0  # it lies in no region
            # The last hadron has no break after it, and keeps the string's twist instead.
            rows[last].break_region = trial.twist if trial.gluons else 0
        wanted_plus -= from_plus
        wanted_minus -= not from_plus
        missing -= 1
        if missing == 0:
            return True
    return False


@inner
def _read_leg(rows: Rows, string: String, trials: Sequence[Trial], begin: int, end: int) -> bool:
    """Do `read_breaks` for a short leg, where even the last hadron has a break after it."""
    plus, wanted = rows[string.first].mother1, string.count - 1
    for index in range(end - 1, begin - 1, -1):
        trial = trials[index]
        if trial.parton == plus and trial.rank == wanted and trial.leg == string.shape:
            if not _take_trial(rows, string, trial, string.first + wanted, string.first + wanted):
                break
            if wanted == 0:
                return True
            wanted -= 1
    return False
