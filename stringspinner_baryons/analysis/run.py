"""From event files to the tables of an analysis, compared with data."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from tqdm import tqdm

from ..errors import SpinnerError, SpinnerWarning
from ..io.metadata import RunInfo
from ..io.reader import AnyPath, read_batches
from ..io.writers import check_replaceable, write_errors
from ..measurements.reader import read_measurements
from .base import Analysis, Options
from .catalogue import find_analysis
from .hyperons import HyperonAnalysis
from .matching import Matched, match_data
from .moments import MIN_EVENTS
from .result import Comparison, Result, compare, output_paths
from .sample import check_sample
from .tables import Table

if TYPE_CHECKING:
    from .reweight import Changes

_SMALL_SHARE = 0.2  # of effective events, below which a few large weights rule the errors


def analyse(
    files: AnyPath | Sequence[AnyPath],
    name: str,
    *,
    data: AnyPath | Sequence[AnyPath] = (),
    match: Mapping[str, str] | None = None,
    unit: str | None = None,
    data_alpha: float | None = None,
    polarisation: str = "stored",
    weights: str = "exact",
    settings: Changes = (),
    output: AnyPath | None = None,
    plot_format: str = "png",
) -> Result:
    """Run one analysis over ROOT or Parquet files, a batch at a time.

    Parameters
    ----------
    files
        One or more files that were made with the same settings and different seeds.
    name
        Such as ``"belle-lambda"``; docs/analyses.md lists them.
    data
        One or more files of measured tables. Published ones are recognised.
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
    settings
        Model parameters to reweight to, such as ``["StringSpinner:im(MuQQ) = -0.6"]``.
    output
        If given, ``OUTPUT.csv`` and the plots are written, in `plot_format`.

    Returns
    -------
    Result
        Its notes are also issued as `SpinnerWarning`.
    """
    paths, data_paths = _paths(files), _paths(data)
    kind = find_analysis(name)
    analysis = kind(Options(polarisation, weights))
    if polarisation != "stored" and not isinstance(analysis, HyperonAnalysis):
        raise SpinnerError(f"{name} reads no Lambda's spin, so it has no choice of polarisation")
    if settings and weights != "exact":
        raise SpinnerError("reweighting needs the exact weights")
    if not data_paths and (match or unit or data_alpha is not None):
        raise SpinnerError("--match, --unit and --data-alpha describe data, but there is no --data")
    if output is not None:
        outputs = output_paths(output, analysis.layouts.values(), plot_format)
        check_outputs(list(outputs.values()), [*paths, *data_paths])
    matched = Matched({}, {}, [])
    if data_paths:
        measurements = [table for path in data_paths for table in read_measurements(path)]
        matched = match_data(analysis, measurements, match, unit, data_alpha)

    info, notes = check_sample(analysis, paths, has_data=bool(data_paths))
    alpha = info.settings.get("StringSpinner:alpha(Lambda_p_pi)")
    analysis = kind(Options(polarisation, weights, alpha), matched.edges)
    _fill(analysis, paths, info, settings, info.counters.get("written"))

    tables = analysis.tables(info.cross_section)
    comparisons = compare(tables, matched.points)
    notes += [*matched.notes, *analysis.notes(), *_on_precision(analysis, tables, comparisons)]
    result = Result(name, analysis.title, tables, comparisons, analysis.moments.events, notes)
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


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    for output in outputs:
        with write_errors(output):
            check_replaceable(output)
            if not os.access(output.parent, os.W_OK):
                raise SpinnerError(f"cannot write {output}: its folder is write-protected")
            if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
                raise SpinnerError(f"{output} is an input: choose another output with -o")


def _fill(
    analysis: Analysis,
    paths: Sequence[Path],
    made_with: RunInfo,
    changes: Changes,
    total: int | None,
) -> None:
    columns, reweighter = analysis.columns, None
    if changes:
        from .reweight import Reweighter

        reweighter = Reweighter(made_with, changes, paths[0])
        columns = [*columns, *reweighter.columns]
    with tqdm(
        total=total, unit="event", unit_scale=True, delay=2, leave=False, disable=None
    ) as bar:
        for batch in read_batches(paths, columns):
            analysis.fill(reweighter(batch) if reweighter else batch)
            bar.update(len(batch))
    if not analysis.moments.events:
        raise SpinnerError(f"there are no events in {', '.join(map(str, paths))}")
    if reweighter:
        reweighter.warn_if_diluted()
