"""A joint fit as a card, as text, as a table of its measured tables, and as plots."""

from __future__ import annotations

import csv
import io
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..io.writers import write_errors
from ..kinematics import Floats
from ..measurements.measurement import as_csv_text
from .joint import JointFit
from .parameters import parameter_called
from .scores import Score

_LEAST_PULL = 1.0  # in standard errors; a weaker one is not worth a word


def _parameter_lines(fit: JointFit) -> Iterator[str]:
    errors = dict(zip(fit.covariance.values, np.diag(fit.covariance.matrix) ** 0.5, strict=True))
    for name, value in fit.values.items():
        parameter = parameter_called(name)
        if name in fit.free or value != parameter.default or not parameter.is_reweighted:
            about = "not determined" if name in fit.free else "held"
            command = f"{parameter.setting} = {value!r}"
            yield f"{command:37} ! " + (f"+- {errors[name]:.2g}" if name in errors else about)


def _totals(fit: JointFit) -> Iterator[str]:
    (chi2, points), expected = fit.chi2, fit.expected_chi2
    origin = "fresh samples" if fit.is_fresh else "reweighted samples"
    yield (
        f"chi2 {chi2:.1f}, where a right model would give {expected:.1f} "
        f"+- {math.sqrt(2 * expected):.1f}"
    )
    yield f"({points} points from {origin}, with each measured event counted once)"


def card(fit: JointFit) -> str:
    """Return an add-on card. Its comments hold the covariance."""
    analyses = dict.fromkeys(one.analysis for one in fit.scores if one.shared)
    lines = [
        "! An add-on with fitted parameters: put it after another card.",
        f"! Fitted to tables of {', '.join(analyses)}:",
        *(f"! {line}" for line in _totals(fit)),
        "",
        *_parameter_lines(fit),
    ]
    lines += ["", "! For analyse --band: each parameter, its value, and its row of the matrix."]
    return "\n".join([*lines, *fit.covariance.lines(), ""])


def _shifts(fit: JointFit, force: Floats) -> Floats:
    """Return how far this force moves each parameter, in units of its error."""
    return fit.plain_covariance @ force / np.sqrt(np.diag(fit.plain_covariance))


def _error_ratio(scores: Sequence[Score]) -> float:
    ratios = np.concatenate([one.error_ratios for one in scores])
    return float(np.median(ratios)) if len(ratios) else np.nan


def summary(fit: JointFit) -> Iterator[str]:
    """Yield the lines for the terminal. Tables that share a figure are taken together."""
    yield from _parameter_lines(fit)
    yield from _totals(fit)
    yield f"the polynomials of the last round gave chi2 {fit.search_chi2:.1f}"
    groups: dict[tuple[str, bool], list[Score]] = defaultdict(list)
    for one in fit.scores:
        if one.figure or one.shared:
            groups[f"{one.analysis} {one.figure or one.table}", bool(one.shared)].append(one)
    width = max(len(name) for name, _ in groups)
    yield f"  {'':{width}}     chi2  points  Monte Carlo error over the data's"
    for (name, is_fitted), scores in groups.items():
        chi2, points = sum(one.chi2 for one in scores), sum(one.points for one in scores)
        numbers = f"{chi2:8.1f} {points:7} {_error_ratio(scores):5.2f}"
        remark = "" if is_fitted else "  not fitted"
        yield f"  {name:{width}} {numbers}{remark}"

    forces = {
        name: np.sum([one.force for one in scores], axis=0)
        for (name, is_fitted), scores in groups.items()
        if is_fitted
    }
    for name, force in forces.items():
        overlaps = {other: force @ fit.plain_covariance @ one for other, one in forces.items()}
        if len(forces) > 1 and overlaps[name] > _LEAST_PULL**2:
            shifts, names = _shifts(fit, force), list(fit.covariance.values)
            largest = (f"{names[i]} {shifts[i]:+.1f}" for i in np.argsort(-np.abs(shifts))[:2])
            yield (
                f"{name} pulls by {overlaps[name] ** 0.5:.1f} sigma ({', '.join(largest)}), "
                f"mostly against {min(overlaps, key=overlaps.__getitem__)}"
            )
    if fit.is_fresh:
        yield f"samples at the minimum: {', '.join(map(str, fit.samples))}"


def score_table(fit: JointFit) -> str:
    """Return one row of CSV for each measured table."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    titles = ["analysis", "figure", "table", "points", "chi2", "error_ratio", "shared"]
    titles += ["counted_chi2", *(f"pull {name}" for name in fit.covariance.values)]
    writer.writerow([*titles, "expected_chi2", "normalisation"])
    for one in fit.scores:
        numbers = [one.points, one.chi2, _error_ratio([one]), one.shared, one.counted_chi2]
        numbers += [*_shifts(fit, one.force), one.expected_chi2, one.normalisation]
        cells = (f"{x:.5g}" if np.isfinite(x) else "" for x in numbers)
        writer.writerow([one.analysis, as_csv_text(one.figure), as_csv_text(one.table), *cells])
    return text.getvalue()


def write_plots(fit: JointFit, folder: Path, plot_format: str) -> None:
    """Write each comparison's tables, and its figures that have data, as `analyse` does."""
    with write_errors(folder):
        folder.mkdir(exist_ok=True)
    uses = Counter(result.name for result in fit.results)
    for number, result in enumerate(fit.results, 1):
        figures = {result.tables[name].layout.figure for name in result.comparisons}
        tables = {k: one for k, one in result.tables.items() if one.layout.figure in figures}
        stem = result.name if uses[result.name] == 1 else f"{result.name}-{number}"
        replace(result, tables=tables).write(folder / stem, plot_format)
