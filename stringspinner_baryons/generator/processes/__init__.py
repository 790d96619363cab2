"""One file for each process that gives string ends a spin."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from ...errors import SpinnerError
from .base import Process, SpinProcess


def process_for(settings: Any) -> type[Process]:
    """Return the process that Pythia's settings describe.

    If several apply, one that makes its own partons comes first, then one that a user has added,
    then a subclass before its base. Raises `SpinnerError` if that still leaves a choice.
    """
    for module in pkgutil.iter_modules(__path__):
        import_module(f".{module.name}", __name__)
    found = [kind for kind in dict.fromkeys(_descendants(SpinProcess)) if kind.applies(settings)]
    found = [kind for kind in found if kind.makes_partons] or found
    found = [kind for kind in found if kind.is_added()] or found
    bases = {base for kind in found for base in kind.__mro__[1:]}
    # A notebook's cell that is run again defines its class anew, and the last one holds.
    by_name = {f"{kind.__module__}.{kind.__name__}": kind for kind in found if kind not in bases}
    if len(by_name) > 1:
        raise SpinnerError(
            f"the processes {' and '.join(by_name)} apply to the same settings, and a run has "
            "only one: narrow the method applies of either"
        )
    return next(iter(by_name.values()), Process)


def _descendants(base: type[SpinProcess]) -> Iterator[type[SpinProcess]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _descendants(kind)
