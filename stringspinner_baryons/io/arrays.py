"""Between batches of flat columns and Awkward arrays."""

from __future__ import annotations

from typing import Any

import awkward as ak
import numpy as np
from vector.backends.awkward import MomentumArray4D, MomentumRecord4D
from vector.backends.awkward import behavior as vector_behavior

from ..batch import Batch

_MOMENTUM = {"px", "py", "pz", "e"}
_NAME = "Momentum4D"


class _WithStoredMass:
    """Vector refuses ``e`` together with ``m``. Here it computes with ``e``; ``m`` is Pythia's."""

    def __awkward_validation__(self: Any) -> None:
        pass

    @property
    def m(self: Any) -> Any:
        """The stored mass, which keeps its precision at any energy."""
        return self["m"] if "m" in self.fields else self.tau

    M = mass = m


class ParticleArray(_WithStoredMass, MomentumArray4D):
    """Particles, with all that vector's ``Momentum4D`` can do."""


class ParticleRecord(_WithStoredMass, MomentumRecord4D):
    """One particle."""


_BEHAVIOR = {**vector_behavior, _NAME: ParticleRecord, ("*", _NAME): ParticleArray}


def to_awkward(batch: Batch) -> ak.Array:
    """Return the events as records: one field per event branch, and the list ``Particle``.

    Particles behave as vector's ``Momentum4D``. Nothing is copied.
    """
    contents = {name: ak.contents.NumpyArray(column) for name, column in batch.events.items()}
    if batch.particles:
        particles = ak.contents.RecordArray(
            [ak.contents.NumpyArray(column) for column in batch.particles.values()],
            list(batch.particles),
            parameters={"__record__": _NAME} if set(batch.particles) >= _MOMENTUM else None,
        )
        contents["Particle"] = ak.contents.ListOffsetArray(
            ak.index.Index64(batch.offsets), particles
        )
    events = ak.contents.RecordArray(list(contents.values()), list(contents), length=len(batch))
    return ak.Array(events, behavior=_BEHAVIOR)


def from_awkward(events: ak.Array) -> Batch:
    """Return the batch that `to_awkward` was given, also after events were selected or joined."""
    offsets = np.zeros(len(events) + 1, np.int64)
    particles = {}
    if "Particle" in events.fields:
        np.cumsum(ak.to_numpy(ak.num(events["Particle"])), out=offsets[1:])
        flat = ak.flatten(events["Particle"])
        particles = {name: np.ascontiguousarray(flat[name].to_numpy()) for name in flat.fields}
    columns = {name: events[name].to_numpy() for name in events.fields if name != "Particle"}
    return Batch(offsets, columns, particles)
