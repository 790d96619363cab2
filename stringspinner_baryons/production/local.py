"""Getting a job's chunks made on this machine: in this process, or in several."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from ..errors import SpinnerError
from ..generator.stream import EventStream
from .assembly import Assembly, Workplace

Progress = Callable[[int], None]
"""Called often, with the number of events made so far. It may raise to stop the run."""

POLL_SECONDS = 0.1
_counts: Any = None  # In a local worker: the shared array in which it shows its progress.


def events_made(assembly: Assembly) -> int:
    """Return how many events the finished chunks hold."""
    job, folder = assembly.place.job, assembly.place.folder
    waiting = (int(path.stem.partition("-")[2]) for path in folder.glob("chunk-*.json"))
    return job.first_event(assembly.chunks) + sum(
        job.size(number) for number in waiting if number >= assembly.chunks
    )


def run_here(assembly: Assembly, first_stream: EventStream, progress: Progress) -> None:
    """Generate straight into the output, so that nothing is written twice."""
    assembly.take_pieces()
    while not assembly.is_complete:
        made = events_made(assembly)
        assembly.generate_next(
            None if assembly.chunks else first_stream,
            lambda written, made=made: progress(made + written),  # type: ignore[misc]
        )
        assembly.take_pieces()


def run_in_processes(
    assembly: Assembly, first_stream: EventStream, workers: int, progress: Progress
) -> None:
    """Generate in `workers` processes, and move their chunks into the output meanwhile."""
    # Forked workers inherit the imports and, after this one event, the compiled kernels.
    first_stream.next_batch(1)
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    # No more than this many chunks wait, so a slow reader of a pipe does not fill the disk.
    slots = 3 * workers
    counts = context.RawArray("q", slots)
    place, missing = assembly.place, assembly.missing()
    running: set[Future[None]] = set()
    upcoming = next(missing, None)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (counts, os.getpid()))
    try:
        while not assembly.is_complete:
            while upcoming is not None and upcoming < assembly.chunks + slots:
                running.add(pool.submit(_make_piece, place, upcoming))
                upcoming = next(missing, None)
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                running.remove(future)
                future.result()
            assembly.take_pieces()
            progress(events_made(assembly) + sum(counts))
    except BrokenProcessPool as error:
        progress(events_made(assembly))  # A signal to the whole group is no fault of a worker's.
        raise SpinnerError("a worker was killed, perhaps for lack of memory") from error
    finally:
        if not assembly.is_complete:
            place.running.unlink(missing_ok=True)
        pool.shutdown(cancel_futures=True)


def _start_worker(counts: Any, parent: int) -> None:
    global _counts
    _counts = counts
    # Ctrl-C reaches every process of the terminal; the parent answers for all.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(POLL_SECONDS)
    os._exit(1)


def _make_piece(place: Workplace, number: int) -> None:
    def show(written: int) -> None:
        # A complete chunk is counted by its file.
        _counts[number % len(_counts)] = written % place.job.size(number)

    place.make_piece(number, show)
