"""Parquet: the ntuple's branches as columns, with the `RunInfo` in the file's metadata."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..batch import Batch, Column
from ..errors import SpinnerError
from .columns import COUNTER, PARTICLE
from .metadata import RunInfo

_INFO = b"RunInfo"
# A row group is held in memory to be written or read; this size makes it about 50 MB.
_GROUP_BYTES = 50_000_000
_EVENTS_PER_READ = 10_000
# Nearly every value in these differs; the other floats are mostly zeros or repeats.
_DENSE = {PARTICLE + name for name in ("px", "py", "pz", "e")}


def write_parquet(path: Path, batches: Iterable[Batch], info: RunInfo) -> None:
    """Write one or more batches, which may be empty. Numbers have the types of the ROOT file."""
    tables = map(_to_arrow, batches)
    first = next(tables)
    schema = first.schema.with_metadata({_INFO: info.to_json()})
    # Parquet's options go by the path to a column's numbers.
    leaves = {
        field.name + (".list.element" if pa.types.is_list(field.type) else ""): field
        for field in schema
    }
    with pq.ParquetWriter(
        path,
        schema,
        compression="zstd",
        use_dictionary=[leaf for leaf, field in leaves.items() if _holds_integers(field.type)],
        use_byte_stream_split=[leaf for leaf, field in leaves.items() if field.name in _DENSE],
        write_statistics=[name for name in schema.names if not name.startswith(PARTICLE)],
        write_page_checksum=True,
    ) as writer:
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
        values = pa.array(_stored(name, column))
        kind = pa.list_(pa.field("element", values.type, nullable=False))
        columns[PARTICLE + name] = pa.ListArray.from_arrays(offsets, values, kind)
    fields = [pa.field(name, column.type, nullable=False) for name, column in columns.items()]
    return pa.RecordBatch.from_arrays(list(columns.values()), schema=pa.schema(fields))


def _stored(name: str, column: Column) -> Column:
    if name == "hasSpin":
        return column.astype(bool)
    return column.astype(np.float32) if column.dtype.kind == "f" else column


def read_parquet_info(path: Path) -> RunInfo:
    """The file's record."""
    metadata = pq.read_metadata(path).metadata or {}
    if _INFO not in metadata:
        raise SpinnerError("it was not written by stringspinner-baryons: it has no RunInfo")
    return RunInfo.from_json(metadata[_INFO])


def parquet_branches(path: Path) -> list[str]:
    """The names of the columns, without the counter."""
    return [name for name in pq.read_schema(path).names if name != COUNTER]


def read_parquet_batches(path: Path, columns: Sequence[str]) -> Iterator[Batch]:
    """The named columns; a file without events yields one empty batch."""
    with pq.ParquetFile(path, pre_buffer=False, page_checksum_verification=True) as file:
        schema = file.schema_arrow
        names = [*columns, COUNTER] if COUNTER in schema.names else list(columns)
        if not file.metadata.num_rows:
            yield _from_arrow(pa.RecordBatch.from_pylist([], schema).select(names))
        # Group by group, since Arrow would otherwise keep what it has read of the file.
        for group in range(file.num_row_groups):
            for table in file.iter_batches(_EVENTS_PER_READ, [group], names, use_threads=False):
                yield _from_arrow(table)


def _from_arrow(table: pa.RecordBatch) -> Batch:
    batch = Batch(np.zeros(len(table) + 1, np.int64), {}, {})
    for name, column in zip(table.schema.names, table.columns, strict=True):
        if name == COUNTER:
            np.cumsum(column.to_numpy(), out=batch.offsets[1:])
        elif name.startswith(PARTICLE):
            flat = column.flatten().to_numpy(zero_copy_only=False)
            loaded = {"f": np.float64, "b": np.int8}.get(flat.dtype.kind, np.int32)
            batch.particles[name.removeprefix(PARTICLE)] = flat.astype(loaded)
        else:
            batch.events[name] = column.to_numpy(zero_copy_only=False, writable=True)
    return batch
