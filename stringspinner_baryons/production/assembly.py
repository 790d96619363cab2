"""A run's output while it is being made: the folder ``OUTPUT.partial``.

``events``
    The header and the first chunks, in order. In the end it is completed and renamed.
``state.json``
    How many chunks and bytes of ``events`` count, and their totals. It is replaced in one step
    after each chunk, so whatever a crash leaves beyond that length is simply cut off.
``chunk-N`` and ``chunk-N.json``
    A worker's finished chunk and its totals, waiting for their turn.
``last-event``
    For text formats: see `Chunk.write`.
``running-TOKEN``
    Workers go on only while the file of their own run is there.
``lock``
    Held by the process that runs the job.
"""

from __future__ import annotations

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import SpinnerError
from ..generator.stream import EventStream
from ..io import spool
from ..io.catalogue import format_by_name
from ..io.format import DamagedError, TextFormat
from ..io.metadata import RunInfo, combine
from .chunk import Chunk, Pulse
from .job import Job


@contextmanager
def _atomic(path: Path) -> Iterator[BinaryIO]:
    """Write a file that takes its name only when it is complete."""
    scratch = path.with_name(f"{secrets.token_hex(8)}.tmp")
    try:
        with scratch.open("wb") as file:
            yield file
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@dataclass(frozen=True)
class Workplace:
    """What a worker is sent: the job, where its chunks go, and the output's name."""

    job: Job
    folder: Path
    output: str
    token: str

    @property
    def running(self) -> Path:
        return self.folder / f"running-{self.token}"

    def piece(self, number: int) -> Path:
        return self.folder / f"chunk-{number}"

    def has_piece(self, number: int) -> bool:
        return self.piece(number).with_suffix(".json").exists()

    def check_running(self) -> None:
        """Raise if the run has ended, or if this machine cannot see its folder."""
        if not self.running.exists():
            raise SpinnerError(
                f"a worker cannot see {self.folder}: it must be on a file system that all share"
            )

    def make_piece(self, number: int, pulse: Pulse | None = None) -> None:
        """Write a chunk to a file of its own. Doing so twice, even at once, does no harm."""

        def checked_pulse(written: int) -> None:
            self.check_running()
            if pulse:
                pulse(written)

        self.check_running()
        with _atomic(self.piece(number)) as file:
            totals = self.write_chunk(file, Chunk(self.job, number, pulse=checked_pulse))
        with _atomic(self.piece(number).with_suffix(".json")) as file:
            size = self.piece(number).stat().st_size
            file.write(json.dumps({"size": size, "totals": totals.to_json()}).encode())

    def write_chunk(self, file: BinaryIO, chunk: Chunk) -> RunInfo:
        """Add a chunk to `file` and return its totals."""
        if (last := chunk.write(file, format_by_name(self.output))) is not None:
            with _atomic(self.folder / "last-event") as held:
                spool.dump(held, last)
        return chunk.totals()


def read_state(folder: Path) -> dict[str, Any] | None:
    """Return what ``state.json`` holds, or None if there is no such file.

    Its ``start`` and ``totals`` are given as `RunInfo`.
    """
    try:
        state = json.loads((folder / "state.json").read_text())
        return state | {name: RunInfo.from_json(state[name]) for name in ("start", "totals")}
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError) as error:
        raise SpinnerError(f"{folder} is damaged: delete it and start again") from error


class Assembly:
    """Puts chunks into the output, in order, from where the folder's state says it stands.

    With `pipe`, they go there instead, and cannot be taken back or resumed.
    """

    def __init__(self, place: Workplace, pipe: BinaryIO | None = None) -> None:
        self.place = place
        self._format = format_by_name(place.output)
        self._pipe = pipe
        self._path = place.folder / "events"
        if state := read_state(place.folder):
            self.chunks, self._size, self.info = state["chunks"], state["size"], state["totals"]
            if not self._path.exists() or self._path.stat().st_size < self._size:
                raise SpinnerError(f"{place.folder} has lost events: delete it and start again")
            return
        self.chunks, self._size, self.info = 0, 0, place.job.info
        self._path.touch()
        with self._body() as file:
            self._format.start(file, self.info)
        self._save()

    @property
    def is_complete(self) -> bool:
        return self.chunks == self.place.job.chunks

    def missing(self) -> Iterator[int]:
        """Yield the chunks that are yet to be generated."""
        later = range(self.chunks, self.place.job.chunks)
        return (number for number in later if not self.place.has_piece(number))

    def generate_next(self, stream: EventStream | None, pulse: Pulse) -> None:
        """Generate the next chunk straight into the output."""
        with self._body() as file:
            chunk = Chunk(self.place.job, self.chunks, stream, pulse)
            totals = self.place.write_chunk(file, chunk)
        self._count(totals)

    def take_pieces(self) -> None:
        """Move into the output those of the workers' chunks whose turn has come."""
        while not self.is_complete and self.place.has_piece(self.chunks):
            self.place.check_running()
            piece = self.place.piece(self.chunks)
            record_path = piece.with_suffix(".json")
            record = json.loads(record_path.read_text())
            if not piece.exists() or piece.stat().st_size != record["size"]:
                record_path.unlink()
                raise SpinnerError(f"{piece} has lost events and must be generated again")
            try:
                with self._body() as file, piece.open("rb") as source:
                    self._format.append(file, source)
            except DamagedError as error:
                record_path.unlink()
                raise SpinnerError(f"{piece} is damaged and must be generated again") from error
            self._count(RunInfo.from_json(record["totals"]))
            record_path.unlink()
            piece.unlink()

    def finish(self) -> RunInfo:
        """Complete the output, give it its name, and return its record."""
        job = self.place.job
        if not self.is_complete:
            raise SpinnerError(f"chunk {self.chunks} is missing from {self.place.folder}")
        with self._body() as file:
            if isinstance(self._format, TextFormat) and (written := self.info.counters["written"]):
                with (self.place.folder / "last-event").open("rb") as held:
                    self._format.write(file, next(spool.load(held)), self.info, written - 1)
            try:
                complete = self._format.finish(file, self.info, job.empty)
            except DamagedError as error:
                problem = f"{self.place.folder} is damaged: delete it and start again"
                raise SpinnerError(problem) from error
        if not self._pipe:
            (complete or self._path).replace(Path(self.place.output).resolve())
        return self.info

    @contextmanager
    def _body(self) -> Iterator[BinaryIO]:
        if self._pipe:
            yield self._pipe
            self._pipe.flush()
            return
        os.truncate(self._path, self._size)
        try:
            with self._path.open("r+b") as file:
                file.seek(self._size)
                yield file
        except BaseException:
            os.truncate(self._path, self._size)  # A full disk gets back some room.
            raise
        self._size = self._path.stat().st_size

    def _count(self, totals: RunInfo) -> None:
        self.chunks += 1
        self.info = combine([self.info, totals])
        self._save()

    def _save(self) -> None:
        job = self.place.job
        state = {"events": job.events, "chunks": self.chunks, "size": self._size}
        records = {"start": job.info.to_json(), "totals": self.info.to_json()}
        with _atomic(self.place.folder / "state.json") as file:
            file.write(json.dumps(state | records).encode())
