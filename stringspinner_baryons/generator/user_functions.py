"""Users' own functions: those of ``--hook`` files, or those given to `SpinHooks`."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SpinnerError
from ..model.algebra import Real
from ..model.distributions import DISTRIBUTIONS
from ..user_files import explained, run_file

NAMES = (*(one.function for one in DISTRIBUTIONS), "joint_spin", "keep")
AMPLITUDES = "decay_amplitudes"
_NEARLY_EQUAL = 0.75  # the share of their letters that two names have in common
Functions = dict[str, Any]
"""A function for some of the NAMES, and perhaps a mapping of functions for AMPLITUDES."""


def load_hook_files(paths: Sequence[str]) -> Functions:
    """The functions that the files define, by name. Each name may come from one file only."""
    functions: Functions = {}
    origins: dict[str, str] = {}
    for number, path in enumerate(paths):
        module = run_file(Path(path), "user", number)
        given = {name: getattr(module, name, None) for name in NAMES}
        found: Functions = {n: explained(f, Path(path)) for n, f in given.items() if callable(f)}
        if hasattr(module, AMPLITUDES):
            amplitudes = explained(checked_amplitudes, Path(path))(getattr(module, AMPLITUDES))
            found[AMPLITUDES] = {key: explained(f, Path(path)) for key, f in amplitudes.items()}
        if not found:
            raise SpinnerError(
                f"{path} defines none of the functions {', '.join(NAMES)}, and no {AMPLITUDES}"
            )
        for name in found:
            if name in origins:
                raise SpinnerError(f"{origins[name]} and {path} both define {name}")
            origins[name] = path
        functions |= found
    return functions


def misspelling_notes(paths: Sequence[str]) -> Iterator[str]:
    """Yield a note for each unused function in the files whose name is nearly one that counts."""
    for path in paths:
        tree = ast.parse(Path(path).read_bytes())
        used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        defined = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
        missing = [name for name in NAMES if name not in defined | used]
        for name in sorted(defined - used - set(NAMES)):
            if meant := get_close_matches(name.lower(), missing, n=1, cutoff=_NEARLY_EQUAL):
                yield f"{path} defines {name}, which is never called: did you mean {meant[0]}?"


def checked_amplitudes(given: Any) -> Mapping[Any, Callable[..., Any]]:
    if not isinstance(given, Mapping) or not all(map(callable, given.values())):
        raise SpinnerError(f"{AMPLITUDES} must be a dict from (parent, daughters) to functions")
    return given


def checked_result(name: str, result: Any, shape: tuple[int, ...]) -> Real:
    """Return what a user's function returned, as finite numbers of the given shape."""
    try:
        values = np.broadcast_to(np.asarray(result, dtype=float), shape)
    except (TypeError, ValueError) as error:
        raise SpinnerError(f"{name} must return numbers of shape {shape}: {error}") from error
    if not np.isfinite(values).all():
        raise SpinnerError(f"{name} returned something that is not a finite number")
    return values
