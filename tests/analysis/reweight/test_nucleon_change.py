"""Reweighting the nucleon's distributions, and averaging over turns about the photon."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from runs import run, whole
from samples import NO_DECAYS, Sample, assert_agree, assert_measures, info_of, stream
from scattered import Scattered
from spin_checks import PIONS

from stringspinner_baryons import SpinnerError, read, reweight
from stringspinner_baryons.analysis.azimuthal import AzimuthalAnalysis
from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.reweight.nucleon_change import why_not_turned
from stringspinner_baryons.analysis.reweight.parameter_points import Variation
from stringspinner_baryons.analysis.reweight.reweighter import Reweighter
from stringspinner_baryons.io.reader import read_info

OLD_FILE = Path(__file__).parents[2] / "data" / "format-1.root"
POLARISED = (
    *("StringSpinner:beamHelicity = 1", "StringSpinner:flipBeam = on", "PhaseSpace:Q2Min = 5"),
    *("StringSpinner:targetPolarisation = 0,0.8,0.6", "StringSpinner:meanKT2 = 0.25"),
)


def lines(changes):
    return [f"StringSpinner:{name} = {value}" for name, value in changes.items()]


@pytest.mark.parametrize(
    ("card", "settings"),
    [
        ("hermes", ("Beams:idB = 1000020030", "StringSpinner:remnantPolarisation = 0.3,0.5,0")),
        (
            "compass showers",
            ("StringSpinner:dPolarisation = 0.5,0,0.5", "SpaceShower:QEDshowerByQ = off"),
        ),
        ("eic collinear", ("StringSpinner:meanKT2 = 0",)),
    ],
)
def test_a_file_reweighted_to_other_sizes_is_the_one_generated_with_them(tmp_path, card, settings):
    """In mode weight, sizes that leave the azimuth of kT alone give the same hadrons."""
    changes = {"transversity(u)": 0.4, "transversity(d)": -3}
    if "collinear" in card:
        changes |= {"helicity(u)": -0.5}
    else:
        changes |= {"boerMulders(u)": -1, "wormGearL(d)": 3, "pretzelosity(u)": 3}
    same = [*POLARISED, NO_DECAYS, "StringSpinner:mode = weight", *settings]
    first, *add_ons = card.split()
    for name, own in (("old.root", []), ("new.root", lines(changes))):
        arguments = [f"include = {one}" for one in add_ons] + same + own
        assert run(first, tmp_path / name, n=150, settings=arguments) == 0
    (old,), (new,) = read(tmp_path / "old.root"), read(tmp_path / "new.root")
    found = reweight(old, changes, made_with=tmp_path / "old.root")
    assert np.std(new.weight - old.weight) > 0.05
    for name in ("weight", "spin_x0", "spin_y0", "spin_z0", "spin_xy"):
        assert_allclose(found[name], new[name], atol=2e-3)
    assert_allclose(*(np.concatenate(one.Particle.polY) for one in (found, new)), atol=5e-3)


def test_reweighted_azimuths_and_widths_agree_with_generated_ones():
    changes = {"sivers(u)": -2, "wormGearT(u)": -3, "cahnStrength": 0.2, "meanKT2": 0.2}
    same = (*POLARISED, "HadronLevel:all = off", "StringSpinner:cahnStrength = 0.6")
    source = stream("hermes", *same)
    before = source.next_batch(25_000)
    after = Reweighter(info_of(source), changes, "test")(before)
    direct = stream("hermes", *same, *lines(changes), seed=2).next_batch(25_000)

    def moments(batch):
        s, events = Sample(batch), batch.events
        phi, phi_s = events["quarkPhi"], events["phiS"]
        values = np.sin(phi - phi_s), events["beamHelicity"] * np.cos(phi - phi_s), np.cos(phi)
        return [s.mean(s.start, one) for one in (*values, events["quarkKT"] ** 2)]

    for (start, _), one, other in zip(*map(moments, (before, after, direct)), strict=True):
        assert_agree((one[0] - start, one[1]), (other[0] - start, other[1]), power=10)
    ratio = after.events["weight"].mean() / before.events["weight"].mean()
    assert abs(ratio - 1) < 4 * np.std(after.events["weight"]) / np.sqrt(len(after))


def test_a_file_of_the_first_release_is_reweighted_as_that_release_did():
    changes = {"transversity(u)": -2, "transversity(d)": 0.5, "GLGT": 1.5}
    for kind in (Reweighter, Variation):
        events = kind(read_info(OLD_FILE), changes, OLD_FILE)(whole(OLD_FILE)).events
        assert_allclose(events["weight"], [0.85693686, 1.16890304], rtol=1e-6)
        assert_allclose(events["spin_y0"], [0.11876127, 0.06214839], rtol=1e-6)


@pytest.mark.parametrize(
    ("cards", "change", "message"),
    [
        (None, "sivers(u) = 2", "only the transversity's sizes can change"),
        ("hermes collinear", "sivers(u) = 2", "had StringSpinner:sivers = off"),
        ("hermes collinear", "cahnStrength = 0.1", "had StringSpinner:cahn = off"),
        ("hermes collinear", "meanKT2 = 0.3", "must be above 0"),
        ("hermes", "meanKT2 = 0", "must be above 0"),
    ],
)
def test_a_change_that_the_events_cannot_take_is_refused(cards, change, message):
    info = info_of(stream(cards)) if cards else read_info(OLD_FILE)
    with pytest.raises(SpinnerError, match=f"^cannot reweight them to StringSpinner:.*{message}"):
        Reweighter(info, [change], "them")


@pytest.fixture(scope="module")
def large_effects():
    sizes = {"sivers(u)": 1.5, "wormGearT(u)": 3, "wormGearL(u)": 3, "pretzelosity(u)": 3}
    sizes["cahnStrength"] = 1
    source = stream("hermes", *POLARISED, NO_DECAYS, *PIONS, "PhaseSpace:Q2Min = 12", *lines(sizes))
    batch, variation = source.next_batch(30_000), Variation(info_of(source), (), "test")
    return Scattered(Sample(batch)), variation.view(batch)


@pytest.mark.parametrize(
    ("order", "turns_of_spin", "phase", "flips", "power"),
    [
        (1, 0, 0, (False, False), 25),
        (2, 0, 0, (False, False), 10),
        (1, 1, -np.pi / 2, (False, True), 20),
        (1, -1, -np.pi / 2, (False, True), 20),
        (1, -1, -np.pi / 2, None, 30),
        (1, -1, 0, (True, True), 20),
        (2, 0, -np.pi / 2, (False, True), 7),
        (3, -1, -np.pi / 2, (False, True), 7),
    ],
)
def test_the_estimator_is_the_mean_of_the_counted_cosine(
    large_effects, order, turns_of_spin, phase, flips, power
):
    d, view = large_effects
    s = d.sample
    which = np.flatnonzero((s.rank > 0) & (d.p[:, 0] > 0.2 * d.photon[s.event, 0]))
    event, p = s.event[which], d.in_axes(which)
    angle = order * np.arctan2(p[:, 1], p[:, 0]) + turns_of_spin * d.events["phiS"][event] + phase
    analysis = AzimuthalAnalysis()
    analysis.options = Options(counting=False)
    estimate = analysis.cosine(view, event, angle, order=order, flips=flips)
    used = np.abs(estimate) > 1e-9
    assert_measures(s.slope(which[used], np.cos(angle)[used], estimate[used]), 1, power)
    assert np.std(estimate) < 0.6 * np.std(np.cos(angle))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"PDF:lepton": True}, "the lepton radiates"),
        ({"PartonLevel:ISR": True, "SpaceShower:dipoleRecoil": False}, "takes recoil"),
        ({"WeakBosonExchange:ff2ff(t:W)": True}, "a W polarises"),
        (
            {
                "StringSpinner:uPolarisation": [0, 1, 0],
                "StringSpinner:targetPolarisation": [0, 0, 0],
            },
            "no branch",
        ),
    ],
)
def test_events_that_cannot_be_turned_about_the_photon_are_told_apart(changes, reason):
    info = info_of(stream("hermes"))
    assert why_not_turned(info) is None
    assert reason in why_not_turned(replace(info, settings=info.settings | changes))
