"""What a fit aims at: an analysis of a sample, with its measured tables."""

from __future__ import annotations

import inspect
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.base import Options
from ..analysis.booking import Matching, book_for_sample
from ..analysis.catalogue import find_analysis
from ..analysis.comparison.notes import LEFT_OUT
from ..analysis.event_files import fill_from
from ..analysis.reweight.differences import Differences, Stencil, differences
from ..analysis.reweight.parameter_points import Values, Variation
from ..errors import SpinnerError
from ..kernels.cache import PACKAGE, source_hash
from ..kinematics import Floats
from ..user_files import explained
from .plan import Block
from .samples import Sample, Store


class Target:
    """One ``[[compare]]``, checked and matched to its data.

    Attributes
    ----------
    analysis
        Booked with the data's bins, and empty.
    points
        The data by table, fitted or not.
    fitted
        The names of the tables that are fitted.
    """

    def __init__(self, block: Block) -> None:
        self.block, self._given = block, find_analysis(block.analysis)
        matching = Matching(block.data, not block.data, block.match, block.unit, block.data_alpha)
        booking = book_for_sample(self._given, block.events, matching, Options(counting=False))
        self.analysis, info, matched, self.notes = booking
        self.sample = Sample(block.events, info, block.hooks)
        if not self.sample.events:
            raise SpinnerError(f"there are no events in {block.events[0]}")
        # The published files hold other quantities too, which is nothing to remark on.
        self.notes += matched.note_texts(without=() if block.data else LEFT_OUT)
        self._booking = self.analysis.options, matched.edges
        self.points = {k: matched.points[k] for k in self.analysis.layouts if k in matched.points}
        self.fitted = self._chosen(block.tables)
        source = self._given.source_file or Path(inspect.getfile(type(self._given)))
        self._key = self.analysis.name, source.read_bytes(), source_hash(PACKAGE), self._booking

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

    def at_points(self, tables: Sequence[str], bins: Floats) -> Floats:
        """From the bins of these tables, one after another along the last axis, to their points."""
        places, start = [], 0
        for name in tables:
            edges = self.analysis.layouts[name].edges
            places.append(start + np.asarray(self.points[name].bins(edges)))
            start += len(edges) - 1
        return bins[..., np.concatenate(places)]

    def differences(
        self, store: Store, sample: Sample, stencil: Stencil, slope_events: int, events: int
    ) -> Differences:
        """At the fitted points."""

        def compute() -> dict[str, Any]:
            arguments = sample.paths, sample.info, stencil, slope_events, events
            return differences(self.analysis, self.fitted, *arguments)._asdict()

        key = self._key, self.fitted, sample.info.to_json(), stencil, slope_events, events
        found = Differences(**store.remembered(key, compute))
        values, errors = (self.at_points(self.fitted, x) for x in (found.values, found.errors))
        return found._replace(values=values, errors=errors)

    def prediction(self, store: Store, sample: Sample, values: Values) -> tuple[Floats, list[str]]:
        """Values and errors at all points, as `analyse` finds them, and the analysis's notes."""

        def compute() -> dict[str, Any]:
            analysis = explained(self._given.booked, self._given.source_file)(*self._booking)
            fill_from(
                analysis, sample.paths, sample.info, Variation(sample.info, values, sample.paths[0])
            )
            tables = analysis.tables(sample.info.cross_section)
            bins = np.hstack([[tables[name].values, tables[name].errors] for name in self.points])
            notes = explained(analysis.notes, analysis.source_file)()
            return {"bins": bins, "notes": np.array(notes, dtype=str)}

        found = store.remembered(
            (self._key, list(self.points), sample.info.to_json(), values), compute
        )
        return self.at_points(list(self.points), found["bins"]), found["notes"].tolist()


def times_counted(targets: Sequence[Target]) -> list[dict[str, float]]:
    """For each target and fitted table, in how many fitted tables its data's events are."""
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
