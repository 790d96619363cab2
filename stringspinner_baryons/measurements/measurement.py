"""A measured table, and what the readers of all formats share to build one."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..errors import SpinnerError
from ..kinematics import Floats

MAX_BYTES = 20_000_000
MISSING = frozenset({"", "-", "--", "---", "nan", "-nan", "n/a", "na"})
_PERCENT = frozenset({"%", r"\%", r"$\%$", "pct", "percent", "per cent"})
_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?|inf(\.|inity)?)", re.I | re.ASCII)


@dataclass(frozen=True)
class Axis:
    """One variable of a table, with one entry per row.

    Attributes
    ----------
    name
        As in the file, without its unit; empty if the file gives none.
    low, high
        Bin edges; NaN where the file gives a point only. `high` can be infinite.
    centre
        The point that the file quotes, or else the middle of the bin; NaN for a text label.
    """

    name: str
    low: Floats
    high: Floats
    centre: Floats


@dataclass(frozen=True)
class Measurement:
    """One column of measured values.

    Attributes
    ----------
    source
        The file, for messages.
    errors_down, errors_up
        Not negative: all the file's components, added in quadrature. 0 if it gives none.
    unit
        ``"percent"``, ``"fraction"``, another unit as the file spells it, or None if the file
        does not say.
    """

    name: str
    source: str
    axes: tuple[Axis, ...]
    values: Floats
    errors_down: Floats
    errors_up: Floats
    unit: str | None = None
    qualifiers: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def errors(self) -> Floats:
        """The mean of the downward and upward errors."""
        return (self.errors_down + self.errors_up) / 2


@dataclass(frozen=True)
class Place:
    """A line of a file, which parses the cells on it and names itself when that fails."""

    path: Path
    line: int

    def error(self, message: str) -> SpinnerError:
        return SpinnerError(f"{self.path}, line {self.line}: {message}")

    def number(self, cell: object, what: str = "a number") -> float:
        """Return the number in a cell. An error names this line, and `what` was expected."""
        text = plain_minus(str(cell).strip())
        if not is_number(text):
            raise self.error(f"expected {what}, found {text[:40]!r}")
        return float(text.lower().replace("d", "e").rstrip("."))


Line = tuple[Place, list[str]]
"""A line of a table, split into its cells."""

Bin = tuple[float, float, float]
"""Low edge, high edge and quoted point, each NaN if not given."""


@dataclass(frozen=True)
class Row:
    """One value. Each of `shifts` is one error's signed effect on it, in either direction."""

    place: Place
    bins: Sequence[Bin]
    value: float
    shifts: Sequence[tuple[float, float]]


def point(centre: float) -> Bin:
    """Return the `Bin` of a point that has no edges."""
    return (math.nan, math.nan, centre)


def plain_minus(text: str) -> str:
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")


def as_csv_text(text: str) -> str:
    """Return the text, with a leading apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(plain_minus(text)) is not None


def label_bin(label: str) -> Bin:
    """Return the bin that a label such as ``0.25``, ``0.2 - 0.3`` or ``> 1.5`` stands for."""
    label = plain_minus(label).strip()
    number = r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
    if re.fullmatch(number, label):
        return point(float(label))
    if span := re.fullmatch(rf"{number}\s*(?:-|to|TO)\s*{number}", label):
        return (float(span[1]), float(span[2]), math.nan)
    if above := re.fullmatch(rf">=?\s*{number}", label):
        return (float(above[1]), math.inf, math.nan)
    return point(math.nan)


def split_unit(heading: str) -> tuple[str, str | None]:
    """Return the name and the unit in a title such as ``P [%]`` or ``P (%)``.

    Round brackets count as a unit only if they hold percent or fraction.
    """
    if match := re.fullmatch(r"(.*)\[([^][]*)\]\s*", heading):
        return match[1].strip(), standard_unit(match[2])
    if match := re.fullmatch(r"(.*)\(([^()]*)\)\s*", heading):
        unit = standard_unit(match[2])
        if unit in ("percent", "fraction"):
            return match[1].strip(), unit
    return heading.strip(), None


def standard_unit(text: object) -> str | None:
    """Return ``"percent"`` or ``"fraction"`` for their spellings, any other unit, or None."""
    unit = "" if text is None else str(text).strip()
    if unit.lower() in _PERCENT:
        return "percent"
    return "fraction" if unit.lower() in ("fraction", "fractions") else unit or None


def too_large(path: Path, limit: int = MAX_BYTES) -> SpinnerError:
    return SpinnerError(f"{path} is too large for a table of data: over {limit // 10**6} MB")


def build(
    name: str,
    axis_names: Sequence[str],
    rows: Iterable[Row],
    unit: str | None = None,
    qualifiers: Mapping[str, str] | None = None,
) -> list[Measurement]:
    """Check the rows, and return a list with their one table.

    The list is empty if no row has a value.
    """
    rows = [row for row in rows if not math.isnan(row.value)]
    if not rows:
        return []
    for row in rows:
        if not all(map(math.isfinite, [row.value, *(s for pair in row.shifts for s in pair)])):
            raise row.place.error("a value or an error is not finite")
        for low, high, _ in row.bins:
            if low > high:
                raise row.place.error(f"a bin runs backwards, from {low:g} to {high:g}")
    axes = []
    for index, axis_name in enumerate(axis_names):
        lows, highs, centre = np.array([row.bins[index] for row in rows], dtype=float).T
        with np.errstate(invalid="ignore"):
            centre = np.where(np.isnan(centre), (lows + highs) / 2, centre)
        lows, highs = np.where(lows == highs, np.nan, [lows, highs])
        axes.append(Axis(axis_name, lows, highs, centre))
    return [
        Measurement(
            name,
            str(rows[0].place.path),
            tuple(axes),
            np.array([row.value for row in rows]),
            np.array([math.hypot(*(min(0, *pair) for pair in row.shifts)) for row in rows]),
            np.array([math.hypot(*(max(0, *pair) for pair in row.shifts)) for row in rows]),
            unit,
            dict(qualifiers or {}),
        )
    ]
