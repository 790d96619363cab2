import csv
import warnings
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PolyCollection
from runs import only_error, run, whole

import stringspinner_baryons
from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.errors import SpinnerWarning

RICH = ["StringFlav:probQQtoQ = 1", "StringFlav:probStoUD = 1", "111:mayDecay = off"]
DATA = "# name: z/Lambda/inclusive\nlow high value error\n0.2 0.3 -5% 2%\n0.3 0.9 7% 3%\n"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("events")
    for name, card, seed, n, settings in (
        ("a.root", "belle", 1, 1500, RICH),
        ("b.parquet", "belle", 2, 500, RICH),
        ("slim.root", "belle", 1, 1500, [*RICH, "Output:record = slim"]),
        ("alpha.root", "belle", 1, 1500, [*RICH, "StringSpinner:alpha(Lambda_p_pi) = 0"]),
        ("none.root", "belle", 1, 0, []),
        ("dis.root", "clas12", 1, 50, []),
        ("z.root", "lep", 1, 5, []),
    ):
        assert run(card, folder / name, n=n, seed=seed, settings=settings) == 0
    (folder / "data.csv").write_text(DATA)
    return folder


def analyse(*args, **options):
    with warnings.catch_warnings(action="ignore", category=SpinnerWarning):
        return stringspinner_baryons.analyse(*args, **options)


def values(result):
    return np.concatenate([table.values for table in result.tables.values()])


