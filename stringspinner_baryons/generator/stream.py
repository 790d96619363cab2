"""A quiet Pythia with spin that yields batches: what the commands and `generate` run."""

from __future__ import annotations

import struct
import tempfile
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..backend import captured_output, new_pythia, pythia8
from ..batch import Batch, Tally, join
from ..errors import SpinnerError
from .conversion import empty_batch, from_next_batch
from .hooks import FragmentationHooks
from .pythia_errors import errors_in, exceptions_as_errors, explained
from .user_functions import load_hook_files

MAX_SEED = 900_000_000
PICOBARN_PER_MILLIBARN = 1e9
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


class EventStream:
    """Events that depend on `lines`, `seed` and `chunk` alone.

    Chunk 0 has the random numbers that Pythia itself has for that seed. Every other pair of seed
    and chunk starts Pythia's generator in a state of its own.

    Attributes
    ----------
    notes
        What the user should be told before the run.
    values
        The plugin's settings by name.
    process
        The name of the process.
    keep
        The event filter of a hook file, or None. It is not applied here.
    """

    def __init__(
        self, lines: Sequence[str], seed: int, chunk: int = 0, hook_files: Sequence[str] = ()
    ) -> None:
        if not 1 <= seed <= MAX_SEED:
            raise SpinnerError(f"the seed must lie between 1 and {MAX_SEED}, and {seed} does not")
        functions = load_hook_files(hook_files)
        self.keep = functions.get("keep")
        own_seeds, pythia_seeds = np.random.SeedSequence([seed, chunk]).spawn(2)
        self._messages: Counter[str] = Counter()
        self._generated = self._failed = 0
        self._hooks = _StreamHooks(functions, own_seeds)
        self.pythia = new_pythia()
        with captured_output() as printed:
            self._hooks.plug_into(self.pythia)
            problem = self._initialise(lines, seed)
            if chunk and not problem:
                _set_random_state(self.pythia.rndm, pythia_seeds)
        if problem:
            raise SpinnerError(f"{problem}: {explained(errors_in(printed), self.pythia)}")
        self._engine = self._hooks._engine
        self.notes, self.values = self._hooks._start(), self._engine.values
        self.process = self._engine.process.name
        if (further := self.pythia.infoPython().numberOfWeights() - 1) > 0:
            self.notes.append(
                f"only Pythia's nominal weight is kept, and not its {further} variations"
            )

    def _initialise(self, lines: Sequence[str], seed: int) -> str | None:
        """Return what went wrong, if anything did."""
        for line in (*lines, *_QUIET, "Random:setSeed = on", f"Random:seed = {seed}"):
            if not self.pythia.readString(line):
                return f"Pythia cannot read '{line}'"
        flag = self.pythia.settings.flag
        if not flag("StringGun:on") and not flag("ProcessLevel:all"):
            raise SpinnerError(
                "ProcessLevel:all and StringGun:on are both off: there are no events"
            )
        self.pythia.settings.flag("ProcessLevel:all", not flag("StringGun:on"))
        with exceptions_as_errors():
            return None if self.pythia.init() else "Pythia cannot initialise"

    def next_batch(self, tries: int) -> Batch:
        """The events that Pythia completes in so many tries."""
        if not self._generated and tries > _PATIENCE:  # a hopeless card is slow to fail
            return join([self.next_batch(_PATIENCE), self.next_batch(tries - _PATIENCE)])
        with captured_output() as printed, exceptions_as_errors():
            events = self.pythia.nextBatch(tries, "skip") if tries else []
        batch = from_next_batch(events) if len(events) else empty_batch()
        self._messages.update(errors_in(printed))
        self._generated += len(batch)
        self._failed += tries - len(batch)
        if self._failed >= _PATIENCE * max(self._generated, 1):
            raise SpinnerError(
                f"Pythia keeps failing ({self._failed} of {self._failed + self._generated} "
                f"events): {'; '.join(self._messages) or 'it gave no reason'}"
            )
        self._engine.finish(batch)
        return batch

    @property
    def reads_events(self) -> bool:
        """Whether the hard processes come from outside, and so are the same for every chunk."""
        return (
            bool(self.pythia.settings.mode("Beams:frameType") > 3)
            and not self._engine.process.makes_partons
        )

    @property
    def has_ended(self) -> bool:
        """Whether those have run out."""
        return self.reads_events and self.pythia.infoPython().atEndOfFile()

    def tally(self) -> Tally:
        """The totals so far."""
        info = self.pythia.infoPython()
        counters = {"generated": self._generated, "failed": self._failed, **self._engine.counters}
        if self._engine.process.makes_partons or not self._generated:
            return Tally(counters=counters)
        scale = PICOBARN_PER_MILLIBARN
        return Tally(scale * info.sigmaGen(), scale * info.sigmaErr(), counters)

    def late_notes(self) -> list[str]:
        """What the user should be told, given the events so far."""
        if self._failed > self._generated / 4:
            return [f"Pythia failed on many events: {'; '.join(self._messages)}"]
        return []

    def all_settings(self) -> dict[str, Any]:
        """Every setting of Pythia and of the plugin, by name."""
        found: dict[str, Any] = {}
        for kind in ("Flag", "Mode", "Parm", "Word", "FVec", "MVec", "PVec", "WVec"):
            entries = getattr(self.pythia.settings, f"get{kind}Map")("").values()
            found |= {entry.name: entry.valNow for entry in entries}
        own = {k: list(v) if isinstance(v, tuple) else v for k, v in self.values.items()}
        return dict(sorted((found | own).items()))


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
