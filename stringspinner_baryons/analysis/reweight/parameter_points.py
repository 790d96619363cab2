"""Reweighting of one sample to many values of the parameters, as fits and bands need it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...batch import Batch, full_weight
from ...config.cards.overrides import Settings
from ...config.settings import SETTINGS
from ...generator.processes.dis_stored import RECORDS
from ...io.metadata import RunInfo
from ...kernels.spin.evaluation import evaluate
from ..estimators.orientations import evaluate_with_modulation, evaluate_with_turns
from ..event_view import RHO, TURNED, EventView
from .reweighter import CHANGEABLE, Reweighter

PREFIX = "StringSpinner:"
VARIABLES = {name: SETTINGS[PREFIX + name] for name in CHANGEABLE}
Values = Mapping[str, float]
"""By the names in `VARIABLES`."""

_PER_W = "weight over W"


def limits_of(name: str) -> tuple[float, float]:
    """Return the lowest and the highest value of one of the `VARIABLES`; either may be infinite."""
    low, high = VARIABLES[name].low, VARIABLES[name].high
    return -np.inf if low is None else low, np.inf if high is None else high


def values_of(settings: Mapping[str, object]) -> dict[str, float]:
    """Return the value of each of `VARIABLES` in a sample's settings."""
    found = {name: settings.get(PREFIX + name, one.default) for name, one in VARIABLES.items()}
    return {name: float(value) for name, value in found.items()}  # type: ignore[arg-type]


class Variation(Reweighter):
    """A `Reweighter` that can share its work with others of the same sample.

    Attributes
    ----------
    values
        All `VARIABLES`, with the changes.
    """

    def __init__(self, info: RunInfo, changes: Settings, source: object) -> None:
        super().__init__(info, changes, source)
        self.values, self._process = values_of(self.settings), info.process
        self.columns += self.nucleon.columns
        stored = self.nucleon.source
        self._turns = stored if stored and stored.has_kt else None

    def __call__(self, batch: Batch) -> Batch:
        if self.parameters == self.generated and self.nucleon.is_empty:
            self.check_record(batch)
            return batch
        varied = self.apply(self.prepare(batch))
        self._sums += [[w.sum(), w @ w] for w in map(full_weight, (batch, varied))]
        return varied

    def view(self, varied: Batch) -> EventView:
        """Return an `EventView` of events that have gone through this variation."""
        return EventView(varied, self._process, self.parameters, self._turns)

    def prepare(self, batch: Batch) -> Batch:
        """Return the events as `apply` needs them, for any variation of the same sample."""
        self.check_record(batch)
        generated, _ = evaluate(batch, self.generated)
        added = {_PER_W: batch.events["weight"] / np.where(generated > 0, generated, np.inf)}
        if self.nucleon.source:
            added[RECORDS] = self.nucleon.source.records(batch)
        return Batch(batch.offsets, batch.events | added, batch.particles)

    def apply(self, prepared: Batch, order: int | None = None) -> Batch:
        """Return the events with new ``weight``, ``pol`` and source.

        With an `order`, they also have the modulation of that order as a column.
        """
        batch, factor = self.nucleon(prepared)
        if order and self._turns:
            weight, pol, rates = evaluate_with_turns(batch, self.parameters, self._turns)
            extra = {TURNED: rates}
        elif order:
            weight, pol, rho = evaluate_with_modulation(batch, self.parameters, order)
            extra = {RHO.format(order): rho}
        else:
            (weight, pol), extra = evaluate(batch, self.parameters), {}
        return Batch(
            batch.offsets,
            batch.events | extra | {"weight": batch.events[_PER_W] * factor * weight},
            batch.particles | dict(zip(("polX", "polY", "polZ"), pol.T, strict=True)),
        )
