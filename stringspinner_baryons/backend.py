"""Pythia's Python module, under either of its names, and a way to catch what it prints."""

from __future__ import annotations

import ctypes
import importlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .errors import SpinnerError


def _import_pythia() -> Any:
    # Conda and LCG builds call the module pythia8. One that the user has loaded comes first,
    # since hooks from one build cannot be plugged into the other.
    for name in sorted(("pythia8mc", "pythia8"), key=lambda name: name not in sys.modules):
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError:
            continue
    raise SpinnerError("Pythia is not installed: install the package pythia8mc")


pythia8: Any = _import_pythia()


@contextmanager
def captured_output() -> Iterator[list[str]]:
    """Divert the process's standard output; on exit the yielded list holds its lines."""
    lines: list[str] = []
    flush_c_streams = ctypes.CDLL(None).fflush
    sys.stdout.flush()
    saved = os.dup(1)
    with tempfile.TemporaryFile() as sink:
        os.dup2(sink.fileno(), 1)
        try:
            yield lines
        finally:
            sys.stdout.flush()
            flush_c_streams(None)
            os.dup2(saved, 1)
            os.close(saved)
            sink.seek(0)
            lines.extend(sink.read().decode(errors="replace").splitlines())
