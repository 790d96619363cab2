"""The source in deep inelastic scattering: the struck quark and the target remnant."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..batch import Batch
from ..errors import SpinnerError
from ..model.algebra import Real
from ..model.hard import find_scattering
from ..model.sources import scattering
from .distributions import (
    Distribution,
    default_transversity,
    flavour_in_proton,
    pythia_densities,
    su6_helicity,
)
from .grids import Grid
from .plugins import Functions, checked_result
from .settings import QUARK_NAMES
from .source import Flips, Source, Values, electroweak, polarisation, product_state, store_source


class Scattering(Source):
    """A charged lepton on a nucleon, by photon and Z exchange."""

    uses = ("StringSpinner:", "transversity", "helicity")

    def __init__(
        self, pythia: Any, values: Values, functions: Functions, seeds: np.random.SeedSequence
    ) -> None:
        super().__init__()
        beams = [pythia.settings.mode("Beams:idA"), pythia.settings.mode("Beams:idB")]
        self._lepton_beam = 1 if abs(beams[0]) < 100 else 2
        self._lepton, self._nucleon = sorted(beams, key=abs)
        self._bosons = electroweak(pythia)
        self._helicity = values["StringSpinner:beamHelicity"]
        self._target = polarisation(values, "StringSpinner:targetPolarisation")
        self._remnant = polarisation(values, "StringSpinner:remnantPolarisation")
        self._fixed = {
            quark: polarisation(values, f"StringSpinner:{name}Polarisation")
            for quark, name in QUARK_NAMES.items()
            if any(values[f"StringSpinner:{name}Polarisation"])
        }
        beam_seeds, target_seeds = seeds.spawn(2)
        self._beam_flips = Flips(values["StringSpinner:flipBeam"], beam_seeds)
        self._target_flips = Flips(values["StringSpinner:flipTarget"], target_seeds)
        self._distributions: dict[str, Distribution] = {"transversity": default_transversity}
        if self._target.any():
            self._densities = pythia_densities(pythia)
        for name in ("transversity", "helicity"):
            path = values[f"StringSpinner:{name}File"]
            if path != "none" and name in functions:
                raise SpinnerError(f"StringSpinner:{name}File and a function both give the {name}")
            if path != "none" or name in functions:
                self._distributions[name] = functions.get(name) or Grid(path)

    def describe(self, batch: Batch, with_spin: bool) -> None:
        count = len(batch)
        hard = find_scattering(batch, self._lepton_beam)
        is_found = hard["lepton"] > 0
        helicity = self._helicity * self._beam_flips.draw(count) * with_spin
        sign = self._target_flips.draw(count)[:, None] * with_spin
        nucleon_axes, quark_axes = hard["axes"][:, 0, 1:, 1:], hard["axes"][:, 1, 1:, 1:]
        target = sign * (nucleon_axes @ self._target)
        batch.events |= {
            "x": hard["x"].copy(),
            "Q2": hard["q2"].copy(),
            "y": hard["y"].copy(),
            "W": hard["w"].copy(),
            "phiS": np.arctan2(target[:, 1], target[:, 0] + 0.0) % (2 * np.pi),
            "leptonIndex": hard["lepton"].astype(np.int32),
            "struckId": (hard["quark"] * is_found).astype(np.int32),
            "beamHelicity": helicity,
        }
        batch.events |= zip(
            ("targetPolX", "targetPolY", "targetPolZ"), self._target[:, None] * sign.T, strict=True
        )
        if not with_spin:
            return

        before = np.zeros((count, 3))
        if self._target.any():
            free = is_found & (hard["x"] < 1) & ~np.isin(hard["quark"], list(self._fixed))
            before[free] = target[free] * self._ratios(
                *(hard[key][free] for key in ("quark", "x", "q2"))
            )
        for quark, vector in self._fixed.items():
            chosen = is_found & (hard["quark"] == quark)
            before[chosen] = sign[chosen] * (nucleon_axes[chosen] @ vector)
        after, weight = scattering(
            self._bosons, self._lepton, hard["quark"], hard["q2"], hard["y"], helicity, before
        )
        struck = np.einsum("nij,ni->nj", quark_axes, after)
        remnant = sign * hard["has_remnant"][:, None] * self._remnant
        store_source(batch, hard["carriers"], product_state(struck, remnant))
        batch.events["weight"] *= np.where(is_found, weight, 1.0)
        self.counters["no spin: events without a lepton scattered off a quark"] += int(
            np.sum(~is_found)
        )

    def _ratios(self, quark: Any, x: Real, q2: Real) -> Real:
        """(h1, h1, g1) / f1, the factors from the nucleon's spin to the quark's."""
        if not len(x):
            return np.zeros((0, 3))
        flavour = flavour_in_proton(quark, self._nucleon)
        unpolarised, valence = self._densities(flavour, x, q2)
        unpolarised = np.maximum(unpolarised, 1e-300)
        ratios = []
        for name in ("transversity", "helicity"):
            if distribution := self._distributions.get(name):
                result = distribution(flavour.copy(), x.copy(), q2.copy())
                polarised = checked_result(name, result, x.shape)
            else:
                polarised = su6_helicity(flavour, valence)
            clipped = int(np.sum(np.abs(polarised) > unpolarised))
            self.counters[f"events with the {name} clipped to the unpolarised PDF"] += clipped
            if isinstance(distribution, Grid):
                self.counters[f"events outside the {name} grid"] = distribution.outside
            ratios.append(np.clip(polarised, -unpolarised, unpolarised) / unpolarised)
        return np.stack([ratios[0], ratios[0], ratios[1]], axis=1)
