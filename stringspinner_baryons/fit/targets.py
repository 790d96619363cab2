"""What a fit aims at: an analysis of a sample, with its measured tables."""

from __future__ import annotations

import inspect
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..analysis.base import Options
from ..analysis.booking import Matching, book_for_sample, prepare_study
from ..analysis.catalogue import find_analysis
from ..analysis.comparison.matching import compare
from ..analysis.comparison.notes import LEFT_OUT
from ..analysis.comparison.recognised_tables import Points
from ..analysis.event_files import fill_from
from ..analysis.result import Result
from ..analysis.reweight.differences import Differences, Stencil, differences
from ..analysis.reweight.parameter_points import VARIABLES, Values
from ..errors import SpinnerError
from ..kinematics import Floats
from ..user_files import explained
from .plan import Block
from .samples import Sample
from .store import Store


class Prediction(NamedTuple):
    """A target's tables at the minimum, and the analysis's notes.

    `factors` are the normalisations that were free, by table. `result` has them applied.
    """

    result: Result
    factors: dict[str, float]
    notes: list[str]


class Target:
    """One ``[[compare]]``, checked and matched to its data.

    Attributes
    ----------
    analysis
        Booked with the data's bins, and empty.
    points
        The data by table, fitted or not. The fitted ones have any floor on their errors.
    fitted
        The names of the tables that are fitted.
    """

    def __init__(self, block: Block) -> None:
        self.block, self._given = block, find_analysis(block.analysis)
        self._matching = Matching(
            block.data, not block.data, block.match, block.unit, block.data_alpha
        )
        self.analysis, info, matched, self.notes = book_for_sample(
            self._given, block.events, self._matching, Options(counting=False)
        )
        self.sample = Sample(block.events, info, block.hooks)
        if not self.sample.events:
            raise SpinnerError(f"there are no events in {block.events[0]}")
        # The published files hold other quantities too, which is nothing to remark on.
        self.notes += matched.note_texts(without=() if block.data else LEFT_OUT)
        self.points = {k: matched.points[k] for k in self.analysis.layouts if k in matched.points}
        self.fitted = self._chosen(block.tables)
        for name in self.fitted:
            self.points[name] = _with_floor(self.points[name], block.error_floor)
            if block.normalisation == "free" and self.analysis.layouts[name].estimator:
                raise SpinnerError(
                    f"{self.analysis.name}: only a spectrum's normalisation can be free, and "
                    f"{name} is none; fit it in a [[compare]] of its own"
                )
        source = self._given.source_file or Path(inspect.getfile(type(self._given)))
        self._key = self.analysis.name, source.read_bytes(), self.analysis.options, matched.edges

    def _chosen(self, patterns: Sequence[str] | None) -> list[str]:
        """A pattern names tables or a figure. Totals, which have none, must be named in full."""

        def matches(name: str, pattern: str) -> bool:
            figure = self.analysis.layouts[name].figure
            return name == pattern or (
                bool(figure) and (pattern == figure or fnmatchcase(name, pattern))
            )

        patterns = ["*"] if patterns is None else patterns
        for pattern in patterns:
            if not any(matches(name, pattern) for name in self.points):
                raise SpinnerError(
                    f"{self.analysis.name} has no table with data that {pattern!r} names; "
                    f"there are {', '.join(self.points)}"
                )
        return [name for name in self.points if any(matches(name, one) for one in patterns)]

    def differences(
        self,
        store: Store,
        sample_key: object,
        sample: Callable[[], Sample],
        tables: Sequence[str],
        stencil: Stencil,
        slope_events: int,
        events: int,
    ) -> Differences:
        """Return the model at the fitted points, from `tables`, which are stored whole.

        `sample` is called only if the store has nothing yet for `sample_key`.
        """

        def compute() -> dict[str, Any]:
            arguments = sample().paths, sample().info, stencil, slope_events, events
            return differences(self.analysis, tables, *arguments)._asdict()

        key = self._key, sample_key, tables, stencil, slope_events, events
        found = Differences(**store.remembered(key, compute))
        places, start = [], 0
        for name in tables:
            edges = self.analysis.layouts[name].edges
            if name in self.fitted:
                places.append(start + np.asarray(self.points[name].bins(edges)))
            start += len(edges) - 1
        bins = np.concatenate(places)
        return found._replace(values=found.values[..., bins], errors=found.errors[bins])

    def prediction(self, store: Store, sample: Sample, values: Values) -> Prediction:
        """Return the tables as `analyse` finds them, when it reweights to these values."""
        changes = {name: x for name, x in sample.changes(values).items() if name in VARIABLES}
        options = Options(counting=False)
        study = prepare_study(self._given, sample.paths, self._matching, options, changes)
        analysis = study.analysis

        def compute() -> dict[str, Any]:
            fill_from(analysis, sample.paths, sample.info, study.variation)
            notes = explained(analysis.notes, analysis.source_file)()
            counters = {
                "counters": list(analysis.counters),
                "counts": [*analysis.counters.values()],
            }
            return vars(analysis.moments) | counters | {"notes": np.array(notes, dtype=str)}

        stored = store.remembered((self._key, sample.info.to_json(), changes), compute)
        for name in vars(analysis.moments):
            setattr(analysis.moments, name, stored[name][()])
        for name, count in zip(stored["counters"].tolist(), stored["counts"].tolist(), strict=True):
            analysis.counters[name] = count
        result = replace(study, points=self.points).result()

        tables, points, factors = dict(result.tables), dict(self.points), {}
        for name in self.fitted if self.block.normalisation == "free" else ():
            table, bins, data = tables[name], result.comparisons[name].bins, points[name]
            factor = float(best_normalisation(table.values[bins], table.errors[bins], data))
            tables[name] = replace(
                table, values=factor * table.values, errors=factor * table.errors
            )
            remark = "The model of each fitted table is normalised to the data."
            points[name], factors[name] = replace(data, remarks=(*data.remarks, remark)), factor
        result = replace(result, tables=tables, comparisons=compare(tables, points), label="fit")
        return Prediction(result, factors, stored["notes"].tolist())


