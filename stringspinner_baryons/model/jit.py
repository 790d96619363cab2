"""How the kernels are compiled and cached."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One element of a NumPy structured array, or such an array, as a kernel sees it."""

_HERE = Path(__file__).parent
_SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.py"))))


def inner(function: Function) -> Function:
    """Compile a function that allocates nothing, which spares it all reference counting."""
    options: Any = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(function, **options))


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk.

    Numba notices a change in the function's own file only. The cache folder is therefore named
    after all of the model's sources, so that an update can never run stale physics.
    """
    config: Any = numba.config
    chosen = config.CACHE_DIR
    config.CACHE_DIR = str(Path(chosen or _HERE / "__pycache__") / _SOURCES.hexdigest()[:16])
    try:
        return cast(Function, numba.njit(function, cache=True, error_model="numpy"))
    finally:
        config.CACHE_DIR = chosen