def test_the_command_writes_table_plots_and_chi2(files, tmp_path, capfd):
    inputs = [str(files / name) for name in ("a.root", "b.parquet")]
    data = ["--data", str(files / "data.csv")]
    assert main(["analyse", *inputs, "belle-lambda", *data, "-o", str(tmp_path)]) == 0
    with (tmp_path / "belle-lambda.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["data"]]
    assert [(row["high"], row["data"]) for row in rows] == [("0.3", "-0.05"), ("0.9", "0.07")]
    pulls = [
        (float(row["value"]) - value) / np.hypot(float(row["error"]), error)
        for row, value, error in zip(rows, (-0.05, 0.07), (0.02, 0.03), strict=True)
    ]
    assert [float(row["pull"]) for row in rows] == pytest.approx(pulls, rel=1e-4)
    out = capfd.readouterr().out
    assert "2000 events" in out
    assert f"belle-lambda-z.png: chi2 {np.square(pulls).sum():.1f} / 2 points" in out
    assert (tmp_path / "belle-lambda-z.png").read_bytes().startswith(b"\x89PNG")


def boxes(axes, hatched):
    """The bottom and the height of each box of the first such band."""
    bands = (one for one in axes.collections if isinstance(one, PolyCollection))
    band = next(one for one in bands if bool(one.get_hatch()) == hatched)
    return [(box.get_extents().y0, box.get_extents().height) for box in band.get_paths()]


def test_a_plot_shows_the_tables_numbers(files):
    result = analyse(files / "a.root", "belle-lambda", data=files / "data.csv")
    table = result.tables["z/Lambda/inclusive"]
    with warnings.catch_warnings(action="error"):
        axes, pulls, *_ = result.plot("z").axes
    bands = boxes(axes, hatched=False)
    assert np.allclose(bands, np.column_stack([table.values - table.errors, 2 * table.errors]))
    assert [-0.05, 0.07] in [list(line.get_ydata()) for line in axes.lines]
    assert np.allclose(pulls.lines[0].get_ydata(), result.comparisons[table.name].pulls)
    assert np.allclose(table.to_hist().variances(), table.errors**2)


def test_a_plot_says_what_it_shows(files, tmp_path):
    (tmp_path / "data.csv").write_text("# reference: Toy, $5 or $\\6\n" + DATA)
    changes = ["StringSpinner:im(MuQQ) = -0.6"]
    result = analyse(
        files / "a.root", "belle-lambda", data=tmp_path, data_alpha=0.642, settings=changes
    )
    figure = result.plot("z")
    figure.draw_without_rendering()
    caption = figure.texts[-1]
    words = " ".join(caption.get_text().split())
    for part in (r"Toy, $5 or $\6.", "by 0.859", "MuQQ = -0.01-0.6i", "no showers", "1500 events"):
        assert part in words
    assert "Shaded: Monte Carlo error" in words
    assert "Hatched" not in words
    text, legend = caption.get_window_extent(), figure.legends[0].get_window_extent()
    assert text.x1 < figure.bbox.x1
    assert text.y1 < legend.y0 < legend.y1 < min(axes.get_tightbbox().y0 for axes in figure.axes)


def test_a_second_band_and_a_second_result(files, tmp_path):
    name, band = "z/Lambda/inclusive", np.array([0.03, 0.04])
    first, other = (
        analyse(files / file, "belle-lambda", data=files / "data.csv")
        for file in ("a.root", "b.parquet")
    )
    tune = replace(first, bands={name: band}, label="tune")
    figure = tune.plot("z", beside=replace(other, label="defaults"))
    axes, pulls, *_ = figure.axes
    hatched = boxes(axes, hatched=True)
    assert np.allclose(hatched, np.column_stack([first.tables[name].values - band, 2 * band]))
    heights = [
        [y for ends in lines.get_segments() for y in ends.ravel()[1:2]]
        for lines in axes.collections
        if isinstance(lines, LineCollection)
    ]
    assert list(other.tables[name].values) in heights
    assert np.allclose(pulls.lines[1].get_ydata(), other.comparisons[name].pulls)
    assert f"{other.chi2('z')[0]:.1f} for 2 points (defaults)" in figure.get_suptitle()
    assert "Hatched" in figure.texts[-1].get_text()

    with tune.write(tmp_path / "x")[0].open() as file:
        assert [row["parameter_band"] for row in csv.DictReader(file) if row["data"]] == [
            "0.03",
            "0.04",
        ]
    with pytest.raises(stringspinner_baryons.SpinnerError, match="same tables and bins"):
        first.plot("z", beside=analyse(files / "b.parquet", "belle-lambda"))


def test_no_panel_has_more_series_than_there_are_colours():
    for kind in ANALYSES.values():
        drawn = [one for one in kind().booked().layouts.values() if one.figure]
        places = [(one.figure, one.quantity, one.variable, one.panel) for one in drawn]
        assert max(map(places.count, places), default=0) <= 6, kind.name


def test_a_written_table_can_serve_as_data(files, tmp_path):
    first = analyse(files / "a.root", "belle-spectra", output=tmp_path / "s", plot_format="svg")
    again = analyse(files / "a.root", "belle-spectra", data=tmp_path / "s.csv")
    assert again.chi2() == (pytest.approx(0, abs=1e-5), len(values(first)))
    batch = whole(files / "a.root")
    weight = batch.events["weight"] * batch.events["residualWeight"]
    lambdas = np.repeat(weight, batch.counts)[np.abs(batch.particles["id"]) == 3122].sum()
    pb = 3002 * lambdas / weight.sum()  # 4/3 pi alpha^2 / s * 10/3, with Pythia's corrections
    assert first.tables["xp/Lambda"].values.mean() == pytest.approx(pb, rel=0.03)


def test_a_slim_file_gives_the_same_polarisations(files):
    full, slim = (
        values(analyse(files / name, "belle-lambda", polarisation="decay"))
        for name in ("a.root", "slim.root")
    )
    assert np.isfinite(full).sum() > 20
    assert np.allclose(full, slim, equal_nan=True)


def test_reweighting_changes_the_tables_only_for_new_parameters(files):
    usual, same, other = (
        values(analyse(files / "a.root", "belle-lambda", settings=changes))
        for changes in ((), ["StringSpinner:mQQ = 0.5"], ["StringSpinner:im(Mu) = -0.33"])
    )
    assert np.allclose(usual, same, atol=1e-3, equal_nan=True)
    assert np.nanmax(np.abs(usual - other)) > 0.05


def test_counting_keeps_the_charges_apart(files, tmp_path, monkeypatch):
    monkeypatch.setattr("stringspinner_baryons.analysis.result.Result.figures", [])  # for speed
    command = ["analyse", str(files / "a.root"), "belle-lambda", "-o", str(tmp_path), "--counting"]
    assert main(command) == 0
    with (tmp_path / "belle-lambda.csv").open() as file:
        counted = sum(int(row["entries"]) for row in csv.DictReader(file))
    pooled = analyse(files / "a.root", "belle-lambda").tables.values()
    assert sum(table.entries.sum() for table in pooled) == 2 * counted > 0


def test_another_energy_is_noted(files):
    with pytest.warns(SpinnerWarning) as notes:
        stringspinner_baryons.analyse(files / "z.root", "belle-collins")
    assert "sqrt(s) = 91.19 GeV" in str(notes[0].message)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.root belle-lamda", "did you mean belle-lambda?"),
        ("a.root compass-collins", "a.root: compass-collins needs events from deep inelastic"),
        ("dis.root belle-lambda", "dis.root: belle-lambda needs events from e+e-"),
        ("dis.root sidis-collins", "polarised across the beam"),
        ("z.root belle-lambda --data data.csv", "cannot be compared"),
        ("a.root a.root belle-lambda", "both have seed 1"),
        ("b.parquet alpha.root belle-lambda", "do not match"),
        ("alpha.root belle-lambda --polarisation decay", "alpha(Lambda_p_pi) = 0"),
        ("slim.root opal-alignment", "slim record"),
        ("none.root belle-lambda", "no events"),
        ("missing.root belle-lambda", "cannot read missing.root"),
        ("data.csv belle-lambda", "neither a ROOT nor a Parquet"),
        ("a.root belle-collins --polarisation decay", "no choice of polarisation"),
        ("a.root belle-lambda --unit percent", "no --data"),
        ("a.root belle-lambda --set StringZ:aLund=1", "cannot reweight"),
        ("a.root belle-lambda --data data.csv -o data.csv", "data.csv is an input"),
        ("a.root belle-lambda --data . -o data.csv", "data.csv is an input"),
        ("a.root lambda-correlation --published", "no published tables"),
        ("a.root belle-lambda -o nowhere/x", "no folder nowhere"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(files, monkeypatch, capfd, arguments, message):
    monkeypatch.chdir(files)
    before = {path: path.stat().st_mtime_ns for path in files.iterdir()}
    assert main(["analyse", *arguments.split()]) == 1
    assert message in only_error(capfd)
    assert {path: path.stat().st_mtime_ns for path in files.iterdir()} == before


def test_a_failed_plot_leaves_the_old_table(files, tmp_path):
    result = analyse(files / "a.root", "lambda-correlation")
    (tmp_path / "x.csv").write_text("old")
    (tmp_path / "x-trace.png").mkdir()
    with pytest.raises(stringspinner_baryons.SpinnerError, match="not an ordinary file"):
        result.write(tmp_path / "x")
    assert (tmp_path / "x.csv").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_lists(capfd):
    for arguments, expected in (
        ([], list(ANALYSES)),
        (["aleph-lambda"], ["z/PL", "z/PL/above0.3"]),
    ):
        with pytest.raises(SystemExit):
            main(["analyse", "--list", *arguments])
        names = [line.split()[0] for line in capfd.readouterr().out.splitlines()]
        assert names[: len(expected)] == expected