def _with_floor(data: Points, floor: float) -> Points:
    """Raise each error to at least this fraction of its value."""
    if not floor:
        return data
    errors = np.maximum(data.errors, floor * np.abs(data.values))
    remark = f"The errors of fitted tables are raised to at least {100 * floor:g}%."
    return replace(data, errors=errors, remarks=(*data.remarks, remark))


def best_normalisation(model: Floats, noise: Floats, data: Points) -> Floats:
    """Return the factor on a spectrum that minimises its chi2; the points are the last axis.

    The Monte Carlo errors `noise` are first scaled as the sums of the two spectra are.
    """
    is_known = np.isfinite(noise) & np.isfinite(model).reshape(-1, len(noise)).all(axis=0)
    model, values = model[..., is_known], data.values[is_known]
    if not model.any():
        return np.ones(model.shape[:-1])
    noise = noise[is_known] * values.mean() / model.mean()
    weighted = model / (data.errors[is_known] ** 2 + noise**2)
    with np.errstate(invalid="ignore"):  # An anchor without any entry leaves the table out.
        return weighted @ values / np.sum(weighted * model, axis=-1)


def times_counted(targets: Sequence[Target]) -> list[dict[str, float]]:
    """Return, by target and fitted table, in how many fitted tables its data's events are."""
    ways = defaultdict(set)
    seen = set()
    for target in targets:
        for name in target.fitted:
            what, way = target.analysis.projection(name)
            ways[target.analysis.name, what].add(way)
            if (key := (target.analysis.name, name, target.points[name].source)) in seen:
                raise SpinnerError(f"{key[0]}: the table {name} is fitted twice")
            seen.add(key)
    return [
        {
            name: one.block.shared or len(ways[one.analysis.name, one.analysis.projection(name)[0]])
            for name in one.fitted
        }
        for one in targets
    ]
