"""Batches as raw columns in a scratch file, for events that must wait to be encoded."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ..batch import Batch


def dump(file: BinaryIO, batch: Batch) -> None:
    """Add a batch to a scratch file, exactly."""
    groups = [{"": batch.offsets}, batch.events, batch.particles]
    layout = [[(name, c.dtype.str, c.nbytes) for name, c in group.items()] for group in groups]
    file.write(json.dumps(layout).encode() + b"\n")
    for group in groups:
        for column in group.values():
            file.write(np.ascontiguousarray(column).data)


def load(file: BinaryIO) -> Iterator[Batch]:
    """Yield the batches that `dump` has written."""
    while line := file.readline():
        offsets, events, particles = (
            {name: np.frombuffer(bytearray(file.read(size)), dtype) for name, dtype, size in group}
            for group in json.loads(line)
        )
        yield Batch(offsets[""], events, particles)
