"""The analyses by name, and those of users."""

from __future__ import annotations

import difflib
import os
import pkgutil
import re
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ..errors import SpinnerError
from ..user_files import explained, run_file
from . import experiments
from .base import Analysis

AnyAnalysis = str | os.PathLike[str] | type[Analysis] | Analysis


def defined_in(module: ModuleType) -> list[type[Analysis]]:
    """Return the analyses that a module defines.

    A class that sets no name is only a base for others.
    """
    classes = dict.fromkeys(one for one in vars(module).values() if isinstance(one, type))
    own = (one for one in classes if one.__module__ == module.__name__ and "name" in vars(one))
    return [one for one in own if issubclass(one, Analysis)]


def catalogue_of(modules: Iterable[ModuleType]) -> dict[str, type[Analysis]]:
    """Return the analyses of these modules by name. Raises `SpinnerError` if two share a name."""
    found: dict[str, type[Analysis]] = {}
    for module in modules:
        for analysis in defined_in(module):
            if other := found.get(analysis.name):
                raise SpinnerError(
                    f"two analyses are called {analysis.name}: {other.__name__} in "
                    f"{other.__module__}, and {analysis.__name__} in {analysis.__module__}"
                )
            found[analysis.name] = analysis
    return found


ANALYSES = catalogue_of(
    import_module(f"{experiments.__name__}.{module.name}")
    for module in pkgutil.iter_modules(experiments.__path__)
)


def find_analysis(given: AnyAnalysis) -> Analysis:
    """Return an instance of the analysis that is given by name, file, class or instance."""
    if isinstance(given, str | os.PathLike):
        name = os.fspath(given)
        return _from_file(Path(name)) if name.endswith(".py") else _by_name(name)
    found = given() if isinstance(given, type) and issubclass(given, Analysis) else given
    if not isinstance(found, Analysis):
        raise SpinnerError(f"expected an analysis's name, a .py file or an Analysis, not {given!r}")
    where = type(found).__name__
    if not (isinstance(found.name, str) and re.fullmatch(r"\w[\w.+-]*", found.name)):
        raise SpinnerError(f"{where} needs a name of letters, digits and _.+-, not {found.name!r}")
    if not isinstance(found.process, str | None):
        raise SpinnerError(f"{where}: process is one name or None, not {found.process!r}")
    if isinstance(found.event_columns, str) or isinstance(found.particle_columns, str):
        raise SpinnerError(f"{where}: columns are tuples, and one of a single name needs a comma")
    return found


def _by_name(name: str) -> Analysis:
    if name in ANALYSES:
        return ANALYSES[name]()
    close = difflib.get_close_matches(name.lower(), ANALYSES, n=1)
    hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(ANALYSES)}"
    raise SpinnerError(f"no analysis is called {name!r}; {hint}")


def _from_file(path: Path) -> Analysis:
    found = defined_in(run_file(path, "analysis"))
    if len(found) != 1:
        raise SpinnerError(
            f"{path} must define one subclass of Analysis with a name, and has {len(found)}"
        )
    analysis = explained(find_analysis, path)(found[0])
    analysis.source_file = path
    return analysis
