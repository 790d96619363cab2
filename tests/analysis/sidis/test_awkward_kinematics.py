import awkward as ak
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from toy_events import ToyDis, annihilation, boost, hat, on_shell, rotation, unboost

from stringspinner_baryons.analysis import sidis
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.io.arrays import to_awkward

HELPERS = (sidis.z, sidis.pT, sidis.xF, sidis.phi_h)


def literal(lepton, nucleon, scattered, hadron):
    """Boost, turn the photon onto z, turn the lepton onto x, and read the numbers off."""
    photon = lepton - scattered
    z = (unboost(nucleon) @ hadron)[3] / (unboost(nucleon) @ photon)[3]
    move = unboost(nucleon + photon)
    q = move @ photon
    move = rotation([0, 0, 1], -np.arctan2(q[1], q[0])) @ move
    move = rotation([0, 1, 0], -np.arccos(hat(q[:3])[2])) @ move
    k = move @ scattered
    move = rotation([0, 0, 1], -np.arctan2(k[1], k[0])) @ move
    px, py, pz, _ = move @ hadron
    return z, np.hypot(px, py), 2 * pz / (move @ (nucleon + photon))[3], np.arctan2(py, px)


def trento(lepton, nucleon, scattered, hadron):
    """The Trento convention's own formula, in the nucleon's rest frame."""
    k, q, p = ((unboost(nucleon) @ v)[:3] for v in (lepton, lepton - scattered, hadron))
    return np.arctan2(np.cross(k, p) @ hat(q), np.cross(hat(q), k) @ np.cross(hat(q), p))


def random_events(seed, lepton_first=True):
    rng = np.random.default_rng(seed)
    toy = ToyDis(*rng.uniform(0.05, 0.8, (2, 3)), 27.6, lepton_first=lepton_first)
    for code in (211, 2212):
        toy.add(code, rng.normal(size=(3, 3)))
    lab = rotation(hat(rng.normal(size=3)), rng.uniform(0, 6))
    return to_awkward(toy.batch(lab=lab @ boost(on_shell(3 * rng.normal(size=3), 1.0))))


@given(st.integers(0, 10**6), st.booleans())
def test_helpers_equal_boosting_and_rotating(seed, lepton_first):
    events = random_events(seed, lepton_first)
    found = np.stack([ak.to_numpy(helper(events)) for helper in HELPERS], axis=-1)
    p = np.stack([ak.to_numpy(events.Particle[k]) for k in ("px", "py", "pz", "e")], axis=-1)
    beams = (1, 2) if lepton_first else (2, 1)
    for event in range(3):
        for hadron in (4, 5):
            vectors = p[event, [*beams, 3, hadron]]
            assert found[event, hadron] == pytest.approx(literal(*vectors), abs=1e-6)
            assert found[event, hadron, 3] == pytest.approx(trento(*vectors), abs=1e-6)


@pytest.mark.parametrize("helper", HELPERS)
def test_the_result_has_the_shape_of_the_hadrons(helper):
    events = random_events(1)
    everything, chosen = helper(events), events.Particle.px > 0
    assert ak.array_equal(helper(events, events.Particle[chosen]), everything[chosen])
    assert ak.array_equal(helper(events, events.Particle[:, 4]), everything[:, 4])
    assert helper(events[[2, 0]]).tolist() == everything[[2, 0]].tolist()
    assert helper(events[:0]).tolist() == []


def test_a_sum_of_hadrons_has_the_sum_of_their_z():
    events = random_events(2)
    pair = events.Particle[:, 4] + events.Particle[:, 5]
    assert ak.all(np.isclose(sidis.z(events, pair), ak.sum(sidis.z(events)[:, 4:], axis=1)))


def test_wrong_input_is_named():
    events = random_events(3)
    with pytest.raises(SpinnerError, match="not deep inelastic"):
        sidis.z(to_awkward(annihilation(2).batch()))
    with pytest.raises(SpinnerError, match="hadrons of 2 events"):
        sidis.z(events, events.Particle[:2])
    with pytest.raises(SpinnerError, match="array of events"):
        sidis.z(events[0])
