"""Whole events against the literal implementation, and the chain's symmetries."""

import literal
import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import BARYON_RICH, Sample, assert_agree, stream, vector

from stringspinner_baryons.batch import Batch
from stringspinner_baryons.config.settings import model_parameters
from stringspinner_baryons.kernels.spin.batches import JOINT_NAMES
from stringspinner_baryons.kernels.spin.evaluation import evaluate
from stringspinner_baryons.model.sources import Electroweak, annihilation

GENERIC = (
    "StringSpinner:re(Mu) = 0.3",
    "StringSpinner:GLGT = 1.4",
    "StringSpinner:thetaLT = 0.8",
    "StringSpinner:GLGTStrangeFactor = 0.3",
    "StringSpinner:re(MuQQ) = 0.25",
    "StringSpinner:im(MuQQ) = -0.4",
    "StringSpinner:phi(XiMinus_Lambda_pi) = 40",
    "StringFlav:probStoUD = 0.8",
    *BARYON_RICH,
)
# The literal implementation has neither phi -> rho pi nor lepton pairs.
PAPER_DECAYS = ("333:onMode = off", "333:onIfMatch = 321 -321")
SPIN_PLUS, SPIN_MINUS = np.array([0.5, -0.6, 0.4]), np.array([-0.3, 0.5, 0.7])
ENDS = [(3, -3), (2, 2103), (3, 2101), (-3203, -1), (-2203, 3303)]


def gun(plus, minus):
    return (
        f"StringGun:idPlus = {plus}",
        f"StringGun:idMinus = {minus}",
        f"StringGun:polarisationPlus = {vector(SPIN_PLUS)}",
        f"StringGun:polarisationMinus = {vector(SPIN_MINUS * (minus != 2101))}",
    )


def compare_with_literal(source, events, frame_and_ends):
    parameters, s = model_parameters(source.values), Sample(source.next_batch(events))
    weights, pol = evaluate(s.batch, parameters)
    assert_allclose(pol, s.pol, atol=1e-6)
    baryons = 0
    for event in range(len(s.batch)):
        if not s.hasSpin[(s.event == event) & (s.rank > 0)].all():
            continue  # a ministring's last resort, which the model has no vertex for
        chain, decays = literal.read_chain(parameters, s, event, *frame_and_ends(s, event))
        if source.values["StringSpinner:mode"] == "weight":
            assert_allclose(s.events["weight"][event], chain.weight().real, rtol=1e-6)
        chain.acceptances = [decay.acceptance() for decay in decays]
        assert_allclose(weights[event], chain.weight().real, rtol=1e-5)
        for j, decay in enumerate(decays):
            if decay.size == 2:
                for index, expected in decay.polarisations(chain.density(j)):
                    assert_allclose(s.pol[index], expected, atol=1e-5)
                    baryons += 1
    assert baryons > events / 2


@pytest.mark.parametrize(("plus", "minus"), ENDS)
@pytest.mark.parametrize(("mode", "mass"), [("veto", 9), ("weight", 3.6)])
def test_gun_events_have_the_literal_weight_and_polarisations(plus, minus, mode, mass):
    settings = (f"StringSpinner:mode = {mode}", f"StringGun:eCM = {mass}", "StringGun:theta = 2")
    source = stream("gun paper", *GENERIC, *PAPER_DECAYS, *gun(plus, minus), *settings)

    def frame_and_ends(s, event):
        frame = literal.to_string_frame(*s.p[s.start[event] + [1, 2]], np.array([1, 0.3, 0.9, 0]))
        axes = frame[1:, 1:]
        return frame, literal.independent_ends(plus, axes @ SPIN_PLUS, minus, axes @ SPIN_MINUS)

    compare_with_literal(source, 60, frame_and_ends)


def test_boosted_annihilation_has_the_literal_weight_and_polarisations():
    beams = ("Beams:frameType = 3", "Beams:pxA = 9", "Beams:pzA = 60", "Beams:pzB = -25")
    settings = ("23:onMode = off", "23:onIfAny = 2 3", "StringSpinner:beamHelicity = 0.6")
    source = stream("lep paper", *GENERIC, *PAPER_DECAYS, *beams, *settings)

    def frame_and_ends(s, event):
        quark = s.mother[np.flatnonzero((s.event == event) & (s.rank == 1))[0]]
        electron = s.p[s.start[event] + 1]
        frame = literal.to_string_frame(s.p[quark], s.p[quark + 1], electron)
        beam, energy = frame @ electron, 2 * (frame @ s.p[quark])[0]
        arguments = (s.id[quark], s.m[quark], energy**2, beam[3] / beam[0])
        bosons = Electroweak(z_width=source.pythia.particleData.mWidth(23))
        annihilation(bosons, *arguments, 0.6, joint := np.empty((4, 4)))
        return frame, literal.quark_ends(joint)

    compare_with_literal(source, 8, frame_and_ends)


