import pickle

import numpy as np
import pytest
from toy_events import Scattering, Z, annihilation, isotropic, tables_of

from stringspinner_baryons.analysis.base import DIS, Options, fill_all
from stringspinner_baryons.analysis.belle_lambda import BelleLambda
from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.io.arrays import to_awkward


def bare(process, n):
    if process == DIS:
        return Scattering(np.full(n, 0.1), np.linspace(0.15, 0.5, n), spin=(0, 1, 0))
    return annihilation(n)


def busy(process, n=1500):
    """Events with something for every analysis."""
    rng, toy = np.random.default_rng(16), bare(process, n)
    axis = Z if process == DIS else isotropic(rng, n)
    for code in (211, -211, 321, 3122, -3122, 313):
        for side in (1, -1):
            p = side * rng.uniform(0.5, 3, (n, 1)) * axis + rng.normal(0, 0.3, (n, 3))
            place = toy.add(code, p, spin=0.5 * isotropic(rng, n))
            if abs(code) == 3122:
                toy.decay_lambda(place, isotropic(rng, n))
            if code == 313:
                toy.decay(place, 321, -211, isotropic(rng, n))
    return toy.batch(rng.uniform(0.5, 2, n))


@pytest.fixture(scope="module")
def batches():
    return {process: busy(process) for process in {kind.process for kind in ANALYSES.values()}}


def numbers(tables):
    return np.concatenate([np.r_[t.values, t.errors, t.entries] for t in tables.values()])


@pytest.mark.parametrize("kind", ANALYSES.values(), ids=ANALYSES)
def test_parts_that_are_pickled_and_added_equal_the_whole(kind, batches):
    batch = batches[kind.process]
    whole = tables_of(kind(), batch, cross_section=1.0)
    assert any(np.any(table.errors > 0) and table.entries.any() for table in whole.values())
    first, second, is_first = kind(), kind(), np.arange(len(batch)) % 3 == 0
    first.fill(batch.select(is_first))
    first.fill(batch.select(np.zeros(len(batch), bool)))
    second.fill(to_awkward(batch.select(~is_first)))
    total = first + pickle.loads(pickle.dumps(second))
    assert np.allclose(numbers(total.tables(1.0)), numbers(whole), equal_nan=True)
    assert first.moments.events == 500


@pytest.mark.parametrize("kind", ANALYSES.values(), ids=ANALYSES)
def test_events_without_hadrons_give_empty_tables(kind):
    tables = tables_of(kind(), bare(kind.process, 3).batch())
    assert not any(table.entries.any() for table in tables.values())


def test_one_pass_equals_separate_passes(batches):
    kinds = [kind for kind in ANALYSES.values() if kind.process != DIS]
    together = [kind() for kind in kinds]
    fill_all(together, batches[None])
    for kind, analysis in zip(kinds, together, strict=True):
        alone = numbers(tables_of(kind(), batches[None]))
        assert np.array_equal(numbers(analysis.tables()), alone, equal_nan=True)


def test_new_edges_change_one_table_only(batches):
    name = "z/Lambda/inclusive"
    usual = tables_of(BelleLambda(), batches[None])
    coarse = tables_of(BelleLambda(edges={name: (0.2, 0.5, 0.9)}), batches[None])
    counts = usual.pop(name).entries
    assert coarse.pop(name).entries.tolist() == [counts[:3].sum(), counts[3:].sum()]
    assert np.array_equal(numbers(coarse), numbers(usual), equal_nan=True)


def test_plain_weights_leave_out_the_residual_weight(batches):
    analysis = BelleLambda(Options(weights="plain"))
    analysis.fill(batches[None])
    assert analysis.moments.weight == pytest.approx(batches[None].events["weight"].sum())


def test_misuse_is_named(batches):
    with pytest.raises(SpinnerError, match="annihilation, not from deep inelastic"):
        BelleLambda().fill(batches[DIS])
    with pytest.raises(SpinnerError, match="same options"):
        BelleLambda() + BelleLambda(Options("decay"))
    with pytest.raises(SpinnerError, match="stored or decay"):
        Options("angles")
    with pytest.raises(SpinnerError, match="decays show no spin"):
        BelleLambda(Options("decay", alpha=0.0)).fill(batches[None])
    batch = annihilation(2).batch()
    del batch.particles["polY"]
    with pytest.raises(SpinnerError, match="branch Particle_polY"):
        BelleLambda().fill(batch)
