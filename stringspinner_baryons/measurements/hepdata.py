"""HEPData's YAML, JSON and CSV downloads. An error such as ``3.9%`` is relative to its value."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from ..errors import SpinnerError
from .measurement import (
    MISSING,
    Bin,
    Measurement,
    Place,
    Row,
    build,
    label_bin,
    split_unit,
    standard_unit,
    too_large,
)
from .plain import is_comment, split_cells

MAX_YAML_BYTES = 2_000_000


class _Mapping(dict[str, Any]):
    """A YAML mapping that knows its line."""

    place: Place

    def mappings(self, key: str) -> list[_Mapping]:
        entries = self.get(key) or []
        if not isinstance(entries, list) or not all(isinstance(e, _Mapping) for e in entries):
            raise self.place.error(f"'{key}' must be a list of mappings")
        return entries

    def mapping(self, key: str) -> _Mapping:
        if not isinstance(self.get(key), _Mapping):
            raise self.place.error(f"'{key}' is missing, or is not a mapping")
        return self[key]

    def text(self, key: str) -> str:
        value = self.get(key)
        if isinstance(value, list | dict):
            raise self.place.error(f"'{key}' must be a number or text")
        return "" if value is None else str(value).strip()


class _QuickLoader(yaml.SafeLoader):
    """A safe loader that lets libyaml parse, if PyYAML has it, which is several times faster.

    The nodes are still put together in Python, where deep nesting ends in an error, not a crash.
    """

    def __init__(self, text: str) -> None:
        super().__init__(text)
        if yaml.__with_libyaml__:
            parser = yaml.CSafeLoader(text)
            for method in ("check_event", "peek_event", "get_event"):
                setattr(self, method, getattr(parser, method))


def _documents(path: Path, text: str, language: str = "YAML") -> list[_Mapping]:
    class Loader(_QuickLoader):
        pass

    def construct(loader: Loader, node: yaml.MappingNode) -> _Mapping:
        mapping = _Mapping(loader.construct_mapping(node, deep=True))  # type: ignore[arg-type]
        mapping.place = Place(path, node.start_mark.line + 1)
        return mapping

    Loader.add_constructor("tag:yaml.org,2002:map", construct)
    if len(text) > MAX_YAML_BYTES:
        raise too_large(path, MAX_YAML_BYTES)
    try:
        return [entry for entry in yaml.load_all(text, Loader) if isinstance(entry, _Mapping)]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise Place(path, line).error(f"not valid {language}: {error.problem}") from None
    except Exception as error:  # PyYAML passes on whatever the conversion of a tagged value raises
        reason = str(error).partition("\n")[0]
        raise SpinnerError(f"{path} is not valid {language}: {reason}") from None


def read_hepdata_yaml(path: Path, text: str, read: Callable[[Path], str]) -> list[Measurement]:
    """Return the tables of one YAML file.

    For a submission.yaml, those are its tables whose files lie beside it.
    """
    tables: list[Measurement] = []
    for document in _documents(path, text):
        name = document.text("name") or path.name.split(".")[0]
        notes = {key: document.text(key) for key in ("table_doi", "description") if key in document}
        if "dependent_variables" in document:
            tables += _yaml_tables(document, name, notes)
        elif _is_file(other := path.parent / Path(document.text("data_file")).name):
            for table in _documents(other, read(other)):
                tables += _yaml_tables(table, name, notes)
    return tables


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name too long
        return False


def _yaml_tables(table: _Mapping, name: str, notes: dict[str, str]) -> Iterator[Measurement]:
    variables = table.mappings("independent_variables")
    names = [variable.mapping("header").text("name") for variable in variables]
    columns = table.mappings("dependent_variables")
    # Aliases let a small file repeat a long column many times.
    size = sum(len(column.mappings("values")) for column in columns) * (1 + len(variables))
    if size > MAX_YAML_BYTES // 4:
        raise table.place.error("the table has too many entries")
    for index, column in enumerate(columns, 1):
        entries = column.mappings("values")
        axes = [variable.mappings("values") for variable in variables]
        if any(len(axis) != len(entries) for axis in axes):
            raise column.place.error(f"{len(entries)} values do not match the number of bins")
        rows = [_yaml_row(entry, bins) for entry, *bins in zip(entries, *axes, strict=True)]
        header = column.mapping("header")
        observable, unit = split_unit(header.text("name"))
        qualifiers = {**notes, "observable": observable} | {
            entry.text("name"): f"{entry.text('value')} {entry.text('units')}".strip()
            for entry in column.mappings("qualifiers")
        }
        label = f"{name}/{index}" if len(columns) > 1 else name
        yield from build(
            label, names, rows, standard_unit(header.text("units")) or unit, qualifiers
        )


def read_hepdata_json(path: Path, text: str) -> list[Measurement]:
    """Return a table for each column of values in a JSON file.

    JSON without tabs is YAML, so the YAML parser is used: it knows the line of a fault.
    """
    table = next(iter(_documents(path, text.replace("\t", " "), "JSON")), _Mapping())
    if "headers" not in table or not (lines := table.mappings("values")):
        raise SpinnerError(f"{path} is JSON, but not one of HEPData's tables")
    count, columns = len(lines[0].mappings("x")), len(lines[0].mappings("y"))
    if len(lines) * columns * (1 + count) > MAX_YAML_BYTES // 4:
        raise table.place.error("the table has too many entries")
    for line in lines:
        if (len(line.mappings("x")), len(line.mappings("y"))) != (count, columns):
            raise line.place.error(f"expected {count} variable(s) and {columns} value(s)")
    titles = _spread(table.mappings("headers"), "name", count + columns)
    listed = table.mapping("qualifiers") if table.get("qualifiers") else _Mapping()
    qualifiers = {key: _spread(listed.mappings(key), "value", columns) for key in listed}
    name = table.text("name") or path.name.split(".")[0]
    axes = [split_unit(title)[0] for title in titles[:count]]
    tables = []
    for index, title in enumerate(titles[count:]):
        rows = [_yaml_row(line["y"][index], line.mappings("x")) for line in lines]
        observable, unit = split_unit(title)
        notes = {key: values[index] for key, values in qualifiers.items()}
        notes |= {"table_doi": table.text("doi"), "description": table.text("description")}
        label = f"{name}/{index + 1}" if columns > 1 else name
        tables += build(label, axes, rows, unit, notes | {"observable": observable})
    return tables


def _spread(cells: list[_Mapping], key: str, columns: int) -> list[str]:
    """Return the text over each column, from cells that may span several."""
    texts: list[str] = []
    for cell in cells:
        span = cell.place.number(cell.text("colspan") or 1)
        texts += [cell.text(key)] * int(max(0, min(span, columns - len(texts))))
    return texts + [""] * (columns - len(texts))


def _yaml_row(entry: _Mapping, bins: list[_Mapping]) -> Row:
    if "value" not in entry:
        raise entry.place.error("'value' is missing")
    value = _value(entry.place, entry.text("value"))
    shifts = []
    for error in entry.mappings("errors"):
        if "symerror" in error:
            size = _shift(error.place, error.text("symerror"), value)
            shifts.append((-size, size))
        else:
            both = error.mapping("asymerror")
            minus, plus = (_shift(error.place, both.text(key), value) for key in ("minus", "plus"))
            shifts.append((minus, plus))
    return Row(entry.place, [_yaml_bin(one) for one in bins], value, shifts)


def _yaml_bin(entry: _Mapping) -> Bin:
    return _bin(entry.place, entry.text("value"), entry.text("low"), entry.text("high"))


def _bin(place: Place, label: str, low: str, high: str) -> Bin:
    if not low and not high:
        return label_bin(label)
    return (place.number(low, "a bin edge"), place.number(high, "a bin edge"), label_bin(label)[2])


def _value(place: Place, cell: str) -> float:
    return math.nan if cell.lower() in MISSING else place.number(cell, "a value")


def _shift(place: Place, cell: str, value: float) -> float:
    if cell.lower() in MISSING:
        return 0.0
    if cell.endswith("%"):
        return place.number(cell[:-1], "an error") / 100 * abs(value)
    return place.number(cell, "an error")


def is_hepdata_csv(lines: list[str]) -> bool:
    return any(line.lstrip('" ').startswith("#:") for line in lines)


def read_hepdata_csv(path: Path, lines: list[str]) -> list[Measurement]:
    """Return a table for each block of a CSV file.

    A block has ``#:`` lines, a line of titles, and rows.
    """
    notes: dict[str, str] = {}
    qualifiers: dict[str, str] = {}
    blocks: list[tuple[dict[str, str], list[tuple[Place, list[str]]]]] = []
    starts_block = True
    for place, cells in split_cells(path, lines):
        filled = [cell for cell in cells if cell]
        if filled and filled[0].startswith("#:"):
            key, colon, text = filled[0][2:].strip().partition(": ")
            if colon:
                notes[key] = ", ".join([text, *filled[1:]])
            else:
                qualifiers[key] = ", ".join(filled[1:])
            starts_block = True
        elif not filled or is_comment(filled[0]):
            continue
        elif starts_block or any(cell.endswith(" +") for cell in cells):
            blocks.append(({**notes, **qualifiers}, [(place, cells)]))
            qualifiers, starts_block = {}, False
        else:
            blocks[-1][1].append((place, cells))
    tables = []
    for index, (block_notes, body) in enumerate(blocks, 1):
        name = block_notes.pop("name", path.name.split(".")[0])
        for table in _csv_table(body, block_notes):
            tables.append(replace(table, name=f"{name}/{index}" if len(blocks) > 1 else name))
    return tables


def _csv_table(body: list[tuple[Place, list[str]]], notes: dict[str, str]) -> list[Measurement]:
    (title_place, titles), *lines = body
    while not titles[-1]:
        titles.pop()
    first_error = next((i for i, title in enumerate(titles) if title.endswith("+")), len(titles))
    while (
        first_error + 1 < len(titles) and titles[first_error + 1] != titles[first_error][:-1] + "-"
    ):
        first_error += 1
    if first_error == 0 or (len(titles) - first_error) % 2:
        raise title_place.error("expected titles: the variables, the value, then errors + and -")
    titles = [re.sub(r"(?i) (low|high)$", lambda edge: edge[0].upper(), title) for title in titles]
    names = [t for t in titles[: first_error - 1] if not t.endswith((" LOW", " HIGH"))]
    rows = []
    for place, cells in lines:
        if len(cells) < len(titles) or any(cells[len(titles) :]):
            raise place.error(f"expected {len(titles)} columns, found {len(cells)}")
        named = dict(zip(titles, cells[: first_error - 1], strict=False))
        bins = [
            _bin(place, named[name], named.get(f"{name} LOW", ""), named.get(f"{name} HIGH", ""))
            for name in names
        ]
        value = _value(place, cells[first_error - 1])
        errors = [_shift(place, cell, value) for cell in cells[first_error : len(titles)]]
        rows.append(Row(place, bins, value, list(zip(errors[::2], errors[1::2], strict=True))))
    observable, unit = split_unit(titles[first_error - 1])
    axes = [split_unit(name)[0] for name in names]
    return build("", axes, rows, unit, {**notes, "observable": observable})
