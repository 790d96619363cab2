"""Parquet as a format with a body: its pieces cannot be joined, so events wait as raw columns."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..batch import Batch
from .metadata import RunInfo
from .writers import Format


def dump(file: BinaryIO, batch: Batch) -> None:
    """Add a batch to a scratch file, exactly."""
    groups = [{"": batch.offsets}, batch.events, batch.particles]
    layout = [[(name, c.dtype.str, c.nbytes) for name, c in group.items()] for group in groups]
    file.write(json.dumps(layout).encode() + b"\n")
    for group in groups:
        for column in group.values():
            file.write(np.ascontiguousarray(column).data)


def load(file: BinaryIO) -> Iterator[Batch]:
    """The batches that `dump` has written."""
    while line := file.readline():
        offsets, events, particles = (
            {name: np.frombuffer(bytearray(file.read(size)), dtype) for name, dtype, size in group}
            for group in json.loads(line)
        )
        yield Batch(offsets[""], events, particles)


class ParquetFormat(Format):
    """Converts the waiting events when the last has come."""

    def write(self, file: BinaryIO, batch: Batch, info: RunInfo, first_event: int) -> None:
        dump(file, batch)

    def finish(self, file: BinaryIO, info: RunInfo, empty: Batch) -> Path:
        from .parquet import write_parquet

        has_events = file.tell() > 0
        file.seek(0)
        complete = Path(file.name).with_name("converted")
        write_parquet(complete, load(file) if has_events else iter([empty]), info)
        return complete
