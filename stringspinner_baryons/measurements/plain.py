"""Plain tables of bins, values and errors, as text or in a workbook. Titles name the columns."""

from __future__ import annotations

import csv
import io
import math
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..errors import SpinnerError
from . import jam
from .measurement import (
    MAX_BYTES,
    MISSING,
    Bin,
    Line,
    Measurement,
    Place,
    Row,
    build,
    is_number,
    label_bin,
    split_unit,
    standard_unit,
    too_large,
)

_MAX_ROWS = 100_000
_MAX_COLUMNS = 200
_MAX_ALIGNED = 1000
_MAX_NOTE = 1000
_VALUE = ("value", "val", "asymmetry", "asym", "polarisation", "polarization")
_ERROR = re.compile(r"(err|unc|stat(?!us)|sys|total|sigma$).*")
_TOTAL = re.compile(r"total.*|(err|error|errors|unc|uncertainty|sigma)([ _]?total)?")
_DIRECTION = re.compile(r"(.*?)[ _]?(\+|up|plus|high|-|down|dn|minus|low)")
_EDGE = re.compile(r"(.*?)[ _-]?(low|lo|min|high|hi|max)", re.IGNORECASE)
_NOTE = re.compile(r"#\s*([A-Za-z][\w ]*?)\s*[:=]\s*(.+)")
_DECIMAL_COMMA = re.compile(r"[-+\N{MINUS SIGN}]?\d*,\d+([eE][-+]?\d+)?\s*%?")
_EXAMPLE = "such as 'z_low z_high value error'"


def split_cells(path: Path, lines: list[str]) -> list[Line]:
    """Return each line's cells, trimmed.

    The row with the most numbers shows which separator is used, if any.
    """
    if len(lines) > _MAX_ROWS:
        raise SpinnerError(f"{path} has more than {_MAX_ROWS} lines")
    rows = (line for line in lines if not line.lstrip('" ').startswith("#"))
    sample = max((line for line in rows if len(line) < 1000), key=_count_numbers, default="")
    mark = next((mark for mark in ";\t|," if mark in sample.strip()), None)
    is_spaced = all(_DECIMAL_COMMA.fullmatch(cell) or is_number(cell) for cell in sample.split())
    if mark in (",", "\t") and is_spaced and len(sample.split()) > 2:
        is_padded = "\t\t" in sample and not _has_empty_cells(sample, lines)
        mark = None if mark == "," or " " in sample.strip() or is_padded else mark
    split = []
    for number, line in enumerate(lines, 1):
        place = Place(path, number)
        try:
            cells = (
                next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
                if mark
                else _words(line)
            )
        except csv.Error as error:
            raise place.error(str(error)) from None
        cells = [cell.strip() for cell in cells]
        if mark != ",":
            cells = [c.replace(",", ".") if _DECIMAL_COMMA.fullmatch(c) else c for c in cells]
        split.append((place, cells))
    return split


def _has_empty_cells(row: str, lines: list[str]) -> bool:
    """Return whether the tabs of this row match those of a line of titles one for one."""
    texts = (line for line in lines if line.count("\t") == row.count("\t"))
    return any(all(line.split("\t")) and not _count_numbers(line) for line in texts)


def _words(line: str) -> list[str]:
    """Split a line at its blanks.

    A unit in brackets stays with the title before it, unless the line holds only units.
    """
    words = line.split()
    if all(word[0] in "[(" or not any(map(str.isalpha, word)) for word in words):
        return words
    return re.sub(r"(?<=\S)\s(?=[\[(])", "", line).split()


def is_comment(cell: str) -> bool:
    """Return whether a cell starts a comment.

    A spreadsheet's error value, such as ``#DIV/0!``, does not, since it must not hide its row.
    """
    return cell.startswith("#") and not re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", cell)


def _count_numbers(line: str) -> int:
    return sum(map(is_number, re.split(r'[\s;,|"%]+', line)))


def read_plain(path: Path, lines: list[str]) -> list[Measurement]:
    """Return the tables of a text file whose columns are named by a line of titles."""
    split = split_cells(path, lines)
    if (start := _title_index(split)) is not None:
        titles = _titles(split[start][1])
        spans = [word.span() for word in re.finditer(r"[^\s#]+", lines[start][:_MAX_ALIGNED])]
        for line, (_, cells) in zip(lines[start + 1 :], split[start + 1 :], strict=True):
            if len(cells) < len(titles) == len(spans) and _is_row(cells) and cells == _words(line):
                cells[:] = _under_titles(line, cells, spans)
    return _tables(split, path.name.split(".")[0])


