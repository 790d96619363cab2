import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from runs import only_error, run
from samples import info_of, stream

from stringspinner_baryons.analysis.event_view import EventView
from stringspinner_baryons.analysis.experiments.belle_lambda import BelleLambda
from stringspinner_baryons.analysis.reweight.reweighter import Reweighter
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.fit.muqq_scan.minimum import Chi2, Data, minimise
from stringspinner_baryons.fit.muqq_scan.muqq import fit
from stringspinner_baryons.fit.muqq_scan.response import Prediction, Response
from stringspinner_baryons.io.reader import read_batches
from stringspinner_baryons.kernels.spin.evaluation import evaluate

pytestmark = pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")

RICH_CARD = Path(__file__).parents[2] / "data" / "lambda-rich.cmnd"
LAMBDA_RICH = [line for line in RICH_CARD.read_text().splitlines() if not line.startswith("!")]
TRUE = 0.1 + 0.35j


@pytest.mark.parametrize(
    ("cards", "setting", "tolerance"),
    [
        ("belle", "StringFlav:popcornRate = 1", 1e-5),
        ("belle", "StringSpinner:spectrum = model", 1e-5),
        ("belle showers", "StringFlav:popcornRate = 1", 0.05),
    ],
)
def test_the_response_equals_a_literal_contraction_at_any_muqq(cards, setting, tolerance):
    """The tolerance is in standard errors. Only straight strings give exact polynomials."""
    source = stream(cards, *LAMBDA_RICH, setting)
    batches = [source.next_batch(size) for size in (500, 0, 300)]
    reweighter = Reweighter(info_of(source), {"mQQ": 0.3, "im(Mu)": 0.4}, "test")
    analysis = BelleLambda().booked()
    bins = np.full(len(analysis.moments.sums), -1)
    for bin_, name in enumerate(["z/Lambda/inclusive", "pT/Lambda/z:0.2-0.3", "z/Lambda/prompt"]):
        bins[analysis.cells[name]] = bin_
    response = Response(analysis, bins, batches, reweighter)

    def blind(parameters, **changes):
        channels = [replace(c, alpha=0.0) if c.parent == 3122 else c for c in parameters.channels]
        return replace(parameters, channels=tuple(channels), **changes)

    at_zero = None
    for mu_qq in (0j, 0.3 - 0.2j, -1.4 + 0.9j):
        counts, spins = [], []
        for batch in (batches[0], batches[2]):
            new, pol = evaluate(batch, blind(reweighter.parameters, mu_qq=mu_qq))
            old, _ = evaluate(batch, blind(reweighter.generated))
            weights = batch.events["weight"] * batch.events["residualWeight"] * new / old
            count, spin = np.zeros((2, len(batch), 4))
            for event, particle, cell, axis, _ in zip(
                *analysis.projections(EventView(batch, "annihilation")), strict=True
            ):
                count[event, bins[cell]] += weights[event]
                spin[event, bins[cell]] += weights[event] * pol[particle] @ axis
            counts.append(count[:, :3])
            spins.append(spin[:, :3])
        count, spin = np.concatenate(counts), np.concatenate(spins)
        means = spin.sum(axis=0) / count.sum(axis=0)
        residuals = (spin - means * count) / count.sum(axis=0)
        prediction = response(mu_qq)
        covariance = residuals.T @ residuals
        errors = np.sqrt(np.diag(covariance))
        assert_allclose((prediction.values - means) / errors, 0, atol=tolerance)
        scale = np.outer(errors, errors)
        assert_allclose(prediction.covariance / scale, covariance / scale, atol=tolerance)
        at_zero = residuals if at_zero is None else at_zero
        change = (residuals - at_zero).T @ (residuals - at_zero)
        assert_allclose(response.change_covariance(0j)(mu_qq) / scale, change / scale, atol=0.05)


def toy(function, error=0.0, slope_error=0.0):
    """A model with a Monte Carlo error on each value, and one on its slope."""
    unit = np.eye(len(function(0j)))

    def model(mu):
        return Prediction(np.array(function(mu)), error**2 * unit, np.diag(unit), 1.0)

    model.change_covariance = lambda origin: lambda mu: abs(slope_error * (mu - origin)) ** 2 * unit
    return model


def test_errors_include_those_of_the_monte_carlo():
    model = toy(lambda mu: [mu.real, 2 * mu.imag], error=0.04)
    found = minimise(model, Data(np.arange(2), np.array([0.3, -0.8]), np.full(2, 0.03)), 0j, 1)
    assert_allclose([found.real, found.imag], [[0.3, 0.05, 0.05], [-0.4, 0.025, 0.025]], atol=2e-3)


def test_noisy_slopes_widen_the_errors_as_the_sandwich_formula_says():
    """With unit slopes and errors s, the variance is s^2 (1 + points * slope_error^2)."""
    model = toy(lambda mu: [mu.real, mu.imag], slope_error=1.0)
    found = minimise(model, Data(np.arange(2), np.array([0.3, -0.2]), np.full(2, 0.05)), 0j, 1)
    assert_allclose([found.real[1:], found.imag[1:]], 0.05 * np.sqrt(3), rtol=0.03)


