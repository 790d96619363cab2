"""Checksums for all of a Parquet file; its own cover neither the pages' headers nor the footer.

The *seal* stands between the data and the footer, where other readers do not look, and so is not
carried into a file that they rewrite. It is a mark, the XXH3-64 of each column of each row group,
that of the footer, and the mark again.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow.parquet as pq
from xxhash import xxh3_64_digest

from .format import DamagedError

_MARK = b"xxh3seal"
_WORD = 8
# A file ends with the footer's length and PAR1.
_ENDING = 8


def add_seal(path: Path) -> None:
    """Put the seal into a complete file."""
    with path.open("r+b") as file:
        metadata = pq.read_metadata(file)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        sums = [_checksum(file, g.column(i)) for g in groups for i in range(g.num_columns)]
        start, footer = _footer(file)
        file.seek(start)
        file.write(b"".join([_MARK, *sums, xxh3_64_digest(footer), _MARK, footer]))


class Seal:
    """The seal of an open file, whose footer it checks at once. A file without one passes."""

    def __init__(self, file: BinaryIO, metadata: Any) -> None:
        self._file, self._metadata = file, metadata
        start, footer = _footer(file)
        size = min(_WORD * (metadata.num_row_groups * metadata.num_columns + 3), start)
        file.seek(start - size)
        seal = file.read(size)
        self._sums = seal[_WORD:-_WORD] if _MARK in (seal[:_WORD], seal[-_WORD:]) else b""
        if self._sums and self._sums[-_WORD:] != xxh3_64_digest(footer):
            raise DamagedError("its footer fails its checksum")

    def check(self, group: int, names: Sequence[str]) -> None:
        """Raise if one of these columns is damaged in this row group."""
        columns = self._metadata.row_group(group)
        for index in range(columns.num_columns if self._sums else 0):
            column, place = columns.column(index), _WORD * (group * columns.num_columns + index)
            name = column.path_in_schema.partition(".")[0]
            if name in names and _checksum(self._file, column) != self._sums[place : place + _WORD]:
                raise DamagedError(f"{name} fails its checksum in row group {group}")


def _checksum(file: BinaryIO, column: Any) -> bytes:
    file.seek(column.dictionary_page_offset or column.data_page_offset)
    return xxh3_64_digest(file.read(column.total_compressed_size))


def _footer(file: BinaryIO) -> tuple[int, bytes]:
    """Return where the footer starts, and all bytes from there on."""
    end = file.seek(-_ENDING, os.SEEK_END)
    start = file.seek(end - int.from_bytes(file.read(4), "little"))
    return start, file.read()
