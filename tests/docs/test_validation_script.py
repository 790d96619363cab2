"""The scripts behind the validation page, in the parts that need no published data."""

import fnmatch
import pickle
from importlib import import_module
from pathlib import Path

import awkward as ak
import numpy as np
import pytest
from runs import run

import stringspinner_baryons as ssb
from stringspinner_baryons.analysis.binned_tables import Layout, Table
from stringspinner_baryons.analysis.booking import Matching
from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.analysis.comparison.matching import Points, compare
from stringspinner_baryons.analysis.estimators.weighted_sums import Moments
from stringspinner_baryons.analysis.result import Result


@pytest.fixture
def probes(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "scripts")
    return import_module("validation.probes")


def test_the_probes_count_every_lambda_once_and_their_parts_add_up(probes, tmp_path):
    path = tmp_path / "belle.root"
    assert run("belle", path, n=2000) == 0
    particles = ak.flatten(ak.concatenate([events.Particle for events in ssb.read(path)]))
    lambdas, counts = particles[abs(particles.id) == 3122], probes.count_lambdas(path, False)
    assert counts.total() == len(lambdas) > 100
    assert (
        sum(n for (_, has_spin), n in counts.items() if not has_spin)
        == ak.sum(lambdas.hasSpin == 0)
        > 10
    )

    tables = ssb.analyse(path, probes.LambdaParts).tables
    whole, *parts = (tables[f"z/{part}"].values for part in probes.PARTS)
    assert np.allclose(sum(parts[:2]), whole) and np.allclose(sum(parts[2:]), whole)
    belle = ssb.analyse(path, "belle-lambda").tables["z/Lambda/inclusive"]
    assert whole[0] == pytest.approx(belle.values[0], abs=1e-5)


def test_the_sums_of_single_files_give_the_tables_of_all_files(probes, tmp_path):
    sums, names = import_module("validation.sums"), ("belle-lambda", "babar-collins")
    paths = [tmp_path / f"{seed}.root" for seed in (1, 2)]
    for seed, path in enumerate(paths, 1):
        assert run("belle", path, n=1000, seed=seed) == 0
        sums.store_sums(path, names, Matching())
    expected = [ssb.analyse(paths, name) for name in names]
    paths[1].unlink()
    for name, whole in zip(names, expected, strict=True):
        found = sums.summed_result(name, paths, Matching())
        assert (found.events, found.notes) == (2000, whole.notes)
        assert any(np.isfinite(table.errors).any() for table in found.tables.values())
        for key, table in whole.tables.items():
            own = found.tables[key]
            np.testing.assert_allclose([own.values, own.errors], [table.values, table.errors])


def test_sums_that_name_a_moved_module_still_open(probes, tmp_path):
    sums = Moments(3, 2)
    sums.events = 7
    old = pickle.dumps(sums, protocol=0).replace(b"estimators.weighted_sums", b"moments")
    assert b"analysis.moments\n" in old
    (tmp_path / "old.sums").write_bytes(old)
    assert import_module("validation.pickles").load(tmp_path / "old.sums").events == 7


def test_spectra_are_scored_with_a_floor_on_the_measured_errors(probes):
    spectra, name = import_module("validation.measured_spectra"), "xp/Lambda"
    edges, data = np.arange(4.0), np.array([100.0, 10.0, 1.0])
    layout = Layout(name, tuple(edges), "", "hyperons", estimator=None)
    tables = {name: Table(layout, np.array([110, 15, 1.2]), np.array([0, 3, 0]), np.ones(3))}
    points = Points(name, "", edges[:-1], edges[1:], edges[1:] - 0.5, data, np.array([1, 4, 0.2]))
    results = {"belle-spectra": Result("", "", tables, compare(tables, {name: points}))}
    # The pulls are 10 / 5 by the floor, 5 / hypot(3, 4), and 0.2 / 0.2.
    # The second point is too uncertain for the ratio.
    assert spectra.score(spectra.GROUPS[0], results) == pytest.approx((3, 1.15, 4 + 1 + 1))
    for group in spectra.GROUPS:
        booked = ANALYSES[group.analysis]().booked().layouts
        assert all(fnmatch.filter(booked, pattern) for pattern in group.patterns), group
