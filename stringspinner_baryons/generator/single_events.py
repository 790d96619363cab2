"""Stages 2 and 3 for one event at a time, as a user's own loop needs them.

These are the steps of `Engine.finish`, with the same kernels. To set a batch up takes far longer
than to give one event its spin. So all arrays are kept from one event to the next, the process's
branches are worked out only on request, and the counting is done for many events at once.
"""

from __future__ import annotations

from typing import Any

from ..batch import Batch
from ..kernels.spin.batches import (
    Trials,
    events_of,
    outcome_for,
    spin_batch,
)
from ..kernels.spin.work import work_for
from ..kernels.tensors import tensors_of
from .conversion import RecordCopies
from .engine import Engine

_MOST_UNCOUNTED = 256
# The kernels read these columns before they fill them.
_BREAK_COLUMNS = ("breakId", "breakKT", "breakRegion", "breakAnchor")


class SingleEvents:
    """Finishes each event in Pythia's own record.

    Attributes
    ----------
    weight, residual_weight
        Those of the latest event.
    """

    def __init__(self, engine: Engine, pythia: Any) -> None:
        self._engine, self._copies = engine, RecordCopies(pythia)
        self._uncounted = 0
        self._hards = engine.process.new_records(_MOST_UNCOUNTED)
        self._hard = self._hards[:0]  # the latest event's
        self.weight = self.residual_weight = 1.0
        self._set_up()

    def _set_up(self) -> None:
        """Make all arrays anew, for events as large as the copies have room for."""
        engine, self._room = self._engine, self._copies.room
        # Only the start of its columns belongs to its one event.
        self._batch = batch = self._copies.as_batch([0, self._room], [1.0])
        engine.process.add_helicity_column(batch, engine.splitter is not None)
        self._events = events_of(batch)
        self._work = work_for(tensors_of(engine.parameters), self._room, engine.rng)
        self._outcome = outcome_for(self._work, self._events)

    def finish(self, pythias_weight: float) -> None:
        """Give spin to the event that Pythia has just completed."""
        engine, size = self._engine, self._copies.read(0)
        if self._copies.room != self._room:
            self.count()
            self._set_up()
        elif self._uncounted == _MOST_UNCOUNTED:
            self.count()
        self._hard = hard = self._hards[self._uncounted : self._uncounted + 1]
        self._uncounted += 1

        self._events.offsets[1] = size
        self.weight, self.residual_weight = pythias_weight, 1.0
        log = engine.splitter.log.take() if engine.splitter else None
        engine.process.find_sources(self._events, hard, log, self._work.rows)
        if log is not None:
            self._give_spin(size, log)
            self._copies.write_back()

    def _give_spin(self, size: int, log: Trials) -> None:
        engine, events, work, outcome = self._engine, self._events, self._work, self._outcome
        for name in _BREAK_COLUMNS:
            self._batch.particles[name][:size] = 0
        if engine.preparer.may_have_work(events.columns.id[:size].tolist()):
            prepared, maps = engine.preparer(self._event())
            work = work._replace(prepared=prepared, maps=maps)
        spin_batch(work, events, log, engine.freedom, outcome)
        engine.count_prepared(work.prepared)
        if engine.limits.are_on:
            engine.count_outside(self._event())

        self.weight *= self._hard["weight"].item()
        if engine.mode == "weight":
            self.weight *= engine.weight_left(outcome).item()
        else:
            self.residual_weight = engine.weight_left(outcome).item()

    def _event(self) -> Batch:
        return self._batch.cut(0, 1)

    def count(self) -> None:
        """Bring the engine's counters up to date."""
        engine, outcome = self._engine, self._outcome
        engine.process.count(self._hards[: self._uncounted], engine.splitter is not None)
        engine.count_losses(outcome)
        outcome.losses[:], outcome.by_parent[:] = 0, 0
        self._hards, self._uncounted = engine.process.new_records(_MOST_UNCOUNTED), 0

    def polarisation(self, index: int) -> tuple[float, float, float]:
        """Return the polarisation of an entry of the latest event."""
        columns, index = self._events.columns, range(self._events.offsets[1])[index]
        return columns.polX.item(index), columns.polY.item(index), columns.polZ.item(index)

    def branches(self) -> dict[str, float]:
        """Return the latest event's scalar branches."""
        engine, batch = self._engine, self._event()
        engine.process.add_branches(batch, self._hard, engine.splitter is not None)
        found = {name: column.item(0) for name, column in batch.events.items()}
        return found | {"weight": self.weight, "residualWeight": self.residual_weight}
