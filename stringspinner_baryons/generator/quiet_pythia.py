"""One Pythia with spin that prints nothing, and makes batches."""

from __future__ import annotations

import struct
import tempfile
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..backend import captured_output, new_pythia, pythia8
from ..batch import Batch, join
from ..errors import SpinnerError
from .conversion import empty_batch, from_next_batch, nominal_weights
from .early_builds import mended_vertices
from .engine import Engine, Wanted
from .hooks import FragmentationHooks
from .main_program import honour_settings, is_merged
from .pythia_errors import errors_in, exceptions_as_errors, explained

# Pythia is given up on if it completes fewer than one event in this many, once it has had as many.
_PATIENCE = 200
# Print:quiet would also hide the errors, which are wanted for their causes.
_QUIET = (
    *(f"Print:{name} = off" for name in ("quiet", "init", "next", "useErrorStream")),
    *(f"Next:number{name} = 0" for name in ("Count", "ShowInfo", "ShowProcess", "ShowEvent")),
    "Print:errors = on",
    "Print:verbosity = 2",
)


class _StreamHooks(FragmentationHooks):
    """The hook of a `QuietPythia`.

    Attributes
    ----------
    is_merged
        Whether merging can veto events. Pythia completes those, unhadronised and with weight 0.
    weights
        Each completed event's weights, the nominal one first, until the owner sets this to None.
    past_end
        How many of the latest tries, in a row, found the Les Houches file at its end. Pythia says
        the same of an event that it cannot read, and then goes on with the next.
    """

    def __init__(self, functions: dict[str, Any], seeds: np.random.SeedSequence) -> None:
        super().__init__(functions)
        self._stream_seeds = seeds
        self.is_merged = self._is_open = False
        self.weights: list[list[float]] | None = []
        self.past_end = 0

    def _seeds(self) -> np.random.SeedSequence:
        return self._stream_seeds

    def onBeginEvent(self) -> None:
        self._is_open = True
        super().onBeginEvent()

    def onEndEvent(self, status: Any) -> None:
        # Among several hooks, Pythia announces each beginning and each end twice.
        if not self._is_open:
            return
        self._is_open = False
        is_complete = status == pythia8.UserHooks.COMPLETE
        is_at_end = not is_complete and self._pythia.infoPython().atEndOfFile()
        self.past_end = self.past_end + 1 if is_at_end else 0
        if is_complete and self.weights is not None:
            self.weights.append(self._pythia.infoPython().weightValueVector())
            if self.is_merged and self.weights[-1][0] == 0:
                status = pythia8.UserHooks.MERGING_FAILED
        super().onEndEvent(status)

    def stop_noting_weights(self) -> None:
        self.weights = None
        if self._engine.splitter and not self._needs_install:
            self._on_installed()

    def _on_installed(self) -> None:
        process = self._engine.process
        watches_ends = self.weights is not None or process.calls.is_from_file or not self._is_alone
        if self._judge or watches_ends:
            return
        assert self._engine.splitter is not None
        self.onEndEvent = self._engine.splitter.event_ender()  # type: ignore[assignment]
        if not process.makes_partons:
            self.__class__ = _InstalledHooks


class _InstalledHooks(_StreamHooks):
    """Once stage 1 is in place, Pythia can answer these itself, without entering Python."""

    onBeginEvent = pythia8.UserHooks.onBeginEvent
    canChangeFragPar = pythia8.UserHooks.canChangeFragPar
    canVetoFragmentation = pythia8.UserHooks.canVetoFragmentation


