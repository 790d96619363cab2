"""Assigning measured tables to an analysis's own, converting their units, and comparing them."""

from __future__ import annotations

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import SpinnerError
from ...kinematics import Floats, Indices
from ...measurements.measurement import as_csv_text
from ...measurements.reader import Axis, Measurement
from ..base import Analysis
from ..binned_tables import Layout, Table, bin_of
from ..catalogue import ANALYSES
from ..estimators.hyperons import PDG_ALPHA, HyperonAnalysis
from ..event_view import Mask
from ..sidis.cuts import MAX_BINS, Cut, texts
from .notes import Note, NoteKind
from .recognised_tables import Points, Published

UNITS = ("percent", "fraction", "pb", "nb")
_PICOBARNS = {"fb": 1e-3, "pb": 1.0, "nb": 1e3}
_EDGE = r"-?(?:[\d.]+(?:e[-+]\d+)?|inf)"
_SLICE = re.compile(rf"(\w+):({_EDGE})-({_EDGE})")
_DIGITS = 6  # Edges that a file gives as centre and width are rounded to this.

Match = str | Sequence[str] | Mapping[str, str]


@dataclass(frozen=True)
class Matched:
    """Data by table name, the binnings that they ask for, and what the user should be told."""

    points: dict[str, Points]
    edges: dict[str, tuple[float, ...]]
    notes: list[Note]

    def note_texts(self, without: Collection[NoteKind] = ()) -> list[str]:
        """Return the notes as sentences, except those of the kinds in `without`."""
        return [note.text for note in self.notes if note.kind not in without]


@dataclass(frozen=True)
class Comparison:
    """A table beside its data.

    Attributes
    ----------
    bins
        The table's bin for each point.
    pulls
        (model - data) over both errors in quadrature; NaN where the model has too few events.
    """

    data: Points
    bins: Indices
    pulls: Floats

    @property
    def chi2(self) -> float:
        return float(np.nansum(self.pulls**2))

    @property
    def points(self) -> int:
        """The number of terms in `chi2`."""
        return int(np.isfinite(self.pulls).sum())


def compare(tables: Mapping[str, Table], data: Mapping[str, Points]) -> dict[str, Comparison]:
    """Return the comparisons by table name, in the tables' order."""
    comparisons = {}
    for name in (name for name in tables if name in data):
        table, points = tables[name], data[name]
        bins = points.bins(table.layout.edges)
        if bins is None:
            raise SpinnerError(f"{points.source} does not have the bins of {name}")
        pulls = (table.values[bins] - points.values) / np.hypot(table.errors[bins], points.errors)
        comparisons[name] = Comparison(points, bins, pulls)
    return comparisons


def read_match(given: Match) -> dict[str, str]:
    """Return the name of the analysis's table for each named table of the data.

    `given` is a mapping, or texts such as ``THEIRS = OURS``.

    ``OURS`` alone, or the key ``""``, stands for the data's only table.
    """
    if isinstance(given, Mapping):
        return dict(zip(texts(given.keys(), "match"), texts(given.values(), "match"), strict=True))
    match: dict[str, str] = {}
    for line in texts(given, "match"):
        theirs, _, ours = (part.strip() for part in line.rpartition("="))
        if not ours or theirs in match:
            raise SpinnerError(f"--match {line!r}: name each data table once, as 'THEIRS = OURS'")
        match[theirs] = ours
    return match


