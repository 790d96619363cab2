"""Strings with gluons, and the switches of the extensions."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import (
    BARYON_RICH,
    NO_DECAYS,
    Sample,
    assert_agree,
    assert_vanishes,
    boost,
    dot,
    sample,
    stream,
    unboost,
    unit,
    vector,
)

from stringspinner_baryons.batch import Batch
from stringspinner_baryons.config.settings import model_parameters
from stringspinner_baryons.kernels.spin.evaluation import evaluate


@cache
def leading_observables(gluon):
    """Collins effect, spin transfer and spontaneous polarisation, all about the quark's axis."""
    s = sample(
        "gun",
        NO_DECAYS,
        *BARYON_RICH,
        "StringGun:eCM = 20",
        "FragmentationSystems:mJoin = 0.2",  # these two keep Pythia from merging the gluon away
        "2:m0 = 0.01",
        "StringGun:polarisationPlus = 0,0.8,0.6",
        f"StringGun:gluon = {vector(gluon)}",
        events=20_000,
    )
    assert np.all(s.id[s.mother[s.rank == 1] + 1] == (21 if any(gluon) else -2))
    normal = unit(np.cross([0, 0, 1], s.p[:, 1:] + 1e-12))
    pions = np.flatnonzero((s.rank == 1) & (s.id == 211))
    protons = (s.rank == 1) & (s.id == 2212)
    scalar, axial = (np.flatnonzero(protons & (np.abs(s.breakId) % 10 == n)) for n in (1, 3))
    return [
        s.mean(pions, 2 * normal[pions, 1]),
        s.mean(scalar, s.polY[scalar]),
        s.mean(scalar, s.polZ[scalar]),
        s.mean(axial, dot(s.pol[axial], normal[axial])),
    ]


@pytest.mark.parametrize("gluon", [(0.02, 0.015, -0.01), (0.06, 0.06, 0.5)])
def test_a_soft_or_collinear_gluon_changes_nothing(gluon):
    """Its recoil tilts the hadron by kT / m, which cancels between two opposite gluons."""
    x, y, z = gluon
    pairs = zip(leading_observables((x, y, z)), leading_observables((-x, -y, z)), strict=True)
    for (one, other), straight in zip(pairs, leading_observables((0, 0, 0)), strict=True):
        assert_agree(((one[0] + other[0]) / 2, np.hypot(one[1], other[1]) / 2), straight, power=20)


def test_in_mode_mirror_a_gluon_is_announced_to_need_the_residual_weight():
    source = stream("gun", "StringGun:gluon = 2,0,0", "StringSpinner:mode = mirror")
    source.next_batch(50)
    counter = "events with the source's spin effects in residualWeight only"
    assert "residualWeight" in source.notes[0] and source.tally().counters[counter] == 50


def test_the_weight_of_a_showered_event_is_the_same_in_a_rotated_lab():
    source = stream("lep", *BARYON_RICH)
    s, parameters = Sample(source.next_batch(1500)), model_parameters(source.values)
    # Where Pythia has merged partons after many failures, the record no longer says which.
    is_guessed = (s.rank == 2) & ~s.is_last_rank & (s.mother2 > s.mother1 + 1)
    is_guessed &= (s.breakRegion == 0) & (np.roll(s.breakRegion, 1) == 0)
    assert is_guessed.sum() < 100
    batch = s.batch.select(np.bincount(s.event, is_guessed) == 0)
    rotation = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    rotation *= np.linalg.det(rotation)
    particles, events = dict(batch.particles), dict(batch.events)
    for columns, names in (
        (particles, ["px", "py", "pz"]),
        *((events, [f"spin_{a}{b}" for a in "xyz"]) for b in "0xyz"),
        *((events, [f"spin_{a}{b}" for b in "xyz"]) for a in "0xyz"),
    ):
        columns.update(zip(names, rotation @ [columns[name] for name in names], strict=True))
    anchors = np.flatnonzero(batch.particles["breakAnchor"]).reshape(-1, 4)[:, 1:]  # of loops
    particles["breakAnchor"] = batch.particles["breakAnchor"].copy()
    particles["breakAnchor"][anchors] = particles["breakAnchor"][anchors] @ rotation.T
    weight, pol = evaluate(batch, parameters)
    turned_weight, turned_pol = evaluate(Batch(batch.offsets, events, particles), parameters)
    assert_allclose(turned_weight, weight, rtol=1e-4)
    assert_allclose(turned_pol, pol @ rotation.T, atol=1e-4)


