"""Loading the libraries of a run, out of the garbage collector's sight."""

from __future__ import annotations

import gc
import importlib


def load_libraries() -> None:
    """Import what a run needs, and exempt all that exists then from garbage collection.

    Searching these objects for cycles, while they are made and again at exit, would take a third
    of a short run. Call this only in a process of our own, and before any user file is loaded: an
    exempt object may never be finalised, so a file that the user leaves open would lose its buffer.
    """
    gc.disable()
    try:
        importlib.import_module("..production.run", __package__)
        from numba.core.registry import cpu_target

        # Numba imports half of itself only when the first kernel is called.
        cpu_target.target_context.refresh()
        gc.freeze()
    finally:
        gc.enable()
