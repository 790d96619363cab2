"""Running users' Python files, with errors that point into them."""

from __future__ import annotations

import importlib.util
import sys
import traceback
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import ParamSpec, TypeVar

from .errors import SpinnerError

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def run_file(path: Path, role: str, number: int = 0) -> ModuleType:
    """Run a Python file, and return it as a module.

    Files that have the same role at once need different numbers.
    """
    if not path.is_file():
        raise SpinnerError(f"{role} file {path} does not exist")
    name = f"_stringspinner_{role}_{number}"
    loader = SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_loader(name, loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    explained(loader.exec_module, path)(module)
    return module


def explained(
    function: Callable[Arguments, Value], path: Path | None
) -> Callable[Arguments, Value]:
    """Return the function, wrapped so that its exceptions become one line that points into `path`.

    Without a file, the function is returned as it is.
    """

    def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
        try:
            return function(*arguments, **named)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(path)]
            line = lines[-1] if lines else getattr(error, "lineno", None)
            place = f"{path}:{line}" if line else path
            kind = "" if isinstance(error, SpinnerError) else f"{type(error).__name__}: "
            raise SpinnerError(f"{place}: {kind}{error}") from error

    return call if path else function
