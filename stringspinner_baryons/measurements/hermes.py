"""The text files in which HERMES publishes its multiplicities and its azimuthal moments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from .measurement import Measurement, Place, Row, build, point

_MULTIPLICITY_HEADING = re.compile(r"#\s*(\S+) multiplicities from HERMES\s*")
_NOTE = re.compile(r"#\s*(Configuration|Target|Optional settings):\s*(.*?)\s*")
_MOMENT_HEADING = re.compile(r"#\s*A_(\w\w)\^(\w+\([^)]*\))(?:/(\S+))? SFA \w+ of (\S+) in .*")
_RANGE = re.compile(r"([^<]+)<(\w+)<([^<]+)")


def is_multiplicities(lines: list[str]) -> bool:
    return any(map(_MULTIPLICITY_HEADING.fullmatch, lines))


def read_multiplicities(path: Path, lines: list[str]) -> list[Measurement]:
    """Return the table of a ``.list`` file of arXiv:1212.5407.

    Its axes are the bin's number and four means.
    """
    notes = {"experiment": "HERMES", "observable": "multiplicity"}
    rows = []
    for place, line in _filled(path, lines):
        if heading := _MULTIPLICITY_HEADING.fullmatch(line):
            notes["hadron"] = heading[1]
        elif note := _NOTE.fullmatch(line):
            notes[note[1].lower()] = note[2]
        elif not line.startswith("#"):
            number, value, stat, syst, *means = map(place.number, _cells(place, line, 8))
            bins = [point(one) for one in (number, *means)]
            rows.append(Row(place, bins, value, [(-stat, stat), (-syst, syst)]))
    name = f"multiplicity/{notes.get('hadron')}"
    return build(name, ["bin", "Q2", "x", "z", "pT"], rows, None, notes)


def is_moments(lines: list[str]) -> bool:
    return any(map(_MOMENT_HEADING.fullmatch, lines))


def read_moments(path: Path, lines: list[str]) -> list[Measurement]:
    """Return a table in x, z and pT for each moment in a file of arXiv:2007.07755."""
    blocks: list[tuple[re.Match[str], list[Row]]] = []
    for place, line in _filled(path, lines):
        if heading := _MOMENT_HEADING.fullmatch(line):
            blocks.append((heading, []))
        elif not line.startswith("#"):
            if not blocks:
                raise place.error("expected a heading that names the moment")
            blocks[-1][1].append(_moment_row(place, line))
    tables = []
    for heading, rows in blocks:
        spins, modulation, factor, hadron = heading.groups("")
        moment = f"{spins}:{modulation.replace('phis', 'phiS')}"
        notes = {"experiment": "HERMES", "moment": moment, "divided by": factor, "hadron": hadron}
        tables += build(f"{moment}/{hadron}", ["x", "z", "pT"], rows, "fraction", notes)
    return tables


def _moment_row(place: Place, line: str) -> Row:
    cells = _cells(place, line, 12)
    ranges = [found for cell in cells[:3] if (found := _RANGE.fullmatch(cell))]
    if [found[2] for found in ranges] != ["x", "z", "Pt"]:
        raise place.error("expected the ranges of x, z and Pt, such as 0.2<z<0.34")
    _, x, _, z, pt, _, value, stat, syst = map(place.number, cells[3:])
    bins = [
        (place.number(found[1]), place.number(found[3]), mean)
        for found, mean in zip(ranges, (x, z, pt), strict=True)
    ]
    return Row(place, bins, value, [(-stat, stat), (-syst, syst)])


def _filled(path: Path, lines: list[str]) -> Iterator[tuple[Place, str]]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            yield Place(path, number), line.strip()


def _cells(place: Place, line: str, count: int) -> list[str]:
    cells = line.split()
    if len(cells) != count:
        raise place.error(f"expected {count} columns, found {len(cells)}")
    return cells