@cache
def collins_pairs(mode, events):
    """<2 cos(phi1 + phi2)> of the two end pions about the quarks' axis, from the beam's plane."""
    settings = ("23:onMode = off", "23:onIfAny = 2", "StringFlav:mesonUDvector = 0")
    s = sample("belle showers", NO_DECAYS, *settings, f"StringSpinner:mode = {mode}", events=events)
    axis = unit(s.p[s.start + s.events["spinIndex1"], 1:])
    y = unit(np.cross(axis, [0, 0, 1]))
    first = np.flatnonzero(s.rank == 1)
    last = np.flatnonzero(s.is_last_rank)
    single = np.bincount(s.event[first])[s.event[first]] == 1
    first, last = first[single], last[single]
    event = s.event[first]
    one, other = (dot(s.p[i, 1:], np.cross(y, axis)[event] + 1j * y[event]) for i in (first, last))
    cos2 = axis[event, 2] ** 2
    values, factor = 2 * np.cos(np.angle(one * other)), (1 - cos2) / (1 + cos2)
    return s.slope(first, values, factor)


@pytest.mark.parametrize("mode", ["mirror", "weight"])
def test_showered_events_have_the_same_collins_correlation_in_every_mode(mode):
    assert_agree(collins_pairs(mode, 60_000), collins_pairs("veto", 60_000))


@pytest.mark.parametrize("mode", ["veto", "mirror"])
@pytest.mark.parametrize("radiation", ["off", "on"])
def test_the_source_of_a_shower_needs_no_weight(mode, radiation):
    """The mean of (W - F) / (W + F), with F for reversed transverse spin, is that of the model.

    For that model it equals the mean of its own square, and without the source it is 0. Mode mirror
    turns the whole shower, which it cannot do where the quarks recoil against the beams.
    """
    settings = ("23:onMode = off", "23:onIfAny = 2 4", "StringFlav:mesonUDvector = 0")
    changes = (f"StringSpinner:mode = {mode}", f"PDF:lepton = {radiation}")
    source = stream("belle showers", NO_DECAYS, *settings, *changes)
    s = Sample(source.next_batch(30_000 if mode == "veto" else 15_000))
    quarks = [s.p[s.start + s.events[f"spinIndex{i}"]] for i in (1, 2)]
    axis = unit(boost(-quarks[1], quarks[0])[:, 1:])
    joint = np.array([[s.events[f"spin_{a}{b}"] for b in "0xyz"] for a in "xyz"])
    joint = 2 * np.einsum("ni,nj,jbn->ibn", axis, axis, joint) - joint
    names = (f"spin_{a}{b}" for a in "xyz" for b in "0xyz")
    reverse = s.events | dict(zip(names, joint.reshape(12, -1), strict=True))
    weight, flipped = (
        evaluate(
            Batch(s.batch.offsets, events, s.batch.particles), model_parameters(source.values)
        )[0]
        for events in (s.events, reverse)
    )
    contrast, events = (weight - flipped) / (weight + flipped), s.start
    weights = None if mode == "veto" or radiation == "on" else np.ones(len(events))
    found = s.mean(events, contrast - contrast**2, weights)
    assert_vanishes(found, np.mean(contrast**2) / (40 if mode == "veto" else 15))


