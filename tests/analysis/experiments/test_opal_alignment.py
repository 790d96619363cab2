import numpy as np
import pytest
from toy_events import (
    ODD_LAB,
    Z,
    aligned_mesons,
    annihilation,
    around,
    assert_finds,
    inner,
    isotropic,
    tables_of,
)

from stringspinner_baryons.analysis.experiments.opal_alignment import OpalAlignment

BEAM = 45.6


def test_the_density_matrix_of_vector_mesons():
    rng, n = np.random.default_rng(13), 30000
    flight, kaon, xp = isotropic(rng, n), isotropic(rng, n), rng.uniform(0.3, 1, n)
    sign, is_kstar = rng.choice([1, -1], n), rng.random(n) < 0.75
    toy = annihilation(n, 2 * BEAM)
    place = toy.add(np.where(is_kstar, 313 * sign, 113), BEAM * xp[:, None] * flight)
    toy.decay(place, -211 * sign, np.where(is_kstar, 321, 211) * sign, -kaon)
    rho00 = np.where(is_kstar, 0.6, 0.1)
    off_diagonal = np.where(np.abs(flight[:, 2]) < 0.5, -0.2, -0.1) * is_kstar
    # In the linear basis the matrix is diagonal: x lies in the plane of meson and beam.
    x, y = (inner(kaon, around(flight, Z, np.full(n, phi))) for phi in (0, np.pi / 2))
    across = (1 - rho00) / 2
    weight = (across - off_diagonal) * x**2 + (across + off_diagonal) * y**2
    weight += rho00 * inner(kaon, flight) ** 2
    tables = tables_of(OpalAlignment().booked(), toy.batch(weight, ODD_LAB))

    assert_finds(tables["xp/rho00/K*0"], 0.6, signal=0.6 - 1 / 3)
    assert_finds(tables["xp/rho00/rho0"], 0.1, signal=0.1 - 1 / 3)
    assert_finds(tables["xp/rho1-1/K*0"], -0.15)
    assert_finds(tables["xp/rho1-1/K*0/central"], -0.2)
    assert_finds(tables["xp/rho1-1/K*0/forward/above0.3"], -0.1)
    assert_finds(tables["xp/ratio/K*0"], -0.15 / 0.4)
    share = weight[is_kstar & (xp > 0.7)].sum() / weight.sum()
    assert tables["xp/spectrum/K*0"].values[-1] == pytest.approx(share / 0.3)


def test_which_tables_hold_the_same_mesons():
    of = OpalAlignment().booked().projection
    assert of("xp/rho00/K*0")[0] != of("xE/rho00/phi")[0]
    assert of("xp/rho1-1/K*0/central") == of("xp/rho1-1/K*0/forward")
    ends = ("ratio/K*0", "rho1-1/K*0", "rho1-1/K*0/central", "rho1-1/K*0/central/above0.3")
    whats, ways = zip(*(of(f"xp/{end}") for end in ends), strict=True)
    assert (len(set(whats)), len(set(ways))) == (1, 4)


@pytest.mark.parametrize(
    ("name", "decay", "quark", "low"),
    [
        ("phi", (333, 321, -321), 3, 0.7),
        ("D*+", (413, 421, 211), 4, 0.5),
        ("B*", (513, 22, 511), 5, 0),
    ],
)
def test_the_means_of_phi_and_heavy_mesons(name, decay, quark, low):
    """Slow mesons, and D* of b events, have another matrix and must stay out."""
    rng = np.random.default_rng(2)
    xe, flavour = rng.uniform(0.2, 1, 600), rng.choice([quark, 5], 600)
    is_in = (xe > low) & ((flavour == quark) | (name != "D*+"))
    matrix = np.where(is_in, 0.6, 0.1), np.where(is_in, -0.15, 0.2)
    batch = aligned_mesons(2 * BEAM, decay, xe * BEAM, *matrix, flavour)
    tables = tables_of(OpalAlignment().booked(), batch)
    assert tables[f"xE/rho00/{name}"].values == pytest.approx([0.6])
    if name != "B*":
        assert tables[f"xE/rho1-1/{name}"].values == pytest.approx([-0.15])
