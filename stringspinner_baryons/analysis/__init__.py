"""From events to tables and plots, compared with measurements.

An analysis of your own is a subclass of `Analysis`. It describes each table by a `Layout`, books
them as a `Family`, and fills them from an `EventView`. `SidisMoments` needs no subclass: it
takes cuts, hadrons and moments. `LambdaTransfer` and `LambdaSpontaneous` take cuts too.
The names are imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .base import Analysis, Family
    from .binned_tables import Layout
    from .event_view import EventView
    from .experiments.sidis_lambda import LambdaSpontaneous, LambdaTransfer
    from .experiments.sidis_moments import SidisMoments

__all__ = [
    "Analysis",
    "EventView",
    "Family",
    "LambdaSpontaneous",
    "LambdaTransfer",
    "Layout",
    "SidisMoments",
]

_MODULES = {
    "Analysis": "base",
    "EventView": "event_view",
    "Family": "base",
    "LambdaSpontaneous": "experiments.sidis_lambda",
    "LambdaTransfer": "experiments.sidis_lambda",
    "Layout": "binned_tables",
    "SidisMoments": "experiments.sidis_moments",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
