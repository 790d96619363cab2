"""The joint fit's chi2 on toy models, whose truth and noise are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from stringspinner_baryons.analysis.reweight.differences import BLOCKS
from stringspinner_baryons.fit.surface import Surface

NODES = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1]], dtype=float)
BOX = np.full(2, -2.0), np.full(2, 2.0)
BOTH = np.ones(2, bool)


def surface_of(blocks, data, errors):
    """`blocks` has the model at each node from each block of events alone."""
    total = blocks.sum(axis=1, keepdims=True)
    values = np.concatenate([total / BLOCKS, (total - blocks) / (BLOCKS - 1)], axis=1)
    return Surface(NODES, values, blocks[0].std(axis=0, ddof=1) / BLOCKS**0.5, data, errors)


def exact(model, data, errors):
    blocks = np.array([np.tile(model(*node), (BLOCKS, 1)) for node in NODES])
    return surface_of(blocks, np.array(data), np.array(errors))


@given(st.integers(0, 10**6))
def test_a_linear_model_gives_least_squares(seed):
    rng = np.random.default_rng(seed)
    design, errors = 5 * rng.normal(size=(8, 2)), rng.uniform(0.5, 2, 8)
    data = design @ rng.uniform(-0.5, 0.5, 2) + errors * rng.normal(size=8)
    surface = exact(lambda *u: design @ u, data, errors)
    best, (chi2,), *_ = np.linalg.lstsq(design / errors[:, None], data / errors)
    found = surface.minimum(*BOX)
    assert_allclose([*found, surface(found)], [*best, chi2], atol=1e-4)
    covariance = np.linalg.inv(design.T @ (design / errors[:, None] ** 2))
    assert_allclose(surface.errors(found, BOTH).full, covariance, rtol=1e-6)
    assert_allclose(surface.forces(found).sum(axis=0), 0, atol=1e-2)


def test_the_width_of_a_peak_is_an_error_although_its_slope_vanishes():
    """chi2 = (1 + a^2 + a b + b^2)^2 / 0.01 has the Hessian 200 [[2, 1], [1, 2]] at 0."""
    surface = exact(lambda a, b: [-(a * a + a * b + b * b)], [1.0], [0.1])
    errors = surface.errors(surface.minimum(*BOX), BOTH)
    assert_allclose(errors.full, np.linalg.inv([[200, 100], [100, 200]]), rtol=1e-6)


def test_a_saddle_is_left_and_a_flat_direction_is_not_determined():
    surface = exact(lambda a, b: [a * a], [1.0], [0.1])
    found = surface.minimum(*BOX)
    assert_allclose(np.abs(found), [1, 0], atol=1e-4)
    errors = surface.errors(found, BOTH)
    assert errors.is_known.tolist() == [True, False]
    assert errors.full.item() == pytest.approx(0.05**2, rel=1e-3)


@pytest.mark.parametrize(("common", "slope_noise"), [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)])
def test_noisy_models_give_unbiased_values_and_honest_errors(common, slope_noise):
    """The noise is shared between bins, or grows with the parameters, as after reweighting."""
    rng, truth, trials = np.random.default_rng(3), np.array([0.8, -0.6]), 150
    design = rng.normal(size=(60, 2)) + np.array([1.0, 0.0])
    pulls, plain = [], []
    for _ in range(trials):
        own, first, second = BLOCKS**0.5 * rng.normal(size=(3, BLOCKS, 60))
        slopes = slope_noise * np.array([0.8 * own + 0.6 * first, second])
        blocks = (NODES @ design.T)[:, None] + own + common * own[:, :1]
        blocks += np.tensordot(NODES, slopes, 1)
        surface = surface_of(blocks, design @ truth + rng.normal(size=60), np.ones(60))
        u = surface.minimum(*BOX)
        u, errors = surface.undamped(u, surface.errors(u, BOTH), *BOX)
        if errors.is_known.all():
            missed = u - truth
            pulls.append(missed / np.sqrt(np.diag(errors.full)))
            plain.append(missed / np.sqrt(np.diag(errors.plain)))
    assert len(pulls) > 0.95 * trials
    assert np.abs(np.mean(pulls, axis=0)).max() < 3.5 / trials**0.5
    assert np.abs(np.std(pulls, axis=0) - 1).max() < 3.5 / (2 * trials) ** 0.5
    assert (np.std(plain, axis=0).max() > 1.3) == bool(common or slope_noise)


def widening(model, data, errors, box=BOX):
    surface = exact(model, data, errors)
    u = surface.minimum(*box)
    return surface.widening(u, surface.errors(u, BOTH), *box)


def test_an_error_is_widened_to_the_flatter_side_of_chi2():
    """With the pull a - a^2 / 4 the parabola's error is 0.5, and the pull at 1 is 0.75."""

    def model(a, b):
        return [a - a * a / 4, a + b]

    assert widening(model, [0, 0], [0.5, 1])[0] == pytest.approx(4 / 3, rel=1e-3)
    limited = np.full(2, -200.0), np.array([0.9, 200.0])
    assert widening(model, [0, 0], [0.5, 1], limited)[0] == 1
    assert_allclose(widening(lambda a, b: [a, a + b], [0, 0], [0.5, 0.3]), 1, atol=1e-4)


def test_the_widening_follows_a_curved_valley():
    """Along b = a^2 / 4, chi2 is the parabola 4 a^2."""
    found = widening(lambda a, b: [a, b - a * a / 4], [0, 0], [0.5, 0.1])
    # At b = 0.2, chi2 = 4 x + 100 (0.2 - x / 4)^2 with x = a^2 is lowest at x = 0.48.
    assert_allclose(found, [1, 2 / (4 * 0.48 + 100 * 0.08**2) ** 0.5], rtol=1e-3)


def test_a_mixed_bend_counts_unless_it_is_within_its_noise():
    """chi2 = (1 + a^2 + b^2 + c a b)^2 has half its Hessian [[2, c], [c, 2]] at 0."""

    def correlation(mean, error):
        c = mean + error * (BLOCKS - 1) ** 0.5 * (-1) ** np.arange(BLOCKS)
        blocks = np.array([a * a + b * b + c * a * b for a, b in NODES])[..., None]
        surface = surface_of(blocks, np.array([-1.0]), np.ones(1))
        plain = surface.errors(np.zeros(2), BOTH, is_shrunk=True).plain
        return plain[0, 1] / plain[0, 0]

    assert correlation(1, 0) == pytest.approx(-1 / 2)
    assert correlation(1, 0.5) == pytest.approx(-3 / 8)
    assert correlation(3, 4) == pytest.approx(0, abs=1e-12)


def test_a_parabola_is_not_widened_beside_its_minimum():
    surface, u = exact(lambda a, b: [a, a + b], [0, 0], [0.5, 0.3]), np.array([0.4, -0.2])
    assert_allclose(surface.widening(u, surface.errors(u, BOTH), *BOX), 1, atol=1e-4)
