"""An analysis that is booked for one sample and its data, on its way to a `Result`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..effective import effective_share
from ..io.metadata import RunInfo
from ..io.reader import AnyPath
from ..kinematics import Floats
from ..measurements.reader import read_measurements
from ..rounding import counted
from ..user_files import explained
from .base import Analysis, Options
from .binned_tables import Table
from .comparison.captions import RULING_SHARE, describe_model, lenient_chi2, monte_carlo_share
from .comparison.collision import describe_collision
from .comparison.matching import Comparison, Match, Matched, Points, compare, match_data
from .estimators.weighted_sums import MIN_EVENTS, SMALL_SHARE
from .event_files import check_sample, why_counting
from .published_data import published_measurements
from .result import Result

if TYPE_CHECKING:
    from ..config.cards.overrides import Settings
    from .reweight.parameter_points import Variation


class Matching(NamedTuple):
    """The data to compare with, and what `match_data` must be told about them."""

    files: Sequence[Path] = ()
    is_published: bool = False
    names: Match | None = None
    unit: str | None = None
    alpha: float | None = None


@dataclass(frozen=True)
class Study:
    """`analysis` is to be filled with events that have gone through any `variation`.

    `points` are the data by table. The others are as in `Result`.
    """

    analysis: Analysis
    info: RunInfo
    variation: Variation | None
    points: Mapping[str, Points]
    notes: Sequence[str]
    model: str
    bands: dict[str, Floats]

    def result(self) -> Result:
        """Return the tables, comparisons and notes from the events so far."""
        analysis, notes = self.analysis, list(self.notes)
        tables = analysis.tables(self.info.cross_section)
        comparisons = compare(tables, self.points)
        explained(lambda: notes.extend(analysis.notes()), analysis.source_file)()
        notes += _on_precision(analysis, tables, comparisons)
        notes += _on_entries_outside(tables)
        return Result(
            name=analysis.name,
            title=analysis.title or analysis.name,
            tables=tables,
            comparisons=comparisons,
            events=analysis.moments.events,
            notes=notes,
            bands=self.bands,
            model=self.model,
            description=analysis.describe(),
            collision=describe_collision(self.info),
        )


class Booking(NamedTuple):
    """An empty analysis with the data's bins and the options that the sample allows."""

    analysis: Analysis
    info: RunInfo
    matched: Matched
    notes: list[str]


def book_for_sample(
    given: Analysis, paths: Sequence[Path], matching: Matching, options: Options
) -> Booking:
    """Check the files, read the data and book the tables. The notes are those on the files."""
    book = explained(given.booked, given.source_file)
    analysis, has_data = book(options), bool(matching.files or matching.is_published)
    info, notes = check_sample(analysis, paths, has_data)
    matched = Matched({}, {}, [])
    if has_data:
        measurements = [table for path in matching.files for table in read_measurements(path)]
        measurements += published_measurements(given) if matching.is_published else []
        matched = match_data(analysis, measurements, matching.names, matching.unit, matching.alpha)

    obstacles = [] if options.counting else why_counting(analysis, paths, info, options.weights)
    alpha = info.settings.get("StringSpinner:alpha(Lambda_p_pi)")
    options = replace(options, alpha=alpha, counting=options.counting or bool(obstacles))
    return Booking(book(options, matched.edges), info, matched, notes + obstacles)


def prepare_study(
    given: Analysis,
    paths: Sequence[Path],
    matching: Matching,
    options: Options,
    settings: Settings = (),
    band: AnyPath | None = None,
) -> Study:
    """Book the tables, and set up any reweighting. The arguments are those of `analyse`."""
    analysis, info, matched, notes = book_for_sample(given, paths, matching, options)
    variation, model = None, describe_model(info)
    bands: dict[str, Floats] = {}
    if settings or band or (analysis.needs_model and not analysis.options.counting):
        from .reweight.band import parameter_bands, read_covariance
        from .reweight.parameter_points import Variation

        variation = Variation(info, settings, paths[0])
        model = describe_model(info, settings)
        if band:
            fitted = read_covariance(band)
            bands, on_bands = parameter_bands(analysis, paths, info, variation.values, fitted)
            notes += on_bands
    notes += matched.note_texts()
    return Study(analysis, info, variation, matched.points, notes, model, bands)


def _on_entries_outside(tables: Mapping[str, Table]) -> Iterator[str]:
    of_events = {table.layout.per for table in tables.values()}
    losing = [table for name, table in tables.items() if table.outside and name not in of_events]
    if losing:
        worst = max(losing, key=lambda table: table.outside)
        yield (
            f"Some entries lie outside the bins of {counted(len(losing), 'table')}, most in "
            f"{worst.name}: {worst.outside} of {worst.outside + worst.entries.sum()}. "
            "The CSV counts them all."
        )


def _on_precision(
    analysis: Analysis, tables: Mapping[str, Table], comparisons: Mapping[str, Comparison]
) -> Iterator[str]:
    moments = analysis.moments
    if moments.weight_squared:
        share = effective_share(moments.weight, moments.weight_squared, moments.events)
        if share < SMALL_SHARE:
            effective = share * moments.events
            yield f"The weights leave {effective:.0f} effective events of {moments.events}."
    if not any(np.isfinite(table.values).any() for table in tables.values()):
        yield f"No bin has the {MIN_EVENTS} effective events that it needs; generate more."
    if missed := sum(len(one.pulls) - one.points for one in comparisons.values()):
        yield f"Chi2 leaves out {counted(missed, 'point')} where the model has too few events."
    if (share := monte_carlo_share(tables, comparisons)) > RULING_SHARE:
        yield lenient_chi2(share)
