"""Parquet: the ntuple's branches as columns, with the `RunInfo` in the file's metadata."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..batch import Batch
from ..errors import SpinnerError
from . import spool
from .columns import COUNTER, EVENTS_PER_READ, MOMENTA, PARTICLE, loaded, stored_type
from .format import NtupleFormat
from .metadata import RunInfo
from .parquet_seal import Seal, add_seal

_INFO = b"RunInfo"
# A row group is held in memory to be written or read; this size makes it about 50 MB.
_GROUP_BYTES = 50_000_000


class ParquetFormat(NtupleFormat):
    """Pieces of Parquet cannot be joined, so the body is raw columns, converted at the end."""

    def write(self, file: BinaryIO, batch: Batch, info: RunInfo, first_event: int) -> None:
        spool.dump(file, batch)

    def finish(self, file: BinaryIO, info: RunInfo, empty: Batch) -> Path:
        has_events = file.tell() > 0
        file.seek(0)
        complete = Path(file.name).with_name("converted")
        _write(complete, spool.load(file) if has_events else [empty], info)
        add_seal(complete)
        return complete

    def read_info(self, path: Path) -> RunInfo:
        with _opened(path) as (file, _):
            metadata = file.metadata.metadata or {}
        if _INFO not in metadata:
            raise SpinnerError("it was not written by stringspinner-baryons: it has no RunInfo")
        return RunInfo.from_json(metadata[_INFO])

    def read_branches(self, path: Path) -> list[str]:
        with _opened(path) as (file, _):
            return [name for name in file.schema_arrow.names if name != COUNTER]

    def read_batches(self, path: Path, branches: Sequence[str]) -> Iterator[Batch]:
        with _opened(path) as (file, seal):
            schema = file.schema_arrow
            names = [*branches, COUNTER] if COUNTER in schema.names else list(branches)
            if not file.metadata.num_rows:
                yield _from_arrow(pa.RecordBatch.from_pylist([], schema).select(names))
            # Group by group, since Arrow would otherwise keep what it has read of the file.
            for group in range(file.num_row_groups):
                seal.check(group, names)
                for table in file.iter_batches(EVENTS_PER_READ, [group], names, use_threads=False):
                    yield _from_arrow(table)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[pq.ParquetFile, Seal]]:
    with (
        path.open("rb") as raw,
        pa.OSFile(os.fsencode(path)) as source,  # Given a name, Arrow would take it for a URI.
        pq.ParquetFile(source, pre_buffer=False, page_checksum_verification=True) as file,
    ):
        yield file, Seal(raw, file.metadata)


def _write(path: Path, batches: Iterable[Batch], info: RunInfo) -> None:
    """Write one or more batches, which may be empty. Numbers have the types of the ROOT file."""
    tables = map(_to_arrow, batches)
    first = next(tables)
    schema = first.schema.with_metadata({_INFO: info.to_json()})
    # Parquet's options go by the path to a column's numbers.
    leaves = {
        field.name + (".list.element" if pa.types.is_list(field.type) else ""): field
        for field in schema
    }
    with (
        pa.OSFile(os.fsencode(path), "w") as sink,
        pq.ParquetWriter(
            sink,
            schema,
            compression="zstd",
            use_dictionary=[leaf for leaf, field in leaves.items() if _holds_integers(field.type)],
            use_byte_stream_split=[leaf for leaf, field in leaves.items() if field.name in MOMENTA],
            write_statistics=[name for name in schema.names if not name.startswith(PARTICLE)],
            write_page_checksum=True,
        ) as writer,
    ):
        for group in _groups(itertools.chain([first], tables)):
            writer.write_table(pa.Table.from_batches(group, schema))


def _holds_integers(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind.value_type if pa.types.is_list(kind) else kind)


def _groups(tables: Iterable[pa.RecordBatch]) -> Iterator[list[pa.RecordBatch]]:
    group, size = [], 0
    for table in tables:
        group.append(table)
        size += table.nbytes
        if size >= _GROUP_BYTES:
            yield group
            group, size = [], 0
    if any(len(table) for table in group):
        yield group


def _to_arrow(batch: Batch) -> pa.RecordBatch:
    columns = {name: pa.array(column) for name, column in batch.events.items()}
    if batch.particles:
        columns[COUNTER] = pa.array(batch.counts.astype(np.int32))
    offsets = pa.array(batch.offsets, pa.int32())
    for name, column in batch.particles.items():
        values = pa.array(column.astype(stored_type(name, column), copy=False))
        kind = pa.list_(pa.field("element", values.type, nullable=False))
        columns[PARTICLE + name] = pa.ListArray.from_arrays(offsets, values, kind)
    fields = [pa.field(name, column.type, nullable=False) for name, column in columns.items()]
    return pa.RecordBatch.from_arrays(list(columns.values()), schema=pa.schema(fields))


def _from_arrow(table: pa.RecordBatch) -> Batch:
    batch = Batch(np.zeros(len(table) + 1, np.int64), {}, {})
    for name, column in zip(table.schema.names, table.columns, strict=True):
        if name == COUNTER:
            np.cumsum(column.to_numpy(), out=batch.offsets[1:])
        elif name.startswith(PARTICLE):
            flat = column.flatten().to_numpy(zero_copy_only=False)
            batch.particles[name.removeprefix(PARTICLE)] = loaded(flat)
        else:
            batch.events[name] = column.to_numpy(zero_copy_only=False, writable=True)
    return batch
