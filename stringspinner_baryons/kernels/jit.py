"""How the kernels are compiled and cached."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from ..model import bosons, codes, quark_state, sources
from .cache import KernelCache
from .linking import ENTRY_COMPILER, INNER_COMPILER

Function = TypeVar("Function", bound=Callable[..., Any])


def inner(function: Function) -> Function:
    """Let kernels call a function that allocates nothing, which spares it all reference counting.

    Python still calls it uncompiled. It must not return an array, or a tuple that holds one: the
    caller would count references that it has not been given.
    """
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": INNER_COMPILER}
    register_jitable(_nrt=False, **options)(function)
    return function


def entry(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}
    dispatcher: Any = numba.njit(function, pipeline_class=ENTRY_COMPILER, **options)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def quick_entry(function: Function) -> Function:
    """Compile an `entry` that allocates nothing, which makes each array cheaper to pass.

    Pass it arrays of one record and never a record itself, which numba takes long to look at.
    """
    return entry(function, _nrt=False)


def unchecked(kernel: Any, *examples: Any) -> Callable[..., Any]:
    """Return an `entry` that is compiled for arguments like these, and does not check their types.

    That check takes longer than a small kernel does.
    """
    compiled: Callable[..., Any] = kernel.compile(tuple(map(numba.typeof, examples)))
    return compiled


def with_fixed_types(kernel: Function) -> Function:
    """Return a kernel that is `unchecked` for the types of the arguments in its first call."""
    compiled = None

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        compiled = compiled or unchecked(kernel, *arguments)
        return compiled(*arguments)

    return cast(Function, call)


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile, at once, a function that C++ calls, and keep the result on disk. It cannot raise."""
    types = signature.args, signature.return_type
    compiled: Any = CFunc(function, types, {}, {"error_model": "numpy"}, ENTRY_COMPILER)
    compiled._cache = KernelCache(function)
    compiled.compile()
    return compiled


# These modules are plain Python, written so that kernels can call them too.
for _module in (bosons, codes, quark_state, sources):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            inner(_function)
