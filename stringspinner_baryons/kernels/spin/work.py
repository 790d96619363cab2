"""All that stages 2 and 3 work on while they do one event."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np

from .. import losses
from ..numpy_random import Generator, addresses_of
from ..record.geometry import Piece
from ..record.rows import Row, Rows
from ..record.strings import String
from ..structs import Floats, HadronVector, Integers, LineMatrix, Struct
from ..tensors import Tensors
from .chain import Link
from .ends import Ends
from .preparation import Prepared

# What may move: nothing, the decays, also straight strings, also a whole shower.
READ, DECAYS, STRINGS, SHOWERS = range(4)
_MOST_ORIENTATIONS = 100
_PARENT_SLOTS = 1021
OTHER_SOURCES = 4  # at most


class ParentLoss(Struct):
    loss: int
    parent: int  # a PDG code without sign
    count: int


class EventState(Struct):
    size: int  # of the record
    rows_used: int  # by the record and the paths after it
    strings: int  # how many it has
    freedom: int
    is_pinned: bool  # whether no string may move, whatever the freedom
    is_frozen: bool  # whether hadrons have exchanged momentum, so that nothing can be turned
    is_vetoed: bool  # whether the hook has given the kinked strings their source
    generator: Generator
    ends: Ends
    weight: float  # of the event as it is left, given all that has not been redrawn
    others: int  # with how many of the `other_joints` READ is to weigh the event as well
    other_joints: Annotated[Floats, (OTHER_SOURCES, 4, 4)]  # each in place of the process's
    other_weights: Annotated[Floats, OTHER_SOURCES]  # up to a common factor
    losses: Annotated[Integers, len(losses.NAMES)]
    by_parent: Annotated[Sequence[ParentLoss], _PARENT_SLOTS]
    orientation_sums: Annotated[Floats, _MOST_ORIENTATIONS]
    # Working space.
    turned_source: LineMatrix
    decayed_vertex: LineMatrix
    beyond_hadron: LineMatrix
    around_hadron: LineMatrix
    rotated_spin: HadronVector
    unrotated_spin: HadronVector


class Work(NamedTuple):
    tensors: Tensors
    state: EventState
    rows: Rows
    strings: Sequence[String]
    pieces: Sequence[Piece]
    links: Sequence[Link]
    prepared: Sequence[Prepared]
    maps: Floats  # of the prepared decays


class Workspace(NamedTuple):
    """`Work` as Python passes it, with each of its two records as an array of one."""

    tensors: Any
    state: Any
    rows: Rows
    strings: Sequence[String]
    pieces: Sequence[Piece]
    links: Sequence[Link]
    prepared: Sequence[Prepared]
    maps: Floats


def workspace_for(tensors: Any, largest_event: int, rng: np.random.Generator) -> Workspace:
    """Return working space without prepared decays. The caller must keep `rng` alive."""
    state = EventState.zeros(1)
    state["generator"] = addresses_of(rng)
    strings, pieces, links = (kind.zeros(largest_event + 2) for kind in (String, Piece, Link))
    rows = Row.zeros(3 * largest_event + 2)  # with room for the paths
    as_array = tensors.base.view(Tensors.dtype)
    return Workspace(as_array, state, rows, strings, pieces, links, Prepared.zeros(0), np.empty(0))
