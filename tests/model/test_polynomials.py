"""The tables hold the amplitudes as they are written, whatever their degree, or refuse to."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.kernels import tensors
from stringspinner_baryons.kernels.counted_random import uniform_at
from stringspinner_baryons.kernels.spin.chain import fill_propagator
from stringspinner_baryons.model import propagators
from stringspinner_baryons.model.channels import CHANNELS
from stringspinner_baryons.model.codes import QUARK
from stringspinner_baryons.model.parameters import Parameters

MU = Parameters().mu


def tables_with(monkeypatch, factor):
    def propagator(mu, kx, ky):
        return propagators.quark_propagator(mu * factor(kx * kx + ky * ky), kx, ky)

    monkeypatch.setattr(tensors, "quark_propagator", propagator)
    return tensors.tensors_of.__wrapped__(Parameters())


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


def test_a_decay_of_too_high_a_degree_is_refused():
    channel = replace(CHANNELS[0], amplitude=lambda n: n[:, None, None, :] ** 3 + 0j)
    with pytest.raises(SpinnerError, match=f"{channel.name} is no polynomial"):
        tensors.tensors_of(Parameters(channels=(channel,)))


@given(*[st.floats(-10, 10)] * 4, st.floats(0, 10))
def test_all_allowed_parameters_fit(re_mu, im_mu, re_qq, im_qq, m_qq):
    parameters = Parameters(complex(re_mu, im_mu), mu_qq=complex(re_qq, im_qq), m_qq=m_qq)
    assert tensors.tensors_of(parameters)["propagator_terms"][:3].tolist() == [1, 6, 15]


def test_counted_random_numbers_are_those_of_splitmix64():
    """Its published first outputs for the seed 1234567."""
    expected = np.array([6457827717110365317, 3203168211198807973, 9817491932198370423]) / 2.0**64
    assert_allclose(
        [numba.njit(uniform_at)(np.uint64(1234567), n) for n in (1, 2, 3)], expected, atol=1e-15
    )
