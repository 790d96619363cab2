"""What a run is to make, checked before it starts, and its division into chunks."""

from __future__ import annotations

import math
import os
import secrets
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..batch import Batch
from ..config.cards.database import database
from ..config.cards.les_houches import read_head
from ..config.cards.reader import Cards
from ..errors import SpinnerError
from ..generator.stream import EventStream
from ..io.compatibility import difference
from ..io.inputs import InputFile, content_hash, input_files
from ..io.metadata import RunInfo
from ..limits import MAX_EVENTS, MAX_SEED
from ..model.versions import AMPLITUDES, MODEL_VERSION
from .selection import Selection
from .slim import slim
from .unweighting import find_max_weight

DEFAULT_EVENTS = 10_000
# The first chunks have half the size, so that short runs can use several cores too.
_HALF_CHUNKS = 4


@dataclass(frozen=True)
class Job:
    """All that a worker needs to make any chunk.

    Attributes
    ----------
    info
        The run's record before its first event.
    events
        How many are to be written, unless a Les Houches file runs out before.
    hook_files
        Absolute paths.
    empty
        No events, with the columns that are written.
    input_files
        The files that settings name, by setting.
    folder
        Where the run was started.
    is_whole_file
        Whether a Les Houches file is to be read to its end. `events` is then the largest allowed.
    """

    info: RunInfo
    events: int
    hook_files: tuple[str, ...]
    empty: Batch
    input_files: dict[str, InputFile]
    folder: Path
    is_whole_file: bool = False

    @property
    def seed(self) -> int:
        return self.info.seeds[0]

    @property
    def chunks(self) -> int:
        """How many chunks the run has."""
        size = self.info.settings["Output:chunkSize"]
        in_half_chunks = _HALF_CHUNKS * (size // 2)
        if self.events <= in_half_chunks:
            return math.ceil(self.events / (size // 2))
        return _HALF_CHUNKS + math.ceil((self.events - in_half_chunks) / size)

    def first_event(self, chunk: int) -> int:
        """Return how many events are written before this chunk."""
        size = self.info.settings["Output:chunkSize"]
        halves = min(chunk, _HALF_CHUNKS)
        return min(halves * (size // 2) + (chunk - halves) * size, self.events)

    def size(self, chunk: int) -> int:
        """Return how many events this chunk writes."""
        return self.first_event(chunk + 1) - self.first_event(chunk)

    def difference(self, earlier: RunInfo, events: int) -> str | None:
        """Return how an earlier run of so many events differs from this one, or None."""
        if earlier.seeds != self.info.seeds:
            return f"the seed was {', '.join(map(str, earlier.seeds))} and is {self.seed}"
        if events != self.events:
            was, now = ("the whole file" if n == MAX_EVENTS else n for n in (events, self.events))
            return f"the number of events was {was} and is {now}"
        return difference(earlier, self.info, exact=True)

    def stream(self, chunk: int) -> EventStream:
        """Return a chunk's events, if this machine can still make those that `info` describes."""
        if _hook_texts(self.hook_files) != self.info.hooks:
            raise SpinnerError("a user file has changed since the run began")
        lines = [*self.info.lines, *_path_commands(self.input_files, self.folder)]
        for name, file in self.input_files.items():
            if content_hash(file.path) != self.info.inputs[name]:
                raise SpinnerError(f"{file.path} ({name}) has changed since the run began")
        stream = EventStream(lines, self.seed, chunk, self.hook_files)
        if (found := _versions(stream)) != self.info.versions:
            raise SpinnerError(f"a worker has {found}, and the run began with {self.info.versions}")
        return stream


def prepare(
    cards: Cards,
    events: int | None = None,
    seed: int | None = None,
    hook_files: Sequence[str | os.PathLike[str]] = (),
) -> tuple[Job, EventStream]:
    """Check a request by starting Pythia on it. Returns the job and its first chunk's stream.

    `events` and `seed` override the cards. Without a seed from either, one is drawn.
    """
    if events is not None and not 0 <= events <= MAX_EVENTS:
        raise SpinnerError(f"the number of events must lie between 0 and 10^12, not {events}")
    if seed is None:
        seed = 1 + secrets.randbelow(MAX_SEED) if cards.seed is None else cards.seed
    hooks = tuple(str(Path(path).absolute()) for path in hook_files)

    stream = EventStream(cards.lines, seed, 0, hooks)
    empty = stream.next_batch(0)
    Selection(stream.values, stream.keep).check(empty, stream.pythia.particleData.isParticle)
    settings, notes = stream.all_settings(), [*cards.notes, *stream.notes]
    is_whole_file = stream.reads_events and events is None and (cards.events or 0) <= 0
    if is_whole_file:
        events = MAX_EVENTS
    elif events is None:
        events = _events_of(cards)
        if not events:
            notes.append("Main:numberOfEvents is 0, so the file has no events: give -n for some")
    files = input_files(settings)
    settings.pop("xmlPath", None)  # Where Pythia is installed is no property of the events.
    if not any(line.lower().startswith("output:chunksize") for line in cards.lines):
        settings["Output:chunkSize"] *= stream.pythias  # Each chunk starts them all.
    if stream.reads_events and events:
        # The first chunk has half the size.
        settings["Output:chunkSize"] = max(settings["Output:chunkSize"], 2 * events)
        notes.append(
            "Les Houches events are read in order, so this run is one chunk, whatever "
            "Output:chunkSize says: it uses one core, and starts again if it is interrupted"
        )
    if not settings["Output:unweight"] and settings["Output:maxWeight"]:
        notes.append("Output:maxWeight has no effect while Output:unweight is off")
    if settings["Output:unweight"] and not settings["Output:maxWeight"]:
        settings["Output:maxWeight"] = find_max_weight(cards.lines, hooks)
    info = RunInfo(
        settings=settings,
        lines=list(cards.lines),
        seeds=[seed],
        hooks=_hook_texts(hooks),
        inputs={name: content_hash(file.path) for name, file in files.items()},
        versions=_versions(stream),
        counters={"generated": 0, "failed": 0, "written": 0},
        notes=notes,
        process=stream.process,
        model_version=MODEL_VERSION,
        decay_amplitudes=list(AMPLITUDES),
        les_houches=_les_houches_head(files),
        cards=list(cards.names),
        overrides=list(cards.overrides),
    )
    if settings["Output:record"] == "slim":
        empty = slim(empty)
    return Job(info, events, hooks, empty, files, Path.cwd(), is_whole_file), stream


def _events_of(cards: Cards) -> int:
    if cards.events is None:
        return DEFAULT_EVENTS
    if cards.events < 0:
        raise SpinnerError(
            f"Main:numberOfEvents = {cards.events} asks for a whole Les Houches file, and this "
            "run reads none: give a number there, or with -n"
        )
    return cards.events


def _les_houches_head(files: dict[str, InputFile]) -> dict[str, Any]:
    file = files.get("Beams:LHEFheader") or files.get("Beams:LHEF")
    head = read_head(file.path) if file else None
    return asdict(head) if head else {}


def _path_commands(files: dict[str, InputFile], folder: Path) -> list[str]:
    """Return commands that name the files by absolute paths, for workers in another folder."""
    commands = []
    for name, file in files.items():
        try:
            commands.append(database().entries[name.lower()].command(f"{file.prefix}{file.path}"))
        except SpinnerError:
            # Pythia takes no blank in its own file names, so the card's relative one must serve.
            if Path.cwd() != folder and not file.prefix:
                raise
    return commands


def _hook_texts(paths: Sequence[str]) -> dict[str, str]:
    texts: dict[str, str] = {}
    for number, path in enumerate(map(Path, paths), 1):
        name = f"{path.name} ({number})" if path.name in texts else path.name
        try:
            texts[name] = path.read_text(encoding="utf-8", errors="replace")
        except OSError as error:
            raise SpinnerError(f"cannot read user file {path}: {error.strerror}") from error
    return texts


def _versions(stream: EventStream) -> dict[str, str]:
    return {
        "stringspinner-baryons": version("stringspinner-baryons"),
        "pythia": f"{stream.pythia.settings.parm('Pythia:versionNumber'):.3f}",
    }
