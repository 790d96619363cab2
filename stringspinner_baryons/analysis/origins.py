"""Where hadrons come from: their ancestors in a string, and how far apart those lie."""

from __future__ import annotations

import numpy as np

from ..kinematics import Indices
from .event_view import EventView, Mask

ORIGIN_COLUMNS = ("mother2",)
OTHER_STRING, UNKNOWN = -1, -2
_GLUON = 21
_JUNCTION_LEGS = (85, 86)  # Pythia's status codes for the two legs that it fragments first


def _mother(events: EventView, particles: Indices) -> tuple[Indices, Mask]:
    """Return the first mothers, and whether each is a hadron other than a beam."""
    mothers = events.relative(particles, "mother1")
    kind = events.kind[mothers]
    is_hadron = (kind > 100) & (kind // 10 % 10 > 0)  # In a diquark's code that digit is 0.
    return mothers, is_hadron & (events.particle_column("mother1")[particles] > 2)


def primaries(events: EventView, hadrons: Indices) -> Indices:
    """Return each hadron's ancestor that came straight from a string, which may be itself."""
    found = hadrons
    while True:
        mothers, is_hadron = _mother(events, found)
        if not is_hadron.any():
            return found
        found = np.where(is_hadron, mothers, found)


def steps_between(events: EventView, one: Indices, two: Indices) -> Indices:
    """Return how far apart two `primaries` of one event lie along their string: 1 for neighbours.

    The result is `OTHER_STRING` for two strings or two legs of a junction, and `UNKNOWN` where the
    record has no partons. It needs the `ORIGIN_COLUMNS`.
    """
    column = events.particle_column
    # Pythia lists the hadrons of a string in their order along it, as daughters of its partons.
    first, last = events.relative(one, "mother1"), events.relative(one, "mother2")
    steps = np.abs(one - two)
    is_loop = (events.id[first] == _GLUON) & (events.id[last] == _GLUON)
    size = column("daughter2")[first] - column("daughter1")[first] + 1
    steps = np.where(is_loop, np.minimum(steps, size - steps), steps)

    status = np.abs(column("status")[[one, two]])
    legs = np.where(np.isin(status, _JUNCTION_LEGS), status, 0)
    strings = column("mother1")[[one, two]]
    steps = np.where((strings[0] == strings[1]) & (legs[0] == legs[1]), steps, OTHER_STRING)
    is_slim = (strings <= 2).all(axis=0) & (events.process != "gun")
    return np.where(is_slim, UNKNOWN, steps)
