"""Stage 1 inside Pythia: a kT selector on each string end, which judges and logs every trial."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.parameters import Parameters
from ..model.splitting import MIRROR, SPLITTER, VETO, WATCH
from ..model.tables import chain_tables
from .addresses import find_addresses
from .compiled_selector import install_compiled
from .python_selector import PythonSelector, model_spectrum, uniform_numbers
from .trial_log import TrialLog


class Splitter:
    """Takes over the kT selection of Pythia's two string ends.

    Attributes
    ----------
    log
        What the selectors have seen.
    is_compiled
        Whether the selectors are in place and run without Python.
    """

    def __init__(self, parameters: Parameters, mode: str, seeds: np.random.SeedSequence) -> None:
        self._parameters = parameters
        self._rng = np.random.default_rng(seeds)
        self._state: Any = np.zeros(1, SPLITTER)
        self._state["action"] = {"mirror": MIRROR, "veto": VETO, "weight": WATCH}[mode]
        self._state["tables"][0] = chain_tables(parameters)
        self._vetoed = self._state["vetoed"].data
        self.log = TrialLog(self._state)
        # Pythia holds no Python reference to what it is given. No selector may hold this object in
        # turn: the cycle would keep each chunk's log in memory.
        self._selectors: list[Any] = []
        self.is_compiled = False

    @property
    def vetoed(self) -> bool:
        """In veto mode, the verdict on the latest trial."""
        return bool(self._vetoed[0])

    def install(self, pythia: Any, ends: tuple[Any, Any], flavours: Any, z: Any, kt: Any) -> None:
        """Put a selector on each end, given Pythia's own selectors of flavour, z and kT."""
        parameters, state, rng = self._parameters, self._state, self._rng
        found = [at for end in ends if (at := find_addresses(end, kt))]
        self.is_compiled = len(found) == len(ends) and not parameters.model_spectrum
        if self.is_compiled:
            for side, at in enumerate(found):
                self._selectors.append(install_compiled(at, state, side, rng))
            return
        draw = model_spectrum(parameters, rng) if parameters.model_spectrum else kt.pxy
        uniforms = uniform_numbers(rng)
        for side, end in enumerate(ends):
            selector = PythonSelector(end, state, side, draw, uniforms)
            end.init(pythia.particleData, flavours, selector, z, pythia.settings, True)
            self._selectors.append(selector)
