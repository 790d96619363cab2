"""The events of a card, in batches: what the commands and `generate` run."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..batch import Batch, Tally
from ..config.cards.les_houches import count_events
from ..errors import SpinnerError
from ..limits import MAX_SEED
from .compiled_hook import compile_hook
from .engine import Wanted
from .nuclei import NUCLEONS, nuclear_beam, proton_tries, shuffled
from .processes.dis import DeepInelastic
from .python_hook import PYTHON_HOOK_NOTE
from .quiet_pythia import QuietPythia
from .user_functions import load_hook_files, misspelling_notes

PICOBARN_PER_MILLIBARN = 1e9
_NUCLEUS_NOTE = (
    "the nucleus is a mixture of free protons and neutrons, without Fermi motion or nuclear "
    "effects; its energy and the cross section are per nucleon"
)
VETOED = "events that merging vetoed, which are left out"


class EventStream:
    """Events that depend on `lines`, `seed` and `chunk` alone.

    Chunk 0 has the random numbers that Pythia itself has for that seed. Every other pair of seed
    and chunk starts Pythia's generator in a state of its own. A nucleus against a lepton takes
    two Pythias, one for its protons and one for its neutrons.

    Attributes
    ----------
    pythia
        The only Pythia, or the protons'.
    notes
        What the user should be told before the run.
    values
        The plugin's settings by name.
    process
        The name of the process.
    keep
        The event filter of a user file, or None. It is not applied here.
    """

    def __init__(
        self, lines: Sequence[str], seed: int, chunk: int = 0, hook_files: Sequence[str] = ()
    ) -> None:
        if not 1 <= seed <= MAX_SEED:
            raise SpinnerError(f"the seed must lie between 1 and {MAX_SEED}, and {seed} does not")
        functions = load_hook_files(hook_files)
        self.keep = functions.get("keep")
        seeds = np.random.SeedSequence([seed, chunk])
        lines = [*lines, "Random:setSeed = on", f"Random:seed = {seed}"]
        own_seeds, state = seeds.spawn(2)
        first = QuietPythia(lines, functions, own_seeds)
        self.pythia, self._parts, self._shares = first.pythia, [first], [1.0]
        self._nuclear_beam = nuclear_beam(self.pythia.settings)
        if self._nuclear_beam:
            own_seeds, neutron_state, mixing_seeds = seeds.spawn(3)
            self._parts.append(QuietPythia(lines, functions, own_seeds))
            self._rng = np.random.default_rng(mixing_seeds)
            self._initialise_nucleons(state if chunk else None, neutron_state)
        else:
            first.initialise(state if chunk else None)
        self.notes, *_ = (part.start() for part in self._parts)  # the neutrons' are the same
        self.notes += misspelling_notes(hook_files)
        if self._nuclear_beam:
            self.notes.append(_NUCLEUS_NOTE)
        self._engine = first.engine
        self.values, self.process = self._engine.values, self._engine.process.name

    def _initialise_nucleons(self, *states: np.random.SeedSequence | None) -> None:
        assert self._nuclear_beam
        beam, nucleus = self._nuclear_beam
        self._shares = [count / sum(nucleus.counts) for count in nucleus.counts]
        for part, nucleon, state in zip(self._parts, NUCLEONS, states, strict=True):
            part.pythia.settings.mode(beam, nucleon)
            part.initialise(state)
            part.estimate_cross_section()
            if isinstance(process := part.engine.process, DeepInelastic):
                process.bind_in(nucleus)

    def compile_ahead(self) -> None:
        """Compile now what the first event would, beyond what a batch without events has."""
        if self._engine.splitter:
            compile_hook(is_veto=self._engine.mode == "veto")

    def next_batch(self, tries: int, wanted: Wanted | None = None) -> Batch:
        """The events that Pythia completes in so many tries. `wanted` is for `Engine.finish`."""
        if not self._nuclear_beam:
            return self._parts[0].next_batch(tries, wanted)
        made = [part.generated for part in self._parts]
        on_protons = proton_tries(self._rates(), made, tries, self._rng) if tries else 0
        batches = []
        for part, nucleon, count in zip(
            self._parts, NUCLEONS, (on_protons, tries - on_protons), strict=True
        ):
            batches.append(batch := part.next_batch(count, wanted))
            batch.events["nucleonId"] = np.full(len(batch), nucleon, np.int32)
        return shuffled(batches, self._rng)

    def _rates(self) -> list[float]:
        """Return numbers of events that give each part a sum of weights like its cross section."""
        infos = [part.pythia.infoPython() for part in self._parts]
        rates = [
            share * info.sigmaGen() * info.nAccepted() / (info.weightSum() or 1.0)
            for share, info in zip(self._shares, infos, strict=True)
        ]
        # A Pythia that has completed no event yet must go on trying, or say why it cannot.
        return rates if all(rates) else self._shares

    @property
    def pythias(self) -> int:
        """How many Pythias make the events."""
        return len(self._parts)

    @property
    def reads_events(self) -> bool:
        """Whether the hard processes come from outside, and so are the same for every chunk."""
        return bool(self._engine.process.calls.is_from_file)

    @property
    def has_ended(self) -> bool:
        """Whether those have run out."""
        return self._parts[0].has_ended

    def file_damage(self) -> str | None:
        """Once the events have run out: what was wrong with their file, if anything was."""
        settings = self.pythia.settings
        if not (path := Path(settings.word("Beams:LHEF"))).is_file():
            return None
        present, is_closed = count_events(path)
        read = settings.mode("Beams:nSkipLHEFatInit") + self.pythia.infoPython().nTried()
        if read < present:
            return f"{path} has {present} events, but Pythia could read only {read}"
        if not is_closed:
            return f"{path} is cut short after {present} events: it lacks </LesHouchesEvents>"
        return None

    def _counters(self) -> dict[str, int]:
        total: Counter[str] = Counter()
        for part in self._parts:
            total.update(part.engine.counters, generated=part.generated, failed=part.failed)
            if part.vetoed:
                total[VETOED] += part.vetoed
        return dict(total)

    def tally(self) -> Tally:
        """Return the totals so far."""
        counters = self._counters()
        if self._engine.process.makes_partons or not counters["generated"]:
            return Tally(counters=counters)
        scaled = [
            (PICOBARN_PER_MILLIBARN * share, part.pythia.infoPython())
            for share, part in zip(self._shares, self._parts, strict=True)
        ]
        return Tally(
            sum(scale * info.sigmaGen() for scale, info in scaled),
            math.hypot(*(scale * info.sigmaErr() for scale, info in scaled)),
            counters,
        )

    def late_notes(self) -> list[str]:
        """Return what the user should be told, given the events so far."""
        failing = (part for part in self._parts if part.failed > part.generated / 4)
        notes = [f"Pythia failed on many events: {'; '.join(part.messages)}" for part in failing]
        if (splitter := self._engine.splitter) and splitter.is_in_python:
            notes.append(PYTHON_HOOK_NOTE)
        return notes + self._parts[0].weight_notes()

    def all_settings(self) -> dict[str, Any]:
        """Return every setting of Pythia and of the plugin, by name."""
        found: dict[str, Any] = {}
        for kind in ("Flag", "Mode", "Parm", "Word", "FVec", "MVec", "PVec", "WVec"):
            entries = getattr(self.pythia.settings, f"get{kind}Map")("").values()
            found |= {entry.name: entry.valNow for entry in entries}
        if self._nuclear_beam:
            beam, nucleus = self._nuclear_beam
            found[beam] = nucleus.code
        own = {k: list(v) if isinstance(v, tuple) else v for k, v in self.values.items()}
        return dict(sorted((found | own).items()))