def match_data(
    analysis: Analysis,
    data: Sequence[Measurement],
    match: Match | None = None,
    unit: str | None = None,
    alpha: float | None = None,
) -> Matched:
    """Assign measurements to tables: by `match`, as published tables, or by an equal name.

    `match` gives a table's name for a measurement's, as `read_match` takes it.
    `unit` and `alpha` describe the measurements that do not say these themselves.
    """
    if unit not in (None, *UNITS):
        raise SpinnerError(f"the unit is {', '.join(UNITS)}, not {unit!r}")
    if alpha is not None and not (isinstance(analysis, HyperonAnalysis) and 0 < alpha <= 1):
        raise SpinnerError("a decay parameter is above 0 and up to 1, and for Lambda analyses only")
    wanted = _checked_match(data, read_match(match or {}))
    points: dict[str, Points] = {}
    notes: list[Note] = []
    left_out: dict[tuple[NoteKind, str], list[str]] = defaultdict(list)
    others = set()
    without_errors: Counter[str] = Counter()
    asked = [analysis, *(kind() for kind in ANALYSES.values())]
    for measurement in data:
        owner, known = _recognised(asked, measurement)
        if known and known.fault and measurement.name in wanted:
            raise SpinnerError(f"{_source(measurement)} cannot be used: {known.fault}")
        if table := wanted.get(measurement.name):
            identity = replace(known or Published(), table=table)
        elif known and owner is analysis:
            identity = known
        elif not known and (table := _named_table(analysis, measurement)):
            identity = Published(table)
        else:
            identity = Published(fault=f"not known as tables of {analysis.name}")
        if owner is not analysis:
            others.add(owner.name)
        if identity.fault:
            is_faulty = known is not None and owner is analysis
            kind = NoteKind.FAULTY_TABLE if is_faulty else NoteKind.UNUSED_TABLE
            left_out[kind, identity.fault].append(measurement.name)
            continue
        converted = identity.convert(measurement) if identity.convert else measurement
        for found in _split(analysis, converted, identity.table):
            layout = analysis.layouts[found.table]
            if found.table in points:
                reason = "an earlier table holds the same quantity"
                left_out[NoteKind.UNUSED_TABLE, reason].append(measurement.name)
                continue
            scale = _unit_scale(layout, measurement, identity.unit, unit, notes)
            remarks: list[Note] = []
            if isinstance(analysis, HyperonAnalysis):
                scale *= _alpha_scale(analysis, identity.alpha or alpha, remarks)
            if identity.caveat:
                remarks.append(Note(NoteKind.CAVEAT, identity.caveat))
            points[found.table] = replace(
                _with_errors(found, scale),
                reference=_reference(measurement),
                remarks=tuple(remark.text for remark in remarks),
            )
            without_errors[measurement.source] += int(np.sum(found.errors <= 0))
            notes += remarks
    for source, count in (+without_errors).items():
        text = f"{source}: left out {count} point(s) without an error."
        notes.append(Note(NoteKind.UNUSED_POINTS, text))
    for (kind, reason), names in left_out.items():
        notes.append(Note(kind, f"Left out {_listed(names)}: {reason}."))
    if not points:
        hint = (
            f"they belong to {min(others)}"
            if others
            else f"say what they are with --match 'DATA TABLE = {next(iter(analysis.layouts))}'"
        )
        listed = _listed([measurement.name for measurement in data])
        raise SpinnerError(f"{analysis.name} can use none of the data ({listed}): {hint}")
    for found in analysis.derive(dict(points)):
        points.setdefault(found.table, found)
    edges = {
        name: _edges(found)
        for name, found in points.items()
        if found.bins(analysis.layouts[name].edges) is None
    }
    if edges:
        text = f"The data's bins are used for {_listed(list(edges))}; the cuts stay."
        notes.append(Note(NoteKind.CONVERSION, text))
    return Matched(points, edges, list(dict.fromkeys(notes)))


def _source(data: Measurement) -> str:
    return f"{data.source}, table {data.name}"


def _reference(data: Measurement) -> str:
    about = data.qualifiers
    return about.get("reference") or about.get("table_doi") or Path(data.source).name


def _listed(names: Sequence[str]) -> str:
    names = sorted(set(names))
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _checked_match(data: Sequence[Measurement], match: Mapping[str, str]) -> dict[str, str]:
    names = [measurement.name for measurement in data]
    wanted = {}
    for key, table in match.items():
        found = [name for name in names if not key or name == key or name.endswith(f"/{key}")]
        if len(found) != 1:
            which = f"called {key!r}" if key else f"that could be {table}"
            raise SpinnerError(f"the data have {len(found)} tables {which}: {_listed(names)}")
        wanted[found[0]] = table
    return wanted


def _recognised(asked: Sequence[Analysis], data: Measurement) -> tuple[Analysis, Published | None]:
    """Return the first analysis that recognises a published table, and its description of it.

    If none does, return the first analysis and None.
    """
    for one in asked:
        if known := one.recognise(data):
            return one, known
    return asked[0], None


def _named_table(analysis: Analysis, data: Measurement) -> str | None:
    """Return the analysis's table that the data name themselves, or None."""
    name = data.qualifiers.get("table", data.name)
    name = next((own for own in analysis.layouts if as_csv_text(own) == name), name)
    is_ours = data.qualifiers.get("analysis", analysis.name) == analysis.name
    return name if is_ours and (name in analysis.layouts or _slices(analysis, name)) else None


def _slices(analysis: Analysis, stem: str) -> dict[str, list[Cut]]:
    """Return the cuts of each table that is called ``stem/variable:low-high``, by its name.

    A name may have several such parts.
    """
    found = {}
    for name in analysis.layouts:
        if name.startswith(f"{stem}/"):
            parts = [_SLICE.fullmatch(part) for part in name[len(stem) + 1 :].split("/")]
            if all(parts):
                found[name] = [Cut(one[1], float(one[2]), float(one[3])) for one in parts if one]
    return found


