"""Charged currents and neutrinos through real Pythia, against closed forms and Dirac spinors."""

import numpy as np
import pytest
from dirac import METRIC, current, fermion_line
from literal import ONE, spin_of
from numpy.testing import assert_allclose
from samples import NO_DECAYS, Sample, dot, sample, stream, unit

from stringspinner_baryons.production.slim import slim

INDEPENDENT = ("StringSpinner:remnantCorrelation = off", "Beams:idB = 2212", NO_DECAYS)
ALONG_BEAM = tuple(f"StringSpinner:{name}Polarisation = 0,0,0.6" for name in ("u", "d", "ubar"))
NEUTRAL = ("WeakBosonExchange:ff2ff(t:gmZ) = on", "WeakBosonExchange:ff2ff(t:W) = off")


class Struck:
    """The hard process of a fixed-target sample; z is the boson's direction."""

    def __init__(self, s):
        self.events, self.quark = s.events, s.events["struckId"]
        self.row = s.start + s.events["spinIndex1"]
        self.is_charged = s.id[s.start + s.events["leptonIndex"]] != s.id[s.start + 1]
        self.z = unit((s.p[s.start + 1] - s.p[s.start + s.events["leptonIndex"]])[:, 1:])
        self.spin = np.stack([s.events[f"spin_{axis}0"] for axis in "xyz"], axis=1)
        self.helicity = dot(self.spin, unit(s.p[self.row, 1:]))
        self.helicity_before = -0.6 * self.z[:, 2] * np.isin(self.quark, (2, 1, -2))
        self.is_fast = (np.abs(s.id[self.row]) < 4) & (s.events["W"] > 10)
        # Now and then Pythia sends a sea quark's remnant forward, and the string has no such axis.
        self.is_fast &= s.e[s.start + s.events["spinIndex2"]] < s.e[self.row] / 10


@pytest.mark.parametrize("lepton", [11, -11])
def test_both_currents_of_a_polarised_charged_lepton_in_one_run(lepton):
    beam = (f"Beams:idA = {lepton}", "Beams:eA = 5e4", "StringSpinner:beamHelicity = 0.4")
    both = ("WeakBosonExchange:all = on", "WeakZ0:gmZmode = 1", "PhaseSpace:Q2Min = 2000")
    source = stream("nomad", *INDEPENDENT, *ALONG_BEAM, *beam, *both)
    d = Struck(s := Sample(source.next_batch(600)))
    y, before, charged = d.events["y"], d.helicity_before, d.is_charged
    d_l = y * (2 - y) / (1 + (1 - y) ** 2)
    by_photon = 1 + 0.4 * d_l * before
    by_w = (1 - 0.4 * np.sign(lepton)) * (1 - np.sign(d.quark) * before)
    assert 50 < charged.sum() < 550 and (d.quark[charged] < 0).any()
    assert_allclose(d.events["weight"], np.where(charged, by_w, by_photon), atol=1e-5)
    expected = np.where(charged, -np.sign(d.quark), (before + 0.4 * d_l) / by_photon)
    assert_allclose(d.helicity[d.is_fast], expected[d.is_fast], atol=0.01)
    assert np.array_equal(d.quark, s.id[s.start + 4])
    assert np.array_equal(s.id[d.row] != d.quark, charged)
    assert not any("without a lepton" in name for name in source.tally().counters)


@pytest.mark.parametrize("neutrino", [14, -12])
def test_a_neutrinos_neutral_current_has_the_chiral_couplings(neutrino):
    beam = (f"Beams:idA = {neutrino}", "Beams:eA = 2000", "StringSpinner:beamHelicity = 0.4")
    source = stream("nomad", *INDEPENDENT, *ALONG_BEAM, *NEUTRAL, *beam)
    d = Struck(Sample(source.next_batch(500)))
    sin2, is_up = source.pythia.settings.parm("StandardModel:sin2thetaWbar"), d.quark % 2 == 0
    right = -np.where(is_up, 2 / 3, -1 / 3) * sin2
    left, damped = right + np.where(is_up, 0.5, -0.5), (1 - d.events["y"]) ** 2
    is_like = neutrino * d.quark > 0
    left, right = left**2 * np.where(is_like, 1, damped), right**2 * np.where(is_like, damped, 1)
    own = np.sign(d.quark) * (right - left) / (right + left)
    weight = 1 + own * d.helicity_before
    assert_allclose(d.events["weight"], weight, atol=1e-5)
    expected = (own + d.helicity_before) / weight
    assert_allclose(d.helicity[d.is_fast], expected[d.is_fast], atol=0.02)
    assert set(d.events["beamHelicity"]) == {-np.sign(neutrino)}
    assert source.notes == [
        "StringSpinner:beamHelicity has no effect on a neutrino, which has one helicity"
    ]


@pytest.mark.parametrize(("lepton", "target"), [(12, 2212), (-12, 2212), (11, -2212), (-11, 2112)])
def test_a_charm_quarks_spin_is_that_of_dirac_spinors(lepton, target):
    s = sample(
        "nomad collinear", NO_DECAYS, f"Beams:idA = {lepton}", f"Beams:idB = {target}", events=500
    )
    d = Struck(s)
    charm = np.flatnonzero(np.abs(s.id[d.row]) == 4)
    for event in charm:
        k, p, k_out, p_out = s.p[s.start[event] + [3, 4, 5, 6], 1:]
        mass, pairs = s.m[d.row[event]], [(a, b) for a in ONE for b in ONE]
        quarks = [
            current(*fermion_line(d.quark[event], p_out, mass, a, p, b), 1, 1) for a, b in pairs
        ]
        leptons = [current(*fermion_line(lepton, k_out, 0, a, k, b), 1, 1) for a, b in pairs]
        m = (np.array(quarks) * METRIC @ np.transpose(leptons)).reshape(2, 8)
        assert_allclose(d.spin[event], spin_of(m @ m.conj().T), atol=1e-4)
    assert len(charm) > 5 and np.all(s.events["weight"] == 1)
    assert np.abs(d.helicity[charm]).min() < 0.95  # so the mass matters


@pytest.mark.parametrize(("lepton", "weight"), [(11, 0), (-11, 2)])
def test_a_helicity_without_charged_currents_is_named(lepton, weight):
    source = stream(
        "nomad", *INDEPENDENT, f"Beams:idA = {lepton}", "StringSpinner:beamHelicity = 1"
    )
    assert set(source.next_batch(20).events["weight"]) == {weight}
    assert ["weight 0" in note for note in source.notes] == ([True] if weight == 0 else [])


def test_a_tau_that_has_decayed_stays_in_the_slim_record():
    s = Sample(slim(sample("nomad", "Beams:idA = 16", "Beams:idB = 2112", events=20).batch))
    assert set(s.id[s.start + s.events["leptonIndex"]]) == {15}


def test_default_cuts_that_remove_most_neutrino_events_are_named():
    settings = ("Beams:eA = 25", "Beams:idB = 2112", "HadronLevel:all = off")
    cut, full = stream("nomad", *settings, "PhaseSpace:mHatMin = 4"), stream("nomad", *settings)
    for source in (cut, full):
        source.next_batch(500)
    measured = 100 * cut.tally().cross_section / full.tally().cross_section
    assert 0.7 < float(cut.notes[-1].split("about ")[1].split("%")[0]) / measured < 1.5
