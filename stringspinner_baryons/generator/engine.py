"""One initialised Pythia's spin: its settings, its source, and stages 2 and 3 for its events."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ..batch import Batch
from ..errors import SpinnerError
from ..model import losses
from ..model.contraction import DECAYS
from ..model.spin import apply_spin, fill_ranks
from .dis import Scattering
from .gun import Gun
from .notes import start_notes
from .plugins import Functions
from .settings import model_parameters, read_settings
from .source import Annihilation, GunSource, Source, Values
from .splitter import Splitter

_CHARGED_LEPTONS = (11, 13, 15)


class Engine:
    """Made while Pythia initialises. It holds that Pythia weakly, so as not to keep it alive.

    Attributes
    ----------
    splitter
        Stage 1, or None in mode off.
    """

    def __init__(self, pythia: Any, functions: Functions, seeds: np.random.SeedSequence) -> None:
        self.values = read_settings(pythia.settings)
        self.mode = self.values["StringSpinner:mode"]
        self._parameters = model_parameters(self.values)
        splitter_seeds, source_seeds, turn_seeds = seeds.spawn(3)
        self._rng = np.random.default_rng(turn_seeds)
        self.splitter = None
        if self.mode != "off":
            _check_fragmentation(pythia.settings)
            self.splitter = Splitter(self._parameters, self.mode, splitter_seeds)
        self.gun = Gun(self.values, pythia.particleData) if self.values["StringGun:on"] else None
        self._source = _choose_source(pythia, self.values, functions, source_seeds)
        self._losses = np.zeros(len(losses.NAMES), np.int64)
        self._pythia, self._functions = pythia, functions
        self._changes = _stop_muon_flight(pythia) if self.mode != "off" else []

    def notes(self) -> list[str]:
        """What the user should be told before the run. To be asked once Pythia is initialised."""
        return start_notes(self._pythia, self.values, self._source, self._functions) + self._changes

    @property
    def counters(self) -> dict[str, int]:
        """Whatever has been left without spin or clipped so far, by name."""
        found = Counter(dict(zip(losses.NAMES, self._losses.tolist(), strict=True)))
        return dict(found + self._source.counters)

    def finish(self, batch: Batch) -> None:
        """Give spin, in place, to the events that Pythia has completed since the last call."""
        self._source.describe(batch, self.splitter is not None)
        if self.splitter is None:
            fill_ranks(batch)
        else:
            freedom = DECAYS if self.mode == "weight" else self._source.freedom
            log = self.splitter.log.take(len(batch))
            outcome = apply_spin(batch, self._parameters, freedom, log, self._rng)
            if outcome.losses[losses.UNRECORDED]:
                raise SpinnerError(
                    "the spin hook never fired on a string that Pythia fragmented: has another "
                    "hook or fragmentation model taken its place?"
                )
            name = "weight" if self.mode == "weight" else "residualWeight"
            batch.events[name] *= outcome.weight / outcome.trial_weight
            self._losses += outcome.losses
        del batch.particles["tau"]


def _check_fragmentation(settings: Any) -> None:
    if settings.mode("Fragmentation:model") != 0:
        raise SpinnerError(
            "Fragmentation:model must be 0, the Lund string: other models pick kT before flavour"
        )


def _stop_muon_flight(pythia: Any) -> list[str]:
    """Pythia starts the collision where an incoming muon would have decayed, kilometres away."""
    beams = (abs(pythia.settings.mode(f"Beams:id{side}")) for side in "AB")
    if 13 not in beams or pythia.particleData.tau0(13) == 0:
        return []
    pythia.particleData.tau0(13, 0.0)
    return ["13:tau0 is set to 0, or the beam muon's lifetime would displace every vertex"]


def _choose_source(
    pythia: Any, values: Values, functions: Functions, seeds: np.random.SeedSequence
) -> Source:
    settings = pythia.settings
    if values["StringGun:on"]:
        return GunSource(values)
    if not settings.flag("ProcessLevel:all") or settings.mode("Beams:frameType") > 3:
        return Source()

    def any_on(group: str, *names: str) -> bool:
        return any(settings.flag(f"{group}:{name}") for name in ("all", *names))

    light, heavy = sorted((settings.mode("Beams:idA"), settings.mode("Beams:idB")), key=abs)
    if abs(light) in _CHARGED_LEPTONS:
        annihilations = ("ffbar2gmZ", "ffbar2ffbar(s:gm)", "ffbar2ffbar(s:gmZ)")
        if heavy == -light and any_on("WeakSingleBoson", *annihilations):
            return Annihilation(pythia, values, functions, seeds)
        if abs(heavy) in (2112, 2212) and any_on("WeakBosonExchange", "ff2ff(t:gmZ)"):
            return Scattering(pythia, values, functions, seeds)
    return Source()