class QuietPythia:
    """A Pythia that has read `lines`. Call `initialise`, then `start`, and then `next_batch`.

    Attributes
    ----------
    generated, failed, vetoed
        How many events it has completed, given up on, and left out because merging vetoed them.
    further_weights
        How many weights beside the nominal one are known to have been dropped.
    messages
        Pythia's errors so far.
    """

    def __init__(
        self, lines: Sequence[str], functions: dict[str, Any], seeds: np.random.SeedSequence
    ) -> None:
        self.messages: Counter[str] = Counter()
        self.generated = self.failed = self.vetoed = self.further_weights = 0
        self._notes: list[str] = []
        self._hooks = _StreamHooks(functions, seeds)
        self.pythia = new_pythia()
        with captured_output() as printed:
            self._hooks.plug_into(self.pythia)
            bad = next((line for line in (*lines, *_QUIET) if not self.pythia.readString(line)), "")
        if bad:
            raise self._error(f"Pythia cannot read '{bad}'", printed)

    def _error(self, problem: str, printed: list[str]) -> SpinnerError:
        return SpinnerError(f"{problem}: {explained(errors_in(printed), self.pythia)}")

    @property
    def engine(self) -> Engine:
        return self._hooks._engine

    @property
    def has_ended(self) -> bool:
        """Whether its Les Houches file has run out, as the tries of `next_batch` find in time."""
        return self._hooks.past_end >= _PATIENCE

    def initialise(self, state: np.random.SeedSequence | None) -> None:
        """With a `state`, Pythia's generator then leaves the sequence of its seed."""
        flag = self.pythia.settings.flag
        if not flag("StringGun:on") and not flag("ProcessLevel:all"):
            raise SpinnerError(
                "ProcessLevel:all and StringGun:on are both off: there are no events"
            )
        flag("ProcessLevel:all", not flag("StringGun:on"))
        self._matching, self._notes = honour_settings(self.pythia)
        self._hooks.is_merged = is_merged(self.pythia.settings)
        with captured_output() as printed:
            with exceptions_as_errors():
                is_ready = self.pythia.init()
            if state and is_ready:
                _set_random_state(self.pythia.rndm, state)
        if not is_ready:
            raise self._error("Pythia cannot initialise", printed)

    def estimate_cross_section(self) -> None:
        """Before `start`: make a few events without spin, of which only Pythia keeps count."""
        self._try_events(_PATIENCE)
        self._hooks.weights = []

    def start(self) -> list[str]:
        """Switch spin on, and return what the user should be told."""
        info = self.pythia.infoPython()
        self.further_weights = max(info.numberOfWeights() - 1, 0) + info.getInitrwgtSize()
        return [*self._notes, *self._hooks._start(), *self.weight_notes()]

    def weight_notes(self) -> list[str]:
        """A note on the weights that are dropped. A file need not declare those of its events."""
        if not (count := self.further_weights):
            return []
        return [f"only Pythia's nominal weight is kept, and not its {count} variations"]

    def _try_events(self, tries: int) -> Any:
        with captured_output() as printed, exceptions_as_errors(), mended_vertices():
            events = self.pythia.nextBatch(tries, "skip") if tries else []
        self.messages.update(errors_in(printed))
        return events

    def next_batch(self, tries: int, wanted: Wanted | None = None) -> Batch:
        """The events that Pythia completes in so many tries."""
        if not self.generated and tries > _PATIENCE:  # a hopeless card is slow to fail
            return join([self.next_batch(some, wanted) for some in (_PATIENCE, tries - _PATIENCE)])
        past_end = self._hooks.past_end
        events = self._try_events(tries)
        self.failed += tries - len(events) - (self._hooks.past_end - past_end)
        batch = self._converted(events) if len(events) else empty_batch()
        self.generated += len(batch)
        is_lost = self.has_ended and self.failed and not self.generated
        if is_lost or self.failed >= _PATIENCE * max(self.generated, 1):
            raise SpinnerError(
                f"Pythia keeps failing ({self.failed} of {self.failed + self.generated} "
                f"events): {'; '.join(self.messages) or 'it gave no reason'}"
            )
        self.engine.finish(batch, wanted)
        return batch

    def _converted(self, events: Any) -> Batch:
        """The events of ``nextBatch``, less those that merging has vetoed.

        In the build 8.317.0 they have no weights, so there the hook goes on noting them.
        """
        hooks, weight = self._hooks, nominal_weights(events)
        if hooks.weights is not None:
            noted, hooks.weights = hooks.weights, []
            self.further_weights = self.further_weights or max(map(len, noted)) - 1
            if weight is not None and not hooks.is_merged:
                hooks.stop_noting_weights()
            weight = np.array([weights[0] for weights in noted])
        assert weight is not None
        batch = from_next_batch(events, weight)
        if hooks.is_merged:
            self.vetoed += int(np.sum(weight == 0))
            return batch.select(weight != 0)
        return batch


def _set_random_state(rndm: Any, seeds: np.random.SeedSequence) -> None:
    """Fill the 97 numbers of Pythia's generator, which Python can reach through a file only.

    Its 9e8 seeds would not do: among the chunks of a large production, some would coincide.
    """
    lags = np.random.default_rng(seeds).integers(1, 2**48, 97) / 2**48
    with tempfile.NamedTemporaryFile() as file:
        rndm.dumpState(file.name)
        head = file.read()[: -lags.nbytes]
        if len(head) != struct.calcsize("=iqiiddd"):
            raise SpinnerError("this Pythia saves its random state in an unknown format")
        file.seek(len(head))
        file.write(lags.tobytes())
        file.flush()
        rndm.readState(file.name)
