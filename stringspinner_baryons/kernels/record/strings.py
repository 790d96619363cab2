"""The strings of an event record, and what the hook saw of their breaks."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.codes import is_diquark, is_quark, is_triplet
from .. import losses
from ..jit import inner
from ..structs import Struct
from ..tensors import Tensors
from .rows import Rows, is_primary
from .trials import Trial


class String(Struct):
    plus: int  # the triplet end; gluons follow it in the record, up to the other end
    minus: int
    first: int  # the hadrons, in order from the triplet end
    count: int
    from_plus: int  # how many Pythia made from the triplet end; 0 for a ministring
    loss: int
    trial_weight: float  # the product of its stage 1 weights
    version: int  # of the model
    done: bool


@inner
def has_two_ends(rows: Rows, plus: int, minus: int) -> bool:
    """Whether these entries are a triplet, then gluons, then an antitriplet."""
    for i in range(plus + 1, minus):
        if rows[i].id != 21:
            return False
    return is_triplet(rows[plus].id) and is_triplet(-rows[minus].id)


@inner
def _is_open_string(rows: Rows, string: String) -> bool:
    if not 0 < string.plus < string.minus < string.first:
        return False
    if not has_two_ends(rows, string.plus, string.minus):
        return False
    return rows[string.first].status not in (85, 86)  # the first two legs of a junction


@inner
def find_strings(tensors: Tensors, rows: Rows, size: int, strings: Sequence[String]) -> int:
    """Fill `strings` and the hadrons' ranks, and return the number of strings."""
    found = 0
    for i in range(1, size):
        row = rows[i]
        if not is_primary(row):
            continue
        before = rows[i - 1]
        if not is_primary(before) or before.mother1 != row.mother1 or before.mother2 != row.mother2:
            string = strings[found]
            found += 1
            string.plus, string.minus, string.first = row.mother1, row.mother2, i
            string.count, string.from_plus, string.done = 0, 0, False
            string.trial_weight, string.loss = 1.0, losses.NONE
            string.version = tensors.version
            if not _is_open_string(rows, string):
                string.loss = losses.LOOP_OR_JUNCTION
            elif string.minus > string.plus + 1 and not tensors.kinks:
                string.loss = losses.KINKS_OFF
        string = strings[found - 1]
        string.count += 1
        string.from_plus += row.status in (83, 87)
        row.rank = string.count
    return found


@inner
def read_breaks(rows: Rows, string: String, trials: Sequence[Trial], begin: int, end: int) -> None:
    """Copy the string's breaks from the event's trials, `trials[begin:end]`, to its hadrons.

    The latest trial at each rank of each end is the one that Pythia kept: earlier ones were vetoed
    or belong to an attempt that it gave up. The very last is the break between the final two.
    """
    if string.from_plus == 0 or string.loss != losses.NONE:
        return
    last = string.first + string.count - 1
    wanted_plus, wanted_minus = string.from_plus - 2, string.count - string.from_plus - 2
    missing = string.count - 1
    for index in range(end - 1, begin - 1, -1):
        trial = trials[index]
        from_plus = trial.parton == string.plus
        if not from_plus and trial.parton != string.minus:
            continue
        if missing == string.count - 1:
            wanted_plus += from_plus
            wanted_minus += not from_plus
        if trial.rank != (wanted_plus if from_plus else wanted_minus):
            continue
        made = string.first + trial.rank if from_plus else last - trial.rank
        if trial.hadron != rows[made].id:
            break
        holder = rows[made if from_plus else made - 1]
        holder.break_id = -trial.new_parton if from_plus else trial.new_parton
        holder.break_kt = trial.kt
        # The last break lies in no region. After many failures Pythia merges some partons.
        if missing < string.count - 1 and 0 < trial.gluons == string.minus - string.plus - 1:
            holder.break_region = trial.region
        string.trial_weight *= trial.weight
        wanted_plus -= from_plus
        wanted_minus -= not from_plus
        missing -= 1
        if missing == 0:
            return
    string.loss, string.trial_weight = losses.UNRECORDED, 1.0


@inner
def origin(rows: Rows, end: int, carrier1: int, carrier2: int) -> int:
    """1 or 2 if the string end is that carrier, or what radiation and recoil left of it; else 0."""
    code = rows[end].id
    if not is_quark(code) and not is_diquark(code):
        return 0
    while end not in (carrier1, carrier2):
        mother = rows[end].mother1
        if not 0 < mother < end or rows[mother].id != code:
            return 0
        end = mother
    return 1 if end == carrier1 else 2
