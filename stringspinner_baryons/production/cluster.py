"""Getting a job made by Dask's workers. Only the job and its totals pass through the client."""

from __future__ import annotations

import itertools
import logging
import pickle
import threading
import time
import warnings
import zlib
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from ..errors import SpinnerError, SpinnerWarning
from ..io.metadata import RunInfo
from .assembly import Assembly, Workplace
from .local import POLL_SECONDS, Progress, events_made

_CONNECT_SECONDS = 10
_MOST_QUEUED = 2000
_WORKER_CHECK_SECONDS = 5.0
# Pythia's messages are caught by diverting the process's output, which threads cannot share.
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler at this address."""
    try:
        from distributed import Client
    except ModuleNotFoundError as error:
        raise SpinnerError(
            "--scheduler needs Dask: install the package distributed, here and for the workers"
        ) from error
    # The client would log the traceback of a lost scheduler, which _result reports in one line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise SpinnerError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        threads = client.nthreads().values()
        if max(threads, default=1) > 1:
            _note("a Dask worker uses one core here, whatever its threads: give each one thread")
        yield client


def run_on_cluster(client: Any, assembly: Assembly, progress: Progress) -> RunInfo:
    """Have the workers write the chunks, and then one of them the output."""
    place, missing = assembly.place, assembly.missing()
    made, watch = events_made(assembly), _WorkerWatch(client)
    # Dask would go through all of the job's settings again for each chunk, and keep each copy.
    packed = zlib.compress(pickle.dumps(place))
    running: dict[Any, int] = {}
    while True:
        for number in itertools.islice(missing, _MOST_QUEUED - len(running)):
            key = f"chunk-{place.token}-{number}"
            running[client.submit(_make_piece, packed, number, key=key, priority=-number)] = number
        if not running:
            break
        for future in _finished(list(running)):
            _result(future)
            made += place.job.size(running.pop(future))
        watch.check()
        progress(made)
    future = client.submit(_assemble, place, key=f"assemble-{place.token}")
    while not _finished([future]):
        watch.check()
        progress(made)
    return _result(future)


class _WorkerWatch:
    """Tells the user when the run has no workers. It goes on waiting, as a queue may bring more."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._had_workers: bool | None = None
        self._next_check = 0.0
        self.check()

    def check(self) -> None:
        if time.monotonic() < self._next_check:
            return
        self._next_check = time.monotonic() + _WORKER_CHECK_SECONDS
        # A scheduler that has gone cancels the futures, and is reported for that.
        if self._client.status != "running":
            return
        with suppress(OSError, CancelledError):
            has_workers = bool(self._client.nthreads())
            if not has_workers and self._had_workers is None:
                _note("the scheduler has no workers yet: waiting for some")
            elif not has_workers and self._had_workers:
                _note(
                    "all of the scheduler's workers have gone: waiting for new ones; finished "
                    "chunks are kept if you stop the run, and --resume continues it"
                )
            self._had_workers = has_workers


def _note(message: str) -> None:
    # Unlike warn, this does not hold back a message that has been given before.
    warnings.warn_explicit(message, SpinnerWarning, __file__, 0)


def _finished(futures: list[Any]) -> list[Any]:
    """Wait a moment, and return those futures that are done.

    Dask's own ``wait`` would leave a task behind for each pending future at every timeout.
    """
    time.sleep(POLL_SECONDS)
    return [future for future in futures if future.done()]


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker as error:
        raise SpinnerError("Dask's workers keep dying on one chunk: see their logs") from error
    except CancelledError as error:
        raise SpinnerError("the Dask scheduler has gone, or has cancelled the run") from error
    except ImportError as error:
        raise SpinnerError(f"a Dask worker lacks a package: {error}") from error


def _make_piece(packed: bytes, number: int) -> None:
    place: Workplace = pickle.loads(zlib.decompress(packed))
    with _ONE_AT_A_TIME:
        place.make_piece(number)


def _assemble(place: Workplace) -> RunInfo:
    with _ONE_AT_A_TIME:
        place.check_running()
        assembly = Assembly(place)
        assembly.take_pieces()
        return assembly.finish()
