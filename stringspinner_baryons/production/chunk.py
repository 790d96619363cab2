"""One chunk of a run: generate, select, unweight, slim, and keep the totals."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..analysis.event_view import EventView
from ..batch import Batch, Column, full_weight, join
from ..errors import SpinnerError
from ..generator.stream import EventStream
from ..io.format import Format, TextFormat
from ..io.metadata import RunInfo, combine
from .coverage import coverage_sums
from .headline import lambda_sums
from .job import Job
from .selection import Selection
from .slim import slim
from .unweighting import Unweighter, set_unit_weights

RAN_OUT = "Les Houches files that were read to their end"
# Limits on a batch. The first is small, since nothing is known yet of the size of events.
_FIRST_TRIES, _MOST_TRIES, _MOST_PARTICLES = 200, 2000, 200_000
# A selection that has passed events is given this many times Select:maxTries between two of them.
_PATIENCE = 100

Pulse = Callable[[int], None]
"""Called after each batch with the number of events kept so far. It may raise to stop the chunk."""


class Chunk:
    """Iterating gives the chunk's number of events, in batches that are never empty.

    There are fewer only if a Les Houches file runs out.
    Neither events nor batches depend on anything but the job and the chunk's number.
    """

    def __init__(
        self, job: Job, number: int, stream: EventStream | None = None, pulse: Pulse | None = None
    ) -> None:
        self._job, self._number, self._pulse = job, number, pulse
        self._stream = stream or job.stream(number)
        self._settings = job.info.settings
        self._selection = Selection(self._settings, self._stream.keep)
        self._unweighter = None
        if self._settings["Output:unweight"]:
            self._unweighter = Unweighter(self._settings["Output:maxWeight"], job.seed, number)
        self._counters: Counter[str] = Counter()
        self._sums: dict[str, float] = defaultdict(float)
        self._most_tries = _FIRST_TRIES
        self._refused_in_a_row = 0
        self._notes: list[str] = []

    def __iter__(self) -> Iterator[Batch]:
        # Small batches are joined first, since they would make a ROOT file large and slow.
        scraps: list[Batch] = []
        needed = self._job.size(self._number)
        while needed:
            batch = self._next(needed)
            needed -= len(batch)
            if needed and self._stream.has_ended:
                self._note_the_end()
                needed = 0
            if self._pulse:
                self._pulse(self._counters["written"])
            if len(batch):
                scraps.append(batch)
            if scraps and (
                not needed
                or 2 * sum(map(len, scraps)) >= _MOST_TRIES
                or 2 * sum(scrap.offsets[-1] for scrap in scraps) >= _MOST_PARTICLES
            ):
                yield join(scraps)
                scraps = []

    def _note_the_end(self) -> None:
        """Say so if the Les Houches file has given less than was expected of it."""
        name, written = self._settings["Beams:LHEF"], self._counters["written"]
        damage = self._stream.file_damage()
        if not self._stream.tally().counters["generated"]:
            skipped = self._settings["Beams:nSkipLHEFatInit"]
            beyond = f" beyond the {skipped} of Beams:nSkipLHEFatInit" if skipped else ""
            raise SpinnerError(damage or f"{name} has given no events{beyond}")
        self._counters[RAN_OUT] += 1
        if damage:
            self._notes.append(damage)
        if not self._job.is_whole_file:
            self._notes.append(
                f"{name} has run out, so there are {written} events and not {self._job.events}"
            )

    def totals(self) -> RunInfo:
        """Return the chunk's figures so far, without the job's settings."""
        tally = self._stream.tally()
        own = RunInfo(
            generated_cross_section=tally.cross_section,
            generated_cross_section_error=tally.cross_section_error,
            counters={**tally.counters, **self._counters},
            sums=self._sums,
            notes=self._stream.late_notes() + self._notes,
        )
        return combine([own])

    def write(self, file: BinaryIO, file_format: Format) -> Batch | None:
        """Add the chunk to a file's body.

        Readers of text formats take the cross section from the last event. The run's last event
        is therefore returned instead, to be written when all chunks' totals are known.
        """
        first, info, last = self._job.first_event(self._number), self._job.info, None
        is_text = isinstance(file_format, TextFormat)
        holds_back = is_text and self._number == self._job.chunks - 1
        for batch in self:
            if is_text:
                info = replace(combine([self._job.info, self.totals()]), notes=info.notes)
            if holds_back:  # any batch may be the last one, if a Les Houches file runs out
                if last is not None:
                    batch = join([last, batch])
                last = batch.cut(len(batch) - 1, len(batch))
                batch = batch.cut(0, len(batch) - 1)
            if len(batch):
                file_format.write(file, batch, info, first)
            first += len(batch)
        return last

    def _next(self, needed: int) -> Batch:
        """Generate and return at most `needed` more events."""
        refused = max(self._counters["examined"] - self._counters["written"], 0)
        tries = needed + needed * refused // (self._counters["written"] + 1)
        wanted = self._selection.may_pass if self._settings["Select:early"] else None
        batch = self._stream.next_batch(min(tries, self._most_tries), wanted)
        if len(batch):
            fitting = _MOST_PARTICLES * len(batch) // int(batch.offsets[-1])
            self._most_tries = max(1, min(fitting, _MOST_TRIES))
        if self._selection or self._unweighter:
            batch = self._filter(batch, needed)
        weight = full_weight(batch)
        self._counters["written"] += len(batch)
        self._add_weights("written w", weight)
        self._add_weights("residual w", batch.events["residualWeight"])
        if self._settings["StringSpinner:mode"] != "off":
            events = EventView(batch, self._stream.process)
            for name, value in (lambda_sums(events, weight) | coverage_sums(events)).items():
                self._sums[name] += value
        return slim(batch) if self._settings["Output:record"] == "slim" else batch

    def _filter(self, batch: Batch, needed: int) -> Batch:
        weight = full_weight(batch)
        selected = self._selection.passes(EventView(batch, self._stream.process))
        kept = selected & self._unweighter.accepts(weight) if self._unweighter else selected.copy()
        # Events after the last one that is needed take no part in the efficiency.
        places = np.flatnonzero(kept)
        examined = int(places[needed - 1]) + 1 if len(places) >= needed else len(batch)
        selected[examined:] = kept[examined:] = False
        self._counters.update(examined=examined, selected=int(selected.sum()))
        self._add_weights("examined w", weight[:examined])
        self._add_weights("selected w", weight[selected])
        self._check_progress(examined, len(places))

        batch = batch.select(kept)
        if self._unweighter:
            excess = self._unweighter.excess(weight[selected])
            self._counters["overflow"] += int(np.count_nonzero(excess))
            self._sums["overflow w"] += float(excess.sum())
            set_unit_weights(batch)
        return batch

    def _add_weights(self, name: str, weight: Column) -> None:
        self._sums[name] += float(weight.sum())
        self._sums[f"{name}2"] += float((weight * weight).sum())

    def _check_progress(self, examined: int, kept: int) -> None:
        self._refused_in_a_row = 0 if kept else self._refused_in_a_row + examined
        is_start = self._number == 0 and not self._counters["written"]
        patience = 1 if is_start else _PATIENCE
        if self._refused_in_a_row >= patience * self._settings["Select:maxTries"]:
            cure = "loosen the cuts" if self._selection else "lower Output:maxWeight"
            raise SpinnerError(
                f"none of {self._refused_in_a_row} events in a row passed the "
                f"{'selection' if self._selection else 'unweighting'}: {cure}, or raise "
                "Select:maxTries if such events are rare"
            )
