"""The trials that the selectors have logged, divided into events."""

from __future__ import annotations

from collections.abc import Callable
from operator import index
from typing import Any

import numpy as np

from ..backend import pythia8
from ..batch import Column
from ..errors import SpinnerError
from ..kernels.hook.state import VETOING
from ..kernels.record.trials import LOG_SIZE
from ..kernels.spin.batches import Trials

COMPLETE = index(pythia8.UserHooks.COMPLETE)
_HALF_FULL = LOG_SIZE // 2


def select_trials(log: Trials, keep: Column) -> Trials:
    """The log of the events where `keep` is true."""
    counts, trials = np.diff(log.offsets), np.asarray(log.trials)
    kept: Any = trials.take(np.flatnonzero(np.repeat(keep, counts)))
    return log._replace(trials=kept, offsets=np.concatenate([[0], np.cumsum(counts[keep])]))


class TrialLog:
    """Reads the log in `splitter`, an array of one HookState, and empties it in good time.

    Attributes
    ----------
    take_unreported
        Gives the length of the log after each completed event that `end_event` was not called for.
    """

    def __init__(self, splitter: Any) -> None:
        self._trials = splitter["trials"][0]
        self._count = splitter["count"].data  # a memory view is the quickest to read
        self._event = splitter["event"].data
        self._is_vetoed = bool(splitter["action"][0] == VETOING)
        self._mirrors_loops = splitter["rules"]["mirrors_loops"].data
        self._spilled: list[Any] = []
        self._spilled_count = 0
        self._offsets = [0]
        self.take_unreported: Callable[[], list[int]] = list

    def end_event(self, status: Any) -> None:
        """Pythia's ``onEndEvent``.

        A failed event's trials go to the next, and do no harm there: only the latest count.
        """
        self._catch_up()
        count = self._count[0]
        if index(status) == COMPLETE:  # quicker than to compare the two enumerations
            self._offsets.append(self._spilled_count + count)
            self._event[0] += 1
        if count > _HALF_FULL:
            self._spill()

    def take(self, events: int) -> Trials:
        """The trials of the events completed since the last call, which must be so many."""
        self._catch_up()
        if events != len(self._offsets) - 1:
            raise SpinnerError("the spin hook never fired: Pythia did not report its events to it")
        self._spill()
        joined: Any = np.concatenate(self._spilled)
        trials = Trials(
            joined, np.array(self._offsets), self._is_vetoed, not self._mirrors_loops[0]
        )
        self._spilled, self._spilled_count, self._offsets = [], 0, [0]
        return trials

    def _catch_up(self) -> None:
        self._offsets += [self._spilled_count + count for count in self.take_unreported()]

    def _spill(self) -> None:
        count = self._count[0]
        if count > LOG_SIZE:
            raise SpinnerError(f"one event has more than {_HALF_FULL} trial splittings")
        self._spilled.append(self._trials[:count].copy())
        self._spilled_count += count
        self._count[0] = 0
