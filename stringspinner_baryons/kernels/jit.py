"""How the kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from ..model import codes, sources

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
HASHED_FOLDERS = ("model", "kernels", "generator/processes")
"""All that a cached kernel may draw on, besides its own file."""


def source_hash(package: Path) -> str:
    """A digest of the Python files in the HASHED_FOLDERS of a package, at any depth."""
    paths = sorted(path for name in HASHED_FOLDERS for path in (package / name).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


_SOURCE_HASH = source_hash(_PACKAGE)


def inner(function: Function) -> Function:
    """Let kernels call a function that allocates nothing, which spares it all reference counting.

    Python still calls it uncompiled.
    """
    register_jitable(_nrt=False, error_model="numpy")(function)
    return function


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    with _cache_of_these_sources():
        return cast(Function, numba.njit(function, cache=True, error_model="numpy"))


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile, at once, a function that C++ calls, and keep the result on disk. It cannot raise."""
    with _cache_of_these_sources():
        return numba.cfunc(signature, cache=True, error_model="numpy")(function)


@contextmanager
def _cache_of_these_sources() -> Iterator[None]:
    """Name the cache folder after all sources that a kernel may draw on.

    Numba notices a change in a function's own file only, and stale physics must never run.
    """
    config: Any = numba.config
    chosen = config.CACHE_DIR
    config.CACHE_DIR = str(Path(chosen or _PACKAGE / "__pycache__") / _SOURCE_HASH)
    try:
        yield
    finally:
        config.CACHE_DIR = chosen


# These modules are plain Python, written so that kernels can call them too.
for _module in (codes, sources):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            inner(_function)
