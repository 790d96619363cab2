"""The way to the minimum: rounds that each measure a surface and move to its lowest point."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..analysis.event_view import Mask
from ..analysis.reweight.differences import Differences, Stencil
from ..analysis.reweight.parameter_points import Values, limits_of
from ..errors import SpinnerError
from ..kinematics import Floats
from .plan import Plan
from .samples import Sample, Store
from .surface import Errors, Surface
from .targets import Target

_LOG = logging.getLogger(__name__)
_LEVELS = (1 / 16, 1 / 4, 1.0)  # the shares of the events on which the search goes in turn
_FEWEST_EVENTS = 50_000
_FEWEST_SLOPE_EVENTS = 10_000
_TRIAL_EVENTS = 20_000  # that show what reweighting leaves of a sample
_REACH, _SURE_REACH = 2.0, 1.5  # the steps for which a surface is trusted: to move, and to end
_COARSEST = 8.0  # standard errors in a step, beyond which a move must be checked by another round
_MOST_SPREAD = 0.5  # of the weights under one step
_LEAST_RISE = 2.0  # of chi2 from one centre to the next, that says that a move went too far
_MOST_ROUNDS = 25
_DIGITS = 5


class Found(NamedTuple):
    """The end of a search.

    Attributes
    ----------
    values
        Of all parameters, free or not.
    steps, errors
        The last steps of the free ones, and their errors in those units.
    widening
        `Surface.widening`, which `errors` do not yet have.
    forces
        `Surface.forces` for the fitted points of all targets; 0 where a bin has too few events.
    samples
        For each target, the sample that it used last.
    """

    values: dict[str, float]
    steps: Floats
    errors: Errors
    widening: Floats
    is_at_limit: Mask
    forces: Floats
    chi2: float
    is_converged: bool
    samples: list[Sample]


class _Round(NamedTuple):
    """A centre with its steps and chi2, and the share and the samples that gave it."""

    x: Floats
    steps: Floats
    chi2: float
    used: tuple[float, list[Sample]]


class Search:
    """`shared` has the factors on the data's variances, by target and table."""

    def __init__(
        self,
        plan: Plan,
        targets: Sequence[Target],
        shared: Sequence[Mapping[str, float]],
        start: Values,
        store: Store,
    ) -> None:
        self._plan, self._targets, self._store = plan, targets, store
        self._values, self._samples = dict(start), [one.sample for one in targets]
        limits = [plan.limits.get(name, limits_of(name)) for name in plan.free]
        self._low, self._high = np.array(limits).T
        for name, (low, high) in zip(plan.free, limits, strict=True):
            if not low <= start[name] <= high:
                raise SpinnerError(f"{name} starts at {start[name]:g}, outside its limits")
        fitted = [
            (one.points[name], times[name])
            for one, times in zip(targets, shared, strict=True)
            for name in one.fitted
        ]
        self._data = np.concatenate([points.values for points, _ in fitted])
        self._errors = np.concatenate([points.errors * times**0.5 for points, times in fitted])

    def run(self) -> Found:
        free, largest = self._plan.free, max(one.sample.events for one in self._targets)
        levels = [level for level in _LEVELS if level == 1 or level * largest >= _FEWEST_EVENTS]
        levels = levels if self._plan.warm_up else levels[-1:]
        x = np.array([self._values[name] for name in free])
        steps, before = _longest_steps(x) / 2, np.zeros(len(x))
        ceiling, last = (self._high - self._low) / 4, None
        for number in range(1, _MOST_ROUNDS + 1):
            if number == _MOST_ROUNDS:
                levels = levels[-1:]
            steps = np.min([steps, ceiling, _longest_steps(x)], axis=0)
            surface, is_used, spreads = self._surface(x, steps, levels[0])
            low, high = (self._low - x) / steps, (self._high - x) / steps
            box = np.maximum(low, -_REACH), np.minimum(high, _REACH)
            u = surface.minimum(*box)
            chi2, gain = surface(u), surface(0 * u) - surface(u)
            errors = surface.errors(u, _is_inside(u, low, high))
            _LOG.info(
                "Round %d, on %.0f%% of the events: chi2 %.1f can fall by %.1f, from %s",
                *(number, 100 * levels[0], surface(0 * u), gain),
                ", ".join(f"{name} = {value:.4g}" for name, value in zip(free, x, strict=True)),
            )
            used = levels[0], list(self._samples)
            is_worse = last and last.used == used and surface(0 * u) > last.chi2 + _LEAST_RISE
            if last and is_worse and number < _MOST_ROUNDS:
                # The last surface was trusted too far: go half the way back, with shorter steps.
                ceiling = np.where(np.abs(before) > 1, last.steps / 2, ceiling)
                x = np.round((x + last.x) / 2, _DIGITS)
                self._values |= zip(free, x.tolist(), strict=True)
                before, last = 0 * before, None
                continue
            last = _Round(x, steps, surface(0 * u), used)
            is_final = len(levels) == 1
            # With few events, a gain that noise alone could give is not worth another round.
            is_settled = gain < (self._plan.tolerance if is_final else len(x) + np.sqrt(2 * len(x)))
            if is_final and (is_settled or np.abs(u).max() <= _SURE_REACH):
                u, errors = surface.undamped(u, errors, *box)
                is_free = _is_inside(u, low, high)
                is_at_rest = surface.unrest(u, is_free) < 1 + np.sum(is_free & ~errors.is_known)
                is_fine = (np.diag(errors.plain) > _COARSEST**-2).all()
                is_settled |= bool(is_at_rest and is_fine and np.abs(u).max() <= _SURE_REACH)
            x = np.clip(np.round(x + u * steps, _DIGITS), self._low, self._high)
            self._values |= zip(free, x.tolist(), strict=True)
            if is_final and (is_settled or number == _MOST_ROUNDS):
                break
            levels = levels[1:] if is_settled else levels
            steps, before = steps * _growth(u, before, errors, spreads), u
        # A parameter that the last move had to leave alone can still have an error where it is.
        is_free = _is_inside(u, low, high)
        errors = surface.errors(u, is_free, is_shrunk=True)
        forces = np.zeros((len(is_used), len(x)))
        forces[is_used] = surface.forces(u)
        widening = surface.widening(u, errors, low, high)
        return Found(
            self._values, steps, errors, widening, ~is_free, forces, chi2, is_settled, self._samples
        )

    def _surface(self, x: Floats, steps: Floats, level: float) -> tuple[Surface, Mask, Floats]:
        """Also the points that it has, and the largest spread of weights for each parameter."""
        axes = []
        for name, step, below, above in zip(
            self._plan.free, steps.tolist(), x - self._low, self._high - x, strict=True
        ):
            first, second = (1, 2) if below < step else (-1, -2) if above < step else (1, -1)
            axes.append(({name: first * step}, {name: second * step}))
        stencil = Stencil(dict(self._values), axes, is_mixed=True)
        found = [
            self._differences(index, stencil, level)
            for index, target in enumerate(self._targets)
            if target.fitted
        ]
        values = np.concatenate([one.values for one in found], axis=-1)
        noise = np.concatenate([one.errors for one in found])
        is_used = np.isfinite(noise) & np.isfinite(values).all(axis=(0, 1))
        if level == 1 and is_used.sum() < len(x):
            raise SpinnerError(
                f"only {is_used.sum()} data point(s) have a bin with enough events, "
                f"for {len(x)} parameter(s): generate more"
            )
        nodes = np.array([[point[name] for name in self._plan.free] for point in stencil.points])
        columns = (one[..., is_used] for one in (values, noise, self._data, self._errors))
        spreads = np.max([one.spreads for one in found], axis=0)
        return Surface((nodes - x) / steps, *columns), is_used, spreads

    def _differences(self, index: int, stencil: Stencil, level: float) -> Differences:
        """From a new sample, if reweighting would leave too little of the present one."""
        target, sample = self._targets[index], self._samples[index]
        least = min(target.sample.events, _FEWEST_EVENTS)
        events = max(round(level * target.sample.events), least)

        def will_do(one: Sample) -> bool:
            centre = Stencil(stencil.centre)
            if one.events < events or not self._plan.min_share:
                return one.events >= events
            found = target.differences(self._store, one, centre, 0, _TRIAL_EVENTS)
            return bool(found.share >= self._plan.min_share)

        if not will_do(sample):
            if will_do(target.sample):
                sample = target.sample
            else:
                sample = self._store.generated(target.sample, stencil.centre, events, "round")
            for other, one in enumerate(self._targets):
                if one.sample == target.sample:
                    self._samples[other] = sample
        most = target.block.slope_events or self._plan.slope_events
        slope_events = max(round(level * most), min(most, _FEWEST_SLOPE_EVENTS))
        return target.differences(self._store, sample, stencil, slope_events, events)


def _is_inside(u: Floats, low: Floats, high: Floats) -> Mask:
    """Whether each parameter is away from its limits."""
    return ~(np.isclose(u, low) | np.isclose(u, high))


def _longest_steps(x: Floats) -> Floats:
    """The model bends on the scale of its parameters, however large their errors are."""
    return 0.4 * np.maximum(np.abs(x), 0.4)


def _growth(u: Floats, before: Floats, errors: Errors, spreads: Floats) -> Floats:
    """Factors on the steps. They go towards two standard errors, or the pace of the search."""
    wanted = np.full(len(u), 2.0)
    wanted[errors.is_known] = 2 * np.sqrt(np.diag(errors.plain))
    wanted = np.clip(np.maximum(wanted, 0.75 * np.abs(u)), 0.5, 3.0)
    wanted[(u * before < 0) & (np.abs(u) > 1) & (np.abs(before) > 1)] = 0.5  # it has overshot
    return np.minimum(wanted, np.maximum(_MOST_SPREAD / np.maximum(spreads, 1e-9), 0.3))
