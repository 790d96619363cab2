import numpy as np
import pytest
from toy_events import ODD_LAB, Z, annihilation, around, isotropic, tables_of

from stringspinner_baryons.analysis.experiments.belle_pt import BellePt


def test_hadrons_are_counted_in_their_bins_of_thrust_z_and_pt():
    """Two pions balance across the axis; a kaon and a proton lie on it, on the other side."""
    rng, n = np.random.default_rng(7), 50
    toy, axis = annihilation(n), isotropic(rng, n)
    side = around(axis, Z, rng.uniform(0, 7, n))
    for sign in (1, -1):
        toy.add(211 * sign, 1.5 * axis + 0.9 * sign * side)
    toy.add(-321, -2.0 * axis)
    toy.add(2212, -1.0 * axis)
    tables = tables_of(BellePt().booked(), toy.batch(lab=ODD_LAB), cross_section=100.0)
    found = {
        (name, index): table.values[index]
        for name, table in tables.items()
        for index in np.flatnonzero(table.values)
    }
    # T = 6 / (3 + 2 * 1.749) = 0.923, and z = E / 5.29.
    assert found == pytest.approx(
        {
            ("pT/pions/T:0.9-0.95/z:0.3-0.35", 7): 2 * 100 / 0.125,
            ("pT/kaons/T:0.9-0.95/z:0.35-0.4", 0): 100 / 0.125,
            ("pT/protons/T:0.9-0.95/z:0.25-0.3", 0): 100 / 0.125,
        }
    )
