"""The log of trial splittings. The event record does not tell a diquark's spin, and this does."""

from __future__ import annotations

from ..structs import Int32, Struct


class Trial(Struct):
    parton: Int32  # where the string end stands in the event record
    rank: Int32  # how many hadrons that end has made
    hadron: Int32
    new_parton: Int32  # the member of the new pair that goes into the hadron
    gluons: Int32  # on the string as Pythia sees it
    region: Int32  # of its break, once a later trial has found it: see `geometry`
    kt: float
    weight: float  # the factor by which the hook has made this trial more likely


LOG_SIZE = 1 << 19
