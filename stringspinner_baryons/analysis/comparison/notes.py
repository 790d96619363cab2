"""What the user is told about measured tables. Each note has a kind, by which callers choose."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple


class NoteKind(Enum):
    """What a note is about."""

    UNUSED_TABLE = auto()
    """A table was left out, because the analysis does not predict it or already has its data."""
    FAULTY_TABLE = auto()
    """A published table was left out, because the analysis knows that it must not be used."""
    UNUSED_POINTS = auto()
    """Some points of a table were left out."""
    CONVERSION = auto()
    """How the data's unit, decay parameter or bins were taken over."""
    CAVEAT = auto()
    """What is doubtful about a published table that is used."""


LEFT_OUT = (NoteKind.UNUSED_TABLE, NoteKind.FAULTY_TABLE)
"""The kinds of notes on whole tables that were left out."""


class Note(NamedTuple):
    """A sentence for the user, and what it is about."""

    kind: NoteKind
    text: str
