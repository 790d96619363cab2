"""Events as flat columns, and the totals that go with them: what every stage passes on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Column = NDArray[Any]


@dataclass
class Batch:
    """Consecutive events.

    Attributes
    ----------
    offsets
        Shape (n + 1,), starting at 0. Event i owns particles ``offsets[i]:offsets[i + 1]``.
    events
        One value per event, by branch name.
    particles
        One value per particle, by branch name without ``Particle_``. Mother and daughter
        indices count from the start of their own event.
    """

    offsets: NDArray[np.int64]
    events: dict[str, Column]
    particles: dict[str, Column]

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def counts(self) -> NDArray[np.int64]:
        """The number of particles in each event."""
        return np.diff(self.offsets)

    def cut(self, start: int, stop: int) -> Batch:
        """Return the events from `start` up to `stop`, without a copy."""
        first, last = self.offsets[start], self.offsets[stop]
        return Batch(
            self.offsets[start : stop + 1] - first,
            {name: column[start:stop] for name, column in self.events.items()},
            {name: column[first:last] for name, column in self.particles.items()},
        )

    def select(self, keep: NDArray[np.bool_]) -> Batch:
        """Return the events where `keep` is true."""
        return self.take(np.arange(len(self))[keep])

    def take(self, events: NDArray[np.intp]) -> Batch:
        """Return these events, in this order."""
        rows = self.rows_of(events)
        return Batch(
            np.concatenate([[0], np.cumsum(self.counts[events])]).astype(np.int64),
            {name: column[events] for name, column in self.events.items()},
            {name: column.take(rows) for name, column in self.particles.items()},
        )

    def rows_of(self, events: NDArray[np.intp]) -> NDArray[np.int64]:
        """Return the rows of the particle columns that belong to these events."""
        counts = self.counts[events]
        shifts = self.offsets[events] - (np.cumsum(counts) - counts)
        return np.arange(counts.sum()) + np.repeat(shifts, counts)


def full_weight(batch: Batch) -> Column:
    """Return the weight that gives the exact model."""
    return batch.events["weight"] * batch.events.get("residualWeight", 1.0)


def join(batches: Sequence[Batch]) -> Batch:
    """Return one batch with the events of several that have the same columns."""
    first = batches[0]
    if len(batches) == 1:
        return first
    return Batch(
        np.cumsum(np.concatenate([[0], *(batch.counts for batch in batches)]), dtype=np.int64),
        {name: np.concatenate([b.events[name] for b in batches]) for name in first.events},
        {name: np.concatenate([b.particles[name] for b in batches]) for name in first.particles},
    )


@dataclass
class Tally:
    """The totals of some generated events.

    Attributes
    ----------
    cross_section, cross_section_error
        Pythia's estimate in pb, before any selection; 0 for the string gun.
    counters
        Additive counts by name. ``generated`` and ``failed`` count events. A name that starts
        with ``no spin: `` counts hadrons or decays and goes on with the reason.
    """

    cross_section: float = 0.0
    cross_section_error: float = 0.0
    counters: dict[str, int] = field(default_factory=dict)
