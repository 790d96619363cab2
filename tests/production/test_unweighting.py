import awkward as ak
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stringspinner_baryons.errors import SpinnerWarning
from stringspinner_baryons.production.generate import generate
from stringspinner_baryons.production.summary import summary
from stringspinner_baryons.production.unweighting import LOST_SHARE, ceiling

WEIGHTED, UNWEIGHTED = "StringSpinner:mode = weight", "Output:unweight = on"


@given(st.lists(st.floats(0.01, 100), min_size=1, max_size=50))
def test_the_ceiling_loses_no_more_than_it_promises(weights):
    weights = np.array(weights)
    lost = np.maximum(weights - ceiling(weights), 0).sum()
    assert lost <= 1.001 * LOST_SHARE * weights.sum()


def test_the_ceiling_passes_over_a_rare_large_weight():
    assert ceiling(np.array([1.0] * 10_000 + [5.0])) == 1.0


def test_nearly_constant_weights_do_not_overflow():
    assert ceiling(np.linspace(0.999, 1.001, 1000)) == 1.001


def collins(events):
    """Mean and error of cos(phi) of first-rank pions, for a quark polarised along y."""
    particles = events.Particle
    pions = particles[(particles.rank == 1) & ((particles.id == 211) | (particles.id == 111))]
    weight, value = (
        ak.flatten(a).to_numpy()
        for a in ak.broadcast_arrays(events.weight * events.residualWeight, np.cos(pions.phi))
    )
    mean = np.average(value, weights=weight)
    return mean, np.linalg.norm(weight * (value - mean)) / weight.sum()


def test_unit_weights_carry_the_spin_effect_that_was_in_the_weights():
    small = ["StringGun:eCM = 4", "HadronLevel:Decay = off", WEIGHTED]
    weighted = ak.concatenate(list(generate("gun", 6000, seed=1, settings=small)))
    run = generate("gun", 1500, seed=2, settings=[*small, UNWEIGHTED])
    unit = ak.concatenate(list(run))
    assert set(unit.weight.tolist()) == set(unit.residualWeight.tolist()) == {1.0}

    (expected, error_a), (found, error_b) = collins(weighted), collins(unit)
    assert abs(found) > 4 * error_b
    assert abs(found - expected) < 3 * np.hypot(error_a, error_b)
    efficiency = 1500 / run.info.counters["selected"]
    assert efficiency == pytest.approx(1 / run.info.settings["Output:maxWeight"], rel=0.1)


def test_overflow_is_counted_and_reported():
    run = generate("gun", 200, seed=1, settings=[WEIGHTED, UNWEIGHTED, "Output:maxWeight = 1.5"])
    with pytest.warns(SpinnerWarning, match="raise Output:maxWeight"):
        list(run)
    examined = generate("gun", run.info.counters["examined"], seed=1, settings=[WEIGHTED])
    weight = ak.concatenate(list(examined)).weight.to_numpy()
    lost = np.maximum(weight - 1.5, 0).sum() / weight.sum()
    report = f"{np.sum(weight > 1.5)} events overflowed the weight 1.5 and lost {lost:.2%}"
    assert f"efficiency {200 / len(weight):.1%}; {report}" in "\n".join(summary(run.info))