def conjugated(batch):
    """Charge-conjugated gun events without decays, listed from the end that is now the triplet."""
    s = Sample(batch)
    index = np.arange(len(s.id))
    first_hadron = np.flatnonzero(s.rank == 1)[s.event]
    start, end = s.start[s.event], batch.offsets[1:][s.event]
    order = np.where(s.rank > 0, first_hadron + end - 1 - index, start + first_hadron - index)
    order[s.start] = s.start
    particles = dict(batch.particles)
    for name in ("e", "px", "py", "pz", "m", "id", "status"):
        particles[name] = particles[name][order]
    particles["id"] = np.where(np.isin(particles["id"], (21, 90)), 1, -1) * particles["id"]
    is_long = np.isin(particles["status"], (83, 84))
    particles["status"] = np.where(is_long, 83 + 84 - particles["status"], particles["status"])
    for name in ("breakId", "breakKT"):
        particles[name] = np.where(s.rank > 0, particles[name][order - 1], 0)
    # Regions are counted from the other end too.
    a, b = np.divmod(np.where(s.rank > 0, particles["breakRegion"][order - 1], 0), 10_000)
    partons = first_hadron - start - 1
    particles["breakRegion"] = np.where(a > 0, 10_000 * (partons - b) + partons - a, 0)
    swapped = {name: batch.events[f"spin_{name[6]}{name[5]}"] for name in JOINT_NAMES}
    return Batch(batch.offsets, batch.events | swapped, particles), order


@pytest.mark.parametrize(("plus", "minus"), [*ENDS, (4, -5)])
@pytest.mark.parametrize("gluon", ["0,0,0", "3,1,-2"])
def test_the_chain_is_the_same_from_either_end(plus, minus, gluon):
    settings = ("HadronLevel:Decay = off", "StringGun:eCM = 20", f"StringGun:gluon = {gluon}")
    source = stream("gun", *GENERIC, *gun(plus, minus), *settings)
    batch, parameters = source.next_batch(300), model_parameters(source.values)
    assert np.any((np.abs(batch.particles["id"]) > 1000) & (batch.particles["id"] % 10 == 4))
    weight, pol = evaluate(batch, parameters)
    reverse, order = conjugated(batch)
    reverse_weight, reverse_pol = evaluate(reverse, parameters)
    assert weight.std() > 0.5
    assert_allclose(reverse_weight, weight, rtol=1e-5)
    assert_allclose(reverse_pol, pol[order], atol=1e-4)


def test_lambda_and_antilambda_decays_are_correlated_as_in_collins_knowles():
    source = stream(
        "belle paper",
        *BARYON_RICH,
        "Beams:eCM = 3.2",
        "23:onMode = off",
        "23:onIfAny = 3",
        "PhaseSpace:mHatMin = 2",
        "StringSpinner:alpha(Lambda_p_pi) = 1",
        "3122:onMode = off",
        "3122:onIfMatch = 2212 211",
    )
    parameters, s = model_parameters(source.values), Sample(source.next_batch(10_000))
    parents = s.decays(3122, 2212, 211)
    first = parents[(s.rank[parents] == 1) & np.isin(parents + 1, parents)]
    first = first[s.is_last_rank[first + 1]][:2000]
    rng, ours, theirs = np.random.default_rng(1), [], []
    for index in first:
        event, quark = s.event[index], s.mother[index]
        electron = s.p[s.start[event] + 1]
        frame = literal.to_string_frame(s.p[quark], s.p[quark + 1], electron)
        cos2, slow = ((frame @ electron)[3] / 1.6) ** 2, (s.m[quark] / 1.6) ** 2
        # The photon makes the pair in the spin states (cos, 0, -sin m / E) and (0, 1, 0).
        states = np.array([[np.sqrt(cos2), 0, 0], [0, 1, 0]])
        states[0, 2] = -np.sqrt((1 - cos2) * slow) * np.sign((frame @ electron)[3])
        joint = np.eye(4)
        joint[1:, 1:] -= 2 * states.T @ states / np.sum(states**2)
        chain, decays = literal.read_chain(parameters, s, event, frame, literal.quark_ends(joint))
        drawn = literal.collins_knowles(chain, {0: (2212, 211), 1: (2212, 211)}, rng)
        ours.append(decays[0].n @ joint[1:, 1:] @ decays[1].n)
        theirs.append(drawn[0] @ joint[1:, 1:] @ drawn[1])
    assert_agree(s.mean(first, np.array(ours)), s.mean(first, np.array(theirs)))
