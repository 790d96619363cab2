"""One file for each process that gives string ends a spin."""

from __future__ import annotations

import pkgutil
from importlib import import_module
from typing import Any

from .base import Process, SpinProcess


def process_for(settings: Any) -> type[Process]:
    """The process that Pythia's settings describe. One that makes its own partons comes first."""
    for module in pkgutil.iter_modules(__path__):
        import_module(f".{module.name}", __name__)
    found = [kind for kind in SpinProcess.__subclasses__() if kind.applies(settings)]
    return max(found, key=lambda kind: kind.makes_partons, default=Process)
