"""Memory and C functions by address, for kernels that Pythia calls or that call a process."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
import numba.extending
import numpy as np
from llvmlite import ir
from numba.core import cgutils

from .jit import inner

intrinsic: Callable[[Any], Any] = numba.extending.intrinsic


@intrinsic
def pointer(typing: Any, address: Any) -> Any:
    """Return an integer as a void pointer."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return numba.types.voidptr(address), build


@intrinsic
def call(typing: Any, result: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at an address, given the type of its result and a tuple of arguments."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = [builder.extract_value(values[2], i) for i in range(len(arguments))]
        returned = context.get_value_type(signature.return_type)
        kind = ir.FunctionType(returned, [value.type for value in given])
        return builder.call(builder.inttoptr(values[1], kind.as_pointer()), given)

    return result.instance_type(result, address, arguments), build


@intrinsic
def at_address(typing: Any, address: Any, kind: Any) -> Any:
    """The number of a NumPy type at an address, or the record there, which can be written to."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value_type = context.get_value_type(signature.return_type)
        if isinstance(signature.return_type, numba.types.Record):
            return builder.inttoptr(values[0], value_type)
        return builder.load(builder.inttoptr(values[0], value_type.as_pointer()))

    return kind.dtype(numba.int64, kind), build


@inner
def int32_at(address: int) -> int:
    return int(np.int64(at_address(address, np.int32)))


@inner
def int64_at(address: int) -> int:
    return int(at_address(address, np.int64))


@inner
def float_at(address: int) -> float:
    return float(at_address(address, np.float64))


@intrinsic
def _put(typing: Any, address: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[1], builder.inttoptr(values[0], values[1].type.as_pointer()))

    return numba.void(numba.int64, value), build


@intrinsic
def copy_record(typing: Any, old: Any, new: Any) -> Any:
    """Copy one record to another. An assignment does it too, but takes seconds to compile."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        size = context.get_constant(numba.int64, old.size)
        cgutils.raw_memcpy(builder, values[1], values[0], size, 1)

    return (numba.void(old, new), build) if old == new else None


@inner
def put_float(address: int, value: float) -> None:
    _put(address, np.float64(value))


@inner
def put_int64(address: int, value: int) -> None:
    _put(address, np.int64(value))


@inner
def address_of(array: Any) -> int:
    return int(np.int64(array.ctypes.data))
