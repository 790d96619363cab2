"""Fits of Pythia's settings, whose anchors are generated."""

import csv

import numpy as np
import pytest
import recovery

from stringspinner_baryons import SpinnerError, analyse
from stringspinner_baryons.analysis.reweight.band import read_covariance
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.fit import store
from stringspinner_baryons.fit.joint import fit_jointly
from stringspinner_baryons.fit.plan import read_plan
from stringspinner_baryons.fit.report import card, score_table

pytestmark = pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")


def test_a_setting_of_pythia_is_recovered_together_with_one_of_the_model(tmp_path):
    truth = recovery.true_tables(tmp_path, recovery.BOTH, 5000)
    head = "fresh = 0\nanchors = 3\nrounds = 1"  # The first box holds the minimum.
    path = recovery.prepare(tmp_path, recovery.BOTH, truth, 0, 2000, 2, head)
    found = fit_jointly(read_plan(path), tmp_path / "work")
    (tmp_path / "tune.cmnd").write_text(card(found))
    values, matrix = read_covariance(tmp_path / "tune.cmnd")
    errors = dict(zip(values, np.diag(matrix) ** 0.5, strict=True))
    for name, default in (("StringPT:sigma", 0.335), ("GLGT", 3.11)):
        true = recovery.BOTH.true[name]
        assert abs(values[name] - true) < 3 * errors[name] < 0.6 * abs(default - true)
    lines = read_cards([tmp_path / "tune.cmnd"]).lines
    assert f"StringPT:sigma = {found.values['StringPT:sigma']}" in lines
    assert list((tmp_path / "work").glob("*.root")) == found.samples  # No anchor's events are kept.

    result = analyse(found.samples, tmp_path / "own.py", band=tmp_path / "tune.cmnd")
    assert (result.bands["pT/rho"] > 0).all()
    note = "leaves out the errors of StringPT:sigma, since events cannot be reweighted"
    assert any(note in one and one.endswith("only those of GLGT.") for one in result.notes)


def test_plain_pythia_is_fitted_to_the_shape_of_a_spectrum(tmp_path, monkeypatch):
    """The data are three times too high, and their published errors far too small."""
    commands = [*recovery.GUN[::2], "StringSpinner:mode = off"]
    gun = recovery.Sample(["gun"], commands, "own.py", "pTsq")
    setup = recovery.Setup({"StringPT:sigma": 0.39}, {"gun": gun})
    (table,) = recovery.true_tables(tmp_path, setup, 8000)["gun"]
    head = "anchors = 4\nrounds = 1"
    path = recovery.prepare(tmp_path, setup, {"gun": [table]}, 0, 3000, 2, head)
    data = table.name, table.edges, 3 * table.values, 1e-3 * table.values
    recovery.write_data(tmp_path / "gun.txt", [data])
    text = path.read_text() + "\nnormalisation = 'free'\nerror_floor = "

    def fitted(floor, workers):
        path.write_text(text + str(floor))
        return fit_jointly(read_plan(path), tmp_path / "work", workers)

    found = fitted(0.06, workers=2)
    error = found.covariance.matrix.item() ** 0.5
    assert abs(found.values["StringPT:sigma"] - 0.39) < 2 * error < 0.6 * (0.39 - 0.335)
    (row,) = csv.DictReader(score_table(found).splitlines())
    assert float(row["normalisation"]) == pytest.approx(3, rel=0.1)
    assert float(row["expected_chi2"]) == 6 and found.expected_chi2 == 5 and found.chi2[0] < 15
    drawn = found.results[0].comparisons[table.name].data
    assert drawn.errors == pytest.approx(0.06 * drawn.values)

    # Another floor needs new events only at its minimum.
    outputs, run = [], store.run
    monkeypatch.setattr(store, "run", lambda *a, **k: outputs.append(a[1]) or run(*a, **k))
    looser = fitted(0.3, workers=1).covariance.matrix.item() ** 0.5
    assert 3 < looser / error < 6 and len(outputs) == 1 and "-final-" in outputs[0]

    (tmp_path / "tune.cmnd").write_text(card(found))
    recovery.generate(tmp_path, recovery.BOTH, 10, 3)
    with pytest.raises(SpinnerError, match=r"no band can be drawn: .* in StringPT:sigma"):
        analyse(tmp_path / "gun.root", tmp_path / "own.py", band=tmp_path / "tune.cmnd")
