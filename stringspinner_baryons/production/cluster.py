"""Getting a job made by Dask's workers. Only the job and its totals pass through the client."""

from __future__ import annotations

import itertools
import logging
import threading
import warnings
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
# Pythia's messages are caught by diverting the process's output, which threads cannot share.
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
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
        if not threads:
            warnings.warn("the scheduler has no workers yet: waiting for some", SpinnerWarning, 2)
        elif max(threads) > 1:
            note = "a Dask worker uses one core here, whatever its threads: give each one thread"
            warnings.warn(note, SpinnerWarning, 2)
        yield client


def run_on_cluster(client: Any, assembly: Assembly, progress: Progress) -> RunInfo:
    """Have the workers write the chunks, and then one of them the output."""
    place, missing = assembly.place, assembly.missing()
    made = events_made(assembly)
    running: dict[Any, int] = {}
    while True:
        for number in itertools.islice(missing, _MOST_QUEUED - len(running)):
            key = f"chunk-{place.token}-{number}"
            running[client.submit(_make_piece, place, number, key=key, priority=-number)] = number
        if not running:
            break
        for future in _finished(list(running)):
            _result(future)
            made += place.job.size(running.pop(future))
        progress(made)
    future = client.submit(_assemble, place, key=f"assemble-{place.token}")
    while not _finished([future]):
        progress(made)
    return _result(future)


def _finished(futures: list[Any]) -> list[Any]:
    from distributed import wait

    # A future that is cancelled makes wait raise; _result then explains it.
    with suppress(TimeoutError, CancelledError):
        wait(futures, POLL_SECONDS, "FIRST_COMPLETED")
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


def _make_piece(place: Workplace, number: int) -> None:
    with _ONE_AT_A_TIME:
        place.make_piece(number)


def _assemble(place: Workplace) -> RunInfo:
    with _ONE_AT_A_TIME:
        place.check_running()
        assembly = Assembly(place)
        assembly.take_pieces()
        return assembly.finish()
