"""Stage 1 inside Pythia: the kernels' state, and the compiled or Python code that calls them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..batch import Column
from ..kernels.counted_random import key_from
from ..kernels.hook.state import MIRRORING, NO_SLOT, VETOING, WATCHING, HookState
from ..kernels.tensors import tensors_of
from ..model.parameters import Parameters
from .addresses import find_addresses
from .compiled_hook import CompiledHook
from .python_hook import PythonHook
from .refragmentation import Refragmentation
from .trial_log import TrialLog
from .veto_limits import NEED_VERTICES

_ACTIONS = {"veto": VETOING, "mirror": MIRRORING, "weight": WATCHING}
_PARTONS = (
    *range(1, 7),
    *(1000 * a + 100 * b + spin for a in range(1, 6) for b in range(1, a + 1) for spin in (1, 3)),
)


class Splitter:
    """Takes over the kT selection of Pythia's two string ends, and in mode veto the verdicts.

    Attributes
    ----------
    log
        What the selectors have seen.
    is_compiled
        Whether they are in place and run without Python.
    judge
        What the hook must ask for verdicts, if those are given in Python.
    """

    def __init__(
        self, parameters: Parameters, mode: str, calls: Any, seeds: np.random.SeedSequence
    ) -> None:
        self._state: Any = HookState.zeros(1)
        state = self._state[0]
        state["action"], state["save"], state["load"] = _ACTIONS[mode], NO_SLOT, NO_SLOT
        state["tensors"], state["process"] = tensors_of(parameters), calls
        state["dice"]["key"] = key_from(seeds)
        self._is_veto = mode == "veto"
        self.log = TrialLog(self._state)
        # Pythia holds no Python reference to what it is given. Nothing there may hold this object
        # in turn: the cycle would keep each chunk's log in memory.
        self._installed: CompiledHook | PythonHook | None = None
        self.judge: PythonHook | None = None

    @property
    def is_compiled(self) -> bool:
        return isinstance(self._installed, CompiledHook)

    @property
    def is_in_python(self) -> bool:
        """Whether Pythia's layout was not recognised, so that the slower hook is in place."""
        return isinstance(self._installed, PythonHook)

    @property
    def losses(self) -> Column:
        """The hook's own counts of `losses.NAMES` so far."""
        return self._state["losses"][0]

    def install(
        self,
        pythia: Any,
        hook: Any,
        model: Refragmentation,
        ends: Any,
        selectors: Any,
        try_start: Any,
    ) -> None:
        """Take over during the first try, which began with Pythia's generator in `try_start`.

        `selectors` are Pythia's own, of flavour, z and kT.
        """
        at = find_addresses(pythia, hook, model, ends, selectors[2])
        state = self._state
        self._installed = (
            CompiledHook(at, state) if at else PythonHook(pythia, ends, selectors, state)
        )
        # Mode weight keeps Pythia's hadrons. With vertices, Pythia has stored the break's place.
        has_vertices = any(map(pythia.settings.flag, NEED_VERTICES))
        state["rules"]["mirrors_loops"] = state["action"][0] != WATCHING and not has_vertices
        if not self._is_veto:
            return
        model.serve(state)
        _read_rules(pythia, state["rules"][0])
        now = pythia.rndm.getState()
        pythia.rndm.setState(try_start)
        if isinstance(self._installed, CompiledHook):
            self._installed.take_over(pythia.infoPython().userHooksPtr is hook)
        else:
            self.judge = self._installed
            self.judge.set_string_ends(*ends)
        pythia.rndm.setState(now)

    def release(self) -> None:
        """Leave the hook as it was found."""
        if isinstance(self._installed, CompiledHook):
            self._installed.release()


def _read_rules(pythia: Any, rules: Any) -> None:
    """Fill a `Rules`."""
    parm = pythia.settings.parm
    rules["stop_mass"] = parm("StringFragmentation:stopMass")
    rules["stop_new_flavour"] = parm("StringFragmentation:stopNewFlav")
    rules["stop_smear"] = parm("StringFragmentation:stopSmear")
    rules["constituent_mass"][list(_PARTONS)] = [
        pythia.particleData.constituentMass(code) for code in _PARTONS
    ]
