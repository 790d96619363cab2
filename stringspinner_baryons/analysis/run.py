"""From event files to the tables of an analysis, compared with data."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..errors import SpinnerError, SpinnerWarning
from ..io.reader import AnyPath
from ..measurements.reader import read_measurements, table_files
from ..user_files import explained
from .base import Analysis, Options
from .binned_tables import Table
from .captions import describe_model
from .catalogue import AnyAnalysis, find_analysis
from .data_matching import Comparison, Matched, compare, match_data
from .hyperons import HyperonAnalysis
from .moments import MIN_EVENTS
from .published_data import published_measurements
from .result import Result, check_outputs, output_paths
from .sample import check_sample, fill_from, why_counting

if TYPE_CHECKING:
    from .reweight import Changes

_SMALL_SHARE = 0.2  # of effective events, below which a few large weights rule the errors


def analyse(
    files: AnyPath | Sequence[AnyPath],
    name: AnyAnalysis,
    *,
    data: AnyPath | Sequence[AnyPath] = (),
    published: bool = False,
    match: Mapping[str, str] | None = None,
    unit: str | None = None,
    data_alpha: float | None = None,
    polarisation: str = "stored",
    weights: str = "exact",
    counting: bool = False,
    settings: Changes = (),
    band: AnyPath | None = None,
    output: AnyPath | None = None,
    plot_format: str = "png",
) -> Result:
    """Run one analysis over ROOT or Parquet files, a batch at a time.

    Parameters
    ----------
    files
        One or more files that were made with the same settings and different seeds.
    name
        Such as ``"belle-lambda"``; docs/analyses.md lists them. Or your own: a subclass of
        `analysis.Analysis`, an instance of one, or the path of a ``.py`` file that defines one.
    data
        One or more files or folders of measured tables. Published ones are recognised.
    published
        Whether to compare with the analysis's published tables, which are downloaded once.
    match
        For other tables: the analysis's table that each stands for, by its name in `data`.
    unit
        ``"percent"``, ``"fraction"``, ``"pb"`` or ``"nb"``, for data that do not say.
    data_alpha
        The Lambda decay parameter that such data assume.
    polarisation
        ``"stored"`` for ``Particle_pol``, or ``"decay"`` for the angles of Lambda -> p pi.
    weights
        ``"exact"`` for ``weight * residualWeight``, or ``"plain"`` for ``weight``.
    counting
        Count plainly, in place of the low-variance estimators of docs/precision.md.
    settings
        Model parameters to reweight to, such as ``["StringSpinner:im(MuQQ) = -0.6"]``.
    band
        A card that `fit` has written, by path or name: its covariance gives `Result.bands`.
    output
        If given, ``OUTPUT.csv`` and the plots are written, in `plot_format`.

    Returns
    -------
    Result
        Its notes are also issued as `SpinnerWarning`.
    """
    paths, data_paths = _paths(files), _paths(data)
    given = find_analysis(name)
    book = explained(given.booked, given.source_file)
    analysis = book(Options(polarisation, weights))
    if polarisation != "stored" and not isinstance(analysis, HyperonAnalysis):
        raise SpinnerError(
            f"{given.name} has no choice of polarisation: that is for the built-in Lambda analyses"
        )
    if (settings or band) and weights != "exact":
        raise SpinnerError("reweighting needs the exact weights")
    if not data_paths and (match or unit or data_alpha is not None):
        raise SpinnerError("--match, --unit and --data-alpha describe data, but there is no --data")
    if output is not None:
        outputs = output_paths(output, analysis.layouts.values(), plot_format)
        data_files = [file for path in data_paths for file in table_files(path)]
        check_outputs(list(outputs.values()), [*paths, *data_files])
    info, notes = check_sample(analysis, paths, has_data=bool(data_paths or published))
    matched = Matched({}, {}, [])
    if data_paths or published:
        measurements = [table for path in data_paths for table in read_measurements(path)]
        measurements += published_measurements(given) if published else []
        matched = match_data(analysis, measurements, match, unit, data_alpha)

    alpha = info.settings.get("StringSpinner:alpha(Lambda_p_pi)")
    if not counting and (obstacles := why_counting(analysis, paths, info, weights)):
        counting, notes = True, notes + obstacles
    analysis = book(Options(polarisation, weights, alpha, counting), matched.edges)
    variation, bands, model = None, {}, describe_model(info)
    if settings or band or (analysis.needs_model and not counting):
        from .band import band_notes, parameter_bands, read_covariance
        from .variation import Variation, split_sizes

        variation = Variation(info, settings, paths[0])
        sizes, others = split_sizes(settings)
        scaled = (f"{name} times {size:g}" for name, size in sizes.items())
        model = ", ".join([describe_model(info, others), *scaled])
        if band:
            fitted = read_covariance(band)
            bands = parameter_bands(analysis, paths, info, variation.values, fitted)
            notes += band_notes(info, variation.values, fitted)
    fill_from(analysis, paths, info, variation)

    tables = analysis.tables(info.cross_section)
    comparisons = compare(tables, matched.points)
    notes += matched.notes
    explained(lambda: notes.extend(analysis.notes()), given.source_file)()
    notes += _on_precision(analysis, tables, comparisons)
    title = analysis.title or analysis.name
    result = Result(analysis.name, title, tables, comparisons, analysis.moments.events, notes)
    result = replace(result, model=model, bands=bands)
    for note in notes:
        warnings.warn(note, SpinnerWarning, stacklevel=2)
    if output is not None:
        result.write(output, plot_format)
    return result


def _on_precision(
    analysis: Analysis, tables: Mapping[str, Table], comparisons: Mapping[str, Comparison]
) -> Iterator[str]:
    moments = analysis.moments
    if moments.weight**2 < _SMALL_SHARE * moments.events * moments.weight_squared:
        effective = moments.weight**2 / moments.weight_squared
        yield f"The weights leave {effective:.0f} effective events of {moments.events}."
    if not any(np.isfinite(table.values).any() for table in tables.values()):
        yield f"No bin has the {MIN_EVENTS} effective events that it needs; generate more."
    if missed := sum(len(one.pulls) - one.points for one in comparisons.values()):
        yield f"{missed} data point(s) are not in chi2: their bins have too few events."
    points = sum(one.points for one in comparisons.values())
    loose = sum(np.sum(tables[k].errors[c.bins] > c.data.errors) for k, c in comparisons.items())
    if 2 * loose > points:
        yield f"Chi2 is lenient: at {loose} of {points} points the model has the larger error."


def _paths(given: AnyPath | Sequence[AnyPath]) -> list[Path]:
    return [Path(path) for path in ([given] if isinstance(given, str | os.PathLike) else given)]
