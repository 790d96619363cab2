"""A kT selector that Pythia calls as if it were C++, so that a trial never enters Python.

A string end uses its selector for one thing, the virtual call ``pxy(new parton, tension)``. To C++,
any block of memory will do whose first word points to a table with such a function in the right
slot. Ours is a numba callback that does what `python_selector` does, with the same random numbers.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numba.extending
import numpy as np
from llvmlite import ir

from ..model.jit import Record, callback
from ..model.splitting import MIRROR, SPLITTER, WATCH, begin_end, split
from .addresses import Addresses

intrinsic: Callable[[Any], Any] = numba.extending.intrinsic

# All but `side` are addresses. Numba's cache would miss a change to names from another file.
_FIELDS = (
    *("table", "splitter", "side", "own_selector", "own_pxy", "rng", "next_double"),
    *("iEnd", "iMax", "idHad", "hadSoFar", "pxOld", "pyOld", "GammaOld"),
)
_SELECTOR = np.dtype([(name, "i8") for name in _FIELDS])


def install_compiled(at: Addresses, splitter: Record, side: int, rng: np.random.Generator) -> Any:
    """Give a string end the selector. The result must be kept for as long as Pythia uses it."""
    table = np.zeros(at.slot + 1, np.int64)
    table[at.slot] = _compiled_pxy().address
    bits = rng.bit_generator.ctypes
    values = {
        "table": table.ctypes.data,
        "splitter": splitter.ctypes.data,
        "side": side,
        "own_selector": at.selector,
        "own_pxy": at.pxy,
        "rng": bits.state_address,
        "next_double": ctypes.cast(bits.next_double, ctypes.c_void_p).value,
        **at.fields,
    }
    selector = np.array([tuple(values[name] for name in _FIELDS)], _SELECTOR)
    ctypes.c_int64.from_address(at.pointer).value = selector.ctypes.data
    return selector, table, splitter, rng


@cache
def _compiled_pxy() -> Any:
    # A complex number is returned in the same two registers as a std::pair of doubles.
    return callback(_pxy, numba.complex128(numba.int64, numba.int32, numba.float64))


def _pxy(this: int, new_parton: int, tension: float) -> complex:
    at = numba.carray(_pointer(this), 1, _SELECTOR)[0]
    splitter = numba.carray(_pointer(at.splitter), 1, SPLITTER)
    kt = _call(numba.complex128, at.own_pxy, (at.own_selector, new_parton, tension))
    rank, action = _integer(at.hadSoFar), splitter[0].action
    if not rank:
        begin_end(splitter, at.side, _integer(at.iEnd), _integer(at.iMax), _number(at.GammaOld))
    random = 0.0 if action == WATCH else _call(numba.float64, at.next_double, (at.rng,))
    hadron, kx, ky = _integer(at.idHad), _number(at.pxOld), _number(at.pyOld)
    vetoed = split(splitter, at.side, rank, hadron, new_parton, kt.real, kt.imag, kx, ky, random)
    return -kt if vetoed and action == MIRROR else kt


@numba.njit
def _integer(address: int) -> Any:
    return numba.carray(_pointer(address), 1, np.int32)[0]


@numba.njit
def _number(address: int) -> Any:
    return numba.carray(_pointer(address), 1, np.float64)[0]


@intrinsic
def _pointer(typing: Any, address: Any) -> Any:
    """An integer as a void pointer."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return numba.types.voidptr(address), build


@intrinsic
def _call(typing: Any, result: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at an address, given the type of its result and a tuple of arguments."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = [builder.extract_value(values[2], i) for i in range(len(arguments))]
        returned = context.get_value_type(signature.return_type)
        kind = ir.FunctionType(returned, [value.type for value in given])
        return builder.call(builder.inttoptr(values[1], kind.as_pointer()), given)

    return result.instance_type(result, address, arguments), build
