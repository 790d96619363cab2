"""The boxes, their anchors and the way to the minimum, on models without events or noise."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stringspinner_baryons.analysis.reweight.differences import BLOCKS
from stringspinner_baryons.fit.box import Box, fewest_anchors, generated_anchors
from stringspinner_baryons.fit.plan import Plan
from stringspinner_baryons.fit.polynomials import monomials
from stringspinner_baryons.fit.search import search
from stringspinner_baryons.fit.surrogate import Surrogate


def fit(model, data, free=("thetaLT",), start=None, error=0.01, **entries):
    """Return the result, and the box and the share of the events in each round."""
    plan, boxes, shares = Plan(list(free), [], **entries), [], []

    def measure(box, share):
        boxes.append(box)
        shares.append(share)
        changes = np.array(generated_anchors(box.steps(), fewest_anchors(len(free))))
        values = np.array([np.tile(model(*box.centre + one), (1 + BLOCKS, 1)) for one in changes])
        return Surrogate(changes / box.widths, values, np.array(data), np.full(len(data), error))

    start = [one.default for one in plan.parameters] if start is None else start
    return search(plan, np.array(start), measure), boxes, shares


def test_a_curved_model_is_followed_from_the_defaults_to_a_distant_minimum():
    def model(mass, ratio, angle):
        power, share = 2 * mass / (mass**2 + 0.64), ratio**2 / (2 + ratio**2)
        return np.array([power, share, power * np.sin(angle), share * np.cos(angle)])

    true = np.array([0.15, 1.3, -1.75])
    found, boxes, _ = fit(model, model(*true), ["im(Mu)", "GLGT", "thetaLT"], error=0.002)
    slopes = np.array([model(*true + h) - model(*true - h) for h in 1e-4 * np.eye(3)]) / 2e-4
    errors = 0.002 * np.diag(np.linalg.inv(slopes @ slopes.T)) ** 0.5
    assert found.is_converged and len(boxes) < 10
    assert (np.abs(found.values - true) < 0.5 * errors).all()
    assert np.diag(found.covariance) ** 0.5 == pytest.approx(errors, rel=0.05)


def test_the_box_moves_with_a_part_of_the_events_and_then_shrinks():
    found, boxes, shares = fit(lambda x: [x], [1.2], start=[0.0])
    assert [box.centre[0] for box in boxes] == pytest.approx([0, 0.5, 1, 1.2], abs=1e-3)
    assert [box.widths[0] for box in boxes] == [0.5, 0.5, 0.5, 0.25]
    assert shares == [0.25, 0.25, 0.25, 1] and found.is_converged


def test_the_last_round_has_all_events_and_says_if_it_has_not_arrived():
    found, _, shares = fit(lambda x: [x], [1.2], start=[0.0], rounds=2)
    assert shares == [0.25, 1] and found.values == [1] and not found.is_converged


def test_the_search_ends_once_a_move_gains_less_than_the_tolerance():
    """The first move, of 0.2, lowers chi2 by 20^2."""
    for tolerance, rounds in ((401, 1), (399, 2)):
        options = {"start": [0.0], "warm_up": False, "tolerance": tolerance}
        assert len(fit(lambda x: [x], [0.2], **options)[1]) == rounds


def test_a_box_that_overshoots_shrinks():
    """Over a box of this width, the polynomials miss the step and lead from side to side."""
    found, boxes, _ = fit(lambda x: [np.arctan(30 * x)], [0.0], start=[0.3], error=0.1)
    assert found.is_converged and abs(found.values[0]) < 0.1 / 30 and boxes[-1].widths[0] < 0.2


def test_generated_anchors_keep_half_of_the_given_width_and_stay_within_the_limits():
    name = "StringZ:aLund"
    options = {"widths": {name: 0.1}, "limits": {name: (0.55, 2)}}
    found, boxes, _ = fit(lambda x: [x], [0.3], [name], error=1e-3, **options)
    assert found.values == [0.55] and found.is_at_limit == [True] and found.is_converged
    _, swinging, _ = fit(lambda x: [np.arctan(99 * (x - 0.7))], [0], [name], rounds=5, **options)
    assert [box.widths[0] for box in swinging[:3]] == [0.1, 0.05, 0.05]
    assert all((box.centre + box.steps() >= 0.55 - 1e-12).all() for box in boxes)


@given(st.integers(1, 7), st.integers(0, 12), st.floats(0, 1))
def test_generated_anchors_determine_the_polynomial(size, spare, centre):
    box = Box(np.full(size, centre), np.full(size, 0.3), np.zeros(size), np.ones(size))
    changes = np.array(generated_anchors(box.steps(), fewest_anchors(size) + spare))
    assert len(changes) == fewest_anchors(size) + spare
    assert np.abs(centre + changes - 0.5).max() <= 0.5 + 1e-12
    assert np.sum(~changes.any(axis=1)) > spare // 2
    assert np.linalg.cond(monomials(changes / 0.3)) < 300
