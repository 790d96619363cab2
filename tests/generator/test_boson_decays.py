"""Quarks from W, Z, Higgs and top decays, and helicities in a Les Houches file."""

import literal
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from runs import run, whole
from samples import NO_DECAYS, SCALE, Sample, boost, dot, sample, stream, unit
from spin_checks import LITERAL, PIONS, assert_literal

import stringspinner_baryons as ssb
from stringspinner_baryons.batch import Batch
from stringspinner_baryons.config.settings import model_parameters
from stringspinner_baryons.kernels.spin.evaluation import evaluate
from stringspinner_baryons.model.bosons import z_helicity
from stringspinner_baryons.model.sources import Electroweak

ABOVE_THE_Z = ("Beams:eCM = 500", "WeakSingleBoson:ffbar2gmZ = off")
BARE = ("PartonLevel:FSR = off", "StringSpinner:mode = weight")
WW = ("WeakDoubleBoson:ffbar2WW = on", "24:onMode = off", "24:onIfMatch = 2 3")
ZZ = ("WeakDoubleBoson:ffbar2gmZgmZ = on", "WeakZ0:gmZmode = 2", "23:offIfAny = 4 5")
ZH = ("HiggsSM:ffbar2HZ = on", "25:onMode = off", "25:onIfMatch = 3 -3", "23:offIfAny = 4 5")
ZA = ("Higgs:useBSM = on", "HiggsBSM:ffbar2A3Z = on", "HiggsA3:coup2Z = 1", "36:m0 = 200")
ZA += ("36:onMode = off", "36:onIfMatch = 3 -3", "23:offIfAny = 4 5")


def asymmetry(quark, sin2=0.2315):
    """A_q of the LEP experiments."""
    vector = 1 - 4 * sin2 * (2 / 3 if quark % 2 == 0 else 1 / 3)
    return 2 * vector / (1 + vector**2)


def joint_of(helicities=(0, 0), correlations=(0, 0, 0)):
    """In common axes, with the quark along z."""
    joint = np.diag([1.0, *correlations])
    joint[3, 0], joint[0, 3] = helicities[0], -helicities[1]
    return joint


def expected_joint(boson, quark):
    if abs(boson) == 24:
        return joint_of((-1, 1), (0, 0, 1))
    if boson == 23:
        return joint_of((-asymmetry(quark), asymmetry(quark)), (0, 0, 1))
    return joint_of(correlations={25: (1, 1, -1), 36: (-1, -1, -1)}[boson])


def compare_bare_strings(source, joint_for, events):
    """Hold each event to the literal chains, and return how many baryons that covered."""
    parameters, baryons = model_parameters(source.values), 0
    for _ in range(events):
        s, chains = Sample(source.next_batch(1)), []
        primary = np.flatnonzero(s.rank > 0)
        if not s.hasSpin[primary].all() or np.any(np.abs(s.id[primary]) % 10 == 4):
            continue
        for plus in np.unique(s.mother[primary]):
            hadrons, quark = primary[s.mother[primary] == plus], plus
            while abs(s.status[quark]) != 23:
                quark = s.mother[quark]
            to_string = literal.to_string_frame(*s.p[plus : plus + 2], np.array([1, 0.3, 0.9, 0.1]))
            codes = [s.id[plus], *s.breakId[hadrons[:-1]], s.id[plus + 1]]
            k = -np.cumsum(s.p[hadrons] @ to_string.T, axis=0)[:-1, 1:3]
            ends = literal.quark_ends(joint_for(s.id[s.mother[quark]], s.id[plus]))
            chain = literal.Chain(parameters, s.id[hadrons], codes, k, ends)
            chains.append((chain, hadrons, [to_string] * len(hadrons)))
        baryons += assert_literal(s, parameters, s.events["weight"][0], chains)
    return baryons


@given(st.integers(1, 5), st.sampled_from([0, 1, 2, 11]), st.floats(0.1, 0.4))
def test_quarks_from_the_z_have_the_helicity_measured_at_lep(quark, maker, sin2):
    bosons = Electroweak(sin2_effective=sin2)
    assert_allclose(z_helicity(bosons, 0, quark, 40.0**2), -asymmetry(quark, sin2), atol=1e-12)
    assert abs(z_helicity(bosons, maker, quark, bosons.z_mass**2) + asymmetry(quark, sin2)) < 0.04
    assert maker == 0 or abs(z_helicity(bosons, maker, quark, 1.0)) < 1e-3  # a photon


@pytest.mark.parametrize("process", [WW, ZZ, ZH, ZA], ids=["WW", "ZZ", "ZH", "ZA"])
def test_each_pair_has_the_state_of_its_boson(process):
    source = stream("lep", *ABOVE_THE_Z, *process, *BARE, *LITERAL)
    assert compare_bare_strings(source, expected_joint, 2) > 4


def test_pairs_of_bosons_are_not_taken_for_annihilation():
    s = sample("lep", "Beams:eCM = 200", *ZZ, "WeakZ0:gmZmode = 0", NO_DECAYS, events=500)
    bosons = np.bincount(s.event[s.status == -22], minlength=len(s.batch))
    assert set(bosons) == {1, 2}
    assert np.all((s.events["quarkId"] > 0) == (bosons == 1))


