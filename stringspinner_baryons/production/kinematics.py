"""Four-vectors (px, py, pz, e) of chosen particles in a batch, as arrays of shape (4, n)."""

from __future__ import annotations

import numpy as np

from ..batch import Batch, Column

# Pythia's status codes: remnants, hadrons and decay products; and what leaves the hard process
# or a shower.
_PRODUCED_FROM = -62
_PRODUCED_EARLIER = (-22, -23, -33, -43, -44, -51, -52)


def momenta(batch: Batch, rows: Column) -> Column:
    """Of the particles at these rows of the flat columns."""
    return np.array([batch.particles[name][rows] for name in ("px", "py", "pz", "e")])


def dot(a: Column, b: Column) -> Column:
    """The Minkowski product."""
    return a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2]


def owners(batch: Batch, rows: Column) -> Column:
    """The event that each row belongs to."""
    return np.searchsorted(batch.offsets, rows, side="right") - 1


def is_dis(batch: Batch) -> bool:
    """Whether these are lepton-nucleon events."""
    return "leptonIndex" in batch.events


def nucleon_and_photon(batch: Batch, events: Column) -> tuple[Column, Column]:
    """P and q of these DIS events."""
    start = batch.offsets[events]
    lepton_is_first = np.abs(batch.particles["id"][start + 1]) < 100
    lepton = momenta(batch, start + np.where(lepton_is_first, 1, 2))
    scattered = momenta(batch, start + batch.events["leptonIndex"][events])
    return momenta(batch, start + np.where(lepton_is_first, 2, 1)), lepton - scattered


def outgoing(batch: Batch, code: int) -> Column:
    """The rows of produced particles with this PDG code: no beams, and no earlier copies."""
    columns = batch.particles
    rows = np.flatnonzero(columns["id"] == code)
    status, first, last = (columns[name][rows] for name in ("status", "daughter1", "daughter2"))
    start = batch.offsets[owners(batch, rows)]
    is_copied = (columns["id"][start + first] == code) | (columns["id"][start + last] == code)
    has_decayed = ((status <= _PRODUCED_FROM) | np.isin(status, _PRODUCED_EARLIER)) & ~is_copied
    return rows[(status > 0) | has_decayed]
