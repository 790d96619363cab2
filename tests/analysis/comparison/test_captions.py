"""A plot names its beams and its cards, has no empty panel, and says when its chi2 is lenient."""

from dataclasses import replace

import numpy as np
import pytest

import stringspinner_baryons as ssb
from stringspinner_baryons.analysis.binned_tables import Layout, Table
from stringspinner_baryons.analysis.comparison.captions import describe_model
from stringspinner_baryons.analysis.comparison.collision import describe_collision
from stringspinner_baryons.analysis.comparison.matching import compare
from stringspinner_baryons.analysis.comparison.recognised_tables import Points
from stringspinner_baryons.analysis.result import Result

EDGES = np.array([0.1, 0.2, 0.4, 0.8, 1.0])
BELLE_II = {"Beams:frameType": 3, "Beams:pzA": 7, "Beams:pzB": -4, "beamHelicity": 0.7}


@pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")
@pytest.mark.parametrize(
    ("card", "settings", "words"),
    [
        ("belle", BELLE_II, "e⁻ of 7 GeV on e⁺ of 4 GeV, √s = 10.58 GeV; e⁻ helicity +0.7"),
        (
            "clas12",
            {"Beams:idB": 2112, "targetPolarisation": (0, 0, 0.8)},
            "e⁻ of 10.6 GeV on neutrons at rest, √s = 4.561 GeV; beam helicity ±1; "
            "target polarisation +80% along z",
        ),
        (
            "eic",
            {"uPolarisation": (0, 1, 0)},
            "p of 100 GeV on e⁻ of 10 GeV, √s = 63.25 GeV; transverse target polarisation ±100%; "
            "quark polarisations fixed by hand: u ±(0, 1, 0)",
        ),
        (
            "gun",
            {},
            "one string of 10.58 GeV; u end: polarisation (0, 1, 0); anti-u end: unpolarised",
        ),
    ],
)
def test_the_beams_are_named_with_the_energy_of_the_events(card, settings, words):
    run = ssb.generate(card, 1, seed=1, settings=settings)
    assert describe_collision(run.info) == words
    assert f"{next(run).Particle.m[0, 0]:.4g} GeV" in words


def test_the_cards_are_named_with_what_overrides_them(tmp_path):
    (tmp_path / "mine.cmnd").write_text("include = belle\ninclude = showers\n")
    settings = {"StringPT:sigma": 0.5, "Output:chunkSize": 100}
    info = ssb.generate(tmp_path / "mine.cmnd", 0, settings=settings).info
    assert describe_collision(info) == "e⁺e⁻ at √s = 10.58 GeV"
    words = describe_model(info)
    assert "cards mine.cmnd + belle + showers, StringPT:sigma = 0.5, Mu" in words


def table(name, panel, values, error=0.01):
    layout = Layout(f"z/{name}", tuple(EDGES), "P", "plot", panel, name)
    return Table(layout, np.array(values, float), np.full(4, error), np.full(4, 100))


def result(*tables, measured=()):
    def points(name):
        low, high = EDGES[:-1], EDGES[1:]
        return Points(name, "toy", low, high, (low + high) / 2, np.zeros(4), np.full(4, 0.05))

    by_name = {one.name: one for one in tables}
    comparisons = compare(by_name, {name: points(name) for name in measured})
    return Result("toy", "Toy", by_name, comparisons, collision="p on $5")


def test_nothing_is_drawn_or_named_that_has_nothing_to_show():
    nothing = [np.nan] * 4
    figure = result(
        table("a", "filled", [np.nan, 0.1, 0.2, np.nan]),
        table("b", "empty", nothing),
        table("c", "data alone", nothing),
        measured=["z/c"],
    ).plot("plot")
    assert [axes.get_title().split("\n")[0] for axes in figure.axes] == ["filled", "data alone"]
    assert [axes.get_xlim() for axes in figure.axes] == [(0.2, 0.8), (0.1, 1.0)]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["model, a", "data, c"]
    assert "1 panel." in " ".join(figure.texts[-1].get_text().split())


@pytest.mark.parametrize(("error", "is_lenient"), [(0.04, False), (0.06, True)])
def test_a_chi2_that_monte_carlo_errors_rule_is_marked(error, is_lenient):
    figure = result(table("a", "", [0.1] * 4, error), measured=["z/a"]).plot("plot")
    assert ("Monte Carlo errors dominate" in figure.get_suptitle()) == is_lenient
    assert ("lenient" in figure.texts[-1].get_text()) == is_lenient


def test_long_headings_fit_above_the_panels():
    first = result(table("a", "a panel", [0.1] * 4, 0.1), measured=["z/a"])
    first = replace(first, title="Longitudinal spin transfer to Lambda", collision="p on $5; " * 15)
    figure = first.plot("plot", beside=replace(first, label="defaults"))
    figure.draw_without_rendering()
    title, subtitle, _ = (text.get_window_extent() for text in figure.texts)
    assert figure.axes[0].get_tightbbox().y1 < subtitle.y0 < subtitle.y1 < title.y0
    assert title.y1 < figure.bbox.y1 and min(title.x0, subtitle.x0) > 0
