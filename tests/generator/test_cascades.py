"""Decays of all momenta, with several heirs, and from spin 0: in events from real Pythia."""

from dataclasses import replace

import literal
import literal_decays
import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import (
    BARYON_RICH,
    Sample,
    assert_measures,
    boost,
    dot,
    minkowski,
    sample,
    stream,
    unboost,
    unit,
)

from stringspinner_baryons.batch import join
from stringspinner_baryons.config.settings import model_parameters
from stringspinner_baryons.kernels.spin.evaluation import evaluate
from stringspinner_baryons.model import decays
from stringspinner_baryons.model.channels import FullChannel
from stringspinner_baryons.model.parameters import Parameters

ALPHA = 0.7477
ONLY_PROTONS = "3122:oneChannel = 1 1 0 2212 -211"
SEMILEPTONIC = "4122:oneChannel = 1 1 22 -11 12 3122"
BOTTOM = (
    "5122:oneChannel = 1 0.8 22 -12 11 4122",
    "5122:addChannel = 1 0.2 22 -16 15 4122",
    "4122:oneChannel = 1 0.3 22 -13 14 3122",
    "4122:addChannel = 1 0.7 0 3122 213",
)


def baryon_gun(quark, mass):
    """A polarised heavy quark or antiquark, on a short string with a scalar diquark."""
    own, other = ("Plus", "Minus") if quark > 0 else ("Minus", "Plus")
    return (
        f"StringGun:id{own} = {quark}",
        f"StringGun:id{other} = {np.sign(quark) * 2101}",
        f"StringGun:polarisation{own} = 0.6,-0.48,0.64",
        f"StringGun:polarisation{other} = 0,0,0",
        f"StringGun:eCM = {mass}",
        "StringGun:theta = 1",
        "StringFlav:probQQtoQ = 1",
        "StringFlav:probQQ1toQQ0 = 0.0001",
        "StringFlav:probStoUD = 0.01",
        "StringFlav:popcornRate = 0",
        ONLY_PROTONS,
    )


@pytest.fixture(scope="module", params=[1, -1])
def bottom(request):
    return request.param, sample("gun", *baryon_gun(5 * request.param, 8.5), *BOTTOM, events=12_000)


def seen_from(s, which, *ancestors):
    """Momenta after pure boosts to the rest frame of each ancestor in turn."""
    p, frames = s.p[which], [s.p[i] for i in ancestors]
    while frames:
        p, *frames = (boost(v, frames[0]) for v in (p, *frames[1:]))
    return p


def direction(s, which, *ancestors):
    return unit(seen_from(s, which, *ancestors)[:, 1:])


def pol_seen_from(s, which, parents):
    spin = unboost(np.insert(s.pol[which], 0, 0, axis=1), s.p[which])
    return boost(boost(spin, s.p[parents]), boost(s.p[which], s.p[parents]))[:, 1:]


def without_heavy(parameters):
    return replace(
        parameters, channels=tuple(c for c in parameters.channels if c.parent not in (4122, 5122))
    )


def test_weights_and_polarisations_are_the_literal_ones(bottom):
    s, parameters = Sample(bottom[1].batch.cut(0, 220)), Parameters()
    weight, pol = evaluate(s.batch, parameters)
    assert_allclose(pol, s.pol, atol=1e-6)
    ratio = weight / evaluate(s.batch, without_heavy(parameters))[0]
    parents = np.flatnonzero(np.abs(s.id) == 5122)
    assert len(parents) > 50
    for index in parents:
        cascade = literal_decays.Cascade(parameters, s, index, literal.boost_matrix(s.p[index]))
        density = literal.rho(s.pol[index])
        assert_allclose(ratio[s.event[index]], np.trace(density @ cascade.acceptance()), rtol=1e-5)
        found, expected = zip(*cascade.polarisations(density), strict=True)
        assert len(found) == 4
        assert_allclose(s.pol[list(found)], expected, atol=1e-5)
        assert s.hasSpin[list(found)].all()


def test_redrawn_decays_keep_momentum_masses_and_vertices(bottom):
    _, s = bottom
    products = np.flatnonzero(np.abs(s.status) > 90)
    mothers, sums = np.unique(s.mother[products]), np.zeros_like(s.p)
    np.add.at(sums, s.mother[products], s.p[products])
    assert_allclose(sums[mothers], s.p[mothers], atol=1e-6)
    assert_allclose(minkowski(s.p, s.p)[products], s.m[products] ** 2, atol=1e-6)
    vertex = np.stack([s.vt, s.vx, s.vy, s.vz], axis=1)
    flight = vertex[products] - vertex[s.mother[products]]
    velocity = s.p[s.mother[products]] / s.e[s.mother[products], None]
    assert_allclose(flight, flight[:, :1] * velocity, atol=1e-6, rtol=1e-6)
    assert np.all(s.weight == 1)


