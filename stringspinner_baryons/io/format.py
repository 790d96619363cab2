"""What a file format provides.

Every file is a header, a body and an ending. Pieces of the body can be encoded by different
processes and put end to end, which is what parallel and resumed runs rest on.
A new format is a subclass in a file of its own, and an entry in ``catalogue.FORMATS``.
"""

from __future__ import annotations

import shutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from ..batch import Batch
from ..errors import SpinnerError
from .metadata import RunInfo


class DamagedError(SpinnerError):
    """A file's bytes are not those that were written. The message says where."""


class Format(ABC):
    """How events become a file. It keeps no state between calls."""

    def start(self, file: BinaryIO, info: RunInfo) -> None:  # noqa: B027
        """Write the header; `info` has no totals yet. May refuse the run with `SpinnerError`."""

    def compile_ahead(self) -> None:  # noqa: B027
        """Compile what `write` would on first use."""

    @abstractmethod
    def write(self, file: BinaryIO, batch: Batch, info: RunInfo, first_event: int) -> None:
        """Add one or more events to a body, or to a piece of one."""

    def append(self, file: BinaryIO, piece: BinaryIO) -> None:
        """Add a piece that `write` has made in another file."""
        shutil.copyfileobj(piece, file, 1 << 20)

    def append_finished(self, file: BinaryIO, path: Path) -> bool:
        """Add a finished file's events without decoding them, if possible; say whether it was."""
        return False

    @abstractmethod
    def finish(self, file: BinaryIO, info: RunInfo, empty: Batch) -> Path | None:
        """Complete a file that holds the header and the body; `empty` shows the columns.

        The body is left as it is, so that this can be tried again. A format that cannot be
        completed in place returns the path of the complete file, which lies beside `file`.
        """


class NtupleFormat(Format):
    """A format that holds the branches and the `RunInfo`, and so can be read back."""

    @abstractmethod
    def read_info(self, path: Path) -> RunInfo:
        """Return the record of how the file was made."""

    @abstractmethod
    def read_branches(self, path: Path) -> list[str]:
        """Return the names of the branches (``weight``, ``Particle_px``), without ``nParticle``."""

    @abstractmethod
    def read_batches(self, path: Path, branches: Sequence[str]) -> Iterator[Batch]:
        """Yield batches with the named branches. A file without events yields one empty batch."""


class TextFormat(Format):
    """A format that only turns events into lines, and so can be compressed or piped."""

    def __init__(self, compress: Callable[[bytes], bytes] = bytes) -> None:
        self._compress = compress

    def header(self, info: RunInfo) -> bytes:
        """Return the lines before the events. May refuse the run with `SpinnerError`."""
        return b""

    @abstractmethod
    def encode(self, batch: Batch, info: RunInfo, first_event: int) -> bytes:
        """Return the lines of one or more events.

        The first has the number `first_event`, counted from 0.

        `info` has the cross section as known so far, and the final one for a run's last event.
        """

    def footer(self) -> bytes:
        """Return the lines after the events."""
        return b""

    def start(self, file: BinaryIO, info: RunInfo) -> None:
        file.write(self._compress(self.header(info)))

    def write(self, file: BinaryIO, batch: Batch, info: RunInfo, first_event: int) -> None:
        file.write(self._compress(self.encode(batch, info, first_event)))

    def finish(self, file: BinaryIO, info: RunInfo, empty: Batch) -> None:
        file.write(self._compress(self.footer()))
