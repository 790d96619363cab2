"""Branches such as ``leptonIndex`` count within an event, and `EventView` through the batch.

So that one can stand for the other, such a branch remembers where each of its events starts.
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
    places = column.view(Places)
    places.starts = starts
    return places


def in_batch(particles: Indices) -> Indices:
    """The numbers of some particles in their batch, also if they are given as `Places`."""
    if isinstance(particles, Places) and particles.starts is not None:
        return particles.starts + np.asarray(particles)
    return particles
