"""The command ``fit`` with a fit file."""

import csv
import shutil

import numpy as np
import pytest
import recovery
from runs import only_error, run

from stringspinner_baryons import analyse
from stringspinner_baryons.analysis.reweight.band import read_covariance
from stringspinner_baryons.analysis.reweight.differences import BLOCKS, Differences
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.fit import targets
from stringspinner_baryons.fit.joint import fit_jointly
from stringspinner_baryons.fit.plan import Block, Plan, read_plan
from stringspinner_baryons.fit.report import card, score_table
from stringspinner_baryons.fit.targets import Target, times_counted
from stringspinner_baryons.io.reader import read_info

pytestmark = pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("joint")
    truth = recovery.true_tables(folder, recovery.SPIN, 12_000)
    head = "fresh = 0.25\nmin_share = 0.9"  # The minimum is too far to reweight to.
    plan = recovery.prepare(folder, recovery.SPIN, truth, 0.0, 6000, 2, head)
    assert main(["fit", str(plan), "-o", str(folder), "--format", "svg"]) == 0
    return folder


def test_known_values_are_recovered_from_the_defaults(folder):
    found = read_covariance(folder / "tune.cmnd")
    assert list(found.values) == list(recovery.SPIN.true)

    def distance(values):
        missed = np.subtract(list(found.values.values()), list(values))
        return missed @ np.linalg.solve(found.matrix, missed)

    # This is 3 sigma in 3 dimensions.
    assert distance(recovery.SPIN.true.values()) < 14.2 < distance([0.33, 3.11, 1]) / 10
    assert list((folder / "tune.fit").glob("gun-round-*.root"))  # min_share was not met


def test_the_final_chi2_is_that_of_new_events_with_the_cards_values(folder):
    (path,) = (folder / "tune.fit").glob("compass-final-*.root")
    info = read_info(path)
    assert info.counters["written"] == 1500 and info.seeds != [2]
    assert info.settings["PhaseSpace:Q2Min"] == 15
    commands = dict(line.split(" = ") for line in read_cards([folder / "tune.cmnd"]).lines)
    assert len(commands) == 3
    assert all(info.settings[name] == float(value) for name, value in commands.items())
    result = analyse(path, "compass-collins", data=folder / "compass.txt")
    with (folder / "tune.csv").open() as file:
        rows = {row["table"]: row for row in csv.DictReader(file)}
    for name, comparison in result.comparisons.items():
        assert float(rows[name]["chi2"]) == pytest.approx(comparison.chi2, rel=1e-4)
    pulls = np.array([float(row["pull im(Mu)"]) for row in rows.values()])
    assert abs(pulls.sum()) < 0.2 * np.abs(pulls).sum()


def test_the_figures_that_have_data_are_drawn_with_the_cards_values(folder):
    names = {path.name for path in (folder / "tune.plots").glob("*.svg")}
    assert names == {"own-rho.svg", "own-pi+.svg", "compass-collins.svg"}
    picture = (folder / "tune.plots" / "own-rho.svg").read_text()
    ratio = read_covariance(folder / "tune.cmnd").values["GLGT"]
    assert f"GLGT = {ratio:.3g}" in picture and "Data: gun.txt" in picture


def test_a_repeated_command_makes_only_what_is_missing(folder, tmp_path, monkeypatch):
    shutil.copytree(folder / "tune.fit", tmp_path / "tune.fit")
    newest = max((tmp_path / "tune.fit").glob("pass-*"), key=lambda path: path.stat().st_mtime)
    newest.write_bytes(newest.read_bytes()[:100])
    monkeypatch.setattr(targets, "differences", None)
    found = fit_jointly(read_plan(folder / "tune.toml"), tmp_path / "tune.fit")
    assert card(found) == (folder / "tune.cmnd").read_text()
    assert score_table(found) == (folder / "tune.csv").read_text()
    assert not any(note.startswith("The model does not describe") for note in found.notes)


def test_projections_of_the_same_events_share_their_weight(folder, tmp_path):
    names = ("x/pi+", "z/pi+", "pT/pi+", "z/pi-")
    lines = ["# unit: fraction", "table low high value error"]
    (tmp_path / "data.txt").write_text("\n".join(lines + [f"{k} 0.2 0.3 0 1" for k in names]))

    def target(*tables, shared=None):
        events, data = [folder / "compass.root"], [tmp_path / "data.txt"]
        return Target(Block(events, "compass-collins", data, list(tables), shared))

    assert times_counted([target("pions")]) == [dict(zip(names, (3, 3, 3, 1), strict=True))]
    assert times_counted([target("x/*"), target("z/pi+", shared=5)]) == [{"x/pi+": 2}, {"z/pi+": 5}]


