"""Choosing a file's format by its suffix, and writing it so that it appears whole or not at all.

::

    with open_writer("events.root", info) as writer:
        writer.write(batch)          # any number of times
        writer.info = final_info     # if the totals were not known at the start

Every format is a header, a body and an ending. Pieces of the body can be encoded by different
processes and put end to end, which is what parallel and resumed runs rest on.

- A text format is a `TextEncoder`: ``io.hepmc.HepMCEncoder`` and ``io.lund.LundEncoder``. It only
  turns events into bytes; files, pipes and compression are dealt with here.
- ``io.parquet`` has ``write_parquet(path, batches, info)``, which is given at least one batch,
  ``read_parquet_info(path) -> RunInfo``, ``parquet_branches(path) -> list[str]`` and
  ``read_parquet_batches(path, columns) -> Iterator[Batch]``. Columns are named as branches
  (``weight``, ``Particle_px``, never ``nParticle``); a file without events yields one empty batch.
"""

from __future__ import annotations

import bz2
import gzip
import importlib
import lzma
import os
import shutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import cramjam
import numpy as np

from ..batch import Batch
from ..errors import SpinnerError
from .columns import cut
from .metadata import RunInfo

STANDARD_OUTPUT = "-"

# Each of these reads compressed pieces that stand end to end as one stream.
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": lambda data: gzip.compress(data, 1, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lambda data: lzma.compress(data, preset=1),
    ".zst": lambda data: bytes(cramjam.zstd.compress(data, 3)),
}
_TEXT_FORMATS = {
    ".hepmc": ("hepmc", "HepMCEncoder"),
    ".hepmc3": ("hepmc", "HepMCEncoder"),
    ".lund": ("lund", "LundEncoder"),
}


class TextEncoder(ABC):
    """A text format. It is made without arguments and keeps no state between calls."""

    def header(self, info: RunInfo) -> bytes:
        """What precedes the events; `info` has no totals yet. May refuse with `SpinnerError`."""
        return b""

    @abstractmethod
    def encode(self, batch: Batch, info: RunInfo, first_event: int) -> bytes:
        """The lines of one or more events, of which the first has number `first_event`, from 0.

        `info` has the cross section as known so far, and the final one for a run's last event.
        """

    def footer(self) -> bytes:
        """What follows the events."""
        return b""


class Format(ABC):
    """How events become a file."""

    is_text = False

    def header(self, info: RunInfo) -> bytes:
        """The bytes that precede the body."""
        return b""

    @abstractmethod
    def write(self, file: BinaryIO, batch: Batch, info: RunInfo, first_event: int) -> None:
        """Add one or more events to a body, or to a piece of one."""

    def append(self, file: BinaryIO, piece: BinaryIO) -> None:
        """Add a piece that `write` has made in another file."""
        shutil.copyfileobj(piece, file, 1 << 20)

    @abstractmethod
    def finish(self, file: BinaryIO, info: RunInfo, empty: Batch) -> Path | None:
        """Complete a file that holds the header and the body; `empty` shows the columns.

        The body is left as it is, so that this can be tried again. A format that cannot be
        completed in place returns the path of the complete file, which lies beside `file`.
        """


class _Text(Format):
    is_text = True

    def __init__(self, encoder: TextEncoder, compress: Callable[[bytes], bytes]) -> None:
        self._encoder = encoder
        self._compress = compress

    def header(self, info: RunInfo) -> bytes:
        return self._compress(self._encoder.header(info))

    def write(self, file: BinaryIO, batch: Batch, info: RunInfo, first_event: int) -> None:
        file.write(self._compress(self._encoder.encode(batch, info, first_event)))

    def finish(self, file: BinaryIO, info: RunInfo, empty: Batch) -> None:
        file.write(self._compress(self._encoder.footer()))


def format_of(path: str | os.PathLike[str]) -> Format:
    """The format that a file name asks for; ``-`` stands for HepMC."""
    name = Path("events.hepmc" if os.fspath(path) == STANDARD_OUTPUT else os.fspath(path).lower())
    if name.suffix == ".root":
        from .root import RootFormat

        return RootFormat()
    if name.suffix == ".parquet":
        from .spool import ParquetFormat

        return ParquetFormat()
    compress = _COMPRESSORS.get(name.suffix)
    suffix = Path(name.stem).suffix if compress else name.suffix
    if suffix not in _TEXT_FORMATS:
        raise SpinnerError(
            f"cannot tell the format of {path}: end its name with .root, .parquet, .hepmc or "
            f".lund (the last two may go on with {', '.join(_COMPRESSORS)})"
        )
    module, encoder = _TEXT_FORMATS[suffix]
    encoder_class = getattr(importlib.import_module(f"{__package__}.{module}"), encoder)
    return _Text(encoder_class(), compress or bytes)


def check_replaceable(path: Path) -> None:
    """Refuse an output that a finished file cannot or should not take the place of."""
    if not path.parent.is_dir():
        raise SpinnerError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise SpinnerError(f"cannot write {path}: it is not an ordinary file")
    if path.exists() and not os.access(path, os.W_OK):
        raise SpinnerError(f"cannot write {path}: it is write-protected")


@contextmanager
def write_errors(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn a failure of the file system into a message that names the output."""
    try:
        yield
    except OSError as error:
        raise SpinnerError(f"cannot write {path}: {error.strerror or error}") from error


class Writer:
    """An open event file; `info` may be replaced until it closes."""

    def __init__(self, file: BinaryIO, file_format: Format, info: RunInfo) -> None:
        self.info = info
        self.empty = Batch(np.zeros(1, np.int64), {"weight": np.zeros(0)}, {})
        self._file = file
        self._format = file_format
        self._written = 0

    def write(self, batch: Batch) -> None:
        """Add events. All batches have the same columns, and an empty one declares them."""
        self.empty = cut(batch, 0, 0)
        if len(batch):
            self._format.write(self._file, batch, self.info, self._written)
            self._written += len(batch)

    def append(self, piece: BinaryIO) -> None:
        """Add events that are already encoded in this file's format."""
        self._format.append(self._file, piece)


@contextmanager
def open_writer(path: str | os.PathLike[str], info: RunInfo) -> Iterator[Writer]:
    """Write an event file. It takes its name only when the block has ended without error."""
    file_format = format_of(path)
    with write_errors(path):
        check_replaceable(Path(path))
        target = Path(path).resolve()
        folder = target.with_name(f"{target.name}.{os.getpid()}.partial")
        folder.mkdir()
        try:
            with (folder / "events").open("w+b") as file:
                file.write(file_format.header(info))
                writer = Writer(file, file_format, info)
                yield writer
                complete = file_format.finish(file, writer.info, writer.empty)
            (complete or folder / "events").replace(target)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
