"""The quark's state in the nucleon, and the default distributions, against their definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from stringspinner_baryons.model import distributions
from stringspinner_baryons.model.distributions import DISTRIBUTIONS
from stringspinner_baryons.model.quark_state import (
    NUCLEON_MASS,
    amplitude_per_ratio,
    cahn_factor,
    collinear_helicity,
    draw_kt,
    kt_density,
    quark_state,
)
from stringspinner_baryons.model.sources import Electroweak, same_helicity_share

ANGLES = st.floats(0, 2 * np.pi)
SPINS = st.tuples(*[st.floats(-0.577, 0.577)] * 3)
M = NUCLEON_MASS


def amplitudes(limit):
    return st.tuples(*[st.floats(-limit, limit)] * len(DISTRIBUTIONS)).map(np.array)


@given(amplitudes(0.15), SPINS, ANGLES)
def test_the_state_is_that_of_the_trento_convention(a, nucleon, phi):
    kt = 0.6
    h1, g1, f1t, h1perp, g1t, h1l, h1t = a / [1, 1, *[kt / M] * 4, kt**2 / (2 * M**2)]
    flight, k = np.array([0, 0, -1.0]), kt * np.array([np.cos(phi), np.sin(phi), 0])
    s_l, s_t = flight @ nucleon, np.array([*nucleon[:2], 0])
    f = 1 - f1t * np.cross(flight, k) @ s_t / M
    helicity = s_l * g1 + g1t * k @ s_t / M
    across = h1 * s_t - h1perp * np.cross(flight, k) / M + s_l * h1l * k / M
    across += h1t * ((k @ s_t) * k - kt**2 * s_t / 2) / M**2

    density, spin, is_clipped = quark_state(a, nucleon, np.cos(phi), np.sin(phi))
    assert not is_clipped
    assert_allclose(
        [density, *density * np.array(spin)], [f, *(across + helicity * flight)], atol=1e-12
    )


@given(amplitudes(3), SPINS)
def test_any_state_is_clipped_to_a_physical_one_with_the_same_mean_rates(a, nucleon):
    phi = 2 * np.pi * np.arange(12) / 12
    density, spin, _ = zip(
        *(quark_state(a, nucleon, np.cos(x), np.sin(x)) for x in phi), strict=True
    )
    density, spin = np.array(density), np.array(spin)
    assert (density >= 0).all() and (np.linalg.norm(spin, axis=1) < 1 + 1e-5).all()
    for values, mean in ((density, 1), (-density * spin[:, 2], collinear_helicity(a, nucleon))):
        harmonics = np.fft.rfft(values) / len(phi)
        assert_allclose([harmonics[0], *harmonics[2:]], [mean, 0, 0, 0, 0, 0], atol=1e-9)


@pytest.mark.parametrize("index", range(2, len(DISTRIBUTIONS)))
def test_an_amplitude_is_reported_as_clipped_only_beyond_its_bound(index):
    nucleon = (0.0, 0.0, 1.0) if DISTRIBUTIONS[index].name == "wormGearL" else (1.0, 0.0, 0.0)
    states = (quark_state(size * np.eye(7)[index], nucleon, 0.6, 0.8) for size in (0.99, 1.01))
    assert [is_clipped for _, _, is_clipped in states] == [False, True]


@pytest.mark.parametrize("one", [one for one in DISTRIBUTIONS if one.moment], ids=lambda d: d.name)
@pytest.mark.parametrize("width", [0.25, 0.7])
def test_a_distribution_has_the_moment_and_the_width_that_it_is_given(one, width):
    def function(k2):
        amplitude = amplitude_per_ratio(one.moment, one.narrowing, k2**0.5, width)
        prefactor = k2**0.5 / M if one.moment == 1 else k2 / (2 * M**2)
        return amplitude / prefactor * np.exp(-k2 / width) / width

    def moment(n):
        return quad(lambda k2: (k2 / (2 * M**2)) ** n * function(k2), 0, 30)[0]

    assert_allclose(moment(one.moment), 1, rtol=1e-6)
    assert_allclose(2 * M**2 * moment(1) / moment(0), one.narrowing * width, rtol=1e-6)


def published_bump(x, n, a, b):
    return n * x**a * (1 - x) ** b * (a + b) ** (a + b) / (a**a * b**b)


def moment_over_f1(n, mass2):
    """That of exp(-k^2 / mass2) f1, with the width of f1 that the fits have."""
    return quad(lambda k2: (k2 / (2 * M**2)) ** n * np.exp(-k2 / mass2 - k2 / 0.25) / 0.25, 0, 30)[
        0
    ]


def test_the_defaults_have_the_moments_of_the_published_fits():
    x = np.array([0.02, 0.2, 0.6])
    for fit, quark, mass2, bump in (
        (distributions.SIVERS_FIT, 2, 0.19, (0.40, 0.35, 2.6)),
        (distributions.SIVERS_FIT, 1, 0.19, (-0.97, 0.44, 0.9)),
        (distributions.BOER_MULDERS_FIT, 2, 0.34, (0.735, 0.73, 3.46)),
        (distributions.BOER_MULDERS_FIT, -1, 0.34, (-0.4, 0.79, 3.46)),
    ):
        expected = (
            -M * np.sqrt(2 * np.e / mass2) * published_bump(x, *bump) * moment_over_f1(1, mass2)
        )
        assert_allclose(distributions.time_odd_ratio(fit, quark, x), expected, rtol=1e-6)
    expected = M**2 / 0.18 * np.e * published_bump(x, -1, 2.5, 2) * 1.3 * moment_over_f1(2, 0.18)
    assert_allclose(distributions.pretzelosity_ratio(1, x, -0.3), expected, rtol=1e-6)
    assert not distributions.time_odd_ratio(distributions.SIVERS_FIT, 3, x).any()


def test_the_worm_gears_are_the_wandzura_wilczek_integrals():
    x = 1 / (1 + np.exp(-np.linspace(-8, 4.6, 128)))
    low = x < 0.6
    # g1 = x (1 - x)^3 and h1 = x^2 (1 - x)^3 both give the integral (1 - x)^4 / 4.
    found = distributions.worm_gear_t(x, x**2 * (1 - x) ** 3)
    assert_allclose(found[low], (x**2 * (1 - x) ** 4 / 4)[low], rtol=0.005)
    found = distributions.worm_gear_l(x, x**3 * (1 - x) ** 3)
    assert_allclose(found[low], (-(x**3) * (1 - x) ** 4 / 4)[low], rtol=0.005)


@given(st.floats(0.05, 0.9), ANGLES, st.sampled_from([(11, 2), (14, 1), (14, -2), (-14, 2)]))
def test_cahns_factor_follows_the_parton_kinematics_to_first_order(y, phi, codes):
    """In the Breit frame with Q = 1, the quark comes in against z and leaves along it."""
    lepton = np.array([(2 - y) / (2 * y), np.sqrt(1 - y) / y, 0, 0.5])
    scattered, is_charged = lepton - [0, 0, 0, 1], codes[0] != 11
    share = same_helicity_share(Electroweak(z=False), *codes, 1.0, y, is_charged)

    def rate(kt):
        quark = np.array([np.hypot(0.5, kt), kt * np.cos(phi), kt * np.sin(phi), -0.5])
        s, u = (p @ (quark * [1, -1, -1, -1]) for p in (lepton, scattered))
        if is_charged:
            return s**2 if codes[0] * codes[1] > 0 else u**2
        return s**2 + u**2

    small = 1e-6
    expected = (rate(small) / rate(0) - 1) / small
    assert_allclose((cahn_factor(share, y, small, np.cos(phi)) - 1) / small, expected, atol=1e-3)


@given(st.floats(0, 1), st.floats(0, 1), st.floats(0, 10), st.floats(-1, 1))
def test_cahns_factor_is_positive_and_largest_opposite_the_leptons(share, y, kt_over_q, cos):
    largest = cahn_factor(share, y, kt_over_q, -1.0)
    assert 0 <= cahn_factor(share, y, kt_over_q, cos) <= largest * (1 + 1e-12)


@given(st.floats(0.05, 2), st.floats(0.1, 20), st.floats(0.001, 0.999))
def test_kt_is_drawn_from_its_density_below_its_limit(width, limit, uniform):
    kt = draw_kt(width, limit, uniform)
    assert kt < limit
    assert_allclose(quad(lambda k2: kt_density(width, limit, k2**0.5), 0, kt**2)[0], uniform, 1e-6)
    assert_allclose(
        kt_density(width, limit, kt) / kt_density(width, limit, 0), np.exp(-(kt**2) / width)
    )
