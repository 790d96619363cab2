"""Ctrl-C and SIGTERM as one exception, so that both let a command clean up."""

from __future__ import annotations

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# A signal often comes twice. For so long, the second does not break into the clean-up.
_GRACE_SECONDS = 2.0


class Stopped(KeyboardInterrupt):
    """A signal has asked the command to end."""

    def __init__(self, signal_number: int) -> None:
        super().__init__(f"stopped by {signal.Signals(signal_number).name}")
        self.signal_number = signal_number


@contextmanager
def stoppable() -> Iterator[Callable[[], None]]:
    """Raise `Stopped` on either signal.

    Raised inside a call from Pythia or numba, it can be lost or come out as another error. So any
    error that follows a signal is taken for it, and the yielded function raises it again.
    """
    received: list[int] = []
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

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield check
    except Exception:
        check()
        raise
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
