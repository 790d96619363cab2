"""How a process gives an event its source, in the hook for one event and afterwards for a batch.

A process has a record of settings, a record for each event that begins with HEADER, and two C
functions. ``find(settings, rows, size, hard)`` looks for the hard process among the partons, and
``finish(settings, hard)`` works out their spin. Between the two, Python supplies what only it
knows, such as a user's function, to the events that have set ``asks``.
"""

from __future__ import annotations

import numba
import numpy as np

from ..batch import Column
from .counted_random import uniform_at
from .jit import Record, entry, inner
from .lorentz import Three
from .native import at_address, call
from .record.rows import Columns, is_primary, load_row

HEADER = [
    ("event", "i8"),  # how many events the stream has completed before this one
    ("asks", "i8"),
    ("carriers", "i8", 2),  # the two partons with spin; 0 if the event has none
    ("joint", "f8", (4, 4)),  # their joint spin, in lab axes
    ("weight", "f8"),  # the factor that the beams' spins put on the cross section
]
_HEADER = np.dtype(HEADER)

# The addresses of a process's functions and records. `find` is 0 if there is no source.
PROCESS = np.dtype(
    [
        *((name, "i8") for name in ("find", "ask", "finish", "settings", "hard")),
        ("is_lone", "i8"),  # whether no more than one quark is ever polarised
    ]
)
BOSONS = np.dtype(
    [(name, "f8") for name in ("photon", "z", "z_mass", "z_width", "sin2_effective", "sin2")]
)
FLIPS = np.dtype([("is_on", "i8"), ("key", "u8")])


@inner
def sign(flips: Record, event: int) -> float:
    """An event's random sign, or +1 if the flips are off."""
    return -1.0 if flips.is_on and uniform_at(flips.key, event) < 0.5 else 1.0


@inner
def fill_product_state(first: Three, second: Three, joint: Record) -> None:
    """The joint spin matrix of two independent polarisations."""
    for i in range(4):
        for j in range(4):
            joint[i, j] = (first[i - 1] if i else 1.0) * (second[j - 1] if j else 1.0)


@inner
def _find(process: Record, rows: Record, size: int, event: int, address: int) -> Record:
    hard = at_address(address, _HEADER)
    hard.event, hard.weight = event, 1.0
    hard.asks = hard.carriers[0] = hard.carriers[1] = 0
    call(numba.int64, process.find, (process.settings, np.int64(rows.ctypes.data), size, address))
    return hard


@inner
def describe_event(process: Record, rows: Record, size: int, event: int, ends: Record) -> None:
    """Put the source of the event that Pythia is making into an `ends.ENDS`."""
    hard = _find(process, rows, size, event, process.hard)
    if hard.asks:
        call(numba.int64, process.ask, (0,))
    call(numba.int64, process.finish, (process.settings, process.hard))
    ends.carriers[0], ends.carriers[1] = hard.carriers[0], hard.carriers[1]
    for i in range(4):
        for j in range(4):
            ends.lab_joint[i, j] = hard.joint[i, j]


@entry
def find_in_batch(
    process: Record, columns: Columns, offsets: Column, first: int, rows: Record, hards: Column
) -> None:
    """Run ``find`` on each event. `hards` are the addresses of their records."""
    for event in range(len(hards)):
        size, start = 0, offsets[event]
        while start + size < offsets[event + 1]:
            load_row(columns, start + size, rows[size])
            if is_primary(rows[size]):
                break
            size += 1
        _find(process, rows, size, first + event, hards[event])


@entry
def finish_batch(process: Record, hards: Column) -> None:
    """Run ``finish`` on the records at these addresses."""
    for address in hards:
        call(numba.int64, process.finish, (process.settings, address))
