"""Stages 2 and 3 for one event at a time, as a user's own loop needs them.

These are the steps of `Engine.finish`, with the same kernels. To set a batch up takes far longer
than to give one event its spin. So all arrays are kept from one event to the next, the process's
branches are worked out only on request, and the counting is done for many events at once.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..batch import Batch
from ..kernels.jit import with_fixed_types
from ..kernels.spin.batches import Trials, events_of, outcome_for, spin_batch
from ..kernels.spin.work import workspace_for
from ..kernels.tensors import tensors_of
from .conversion import RecordCopies
from .engine import Engine, check_recorded

_MOST_UNCOUNTED = 1000


class SingleEvents:
    """Finishes each event in Pythia's own record.

    Attributes
    ----------
    weight, residual_weight
        Those of the latest event.
    """

    def __init__(self, engine: Engine, pythia: Any) -> None:
        self._engine, self._copies = engine, RecordCopies(pythia)
        self._mode, self._freedom = engine.mode, engine.freedom
        self._hard = engine.process.new_records(1)  # the process's record of the latest event
        self._process_weight = self._hard["weight"]
        self._uncounted: list[bytes] = []  # those records, until they are counted
        self.weight = self.residual_weight = 1.0
        self._spin = with_fixed_types(spin_batch)
        self._set_up()

    def _set_up(self) -> None:
        """Make all arrays anew, for events as large as the copies have room for."""
        engine, self._room = self._engine, self._copies.room
        # Only the start of this batch's columns belongs to its one event.
        self._batch = self._copies.as_batch([0, self._room], [1.0])
        engine.process.add_helicity_column(self._batch, engine.splitter is not None)
        source = {name: self._hard[name] for name in ("carriers", "joint")}
        self._events = events_of(self._batch)._replace(**source)
        self._codes = self._events.columns.id.data  # a memory view is the quickest to read
        self._space = workspace_for(tensors_of(engine.parameters), self._room, engine.rng)
        self._outcome = outcome_for(self._space, self._events)

    def finish(self, pythias_weight: float) -> None:
        """Give spin to the event that Pythia has just completed."""
        engine, size = self._engine, self._copies.read(0)
        if self._copies.room != self._room:
            self.count()
            self._set_up()
        elif len(self._uncounted) == _MOST_UNCOUNTED:
            self.count()
        self._events.offsets[1] = size
        self.weight = pythias_weight
        log = engine.splitter.log.take() if engine.splitter else None
        engine.process.find_sources(self._events, self._hard, log, self._space.rows)
        self._uncounted.append(self._hard.tobytes())
        if log is not None:
            self._give_spin(size, log)
            self._copies.write_back()

    def _give_spin(self, size: int, log: Trials) -> None:
        engine, space, outcome = self._engine, self._space, self._outcome
        if engine.preparer.may_have_work(self._codes[:size]):
            prepared, maps = engine.preparer(self._event())
            space = space._replace(prepared=prepared, maps=maps)
        self._spin(space, self._events, log, self._freedom, outcome)
        check_recorded(outcome)
        if len(space.prepared):
            engine.count_prepared(space.prepared)
        if engine.limits.are_on:
            engine.count_outside(self._event())

        self.weight *= self._process_weight.item()
        if self._mode == "weight":
            self.weight *= outcome.weight_left.item()
        else:
            self.residual_weight = outcome.weight_left.item()

    def _event(self) -> Batch:
        return self._batch.cut(0, 1)

    def count(self) -> None:
        """Bring the engine's counters up to date."""
        engine, outcome = self._engine, self._outcome
        hard = np.frombuffer(b"".join(self._uncounted), self._hard.dtype)
        engine.process.count(hard, engine.splitter is not None)
        engine.count_losses(outcome)
        outcome.losses[:], outcome.by_parent[:], self._uncounted = 0, 0, []

    def polarisation(self, index: int) -> tuple[float, float, float]:
        """Return the polarisation of an entry of the latest event."""
        columns, index = self._events.columns, range(self._events.offsets[1])[index]
        return columns.polX.item(index), columns.polY.item(index), columns.polZ.item(index)

    def as_batch(self) -> Batch:
        """Return the latest event with all its branches. It is valid until the next event."""
        engine, batch = self._engine, self._event()
        engine.process.add_branches(batch, self._hard, engine.splitter is not None)
        batch.events["weight"] = np.array([self.weight])
        batch.events["residualWeight"] = np.array([self.residual_weight])
        return batch
