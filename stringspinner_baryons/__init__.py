"""Spin in Pythia 8 string fragmentation: the string+3P0 model with polarised baryons.

The names in ``__all__`` are the public interface. Each is imported on first use, so that the
command starts quickly and reading a file does not load Pythia.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import SpinnerError, SpinnerWarning

if TYPE_CHECKING:
    from .analysis.reweight import reweight
    from .analysis.run import analyse
    from .generator.hooks import SpinHooks
    from .io.reader import read
    from .production.generate import generate

__all__ = ["SpinHooks", "SpinnerError", "SpinnerWarning", "analyse", "generate", "read", "reweight"]

_MODULES = {
    "SpinHooks": "generator.hooks",
    "generate": "production.generate",
    "read": "io.reader",
    "analyse": "analysis.run",
    "reweight": "analysis.reweight",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
