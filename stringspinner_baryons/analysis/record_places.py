"""Branches that hold a particle's place in its event, such as ``leptonIndex``.

`EventView` numbers the particles through the whole batch instead. Such a branch remembers where
each of its events starts, so that it can be given to `EventView`'s methods as it is.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..batch import Column
from ..kinematics import Indices

PLACE_BRANCHES = ("leptonIndex", "spinIndex1", "spinIndex2")


class Places(np.ndarray):
    """Places in the records of some events. A selection keeps `starts`; arithmetic drops them."""

    starts: Indices | None = None

    def __getitem__(self, key: Any) -> Any:
        part = super().__getitem__(key)
        if isinstance(part, Places) and self.starts is not None:
            part.starts = self.starts[key]
        return part


def as_places(column: Column, starts: Indices) -> Places:
    """Return a branch as `Places`, given where each of its events starts in the batch."""
    places = column.view(Places)
    places.starts = starts
    return places


def in_batch(particles: Indices) -> Indices:
    """Return the numbers of some particles in their batch, also if they are given as `Places`."""
    if isinstance(particles, Places) and particles.starts is not None:
        return particles.starts + np.asarray(particles)
    return particles
