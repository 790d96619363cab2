import numpy as np
import pytest
from toy_events import ToyDis, Z, annihilation, isotropic, tables_of

from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.analysis.experiments.belle_lambda import BelleLambda
from stringspinner_baryons.errors import SpinnerError


def bare(process, n):
    if process == "dis":
        toy = ToyDis(np.full(n, 0.1), np.linspace(0.15, 0.5, n), spin=(0, 1, 0), helicity=1.0)
        toy.rows[toy.columns["leptonIndex"]]["id"] = np.where(np.arange(n) % 5 == 1, 12, 11)
        return toy
    return annihilation(n, 12.0, quark=1 + np.arange(n) % 5)


def busy(process, n=1500):
    """Events with something for every analysis."""
    rng, toy = np.random.default_rng(16), bare(process, n)
    axis = Z if process == "dis" else isotropic(rng, n)
    for code in (211, -211, 321, 3122, -3122, 313, 413, 5122):
        for side in (1, -1):
            p = side * rng.uniform(0.5, 3, (n, 1)) * axis + rng.normal(0, 0.3, (n, 3))
            place = toy.add(code, p, spin=0.5 * isotropic(rng, n))
            if abs(code) == 3122:
                toy.decay_lambda(place, isotropic(rng, n))
            if code == 313:
                toy.decay(place, 321, -211, isotropic(rng, n))
            if code == 413:
                toy.decay(place, 421, 211, isotropic(rng, n))
    if process == "dis":
        codes = rng.choice([2212, 211], n)
        toy.add(codes, toy.hadron(codes, 0.25, rng.uniform(0.1, 1, n), rng.uniform(0, 6, n)))
    return toy.batch(rng.uniform(0.5, 2, n))


@pytest.fixture(scope="module")
def batches():
    return {process: busy(process) for process in {kind.process for kind in ANALYSES.values()}}


def numbers(tables):
    return np.concatenate([np.r_[t.values, t.errors, t.entries] for t in tables.values()])


@pytest.mark.parametrize("kind", ANALYSES.values(), ids=ANALYSES)
def test_batches_add_up_to_the_whole(kind, batches):
    batch, parts = batches[kind.process], kind().booked()
    whole = tables_of(kind().booked(), batch, cross_section=1.0)
    assert any(np.any(table.errors > 0) and table.entries.any() for table in whole.values())
    is_first = np.arange(len(batch)) % 3 == 0
    for keep in (is_first, np.zeros(len(batch), bool), ~is_first):
        total = tables_of(parts, batch.select(keep), cross_section=1.0)
    assert np.allclose(numbers(total), numbers(whole), equal_nan=True)


@pytest.mark.parametrize("kind", ANALYSES.values(), ids=ANALYSES)
def test_events_without_hadrons_give_empty_tables(kind):
    tables = tables_of(kind().booked(), bare(kind.process, 3).batch())
    of_events = {table.layout.per for table in tables.values()}
    assert not any(tables[name].entries.any() for name in tables.keys() - of_events)


def test_new_edges_change_one_table_only(batches):
    name = "z/Lambda/inclusive"
    usual = tables_of(BelleLambda().booked(), batches[None])
    coarse = tables_of(BelleLambda().booked(edges={name: (0.2, 0.5, 0.9)}), batches[None])
    counts = usual.pop(name).entries
    assert coarse.pop(name).entries.tolist() == [counts[:3].sum(), counts[3:].sum()]
    assert np.array_equal(numbers(coarse), numbers(usual), equal_nan=True)


def test_plain_weights_leave_out_the_residual_weight(batches):
    analysis = BelleLambda().booked(Options(weights="plain"))
    tables_of(analysis, batches[None])
    assert analysis.moments.weight == pytest.approx(batches[None].events["weight"].sum())


def test_misuse_is_named(batches):
    with pytest.raises(SpinnerError, match="stored or decay"):
        Options("angles")
    with pytest.raises(SpinnerError, match="decays show no spin"):
        tables_of(BelleLambda().booked(Options("decay", alpha=0.0)), batches[None])
    batch = annihilation(2).batch()
    del batch.particles["polY"]
    with pytest.raises(SpinnerError, match="'polY' was not read"):
        tables_of(BelleLambda().booked(), batch)
