"""Tables about a centre, and parameter bands, against whole passes of `analyse`."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from runs import run

from stringspinner_baryons import SpinnerError, analyse
from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.analysis.reweight import band
from stringspinner_baryons.analysis.reweight import differences as module
from stringspinner_baryons.analysis.reweight.band import Covariance, read_covariance
from stringspinner_baryons.analysis.reweight.differences import Stencil, differences, jackknife
from stringspinner_baryons.analysis.reweight.parameter_points import values_of
from stringspinner_baryons.io.reader import read_info

pytestmark = pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")
RICH = Path(__file__).parents[2] / "data" / "lambda-rich.cmnd"


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    paths = {name: tmp_path_factory.mktemp(name) / "events.root" for name in ("belle", "compass")}
    assert run("belle", paths["belle"], n=2500, settings=[f"include = {RICH}"]) == 0
    large_effect = ["PhaseSpace:Q2Min = 8", "StringFlav:mesonUDvector = 0.15"]
    assert run("compass", paths["compass"], n=4000, settings=large_effect) == 0
    return paths


@pytest.mark.parametrize(
    ("name", "tables", "other"),
    [
        ("belle-lambda", ["z/Lambda/inclusive", "pT/anti-Lambda/z:0.2-0.3"], "im(MuQQ)"),
        ("belle-spectra", ["xp/Lambda"], "mQQ"),
        ("compass-collins", ["z/pi-", "x/pi+"], "transversity(d)"),
    ],
)
def test_each_point_is_what_analyse_finds_there(samples, monkeypatch, name, tables, other):
    monkeypatch.setattr(module, "_MIXED_EVERY", 1)
    path = samples[name.partition("-")[0]]
    info, analysis = read_info(path), ANALYSES[name]().booked(Options(counting=False))
    axes = [({key: 0.1}, {key: -0.05}) for key in ("im(Mu)", other)]
    stencil = Stencil(values_of(info.settings) | {"GLGT": 2.5}, axes, is_mixed=True)
    found = differences(analysis, tables, [path], info, stencil)
    filled = np.isfinite(found.errors)
    assert filled.sum() > 4 and 0.5 < found.share < 1
    for number in (5, 4, 1, 0):
        expected = analyse(path, name, settings=stencil.points[number]).tables
        values = np.concatenate([expected[table].values for table in tables])
        used = filled & np.isfinite(values)
        assert_allclose(found.values[number, 0, used], values[used], rtol=1e-5, atol=1e-8)
    assert_allclose(
        found.errors, np.concatenate([expected[table].errors for table in tables]), 1e-5
    )
    scatter = np.linalg.norm(jackknife(found.values[0]), axis=0)
    assert np.median((scatter / found.errors)[filled]) == pytest.approx(1, abs=0.2)


def test_differences_from_some_events_are_scaled_to_all(samples):
    """The asymmetry of the u quarks is bilinear in the two, so no difference is small."""
    path, analysis = samples["compass"], ANALYSES["compass-collins"]()
    analysis, info = analysis.booked(Options(counting=False), {"z/pi+": (0.2, 1)}), read_info(path)
    axes = [
        ({key: step}, {key: -step}) for key, step in (("im(Mu)", -0.15), ("transversity(u)", 1))
    ]
    stencil = Stencil(values_of(info.settings), axes, is_mixed=True)
    some, every = (
        differences(analysis, ["z/pi+"], [path], info, stencil, count).values[..., 0]
        for count in (900, 10**6)
    )
    assert_allclose(some[0, 0], every[0, 0], rtol=1e-5)
    errors = np.linalg.norm(jackknife((some - some[0]).T), axis=0)[1:]
    assert (np.abs(some - every)[1:, 0] < 3.5 * errors).all()
    assert np.abs(every[3, 0] - every[0, 0]) > 5 * errors[2]


def test_the_band_of_a_linear_dependence_is_the_propagated_error(samples, tmp_path, monkeypatch):
    names, matrix = ("transversity(u)", "transversity(d)"), np.array([[1, -1], [-1, 4]]) / 1000
    card = tmp_path / "tune.cmnd"
    card.write_text("\n".join(Covariance(dict.fromkeys(names, 0.9), matrix).lines()))

    def table(settings=None, **options):
        """At sizes so small that no transversity is clipped, which would not be linear."""
        sizes = dict.fromkeys(names, 0.3) | (settings or {})
        result = analyse(samples["compass"], "compass-collins", settings=sizes, **options)
        return result, result.tables["z/pi+"]

    result = table(band=card)[0]
    up, down = (np.array([table({k: size})[1].values for k in names]) for size in (0.33, 0.27))
    slopes = (up - down) / 0.06
    expected = np.sqrt(np.einsum("ab,ac,cb->b", slopes, matrix, slopes))
    noisy = (result.bands["z/pi+"] / expected)[np.isfinite(expected)]
    assert (noisy < 1.02).all() and noisy.min() < 0.8 < 0.95 < noisy.max()
    monkeypatch.setattr(band, "jackknife", lambda values: 0 * values)
    raw = table(band=card)[0]
    assert_allclose(raw.bands["z/pi+"], expected, rtol=0.03)
    cleaned, full = (np.concatenate(list(one.bands.values())) for one in (result, raw))
    count, bins = np.sum(2 * cleaned**2 < full**2), np.isfinite(full).sum()
    assert 0 < count < bins
    assert any(f"In {count} of {bins} bins the parameter band" in note for note in result.notes)
    assert not any("noise" in note for note in raw.notes)
    assert any("add --set 'transversity(u) = 0.9'" in note for note in result.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("StringSpinner:GLGT = 2", "has no covariance"),
        ("! covariance GLGT 2 : -1", "no symmetric, positive matrix"),
        ("! covariance GLGT 2 : 1 0\n! covariance mQQ 1 : 0", "no symmetric, positive matrix"),
        ("! covariance bX 2 : 1", "bX, which is no parameter"),
    ],
)
def test_a_card_without_a_sound_covariance_is_refused(tmp_path, text, message):
    (tmp_path / "tune.cmnd").write_text(text)
    with pytest.raises(SpinnerError, match=message):
        read_covariance(tmp_path / "tune.cmnd")
