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
from .conversion import RecordCopies
from .engine import Engine, Wanted
from .hooks import FragmentationHooks
from .idle_higgs import spare_higgs_widths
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
    """The hook of a `QuietPythia`."""

    def __init__(self, functions: dict[str, Any], seeds: np.random.SeedSequence) -> None:
        super().__init__(functions)
        self._stream_seeds = seeds

    def _seeds(self) -> np.random.SeedSequence:
        return self._stream_seeds

    def _on_installed(self) -> None:
        if self._is_alone and not (self._judge or self._engine.process.makes_partons):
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
        # How many of the latest tries, in a row, found the Les Houches file at its end. Pythia says
        # the same of an event that it cannot read, and then goes on with the next.
        self._past_end = 0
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
        return self._past_end >= _PATIENCE

    def initialise(self, state: np.random.SeedSequence | None) -> None:
        """Run Pythia's ``init``. With a `state`, its generator then leaves its seed's sequence."""
        flag = self.pythia.settings.flag
        if not flag("StringGun:on") and not flag("ProcessLevel:all"):
            raise SpinnerError(
                "ProcessLevel:all and StringGun:on are both off: there are no events"
            )
        flag("ProcessLevel:all", not flag("StringGun:on"))
        self._matching, self._notes = honour_settings(self.pythia)
        self._is_merged = is_merged(self.pythia.settings)
        self._higgs = spare_higgs_widths(self.pythia)
        with captured_output() as printed:
            with exceptions_as_errors():
                is_ready = self.pythia.init()
            if state and is_ready:
                _set_random_state(self.pythia.rndm, state)
        if not is_ready:
            raise self._error("Pythia cannot initialise", printed)
        self._copies = RecordCopies(self.pythia)

    def estimate_cross_section(self) -> None:
        """Before `start`: make a few events without spin, of which only Pythia keeps count."""
        self._try_events(_PATIENCE)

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

    def _try_events(self, tries: int) -> Batch:
        """Return the events that Pythia completes in so many tries, as they are without spin."""
        splitter, next_event, read = self.engine.splitter, self.pythia.next, self._copies.read
        # This is a copy of Pythia's Info, but it looks the weights up in the original.
        weights_of_event = self.pythia.infoPython().weightValueVector
        offsets, weights, all_weights = [0], [], [1.0]
        with captured_output() as printed, exceptions_as_errors():
            for _ in range(tries):
                if is_kept := next_event():
                    all_weights, self._past_end = weights_of_event(), 0
                    # Pythia completes an event that merging has vetoed, with the weight 0.
                    is_kept = all_weights[0] != 0 or not self._is_merged
                    self.vetoed += not is_kept
                else:
                    is_at_end = self.pythia.infoPython().atEndOfFile()
                    self._past_end = self._past_end + 1 if is_at_end else 0
                if is_kept:
                    offsets.append(read(offsets[-1]))
                    weights.append(all_weights[0])
                if splitter:
                    splitter.log.end_event(is_kept)
        self.messages.update(errors_in(printed))
        self.further_weights = self.further_weights or len(all_weights) - 1
        return self._copies.hand_over(offsets, weights)

    def next_batch(self, tries: int, wanted: Wanted | None = None) -> Batch:
        """Return the events that Pythia completes in so many tries."""
        if not self.generated and tries > _PATIENCE:  # a hopeless card is slow to fail
            return join([self.next_batch(some, wanted) for some in (_PATIENCE, tries - _PATIENCE)])
        past_end, vetoed = self._past_end, self.vetoed
        batch = self._try_events(tries)
        self.failed += tries - len(batch) - (self.vetoed - vetoed) - (self._past_end - past_end)
        self.generated += len(batch)
        is_lost = self.has_ended and self.failed and not self.generated
        if is_lost or self.failed >= _PATIENCE * max(self.generated, 1):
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