def les_houches(folder, helicities, events, boson=0, energy=6.0, quark=3):
    """A file of e+e- -> q qbar, through a boson if one is named, and the settings that read it."""
    lines = ['<LesHouchesEvents version="1.0">', "<init>", f"11 -11 {energy} {energy} 0 0 0 0 3 1"]
    event = ["<event>", f"{4 + bool(boson)} 1 1 {2 * energy} 0.0073 0.2"]
    event += [f"{11 * sign} -1 0 0 0 0 0 0 {sign * energy} {energy} 0 0 9" for sign in (1, -1)]
    if boson:
        event.append(f"{boson} 2 1 2 0 0 0 0 0 {2 * energy} {2 * energy} 0 9")
    for sign, colours, helicity in zip((1, -1), ("501 0", "0 501"), helicities, strict=True):
        p = f"{0.6 * sign * energy} 0 {0.8 * sign * energy} {energy} 0"
        event.append(f"{sign * quark} 1 {'3 3' if boson else '1 2'} {colours} {p} 0 {helicity}")
    lines += ["1 0 1 1", "</init>", *[*event, "</event>"] * events, "</LesHouchesEvents>", ""]
    (folder / "quarks.lhe").write_text("\n".join(lines))
    return "Beams:frameType = 4", f"Beams:LHEF = {folder / 'quarks.lhe'}", "PDF:lepton = off"


@pytest.mark.parametrize(
    ("given", "boson", "joint"),
    [
        ((1, 1), 0, joint_of((1, 1), (0, 0, -1))),
        ((-1, 9), 0, joint_of((-1, 0))),
        ((0, 9), 0, joint_of()),
        ((1, -1), 23, joint_of((1, -1), (0, 0, 1))),
        ((9, 9), 25, expected_joint(25, 3)),
    ],
)
def test_a_file_gives_the_helicities_that_it_has(tmp_path, given, boson, joint):
    source = stream("showers", *les_houches(tmp_path, given, 12, boson), *BARE, *LITERAL)
    assert compare_bare_strings(source, lambda *_: joint, 10) > 10


def test_counted_events_of_a_showered_higgs_agree_with_weighted_ones(tmp_path):
    """The observable is that of test_veto_against_weight, with a pseudoscalar for contrast."""
    events, found = 12_000 * SCALE, []
    settings = les_houches(tmp_path, (9, 9), events, 25, energy=2.5, quark=2)
    for mode in ("veto", "weight"):
        source = stream("showers", *settings, *PIONS, NO_DECAYS, f"StringSpinner:mode = {mode}")
        batch, parameters = source.next_batch(events), model_parameters(source.values)
        codes = np.where(batch.particles["id"] == 25, 36, batch.particles["id"])
        other = Batch(batch.offsets, batch.events, batch.particles | {"id": codes})
        one, two = (evaluate(version, parameters)[0] for version in (batch, other))
        s = Sample(batch)
        found.append(s.mean(s.start, (one - two) / (one + two + 1e-300)))
    (counted, error), (weighted, other_error) = found
    assert abs(counted - weighted) < 4 * np.hypot(error, other_error) < 0.15 * weighted


def test_a_lambda_b_keeps_the_helicity_of_the_b_quark_from_a_top():
    settings = ("Top:ffbar2ttbar(s:gmZ) = on", "24:onMode = off", "24:onIfAny = 11", NO_DECAYS)
    settings += ("StringFlav:probQQtoQ = 1", "StringFlav:probQQ1toQQ0 = 0")
    s = sample("lep", *ABOVE_THE_Z, *settings, "StringFlav:popcornRate = 0", events=400)
    baryons = np.flatnonzero(np.abs(s.id) == 5122)
    tops = np.flatnonzero(np.abs(s.id) == 6)
    last_top = {(s.event[i], s.id[i]): i for i in tops}
    tops = np.array([last_top[s.event[i], 6 * np.sign(s.id[i])] for i in baryons])
    # In the baryon's rest frame, its helicity axis points away from the top.
    helicity = -dot(s.pol[baryons], unit(boost(s.p[tops], s.p[baryons])[:, 1:]))
    assert len(baryons) > 100 and np.mean(helicity * np.sign(s.id[baryons])) < -0.93


def test_the_w_at_a_hadron_collider_is_stored_and_reweighted(tmp_path):
    settings = ("Beams:eCM = 510", "SoftQCD:nonDiffractive = off", "WeakSingleBoson:ffbar2W = on")
    settings += ("24:onMode = off", "24:onIfMatch = 4 3", "StringFlav:probQQtoQ = 0.5")
    assert run("rhic", tmp_path / "w.root", n=300, settings=settings) == 0
    s = Sample(whole(tmp_path / "w.root"))
    quarks = (np.abs(s.status) == 23) & (np.abs(s.id) < 6)
    assert_allclose(s.spinHelicity, np.where(quarks, -np.sign(s.id), 0))
    baryons = np.flatnonzero((np.abs(s.id) == 4122) & (s.rank > 0) & (s.e > 12))
    helicity = dot(s.pol[baryons], unit(s.p[baryons, 1:])) * np.sign(s.id[baryons])
    assert len(baryons) > 10 and helicity.mean() < -0.7
    events = next(iter(ssb.read(tmp_path / "w.root")))
    again = ssb.reweight(events, {"GLGT": 3.11}, made_with=tmp_path / "w.root")
    difference = abs(again.Particle.polZ - events.Particle.polZ).to_list()
    assert np.median(np.concatenate(difference)[baryons]) < 1e-3
