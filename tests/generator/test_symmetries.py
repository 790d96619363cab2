"""Every kind of string is symmetric under charge conjugation, parity and rotations.

Each test fragments some partons and their image, maps the image's hadrons back, and compares the
moments of the momenta and polarisations. Nothing here knows the model.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import (
    NO_DECAYS,
    SCALE,
    Sample,
    assert_agree,
    assert_vanishes,
    load_gun,
    load_junction,
    load_loop,
    own_gun,
)
from spin_checks import PIONS

from stringspinner_baryons.batch import Batch, join
from stringspinner_baryons.config.settings import model_parameters
from stringspinner_baryons.generator.veto_limits import shortfall_notes
from stringspinner_baryons.kernels.record.geometry import TWISTS
from stringspinner_baryons.kernels.spin.evaluation import evaluate

SETTINGS = (
    *(NO_DECAYS, "Check:event = off", "StringSpinner:scalarSpin = 1"),
    *("StringFlav:probQQtoQ = 0.4", "StringFlav:probStoUD = 0.6"),
)
EVENTS = 1500 * SCALE
# Among all 4500 comparisons, a larger pull comes by chance for one choice of seeds in 400.
LARGEST_PULL = 5
ENTANGLED = np.diag([1.0, 1, -1, 1])
PRODUCT = np.outer([1, 0.6, -0.6, 0.5], [1, -0.3, 0.8, 0.5])
TWO_GLUONS = [(21, (0, 0, 3)), (21, (0, 0, -3))]
LEGS = [(21, (1.5, 0.9, 1)), (2, (0.3, 0, 2)), (3, (2.2, -0.4, -1)), (1, (-3, -1, -1.5))]

# How the partons are loaded, the partons, and which two have the joint spin that follows.
KINDS = {
    "straight": (load_gun, [(3, (0, 0, 2.5)), (-2, (0, 0, -2.5))], (0, 1), ENTANGLED),
    "with a diquark": (load_gun, [(2, (0, 1, 2)), (3203, (0, 0, -2))], (0, 1), PRODUCT),
    "ministring": (load_gun, [(3, (0, 0, 0.7)), (2103, (0, 0, -0.7))], (0, 1), PRODUCT),
    "with gluons": (
        load_gun,
        [(3, (0, 0, 2)), (21, (1.6, 0.7, 0.3)), (21, (-0.6, 1.5, -0.8)), (-4, (0, -1, -2))],
        *((0, 3), PRODUCT),
    ),
    "two with one source": (
        load_gun,
        [(2, (0, 0, 2)), (21, (1.2, 0.4, 0)), (-1, (-1, 0, -1)), (1, (0, -1, 1)), (-3, (0, 0, -2))],
        *((0, 4), ENTANGLED),
    ),
    "parallel ends": (load_gun, [(1, (0, 0, 2)), (21, (0, 0, -3)), (-2, (0, 0, 1))], (), None),
    "junction": (load_junction, LEGS, (1, 3), PRODUCT),
    "joined legs": (
        load_junction,
        [(2, (0.1, 0, -1.5)), (1, (-0.1, 0, -1.7)), (21, (1.5, 0.9, 1)), (3, (0.3, 0, 2))],
        *((3, 0), PRODUCT),
    ),
    "loop of two": (load_loop, TWO_GLUONS, (), None),
    "loop of three": (load_loop, [(21, (0, 0, 3)), (21, (2, 0, -1)), (21, (-2, 0, -2))], (), None),
}


@dataclass
class Operation:
    rotation: np.ndarray
    parity: int = 1
    charge: int = 1


def rotation_about(axis, angle):
    turn = np.cross(np.eye(3), np.divide(axis, np.linalg.norm(axis)))
    return np.eye(3) + np.sin(angle) * turn + (1 - np.cos(angle)) * turn @ turn


ROTATION = rotation_about((1, 2, 0), 0.4) @ rotation_about((0, 0, 1), 1.4)
IDENTITY = Operation(np.eye(3))
OPERATIONS = {
    "C": Operation(np.eye(3), charge=-1),
    "P": Operation(np.eye(3), parity=-1),
    "rotation": Operation(ROTATION),
}


def load_image(source, kind, operation):
    """Spins are axial vectors, and charge conjugation reverses the flow of colour."""
    load, partons, carriers, joint = KINDS[kind]
    partons = [
        (code if code == 21 else operation.charge * code, operation.parity * operation.rotation @ p)
        for code, p in partons
    ]
    if operation.charge < 0 and load is not load_junction:
        partons, carriers = partons[::-1], [len(partons) - 1 - i for i in carriers]
    first_entry = 2 if load is load_junction else 1
    entries = [first_entry + i for i in carriers] or (0, 0)
    turn = np.eye(4)
    turn[1:, 1:] = operation.rotation
    joint = np.eye(4) if joint is None else turn @ joint @ turn.T
    load(source.pythia, source._engine, partons, entries, joint)


def moments(source, kind, operation):
    """The means and errors of sums over the hadrons of an event, after they are mapped back."""
    load_image(source, kind, operation)
    s = Sample(source.next_batch(EVENTS))
    hadrons = np.flatnonzero(s.rank > 0)
    p = operation.parity * s.p[hadrons, 1:] @ operation.rotation
    pol = s.pol[hadrons] @ operation.rotation
    codes, places = np.unique(operation.charge * s.id[hadrons], return_inverse=True)
    charge = np.array([source.pythia.particleData.charge(int(code)) for code in codes])[places]
    baryon_number = (np.sign(codes) * (np.abs(codes) > 1000))[places]

    direction = p / np.hypot(np.linalg.norm(p, axis=1), 0.5)[:, None]
    factors = np.ones(len(p)), *direction.T
    shapes = [a * b for a, b in combinations_with_replacement(factors, 2)]
    spins = np.concatenate([pol.T, np.cross(pol, direction).T])
    amounts = 1, charge, baryon_number, *spins, *(baryon_number * spins)
    values = [np.bincount(s.event[hadrons], a * shape) for a in amounts for shape in shapes]
    return np.array([s.mean(s.start, value) for value in values]).T


def largest_pulls(kind, *settings, names=OPERATIONS):
    source = own_gun(TWO_GLUONS, (), None, *SETTINGS, *settings, load=load_loop)
    mean, error = moments(source, kind, IDENTITY)
    pulls = {}
    for name in names:
        other, other_error = moments(source, kind, OPERATIONS[name])
        # Some sums are the same in every event, as that of the charges is.
        pulls[name] = np.max(np.abs(other - mean) / (np.hypot(error, other_error) + 1e-9))
    return pulls, source


@pytest.mark.parametrize("kind", KINDS)
def test_a_string_and_its_images_have_the_same_moments(kind):
    pulls, _ = largest_pulls(kind)
    assert max(pulls.values()) < LARGEST_PULL


def test_mode_weight_keeps_pythias_loops_which_violate_c_and_says_so():
    """This also shows that the moments can tell."""
    pulls, source = largest_pulls("loop of two", "StringSpinner:mode = weight", names=["C"])
    assert pulls["C"] > LARGEST_PULL
    (note,) = shortfall_notes(source.tally().counters)
    assert note.startswith("100.0% of the strings are gluon loops") and "mode weight" in note


@pytest.mark.parametrize("mode", ["veto", "mirror"])
def test_baryons_and_antibaryons_of_a_loop_have_the_same_polarisation(mode):
    settings = *SETTINGS, "StringSpinner:scalarSpin = 0", f"StringSpinner:mode = {mode}"
    s = Sample(own_gun(TWO_GLUONS, (), None, *settings, load=load_loop).next_batch(4 * EVENTS))
    found = []
    for sign in (1, -1):
        which = np.flatnonzero((s.rank > 0) & (sign * s.id > 1000) & (np.abs(s.id) % 10 == 2))
        azimuth = np.arctan2(s.py[which], s.px[which])
        across = np.cos(azimuth) * s.polY[which] - np.sin(azimuth) * s.polX[which]
        found.append(s.mean(which, np.sign(s.pz[which]) * across))
    assert_agree(*found, power=5)


def test_a_loop_of_two_gluons_prefers_no_azimuth():
    source = own_gun(TWO_GLUONS, (), None, *SETTINGS, *PIONS, load=load_loop)
    s = Sample(source.next_batch(5 * EVENTS))
    hadrons = np.flatnonzero(s.rank > 0)
    for wave in (np.cos, np.sin):
        moment = s.mean(hadrons, wave(2 * np.arctan2(s.py[hadrons], s.px[hadrons])))
        assert_vanishes(moment, precision=0.004)


def test_the_weight_of_a_loop_of_two_gluons_turns_with_it():
    """So a loop from a decay can be turned with its parent."""
    source = own_gun(TWO_GLUONS, (), None, *SETTINGS, load=load_loop)
    s, parameters = Sample(source.next_batch(300)), model_parameters(source.values)
    turned = dict(zip(("px", "py", "pz"), ROTATION @ s.p[:, 1:].T, strict=True))
    places = s.start + np.array([[2], [3], [4]])  # of the anchor's x, y and z
    turned["breakAnchor"] = s.breakAnchor.copy()
    turned["breakAnchor"][places] = ROTATION @ s.breakAnchor[places]
    weight, pol = evaluate(s.batch, parameters)
    batch = Batch(s.batch.offsets, s.events, s.batch.particles | turned)
    turned_weight, turned_pol = evaluate(batch, parameters)
    assert weight.std() > 0.3
    assert_allclose(turned_weight, weight, rtol=1e-5)
    assert_allclose(turned_pol, pol @ ROTATION.T, atol=1e-5)


def conjugate_loop(event, gluons):
    """A batch of one loop, read the other way round, and the order of its entries."""
    old, size = event.particles, event.offsets[1]
    first, pieces = gluons + 1, gluons + 1  # the first hadron; the first break's piece comes twice
    order = np.r_[0, gluons:0:-1, size - 1 : gluons : -1]
    new = old | {name: old[name][order] for name in ("e", "px", "py", "pz", "m", "id", "status")}
    new["id"][first:] *= -1
    new["status"][first:] = 83 + 84 - new["status"][first:]
    for name in ("breakId", "breakKT", "breakRegion"):  # each break passes to its other neighbour
        new[name] = np.zeros_like(old[name])
        new[name][first:-1] = old[name][first:-1][::-1]
    a, b = np.divmod(new["breakRegion"], 10_000)
    new["breakRegion"] = np.where(a > 0, 10_000 * (pieces + 1 - b) + pieces + 1 - a, 0)
    # The first break's k is reversed, and so must be the z of every hadron, and with it the normal.
    new["breakRegion"][-1] = TWISTS + 1 - old["breakRegion"][-1]

    lead = np.flatnonzero(old["breakRegion"])[0]
    following = lead % gluons + 1
    new["breakRegion"][gluons + 1 - following] = old["breakRegion"][lead]
    piece = [old[name][[lead, following]].mean() for name in ("e", "px", "py", "pz")]
    places = [1, 2, first, first + 1]
    new["breakAnchor"] = np.zeros(size)
    new["breakAnchor"][places] = piece - old["breakAnchor"][places]
    return Batch(event.offsets, event.events, new), order


@pytest.mark.parametrize(
    "partons",
    [TWO_GLUONS, KINDS["loop of three"][1], [*TWO_GLUONS, (21, (1, 1, 0)), (21, (-1, 0.5, 0))]],
    ids=["two", "three", "four"],
)
def test_a_loop_and_its_charge_conjugate_have_the_same_weight_and_polarisations(partons):
    source = own_gun(partons, (), None, *SETTINGS, load=load_loop)
    batch, parameters = source.next_batch(150), model_parameters(source.values)
    pairs = [conjugate_loop(batch.select(np.arange(150) == i), len(partons)) for i in range(150)]
    weight, pol = evaluate(batch, parameters)
    other_weight, other_pol = evaluate(join([event for event, _ in pairs]), parameters)
    order = np.concatenate(
        [start + pair[1] for start, pair in zip(batch.offsets[:-1], pairs, strict=True)]
    )
    assert weight.std() > 0.3 and np.abs(pol).max() > 0.5
    assert_allclose(other_weight, weight, rtol=1e-4)
    assert_allclose(other_pol, pol[order], atol=1e-4)
