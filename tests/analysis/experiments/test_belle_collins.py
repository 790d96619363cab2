import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from toy_events import (
    ODD_LAB,
    Z,
    annihilation,
    around,
    assert_finds,
    hat,
    mass_of,
    norm,
    on_shell,
    tables_of,
    unboost,
)

from stringspinner_baryons.analysis.experiments.belle_collins import BelleCollins, photon_qt
from stringspinner_baryons.analysis.experiments.belle_dihadron import BelleDihadron

SLICES = ("z1:0.3-0.5", "z1:0.5-0.7")


def central_axis(rng, n, limit=0.4):
    cos = rng.uniform(-limit, limit, n)[:, None]
    return cos * Z + np.sqrt(1 - cos**2) * around(Z, np.array([1, 0, 0]), rng.uniform(0, 7, n))


def hadron(code, z, direction):
    return np.sqrt((5.29 * z) ** 2 - mass_of(code) ** 2)[:, None] * direction


def add_jet(toy, axis, *hadrons):
    """A photon makes the jet's momentum point along `axis`."""
    for code, p in hadrons:
        toy.add(code, p)
    toy.add(22, 15 * axis - sum(p for _, p in hadrons))


def back_to_back(n, method, kinds=(211, 211), opening=0.2, **beams):
    """Pairs with the signs that they have, and their cos(phi1 + phi2) or cos(2 phi0)."""
    rng = np.random.default_rng(4)
    axis, toy = central_axis(rng, n), annihilation(n, **beams)
    phi1, phi2 = rng.uniform(0, 2 * np.pi, (2, n))
    codes = rng.choice([1, -1], (2, n)) * np.array(kinds)[:, None]
    z = rng.uniform(0.3, 0.7, (2, n))
    first = hat(axis + opening * around(axis, Z, phi1))
    second = hat(-axis + (method == "A12") * opening * around(axis, Z, phi2))
    add_jet(toy, axis, (codes[0], hadron(codes[0], z[0], first)))
    add_jet(toy, -axis, (codes[1], hadron(codes[1], z[1], second)))
    return toy, codes[0] * codes[1] < 0, np.cos(phi1 + phi2 if method == "A12" else 2 * phi1)


@pytest.mark.parametrize(
    ("method", "species", "kinds"),
    [("A12", "pipi", (211, 211)), ("A0", "KK", (321, 321)), ("A0", "piK", (211, 321))],
)
def test_double_ratios_find_the_injected_amplitudes(method, species, kinds):
    toy, unlike, cosine = back_to_back(20000, method, kinds, electron_first=species != "KK")
    batch = toy.batch(1 + np.where(unlike, 0.2, -0.1) * cosine, ODD_LAB)
    tables = tables_of(BelleCollins().booked(), batch)
    for z1 in SLICES:
        assert_finds(tables[f"z2/{method}UL/{species}/{z1}"], 0.3)
        assert_finds(tables[f"z2/{method}UC/{species}/{z1}"], 0.15)
    assert all(f"/{species}/" in name for name, table in tables.items() if table.entries.any())


def test_a_common_acceptance_cancels():
    toy, unlike, cosine = back_to_back(40000, "A12")
    weight = (1 + np.where(unlike, 0.2, -0.2) * cosine) * (1.02 - cosine**2)  # halves the variance
    assert_finds(
        tables_of(BelleCollins().booked(), toy.batch(weight))["z2/A12UL/pipi/z1:0.3-0.5"], 0.4
    )


def count(toy):
    return sum(
        table.entries.sum() for table in tables_of(BelleCollins().booked(), toy.batch()).values()
    )


def test_charm_wide_pairs_and_k0s_daughters_are_left_out():
    assert count(back_to_back(50, "A0")[0]) == 50 * 2 * 4  # both orders, in four kinds of table
    assert count(back_to_back(50, "A0", quark=4)[0]) == 0
    assert count(back_to_back(50, "A0", opening=0.85)[0]) == 0
    toy = back_to_back(50, "A0")[0]
    toy.rows[3]["mother1"] = toy.add(310, Z, status=-83)
    assert count(toy) == 0


@given(st.integers(0, 10**6))
def test_qt_is_the_photons_momentum_across_the_pair_at_rest(seed):
    p1, p2 = on_shell(np.random.default_rng(seed).normal(size=(2, 3)), np.array([0.14, 0.49]))
    photon, axis = ((unboost(p1 + p2) @ p)[:3] for p in ([0, 0, 0, 10.58], p1))
    found = photon_qt(p1[None], p2[None], np.array([10.58]))
    assert found == pytest.approx(norm(np.cross(photon, hat(axis))))


def test_dihadron_amplitude_and_its_flavour_sample():
    rng, n = np.random.default_rng(5), 12000
    axis, quark = central_axis(rng, n), rng.choice([2, 4], n)
    toy, phis = annihilation(n, quark=quark), rng.uniform(0, 2 * np.pi, (2, n))
    for side, phi in zip((1, -1), phis, strict=True):
        r = rng.uniform(0.2, 0.3, (n, 1)) * around(axis, Z, phi)
        common = side * rng.uniform(1, 1.3, (n, 1)) * axis + 0.1 * around(axis, Z, 0 * phi)
        add_jet(toy, side * axis, (-211, common - r), (211, common + r))
    weight = 1 + np.where(quark == 2, -0.6, 0) * np.cos(phis.sum(axis=0))
    tables = tables_of(BelleDihadron().booked(), toy.batch(weight, ODD_LAB))
    for variable in ("z", "M"):
        assert_finds(tables[f"{variable}/uds"], -0.6)
        assert_finds(tables[f"{variable}/inclusive"], -0.3)
    assert np.flatnonzero(tables["M/uds"].entries).tolist() == [1, 2, 3]  # 0.49 to 0.66 GeV
