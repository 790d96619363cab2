"""The fit of muqq to Belle's transverse Lambda polarisation, by reweighting one sample."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from ...analysis.comparison.matching import Match, Points, match_data
from ...analysis.comparison.notes import NoteKind
from ...analysis.estimators.weighted_sums import MIN_EVENTS, SMALL_SHARE
from ...analysis.event_files import check_sample, read_sample
from ...analysis.event_view import Mask
from ...analysis.experiments.belle_lambda import BelleLambda
from ...analysis.reweight.reweighter import Reweighter, read_changes
from ...config.cards.overrides import Settings
from ...errors import SpinnerError, SpinnerWarning
from ...kinematics import Indices
from ...measurements.reader import read_measurements
from .minimum import CONTOURS, Chi2, Data, Minimum, minimise
from .response import Prediction, Response

GROUPS = {
    "pT": ("pT/*",),
    "inclusive": ("z/*/inclusive",),
    "uds": ("z/*/prompt", "z/*/Sigma0"),
}
"""The tables of belle-lambda that can be fitted. Those with an associated hadron are not."""


@dataclass(frozen=True)
class Fit:
    """What `fit` returns.

    Attributes
    ----------
    generated, chi2_generated
        The sample's muqq, and the fit's chi2 there.
    groups
        For each group of tables alone, with its errors as published: chi2 and number of points.
    share
        The share of the effective events that depend on muqq which is left at the minimum.
    events, used, dependent
        As in `Response`.
    """

    minimum: Minimum
    points: int
    generated: complex
    chi2_generated: float
    groups: dict[str, tuple[float, int]]
    share: float
    events: int
    used: int
    dependent: int
    notes: list[str]


def fit(
    paths: Sequence[Path],
    data: Sequence[Path],
    *,
    groups: Sequence[str] = tuple(GROUPS),
    settings: Settings = (),
    limit: float = 1.2,
    match: Match | None = None,
    unit: str | None = None,
    data_alpha: float | None = None,
) -> Fit:
    """Fit both parts of muqq within +-`limit` GeV; `settings` changes the other parameters.

    `match`, `unit` and `data_alpha` are as for `analyse`. The notes are issued as warnings too.
    """
    if not 0.05 <= limit <= 10:
        raise SpinnerError(f"the range must lie between 0.05 and 10 GeV, and {limit:g} does not")
    if any("MuQQ" in name for name in read_changes(settings)):
        raise SpinnerError("muqq is what is fitted, so it cannot be set")
    measurements = [table for path in data for table in read_measurements(path)]
    matched = match_data(BelleLambda().booked(), measurements, match, unit, data_alpha)
    chosen = {
        group: found
        for group in groups
        if (found := [one for name, one in matched.points.items() if _is_in(name, group)])
    }
    if not chosen:
        raise SpinnerError(f"the data have no tables of the kinds {', '.join(groups)}")

    analysis = BelleLambda().booked(edges=matched.edges)
    info, notes = check_sample(analysis, paths, has_data=True)
    reweighter = Reweighter(info, settings, paths[0])
    bin_of_cell = _bins(analysis, [one.table for tables in chosen.values() for one in tables])
    batches = read_sample(paths, [*analysis.columns, *reweighter.columns], info)
    response = Response(analysis, bin_of_cell, batches, reweighter)
    if response.dependent < MIN_EVENTS:
        raise SpinnerError(
            f"only {response.dependent} of the {response.events} events have a Lambda within the "
            "cuts and a spin-1 diquark, so they say nothing about muqq: generate more"
        )

    generated = reweighter.generated.mu_qq
    is_filled = response(generated).effective >= MIN_EVENTS
    by_group = {
        group: _data(analysis, bin_of_cell, is_filled, tables) for group, tables in chosen.items()
    }
    joint = _joint(by_group)
    if len(joint.bins) < 3:
        raise SpinnerError("fewer than three data points have a bin with enough events")
    minimum = minimise(response, joint, generated, limit)

    best = response(minimum.mu_qq)
    # Belle's only faulty tables are those with an associated kaon, which are never fitted here.
    notes += matched.note_texts(without=[NoteKind.FAULTY_TABLE]) + analysis.notes()
    if missed := sum(len(one.values) for t in chosen.values() for one in t) - len(joint.bins):
        notes.append(f"{missed} data points are left out: their bins have too few events.")
    notes += _doubts(minimum, best, len(joint.bins))
    for note in notes:
        warnings.warn(note, SpinnerWarning, stacklevel=2)
    return Fit(
        minimum,
        len(joint.bins),
        generated,
        Chi2(joint, best)(response(generated)),
        {group: (Chi2(one, best)(best), len(one.bins)) for group, one in by_group.items()},
        best.share,
        response.events,
        response.used,
        response.dependent,
        notes,
    )


def _is_in(table: str, group: str) -> bool:
    return any(fnmatchcase(table, pattern) for pattern in GROUPS[group])


def _bins(analysis: BelleLambda, tables: Sequence[str]) -> Indices:
    """Return the bin of each cell. Charge conjugation lets Lambda and anti-Lambda share theirs."""

    def key(name: str) -> tuple[str, tuple[float, ...]]:
        return name.replace("anti-", ""), tuple(analysis.layouts[name].edges)

    starts, size = {}, 0
    for name, edges in dict.fromkeys(map(key, tables)):
        starts[name, edges], size = size, size + len(edges) - 1
    bins = np.full(len(analysis.moments.sums), -1)
    for name, cells in analysis.cells.items():
        if key(name) in starts:
            bins[cells] = starts[key(name)] + np.arange(cells.stop - cells.start)
    return bins


def _data(
    analysis: BelleLambda, bin_of_cell: Indices, is_filled: Mask, tables: Sequence[Points]
) -> Data:
    parts = []
    for points in tables:
        own = points.bins(analysis.layouts[points.table].edges)
        parts.append((bin_of_cell[analysis.cells[points.table]][own], points.values, points.errors))
    bins, values, errors = map(np.concatenate, zip(*parts, strict=True))
    return Data(*(column[is_filled[bins]] for column in (bins, values, errors)))


def _joint(groups: Mapping[str, Data]) -> Data:
    """Return the data of all groups together.

    The groups pT and inclusive bin the same hyperons, so together each has half the weight.
    """
    twins = {"pT", "inclusive"} if {"pT", "inclusive"} <= groups.keys() else set()
    parts = [
        data._replace(errors=data.errors * math.sqrt(2)) if group in twins else data
        for group, data in groups.items()
    ]
    return Data(*map(np.concatenate, zip(*parts, strict=True)))


def _doubts(minimum: Minimum, best: Prediction, points: int) -> Iterator[str]:
    if not minimum.is_converged:
        yield "The minimisation did not converge: rely on the scan alone."
    elif np.isinf([*minimum.real, *minimum.imag]).any():
        yield "The data do not bound muqq on every side within the range."
    if best.share < SMALL_SHARE:
        yield (
            f"At the minimum, reweighting leaves {best.share:.0%} of the effective events that "
            "depend on muqq: generate with a muqq nearer to it, and fit again."
        )
    if any(rise < CONTOURS["95%"] for _, rise in minimum.others):
        yield "Another minimum is nearly as low; the errors describe the lowest alone."
    freedom = points - 2
    if minimum.chi2 > freedom + 4 * math.sqrt(2 * freedom):
        yield "No muqq describes these data, so the errors understate what is unknown."
