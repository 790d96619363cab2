"""Ctrl-C and SIGTERM as one exception, so that both let a command clean up."""

from __future__ import annotations

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# A signal often comes twice. For so long, the second does not break into the clean-up.
_GRACE_SECONDS = 2.0
_RETRY_SECONDS = 0.05


class Stopped(KeyboardInterrupt):
    """A signal has asked the command to end."""

    def __init__(self, signal_number: int) -> None:
        super().__init__(f"stopped by {signal.Signals(signal_number).name}")
        self.signal_number = signal_number


@contextmanager
def stoppable() -> Iterator[Callable[[], None]]:
    """Raise `Stopped` on either signal.

    Raised inside a call from Pythia or numba, it can be lost or come out as another error. So any
    error that follows a signal is taken for it. It is raised again by the yielded function, at the
    end of the block, and a moment after Python has had to drop it, as in a destructor.
    """
    received: list[int] = []
    retries: list[threading.Timer] = []
    last_raised = -math.inf

    def check() -> None:
        if received:
            raise Stopped(received[0])

    def handle(number: int, frame: Any) -> None:
        nonlocal last_raised
        received.append(number)
        if time.monotonic() > last_raised + _GRACE_SECONDS:
            last_raised = time.monotonic()
            check()

    def retry_if_dropped(dropped: Any) -> None:
        nonlocal last_raised
        if not isinstance(dropped.exc_value, Stopped):
            report_dropped(dropped)
            return
        last_raised = -math.inf
        # Raised from this hook, it would be dropped again.
        arguments = threading.get_ident(), dropped.exc_value.signal_number
        retries.append(threading.Timer(_RETRY_SECONDS, signal.pthread_kill, arguments))
        retries[-1].start()

    report_dropped, sys.unraisablehook = sys.unraisablehook, retry_if_dropped
    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield check
        check()
    except Exception:
        check()
        raise
    finally:
        for retry in retries:
            retry.cancel()
        sys.unraisablehook = report_dropped
        for number, handler in before.items():
            signal.signal(number, handler)
