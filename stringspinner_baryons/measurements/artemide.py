"""The SIDIS tables of the fitting program artemide: a header, and a row for each point."""

from __future__ import annotations

from pathlib import Path

from .measurement import Measurement, Place, Row, build

_TITLES = "Point id,"
# For each axis, the titles of its low edge, high edge and mean.
_AXES = {
    "Q2": ("Qmin[GeV]", "Qmax[GeV]", "<Q>[GeV]"),
    "x": ("xMin", "xMax", "<x>"),
    "z": ("zMin", "zMax", "<z>"),
    "pT": ("pTMin[GeV]", "pTMax[GeV]", "<pT>[GeV]"),
}


def is_artemide(lines: list[str]) -> bool:
    return lines[0].startswith("Name,") and any(line.startswith(_TITLES) for line in lines)


def read_artemide(path: Path, lines: list[str]) -> list[Measurement]:
    """Return the table of the column ``xSec``, with the errors of each row.

    The header's scale errors are left out.
    """
    start = next(index for index, line in enumerate(lines) if line.startswith(_TITLES))
    header = {key: text for key, _, text in (line.partition(",") for line in lines[:start])}
    titles = lines[start].strip().split(",")
    for title in ("xSec", *(title for axis in _AXES.values() for title in axis)):
        if title not in titles:
            raise Place(path, start + 1).error(f"expected a table of SIDIS, with a column {title}")
    rows = []
    for number, line in enumerate(lines[start + 1 :], start + 2):
        if line.strip():
            rows.append(_row(Place(path, number), titles, line.split(",")))
    notes = {"format": "artemide", "description": header.get("Comment", "")}
    return build(header["Name"].strip(), list(_AXES), rows, None, notes)


def _row(place: Place, titles: list[str], cells: list[str]) -> Row:
    if len(cells) != len(titles):
        raise place.error(f"expected {len(titles)} columns, found {len(cells)}")

    def number(title: str) -> float:
        return place.number(cells[titles.index(title)], f"a number for '{title}'")

    bins = []
    for name, columns in _AXES.items():
        low, high, mean = (number(title) ** (2 if name == "Q2" else 1) for title in columns)
        bins.append((low, high, mean))
    errors = [number(title) for title in titles if title.startswith(("Uncorr.Err", "Corr.Err"))]
    return Row(place, bins, number("xSec"), [(-error, error) for error in errors])
