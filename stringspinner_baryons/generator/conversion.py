"""Pythia's event record as a Batch, and back."""

from __future__ import annotations

from typing import Any

import awkward as ak
import numpy as np

from ..batch import Batch, Column
from ..errors import SpinnerError
from ..kernels.spin.batches import JOINT_NAMES, RESULT_TYPES

_INTEGERS = ("id", "status", "mother1", "mother2", "daughter1", "daughter2")
_MOMENTUM = ("px", "py", "pz", "e")
_VERTEX = ("vx", "vy", "vz", "vt")


def from_next_batch(events: ak.Array, weight: Column) -> Batch:
    """The result of ``Pythia.nextBatch``, sharing its buffers."""
    lists = events.layout["prt"]
    record = lists.content
    _check_filled(record.length)
    particles = {name: record[name].data for name in (*_INTEGERS, "m", "pol")}
    particles |= {name: record["p"][name].data for name in _MOMENTUM}
    vertices = record["vProd"]  # missing where a particle starts at the origin
    displaced = np.flatnonzero(vertices.index.data >= 0)
    for name, field in zip(_VERTEX, _MOMENTUM, strict=True):
        particles[name] = np.zeros(record.length)
        particles[name][displaced] = vertices.content[field].data
    return _complete(lists.offsets.data, particles, weight)


def nominal_weights(events: ak.Array) -> Column | None:
    """The first weight of each event of ``Pythia.nextBatch``; None if this build gives none."""
    weights = events.layout["info"]["weights"]
    return weights.content.data[weights.offsets.data[:-1]] if weights.content.length else None


def empty_batch() -> Batch:
    particles: dict[str, Column] = {name: np.empty(0, np.int32) for name in _INTEGERS}
    particles |= {name: np.empty(0) for name in ("m", "pol", *_MOMENTUM, *_VERTEX)}
    return _complete(np.zeros(1, np.int64), particles, np.empty(0))


def from_event(event: Any, weight: float) -> Batch:
    """One Pythia ``Event``, read particle by particle."""
    entries = [event[i] for i in range(event.size())]
    integers = [
        (p.id(), p.status(), p.mother1(), p.mother2(), p.daughter1(), p.daughter2())
        for p in entries
    ]
    numbers = [
        (
            p.m(),
            p.pol(),
            p.px(),
            p.py(),
            p.pz(),
            p.e(),
            p.xProd(),
            p.yProd(),
            p.zProd(),
            p.tProd(),
        )
        for p in entries
    ]
    _check_filled(len(entries))
    particles = dict(zip(_INTEGERS, np.array(integers, np.int32).T.copy(), strict=True))
    particles |= zip(("m", "pol", *_MOMENTUM, *_VERTEX), np.array(numbers).T.copy(), strict=True)
    return _complete(np.array([0, len(entries)]), particles, np.array([weight]))


def write_back(batch: Batch, event: Any) -> None:
    """Copy the momenta, masses and vertices of a one-event batch into a Pythia ``Event``."""
    columns = (batch.particles[name].tolist() for name in ("m", *_MOMENTUM, *_VERTEX))
    for i, (mass, *values) in enumerate(zip(*columns, strict=True)):
        particle = event[i]
        particle.m(mass)
        particle.p(*values[:4])
        if any(values[4:]):
            particle.vProd(*values[4:])


def _check_filled(particles: int) -> None:
    if not particles:
        raise SpinnerError("Pythia's event record is empty, as it is with PartonLevel:all = off")


def _complete(offsets: Column, particles: dict[str, Column], weight: Column) -> Batch:
    """Add the columns that spin fills, as they are for an event without it."""
    count = len(offsets) - 1
    particles = {name: particles[name] for name in (*_INTEGERS, *_MOMENTUM, "m", *_VERTEX, "pol")}
    particles |= {name: np.zeros(offsets[-1], kind) for name, kind in RESULT_TYPES.items()}
    events: dict[str, Column] = {"weight": weight, "residualWeight": np.ones(count)}
    events |= {name: np.zeros(count, np.int32) for name in ("spinIndex1", "spinIndex2")}
    events |= zip(JOINT_NAMES, np.zeros((len(JOINT_NAMES), count)), strict=True)
    return Batch(offsets, events, particles)
