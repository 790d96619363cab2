"""The trials that the selectors have logged, divided into events."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..batch import Column
from ..errors import SpinnerError
from ..kernels.hook.state import VETOING
from ..kernels.record.trials import LOG_SIZE
from ..kernels.spin.batches import Trials

_HALF_FULL = LOG_SIZE // 2


def select_trials(log: Trials, keep: Column) -> Trials:
    """Return the log of the events where `keep` is true."""
    counts, trials = np.diff(log.offsets), np.asarray(log.trials)
    kept: Any = trials.take(np.flatnonzero(np.repeat(keep, counts)))
    return log._replace(trials=kept, offsets=np.concatenate([[0], np.cumsum(counts[keep])]))


class TrialLog:
    """Reads the log in `state`, an array of one HookState, and empties it in good time."""

    def __init__(self, state: Any) -> None:
        self._trials = state["trials"][0]
        self._count = state["count"].data  # a memory view is the quickest to read
        self._event = state["event"].data
        self._is_vetoed = bool(state["action"][0] == VETOING)
        self._mirrors_loops = state["rules"]["mirrors_loops"].data
        self._spilled: list[Any] = []
        self._spilled_count = 0
        self._offsets = [0]

    def end_event(self, is_complete: bool) -> None:
        """Note that Pythia is done with an event.

        A failed event's trials go to the next, and do no harm there: only the latest count.
        """
        count = self._count[0]
        if is_complete:
            self._offsets.append(self._spilled_count + count)
            self._event[0] += 1
        if count > LOG_SIZE:
            raise SpinnerError(f"one event has more than {_HALF_FULL} trial splittings")
        if count > _HALF_FULL:
            self._spilled.append(self._trials[:count].copy())
            self._spilled_count += count
            self._count[0] = 0

    def take(self) -> Trials:
        """Return the trials of the events completed since the last call.

        They are valid until Pythia goes on.
        """
        trials, offsets = self._trials[: self._count[0]], np.array(self._offsets, np.int64)
        if self._spilled:
            trials = np.concatenate([*self._spilled, trials], dtype=trials.dtype)
        self._spilled, self._spilled_count, self._offsets, self._count[0] = [], 0, [0], 0
        return Trials(trials, offsets, self._is_vetoed, not self._mirrors_loops[0])
