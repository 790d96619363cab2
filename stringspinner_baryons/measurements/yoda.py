"""Rivet's reference data: YODA 1 scatters, and YODA 2 scatters and estimates.

YODA's own Python module has no wheel, and babyyoda reads neither scatters nor discrete axes.
"""

from __future__ import annotations

import itertools
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .measurement import MISSING, Bin, Measurement, Place, Row, build, label_bin, point

_BEGIN = re.compile(r"[# \t]*BEGIN YODA_(\S+?)(?:_V\d+)?(?:\s+(.*))?")
_END = re.compile(r"[# \t]*END YODA_")
_ANNOTATION = re.compile(r"([A-Za-z][^\s:=]*)\s*[:=](.*)")


@dataclass
class _Object:
    place: Place
    kind: str
    name: str
    annotations: dict[str, tuple[Place, str]] = field(default_factory=dict)
    rows: list[tuple[Place, list[str]]] = field(default_factory=list)


def read_yoda(path: Path, text: str) -> list[Measurement]:
    """Return the file's scatters and estimates.

    Raw histograms and counters are not measurements, so they are skipped.
    """
    tables = []
    for found in _objects(path, text):
        if found.kind in ("SCATTER1D", "SCATTER2D", "SCATTER3D"):
            rows = list(_scatter_rows(found, int(found.kind[-2])))
        elif "ESTIMATE" in found.kind:
            rows = list(_estimate_rows(found))
        else:
            continue
        notes = {
            key: value
            for key, (_, value) in found.annotations.items()
            if value and not key.startswith(("Error", "Edges", "Masked", "Variations"))
        }
        if rows:
            name = found.name.removeprefix("/REF").lstrip("/")
            tables += build(name, [""] * len(rows[0].bins), rows, None, notes)
    return tables


def _objects(path: Path, text: str) -> Iterator[_Object]:
    current = None
    in_annotation = False
    for number, raw in enumerate(text.split("\n"), 1):
        line, place = raw.strip(), Place(path, number)
        if begin := _BEGIN.fullmatch(line):
            if current:
                break
            current, in_annotation = _Object(place, begin[1], begin[2] or ""), False
        elif current is None:
            continue
        elif _END.match(line):
            yield current
            current = None
        elif not line or line == "---" or line.startswith("#"):
            in_annotation = in_annotation and not line
        elif annotation := _ANNOTATION.fullmatch(line):
            current.annotations[annotation[1]] = (place, annotation[2].strip())
            in_annotation = annotation[1] in ("Title", "ErrorBreakdown", "Variations")
        elif not (in_annotation and re.search(r"[:{}\[\],]|[A-Za-z]{4}", line)):
            current.rows.append((place, line.split()))
    if current:
        raise current.place.error(f"{current.name} has no END line: the file is cut short")


def _cell(place: Place, cell: str) -> float:
    return math.nan if cell.lower() in MISSING else place.number(cell)


def _scatter_rows(found: _Object, dimension: int) -> Iterator[Row]:
    for place, cells in found.rows:
        if len(cells) != 3 * dimension:
            raise place.error(f"expected {3 * dimension} numbers, found {len(cells)}")
        numbers = [_cell(place, cell) for cell in cells]
        *axes, (value, down, up) = (numbers[i : i + 3] for i in range(0, len(numbers), 3))
        # Rounding undoes the noise of the subtraction, so that neighbouring bins share an edge.
        bins = [(float(f"{x - a:.12g}"), float(f"{x + b:.12g}"), x) for x, a, b in axes]
        yield Row(place, bins, value, [(-abs(down), abs(up))])


def _estimate_rows(found: _Object) -> Iterator[Row]:
    """Yield the rows of an estimate, without its underflow and overflow bins.

    The file lists all bins, with the first axis running fastest.
    """
    kinds = re.search(r"<([^<>]*)>", found.kind)
    axes = []
    for index in itertools.count(1):
        if f"Edges(A{index})" not in found.annotations:
            break
        is_continuous = kinds is None or kinds[1].split(",")[index - 1 : index] == ["D"]
        axes.append(_axis_bins(*found.annotations[f"Edges(A{index})"], is_continuous))
    expected = math.prod(map(len, axes))
    if len(found.rows) != expected:
        raise found.place.error(
            f"{found.name} has {len(found.rows)} rows, but its edges call for {expected}"
        )
    for (place, cells), bins in zip(found.rows, itertools.product(*axes[::-1]), strict=True):
        if len(cells) % 2 == 0:
            raise place.error("expected a value followed by pairs of errors")
        value, *errors = (_cell(place, cell) for cell in cells)
        errors = [0.0 if math.isnan(error) else error for error in errors]
        inside = [one for one in bins[::-1] if one is not None]
        if len(inside) == len(axes):
            yield Row(place, inside, value, list(zip(errors[::2], errors[1::2], strict=True)))


def _axis_bins(place: Place, text: str, is_continuous: bool) -> list[Bin | None]:
    """Return the bins of an ``Edges`` line, with None for each flow bin."""
    if is_continuous:
        edges = [place.number(cell, "a bin edge") for cell in text.strip("[] ").split(",")]
        return [None, *((low, high, math.nan) for low, high in itertools.pairwise(edges)), None]
    try:
        labels = json.loads(text.replace("\\", "\\\\"))
        return [None, *(label_bin(x) if isinstance(x, str) else point(float(x)) for x in labels)]
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise place.error("expected a list of bin labels") from None