def test_the_lambda_b_sends_its_neutrino_and_lepton_as_v_minus_a_says(bottom):
    sign, s = bottom
    parents = s.decays(5122, 12, 11, 4122)
    neutrino, lepton = (seen_from(s, s.daughter[parents] + i, parents) for i in (0, 1))
    spin = sign * s.pol[parents]
    size = np.linalg.norm(spin, axis=1)
    assert_measures(s.slope(parents, 3 * dot(unit(neutrino[:, 1:]), spin) / size, size), 1, 25)

    # The same on a grid in the two energies, from |M|^2 = xi^2 (p_c.p_l) (p_b - m s).p_nu.
    parent, daughter = 5.6194, 2.28646
    nu, ell = np.meshgrid(*[(np.arange(600) + 0.5) / 600 * parent / 2] * 2)
    baryon = parent - nu - ell
    cos = (baryon**2 - daughter**2 - nu**2 - ell**2) / (2 * nu * ell)
    rate = nu * (parent**2 - daughter**2 - 2 * parent * nu) * (np.abs(cos) < 1)
    rate = rate * np.exp(-2 * literal_decays.SLOPE * (baryon / daughter - 1))
    for found, expected in ((neutrino[:, 0], nu), (lepton[:, 0], ell)):
        assert_measures(s.mean(parents, found), np.average(expected, weights=rate), 150)
    along = 3 * dot(lepton[:, 1:], spin) / size
    assert_measures(s.slope(parents, along, size), np.average(ell * cos, weights=rate))


def test_the_neutrino_follows_the_spin_beside_an_excited_lambda_c_too():
    s = sample("gun", *baryon_gun(-5, 8.5), "5122:oneChannel = 1 1 22 -14 13 4124", events=4000)
    parents = s.decays(5122, 14, 13, 4124)
    spin, size = s.pol[parents], np.linalg.norm(s.pol[parents], axis=1)
    along = 3 * dot(direction(s, s.daughter[parents], parents), spin) / size
    assert_measures(s.slope(parents, along, size), -1, 20)
    assert not s.hasSpin[s.daughter[parents] + 2].any()


def test_both_heirs_of_lambda_rho_decay_together(bottom):
    sign, s = bottom
    parents = s.decays(4122, 3122, 213)
    hyperon, vector = s.daughter[parents], s.daughter[parents] + 1
    n = direction(s, hyperon, parents)
    proton = direction(s, s.daughter[hyperon], parents, hyperon)
    pion = direction(s, s.daughter[vector], parents, vector)
    assert_measures(s.mean(parents, 3 * dot(proton, n) / ALPHA), -0.763, 15)
    rates = literal_decays.helicity_rates(2.28646, 1.11568, s.m[vector] ** 2, 0).sum(axis=1)
    longitudinal = rates[0] / rates.sum(axis=0)
    assert_measures(s.mean(parents, 2.5 * dot(pion, n) ** 2 - 0.5), longitudinal.mean(), 25)
    # The part of the Lambda's polarisation that is odd in the pion's azimuth about n.
    across = unit(pion - dot(pion, n)[:, None] * n) * np.sign(dot(pion, n))[:, None]
    stored = dot(pol_seen_from(s, hyperon, parents), across)
    seen, has_any = 3 * sign * dot(proton, across) / ALPHA, np.abs(stored) > 1e-6
    assert_measures(s.slope(parents[has_any], seen[has_any], stored[has_any]), 1, 8)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_semileptonic_lambda_has_the_measured_helicity(sign):
    s = sample("gun", *baryon_gun(4 * sign, 4.5), SEMILEPTONIC, events=12_000)
    parents = s.decays(4122, 11, 12, 3122)
    hyperon = s.daughter[parents] + 2
    n = direction(s, hyperon, parents)
    helicity = dot(pol_seen_from(s, hyperon, parents), n)
    assert_measures(s.mean(parents, sign * helicity), -0.875, 150)
    proton = direction(s, s.daughter[hyperon], parents, hyperon)
    assert_measures(s.mean(parents, 3 * dot(proton, n) / ALPHA), -0.875, 20)
    q = s.p[parents] - s.p[hyperon]
    assert_measures(s.mean(parents, minkowski(q, q)), literal_decays.lambda_c_means()[1], 80)


def test_redrawn_momenta_do_not_depend_on_the_size_of_batches():
    one, other = (stream("gun", *baryon_gun(5, 8.5), *BOTTOM) for _ in range(2))
    whole, parts = one.next_batch(200), join([other.next_batch(n) for n in (1, 70, 129)])
    assert_allclose(whole.particles["px"], parts.particles["px"], atol=1e-9)


