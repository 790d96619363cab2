"""The fitted tables at the anchors of a box, by reweighting events or by generating them.

If events can be reweighted in all free parameters, one sample of each card serves all anchors. They
are then the points of a `Stencil`, which share most of their work. Otherwise a sample is generated
for each of some values of the other parameters, and is reweighted to the stencil's points.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..analysis.reweight.differences import Differences, Stencil
from ..analysis.reweight.parameter_points import VARIABLES, Values
from ..errors import SpinnerError
from ..kinematics import Floats
from .box import Box, fewest_anchors, generated_anchors
from .plan import Plan
from .samples import Recipe, Sample
from .store import Store
from .surrogate import Surrogate
from .targets import Target, best_normalisation

_FEWEST_EVENTS = 50_000  # of a warm-up; with fewer, many bins would be too empty to use
_FEWEST_SLOPE_EVENTS = 1000  # of a sample, so that every block of the jackknife has some
_TRIAL_EVENTS = 20_000  # that show what reweighting leaves of a sample
_SPARE_ANCHORS = 0.5  # by default, for each coefficient of a polynomial


class Anchors:
    """Measures one box after another.

    `shared` has the factors on the data's variances, by target and table. `start` has the values
    of all parameters, free or held.

    Attributes
    ----------
    is_used
        Which of the fitted points had enough events in the last box.
    """

    def __init__(
        self,
        plan: Plan,
        targets: Sequence[Target],
        shared: Sequence[Mapping[str, float]],
        start: Values,
        store: Store,
    ) -> None:
        self._plan, self._start, self._store = plan, start, store
        self._targets = [one for one in targets if one.fitted]
        self._is_generated = np.array([name not in VARIABLES for name in plan.free])
        self._in_use: list[Sample] = [one.sample for one in self._targets]
        self._shared = [times for times in shared if times]

    def surrogate(self, box: Box, share: float) -> Surrogate:
        """Measure the anchors with this share of the events, and fit the polynomials."""
        names, steps = self._plan.free, box.steps()
        centre = {**self._start, **dict(zip(names, box.centre.tolist(), strict=True))}
        axes = [
            ({name: first}, {name: second})
            for name, (first, second) in zip(names, steps.tolist(), strict=True)
            if name in VARIABLES
        ]
        stencil = Stencil({k: x for k, x in centre.items() if k in VARIABLES}, axes, is_mixed=True)
        if self._is_generated.any():
            places = [centre | changed for changed in self._generated_places(box)]
            found = self._generate(places, stencil if axes else Stencil({}), share)
        else:
            places, found = [centre], self._reweight(centre, stencil, share)
        points = [place | point for place in places for point in stencil.points]
        anchors = box.scaled(np.array([[point[name] for name in names] for point in points]))

        parts = map(_fitted_points, self._targets, self._shared, found)
        values, noise, data, errors = (np.concatenate(one, -1) for one in zip(*parts, strict=True))
        self.is_used = np.isfinite(noise) & np.isfinite(values).all(axis=(0, 1))
        if share == 1 and self.is_used.sum() < len(names):
            raise SpinnerError(
                f"only {self.is_used.sum()} data point(s) have a bin with enough events, "
                f"for {len(names)} parameter(s): generate more"
            )
        columns = values, data, errors, noise / math.sqrt(places.count(centre))
        return Surrogate(anchors, *(one[..., self.is_used] for one in columns))

    def final_sample(self, origin: Sample, values: Values) -> Sample:
        """Return the events like `origin` with which the result is judged."""
        pairs = zip(self._targets, self._in_use, strict=True)
        last = next((sample for target, sample in pairs if target.sample == origin), origin)
        if not self._plan.fresh and last.changes(values).keys() <= VARIABLES.keys():
            return last
        events = math.ceil((self._plan.fresh or 1) * origin.events)
        return self._store.generated(Recipe(origin, values, events, "final"))

    def _generated_places(self, box: Box) -> list[dict[str, float]]:
        """Return the values of the parameters that cannot be reweighted, for each new sample."""
        names = [name for name in self._plan.free if name not in VARIABLES]
        own = Box(*(column[self._is_generated] for column in box))
        count = self._plan.anchors or math.ceil((1 + _SPARE_ANCHORS) * fewest_anchors(len(names)))
        places = (own.at(change / own.widths) for change in generated_anchors(own.steps(), count))
        return [dict(zip(names, place.tolist(), strict=True)) for place in places]

    def _generate(
        self, places: Sequence[Values], stencil: Stencil, share: float
    ) -> list[list[Differences]]:
        """Return the tables by target and place. Each sample is deleted once it is analysed."""

        def analyse(recipe: Recipe) -> dict[int, Differences]:
            sample = functools.cache(lambda: self._store.generated(recipe))

            def tables_of(target: Target) -> Differences:
                # The samples together give the slopes in the reweighted parameters.
                sloped = self._slope_events(target, share / len(places)) if stencil.axes else 0
                # With all its tables kept, a sample also serves a later fit to others of them.
                tables = target.fitted if stencil.axes else list(target.points)
                arguments = tables, stencil, sloped, recipe.events
                return target.differences(self._store, recipe.key, sample, *arguments)

            found = {
                index: tables_of(target)
                for index, target in enumerate(self._targets)
                if target.sample.info == recipe.origin.info
            }
            self._store.discard(recipe)
            return found

        origins = {one.sample.info.to_json(): one.sample for one in self._targets}
        recipes = [
            Recipe(origin, place, _events(origin, share), f"anchor{number}of{len(places)}")
            for origin in origins.values()
            for number, place in enumerate(places, 1)
        ]
        found = self._store.results([functools.partial(analyse, one) for one in recipes])
        return [[one[i] for one in found if i in one] for i in range(len(self._targets))]

    def _reweight(self, centre: Values, stencil: Stencil, share: float) -> list[list[Differences]]:
        """Return the tables by target, from the one sample that each uses."""
        for index, target in enumerate(self._targets):
            events = _events(target.sample, share)
            if not self._will_do(target, self._in_use[index], centre, events):
                sample = target.sample
                if not self._will_do(target, sample, centre, events):
                    sample = self._store.generated(Recipe(sample, centre, events, "round"))
                for other, one in enumerate(self._targets):
                    if one.sample == target.sample:
                        self._in_use[other] = sample

        def analyse(target: Target, sample: Sample) -> list[Differences]:
            counts = self._slope_events(target, share), _events(target.sample, share)
            return [self._pass(target, sample, stencil, *counts)]

        pairs = zip(self._targets, self._in_use, strict=True)
        return self._store.results([functools.partial(analyse, *pair) for pair in pairs])

    def _will_do(self, target: Target, sample: Sample, centre: Values, events: int) -> bool:
        """Say whether a sample can be reweighted to the centre, and leaves enough events."""
        if sample.events < events or sample.changes(centre).keys() - VARIABLES.keys():
            return False
        if not self._plan.min_share or not sample.changes(centre):
            return True
        stencil = Stencil({name: x for name, x in centre.items() if name in VARIABLES})
        left = self._pass(target, sample, stencil, 0, _TRIAL_EVENTS).share
        return bool(left >= self._plan.min_share)

    def _pass(self, target: Target, sample: Sample, stencil: Stencil, *counts: int) -> Differences:
        key, tables = sample.info.to_json(), target.fitted
        return target.differences(self._store, key, lambda: sample, tables, stencil, *counts)

    def _slope_events(self, target: Target, share: float) -> int:
        most = target.block.slope_events or self._plan.slope_events
        return max(math.ceil(share * most), _FEWEST_SLOPE_EVENTS)


def _events(sample: Sample, share: float) -> int:
    return max(round(share * sample.events), min(sample.events, _FEWEST_EVENTS))


def _fitted_points(
    target: Target, shared: Mapping[str, float], found: Sequence[Differences]
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the model at all anchors, one sample's Monte Carlo errors, the data and theirs."""
    values = np.concatenate([one.values for one in found])
    noise = np.sqrt(np.mean([one.errors**2 for one in found], axis=0))
    tables = [target.points[name] for name in target.fitted]
    errors = [table.errors * math.sqrt(shared[table.table]) for table in tables]
    if target.block.normalisation == "free":
        ends = np.cumsum([len(table.values) for table in tables])
        for table, end in zip(tables, ends, strict=True):
            own = slice(end - len(table.values), end)
            factors = best_normalisation(values[..., own], noise[own], table)
            values[..., own] *= factors[..., None]
            noise[own] *= factors[0, 0]  # That is the factor at the centre, from all events.
    return values, noise, np.concatenate([one.values for one in tables]), np.concatenate(errors)
