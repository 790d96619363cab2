"""Recognising the output of a finished run, so that ``--resume`` can leave it alone."""

from __future__ import annotations

import json
from pathlib import Path

from ..errors import SpinnerError
from ..io.catalogue import format_by_name
from ..io.format import NtupleFormat
from ..io.inputs import content_hash
from ..io.metadata import RunInfo
from ..io.reader import read_info


def leave_receipt(output: Path, info: RunInfo) -> None:
    """Keep the run's record beside an output that cannot hold it."""
    if not isinstance(format_by_name(output), NtupleFormat):
        receipt = {"hash": content_hash(output), "info": info.to_json()}
        _receipt_of(output).write_text(json.dumps(receipt))


def finished_info(output: Path) -> RunInfo:
    """Return the record of the run that wrote `output`."""
    if isinstance(format_by_name(output), NtupleFormat):
        return read_info(output)
    path = _receipt_of(output)
    try:
        receipt = json.loads(path.read_text())
        if receipt["hash"] == content_hash(output):
            return RunInfo.from_json(receipt["info"])
        problem = "has changed since its run finished"
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        problem = f"exists, and no {path.name} says which run made it"
    raise SpinnerError(f"{output} {problem}: run without --resume to replace it")


def _receipt_of(output: Path) -> Path:
    target = output.resolve()
    return target.with_name(f"{target.name}.done")
