"""The log of trial splittings. The event record does not tell a diquark's spin, and this does.

It also holds a *note* of each path that Pythia starts on (see `paths`), in two entries.
"""

from __future__ import annotations

from ..jit import inner
from ..lorentz import Four
from ..structs import Int32, Struct


class Trial(Struct):
    parton: Int32  # where the string end stands in the event record
    rank: Int32  # how many hadrons that end has made
    hadron: Int32
    new_parton: Int32  # the member of the new pair that goes into the hadron
    gluons: Int32  # on the string as Pythia sees it
    region: Int32  # of its break, once a later trial has found it: see `geometry`
    leg: Int32  # its shape, on a junction's short leg; else 0
    twist: Int32  # of its string: see `geometry.spare_normal`
    kt: float
    weight: float  # the factor by which the hook has made this trial more likely


LOG_SIZE = 1 << 19
NOTE_HEAD, NOTE_TAIL = -1, -2  # their ranks


@inner
def write_note(head: Trial, tail: Trial, plus: int, lead: int, mark: int, anchor: Four) -> None:
    """Note that the system which begins at `plus` has a path that starts at `lead`."""
    head.rank, tail.rank = NOTE_HEAD, NOTE_TAIL
    head.parton = tail.parton = plus
    head.hadron, head.new_parton = lead, mark
    head.kt, head.weight, tail.kt, tail.weight = anchor


@inner
def read_note(head: Trial, tail: Trial) -> tuple[int, int, Four]:
    """Return the lead, the mark and the anchor."""
    return head.hadron, head.new_parton, (head.kt, head.weight, tail.kt, tail.weight)
