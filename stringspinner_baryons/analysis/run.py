"""From event files to the tables of an analysis, compared with data."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from ..config.cards.overrides import Settings, as_commands
from ..errors import SpinnerError, SpinnerWarning
from ..io.reader import AnyPath
from ..measurements.reader import table_files
from ..user_files import explained
from .base import Options
from .booking import Matching, prepare_study
from .catalogue import AnyAnalysis, find_analysis
from .comparison.matching import Match
from .estimators.hyperons import HyperonAnalysis
from .event_files import fill_from
from .result import Result, check_outputs, output_paths


def analyse(
    files: AnyPath | Sequence[AnyPath],
    name: AnyAnalysis,
    *,
    data: AnyPath | Sequence[AnyPath] = (),
    published: bool = False,
    match: Match | None = None,
    unit: str | None = None,
    data_alpha: float | None = None,
    polarisation: str = "stored",
    weights: str = "exact",
    counting: bool = False,
    settings: Settings = (),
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
        For other data, the analysis's table that each of their tables stands for: a text such as
        ``"Table 1 = z/pi+"``, a list of such texts, or a mapping such as ``{"Table 1": "z/pi+"}``.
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
        Model parameters to reweight to, in any form that `generate` takes, such as
        ``{"im(MuQQ)": -0.6}``.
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
    settings = as_commands(settings)
    given = find_analysis(name)
    analysis = explained(given.booked, given.source_file)(Options(polarisation, weights))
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
    matching = Matching(data_paths, published, match, unit, data_alpha)
    options = Options(polarisation, weights, counting=counting)
    study = prepare_study(given, paths, matching, options, settings, band)
    fill_from(study.analysis, paths, study.info, study.variation)
    result = study.result()
    for note in result.notes:
        warnings.warn(note, SpinnerWarning, stacklevel=2)
    if output is not None:
        result.write(output, plot_format)
    return result


def _paths(given: AnyPath | Sequence[AnyPath]) -> list[Path]:
    return [Path(path) for path in ([given] if isinstance(given, str | os.PathLike) else given)]
