"""The joint fit's way to the minimum, on models without events or noise."""

from types import SimpleNamespace

import numpy as np
import pytest

from stringspinner_baryons.analysis.reweight.differences import BLOCKS, Differences
from stringspinner_baryons.fit.plan import Plan
from stringspinner_baryons.fit.search import Search


def search(model, data, start, events=1, **entries):
    """The result, and the centre of each round, for one bin with an error of 0.01."""
    centres = []

    def differences(store, sample, stencil, *_):
        centres.append(stencil.centre["thetaLT"])
        values = [np.full((1 + BLOCKS, 1), model(point["thetaLT"])) for point in stencil.points]
        return Differences(np.array(values), np.zeros(1), 1.0, np.zeros(1))

    points = SimpleNamespace(values=np.array([data]), errors=np.array([0.01]))
    target = SimpleNamespace(
        sample=SimpleNamespace(events=events),
        block=SimpleNamespace(slope_events=None),
        points={"one": points},
        fitted=["one"],
        differences=differences,
    )
    plan = Plan(["thetaLT"], [], min_share=0, **entries)
    return Search(plan, [target], [{"one": 1}], {"thetaLT": start}, None).run(), centres


def test_a_move_that_raises_chi2_is_half_taken_back():
    """The nodes at 0 and +-0.08 do not see the cliff, and the first move ends beyond it."""

    def model(x):
        return x + 1000 * max(x - 0.1, 0) ** 2

    found, centres = search(model, 0.21, 0.0)
    assert centres[:3] == pytest.approx([0, 0.16, 0.08])
    assert found.is_converged and found.values["thetaLT"] == pytest.approx(0.11, abs=1e-3)


def test_the_search_ends_once_a_move_gains_less_than_the_tolerance():
    """The first move, of 0.16, lowers chi2 from 20^2 to 4^2."""
    early, centres = search(lambda x: x, 0.2, 0.0, tolerance=385)
    assert centres == [0] and early.values["thetaLT"] == pytest.approx(0.16)
    late, centres = search(lambda x: x, 0.2, 0.0, tolerance=383)
    assert len(centres) == 2 and late.values["thetaLT"] == pytest.approx(0.2)
    assert late.steps[0] * late.errors.full.item() ** 0.5 == pytest.approx(0.01)


def test_steps_stay_short_where_the_errors_are_large():
    """The error is 1, and steps of two errors would not resolve a model that bends."""
    found, centres = search(lambda x: 0.01 * x, 0.03, 0.4, tolerance=0.01)
    assert len(centres) > 2 and max(np.diff(centres) / centres[:-1]) < 0.8 + 1e-4
    assert found.values["thetaLT"] == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize(("warm_up", "rounds"), [(True, 3), (False, 1)])
def test_a_start_at_the_minimum_needs_one_round_without_the_warm_up(warm_up, rounds):
    assert search(lambda x: x, 0.25, 0.25, 10**6, warm_up=warm_up)[1] == [0.25] * rounds