def test_a_shared_monte_carlo_error_does_not_average_out():
    prediction = Prediction(np.array([1.0]), np.array([[0.25]]), np.ones(1), 1.0)
    data = Data(np.zeros(100, int), np.zeros(100), np.full(100, 0.1))
    assert Chi2(data, prediction)(prediction) == pytest.approx(1 / (0.25 + 0.01 / 100))


def test_monte_carlo_noise_draws_the_fit_neither_way():
    """Over many samples, chi2 is as high where they are noisy as where they are not."""
    noise = np.random.default_rng(1).normal(size=(400, 20))
    data = Data(np.arange(20), np.ones(20), np.ones(20))

    def mean_chi2(size):
        chi2 = Chi2(data, Prediction(np.zeros(20), np.eye(20), np.ones(20), 1.0))
        return np.mean([chi2(Prediction(size * n, size**2 * np.eye(20), n, 1.0)) for n in noise])

    assert mean_chi2(2.0) - mean_chi2(0.5) == pytest.approx(0, abs=2.5)  # 37.5 uncorrected


def test_a_second_valley_and_an_open_direction_are_reported():
    data = Data(np.arange(3), np.array([0.25, 0.0, 0.5]), np.array([0.02, 0.05, 1.0]))
    found = minimise(toy(lambda mu: [mu.real**2, mu.imag, mu.real]), data, -0.5 + 0j, 1)
    ((other, rise),) = found.others
    assert_allclose([found.mu_qq, other, rise], [0.5, -0.5, 1.0], atol=0.01)
    found = minimise(toy(lambda mu: [mu.real**2, 1e-2 * mu.imag, mu.real]), data, 0j, 1)
    assert np.isinf([found.imag.down, found.imag.up]).all()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Events with one muqq, and pseudo-data from independent events with another."""
    folder = tmp_path_factory.mktemp("fit")
    truth = [f"StringSpinner:re(MuQQ) = {TRUE.real}", f"StringSpinner:im(MuQQ) = {TRUE.imag}"]
    start = ["StringSpinner:re(MuQQ) = 0.4", "StringSpinner:im(MuQQ) = -0.2"]
    for name, seed, settings in (("events", 1, start), ("truth", 2, truth)):
        path = folder / f"{name}.root"
        assert run("belle", path, n=12_000, seed=seed, settings=[*LAMBDA_RICH, *settings]) == 0
    analysis = BelleLambda().booked()
    for batch in read_batches(folder / "truth.root"):
        analysis.fill(EventView(batch, "annihilation"))
    lines = ["# unit: fraction", "table low high value error"]
    for name, table in analysis.tables().items():
        rows = zip(table.edges, table.edges[1:], table.values, table.errors, strict=False)
        lines += [" ".join(map(str, [name, *row])) for row in rows]
    (folder / "data.txt").write_text("\n".join(lines))
    return folder


def test_the_command_recovers_a_known_muqq(folder, capsys):
    arguments = [folder / "events.root", "--data", folder / "data.txt", "-o", folder / "out"]
    assert main(["fit", *map(str, arguments), "--range", "0.6"]) == 0
    printed = capsys.readouterr().out.splitlines()
    assert float(printed[1].split()[2]) > 0
    points = int(printed[2].split()[3])
    assert 50 < points <= 62  # The associated-hadron tables are in the data, but not in the fit.
    with (folder / "out.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["grid"] == "range"]
    chi2 = {complex(float(r["re_muqq"]), float(r["im_muqq"])): float(r["chi2_rise"]) for r in rows}
    assert chi2[TRUE] < 11.8  # 3 standard errors, for two parameters
    assert min(chi2[0.4 - 0.2j], chi2[TRUE.conjugate()], chi2[0]) > 11.8
    assert (folder / "out.png").read_bytes().startswith(b"\x89PNG")


def test_tables_of_the_same_hyperons_count_half_each(folder):
    found = fit([folder / "events.root"], [folder / "data.txt"], groups=["pT", "inclusive"])
    assert list(found.groups) == ["pT", "inclusive"]
    assert 0.4 < found.minimum.chi2 / sum(chi2 for chi2, _ in found.groups.values()) < 0.75


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "StringSpinner:im(MuQQ) = 1"], "is what is fitted"),
        (["--range", "nan"], "the range must lie"),
        (["--data", "absent.yoda"], "cannot read absent.yoda"),
        (["-o", "absent/fit"], "cannot write"),
    ],
)
def test_bad_arguments_end_with_one_message(folder, capfd, monkeypatch, options, message):
    monkeypatch.chdir(folder)
    assert main(["fit", "events.root", "--data", "data.txt", *options]) == 1
    assert message in only_error(capfd)
    assert not list(folder.glob("fit.*"))


@pytest.mark.parametrize(
    ("card", "settings", "message"),
    [
        ("belle", [], "say nothing about muqq"),
        ("belle", ["StringSpinner:mode = off"], "mode = off"),
        ("gun", [], "needs events from"),
    ],
)
def test_unsuitable_events_are_refused(folder, capfd, monkeypatch, card, settings, message):
    monkeypatch.chdir(folder)
    assert run(card, "other.root", n=20, settings=settings) == 0
    assert main(["fit", "other.root", "--data", "data.txt"]) == 1
    assert message in only_error(capfd)
