"""Joining the files of independent runs."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..errors import SpinnerError
from ..io.catalogue import STANDARD_OUTPUT, format_by_name
from ..io.compatibility import difference
from ..io.metadata import RunInfo, combine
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
    first, branches = read_info(inputs[0]), read_branches(inputs[0])
    total: RunInfo | None = None
    owners: dict[int, str] = {}
    for path in inputs:
        info = read_info(path)
        if output.exists() and output.samefile(path):
            raise SpinnerError(f"{output} is one of the inputs: give the output another name")
        problem = difference(first, info)
        if not problem and read_branches(path) != branches:
            problem = "their branches differ"
        if problem:
            raise SpinnerError(f"{inputs[0]} and {path} do not match: {problem}")
        for seed in info.seeds:
            if seed in owners:
                raise SpinnerError(
                    f"{owners[seed]} and {path} both have seed {seed}, and so the same events"
                )
            owners[seed] = path
        total = combine([total, info]) if total else info
    return total or first
