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
from .conversion import empty_batch, from_next_batch
from .engine import Engine, Wanted
from .hooks import FragmentationHooks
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
    def __init__(self, functions: dict[str, Any], seeds: np.random.SeedSequence) -> None:
        super().__init__(functions)
        self._stream_seeds = seeds

    def _seeds(self) -> np.random.SeedSequence:
        return self._stream_seeds

    def _on_installed(self) -> None:
        if not (self._judge or self._must_claim or self._engine.process.makes_partons):
            assert self._engine.splitter is not None
            self.__class__ = _InstalledHooks
            self.onEndEvent = self._engine.splitter.log.end_event  # type: ignore[method-assign]


class _InstalledHooks(_StreamHooks):
    """Once stage 1 is in place, Pythia can answer these itself, without entering Python."""

    onBeginEvent = pythia8.UserHooks.onBeginEvent
    canChangeFragPar = pythia8.UserHooks.canChangeFragPar
    canVetoFragmentation = pythia8.UserHooks.canVetoFragmentation


class QuietPythia:
    """A Pythia that has read `lines`. Call `initialise`, then `start`, and then `next_batch`.

    Attributes
    ----------
    generated, failed
        How many events it has completed, and given up on.
    messages
        Pythia's errors so far.
    """

    def __init__(
        self, lines: Sequence[str], functions: dict[str, Any], seeds: np.random.SeedSequence
    ) -> None:
        self.messages: Counter[str] = Counter()
        self.generated = self.failed = 0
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

    def initialise(self, state: np.random.SeedSequence | None) -> None:
        """With a `state`, Pythia's generator then leaves the sequence of its seed."""
        flag = self.pythia.settings.flag
        if not flag("StringGun:on") and not flag("ProcessLevel:all"):
            raise SpinnerError(
                "ProcessLevel:all and StringGun:on are both off: there are no events"
            )
        flag("ProcessLevel:all", not flag("StringGun:on"))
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

    def start(self) -> list[str]:
        """Switch spin on, and return what the user should be told."""
        notes = self._hooks._start()
        if (further := self.pythia.infoPython().numberOfWeights() - 1) > 0:
            notes.append(f"only Pythia's nominal weight is kept, and not its {further} variations")
        return notes

    def _try_events(self, tries: int) -> Any:
        with captured_output() as printed, exceptions_as_errors():
            events = self.pythia.nextBatch(tries, "skip") if tries else []
        self.messages.update(errors_in(printed))
        return events

    def next_batch(self, tries: int, wanted: Wanted | None = None) -> Batch:
        """The events that Pythia completes in so many tries."""
        if not self.generated and tries > _PATIENCE:  # a hopeless card is slow to fail
            return join([self.next_batch(some, wanted) for some in (_PATIENCE, tries - _PATIENCE)])
        events = self._try_events(tries)
        batch = from_next_batch(events) if len(events) else empty_batch()
        self.generated += len(batch)
        self.failed += tries - len(batch)
        if self.failed >= _PATIENCE * max(self.generated, 1):
            raise SpinnerError(
                f"Pythia keeps failing ({self.failed} of {self.failed + self.generated} "
                f"events): {'; '.join(self.messages) or 'it gave no reason'}"
            )
        self.engine.finish(batch, wanted)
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
