"""Deep inelastic scattering: its settings, notes and branches."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...batch import Batch
from ...config.settings import QUARK_NAMES, SETTINGS
from ...errors import SpinnerError
from ..grids import Grid
from ..nuclei import NUCLEI, NUCLEONS, Nucleus
from .base import (
    CHARGED_LEPTONS,
    Kernels,
    SpinProcess,
    any_on,
    beams,
    electroweak,
    flips,
    polarisation,
)
from .dis_densities import ask, default_cuts, own_distributions, pythia_density
from .dis_kernels import DISTRIBUTIONS, Hard, Settings, find, finish

_NEUTRINOS = (12, 14, 16)


class DeepInelastic(SpinProcess):
    """A lepton on a nucleon, by photon, Z or W exchange."""

    name = "dis"
    kernels = Kernels(Settings, Hard, find, finish)
    uses = ("StringSpinner:", "transversity", "helicity")

    @staticmethod
    def applies(settings: Any) -> bool:
        lepton, nucleon = beams(settings)
        is_on = any_on(settings, "WeakBosonExchange", "ff2ff(t:gmZ)", "ff2ff(t:W)")
        return abs(lepton) in CHARGED_LEPTONS + _NEUTRINOS and abs(nucleon) in NUCLEONS and is_on

    def prepare(self, pythia: Any, seeds: np.random.SeedSequence) -> None:
        values, settings = self.values, self.settings
        self._target = polarisation(values, "StringSpinner:targetPolarisation")
        remnant = polarisation(values, "StringSpinner:remnantPolarisation")
        self._own = own = own_distributions(values, self.functions)
        self._grids = {name: grid for name, grid in own.items() if isinstance(grid, Grid)}
        self._nucleus: Nucleus | None = None
        is_su6 = settings["is_su6"] = values["StringSpinner:remnantCorrelation"]
        if is_su6:
            self._refuse_other_spins()
        elif self._target.any():
            self.answer_with(partial(ask, pythia_density(pythia), own))
        self.calls.is_lone = not (is_su6 or remnant.any())

        settings["lepton_beam"] = 1 if abs(pythia.settings.mode("Beams:idA")) < 100 else 2
        settings["lepton"], settings["nucleon"] = beams(pythia.settings)
        settings["bosons"] = electroweak(pythia)
        settings["target"], settings["effective"], settings["remnant"] = self._target, 1.0, remnant
        for quark, name in QUARK_NAMES.items():
            settings["fixed"][quark + 6] = polarisation(values, f"StringSpinner:{name}Polarisation")
        beam_seeds, target_seeds = seeds.spawn(2)
        self._is_neutrino = abs(settings["lepton"]) in _NEUTRINOS
        if self._is_neutrino:
            settings["helicity"] = -np.sign(settings["lepton"])
        else:
            settings["helicity"] = values["StringSpinner:beamHelicity"]
            settings["beam_flips"] = flips(values["StringSpinner:flipBeam"], beam_seeds)
        settings["target_flips"] = flips(values["StringSpinner:flipTarget"], target_seeds)
        settings["is_own"] = [name in own for name in DISTRIBUTIONS]

    def _changed(self, *names: str) -> list[str]:
        return [name for name in names if self.values[name] != SETTINGS[name].default]

    def _refuse_other_spins(self) -> None:
        fixed = (f"StringSpinner:{name}Polarisation" for name in (*QUARK_NAMES.values(), "remnant"))
        if rivals := self._changed(*fixed) + [f"your {name}" for name in self._own]:
            raise SpinnerError(
                f"StringSpinner:remnantCorrelation and {rivals[0]} both give the partons' spins: "
                "leave one of them out"
            )

    def bind_in(self, nucleus: Nucleus) -> None:
        """Make the nucleon one of this nucleus's, before the first event with spin."""
        self._nucleus = nucleus
        self.settings["effective"] = self.values[nucleus.setting(self.settings["nucleon"])]

    def notes(self, pythia: Any, with_spin: bool) -> Iterator[str]:
        if with_spin:
            yield from self._spin_notes(pythia.settings)
        is_neutral = any_on(pythia.settings, "WeakBosonExchange", "ff2ff(t:gmZ)")
        yield from default_cuts(pythia, is_neutral and not self._is_neutrino)

    def _spin_notes(self, settings: Any) -> Iterator[str]:
        if not self._target.any():
            for name in self._own:
                yield f"your {name} has no effect while StringSpinner:targetPolarisation is 0,0,0"
        if self._is_neutrino:
            for name in self._changed("StringSpinner:beamHelicity", "StringSpinner:flipBeam"):
                yield f"{name} has no effect on a neutrino, which has one helicity"
        elif any_on(settings, "WeakBosonExchange", "ff2ff(t:W)"):
            helicity = self.settings["helicity"] * np.sign(self.settings["lepton"])
            if helicity == 1 or (helicity == -1 and self.values["StringSpinner:flipBeam"]):
                yield "no W couples to this beamHelicity: its charged currents have the weight 0"
        others = (one for one in NUCLEI if one != self._nucleus)
        for name in self._changed(*(one.setting(code) for one in others for code in NUCLEONS)):
            yield f"{name} has no effect on this target"
        is_veto = self.values["StringSpinner:mode"] == "veto"
        if self.settings["is_su6"] and is_veto and self.gluon_causes(settings):
            yield (
                "where a shower puts the struck quark and the remnant into different strings, "
                "their correlation is exact in polarisations and decays, but not in the azimuths"
            )

    def answer(self, hard: Any) -> Any:
        for grid in self._grids.values():
            grid.outside = 0  # the hook has asked for some of these points already
        hard = super().answer(hard)
        for name, grid in self._grids.items():
            self.counters[f"events outside the {name} grid"] += grid.outside
        return hard

    def add_columns(self, batch: Batch, hard: Any, with_spin: bool) -> None:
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
