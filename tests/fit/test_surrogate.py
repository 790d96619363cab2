"""The polynomials' chi2 on toy models, whose truth and noise are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from recovery import without_each_block

from stringspinner_baryons.analysis.reweight.differences import BLOCKS
from stringspinner_baryons.fit.surrogate import Surrogate, widening

ANCHORS = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1]], dtype=float)
NO_LIMITS = np.full(2, -np.inf), np.full(2, np.inf)


def exact(model, data, errors):
    blocks = np.array([np.tile(model(*anchor), (BLOCKS, 1)) for anchor in ANCHORS])
    return Surrogate(ANCHORS, without_each_block(blocks), np.array(data), np.array(errors))


@given(st.integers(0, 10**6))
def test_a_linear_model_gives_least_squares(seed):
    rng = np.random.default_rng(seed)
    design, errors = 8 * rng.normal(size=(8, 2)), rng.uniform(0.5, 2, 8)
    data = design @ rng.uniform(-0.5, 0.5, 2) + errors * rng.normal(size=8)
    surrogate = exact(lambda *u: design @ u, data, errors)
    best, (chi2,), *_ = np.linalg.lstsq(design / errors[:, None], data / errors)
    found = surrogate.minimum(*NO_LIMITS, 1)
    assert_allclose([*found.u, surrogate.chi2(found.u)], [*best, chi2], atol=1e-3)
    covariance = np.linalg.inv(design.T @ (design / errors[:, None] ** 2))
    assert_allclose(found.covariance, covariance, rtol=1e-6)
    assert_allclose(widening(found, *NO_LIMITS), 1, atol=0.02)
    forces = (data - design @ found.u)[:, None] * design / errors[:, None] ** 2
    assert_allclose(surrogate.forces(found.u), forces, atol=1e-6)


def test_the_width_of_a_peak_is_an_error_although_its_slope_vanishes():
    """chi2 = (1 + a^2 + a b + b^2)^2 / 0.01 has the Hessian 200 [[2, 1], [1, 2]] at 0."""
    surrogate = exact(lambda a, b: [-(a * a + a * b + b * b)], [1.0], [0.1])
    covariance = surrogate.covariance(surrogate.minimum(*NO_LIMITS, 1), *NO_LIMITS)
    assert_allclose(covariance, np.linalg.inv([[200, 100], [100, 200]]), rtol=1e-3)


def test_a_saddle_is_left_and_a_flat_direction_is_neither_moved_nor_determined():
    found = exact(lambda a, b: [a * a + 1e-3 * b, 1e-3 * b], [0.25, 1], [0.1, 1]).minimum(
        *NO_LIMITS, 1
    )
    assert_allclose(np.abs(found.u), [0.5, 0], atol=1e-3)
    assert found.is_determined.tolist() == [True, False]
    assert found.covariance.item() == pytest.approx(0.1**2, rel=1e-2)


def test_noisy_models_give_unbiased_values_and_honest_errors():
    """The noise is shared between bins, and grows with the parameters, as after reweighting."""
    rng, truth, trials = np.random.default_rng(3), np.array([0.35, -0.3]), 40
    design = 4 * (rng.normal(size=(60, 2)) + np.array([1.0, 0.0]))
    pulls, plain = [], []
    for _ in range(trials):
        own, first, second = BLOCKS**0.5 * rng.normal(size=(3, BLOCKS, 60))
        slopes = 3 * np.array([0.8 * own + 0.6 * first, second])
        blocks = (ANCHORS @ design.T)[:, None] + own + 0.3 * own[:, :1]
        blocks += np.tensordot(ANCHORS, slopes, 1)
        data = design @ truth + rng.normal(size=60)
        surrogate = Surrogate(ANCHORS, without_each_block(blocks), data, np.ones(60))
        found = surrogate.minimum(*NO_LIMITS, 1)
        pulls.append((found.u - truth) / np.diag(surrogate.covariance(found, *NO_LIMITS)) ** 0.5)
        plain.append((found.u - truth) / np.diag(found.covariance) ** 0.5)
    assert np.abs(np.mean(pulls, axis=0)).max() < 3 / trials**0.5
    assert np.abs(np.std(pulls, axis=0) - 1).max() < 3 / (2 * trials) ** 0.5
    assert np.std(plain, axis=0).max() > 1.3  # The curvature alone would fail.


def test_an_error_is_widened_to_the_flatter_side_unless_a_limit_is_there():
    """With the pull 4 (a - a^2 / 2) the parabola's error is 1/4; the pull is 1 at 1 - 1/sqrt 2."""
    surrogate = exact(lambda a, b: [a - a * a / 2, a + b], [0, 0], [0.25, 0.25])
    found = surrogate.minimum(*NO_LIMITS, 1)
    assert widening(found, *NO_LIMITS)[0] == pytest.approx(4 * (1 - 0.5**0.5), rel=0.01)
    assert widening(found, NO_LIMITS[0], np.array([0.2, np.inf]))[0] == 1


def test_a_mixed_derivative_counts_unless_it_is_within_its_noise():
    """chi2 = 25 (1 + a^2 + b^2 + c a b)^2 has half its Hessian 25 [[2, c], [c, 2]] at 0."""

    def correlation(mean, error):
        c = mean + error * (BLOCKS - 1) ** 0.5 * (-1) ** np.arange(BLOCKS)
        blocks = np.array([a * a + b * b + c * a * b for a, b in ANCHORS])[..., None]
        surrogate = Surrogate(ANCHORS, without_each_block(blocks), -np.ones(1), np.full(1, 0.2))
        covariance = surrogate.minimum(*NO_LIMITS, 1).covariance
        return covariance[0, 1] / covariance[0, 0]

    assert correlation(1, 0) == pytest.approx(-1 / 2, abs=1e-3)
    assert correlation(1, 0.25) == pytest.approx(-3 / 8, abs=1e-3)
    assert correlation(1, 0.6) == pytest.approx(0, abs=1e-3)
