"""Users' own functions: those of ``--hook`` files, or those given to `SpinHooks`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SpinnerError
from ..model.algebra import Real
from ..user_files import explained, run_file

NAMES = ("transversity", "helicity", "joint_spin", "keep")
Functions = dict[str, Callable[..., Any]]


def load_hook_files(paths: Sequence[str]) -> Functions:
    """The functions that the files define, by name. Each name may come from one file only."""
    functions: Functions = {}
    origins: dict[str, str] = {}
    for number, path in enumerate(paths):
        module = run_file(Path(path), "hook", number)
        found = [name for name in NAMES if callable(getattr(module, name, None))]
        if not found:
            raise SpinnerError(f"{path} defines none of the functions {', '.join(NAMES)}")
        for name in found:
            if name in origins:
                raise SpinnerError(f"{origins[name]} and {path} both define {name}")
            origins[name] = path
            functions[name] = explained(getattr(module, name), Path(path))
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
