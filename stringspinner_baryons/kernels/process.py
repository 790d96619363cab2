"""How a process gives an event its source, in the hook for one event and afterwards for a batch.

A process has a record of settings, a record for each event that extends `HardBase`, and two C
functions. ``find(settings, rows, size, hard)`` looks for the hard process among the partons, and
``finish(settings, hard)`` works out their spin. Between the two, Python supplies what only it
knows, such as a user's function, to the events that have set ``asks``. The rows come as an address,
for ``numba.carray(pointer(rows), size, ROW)``.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

import numba

from ..batch import Column
from ..model.sources import Electroweak
from .counted_random import uniform_at
from .jit import inner, quick_entry
from .lorentz import Three
from .native import address_of, at_address, call, put_int64
from .record.carriers import find_helicities
from .record.rows import Columns, Row, Rows, is_primary, load_row
from .spin.spin_sources import Sources
from .structs import Floats, Integers, Key, Matrix4, Struct


class HardBase(Struct):
    """What every process knows of an event."""

    event: int  # how many events the stream has completed before this one
    asks: bool
    carriers: Annotated[Integers, 2]  # the two partons with spin; 0 if the event has none
    joint: Matrix4  # their joint spin, in lab axes
    weight: float  # the factor that the beams' spins put on the cross section


class ProcessCalls(Struct):
    """The addresses of a process's functions and records. `find` is 0 if there is no source."""

    find: int
    ask: int
    finish: int
    settings: int
    hard: int
    is_lone: bool  # whether no more than one quark is ever polarised
    has_decays: bool  # whether there can be further carriers: see `record.carriers`
    is_from_file: bool
    bosons: Electroweak


class Flips(Struct):
    is_on: bool
    key: Key


ROW, _HARD_BASE = Row.dtype, HardBase.dtype


@inner
def sign(flips: Flips, event: int) -> float:
    """Return an event's random sign, or +1 if the flips are off."""
    return -1.0 if flips.is_on and uniform_at(flips.key, event) < 0.5 else 1.0


@inner
def fill_product_state(first: Three, second: Three, joint: Floats) -> None:
    """Fill the joint spin matrix of two independent polarisations."""
    for i in range(4):
        for j in range(4):
            joint[i, j] = (first[i - 1] if i else 1.0) * (second[j - 1] if j else 1.0)


@inner
def _find(process: ProcessCalls, rows: Rows, size: int, event: int, address: int) -> HardBase:
    hard: HardBase = at_address(address, _HARD_BASE)
    hard.event, hard.weight = event, 1.0
    hard.asks, hard.carriers[0], hard.carriers[1] = False, 0, 0
    call(numba.int64, process.find, (process.settings, address_of(rows), size, address))
    return hard


@inner
def describe_event(
    process: ProcessCalls, rows: Rows, size: int, event: int, sources: Sources
) -> None:
    """Fill the sources of the event that Pythia is making."""
    if process.has_decays:
        find_helicities(process.bosons, process.is_from_file, rows, size)
        sources.size = size
    if not process.find:
        return
    hard = _find(process, rows, size, event, process.hard)
    if hard.asks:
        call(numba.int64, process.ask, (0,))
    call(numba.int64, process.finish, (process.settings, process.hard))
    sources.carriers[0], sources.carriers[1] = hard.carriers[0], hard.carriers[1]
    for i in range(4):
        for j in range(4):
            sources.lab_joint[i, j] = hard.joint[i, j]


@inner
def load_partons(columns: Columns, offsets: Column, event: int, rows: Rows) -> int:
    """Load an event up to its first hadron from a string, and return how many entries that is."""
    size, start = 0, offsets[event]
    while start + size < offsets[event + 1]:
        load_row(columns, start + size, rows[size])
        if is_primary(rows[size]):
            break
        size += 1
    return size


@quick_entry
def find_in_batch(
    calls: Sequence[ProcessCalls],
    columns: Columns,
    offsets: Column,
    first: int,
    rows: Rows,
    hards: Column,
    with_spin: bool,
) -> int:
    """Run ``find`` on each event, and with spin also ``finish``. Return how many must ask first.

    `hards` are the events' records, and `first` is the number of the first event.
    """
    process, asking = calls[0], 0
    for event in range(len(hards)):
        size, address = load_partons(columns, offsets, event, rows), address_of(hards[event:])
        for word in range(address, address + hards.itemsize, 8):  # it may have served before
            put_int64(word, 0)
        hard = _find(process, rows, size, first + event, address)
        if with_spin and hard.asks:
            asking += 1
        elif with_spin:
            call(numba.int64, process.finish, (process.settings, address))
    return asking


@quick_entry
def find_batch_helicities(
    calls: Sequence[ProcessCalls], columns: Columns, offsets: Column, rows: Rows, helicity: Column
) -> None:
    """Turn the column `helicity` from Pythia's ``pol`` into the carriers' helicities."""
    process = calls[0]
    for event in range(len(offsets) - 1):
        size, start = load_partons(columns, offsets, event, rows), offsets[event]
        for i in range(size):
            rows[i].helicity = helicity[start + i]
        find_helicities(process.bosons, process.is_from_file, rows, size)
        for i in range(offsets[event + 1] - start):
            helicity[start + i] = rows[i].helicity if i < size else 0.0
