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
from stringspinner_baryons.analysis.experiments.aleph_lambda import AlephLambda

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

    stored = tables_of(AlephLambda().booked(), batch)
    assert stored["z/PL"].values == pytest.approx(-0.15 * np.arange(1, 6))
    assert stored["z/PL/above0.3"].values == pytest.approx(-0.7, abs=0.005)
    assert stored["pT/PT"].values == pytest.approx(0.5)
    assert stored["pT/PT/above1.5"].entries == np.sum((pt[:, 0] > 1.5) & (z > 0.15))
    decays = tables_of(AlephLambda().booked(Options("decay")), batch)
    assert_finds(decays["z/PL"], -0.15 * np.arange(1, 6))
    assert_finds(decays["pT/PT"], 0.5)
