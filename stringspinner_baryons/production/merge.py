"""Joining the files of independent runs."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..errors import SpinnerError
from ..io.catalogue import STANDARD_OUTPUT, format_by_name
from ..io.compatibility import one_sample
from ..io.metadata import RunInfo
from ..io.reader import read_batches, read_branches, read_info
from ..io.writers import open_writer


def merge(inputs: Sequence[str], output: str) -> RunInfo:
    """Write the events of ROOT or Parquet files to one file of any format; return its record."""
    if output == STANDARD_OUTPUT:
        raise SpinnerError("merge writes files only: give the output a name")
    format_by_name(output)  # A bad name is refused before any input is read.
    info = _checked_record(inputs, Path(output))
    with open_writer(output, info) as writer:
        writer.write(next(read_batches(inputs[0])).cut(0, 0))  # Declares the columns.
        for path in inputs:
            writer.copy(Path(path))
    return info


def _checked_record(inputs: Sequence[str], output: Path) -> RunInfo:
    info = one_sample((path, read_info(path)) for path in inputs)
    branches = read_branches(inputs[0])
    for path in inputs:
        if output.exists() and output.samefile(path):
            raise SpinnerError(f"{output} is one of the inputs: give the output another name")
        if read_branches(path) != branches:
            raise SpinnerError(f"{inputs[0]} and {path} do not match: their branches differ")
    return info
