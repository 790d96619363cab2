"""How the columns of a `Batch` are named and typed in an ntuple."""

from __future__ import annotations

import numpy as np

from ..batch import Column
from ..model.distributions import RATIO_BRANCHES

PARTICLE = "Particle_"
COUNTER = "nParticle"
# Nearly every value in these differs; the other floats are mostly zeros or repeats.
MOMENTA = frozenset(PARTICLE + name for name in ("px", "py", "pz", "e"))
# The beginnings of the names of the columns that only reweighting reads.
FOR_REWEIGHTING = ("spin_", "spinIndex", "spinHelicity", "break", *RATIO_BRANCHES)
EVENTS_PER_READ = 10_000


def stored_type(name: str, column: Column) -> np.dtype:
    """Return the type on disk of a particle column."""
    if name == "hasSpin":
        return np.dtype(bool)  # ROOT would take a list of int8 for text.
    return np.dtype(np.float32) if column.dtype.kind == "f" else column.dtype


def loaded(stored: Column) -> Column:
    """Return a particle column in the type that it has in a `Batch`."""
    return stored.astype({"f": np.float64, "b": np.int8}.get(stored.dtype.kind, np.int32))
