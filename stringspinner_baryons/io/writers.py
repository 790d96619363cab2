"""Writing a file so that it appears whole or not at all."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..batch import Batch
from ..errors import SpinnerError
from .catalogue import format_by_name
from .format import DamagedError, Format
from .metadata import RunInfo
from .reader import damaged, read_batches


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
    """An open event file."""

    def __init__(self, file: BinaryIO, file_format: Format, info: RunInfo) -> None:
        self._info = info
        self.empty = Batch(np.zeros(1, np.int64), {"weight": np.zeros(0)}, {})
        self._file = file
        self._format = file_format
        self._written = 0

    def write(self, batch: Batch) -> None:
        """Add events. All batches have the same columns, and an empty one declares them."""
        self.empty = batch.cut(0, 0)
        if len(batch):
            self._format.write(self._file, batch, self._info, self._written)
            self._written += len(batch)

    def copy(self, path: Path) -> None:
        """Add the events of an ntuple, without decoding them where the format can."""
        try:
            is_copied = self._format.append_finished(self._file, path)
        except DamagedError as error:
            raise damaged(path, error) from error
        if not is_copied:
            for batch in read_batches(path):
                self.write(batch)


@contextmanager
def open_writer(path: str | os.PathLike[str], info: RunInfo) -> Iterator[Writer]:
    """Write an event file. It takes its name only when the block has ended without error."""
    file_format = format_by_name(path)
    with write_errors(path):
        check_replaceable(Path(path))
        target = Path(path).resolve()
        folder = target.with_name(f"{target.name}.{os.getpid()}.partial")
        folder.mkdir()
        try:
            with (folder / "events").open("w+b") as file:
                file_format.start(file, info)
                writer = Writer(file, file_format, info)
                yield writer
                complete = file_format.finish(file, info, writer.empty)
            (complete or folder / "events").replace(target)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
