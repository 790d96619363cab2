"""Decays that Pythia allowed inside a volume, and that turning has moved out of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..batch import Batch

# Pythia's status codes for the products of a decay.
_FIRST_STATUS, _LAST_STATUS = 91, 97
_ROUNDING = 1 + 1e-9


class DecayLimits:
    """The sphere and the cylinder of ``ParticleDecays``, as far as they are switched on."""

    def __init__(self, settings: Any) -> None:
        self._has_sphere = settings.flag("ParticleDecays:limitRadius")
        self._has_cylinder = settings.flag("ParticleDecays:limitCylinder")
        self.are_on = self._has_sphere or self._has_cylinder
        self._radius, self._across, self._along = (
            _ROUNDING * settings.parm(f"ParticleDecays:{name}Max") for name in ("r", "xy", "z")
        )

    def outside(self, batch: Batch) -> dict[str, int]:
        """Return how many decays lie outside each limit, by the name of its counter."""
        if not self.are_on:
            return {}
        particles = batch.particles
        starts = np.repeat(batch.offsets[:-1], batch.counts)
        status = np.abs(particles["status"])
        products = np.flatnonzero((status >= _FIRST_STATUS) & (status <= _LAST_STATUS))
        _, firsts = np.unique(starts[products] + particles["mother1"][products], return_index=True)
        x, y, z = (particles[f"v{axis}"][products[firsts]] for axis in "xyz")
        across, beyond = np.hypot(x, y), {}
        if self._has_sphere:
            beyond["limitRadius"] = np.hypot(across, z) > self._radius
        if self._has_cylinder:
            beyond["limitCylinder"] = (across > self._across) | (np.abs(z) > self._along)
        return {
            f"decays outside ParticleDecays:{name} after turning": int(is_beyond.sum())
            for name, is_beyond in beyond.items()
        }