def toy_fit(folder, work, monkeypatch, model, noise=0.0, stated=None):
    """Fit GLGT to the same point, 0 +- 0.03, in three projections.

    `noise` is common to them, and the analysis gives it as its error unless another is `stated`.
    """
    scatter = noise * (BLOCKS - 1) ** 0.5 * (-1) ** np.arange(BLOCKS)[:, None] * np.ones(3)

    def differences(analysis, tables, paths, info, stencil, *counts):
        blocks = np.array([model(point["GLGT"] - 3) + scatter for point in stencil.points])
        return Differences(recovery.without_each_block(blocks), np.full(3, stated or noise), 1.0)

    monkeypatch.setattr(targets, "differences", differences)
    data = work / "data.txt"
    recovery.write_data(data, [(f"{k}/pi+", [0.21, 0.33], [0], [0.03]) for k in ("x", "z", "pT")])
    block = Block([folder / "compass.root"], "compass-collins", [data])
    found = fit_jointly(Plan(["GLGT"], [block], fresh=0, min_share=0), work / "fit")
    (work / "toy.cmnd").write_text(card(found))
    return read_covariance(work / "toy.cmnd")


@pytest.mark.parametrize(
    ("model", "noise", "error"),
    [
        (lambda x: 0.1 * x, 0.0, 0.3),  # Three times the same measurement is no better than one.
        (lambda x: 0.1 * x, 0.04, 0.5),  # Neither is three times the same Monte Carlo noise.
        (lambda x: 0.1 * x - 0.05 * x * x, 0.0, 1 - 0.4**0.5),  # Here the model reaches 0.03.
    ],
    ids=["counted once", "shared noise", "no parabola"],
)
def test_the_cards_error_has_its_closed_form(folder, tmp_path, monkeypatch, model, noise, error):
    values, matrix = toy_fit(folder, tmp_path, monkeypatch, model, noise)
    assert values["GLGT"] == pytest.approx(3, abs=0.003)
    assert matrix.item() ** 0.5 == pytest.approx(error, rel=0.01)


def test_a_bin_without_scatter_keeps_the_error_that_its_analysis_states(
    folder, tmp_path, monkeypatch
):
    """So it is for an empty bin of a spectrum, which would otherwise count as exact."""
    _, matrix = toy_fit(folder, tmp_path, monkeypatch, lambda x: 0.1 * x, stated=0.04 * 3**0.5)
    assert matrix.item() ** 0.5 == pytest.approx(0.5, rel=0.01)


def test_chi2_is_judged_against_that_of_a_right_model(folder, tmp_path):
    """Each pull is 3. Against the number of points, chi2 = 22 would not look very bad."""
    edges = np.linspace(0.2, 0.5, 7)
    tables = [(f"z/{name}", edges, np.full(6, 30), np.full(6, 10)) for name in ("pi+", "pi-")]
    recovery.write_data(tmp_path / "data.txt", tables)
    block = Block([folder / "compass.root"], "compass-collins", [tmp_path / "data.txt"], shared=5)
    plan = Plan(["mQQ"], [block], fresh=0, min_share=0, rounds=1, slope_events=1000)
    found = fit_jointly(plan, tmp_path / "fit")
    assert found.chi2 == (pytest.approx(12 * 9 / 5, rel=0.02), 12)
    assert found.expected_chi2 == pytest.approx(12 / 5, rel=0.01)
    assert "where a right model would give 2.4 +- 2.2" in card(found)
    assert any(note.startswith("The model does not describe") for note in found.notes)


