"""Branch names, and cutting and joining batches."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..batch import Batch

PARTICLE = "Particle_"
COUNTER = "nParticle"


def branch_names(batch: Batch) -> list[str]:
    """The names that the columns have in a file, without the counter."""
    return [*batch.events, *(PARTICLE + name for name in batch.particles)]


def cut(batch: Batch, start: int, stop: int) -> Batch:
    """The events from `start` up to `stop`, without a copy."""
    first, last = batch.offsets[start], batch.offsets[stop]
    return Batch(
        batch.offsets[start : stop + 1] - first,
        {name: column[start:stop] for name, column in batch.events.items()},
        {name: column[first:last] for name, column in batch.particles.items()},
    )


def join(batches: Sequence[Batch]) -> Batch:
    """The events of one or more batches with the same columns."""
    first = batches[0]
    if len(batches) == 1:
        return first
    return Batch(
        np.cumsum(np.concatenate([[0], *(batch.counts for batch in batches)]), dtype=np.int64),
        {name: np.concatenate([b.events[name] for b in batches]) for name in first.events},
        {name: np.concatenate([b.particles[name] for b in batches]) for name in first.particles},
    )
