"""The random numbers of a NumPy generator, drawn by a kernel through its C interface.

Numba can pass a generator itself, but that takes ten microseconds in each call of a kernel.
"""

from __future__ import annotations

import ctypes

import numba
import numpy as np

from .jit import inner
from .native import call
from .structs import Struct


class Generator(Struct):
    next_double: int  # the address of the function
    state: int  # and of its argument


def addresses_of(rng: np.random.Generator) -> tuple[int, int]:
    """Return the fields of a `Generator`. They are valid for as long as `rng` lives."""
    interface = rng.bit_generator.ctypes
    return ctypes.cast(interface.next_double, ctypes.c_void_p).value or 0, interface.state_address


@inner
def draw(generator: Generator) -> float:
    """Return what ``rng.random()`` would."""
    return float(call(numba.float64, generator.next_double, (generator.state,)))
