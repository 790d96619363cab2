import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stringspinner_baryons.analysis.estimators.weighted_sums import Moments
from stringspinner_baryons.analysis.experiments.belle_collins import RATIOS


def filled(event, cell, values, weights, cells=1):
    moments = Moments(cells)
    moments.fill(event, cell, np.column_stack([np.ones(len(values)), values]), weights)
    return moments


@given(st.integers(0, 10**6))
def test_mean_and_error_equal_a_literal_sum_over_events(seed):
    rng = np.random.default_rng(seed)
    event, cell = rng.integers(0, 60, 400), rng.integers(-1, 2, 400)
    values, weights = rng.normal(size=400), rng.uniform(0.2, 2, 60)
    means, errors = filled(event, cell, values, weights, 2).estimate()
    for c in range(2):
        mean = np.average(values[cell == c], weights=weights[event[cell == c]])
        shifts = [weights[e] * np.sum(values[(event == e) & (cell == c)] - mean) for e in range(60)]
        assert means[c] == pytest.approx(mean)
        assert errors[c] == pytest.approx(np.linalg.norm(shifts) / weights[event[cell == c]].sum())


def test_copies_within_an_event_add_no_precision():
    values, event = np.random.default_rng(1).normal(size=100), np.arange(100)
    once = filled(event, np.zeros(100, int), values, np.ones(100))
    thrice = filled(np.tile(event, 3), np.zeros(300, int), np.tile(values, 3), np.ones(100))
    assert np.allclose(once.estimate(), thrice.estimate())
    assert once.estimate()[1][0] == pytest.approx(values.std() / 10)


@pytest.mark.parametrize("ratio", RATIOS)
def test_errors_of_a_double_ratio_match_the_scatter_of_experiments(ratio):
    rng = np.random.default_rng(2)
    experiments, events = 600, 200
    event = np.repeat(np.arange(experiments * events), 3)
    c = np.cos(rng.uniform(0, 2 * np.pi, experiments * events)[event])
    like = rng.random(len(event)) < 0.4
    moments = Moments(experiments, 5)
    terms = np.column_stack([~like, like, c * ~like, c * like, c**2])
    moments.fill(event, event // events, terms, rng.exponential(size=experiments * events))
    values, errors = moments.estimate(RATIOS[ratio])
    assert np.std(values / errors) == pytest.approx(1, abs=0.1)  # 3.5 standard errors


def test_a_yield_per_event_has_the_error_of_a_weighted_mean_count():
    rng = np.random.default_rng(3)
    counts, weights = rng.poisson(2, 50), rng.uniform(0.5, 2, 50)
    event = np.repeat(np.arange(50), counts)
    mean, error = filled(event, 0 * event, 0.0 * event, weights).per_event()
    assert mean[0] == pytest.approx(np.average(counts, weights=weights))
    assert error[0] == pytest.approx(np.linalg.norm(weights * (counts - mean)) / weights.sum())


def test_a_bin_with_few_effective_events_has_no_value():
    def mean(weights):
        event = np.arange(len(weights))
        return filled(event, 0 * event, 1.0 * event, weights).estimate()[0][0]

    assert mean(np.ones(10)) == 4.5
    assert np.isnan([mean(np.ones(9)), mean(np.ones(0)), mean(np.r_[100.0, np.ones(50)])]).all()
