import numpy as np
import pytest
from toy_events import (
    ALPHA,
    ODD_LAB,
    Z,
    annihilation,
    around,
    assert_finds,
    hat,
    inner,
    isotropic,
    tables_of,
)

from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.z_pole import AlephLambda, OpalAlignment

BEAM = 45.6


def test_lambda_polarisation_along_and_across_the_flight():
    rng, n = np.random.default_rng(12), 15000
    axis, sign = isotropic(rng, n), rng.choice([1, -1], n)
    side = around(axis, Z, rng.uniform(0, 2 * np.pi, n))
    z, pt = rng.uniform(0.1, 0.6, n), rng.uniform(0.3, 2, (n, 1))
    p = np.sqrt((BEAM * z[:, None]) ** 2 - pt**2) * axis + pt * side
    longitudinal = -0.15 * (1 + np.digitize(z, [0.15, 0.2, 0.3, 0.4]))
    spin = (sign * longitudinal)[:, None] * hat(p) + 0.5 * np.cross(axis, side)
    toy, proton = annihilation(n, 2 * BEAM), isotropic(rng, n)
    toy.decay_lambda(toy.add(3122 * sign, p, spin=spin), proton)
    toy.add(211, 10 * axis - pt * side)
    toy.add(-211, -30 * axis)
    toy.add(22, 20 * isotropic(rng, n))  # would move a thrust axis of all particles
    batch = toy.batch(1 + ALPHA * sign * inner(spin, proton), ODD_LAB)

    stored = tables_of(AlephLambda(), batch)
    assert stored["z/PL"].values == pytest.approx(-0.15 * np.arange(1, 6))
    assert stored["z/PL/above0.3"].values == pytest.approx(-0.7, abs=0.005)
    assert stored["pT/PT"].values == pytest.approx(0.5)
    assert stored["pT/PT/above1.5"].entries == np.sum((pt[:, 0] > 1.5) & (z > 0.15))
    decays = tables_of(AlephLambda(Options("decay")), batch)
    assert_finds(decays["z/PL"], -0.15 * np.arange(1, 6))
    assert_finds(decays["pT/PT"], 0.5)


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
    tables = tables_of(OpalAlignment(), toy.batch(weight, ODD_LAB))

    assert_finds(tables["xp/rho00/K*0"], 0.6, signal=0.6 - 1 / 3)
    assert_finds(tables["xp/rho00/rho0"], 0.1, signal=0.1 - 1 / 3)
    assert_finds(tables["xp/rho1-1/K*0"], -0.15)
    assert_finds(tables["xp/rho1-1/K*0/central"], -0.2)
    assert_finds(tables["xp/rho1-1/K*0/forward/above0.3"], -0.1)
    assert_finds(tables["xp/ratio/K*0"], -0.15 / 0.4)
    share = weight[is_kstar & (xp > 0.7)].sum() / weight.sum()
    assert tables["xp/spectrum/K*0"].values[-1] == pytest.approx(share / 0.3)
