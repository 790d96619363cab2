"""The fit of any parameters to any tables, as a fit file asks for it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..analysis.reweight.band import Covariance
from ..analysis.reweight.parameter_points import Variation, values_of
from ..errors import SpinnerError, SpinnerWarning
from ..io.metadata import RunInfo
from ..kinematics import Floats
from ..model.parameters import CONTINUOUS
from .plan import Plan
from .samples import Store
from .search import Found, Search
from .targets import Target, times_counted

_SKEWED = 1.5  # the widening of an error that is worth a note


class Score(NamedTuple):
    """One measured table at the minimum.

    Attributes
    ----------
    chi2, points
        As `analyse` gives them, with the published errors.
    shared
        The factor on the data's variances in the fit; 0 if the table is not fitted.
    counted_chi2
        chi2 with that factor.
    error_ratios
        For each point, the Monte Carlo error over the data's.
    force
        Minus half the gradient of its part of the fit's chi2, in the determined parameters.
    """

    analysis: str
    figure: str
    table: str
    chi2: float
    points: int
    shared: float
    counted_chi2: float
    error_ratios: Floats
    force: Floats


@dataclass(frozen=True)
class JointFit:
    """What `fit_jointly` returns.

    Attributes
    ----------
    values, free
        The model's parameters and any free or held ones of the nucleon, by name; and the names of
        those that were free.
    covariance
        Of the free ones that the data determine.
    plain_covariance
        The same from the curvature of chi2 alone, without the rest of the Monte Carlo noise
        and without the widening where chi2 is no parabola.
    search_chi2
        The fit's chi2 at the minimum, on the events that it was found with.
    samples
        The files that the scores come from, which are new ones if `is_fresh`.
    """

    values: dict[str, float]
    free: list[str]
    covariance: Covariance
    plain_covariance: Floats
    scores: list[Score]
    search_chi2: float
    samples: list[Path]
    is_fresh: bool
    notes: list[str]

    @property
    def chi2(self) -> tuple[float, int]:
        """With each event of the data counted once, and the number of fitted points."""
        fitted = [one for one in self.scores if one.shared]
        return sum(one.counted_chi2 for one in fitted), sum(one.points for one in fitted)


def fit_jointly(plan: Plan, folder: Path, workers: int = 1) -> JointFit:
    """Do a fit. New samples and each pass over events are kept in `folder`, and used again.

    The notes are issued as warnings too.
    """
    targets = [Target(block) for block in plan.compare]
    if not any(one.fitted for one in targets):
        raise SpinnerError("no table is fitted: every list of tables is empty")
    shared = times_counted(targets)
    start = _start(plan, [one.sample.info for one in targets])
    notes = [note for one in targets for note in one.notes]
    for sample in {tuple(one.sample.paths): one.sample for one in targets}.values():
        Variation(sample.info, start, sample.paths[0])  # refuses what cannot be reweighted
        if plan.fresh or plan.min_share:
            notes += sample.check_repeatable(start)

    store = Store(folder, workers)
    found = Search(plan, targets, shared, start, store).run()
    steps = found.steps[found.errors.is_known]
    forces = found.forces[:, found.errors.is_known] / steps
    scores: list[Score] = []
    paths: list[Path] = []
    for target, sample, times in zip(targets, found.samples, shared, strict=True):
        if plan.fresh:
            events = math.ceil(plan.fresh * target.sample.events)
            sample = store.generated(target.sample, found.values, events, "final")
        prediction, own_notes = target.prediction(store, sample, found.values)
        own, forces = np.split(forces, [sum(len(target.points[k].values) for k in target.fitted)])
        scores += _scores(target, prediction, times, own)
        notes += own_notes
        paths += sample.paths

    known = [
        name for name, is_known in zip(plan.free, found.errors.is_known, strict=True) if is_known
    ]
    scale = np.outer(steps, steps)
    matrix = scale * np.outer(found.widening, found.widening) * found.errors.full
    result = JointFit(
        found.values,
        plan.free,
        Covariance({name: found.values[name] for name in known}, matrix),
        scale * found.errors.plain,
        scores,
        found.chi2,
        list(dict.fromkeys(paths)),
        bool(plan.fresh),
        list(dict.fromkeys(notes)),
    )
    result.notes.extend(_doubts(result, found, targets))
    for note in result.notes:
        warnings.warn(note, SpinnerWarning, stacklevel=2)
    return result


def _start(plan: Plan, runs: Sequence[RunInfo]) -> dict[str, float]:
    """The first sample's parameters, and the free settings of the first DIS sample's nucleon.

    The nucleon's other settings stay each sample's own, since the cards' widths differ.
    """
    model = values_of(runs[0].settings)
    nucleon = values_of(next((run for run in runs if run.process == "dis"), runs[0]).settings)
    start = {name: model[name] for name in CONTINUOUS}
    return start | {name: nucleon[name] for name in plan.free if name not in start} | plan.start


def _scores(
    target: Target, prediction: Floats, shared: Mapping[str, float], forces: Floats
) -> Iterator[Score]:
    for name, data in target.points.items():
        size, times = len(data.values), shared.get(name, 0)
        (values, noise), prediction = np.split(prediction, [size], axis=1)
        own, forces = np.split(forces, [size if times else 0])
        squares = (values - data.values) ** 2
        yield Score(
            target.analysis.name,
            target.analysis.layouts[name].figure,
            name,
            float(np.nansum(squares / (noise**2 + data.errors**2))),
            int(np.isfinite(squares).sum()),
            times,
            float(np.nansum(squares / (noise**2 + times * data.errors**2))) if times else 0.0,
            (noise / data.errors)[np.isfinite(squares)],
            own.sum(axis=0),
        )


def _doubts(fit: JointFit, found: Found, targets: Sequence[Target]) -> Iterator[str]:
    if not found.is_converged:
        yield "The search did not converge: start again from its result, or free fewer parameters."
    for name, is_at_limit in zip(fit.free, found.is_at_limit, strict=True):
        if name not in fit.covariance.values:
            why = "is at a limit" if is_at_limit else "is not determined by these data and events"
            yield f"{name} {why}; the errors of the others are for this value of it."
    chi2, points = fit.chi2
    if missed := sum(len(one.points[k].values) for one in targets for k in one.fitted) - points:
        yield f"{missed} data point(s) are not in chi2: their bins have too few events."
    if chi2 > points + 4 * math.sqrt(2 * points):
        yield "No parameters describe these data, so the errors understate what is unknown."
    if skewed := list(compress(fit.covariance.values, found.widening > _SKEWED)):
        yield f"Chi2 is far from a parabola along {', '.join(skewed)}: errors are only a guide."
    if (np.diag(found.errors.full) > 2 * np.diag(found.errors.plain)).any():
        yield "Monte Carlo noise rules some errors: use more events, or raise slope_events."
