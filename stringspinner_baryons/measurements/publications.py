"""Text tables in the layouts of single publications. Both layouts hold fractions."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

from .measurement import Measurement, Place, Row, build, point

_COMPASS_HEADING = re.compile(r"\s*(\w+) Asymmetry:\s*(\w+)\s+(\w+)(.*)")
_COMPASS_ROW = re.compile(
    r"([^\s\[]+)\s*\[\s*([^\s,]+)\s*,\s*([^\s)]+)\s*\)\s*(\S+)\s*\+/-\s*([^\s|]+)\s*(?:\|.*)?"
)
_CHARGES = {"positive": "+", "negative": "-", "neutral": "0"}
_SPECIES = {"pions": "pi", "kaons": "K", "hadrons": "h"}

_HYPERONS = {"300": "Lambda", "310": "anti-Lambda"}
_PARTNERS = {"100": "pi+", "105": "pi-", "200": "K+", "205": "K-", "999": "thrust"}


def is_compass(lines: list[str]) -> bool:
    return any(map(_COMPASS_HEADING.match, lines)) and any("+/-" in line for line in lines)


def read_compass(path: Path, lines: list[str]) -> list[Measurement]:
    """Return a table for each block of COMPASS's files for arXiv:1408.4405.

    A block has a heading, column titles and rows.
    """
    blocks: list[tuple[str, str, list[tuple[Place, str]]]] = []
    for number, line in enumerate(lines, 1):
        if heading := _COMPASS_HEADING.match(line):
            kind, charge, species, rest = heading.groups()
            hadron = _SPECIES.get(species.lower(), species) + _CHARGES.get(charge.lower(), charge)
            selection = rest.strip(" \t-")
            if selection not in ("", "full range"):
                hadron += f" ({selection})"
            blocks.append((kind, hadron, []))
        elif blocks and line.strip() and not line.lstrip().startswith("#"):
            blocks[-1][2].append((Place(path, number), line.strip()))
    tables = []
    for kind, hadron, body in blocks:
        if not body:
            continue
        place, titles = body[0]
        if "Range" not in titles:
            raise place.error("expected the column titles, with 'Range' among them")
        variable = titles.split()[0].replace("_", "")
        rows = [_compass_row(*entry) for entry in body[1:]]
        notes = {"asymmetry": kind, "hadron": hadron}
        tables += build(f"{kind}/{hadron}/{variable}", [variable], rows, "fraction", notes)
    return tables


def _compass_row(place: Place, line: str) -> Row:
    match = _COMPASS_ROW.fullmatch(line)
    if not match:
        raise place.error("expected 'mean [ low , high ) value +/- error'")
    mean, low, high, value, error = map(place.number, match.groups())
    return Row(place, [(low, high, mean)], value, [(-error, error)])


def is_belle_dat(lines: list[str]) -> bool:
    titles = next((line.split() for line in lines if line.strip()), [])
    return titles[:1] == ["h1"] and titles[4:7] == ["P_exp", "P(theo)", "err"]


def read_belle_dat(path: Path, lines: list[str]) -> list[Measurement]:
    """Return Belle's Lambda polarisation as transcribed in GitHub's zaccheddu/SIDIS_epem.

    The axes are points inside the bins: z, and the partner's z or pT about the thrust axis.
    """
    (_, titles), *body = (
        (Place(path, number), line.split()) for number, line in enumerate(lines, 1) if line.strip()
    )
    groups = defaultdict(list)
    for place, cells in body:
        if len(cells) != len(titles):
            raise place.error(f"expected {len(titles)} columns, found {len(cells)}")
        if cells[0] not in _HYPERONS or cells[1] not in _PARTNERS:
            raise place.error(f"unknown hadron codes {cells[0]} and {cells[1]}")
        z, second, value, error = (place.number(cells[i]) for i in (2, 3, 4, 6))
        row = Row(place, [point(z), point(second)], value, [(-error, error)])
        groups[_HYPERONS[cells[0]], _PARTNERS[cells[1]]].append(row)
    tables = []
    for (hyperon, partner), rows in groups.items():
        axes = ["z", "pT" if partner == "thrust" else "zh"]
        notes = {"hyperon": hyperon, "partner": partner}
        tables += build(f"{hyperon}/{partner}", axes, rows, "fraction", notes)
    return tables
