"""How the kernels are compiled and cached."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.ccallback import CFunc
from numba.extending import register_jitable, typeof_impl

from ..model import bosons, codes, quark_state, sources
from .cache import KernelCache
from .linking import INNER_OPTIONS

Function = TypeVar("Function", bound=Callable[..., Any])
Kind = TypeVar("Kind", bound=type)


def inner(function: Function) -> Function:
    """Let kernels call a function that allocates nothing, which spares it all reference counting.

    Python still calls it uncompiled. It must not return an array, or a tuple that holds one: the
    caller would count references that it has not been given.
    """
    register_jitable(_nrt=False, error_model="numpy", **INNER_OPTIONS)(function)
    return function


def entry(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}
    dispatcher: Any = numba.njit(function, **options)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def fixed_type(kind: Kind) -> Kind:
    """Have numba work out the type of a named tuple once, and not at each call of a kernel.

    That takes milliseconds for large records. All instances must have members of the same types.
    """
    as_tuple = typeof_impl.dispatch(tuple)
    known: dict[type, Any] = {}

    def type_of(value: Any, context: Any) -> Any:
        if kind not in known:
            known[kind] = as_tuple(value, context)
        return known[kind]

    typeof_impl.register(kind, type_of)
    return kind


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile, at once, a function that C++ calls, and keep the result on disk. It cannot raise."""
    types = signature.args, signature.return_type
    compiled: Any = CFunc(function, types, locals={}, options={"error_model": "numpy"})
    compiled._cache = KernelCache(function)
    compiled.compile()
    return compiled


# These modules are plain Python, written so that kernels can call them too.
for _module in (bosons, codes, quark_state, sources):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            inner(_function)