COMPARE = (
    "[[compare]]\nevents = 'compass.root'\nanalysis = 'compass-collins'\ndata = 'compass.txt'\n"
)
FREE = "free = 'GLGT'\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("free = [", [], "fit file bad.toml: "),
        (FREE, [], "compare is missing"),
        ("free = ['GLT']\n" + COMPARE, [], "did you mean GLGT?"),
        ("free = 'StringZ:aLnd'\n" + COMPARE, [], "did you mean StringZ:aLund?"),
        ("free = 'Tune:ee'\n" + COMPARE, [], "Tune:ee is not a single real number"),
        ("free = ['bT', 'StringZ:aLund']\nanchors = 5\n" + COMPARE, [], "at least 6"),
        (FREE + "limits = {'StringZ:aLund' = [0, 9]}\n" + COMPARE, [], "from 0 to 2, not 9"),
        (FREE + "widths = {GLGT = 0}\n" + COMPARE, [], "the width of GLGT must be"),
        (FREE + COMPARE + "error_floor = 5", [], "error_floor must be a number from 0 to 1"),
        (FREE + COMPARE + "normalisation = true", [], 'must be "fixed" or "free"'),
        (FREE + COMPARE + "normalisation = 'free'", [], "only a spectrum's normalisation"),
        (FREE + "fresh = true\n" + COMPARE, [], "fresh must be a number"),
        (FREE + "warm_up = 0\n" + COMPARE, [], "warm_up must be true or false"),
        (FREE + "start = {Mu = 1}\n" + COMPARE, [], "give re(Mu) and im(Mu) apart"),
        (FREE + "limits = {GLGT = [4, 5]}\n" + COMPARE, [], "outside its limits"),
        (FREE + COMPARE + "table = 'x'", [], "number 1: 'table' is unknown"),
        (FREE + COMPARE + "tables = 'x/*'", [], "no table with data that 'x/*' names"),
        (FREE + COMPARE + "tables = []", [], "no table is fitted"),
        (FREE + COMPARE + COMPARE, [], "is fitted twice"),
        (FREE + COMPARE + "hooks = 'true.py'", [], "hooks must name its user files"),
        (FREE + COMPARE.replace("compass.root", "gun.root"), [], "needs events from"),
        (FREE + COMPARE, ["--range", "1"], "takes no --range"),
        (FREE + COMPARE, ["--set", "transversity(u) = 9"], "is out of range"),
    ],
)
def test_a_bad_fit_file_ends_with_one_message(folder, capfd, monkeypatch, text, options, message):
    monkeypatch.chdir(folder)
    (folder / "bad.toml").write_text(text)
    assert main(["fit", "bad.toml", *options]) == 1
    assert message in only_error(capfd)
    assert [path.name for path in folder.glob("bad.*")] == ["bad.toml"]


def test_parameters_at_a_limit_or_without_effect_get_no_error(folder):
    head = (
        "free = ['GLGT', 'transversity(u)']\nfresh = 0\nmin_share = 0\nlimits = {GLGT = [2.5, 4]}\n"
    )
    block = "[[compare]]\nevents = 'gun.root'\nanalysis = 'own.py'\ndata = 'gun.txt'"
    (folder / "flat.toml").write_text(head + block)
    found = fit_jointly(read_plan(folder / "flat.toml"), folder / "flat.fit")
    assert (found.values["GLGT"], found.values["transversity(u)"]) == (2.5, 1.0)
    for words in ("GLGT is at a limit", "transversity(u) is not determined"):
        assert any(note.startswith(words) for note in found.notes)
    assert card(found).count("not determined") == 2 and "! covariance" not in card(found)


def test_a_size_is_recovered_while_each_sample_keeps_its_own_width(tmp_path):
    widths, blocks = (
        {"narrow": 0.25, "wide": 0.6},
        ["free = ['sivers(u)']", "fresh = 0\nmin_share = 0"],
    )
    for name, width in widths.items():
        for stem, size, seed in ((name, 1, 1), ("true", 0.4, 2)):
            settings = [f"StringSpinner:meanKT2 = {width}", f"StringSpinner:sivers(u) = {size}"]
            assert (
                run("hermes", tmp_path / f"{stem}.root", n=4000, seed=seed, settings=settings) == 0
            )
        table = analyse(tmp_path / "true.root", "hermes-sivers").tables["z/pi+"]
        data = table.name, table.edges, table.values, 2 * table.errors
        recovery.write_data(tmp_path / f"{name}.txt", [data])
        blocks += ["[[compare]]", f"events = '{name}.root'", f"data = '{name}.txt'"]
        blocks.append("analysis = 'hermes-sivers'")
    (tmp_path / "fit.toml").write_text("\n".join(blocks))
    found = fit_jointly(read_plan(tmp_path / "fit.toml"), tmp_path / "work")
    error = np.sqrt(found.covariance.matrix[0, 0])
    assert abs(found.values["sivers(u)"] - 0.4) < 3 * error < 0.4
    assert "meanKT2" not in found.values and "\nStringSpinner:sivers(u) = 0." in card(found)