def _split(analysis: Analysis, data: Measurement, table: str) -> Iterator[Points]:
    """Yield the data's points for one table, or for several if further variables slice them."""

    def axis_called(variable: str, otherwise: Axis | None) -> Axis:
        named = (axis for axis in data.axes if _plain(axis.name) == _plain(variable))
        if (axis := next(named, otherwise)) is None:
            found = ", ".join(axis.name for axis in data.axes)
            raise SpinnerError(f"{_source(data)}: {table} needs a variable {variable}, not {found}")
        return axis

    def points(name: str, axis: Axis, rows: Indices) -> Points:
        low, high = (np.round(edge[rows], _DIGITS) for edge in (axis.low, axis.high))
        values, errors = data.values[rows], data.errors[rows]
        return Points(name, _source(data), low, high, axis.centre[rows], values, errors)

    parts = _slices(analysis, table)
    outer_names = {_plain(cut.variable) for cuts in parts.values() for cut in cuts}
    has_outer = bool(parts) and outer_names <= {_plain(axis.name) for axis in data.axes}
    if table in analysis.layouts and not has_outer:
        # HEPData tables often list the means of other variables beside the binned one.
        binned = [axis for axis in data.axes if not np.isnan(axis.low).all()] or data.axes
        only = binned[0] if len(binned) == 1 else None
        yield points(table, axis_called(table.split("/")[0], only), np.arange(len(data)))
        return
    if not parts:
        close = difflib.get_close_matches(table, analysis.layouts, n=1, cutoff=0)
        raise SpinnerError(f"{analysis.name} has no table {table!r}; the nearest is {close[0]}")

    def is_inside(cut: Cut) -> Mask:
        axis = axis_called(cut.variable, None)
        has_range = np.isclose(axis.low, cut.low) & np.isclose(axis.high, cut.high)
        return np.where(np.isnan(axis.low), bin_of(axis.centre, cut[1:]) == 0, has_range)

    masks = {cut: is_inside(cut) for cuts in parts.values() for cut in cuts}
    inner = axis_called(table.split("/")[0], None)
    is_placed = np.zeros(len(data), dtype=bool)
    for name, cuts in parts.items():
        inside = np.all([masks[cut] for cut in cuts], axis=0)
        is_placed |= inside
        if inside.any():
            yield points(name, inner, np.flatnonzero(inside))
    if not is_placed.all():
        outer = " and ".join(dict.fromkeys(axis_called(cut.variable, None).name for cut in masks))
        ranges = ", ".join(f"{cut.low:g}-{cut.high:g}" for cut in masks)
        raise SpinnerError(f"{_source(data)}: the bins of {outer} must be among {ranges}")


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _unit_scale(
    layout: Layout, data: Measurement, published: str | None, given: str | None, notes: list[Note]
) -> float:
    """Return the factor that converts the data to the table's unit."""
    stated = data.unit or data.qualifiers.get("unit") or published
    if stated and given and stated.lower() != given:
        text = f"{data.source} is in {stated}; the unit {given} is not applied to it."
        notes.append(Note(NoteKind.CONVERSION, text))
    if layout.unit == "GeV^2" or (layout.estimator is None and not layout.unit):
        return 1.0
    scales = _PICOBARNS if layout.unit == "pb" else {"percent": 0.01, "fraction": 1.0}
    unit = stated or given
    if unit is None:
        choices = " or ".join(f"--unit {name}" for name in scales if name in UNITS)
        raise SpinnerError(f"{_source(data)} does not say its unit: give {choices}")
    if unit.lower() not in scales:
        raise SpinnerError(
            f"{_source(data)} is in {unit}; {layout.name} needs {' or '.join(scales)}"
        )
    return scales[unit.lower()]


def _alpha_scale(analysis: HyperonAnalysis, alpha: float | None, notes: list[Note]) -> float:
    """Return the factor that converts data from their decay parameter `alpha` to the PDG's.

    Experiments measure alpha * P, so the ratio enters once for each decay that they analyse.
    """
    if alpha is None:
        text = "Data of unknown alpha are taken as true polarisations; see --data-alpha."
        notes.append(Note(NoteKind.CONVERSION, text))
        return 1.0
    scale = (alpha / PDG_ALPHA) ** analysis.decays
    if scale != 1:
        text = (
            f"Data that assume alpha = {alpha:g} are scaled by {scale:.3f}, to alpha = {PDG_ALPHA}."
        )
        notes.append(Note(NoteKind.CONVERSION, text))
    return scale


def _with_errors(points: Points, scale: float) -> Points:
    """Return those points that have an error, multiplied by `scale`."""
    keep = points.errors > 0
    if not keep.any():
        raise SpinnerError(f"{points.source} gives no errors")
    low, high, centre = (column[keep] for column in (points.low, points.high, points.centre))
    values, errors = scale * points.values[keep], scale * points.errors[keep]
    return Points(points.table, points.source, low, high, centre, values, errors)


def _edges(points: Points) -> tuple[float, ...]:
    """Return bin edges that include those of all the data's bins."""
    if np.isnan(points.low).any():
        raise SpinnerError(
            f"{points.source}: the points do not fall one to a bin of {points.table}; "
            "give their bin edges"
        )
    edges = tuple(np.union1d(points.low, points.high).tolist())
    if len(edges) > MAX_BINS + 1:
        raise SpinnerError(f"{points.source} has more than {MAX_BINS} bins")
    if points.bins(edges) is None:
        raise SpinnerError(f"{points.source}: the bins overlap")
    return edges
