"""Claiming a run's folder, and what becomes of it when the run ends."""

from __future__ import annotations

import fcntl
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import SpinnerError
from .assembly import read_state
from .job import Job

# The workers of a killed run hold its lock until they notice.
_LOCK_WAIT_SECONDS = 2.0


def folder_of(output: Path) -> Path:
    """Return the folder in which the run that writes `output` keeps its work."""
    target = output.resolve()
    return target.with_name(f"{target.name}.partial")


def finished_chunks(folder: Path) -> int:
    """Return how many chunks the folder holds."""
    state = read_state(folder)
    return state["chunks"] + len(list(folder.glob("chunk-*.json"))) if state else 0


@contextmanager
def claimed(folder: Path, resume: bool) -> Iterator[None]:
    """Hold the folder. It is removed afterwards, unless a failure leaves finished chunks in it."""
    folder.mkdir(exist_ok=True)
    if any(folder.iterdir()) and not (folder / "lock").exists():
        raise SpinnerError(f"{folder} is in the way, and no run made it: move it elsewhere")
    with (folder / "lock").open("ab") as lock:
        _lock(lock.fileno(), folder)
        if (count := finished_chunks(folder)) and not resume:
            raise SpinnerError(
                f"{folder} holds {count} finished chunks of an earlier run: "
                "continue it with --resume, or delete that folder"
            )
        _tidy(folder, keep_work=count > 0)
        try:
            yield
        except BaseException:
            _tidy(folder, keep_work=True)
            if not finished_chunks(folder):
                shutil.rmtree(folder, ignore_errors=True)
            raise
        shutil.rmtree(folder, ignore_errors=True)


def check_same_job(folder: Path, job: Job) -> None:
    """Refuse to continue a folder's run with anything that would give other events."""
    state = read_state(folder)
    if state and (problem := job.difference(state["start"], state["events"])):
        raise SpinnerError(f"the run in {folder} is not this one: {problem}")


def _lock(descriptor: int, folder: Path) -> None:
    deadline = time.monotonic() + _LOCK_WAIT_SECONDS
    while True:
        try:
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise SpinnerError(f"another run is writing {folder.with_suffix('')}") from None
            time.sleep(0.05)
        except OSError:
            return  # Some cluster file systems have no locks.


def _tidy(folder: Path, keep_work: bool) -> None:
    """Remove half-written files and call off any workers; without `keep_work`, remove all."""
    for path in folder.iterdir():
        is_scrap = path.suffix == ".tmp" or path.name.startswith("running-")
        if path.name != "lock" and (is_scrap or not keep_work):
            path.unlink(missing_ok=True)
