"""Users' own functions: those of ``--hook`` files, or those given to `SpinHooks`."""

from __future__ import annotations

import importlib.util
import sys
import traceback
from collections.abc import Callable, Sequence
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SpinnerError
from ..model.algebra import Real

NAMES = ("transversity", "helicity", "joint_spin", "keep")
Functions = dict[str, Callable[..., Any]]


def load_hook_files(paths: Sequence[str]) -> Functions:
    """The functions that the files define, by name. Each name may come from one file only."""
    functions: Functions = {}
    origins: dict[str, str] = {}
    for number, path in enumerate(paths):
        module = _run_file(Path(path), f"_stringspinner_hook_{number}")
        found = [name for name in NAMES if callable(getattr(module, name, None))]
        if not found:
            raise SpinnerError(f"{path} defines none of the functions {', '.join(NAMES)}")
        for name in found:
            if name in origins:
                raise SpinnerError(f"{origins[name]} and {path} both define {name}")
            origins[name] = path
            functions[name] = _explained(getattr(module, name), Path(path))
    return functions


def checked_result(name: str, result: Any, shape: tuple[int, ...]) -> Real:
    """What a user's function returned, as finite numbers of the given shape."""
    try:
        values = np.broadcast_to(np.asarray(result, dtype=float), shape)
    except (TypeError, ValueError) as error:
        raise SpinnerError(f"{name} must return numbers of shape {shape}: {error}") from error
    if not np.isfinite(values).all():
        raise SpinnerError(f"{name} returned something that is not a finite number")
    return values


def _run_file(path: Path, name: str) -> Any:
    if not path.is_file():
        raise SpinnerError(f"hook file {path} does not exist")
    loader = SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_loader(name, loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    _explained(loader.exec_module, path)(module)
    return module


def _explained(function: Callable[..., Any], path: Path) -> Callable[..., Any]:
    """The function, with its exceptions turned into one line that points into the file."""

    def call(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(path)]
            line = lines[-1] if lines else getattr(error, "lineno", None)
            place = f"{path}:{line}" if line else path
            raise SpinnerError(f"{place}: {type(error).__name__}: {error}") from error

    return call
