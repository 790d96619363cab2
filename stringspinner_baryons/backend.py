"""Pythia's Python module, under either of its names, and a way to catch what it prints."""

from __future__ import annotations

import ctypes
import importlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from .errors import SpinnerError

OLDEST_VERSION = 8.317
NEWEST_TESTED_VERSION = 8.317


def _import_pythia() -> Any:
    # Conda and LCG builds call the module pythia8. One that the user has loaded comes first,
    # since hooks from one build cannot be plugged into the other.
    for name in sorted(("pythia8mc", "pythia8"), key=lambda name: name not in sys.modules):
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError:
            continue
    raise SpinnerError(
        "Pythia is not installed: install the package pythia8mc. Where that has no wheel, as for "
        "Linux on ARM, use a build of Pythia 8.317 with its Python module pythia8"
    )


pythia8: Any = _import_pythia()


def new_pythia() -> Any:
    """Return a Pythia without its banner.

    Raises `SpinnerError` if this installation will not do.
    """
    untouched = _read_pythia(os.environ.get("PYTHIA8DATA"))
    check_version(untouched)
    return pythia8.Pythia(untouched.settings, untouched.particleData, False)


@cache
def _read_pythia(chosen: str | None) -> Any:
    """Return a Pythia that has read its XML files.

    That takes forty times as long as to copy one.
    """
    with captured_output() as printed:
        pythia = pythia8.Pythia("", False)
    where = f"PYTHIA8DATA = {chosen}" if chosen else "its xmldoc folder"
    cure = "unset PYTHIA8DATA" if chosen else "install pythia8mc again"
    if found := re.search(r"in code (\S+) but in XML (\S+)", "\n".join(printed)):
        raise SpinnerError(f"Pythia is {found[1]}, but {where} is that of {found[2]}: {cure}")
    if not pythia.settings.getIsInit():
        raise SpinnerError(f"Pythia cannot read {where}: {cure}")
    return pythia


def has_outside_events(settings: Any) -> bool:
    """Return whether the hard processes come from a Les Houches file or object."""
    return bool(settings.mode("Beams:frameType") > 3)


def check_version(pythia: Any) -> None:
    """Refuse a Pythia that lacks calls which the plugin needs."""
    if (version := pythia.settings.parm("Pythia:versionNumber")) < OLDEST_VERSION - 1e-6:
        raise SpinnerError(
            f"Pythia {version:.3f} ({pythia8.__file__}) is too old: {OLDEST_VERSION} or newer is "
            f"needed, as from pip install 'pythia8mc=={OLDEST_VERSION}.*'"
        )


def version_notes(settings: Any) -> list[str]:
    """Return a note if this Pythia is newer than any that the plugin was tested with."""
    if (version := settings.parm("Pythia:versionNumber")) < NEWEST_TESTED_VERSION + 1e-6:
        return []
    return [
        f"this is Pythia {version:.3f}, and the plugin is tested up to {NEWEST_TESTED_VERSION}: "
        "it follows the steps of Pythia's fragmentation closely, so check a result against that"
    ]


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
