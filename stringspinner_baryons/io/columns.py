"""Branch names, and cutting batches."""

from __future__ import annotations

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
