"""The tables hold the amplitudes as they are written, whatever their degree, or refuse to."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.kernels import tables
from stringspinner_baryons.kernels.counted_random import uniform_at
from stringspinner_baryons.kernels.spin.chain import fill_propagator
from stringspinner_baryons.model import decays, propagators
from stringspinner_baryons.model.parameters import Parameters
from stringspinner_baryons.model.species import QUARK

MU = Parameters().mu


def tables_with(monkeypatch, factor):
    def propagator(mu, kx, ky):
        return propagators.quark_propagator(mu * factor(kx * kx + ky * ky), kx, ky)

    monkeypatch.setattr(tables, "quark_propagator", propagator)
    return tables.chain_tables.__wrapped__(Parameters())


@pytest.mark.parametrize("power", [1, 2])
def test_a_propagator_of_higher_degree_gives_its_analysing_power(monkeypatch, power):
    found, matrix = tables_with(monkeypatch, lambda kt2: (1 + kt2) ** power), np.zeros((9, 9))
    for kt in (0.1, 0.4, 1.5):
        mu = MU * (1 + kt**2) ** power
        fill_propagator(found, QUARK, -kt, 0.0, matrix)
        # Before it, a pseudoscalar's vertex has reversed the spin along y.
        assert_allclose(-matrix[0, 2], 2 * mu.imag * kt / (abs(mu) ** 2 + kt**2), rtol=1e-7)


def test_a_propagator_that_is_no_polynomial_is_refused(monkeypatch):
    with pytest.raises(SpinnerError, match="quark propagator is no polynomial"):
        tables_with(monkeypatch, lambda kt2: np.exp(-kt2))


def test_a_decay_of_too_high_a_degree_is_refused(monkeypatch):
    monkeypatch.setattr(decays, "vector_to_pseudoscalars", lambda n: n[:, None, None, :] ** 3 + 0j)
    with pytest.raises(SpinnerError, match="vector_pseudoscalars is no polynomial"):
        tables.decay_tables.__wrapped__(())


@given(*[st.floats(-10, 10)] * 4, st.floats(0, 10))
def test_all_allowed_parameters_fit(re_mu, im_mu, re_qq, im_qq, m_qq):
    parameters = Parameters(complex(re_mu, im_mu), mu_qq=complex(re_qq, im_qq), m_qq=m_qq)
    assert tables.chain_tables(parameters)["propagator_terms"].tolist() == [1, 6, 15]


def test_counted_random_numbers_are_those_of_splitmix64():
    """Its published first outputs for the seed 1234567."""
    expected = np.array([6457827717110365317, 3203168211198807973, 9817491932198370423]) / 2.0**64
    assert_allclose([uniform_at(np.uint64(1234567), n) for n in (1, 2, 3)], expected, atol=1e-15)
