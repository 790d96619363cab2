"""Where Pythia's C++ objects keep what the compiled selector reads, calls and replaces.

No offset is assumed. Each is found in the running library, by reads that cannot crash, and a
build in which one is not found is left to the Python selector.
"""

from __future__ import annotations

import ctypes
import os
import platform
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .backend import pythia8

_INTEGERS = ("iEnd", "iMax", "idHad", "hadSoFar")
_NUMBERS = ("pxOld", "pyOld", "GammaOld")
_PXY_SYMBOL = "_ZN7Pythia88StringPT3pxyEid"  # Pythia8::StringPT::pxy(int, double)
_SEARCHED = 8192  # bytes; a StringEnd is smaller
_VIRTUAL_FUNCTIONS = 16  # a StringPT has fewer
_PROBES = (0x1A2B3C4D, 0x5E6F7081)


class Addresses(NamedTuple):
    """What is needed to stand in for the kT selector of one string end."""

    fields: dict[str, int]  # members of the end, by their names in Pythia
    pointer: int  # the end's pointer to its selector
    selector: int  # Pythia's own StringPT
    pxy: int  # its function
    slot: int  # and that function's place among its virtual ones


def find_addresses(end: Any, selector: Any) -> Addresses | None:
    """The addresses for a ``StringEnd`` that uses this ``StringPT``; None if any is in doubt."""
    # The calling convention of the compiled selector is tested on this platform alone.
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        return None
    try:
        pxy = ctypes.cast(ctypes.CDLL(pythia8.__file__)[_PXY_SYMBOL], ctypes.c_void_p).value or 0
        start, own = _address(end), _address(selector)
        table = _read(int(_read(own, np.int64, 8)[0]), np.int64, 8 * _VIRTUAL_FUNCTIONS)
        return Addresses(
            {name: start + _offset(name) for name in (*_INTEGERS, *_NUMBERS)},
            start + 8 * _first(_read(start, np.int64, _offset("iEnd")) == own),
            own,
            pxy,
            _first(table == pxy),
        )
    except (AttributeError, LookupError, OSError, OverflowError):
        return None


@cache
def _offset(name: str) -> int:
    """The bytes before a member of StringEnd: the place that follows what Python assigns to it."""
    end, kind = pythia8.StringEnd(), np.int32 if name in _INTEGERS else np.float64
    follows = []
    for probe in _PROBES:
        setattr(end, name, probe)
        follows.append(_read(_address(end), kind, _SEARCHED) == probe)
    return np.dtype(kind).itemsize * _first(np.logical_and(*follows))


def _address(wrapper: Any) -> int:
    """The C++ object behind a pybind11 instance, whose first word after Python's header it is."""
    return int(_read(id(wrapper) + object.__basicsize__, np.int64, 8)[0])


def _read(address: int, kind: type[np.generic], size: int) -> NDArray[Any]:
    """At most `size` bytes of this process. A bad address raises OSError."""
    with Path("/proc/self/mem").open("rb", buffering=0) as memory:
        found = os.pread(memory.fileno(), size, address)
    return np.frombuffer(found, kind, len(found) // np.dtype(kind).itemsize)


def _first(matches: NDArray[np.bool_]) -> int:
    """Raises IndexError if there is none."""
    return int(np.flatnonzero(matches)[0])
