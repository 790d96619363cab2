"""While numba compiles for a command: signs of progress, and a second process to share the work.

Run as a program, this module is that second process. It compiles the hook while the command
compiles the spin stages, and the cache's locks keep them from doing anything twice.
"""

from __future__ import annotations

import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

from ..kernels.cache import writable_folder

_REPORT_SECONDS = 10.0
# The compiler makes millions of objects that live on. Python would search them after every 700.
_OBJECTS_PER_COLLECTION = 50_000


class _Watch(event.Listener):
    """Numba calls this at the start and end of each function that it has not found in the cache."""

    def __init__(self, on_first: Callable[[], None], check_signals: Callable[[], None]) -> None:
        self._on_first, self._check_signals = on_first, check_signals
        self._depth = self._done = 0
        self._began = self._reported = 0.0
        self._thresholds = gc.get_threshold()

    def on_start(self, _: event.Event) -> None:
        if not self._depth and not self._done:
            self._began = self._reported = time.monotonic()
            self._on_first()
        self._depth += 1
        gc.set_threshold(_OBJECTS_PER_COLLECTION)

    def on_end(self, _: event.Event) -> None:
        self._depth, self._done = self._depth - 1, self._done + 1
        if not self._depth:
            gc.set_threshold(*self._thresholds)
        self._check_signals()
        if (now := time.monotonic()) > self._reported + _REPORT_SECONDS:
            self._reported, seconds = now, now - self._began
            print(f"  {self._done} functions compiled after {seconds:.0f} s", file=sys.stderr)


@contextmanager
def watched_compilation(
    check_signals: Callable[[], None], output: str | None = None
) -> Iterator[None]:
    """Report on whatever is compiled within the block.

    With `output`, the name of a run's event file, a second core compiles a part of that run's code.
    """
    helpers: list[subprocess.Popen[bytes]] = []

    def start_helper() -> None:
        if output is not None and _has_second_core() and writable_folder():
            # It stays silent: whatever it fails on, the command meets again and reports.
            command = [sys.executable, "-P", "-m", __name__, output]
            nothing = subprocess.DEVNULL
            helpers.append(subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing))

    try:
        with event.install_listener("numba:compile", _Watch(start_helper, check_signals)):
            yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def _has_second_core() -> bool:
    """Batch systems give a job its cores by their affinity, or name their number for OpenMP."""
    if os.environ.get("OMP_NUM_THREADS") == "1" or not hasattr(os, "sched_getaffinity"):
        return False
    return len(os.sched_getaffinity(0)) > 1


def _compile_hook_and_writer(output: str) -> None:
    from ..generator.compiled_hook import compile_hook
    from ..io.catalogue import format_by_name

    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    compile_hook(is_veto=True)
    format_by_name(output).compile_ahead()


if __name__ == "__main__":
    _compile_hook_and_writer(sys.argv[1])