def test_a_simple_amplitude_gives_the_same_as_a_full_one():
    def full(parent, daughters, amplitude, *arguments):
        return FullChannel(
            "", parent, daughters, lambda p: amplitude(unit(p[:, 0, :3]), *arguments)
        )

    copies = (
        full(3312, (3122, -211), decays.non_leptonic, -0.3854, np.radians(-1.5032)),
        full(3224, (3122, 211), decays.three_halves, 0, 0),
        full(3334, (3122, -321), decays.three_halves, 0.0154, 0),
        full(323, (311, 211), decays.vector_to_pseudoscalars),
        full(333, (213, -211), decays.vector_to_vector),
    )
    source = stream("belle", *BARYON_RICH, "StringFlav:probStoUD = 1")
    batch, parameters = source.next_batch(2000), model_parameters(source.values)
    s = Sample(batch)
    assert all(len(s.decays(c.parent, *np.abs(c.daughters))) for c in copies)
    found = evaluate(batch, replace(parameters, channels=copies + parameters.channels))
    for one, other in zip(found, evaluate(batch, parameters), strict=True):
        assert_allclose(one, other, rtol=1e-6, atol=1e-7)


@pytest.fixture(scope="module")
def mesons():
    channels = ("-323 211", "223 311", "113 9010221", "-313 22", "223 22")
    return sample(
        "gun",
        *("StringGun:idPlus = 4", "StringGun:idMinus = -4", "StringGun:eCM = 4.6"),
        "421:onMode = off",
        *(f"421:addChannel = 1 0.2 0 {products}" for products in channels),
        events=12_000,
    )


@pytest.mark.parametrize(
    ("vector", "sister", "expected"),
    [(323, 211, 3 / 5), (223, 311, 3 / 5), (113, 9010221, 3 / 5), (313, 22, 0.2), (223, 22, 0.2)],
)
def test_a_vector_from_spin_zero_is_aligned_once(mesons, vector, sister, expected):
    """<cos^2> for cos^2 and sin^2. Pythia has this for K* and rho; twice would be 5/7 and 1/7."""
    s = mesons
    vectors = s.daughter[s.decays(421, vector, sister)]
    vectors = vectors[s.n_daughters[vectors] == (3 if vector == 223 else 2)]
    vectors = vectors[np.abs(s.id[s.daughter[vectors] + 1]) > 100]
    n, second = (direction(s, s.daughter[vectors] + i, vectors) for i in (0, 1))
    n = unit(np.cross(n, second)) if vector == 223 else n
    cos = dot(n, direction(s, s.mother[vectors], vectors))
    assert_measures(s.mean(vectors, cos**2 - 1 / 3), expected - 1 / 3, 20)
    assert s.hasSpin[vectors].all()


def test_the_eta_c_correlates_its_daughters():
    s = sample(
        "gun",
        *("StringGun:idPlus = 5", "StringGun:idMinus = -5", "StringGun:eCM = 11.3"),
        *("511:oneChannel = 1 1 0 441 311", "521:oneChannel = 1 1 0 441 321"),
        *("441:oneChannel = 1 0.7 0 -3122 3122", "441:addChannel = 1 0.3 0 213 -213"),
        ONLY_PROTONS,
        events=6000,
    )

    def decay_directions(parents):
        heirs = s.daughter[parents], s.daughter[parents] + 1
        return [direction(s, s.daughter[heir], parents, heir) for heir in heirs]

    parents = s.decays(441, 3122, 3122)
    assert_measures(s.mean(parents, 3 * dot(*decay_directions(parents))), ALPHA**2, 25)
    parents = s.decays(441, 213, 213)
    triple = dot(np.cross(*decay_directions(parents)), direction(s, s.daughter[parents], parents))
    assert_measures(s.mean(parents, triple**2 - 2 / 9), 12 / 25 - 2 / 9, 25)


def test_where_nothing_can_be_turned_no_correlation_is_weighted_twice():
    settings = ("HadronLevel:BoseEinstein = on", "421:oneChannel = 1 1 0 -323 211", SEMILEPTONIC)
    source = stream("gun", *baryon_gun(4, 7), *settings, "StringSpinner:mode = weight")
    s = Sample(source.next_batch(1200))
    is_frozen = np.bincount(s.event, np.abs(s.status) == 99) > 0
    vectors = s.daughter[s.decays(421, 323, 211)]
    assert np.array_equal(s.hasSpin[vectors], ~is_frozen[s.event[vectors]])
    assert is_frozen[s.event[vectors]].sum() > 20
    assert is_frozen[s.event[s.decays(4122, 11, 12, 3122)]].sum() > 20
    weight, pol = evaluate(s.batch, Parameters())
    assert_allclose(s.events["weight"][is_frozen], weight[is_frozen], rtol=1e-6)
    assert_allclose(s.pol, pol, atol=1e-6)
