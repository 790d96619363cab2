"""Tables that differ along named axes, such as one for each hyperon and each bin of z."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import numpy as np

from ..batch import Column
from ..errors import SpinnerError
from ..kinematics import Floats, Indices
from .base import Analysis, Entries
from .binned_tables import Layout


class TableGrid:
    """One table for each combination of the items of some axes. An entry names its place on each.

    ::

        def layout(hyperon, z):
            return Layout(f"pT/{hyperon}/{z.name}", PT_EDGES, "$P$", "pT", z.label)

        grid = TableGrid(analysis, layout, hyperon=HYPERONS, z=slices("z", Z_EDGES))
        grid.entries(event, pt, 1.0, spin, hyperon=is_anti, z=bin_of(z, Z_EDGES))

    A place counts an axis's items from 0, so False is the first and True the second. An entry with
    a negative place goes to no table. The tables are booked with the last axis running fastest.
    """

    def __init__(
        self, analysis: Analysis, layout: Callable[..., Layout], /, **axes: Iterable[Any]
    ) -> None:
        items = {name: list(axis) for name, axis in axes.items()}
        self._lengths = {name: len(axis) for name, axis in items.items()}
        self._family = analysis.family(
            layout(**dict(zip(items, chosen, strict=True))) for chosen in product(*items.values())
        )

    def entries(
        self, event: Indices, values: Floats, *terms: Column | float, **places: Column | int
    ) -> Entries:
        """Return what some hadrons or pairs add to the tables, as `Family.entries` does."""
        return self._family.entries(event, self._tables(places), values, *terms)

    def cells(self, values: Floats, **places: Column | int) -> Indices:
        """Return the cell of each value in the table at its places, or -1 if it has none."""
        return self._family.cells(self._tables(places), values)

    def _tables(self, places: dict[str, Column | int]) -> Indices:
        if places.keys() != self._lengths.keys():
            raise SpinnerError(
                f"these tables have the axes {', '.join(self._lengths)}, not {', '.join(places)}"
            )
        indices = np.array(np.broadcast_arrays(*(places[name] for name in self._lengths)), np.intp)
        tables = np.ravel_multi_index(tuple(np.maximum(indices, 0)), tuple(self._lengths.values()))
        return np.where((indices >= 0).all(axis=0), tables, -1)
