import awkward as ak
import numpy as np
import pytest
from runs import random_batch

from stringspinner_baryons.io.arrays import from_awkward, to_awkward


def test_selecting_events_commutes_with_the_conversion():
    batch = random_batch([3, 0, 5, 2])
    keep = np.array([False, True, True, True])
    back, expected = from_awkward(to_awkward(batch)[keep]), batch.select(keep)
    np.testing.assert_array_equal(back.offsets, expected.offsets)
    np.testing.assert_equal(back.events, expected.events)
    np.testing.assert_equal(back.particles, expected.particles)


@pytest.mark.parametrize("length", [3, 5])
def test_a_mask_must_have_one_entry_for_each_event(length):
    with pytest.raises(IndexError):
        random_batch([3, 0, 5, 2]).select(np.ones(length, bool))


def test_particles_are_four_vectors_and_keep_their_stored_mass():
    batch = random_batch([2, 2, 2])
    particles, flat = to_awkward(batch).Particle, batch.particles
    np.testing.assert_allclose(ak.flatten(particles.pt), np.hypot(flat["px"], flat["py"]))
    assert ak.flatten(particles.mass).tolist() == flat["m"].tolist()

    px, py, pz, e = (flat[name].reshape(3, 2).sum(axis=1) for name in ("px", "py", "pz", "e"))
    pair = particles[:, 0] + particles[:, 1]
    np.testing.assert_allclose(pair.mass, np.sqrt(e**2 - px**2 - py**2 - pz**2))
    np.testing.assert_allclose(ak.sum(particles, axis=1).mass, pair.mass)
    np.testing.assert_allclose(particles[:, 0].boostCM_of_p4(particles[:, 0]).p, 0, atol=1e-12)