def _under_titles(line: str, cells: list[str], spans: list[tuple[int, int]]) -> list[str]:
    """Return a short row with empty cells in its gaps.

    That is done only if each of its cells starts or ends where a title does.
    """
    starts, ends = ({span[side]: i for i, span in enumerate(spans)} for side in (0, 1))
    columns = [starts.get(w.start(), ends.get(w.end())) for w in re.finditer(r"\S+", line)]
    if None in columns or not len(set(columns)) == len(columns) == len(cells):
        return cells
    placed = dict(zip(columns, cells, strict=True))
    return [placed.get(index, "") for index in range(len(spans))]


def read_workbook(path: Path, content: bytes) -> list[Measurement]:
    """Return the tables of every sheet that has a line of titles.

    A cell that is shown as a percentage is read as one.
    """
    import openpyxl

    sheets = {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise SpinnerError(f"{path} is an archive, not an .xlsx workbook: unpack it")
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise too_large(path)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                sheets[sheet.title] = list(_sheet_lines(path, sheet.iter_rows()))
    except SpinnerError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip parsers raise
        raise SpinnerError(f"{path} is a damaged workbook: {error}") from None
    titled = {title: lines for title, lines in sheets.items() if _title_index(lines) is not None}
    stem = path.name.split(".")[0]
    return [
        table
        for title, lines in (titled or sheets).items()
        for table in _tables(lines, f"{stem}/{title}" if len(titled) > 1 else stem)
    ]


def _sheet_lines(path: Path, rows: Iterator[tuple]) -> Iterator[Line]:
    width = 0
    for number, row in enumerate(rows, 1):
        if number > _MAX_ROWS:
            raise SpinnerError(f"{path} has more than {_MAX_ROWS} rows")
        cells = []
        for cell in row[:_MAX_COLUMNS]:
            if isinstance(cell.value, int | float) and "%" in cell.number_format:
                cells.append(f"{100 * cell.value:.15g}%")
            else:
                cells.append("" if cell.value is None else str(cell.value).strip())
        width = max(width, len(cells))  # A sheet does not store the empty cells that end a row.
        yield Place(path, number), cells + [""] * (width - len(cells))


def _titles(cells: list[str]) -> list[str]:
    """Return the column titles without any comment mark, since their line may be a comment."""
    if cells[:1] == ["#"]:
        return cells[1:]
    return [cell.lstrip("# ") for cell in cells]


def _key(title: str) -> str:
    return split_unit(title)[0].lower()


def _title_index(lines: list[Line]) -> int | None:
    after = 0
    for index, (_, cells) in enumerate(lines):
        keys = [_key(title) for title in _titles(cells[:_MAX_COLUMNS])]
        if any(key in _VALUE for key in keys) and any(map(_ERROR.fullmatch, keys)):
            while after < len(lines) and (after <= index or not _is_row(lines[after][1])):
                after += 1
            following = lines[after][1] if after < len(lines) else []
            if not cells[0].startswith("#") or len(following) == len(keys):
                return index
    return None


def _is_row(cells: list[str]) -> bool:
    return any(cells) and not is_comment(next(filter(None, cells)))


@dataclass
class _Columns:
    """Which column holds what. An axis has columns for low, high and centre, each optional."""

    titles: list[str]
    value: int
    errors: list[tuple[int, int]]
    axes: dict[str, tuple[int | None, int | None, int | None]]
    labels: list[int]


def _error_columns(place: Place, keys: list[str]) -> list[tuple[int, int]]:
    """Return the columns of each error's downward and upward size."""
    sides: dict[str, dict[str, int]] = defaultdict(dict)
    for index, key in enumerate(keys):
        if not _ERROR.fullmatch(key):
            continue
        if match := _DIRECTION.fullmatch(key):
            side = "up" if match[2] in ("+", "up", "plus", "high") else "down"
            sides[match[1]][side] = index
        else:
            sides[key] = {"down": index, "up": index}
    for name, pair in sides.items():
        if len(pair) < 2:
            raise place.error(f"the error '{name}' is given in one direction only")
        if len(sides) > 1 and _TOTAL.fullmatch(name):
            raise place.error(
                f"'{name}' may or may not include the other errors: "
                "keep it alone, or call the parts 'stat' and 'sys'"
            )
    return [(pair["down"], pair["up"]) for pair in sides.values()]


def _columns(place: Place, titles: list[str], rows: list[Line]) -> _Columns:
    keys = [_key(title) for title in titles]
    if repeated := [key for key in keys if key and keys.count(key) > 1]:
        raise place.error(f"two columns are called '{repeated[0]}'")
    values = [index for index, key in enumerate(keys) if key in _VALUE]
    if len(values) > 1:
        raise place.error("more than one column could hold the values")
    filled = [cells for _, cells in rows if cells[values[0]].lower() not in MISSING]
    taken = {*values, *(index for index, key in enumerate(keys) if _ERROR.fullmatch(key))}
    empty = {i for i in taken if all(cells[i].lower() in MISSING for cells in filled)}
    errors = _error_columns(place, ["" if i in empty else key for i, key in enumerate(keys)])
    others = {split_unit(titles[i])[0]: i for i in range(len(keys)) if i not in taken and keys[i]}

    edges: dict[str, dict[str, int]] = defaultdict(dict)
    for title, index in others.items():
        if match := _EDGE.fullmatch(title):
            side = "high" if match[2].lower() in ("high", "hi", "max") else "low"
            edges[match[1]][side] = index
    axes: dict[str, tuple[int | None, int | None, int | None]] = {}
    for name, pair in edges.items():
        if len(pair) < 2:
            raise place.error(f"the column '{titles[min(pair.values())]}' lacks its other edge")
        axes[name] = (pair["low"], pair["high"], others.get(name))

    def is_text(index: int) -> bool:
        bins = (label_bin(cells[index]) for _, cells in rows)
        return all(math.isnan(low) and math.isnan(centre) for low, _, centre in bins)

    used = {index for axis in axes.values() for index in axis}
    labels = [index for index in others.values() if index not in used and is_text(index)]
    if not axes:
        axes = {name: (None, None, i) for name, i in others.items() if i not in labels}
        if {"obs", "z1", "z2"} <= others.keys():  # JAM lists other means beside those of the bins
            axes = {name: (None, None, others[name]) for name in ("z1", "z2")}
        if len(axes) not in (1, 2):
            raise place.error(f"expected bins in one or two variables, with titles {_EXAMPLE}")
    return _Columns(titles, values[0], errors, axes, labels)


def _tables(lines: list[Line], name: str) -> list[Measurement]:
    if not any(_is_row(cells) for _, cells in lines):
        return []
    start = _title_index(lines)
    if start is None:
        place = next(place for place, cells in lines if _is_row(cells))
        raise place.error(f"not a known format; a plain table needs a line of titles {_EXAMPLE}")
    comments = (" ".join(cells).strip()[:_MAX_NOTE] for _, cells in lines if not _is_row(cells))
    notes = {note[1].lower(): note[2] for note in map(_NOTE.fullmatch, comments) if note}
    title_place, title_cells = lines[start]
    titles = _titles(title_cells)
    if len(titles) > _MAX_COLUMNS:
        raise title_place.error(f"more than {_MAX_COLUMNS} columns")
    width = max(index for index, title in enumerate(titles) if title) + 1
    rows = [line for line in lines[start + 1 :] if _is_row(line[1]) and line[1] != title_cells]
    if rows and _is_units(rows[0][1]):
        titles = _with_units(titles[:width], *rows.pop(0))
    for place, cells in rows:
        extra = "".join(cells[width:])
        if len(cells) < width or (extra and not extra.startswith("#")):
            hint = ": write - in an empty cell" if len(cells) < width else ""
            raise place.error(f"expected {width} columns, found {len(cells)}{hint}")
    if not rows:
        return []
    name, titles = notes.pop("name", name), titles[:width]
    measured = [
        i for i, key in enumerate(map(_key, titles)) if key in _VALUE or _ERROR.fullmatch(key)
    ]
    parts = jam.projections(titles, rows, measured) or [("", titles, rows)]
    tables = []
    for variable, own_titles, own_rows in parts:
        own_name = f"{name}/{variable}" if len(parts) > 1 else name
        tables += _labelled_tables(own_name, title_place, own_titles, own_rows, dict(notes))
    return tables


def _labelled_tables(
    name: str, title_place: Place, titles: list[str], rows: list[Line], notes: dict[str, str]
) -> list[Measurement]:
    """Return a table for each combination of the texts in the rows."""
    columns = _columns(title_place, titles, rows)
    unit = _unit(title_place, columns, rows, notes.pop("unit", None) or notes.pop("units", None))
    groups: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for place, cells in rows:
        groups[tuple(cells[i] for i in columns.labels)].append(_row(place, cells, columns))
    differing = [i for i, cells in enumerate(zip(*groups, strict=True)) if len(set(cells)) > 1]
    tables = []
    for labels, group in groups.items():
        _refuse_repeated_bins(group)
        qualifiers = notes | {titles[i]: c for i, c in zip(columns.labels, labels, strict=True)}
        full_name = "/".join([name, *(labels[i] for i in differing)])
        tables += build(full_name, list(columns.axes), group, unit, qualifiers)
    return tables


def _is_units(cells: list[str]) -> bool:
    """Return whether a row has no number, and no spreadsheet's error in place of one."""
    return not any(re.match(r"[-+<>=\N{MINUS SIGN} ]*[.,]?\d(?!/)|#", cell) for cell in cells)


def _with_units(titles: list[str], place: Place, units: list[str]) -> list[str]:
    """Return the titles, with the units of the values and errors from a row under them."""
    keys = [_key(title) for title in titles]
    measured = [i for i, key in enumerate(keys) if key in _VALUE or _ERROR.fullmatch(key)]
    if len(units) < len(titles):
        raise place.error(f"expected {len(titles)} units, found {len(units)}: write - for none")
    titles = list(titles)
    for index in measured:
        text = re.sub(r"[][]|^\(|\)$", "", units[index]).strip()
        name, own = split_unit(titles[index])
        unit = own if text.lower() in (*MISSING, "1") else standard_unit(text)
        if own not in (None, unit):
            raise place.error(f"the unit '{text}' contradicts the title '{titles[index]}'")
        titles[index] = f"{name} [{unit}]" if unit else name
    return titles


def _unit(place: Place, columns: _Columns, rows: list[Line], noted: str | None) -> str | None:
    """Return the one unit that a ``# unit:`` line, the titles and any percent signs agree on."""
    errors = [index for pair in columns.errors for index in pair]
    filled = [line for line in rows if line[1][columns.value].lower() not in MISSING]
    has_signs = any(cells[columns.value].endswith("%") for _, cells in filled)
    for row_place, cells in filled:
        given = (cells[i] for i in (columns.value, *errors) if cells[i].lower() not in MISSING)
        if any(cell.endswith("%") != has_signs for cell in given):
            raise row_place.error("write a percent sign on all values and errors, or on none")
    stated = {standard_unit(noted), split_unit(columns.titles[columns.value])[1]}
    stated = (stated | {"percent" if has_signs else None}) - {None}
    of_errors = {split_unit(columns.titles[index])[1] for index in errors} - {None}
    if len(stated) > 1 or not of_errors <= stated:
        raise place.error("values and errors must all have the same unit")
    return stated.pop() if stated else None


def _row(place: Place, cells: list[str], columns: _Columns) -> Row:
    def number(index: int) -> float:
        cell = cells[index].removesuffix("%")
        return place.number(cell, f"a number for '{columns.titles[index]}'")

    bins: list[Bin] = []
    for low, high, centre in columns.axes.values():
        if low is not None and high is not None:
            bins.append((number(low), number(high), math.nan if centre is None else number(centre)))
        elif centre is not None:
            span = label_bin(cells[centre])
            bins.append((math.nan, math.nan, number(centre)) if math.isnan(span[0]) else span)
    if cells[columns.value].lower() in MISSING:
        return Row(place, bins, math.nan, [])

    def is_left_out(index: int) -> bool:
        return cells[index].lower() in MISSING and _key(columns.titles[index]).startswith("sys")

    # A bin may lack a systematic error, but not the only errors that the others have.
    errors = [pair for pair in columns.errors if not all(map(is_left_out, pair))] or columns.errors
    shifts = [(-abs(number(down)), abs(number(up))) for down, up in errors]
    if any(down == up and number(up) < 0 for down, up in errors):
        raise place.error("an error is negative")
    return Row(place, bins, number(columns.value), shifts)


def _refuse_repeated_bins(rows: list[Row]) -> None:
    seen: dict[str, int] = {}
    for row in rows:
        first = seen.setdefault(repr(row.bins), row.place.line)
        if first != row.place.line:
            raise row.place.error(f"the same bin as on line {first}")
