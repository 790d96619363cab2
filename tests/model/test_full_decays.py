"""Amplitudes of all momenta against Dirac matrices and closed forms, and the drawing of momenta."""

import literal_decays
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.kinematics import minkowski
from stringspinner_baryons.model import full_decays
from stringspinner_baryons.model.channels import CHANNELS, FullChannel
from stringspinner_baryons.model.phase_space import MomentumPool, phase_space

BY_NAME = {channel.name: channel for channel in CHANNELS}
seeds = st.integers(0, 2**32).map(np.random.default_rng)


def points(rng, masses, count=1):
    return phase_space(masses, rng.random((count, 3 * len(masses) - 7)))


def squared(amplitude):
    flat = amplitude.reshape(len(amplitude), -1)
    return flat.T @ flat.conj()


@given(seeds, st.integers(2, 6))
def test_phase_space_conserves_momentum_and_keeps_masses(rng, count):
    masses = rng.uniform(0, 1, count) * (rng.random(count) < 0.7)
    (p,), _ = points(rng, (masses.sum() + 1, *masses))
    assert_allclose(p.sum(axis=0), [0, 0, 0, masses.sum() + 1], atol=1e-9)
    assert_allclose(minkowski(p, p), masses**2, atol=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("name", "codes", "masses"),
    [
        ("LambdaC_Lambda_l_nu", (3122, 14, -13), (2.286, 1.116, 0, 0.106)),
        ("LambdaB_LambdaC_l_nu", (4122, 15, -16), (5.619, 2.286, 1.777, 0)),
    ],
)
def test_semileptonic_amplitudes_are_those_of_dirac_spinors(name, codes, masses, sign):
    channel, (p, _) = BY_NAME[name], points(np.random.default_rng(1), masses, 20)
    found = np.array([squared(amplitude) for amplitude in channel.at(p, sign)])
    arguments = sign * channel.parent, sign * np.array(codes)
    expected = [squared(literal_decays.semileptonic(*arguments, np.roll(one, 1, 1))) for one in p]
    assert_allclose(found / found[0, 0, 0], expected / expected[0][0, 0], atol=1e-6)


def test_the_form_factors_give_the_measured_helicity():
    assert (literal_decays.RATIO, literal_decays.POLE) == (
        full_decays.LAMBDA_C_RATIO,
        full_decays.LAMBDA_C_POLE,
    )
    assert literal_decays.lambda_c_means()[0] == pytest.approx(-0.875, abs=5e-4)


@given(seeds, st.sampled_from([1, -1]))
def test_baryon_and_vector_has_its_helicity_amplitudes(rng, sign):
    p, _ = points(rng, (2.286, 1.116, rng.uniform(0.3, 1.1)))
    found = squared(BY_NAME["LambdaC_Lambda_rho"].at(p, sign)[0])
    expected = squared(literal_decays.baryon_and_vector(-0.763 * sign, np.roll(p[0], 1, 1)))
    assert_allclose(found / np.trace(found), expected / np.trace(expected), atol=1e-9)


def drawn(amplitude, masses, count):
    channel = FullChannel("test", 411, (), lambda p: amplitude(p)[:, None, None] + 0j)
    pool = MomentumPool(channel, masses, np.random.default_rng(1))
    return np.array([pool.draw() for _ in range(count)])


def pair_mass2(p, i, j):
    return minkowski(p[:, i] + p[:, j], p[:, i] + p[:, j])


@pytest.mark.parametrize("count", [3, 4, 5])
def test_a_constant_amplitude_fills_phase_space(count):
    """A massless particle's share 2E/M follows x (1 - x)^(n - 3), with the second moment below."""
    x = 2 * drawn(lambda p: np.ones(len(p)), (1.0, *[0.0] * count), 10_000)[:, :, 3]
    pulls = ((x**2).mean(axis=0) - 6 / (count * (count + 1))) / (x**2).std(axis=0) * 100
    assert np.abs(pulls).max() < 4


def test_a_narrow_resonance_has_its_width():
    """Half of a Breit-Wigner lies within half a width of its peak."""
    p = drawn(lambda p: 1 / (pair_mass2(p, 1, 2) - 0.5 + 0.001j), (1.0, 0.0, 0.0, 0.0), 2000)
    inside = np.mean(np.abs(pair_mass2(p, 1, 2) - 0.5) < 0.001)
    assert abs(inside - 0.5) < 4 * 0.5 / np.sqrt(2000)


def test_an_amplitude_that_accepts_nothing_is_an_error(monkeypatch):
    monkeypatch.setattr("stringspinner_baryons.model.phase_space._MOST_ROUNDS", 3)
    with pytest.raises(SpinnerError, match="vanishes or is too sharply peaked"):
        drawn(lambda p: np.zeros(len(p)), (1.0, 0.0, 0.0, 0.0), 1)
