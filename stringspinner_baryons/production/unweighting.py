"""Hit-or-miss unweighting by weight * residualWeight."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..batch import Batch, Column, full_weight
from ..generator.stream import EventStream

# Spin weights have a long tail. A ceiling that leaves out this share of the total weight keeps
# several times more events than one at the largest weight would.
LOST_SHARE = 1e-3
_LITTLE_GAIN = 1.05
_TRIAL_BATCHES, _TRIAL_BATCH = 20, 500
# The trial run is the same for every seed, and no real run reaches this chunk.
_TRIAL_SEED, _TRIAL_CHUNK = 1, 2**62


def find_max_weight(lines: Sequence[str], hook_files: Sequence[str]) -> float:
    """Return the weight that unweighting always keeps, as found from a trial run."""
    stream = EventStream(lines, _TRIAL_SEED, _TRIAL_CHUNK, hook_files)
    batches = (stream.next_batch(_TRIAL_BATCH) for _ in range(_TRIAL_BATCHES))
    weights = np.concatenate([full_weight(batch) for batch in batches])
    return ceiling(weights) if len(weights) else 1.0  # The run itself explains an empty file.


def ceiling(weights: Column) -> float:
    """Return the lowest of the |weights| above which lies at most `LOST_SHARE` of their sum.

    Where that would gain little, it is the largest.
    """
    falling = np.sort(np.abs(weights))[::-1]
    excess = np.cumsum(falling) - falling * np.arange(1, len(falling) + 1)
    lowest = falling[excess <= LOST_SHARE * falling.sum()][-1]
    return float(falling[0] if falling[0] < _LITTLE_GAIN * lowest else lowest)


class Unweighter:
    """Draws one number per event, so that its choices do not depend on the size of batches."""

    def __init__(self, max_weight: float, seed: int, chunk: int) -> None:
        self.max_weight = max_weight
        # The key sets these numbers apart from those that EventStream spawns.
        self._rng = np.random.default_rng(np.random.SeedSequence([seed, chunk], spawn_key=[1000]))

    def accepts(self, weight: Column) -> Column:
        """Return for each event whether it is kept."""
        return self._rng.random(len(weight)) * self.max_weight < np.abs(weight)

    def excess(self, weight: Column) -> Column:
        """Return the part of each event's weight that is above the ceiling, and so is lost."""
        return np.maximum(np.abs(weight) - self.max_weight, 0.0)


def set_unit_weights(batch: Batch) -> None:
    """Give accepted events the weight 1, or -1 where it was negative."""
    batch.events["weight"] = np.sign(full_weight(batch))
    batch.events["residualWeight"] = np.ones(len(batch))
