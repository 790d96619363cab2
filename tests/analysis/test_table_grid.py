from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.analysis import Analysis, Layout
from stringspinner_baryons.analysis.table_grid import TableGrid

AXES = {"charge": "+-", "kind": "pKh", "jet": "ab"}


class Gridded(Analysis):
    def book(self):
        def layout(jet, kind, charge):
            return Layout(f"z/{kind}{charge}/{jet}", (0, 1, 2), "", "")

        self.grid = TableGrid(self, layout, **AXES)


@given(st.permutations(list(AXES)))
def test_an_entry_reaches_the_table_that_its_places_name_in_any_order(order):
    analysis = Gridded().booked()
    rows = np.array(list(product(*(range(-1, len(axis)) for axis in AXES.values()))))
    places = dict(zip(AXES, rows.T, strict=True))
    cells = analysis.grid.cells(np.full(len(rows), 1.5), **{name: places[name] for name in order})
    for (charge, kind, jet), cell in zip(rows, cells, strict=True):
        name = f"z/{AXES['kind'][kind]}{AXES['charge'][charge]}/{AXES['jet'][jet]}"
        assert cell == (analysis.cells[name].start + 1 if min(charge, kind, jet) >= 0 else -1)


def test_a_missing_axis_or_a_place_past_the_end_is_refused():
    grid = Gridded().booked().grid
    with pytest.raises(SpinnerError, match="have the axes charge, kind, jet, not charge, kind"):
        grid.cells(np.ones(1), charge=0, kind=0)
    with pytest.raises(ValueError, match="invalid entry"):
        grid.cells(np.ones(1), charge=0, kind=3, jet=0)