def test_radiating_and_boosted_beams_leave_the_source_right():
    """The correlation along the normal to the beam's plane is -sin^2 / (1 + cos^2) for a photon."""
    beams = ("Beams:frameType = 3", "Beams:pzA = 7", "Beams:pxA = 0.3", "Beams:pzB = -4")
    spread = ("Beams:allowMomentumSpread = on", "Beams:sigmaPxA = 0.05", "Beams:sigmaPzB = 0.1")
    settings = ("PDF:lepton = on", "WeakZ0:gmZmode = 1", "23:onMode = off", "23:onIfAny = 2")
    s = sample("belle showers", NO_DECAYS, *beams, *spread, *settings, events=500)
    quarks = [s.p[s.start + s.events[f"spinIndex{i}"]] for i in (1, 2)]
    pair = quarks[0] + quarks[1]
    electron, positron, quark = (
        unit(boost(p, pair)[:, 1:]) for p in (s.p[s.start + 1], s.p[s.start + 2], quarks[0])
    )
    beam = unit(electron - positron)
    normal = unboost(np.insert(unit(np.cross(quark, beam)), 0, 0, axis=1), pair)
    joint = np.array([[s.events[f"spin_{a}{b}"] for b in "xyz"] for a in "xyz"])
    measured = np.einsum(
        "ni,ijn,nj->n", boost(normal, quarks[0])[:, 1:], joint, boost(normal, quarks[1])[:, 1:]
    )
    mass2 = pair[:, 0] ** 2 - dot(pair[:, 1:], pair[:, 1:])
    cos2, slow = dot(quark, beam) ** 2, 4 * 0.33**2 / mass2
    assert np.mean(mass2 < 80) > 0.1
    assert_allclose(measured, 1 - 2 / (1 + cos2 + slow * (1 - cos2)), atol=1e-4)


def test_popcorn_mesons_pass_on_two_thirds_of_a_diquark_spin():
    s = sample(
        "gun",
        NO_DECAYS,
        "StringGun:idPlus = -2203",
        "StringGun:idMinus = -2",
        "StringGun:polarisationPlus = 0,0,1",
        "StringFlav:popcornRate = 2",
        "StringSpinner:mQQ = 10",  # the propagator becomes 1
        "StringPT:sigma = 0.005",  # so that lab axes and the paper's agree
        events=3000,
    )
    second = np.flatnonzero((s.rank == 2) & (s.id < -1000) & (np.abs(s.id) % 10 == 2))
    before = np.abs(s.breakId[second - 1]) % 10
    assert min(np.sum(before == 1), np.sum(before == 3)) > 30
    assert_allclose(s.polZ[second], np.where(before == 3, 2 / 3, 0), atol=0.06)


@pytest.mark.parametrize(
    ("switch", "affected"),
    [
        ("kinks", lambda s: s.mother2 - s.mother1 > 1),
        ("spinThreeHalves", lambda s: np.abs(s.id) % 10 == 4),
        ("heavyFlavour", lambda s: (np.abs(s.id) // 100 % 10 == 4) | (np.abs(s.id) // 1000 == 4)),
        ("popcorn", lambda s: (np.abs(s.id) < 1000) & (np.abs(s.breakId) > 1000)),
    ],
)
def test_a_switch_makes_its_hadrons_blind_and_counts_them(switch, affected):
    source = stream("belle showers", *BARYON_RICH, f"StringSpinner:{switch} = off")
    s = Sample(source.next_batch(400))
    blind = affected(s) & (s.rank > 0)
    (count,) = (n for name, n in source.tally().counters.items() if f":{switch} is off" in name)
    assert blind.sum() > 20 and not s.hasSpin[blind].any() and not s.pol[blind].any()
    assert count == pytest.approx(blind.sum(), abs=3)  # a popcorn meson can end a string
    assert s.hasSpin[~blind & (s.rank > 0)].mean() > 0.98


def test_the_switches_change_nothing_in_the_events_that_the_paper_covers():
    light = ("23:onMode = off", "23:onIfAny = 1 2 3", "StringFlav:decupletSup = 0", *BARYON_RICH)
    on = [
        f"StringSpinner:{name} = on"
        for name in ("kinks", "spinThreeHalves", "heavyFlavour", "popcorn")
    ]
    paper, extended = (sample("belle paper", *light, *extra, events=500) for extra in ([], on))
    assert_array_equal(paper.p, extended.p)
    assert_array_equal(paper.pol, extended.pol)
    assert_array_equal(paper.weight, extended.weight)
