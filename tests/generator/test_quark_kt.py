"""The quark's transverse momentum in DIS: what it does to the record, and what it leaves alone."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import NO_DECAYS, Sample, assert_measures, minkowski, sample, stream
from scattered import SET_UPS, Scattered
from scipy.stats import kstest

from stringspinner_baryons import SpinnerError

SHOWERS = ("PartonLevel:FSR = on", "PartonLevel:ISR = on")
SPREAD = ("Beams:allowVertexSpread = on", "Beams:sigmaVertexX = 2", "Beams:sigmaVertexZ = 30")
RADIATION = ("PDF:lepton = on", "TimeShower:QEDshowerByL = on", "SpaceShower:dipoleRecoil = off")
RUNS = {name: ("compass", *settings) for name, (settings, _) in SET_UPS.items()} | {
    # A photon from the incoming quark would give the lepton some recoil, as in the last run.
    "showers": ("eic", *SHOWERS, *SPREAD, "SpaceShower:QEDshowerByQ = off"),
    "low energy": ("clas12",),
    "nucleus and W": ("nomad",),
    "antiproton": ("hermes", "Beams:idB = -2212"),
    "Pythia's kT too": ("hermes", "BeamRemnants:primordialKT = on"),
    "radiating lepton": ("eic", *SHOWERS, *RADIATION),
}


@cache
def with_and_without(name):
    """The same events of Pythia's: in mode weight, spin does not move the primary hadrons."""
    card, *settings = RUNS[name]
    same = (*settings, "StringSpinner:mode = weight", "StringPT:sigma = 0.4")
    return tuple(sample(cards, *same, events=400) for cards in (card, f"{card} collinear"))


@pytest.mark.parametrize("name", RUNS)
def test_the_lepton_and_all_invariants_of_the_hadrons_are_as_without_it(name):
    tilted, plain = with_and_without(name)
    for branch in ("x", "Q2", "y", "W", "phiS", "struckId", "leptonIndex"):
        np.testing.assert_array_equal(tilted.events[branch], plain.events[branch])
    lepton = plain.start + plain.events["leptonIndex"]
    np.testing.assert_array_equal(tilted.p[lepton], plain.p[lepton])
    hadrons = np.flatnonzero((plain.rank > 1) & (plain.e < 50))
    tilted_masses, masses = (minkowski(s.p[hadrons], s.p[hadrons - 1]) for s in (tilted, plain))
    assert_allclose(tilted_masses, masses, atol=1e-6)
    assert np.median(np.abs(tilted.px - plain.px)[hadrons]) > 0.02


@pytest.mark.parametrize("name", RUNS)
def test_momentum_is_conserved_and_particles_decay_on_their_line_of_flight(name):
    tilted, plain = with_and_without(name)

    def balances(s):
        final = np.add.reduceat(s.p * (s.status > 0)[:, None], s.start)
        hard = s.p[s.start + 3] + s.p[s.start + 4] - s.p[s.start + 5] - s.p[s.start + 6]
        return final - s.p[s.start], hard

    assert_allclose(balances(tilted), balances(plain), atol=1e-6)
    assert_allclose(minkowski(tilted.p, tilted.p), tilted.m * np.abs(tilted.m), atol=1e-3)
    vertex = np.stack([tilted.vt, tilted.vx, tilted.vy, tilted.vz], axis=1)
    flight, parent = vertex - vertex[tilted.mother], tilted.p[tilted.mother]
    is_late = (flight[:, 0] > 1) & (tilted.mother1 > 2)
    assert is_late.sum() > 10
    assert_allclose(
        flight[is_late] / flight[is_late, :1], parent[is_late] / parent[is_late, :1], atol=1e-6
    )


@pytest.mark.parametrize("name", [name for name in RUNS if name != "radiating lepton"])
def test_the_stored_kt_is_that_of_the_record_and_a_gaussian_up_to_the_remnants_momentum(name):
    for s in with_and_without(name):
        k, limit = Scattered(s).quark_momentum()
        stored = s.events["quarkKT"] * np.exp(1j * s.events["quarkPhi"])
        assert_allclose(stored, k @ [1, 1j], atol=1e-4)
    k, limit = Scattered(with_and_without(name)[0]).quark_momentum()
    assert (
        kstest(np.expm1(-np.sum(k**2, axis=1) / 0.43) / np.expm1(-(limit**2) / 0.43), "uniform")[1]
        > 1e-3
    )


