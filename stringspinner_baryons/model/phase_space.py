"""The momenta of a decay into three or more particles, drawn from its unpolarised rate."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..errors import SpinnerError
from ..kinematics import out_of_frame
from .algebra import Real
from .channels import FullChannel

_TRIALS, _MOST_ROUNDS = 1024, 1000
# The search for the highest rate tries points at each of these distances from the best so far.
_STEPS, _BEST, _NEIGHBOURS = (0.1, 0.02, 0.004, 0.0008), 8, 16
_MARGIN, _EDGE = 1.1, 1e-9


def phase_space(masses: Sequence[float], numbers: Real) -> tuple[Real, Real]:
    """Momenta [point, daughter, (px, py, pz, e)] and their weights (James, CERN 68-15).

    `masses` are the parent's and then the n daughters'. Each row of `numbers` has 3 n - 4 in the
    range (0, 1).
    """
    parent, *daughters = masses
    count, points = len(daughters), len(numbers)
    shares = np.ones((points, count))
    shares[:, 0], shares[:, 1:-1] = 0.0, np.sort(numbers[:, : count - 2], axis=1)
    systems = np.cumsum(daughters) + shares * (parent - sum(daughters))  # of the first 1, 2, ...
    p, weight = np.zeros((points, count, 4)), np.ones(points)
    for j in range(1, count):
        whole, rest, mass = systems[:, j], systems[:, j - 1], daughters[j]
        square = (whole**2 - (rest + mass) ** 2) * (whole**2 - (rest - mass) ** 2)
        size = np.sqrt(np.maximum(square, 0.0)) / (2 * whole)
        cos, phi = 2 * numbers[:, -2 * j] - 1, math.tau * numbers[:, 1 - 2 * j]
        sin = np.sqrt(1 - cos**2)
        k = size[:, None] * np.column_stack([sin * np.cos(phi), sin * np.sin(phi), cos])
        recoil = np.column_stack([-k, np.hypot(size, rest)])
        for i in range(j):
            p[:, i] = out_of_frame(p[:, i], recoil) if j > 1 else recoil
        p[:, j] = np.column_stack([k, np.hypot(size, mass)])
        weight *= size
    return p, weight


class MomentumPool:
    """Draws one channel's momenta at fixed masses, by rejection and many at a time."""

    def __init__(self, channel: FullChannel, masses: Sequence[float], rng: np.random.Generator):
        self._channel, self._masses, self._rng = channel, masses, rng
        self._ceiling = 0.0
        self._ready: list[Real] = []

    def draw(self) -> Real:
        """The momenta of one decay of the particle, as [daughter, (px, py, pz, e)]."""
        for _ in range(_MOST_ROUNDS):
            if self._ready:
                return self._ready.pop()
            numbers = self._rng.random((_TRIALS, 3 * len(self._masses) - 7))
            p, rate = self._rate(numbers)
            if rate.max() > self._ceiling:
                self._ceiling = _MARGIN * self._peak(numbers, rate)
            self._ready = list(p[self._rng.random(_TRIALS) * self._ceiling < rate])
        raise SpinnerError(
            f"the amplitude of {self._channel.name} vanishes or is too sharply peaked: none of "
            f"{_TRIALS * _MOST_ROUNDS} points of its phase space was accepted"
        )

    def _rate(self, numbers: Real) -> tuple[Real, Real]:
        p, weight = phase_space(self._masses, np.clip(numbers, _EDGE, 1 - _EDGE))
        amplitude = self._channel.at(p, 1).reshape(len(p), -1)
        return p, weight * np.sum(amplitude.real**2 + amplitude.imag**2, axis=1)

    def _peak(self, numbers: Real, rate: Real) -> float:
        """Climb from the best points, so as to find even a narrow resonance from its tails."""
        for step in _STEPS:
            best = np.argsort(rate)[-_BEST:]
            near = self._rng.normal(np.repeat(numbers[best], _NEIGHBOURS, axis=0), step)
            numbers = np.concatenate([numbers[best], near])
            rate = np.concatenate([rate[best], self._rate(near)[1]])
        return float(rate.max())
