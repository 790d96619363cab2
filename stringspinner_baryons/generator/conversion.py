"""Pythia's event record as the columns of a Batch, and back.

A kernel copies the record straight from Pythia's memory. If its layout is not recognised, the
particles are read one by one through Python, which gives the same numbers more slowly.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from ..batch import Batch, Column
from ..errors import SpinnerError
from ..kernels.jit import quick_entry, unchecked
from ..kernels.native import float_at, int32_at, int64_at, put_float
from ..kernels.spin.batches import JOINT_NAMES, RESULT_TYPES
from ..kernels.structs import Integers, Struct
from .addresses import find_record

_INTEGERS = ("id", "status", "mother1", "mother2", "daughter1", "daughter2")
_NUMBERS = ("px", "py", "pz", "e", "m", "vx", "vy", "vz", "vt", "pol")
_MOVED = _NUMBERS.index("pol")  # spin changes only the numbers before this one
_PYTHIAS_NAMES = {"vx": "xProd", "vy": "yProd", "vz": "zProd", "vt": "tProd"}
_INTEGER_COUNT, _NUMBER_COUNT = len(_INTEGERS), len(_NUMBERS)


class _Layout(Struct):
    entries: int  # the address of the record's pointers to its first particle and past its last
    particle_size: int
    integers: Annotated[Integers, _INTEGER_COUNT]  # their offsets in a particle
    numbers: Annotated[Integers, _NUMBER_COUNT]


class RecordCopies:
    """Columns that take copies of a Pythia's event record, and grow as needed.

    Attributes
    ----------
    room
        How many particles the columns can hold at present.
    """

    def __init__(self, pythia: Any) -> None:
        self._pythia, self._layout = pythia, _Layout.zeros(1)
        self._allocate(0)
        self._read, self._write = self._read_in_python, self._write_in_python
        if found := find_record(pythia.event):
            integers = [found.offsets[name] for name in _INTEGERS]
            numbers = [found.offsets[_PYTHIAS_NAMES.get(name, name)] for name in _NUMBERS]
            self._layout[0] = found.entries, found.particle_size, integers, numbers
            self._read = unchecked(_read_record, self._layout, self._integers, self._numbers, 0)
            self._write = unchecked(_write_record, self._layout, self._numbers)

    def _allocate(self, room: int) -> None:
        self.room = room
        self._integers = np.empty((_INTEGER_COUNT, room), np.int32)
        self._numbers = np.empty((_NUMBER_COUNT, room))

    def read(self, start: int) -> int:
        """Copy the present event into the columns from `start` on, and return where it ends."""
        stop = self._read(self._layout, self._integers, self._numbers, start)
        if stop == start:
            raise SpinnerError(
                "Pythia's event record is empty, as it is with PartonLevel:all = off"
            )
        if stop <= self.room:
            return stop
        integers, numbers = self._integers[:, :start], self._numbers[:, :start]
        self._allocate(2 * stop)
        self._integers[:, :start], self._numbers[:, :start] = integers, numbers
        return self.read(start)

    def write_back(self) -> None:
        """Give Pythia's record the momenta, masses and vertices of the copy that starts at 0."""
        self._write(self._layout, self._numbers)

    def as_batch(self, offsets: Sequence[int], weights: Sequence[float]) -> Batch:
        """Return events that share these columns, with the results that they have without spin."""
        count, size = len(weights), offsets[-1]
        particles: dict[str, Column] = dict(zip(_INTEGERS, self._integers[:, :size], strict=True))
        particles |= zip(_NUMBERS, self._numbers[:, :size], strict=True)
        particles |= {name: np.zeros(size, kind) for name, kind in RESULT_TYPES.items()}
        events: dict[str, Column] = {
            "weight": np.array(weights, float),
            "residualWeight": np.ones(count),
            "spinIndex1": np.zeros(count, np.int32),
            "spinIndex2": np.zeros(count, np.int32),
        }
        events |= zip(JOINT_NAMES, np.zeros((len(JOINT_NAMES), count)), strict=True)
        return Batch(np.array(offsets, np.int64), events, particles)

    def hand_over(self, offsets: Sequence[int], weights: Sequence[float]) -> Batch:
        """Return `as_batch`, and take new columns with room for a somewhat larger batch."""
        batch = self.as_batch(offsets, weights)
        self._allocate(offsets[-1] + offsets[-1] // 8)
        return batch

    def _read_in_python(self, _: Any, integers: Column, numbers: Column, start: int) -> int:
        event = self._pythia.event
        stop = start + event.size()
        if start < stop <= self.room:
            particles = [event[i] for i in range(stop - start)]
            for columns, names in ((integers, _INTEGERS), (numbers, _NUMBERS)):
                for column, name in zip(columns, names, strict=True):
                    method = _PYTHIAS_NAMES.get(name, name)
                    column[start:stop] = [getattr(particle, method)() for particle in particles]
        return int(stop)

    def _write_in_python(self, _: Any, numbers: Column) -> None:
        event = self._pythia.event
        for i, (*p, mass, x, y, z, t) in enumerate(numbers[:_MOVED, : event.size()].T.tolist()):
            particle = event[i]
            particle.p(*p)
            particle.m(mass)
            if x or y or z or t:
                particle.vProd(x, y, z, t)


@quick_entry
def _read_record(layouts: Any, integers: Column, numbers: Column, start: int) -> int:
    """Copy the record if it fits, and in any case return where it would end."""
    at = layouts[0]
    first = int64_at(at.entries)
    count = (int64_at(at.entries + 8) - first) // at.particle_size
    for i in range(count if start + count <= integers.shape[1] else 0):
        particle = first + i * at.particle_size
        for k in range(_INTEGER_COUNT):
            integers[k, start + i] = int32_at(particle + at.integers[k])
        for k in range(_NUMBER_COUNT):
            numbers[k, start + i] = float_at(particle + at.numbers[k])
    return int(start + count)


@quick_entry
def _write_record(layouts: Any, numbers: Column) -> None:
    at = layouts[0]
    first = int64_at(at.entries)
    for i in range((int64_at(at.entries + 8) - first) // at.particle_size):
        for k in range(_MOVED):
            put_float(first + i * at.particle_size + at.numbers[k], numbers[k, i])
