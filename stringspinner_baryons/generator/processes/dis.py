"""The source in deep inelastic scattering: the struck quark and the target remnant.

A distribution is a function (quark, x, Q2) of arrays that returns x times the proton's density.
A neutron's follow by isospin.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...batch import Batch
from ...config.settings import QUARK_NAMES
from ...errors import SpinnerError
from ...kernels.jit import Record
from ...model import hard_scattering
from ...model.algebra import Real
from ...model.hard_scattering import DISTRIBUTIONS
from ..grids import Grid
from ..user_functions import Functions, checked_result
from .base import KernelSource, Values, electroweak, flips, polarisation

Distribution = Callable[[Any, Real, Real], Any]
Density = Callable[[int, float, float], float]


class Scattering(KernelSource):
    """A charged lepton on a nucleon, by photon and Z exchange."""

    name = "dis"
    uses = ("StringSpinner:", "transversity", "helicity")

    def __init__(
        self, pythia: Any, values: Values, functions: Functions, seeds: np.random.SeedSequence
    ) -> None:
        self._target = polarisation(values, "StringSpinner:targetPolarisation")
        remnant = polarisation(values, "StringSpinner:remnantPolarisation")
        own = _own_distributions(values, functions)
        self._grids = {name: grid for name, grid in own.items() if isinstance(grid, Grid)}
        ask = partial(_ask, pythia_density(pythia), own) if self._target.any() else None
        super().__init__(hard_scattering, ask, is_lone=not remnant.any())

        settings, beams = self.settings, [pythia.settings.mode(f"Beams:id{side}") for side in "AB"]
        settings["lepton_beam"] = 1 if abs(beams[0]) < 100 else 2
        settings["lepton"], settings["nucleon"] = sorted(beams, key=abs)
        settings["bosons"] = electroweak(pythia)
        settings["helicity"] = values["StringSpinner:beamHelicity"]
        settings["target"], settings["remnant"] = self._target, remnant
        for quark, name in QUARK_NAMES.items():
            settings["fixed"][quark + 6] = polarisation(values, f"StringSpinner:{name}Polarisation")
        beam_seeds, target_seeds = seeds.spawn(2)
        settings["beam_flips"] = flips(values["StringSpinner:flipBeam"], beam_seeds)
        settings["target_flips"] = flips(values["StringSpinner:flipTarget"], target_seeds)
        settings["is_own"] = [name in own for name in DISTRIBUTIONS]

    def answer(self, hard: Record) -> Record:
        for grid in self._grids.values():
            grid.outside = 0  # the hook has asked for some of these points already
        hard = super().answer(hard)
        for name, grid in self._grids.items():
            self.counters[f"events outside the {name} grid"] += grid.outside
        return hard

    def add_columns(self, batch: Batch, hard: Record, with_spin: bool) -> None:
        sign, target = hard["target_sign"] * with_spin, hard["target"] * with_spin
        batch.events |= {
            "x": hard["x"].copy(),
            "Q2": hard["q2"].copy(),
            "y": hard["y"].copy(),
            "W": hard["w"].copy(),
            "phiS": np.arctan2(target[:, 1], target[:, 0] + 0.0) % (2 * np.pi),
            "leptonIndex": hard["lepton"].astype(np.int32),
            "struckId": hard["quark"].astype(np.int32),
            "beamHelicity": hard["helicity"] * with_spin,
        }
        batch.events |= zip(
            ("targetPolX", "targetPolY", "targetPolZ"), self._target[:, None] * sign, strict=True
        )
        if not with_spin:
            return
        for name, is_clipped in zip(DISTRIBUTIONS, hard["is_clipped"].T, strict=True):
            counter = f"events with the {name} clipped to the unpolarised PDF"
            self.counters[counter] += int(is_clipped.sum())
        counter = "no spin: events without a lepton scattered off a quark"
        self.counters[counter] += int(np.sum(hard["lepton"] == 0))


def pythia_density(pythia: Any) -> Density:
    """The proton's x f1(quark, x, Q2), from Pythia's PDF for the hard process."""
    return pythia.getPDFPtr(2212, 2 if pythia.settings.flag("PDF:useHard") else 1).xf


def _own_distributions(values: Values, functions: Functions) -> dict[str, Distribution]:
    found: dict[str, Distribution] = {}
    for name in DISTRIBUTIONS:
        path = values[f"StringSpinner:{name}File"]
        if path != "none" and name in functions:
            raise SpinnerError(f"StringSpinner:{name}File and a function both give the {name}")
        if path != "none" or name in functions:
            found[name] = functions.get(name) or Grid(path)
    return found


def _ask(density: Density, own: Mapping[str, Distribution], hard: Record) -> None:
    flavour, x, q2 = hard["flavour"], hard["x"], hard["q2"]
    # Each antiquark straight after its quark, while the PDF still holds that point.
    hard["densities"] = [
        (density(quark, *point), density(-quark, *point))
        for quark, *point in zip(flavour.tolist(), x.tolist(), q2.tolist(), strict=True)
    ]
    for name, distribution in own.items():
        result = distribution(flavour.copy(), x.copy(), q2.copy())
        hard["polarised"][:, DISTRIBUTIONS.index(name)] = checked_result(name, result, x.shape)
