"""Deep inelastic scattering: its settings, notes and branches."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...batch import Batch
from ...config.settings import KT_EFFECTS, NUCLEON_SETTINGS, QUARK_NAMES, SETTINGS, switch_of
from ...errors import SpinnerError
from ...kernels.counted_random import key_from
from ...kernels.jit import with_fixed_types
from ...kernels.spin.batches import Events, Trials
from ...model.distributions import DISTRIBUTIONS, RATIO_BRANCHES
from ...model.quark_state import BOER_MULDERS, HELICITY, SIVERS, TRANSVERSITY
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
from .dis_densities import (
    ask,
    default_cuts,
    fill_nucleon,
    fill_table,
    fixed_polarisations,
    is_on,
    own_distributions,
    pythia_density,
)
from .dis_kernels import find, finish
from .dis_records import COUNT, Hard, Settings
from .dis_tilt import tilt_batch

_NEUTRINOS = (12, 14, 16)
_WIDTH = "StringSpinner:meanKT2"


class DeepInelastic(SpinProcess):
    """A lepton on a nucleon, by photon, Z or W exchange."""

    name = "dis"
    kernels = Kernels(Settings, Hard, find, finish)
    uses = ("StringSpinner:", *(one.function for one in DISTRIBUTIONS))

    @staticmethod
    def applies(settings: Any) -> bool:
        lepton, nucleon = beams(settings)
        is_on = any_on(settings, "WeakBosonExchange", "ff2ff(t:gmZ)", "ff2ff(t:W)")
        return abs(lepton) in CHARGED_LEPTONS + _NEUTRINOS and abs(nucleon) in NUCLEONS and is_on

    def prepare(self, pythia: Any, seeds: np.random.SeedSequence) -> None:
        values, settings = self.values, self.settings
        self._target = polarisation(values, "StringSpinner:targetPolarisation")
        remnant = polarisation(values, "StringSpinner:remnantPolarisation")
        self._has_kt, self._tilt = values[_WIDTH] > 0, with_fixed_types(tilt_batch)
        if not self._has_kt and (needy := self._changed(*KT_EFFECTS)):
            raise SpinnerError(
                f"{needy[0]} needs the quark's transverse momentum: set {_WIDTH} above 0, "
                "or switch all such effects off with the card collinear"
            )
        self._own = own_distributions(values, self.functions)
        self._nucleus: Nucleus | None = None
        is_su6 = settings["is_su6"] = values["StringSpinner:remnantCorrelation"]
        if is_su6:
            self._refuse_other_spins()
        self.calls.is_lone = not (is_su6 or remnant.any())
        self._used = [index for index in range(COUNT) if not self._why_unused(index)]
        self._asked = {index: one for index, one in self._own.items() if index in self._used}
        if self._asked:
            settings["has_own"] = True
            self.answer_with(partial(ask, pythia_density(pythia), self._asked))

        self._lepton, self._nucleon = beams(pythia.settings)
        fill_nucleon(settings["nucleon"], values, electroweak(pythia))
        settings["target"], settings["effective"], settings["remnant"] = self._target, 1.0, remnant
        settings["fixed"] = fixed_polarisations(values)
        beam_seeds, target_seeds, kt_seeds = seeds.spawn(3)
        settings["key"] = key_from(kt_seeds)
        self._is_neutrino = abs(self._lepton) in _NEUTRINOS
        if self._is_neutrino:
            settings["helicity"] = -np.sign(self._lepton)
        else:
            settings["helicity"] = values["StringSpinner:beamHelicity"]
            settings["beam_flips"] = flips(values["StringSpinner:flipBeam"], beam_seeds)
        settings["target_flips"] = flips(values["StringSpinner:flipTarget"], target_seeds)

    def start(self, pythia: Any) -> None:
        wanted = [] if self.values["StringSpinner:mode"] == "off" else self._used
        fill_table(self.settings["table"], pythia, self._asked, wanted)

    def _why_unused(self, index: int) -> str | None:
        """Return the setting that keeps a distribution from having any effect, if one does."""
        if not is_on(self.values, index):
            return f"StringSpinner:{DISTRIBUTIONS[index].name} is off"
        if self.settings["is_su6"] and index != SIVERS:
            return "StringSpinner:remnantCorrelation gives the quark's spin"
        if not self._target.any() and index != BOER_MULDERS:
            return "StringSpinner:targetPolarisation is 0,0,0"
        return None

    def _changed(self, *names: str) -> list[str]:
        return [name for name in names if self.values[name] != SETTINGS[name].default]

    def _refuse_other_spins(self) -> None:
        fixed = (f"StringSpinner:{name}Polarisation" for name in (*QUARK_NAMES.values(), "remnant"))
        own = [DISTRIBUTIONS[index] for index in (TRANSVERSITY, HELICITY) if index in self._own]
        if rivals := self._changed(*fixed) + [f"your {one.function}" for one in own]:
            raise SpinnerError(
                f"StringSpinner:remnantCorrelation and {rivals[0]} both give the partons' spins: "
                "leave one of them out"
            )

    def bind_in(self, nucleus: Nucleus) -> None:
        """Make the nucleon one of this nucleus's, before the first event with spin."""
        self._nucleus = nucleus
        self.settings["effective"] = self.values[nucleus.setting(self._nucleon)]

    def notes(self, pythia: Any, with_spin: bool) -> Iterator[str]:
        if with_spin:
            yield from self._spin_notes(pythia.settings)
        elif self._has_kt:
            yield f"mode off is plain Pythia, so the quark lacks the kT of {_WIDTH}"
        is_neutral = any_on(pythia.settings, "WeakBosonExchange", "ff2ff(t:gmZ)")
        yield from default_cuts(pythia, is_neutral and not self._is_neutrino)

    def _spin_notes(self, settings: Any) -> Iterator[str]:
        for index in self._own:
            if reason := self._why_unused(index):
                yield f"your {DISTRIBUTIONS[index].function} has no effect while {reason}"
        yield from self._kt_notes(settings)
        if self._is_neutrino:
            for name in self._changed("StringSpinner:beamHelicity", "StringSpinner:flipBeam"):
                yield f"{name} has no effect on a neutrino, which has one helicity"
        elif any_on(settings, "WeakBosonExchange", "ff2ff(t:W)"):
            helicity = self.settings["helicity"] * np.sign(self._lepton)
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

    def _kt_notes(self, settings: Any) -> Iterator[str]:
        for name in self._changed(*NUCLEON_SETTINGS):
            if (switch := switch_of(name)) and not self.values[switch]:
                yield f"{name} has no effect while {switch} is off"
        of_spin = (f"StringSpinner:{one.name}" for one in DISTRIBUTIONS[BOER_MULDERS:])
        if self.settings["is_su6"] and (replaced := self._changed(*of_spin)):
            yield (
                "StringSpinner:remnantCorrelation gives the quark's spin, so these have no effect: "
                + ", ".join(replaced)
            )
        if self._has_kt and settings.flag("BeamRemnants:primordialKT"):
            yield (
                f"{_WIDTH} takes the place of BeamRemnants:primordialKT: switch that off, "
                "or keep Pythia's kT with the card collinear"
            )

    def answer(self, hard: Any) -> Any:
        grids = {DISTRIBUTIONS[i].name: g for i, g in self._asked.items() if isinstance(g, Grid)}
        for grid in grids.values():
            grid.outside = 0  # the hook has asked for some of these points already
        hard = super().answer(hard)
        for name, grid in grids.items():
            self.counters[f"events outside the {name} grid"] += grid.outside
        return hard

    def move(self, events: Events, hard: Any, log: Trials) -> None:
        if self._has_kt:
            marks = np.empty(len(events.columns.id), bool)
            self._tilt(events.columns, events.offsets, hard, log, marks)

    def add_columns(self, batch: Batch, hard: Any, with_spin: bool) -> None:
        sign, target = hard["target_sign"] * with_spin, hard["target"] * with_spin
        batch.events |= {
            "x": hard["x"].copy(),
            "Q2": hard["q2"].copy(),
            "y": hard["y"].copy(),
            "W": hard["w"].copy(),
            "phiS": np.arctan2(target[:, 1], target[:, 0] + 0.0) % (2 * np.pi),
            "quarkKT": hard["kt"].copy(),
            "quarkPhi": hard["phi"] % (2 * np.pi),
            "leptonIndex": hard["lepton"].astype(np.int32),
            "struckId": hard["quark"].astype(np.int32),
            "beamHelicity": hard["helicity"] * with_spin,
        }
        batch.events |= zip(
            ("targetPolX", "targetPolY", "targetPolZ"), self._target[:, None] * sign, strict=True
        )
        batch.events |= zip(RATIO_BRANCHES, hard["ratios"].T.copy(), strict=True)

    def count(self, hard: Any, with_spin: bool) -> None:
        super().count(hard, with_spin)
        if not with_spin:
            return
        if self._has_kt:
            is_stuck = (hard["lepton"] > 0) & (hard["kt_limit"] == 0)
            counter = "events whose quark got no transverse momentum, for lack of a remnant"
            self.counters[counter] += int(is_stuck.sum())
        for index in (TRANSVERSITY, HELICITY):
            counter = f"events with the {DISTRIBUTIONS[index].name} clipped to the unpolarised PDF"
            self.counters[counter] += int(np.sum(np.abs(hard["amplitudes"][:, index]) > 1))
        counter = "events with the quark's state clipped to the positivity bounds"
        self.counters[counter] += int(hard["is_clipped"].sum())
        counter = "no spin: events without a lepton scattered off a quark"
        self.counters[counter] += int(np.sum(hard["lepton"] == 0))
