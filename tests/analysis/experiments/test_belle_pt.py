import numpy as np
import pytest
from toy_events import ODD_LAB, Z, annihilation, around, isotropic, tables_of

from stringspinner_baryons.analysis.experiments.belle_pt import BellePt
from stringspinner_baryons.measurements.measurement import Measurement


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


def test_the_published_protons_begin_with_the_first_bin_of_z_that_a_proton_can_reach():
    def table(number):
        data = Measurement(f"BELLE_2019_I1718551/{number}", "toy.yoda", (), *np.ones((3, 1)))
        return BellePt().recognise(data).table

    assert table("d02-x04-y01") == "pT/kaons/T:0.85-0.9/z:0.1-0.15"
    assert table("d03-x04-y01") == "pT/protons/T:0.85-0.9/z:0.15-0.2"  # 2 m / sqrt(s) = 0.177