def test_the_mean_kt2_is_the_setting_and_a_hadron_takes_its_share_of_kt():
    d = Scattered(sample("eic", NO_DECAYS, "StringSpinner:meanKT2 = 0.8", events=6000))
    s, (k, limit) = d.sample, d.quark_momentum()
    assert_measures(s.mean(s.start[limit > 4], np.sum(k**2, axis=1)[limit > 4]), 0.8, power=50)
    z = d.p[:, 0] / d.photon[s.event, 0]
    which = np.flatnonzero((s.rank > 0) & (z > 0.2) & (s.events["W"] > 15)[s.event])
    own, size = k[s.event[which]], np.linalg.norm(k[s.event[which]], axis=1)
    along_k = np.sum(d.in_axes(which)[:, :2] * own, axis=1) / size
    assert_measures(s.slope(which, along_k, z[which] * size), 1, power=40)


def test_a_card_of_ones_own_gets_none_of_it_and_the_card_collinear_undoes_all():
    process = ("Beams:frameType = 2", "Beams:idA = 11", "Beams:eA = 160", "Beams:eB = 0")
    process += ("WeakBosonExchange:ff2ff(t:gmZ) = on", "PhaseSpace:Q2Min = 4")
    own, collinear = stream("showers", *process), stream("compass collinear")
    for source in (own, collinear):
        events = source.next_batch(50).events
        assert not any(events[f"{name}Ratio"].any() for name in ("sivers", "boerMulders"))
    assert np.median(events["quarkKT"]) < 0.02
    beams = (
        "StringSpinner:beamHelicity",
        "StringSpinner:targetPolarisation",
        "StringSpinner:flipTarget",
    )
    assert {name for name, x in collinear.values.items() if x != own.values[name]} == set(beams)
    assert collinear.pythia.settings.parm("StringPT:sigma") == own.pythia.settings.parm(
        "StringPT:sigma"
    )


@pytest.mark.parametrize(
    "name", ["cahn", "sivers", "boerMulders", "wormGearT", "wormGearL", "pretzelosity"]
)
def test_an_effect_without_a_kt_is_refused_in_one_line(name):
    with pytest.raises(SpinnerError, match=f"^StringSpinner:{name} needs .*meanKT2.*collinear$"):
        stream("hermes collinear", f"StringSpinner:{name} = on", "BeamRemnants:primordialKT = on")


@pytest.mark.parametrize(
    ("card", "setting", "words"),
    [
        (
            "hermes",
            "BeamRemnants:primordialKT = on",
            "takes the place of BeamRemnants:primordialKT",
        ),
        ("hermes", "StringSpinner:mode = off", "lacks the kT"),
        (
            "hermes",
            "StringSpinner:remnantCorrelation = on",
            "no effect: StringSpinner:boerMulders, ",
        ),
        ("hermes collinear", "StringSpinner:sivers(u) = 2", "while StringSpinner:sivers is off"),
        ("belle", "StringSpinner:sivers = on", "sivers has no effect on this process"),
    ],
)
def test_what_has_no_effect_is_named(card, setting, words):
    (note,) = stream(card, setting).notes
    assert words in note


def test_events_without_a_remnant_are_counted():
    source = stream(
        "hermes", "PartonLevel:Remnants = off", "HadronLevel:all = off", "Check:event = off"
    )
    s = Sample(source.next_batch(20))
    counters = source.tally().counters
    assert (
        counters["events whose quark got no transverse momentum, for lack of a remnant"]
        == len(s.start)
        > 0
    )


def test_the_tune_sets_the_size_of_the_transversity_and_is_quiet_in_other_processes():
    settings = ("HadronLevel:all = off", "StringSpinner:beamHelicity = 0", "WeakZ0:gmZmode = 1")
    settings += ("StringSpinner:helicity(u) = 0",)
    plain, tuned = (stream(f"compass collinear {more}", *settings) for more in ("", "tune"))
    before, after = (source.next_batch(100).events for source in (plain, tuned))
    is_up = (before["struckId"] == 2) & (before["x"] > 0.05)
    size = tuned.values["StringSpinner:transversity(u)"]
    assert is_up.sum() > 5 and size != 1
    assert_allclose(after["spin_y0"][is_up], size * before["spin_y0"][is_up], atol=1e-3)
    assert not stream("belle tune").notes
