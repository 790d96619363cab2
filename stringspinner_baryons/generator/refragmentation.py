"""The fragmentation model that gives a rejected string further rounds.

`kernels.hook.rounds` explains them.
"""

from __future__ import annotations

from typing import Any

from ..backend import pythia8
from .python_hook import finish_rounds, needs_round


class Refragmentation(pythia8.StringFragmentation):
    """Pythia calls this after its own models, on each system, and initialises it as it does those.

    Python cannot reach Pythia's own ``StringFragmentation``, hence this second one, with string
    ends of its own. It must be kept for as long as its Pythia: without its Python half, it would
    fragment every system twice. `compiled_hook` has the same function for Pythia to call instead.
    """

    def __init__(self) -> None:
        super().__init__()
        self.serve(None)

    def serve(self, state: Any) -> None:
        """Follow the verdicts in an array of one `HookState`; or with None, do nothing."""
        self._state = state
        self._is_rejected = [False] if state is None else state["veto"]["is_rejected"].data

    def fragment(self, system: int, systems: Any, event: Any, *options: bool) -> bool:
        if not self._is_rejected[0]:
            return True
        state, is_made = self._state, True
        if system < 0:  # a new event, after one that failed before it came here
            finish_rounds(state)
            return True
        size = event[state["veto"]["plus"].item()].daughter1()
        try:
            while needs_round(state):
                event.popBack(event.size() - size)
                is_made = super().fragment(system, systems, event)
        finally:  # the user may go on after an exception
            is_accepted = finish_rounds(state)
        return is_accepted and is_made
