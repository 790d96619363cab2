import numpy as np
import pytest
from toy_events import MASS, ODD_LAB, X, Z, annihilation, apply, around, rotation, tables_of

from stringspinner_baryons.analysis.experiments.babar_collins import BabarCollins, BabarCollinsKaons

STEPS = 12


def pairs(kinds=(211, 211), z=(0.35, 0.25), opening=(0.2, 0.3), cos=0.3, tilt=0.0, quark=2):
    """Pairs on an even grid of azimuths about the thrust axis, so that moments have no noise.

    The quarks' axis is `tilt` away from it. Returns the events, which pairs are of unlike sign,
    and the hadrons' directions with the quarks'.
    """
    grid = 2 * np.pi * (np.arange(STEPS) + 0.3) / STEPS
    phi1, phi2, sign = (a.ravel() for a in np.meshgrid(grid, grid, [1, -1]))
    toy, axis = annihilation(len(sign), quark=quark), cos * Z + np.sqrt(1 - cos**2) * X
    quarks = apply(rotation(np.cross(Z, X), tilt), np.append(axis, 1))
    toy.add(quark, 5.29 * quarks, status=-23)
    directions = []
    for side, code, phi, fraction, angle in zip(
        (1, -1), (kinds[0], sign * kinds[1]), (phi1, phi2), z, opening, strict=True
    ):
        directions.append(side * np.cos(angle) * axis + np.sin(angle) * around(axis, Z, phi))
        p = np.sqrt((5.29 * fraction) ** 2 - MASS[np.max(code)] ** 2) * directions[-1]
        toy.add(code, p)
        toy.add(22, 15 * side * axis - p)
    return toy, sign < 0, (*directions, quarks[:3])


def cos_phi12(first, second, axis):
    x, y = around(axis, Z, np.array([0, np.pi / 2]))
    return np.cos(np.angle((first @ x + 1j * first @ y) * (second @ x + 1j * second @ y)))


def filled(analysis, toy, weight=1.0):
    tables = tables_of(analysis().booked(), toy.batch(weight, ODD_LAB))
    return {
        (name, int(index)): table.values[index]
        for name, table in tables.items()
        for index in np.flatnonzero(table.entries)
    }


def test_a12_of_pions_lands_in_its_bins_of_z_and_pt():
    toy, unlike, directions = pairs(opening=(0.1, 0.3))  # pT is 0.18 and 0.39 GeV
    found = filled(BabarCollins, toy, 1 + np.where(unlike, 0.2, -0.1) * cos_phi12(*directions))
    places = [("z2", "z1:0.3-0.4", 1), ("z2", "z1:0.2-0.3", 2)]
    places += [("pT2", "pT1:0-0.25", 1), ("pT2", "pT1:0.25-0.5", 0)]
    expected = {
        (f"{variable}/A12{ratio}/pipi/{other}", index): value
        for variable, other, index in places
        for ratio, value in (("UL", 0.3), ("UC", 0.15))
    }
    assert {k: v for k, v in found.items() if "A12" in k[0]} == pytest.approx(expected, rel=0.002)


def test_a0_lands_in_the_bin_of_the_first_hadrons_pt_about_the_second():
    toy, unlike, (first, _, axis) = pairs(opening=(0.3, 0.0))  # pT0 is 0.55 or 0.39 GeV
    weight = 1 + np.where(unlike, 0.2, -0.1) * cos_phi12(first, first, axis)
    found = filled(BabarCollins, toy, weight)
    assert [index for name, index in found if name == "pT0/A0UL/pipi"] == [3, 4]
    for place in (("pT0/A0UL/pipi", 4), ("z2/A0UL/pipi/z1:0.3-0.4", 1)):
        assert found[place] == pytest.approx(0.3, rel=0.002)


def test_a12_is_that_about_the_quarks_axis():
    toy, unlike, directions = pairs(opening=(0.3, 0.3), tilt=0.22)
    true, seen = cos_phi12(*directions), cos_phi12(*pairs(opening=(0.3, 0.3))[2])
    assert 2 * np.mean(true * seen) < 0.8
    found = filled(BabarCollins, toy, 1 + np.where(unlike, 0.1, -0.1) * true)
    assert found["z2/A12UL/pipi/z1:0.3-0.4", 1] == pytest.approx(0.2, rel=0.03)


@pytest.mark.parametrize(
    ("species", "kinds"), [("pipi", (211, 211)), ("piK", (321, 211)), ("KK", (321, 321))]
)
def test_each_kind_of_pair_enters_in_both_orders(species, kinds):
    toy, unlike, directions = pairs(kinds, z=(0.17, 0.6))
    found = filled(BabarCollinsKaons, toy, 1 + np.where(unlike, 0.1, -0.1) * cos_phi12(*directions))
    expected = {(f"z2/A12UL/{species}/z1:0.15-0.2", 3), (f"z2/A12UL/{species}/z1:0.5-0.9", 0)}
    found = {place: value for place, value in found.items() if "A12UL" in place[0]}
    assert found == pytest.approx(dict.fromkeys(expected, 0.2), rel=0.002)


@pytest.mark.parametrize(
    ("changes", "accepted"),
    [
        ({"cos": 0.59}, (True, True)),
        ({"cos": 0.61}, (True, False)),
        ({"cos": 0.8, "opening": (0.01, 0.01)}, (False, False)),
        ({"opening": (0.77, 0.77)}, (True, True)),
        ({"opening": (0.77, 0.8)}, (False, False)),
        ({"opening": (0.7, 0.0)}, (False, False)),  # QT is 3.8 GeV
        ({"z": (0.3, 0.14)}, (False, False)),
        ({"z": (0.3, 0.91)}, (False, False)),
        ({"quark": 4}, (False, False)),
    ],
)
def test_the_cuts(changes, accepted):
    toy = pairs(**changes)[0]
    assert (bool(filled(BabarCollins, toy)), bool(filled(BabarCollinsKaons, toy))) == accepted
