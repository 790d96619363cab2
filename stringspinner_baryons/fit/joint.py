"""The fit of any parameters to any tables, as a fit file asks for it."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

import numpy as np
from scipy.special import chdtrc

from ..analysis.result import Result
from ..analysis.reweight.band import Covariance
from ..analysis.reweight.parameter_points import VARIABLES, Variation, values_of
from ..errors import SpinnerError, SpinnerWarning
from ..io.metadata import RunInfo
from ..kinematics import Floats
from ..model.parameters import CONTINUOUS
from .anchors import Anchors
from .plan import Plan
from .samples import Sample
from .scores import Score, scores_of
from .search import Found, search
from .store import Store
from .targets import Target, times_counted

_SKEWED = 1.5  # the widening of an error that is worth a note
_UNLIKELY = 0.00135  # the probability of a deviation by 3 standard errors to one side


@dataclass(frozen=True)
class JointFit:
    """What `fit_jointly` returns.

    Attributes
    ----------
    values, free
        The model's parameters and any other free or held ones, by name; and the names of those
        that were free.
    covariance
        Of the free ones that the data determine.
    plain_covariance
        The same from the curvature of chi2 alone, without the rest of the Monte Carlo noise
        and without the widening where chi2 is no parabola.
    search_chi2
        The fit's chi2 at the minimum, from the polynomials that it was found with.
    samples
        The files that the scores come from, which are new ones if `is_fresh`.
    results
        For each ``[[compare]]``, its tables from those files beside the data.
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
    results: list[Result] = field(default_factory=list)

    @property
    def chi2(self) -> tuple[float, int]:
        """With each event of the data counted once, and the number of fitted points."""
        fitted = [one for one in self.scores if one.shared]
        return sum(one.counted_chi2 for one in fitted), sum(one.points for one in fitted)

    @property
    def expected_chi2(self) -> float:
        """The mean `chi2` of a right model, less 1 for each parameter that is determined."""
        return max(sum(one.expected_chi2 for one in self.scores) - len(self.covariance.values), 0)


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
        notes += _check(plan, sample, start)

    store = Store(folder, workers)
    anchors = Anchors(plan, targets, shared, start, store)
    first = np.array([start[name] for name in plan.free])
    found = search(plan, first, anchors.surrogate)
    values = start | dict(zip(plan.free, found.values.tolist(), strict=True))

    samples = [anchors.final_sample(one.sample, values) for one in targets]
    pairs = zip(targets, samples, strict=True)
    predictions = store.results(
        [functools.partial(target.prediction, store, sample, values) for target, sample in pairs]
    )
    forces = np.zeros((len(anchors.is_used), found.forces.shape[1]))
    forces[anchors.is_used] = found.forces
    scores: list[Score] = []
    for target, prediction, times in zip(targets, predictions, shared, strict=True):
        own, forces = np.split(forces, [sum(len(target.points[k].values) for k in target.fitted)])
        scores += scores_of(prediction, times, own)
        notes += prediction.notes

    determined = {name: values[name] for name in compress(plan.free, found.is_determined)}
    fit = JointFit(
        values=values,
        free=plan.free,
        covariance=Covariance(determined, found.covariance),
        plain_covariance=found.plain_covariance,
        scores=scores,
        search_chi2=found.chi2,
        samples=list(dict.fromkeys(path for sample in samples for path in sample.paths)),
        is_fresh=bool(plan.fresh) or not set(plan.free) <= VARIABLES.keys(),
        notes=list(dict.fromkeys(notes)),
        results=[one.result for one in predictions],
    )
    fit.notes.extend(_doubts(fit, found, len(anchors.is_used)))
    for note in fit.notes:
        warnings.warn(note, SpinnerWarning, stacklevel=2)
    return fit


def _start(plan: Plan, runs: Sequence[RunInfo]) -> dict[str, float]:
    """Return where the free parameters start, and where others are held in all samples.

    The first sample gives the model's parameters and the free settings of Pythia. The first DIS
    sample gives the free settings of the nucleon. Any other setting stays each sample's own.
    """
    dis = next((run for run in runs if run.process == "dis"), runs[0])
    model = values_of(runs[0].settings)
    start = {name: model[name] for name in CONTINUOUS}
    given = runs[0].settings | values_of(dis.settings) | start
    start |= {one.name: float(given.get(one.name, one.default)) for one in plan.parameters}
    start |= plan.start
    for one in plan.parameters:
        if not one.low <= start[one.name] <= one.high:
            raise SpinnerError(f"{one.name} starts at {start[one.name]:g}, outside its limits")
    return start


def _check(plan: Plan, sample: Sample, start: dict[str, float]) -> list[str]:
    """Refuse now a sample that could not be reweighted or generated later. Return any notes."""
    if VARIABLES.keys() & plan.free:
        Variation(sample.info, {k: x for k, x in start.items() if k in VARIABLES}, sample.paths[0])
    is_generated = plan.fresh or plan.min_share or start.keys() - VARIABLES.keys()
    return sample.check_repeatable(start) if is_generated else []


def _doubts(fit: JointFit, found: Found, fitted_points: int) -> Iterator[str]:
    if not found.is_converged:
        yield "The search did not converge: raise rounds, or free fewer parameters."
    for name, is_at_limit in zip(fit.free, found.is_at_limit, strict=True):
        if name not in fit.covariance.values:
            why = "is at a limit" if is_at_limit else "is not determined by these data and events"
            yield f"{name} {why}; the errors of the others are for this value of it."
    chi2, points = fit.chi2
    if missed := fitted_points - points:
        yield f"{missed} data point(s) are not in chi2: their bins have too few events."
    if chdtrc(max(fit.expected_chi2, 1), chi2) < _UNLIKELY:
        yield (
            f"The model does not describe these data: chi2 is {chi2:.0f} where a right model would "
            f"give {fit.expected_chi2:.0f}. So the errors understate what is unknown."
        )
    if skewed := list(compress(fit.covariance.values, found.widening > _SKEWED)):
        yield f"Chi2 is far from a parabola along {', '.join(skewed)}: errors are only a guide."
    if (np.diag(found.covariance) > 2 * found.widening**2 * np.diag(found.plain_covariance)).any():
        yield "Monte Carlo noise rules some errors: use more events, or raise slope_events."
