"""Decay angles from real Pythia against the stored polarisations and the model's closed forms."""

import numpy as np
import pytest
from samples import (
    BARYON_RICH,
    assert_measures,
    assert_vanishes,
    boost,
    dot,
    sample,
    unboost,
    unit,
)

# Rare channels are made common, and small asymmetries large enough to measure.
HYPERON_SETTINGS = (
    *BARYON_RICH,
    "StringGun:eCM = 6",
    "StringGun:idPlus = 3",
    "StringGun:idMinus = -3",
    "StringGun:polarisationPlus = 0.6,0.6,0.5",
    "StringGun:polarisationMinus = -0.6,0.6,0.5",
    "StringFlav:probStoUD = 0.8",
    "StringFlav:probSQtoQQ = 1",
    "StringFlav:probQQ1toQQ0 = 0.1",
    "3122:oneChannel = 1 0.6 0 2212 -211",
    "3122:addChannel = 1 0.2 0 2112 111",
    "3122:addChannel = 1 0.2 0 2112 22",
    "3222:oneChannel = 1 0.4 0 2212 111",
    "3222:addChannel = 1 0.3 0 2112 211",
    "3222:addChannel = 1 0.3 0 2212 22",
    "3322:oneChannel = 1 0.4 0 3122 111",
    "3322:addChannel = 1 0.3 0 3122 22",
    "3322:addChannel = 1 0.3 0 3212 22",
    "StringSpinner:alpha(Lambda_n_gamma) = -0.8",
    "StringSpinner:alpha(SigmaPlus_n_pi) = 0.9",
    "StringSpinner:alpha(SigmaMinus_n_pi) = -0.9",
    "StringSpinner:phi(XiMinus_Lambda_pi) = 50",
)
ALPHAS = {
    (3122, 2212, 211): 0.7477,
    (3122, 2112, 111): 0.67,
    (3122, 2112, 22): -0.8,
    (3222, 2212, 111): -0.9768,
    (3222, 2112, 211): 0.9,
    (3222, 2212, 22): -0.6939,
    (3112, 2112, 211): -0.9,
    (3312, 3122, 211): -0.3854,
    (3322, 3122, 111): -0.3706,
    (3322, 3122, 22): -0.723,
    (3322, 3212, 22): -0.6866,
}


@pytest.fixture(scope="module")
def hyperons():
    return sample("gun", *HYPERON_SETTINGS, events=100_000)


def analysed(s, parents, pol, direction=None):
    """alpha, from the decay directions against `pol`; antihyperons count with a minus sign."""
    n = s.at_rest(s.daughter[parents], parents) if direction is None else direction
    size = np.linalg.norm(pol, axis=1) + 1e-9
    return s.slope(parents, 3 * np.sign(s.id[parents]) * dot(n, pol) / size, size)


@pytest.mark.parametrize("charge", [1, -1])
@pytest.mark.parametrize("decay", ALPHAS)
def test_decay_angles_follow_the_stored_polarisation(hyperons, decay, charge):
    s = hyperons
    parents = s.decays(*decay)
    parents = parents[np.sign(s.id[parents]) == charge]
    assert_measures(analysed(s, parents, s.pol[parents]), ALPHAS[decay], power=5)


def test_stored_polarisation_holds_under_a_cut_on_another_decay(hyperons):
    s = hyperons
    parents = s.decays(3122, 2212, 211)
    first = parents[:-1][s.event[parents[:-1]] == s.event[parents[1:]]]
    second = parents[np.searchsorted(parents, first) + 1]
    first = first[s.at_rest(s.daughter[second], second)[:, 2] > 0]
    assert_measures(analysed(s, first, s.pol[first]), 0.7477)


def cascades(s, *decay):
    """Parents whose Lambda goes to p pi, n of the Lambda, and n of the proton in the same axes."""
    parents = s.decays(*decay)
    parents = parents[np.isin(s.daughter[parents], s.decays(3122, 2212, 211))]
    lambdas = s.daughter[parents]
    in_parent = [boost(s.p[i], s.p[parents]) for i in (lambdas, s.daughter[lambdas])]
    return parents, unit(in_parent[0][:, 1:]), unit(boost(*in_parent[::-1])[:, 1:])


def stored_in_parent_axes(s, parents):
    lambdas = s.daughter[parents]
    spin = unboost(np.insert(s.pol[lambdas], 0, 0, axis=1), s.p[lambdas])
    return boost(boost(spin, s.p[parents]), boost(s.p[lambdas], s.p[parents]))[:, 1:]


def test_xi_to_lambda_to_proton(hyperons):
    s = hyperons
    parents, n, proton = cascades(s, 3312, 3122, 211)
    sign, spin = np.sign(s.id[parents])[:, None], s.pol[parents]
    alpha, root, along = -0.3854 * sign, np.sqrt(1 - 0.3854**2), dot(spin, n)[:, None]
    beta_term = sign * root * np.sin(np.radians(50)) * np.cross(spin, n)
    gamma_term = root * np.cos(np.radians(50)) * (spin - along * n)
    terms = [term / (1 + alpha * along) for term in ((alpha + along) * n, beta_term, gamma_term)]
    assert np.allclose(stored_in_parent_axes(s, parents), sum(terms), atol=1e-6)
    for term in terms:
        assert_measures(analysed(s, parents, term, proton), 0.7477)


def test_sigma0_to_lambda_to_proton(hyperons):
    s = hyperons
    parents, n, proton = cascades(s, 3212, 3122, 22)
    expected = -dot(s.pol[parents], n)[:, None] * n
    assert np.allclose(stored_in_parent_axes(s, parents), expected, atol=1e-6)
    assert_measures(analysed(s, parents, expected, proton), 0.7477)
    assert_vanishes(analysed(s, parents, s.pol[parents], n), 0.04)


def along_string(s, parents, *daughters):
    """The cosine to the string's axis, z, in the frame that the paper's two boosts reach."""
    longitudinal = s.p[parents] * [1, 0, 0, 1]
    moved = [
        boost(boost(s.p[i], longitudinal), boost(s.p[parents], longitudinal)) for i in daughters
    ]
    n = moved[0][:, 1:] if len(moved) == 1 else np.cross(moved[0][:, 1:], moved[1][:, 1:])
    return unit(n)[:, 2]


def test_vector_meson_decays_show_the_alignment():
    omega = ("223:oneChannel = 1 0.5 1 211 -211 111", "223:addChannel = 1 0.5 0 111 22")
    settings = ("StringGun:polarisationPlus = 0,0,0", "StringSpinner:GLGT = 2", *omega)
    s = sample("gun", *settings, events=15_000)
    rho_00 = 4 / 6
    # The mean of (3 cos^2 - 1) / 2 is (3 rho_00 - 1) / 5 for V.n, and -1/2 of that for a photon.
    for decay, factor in (((113, 211, 211), 1), ((223, 211, 211, 111), 1), ((223, 111, 22), -0.5)):
        parents = s.decays(*decay)
        parents = parents[s.rank[parents] > 0]
        cos = along_string(s, parents, *(s.daughter[parents] + i for i in range(len(decay) - 2)))
        assert_measures(s.mean(parents, 1.5 * cos**2 - 0.5), factor * (3 * rho_00 - 1) / 5)


def test_sigma_star_hands_five_ninths_of_a_quark_spin_to_its_lambda():
    s = sample(
        "gun",
        "StringGun:idPlus = 3",
        "StringGun:polarisationPlus = 0,0,1",
        "StringSpinner:mQQ = 10",  # the propagator becomes 1: the diquark stays unpolarised
        "StringFlav:probQQtoQ = 1",
        "StringFlav:probQQ1toQQ0 = 1",
        "StringPT:sigma = 0.02",  # so that lab axes and the paper's agree
        events=12_000,
    )
    parents = np.concatenate([s.decays(code, 3122, 211) for code in (3224, 3114)])
    lambdas = s.daughter[parents[s.rank[parents] == 1]]
    in_parent_axes = stored_in_parent_axes(s, s.mother[lambdas])
    assert_measures(s.mean(lambdas, in_parent_axes[:, 2]), 5 / 9)


def test_omega_polarises_its_lambda_along_its_flight():
    settings = ("StringGun:idPlus = 3", "StringGun:idMinus = 3303", "StringGun:eCM = 5")
    settings += ("StringFlav:probStoUD = 1", "StringFlav:popcornRate = 0")
    s = sample("gun", *settings, "StringSpinner:alpha(Omega_Lambda_K) = 0.7", events=10_000)
    parents, n, proton = cascades(s, 3334, 3122, 321)
    assert_measures(analysed(s, parents, n, proton), 0.7 * 0.7477)


def test_lambda_c_takes_the_charm_spin_and_its_decays_analyse_it():
    s = sample(
        "gun",
        "StringGun:idPlus = 4",
        "StringGun:polarisationPlus = 0,0,-1",
        "StringFlav:probQQtoQ = 1",
        "4122:oneChannel = 1 0.25 0 3122 211",
        "4122:addChannel = 1 0.25 0 3212 211",
        "4122:addChannel = 1 0.25 0 3222 111",
        "4122:addChannel = 1 0.25 0 2212 311",
        events=20_000,
    )
    direct = (s.id == 4122) & (s.rank == 1) & (np.abs(s.breakId) == 2101)
    assert np.allclose(np.linalg.norm(s.pol[direct], axis=1), 1) and s.polZ[direct].mean() < -0.95
    measured = {
        (3122, 211): -0.7681,
        (3212, 211): -0.4655,
        (3222, 111): -0.4843,
        (2212, 311): -0.754,
    }
    for daughters, alpha in measured.items():
        parents = s.decays(4122, *daughters)
        assert_measures(analysed(s, parents, s.pol[parents]), alpha)


def test_d_star_is_not_aligned_in_the_heavy_quark_limit():
    s = sample("gun", "StringGun:idPlus = 4", "StringGun:polarisationPlus = 0,0,0", events=8000)
    parents = s.decays(413, 421, 211)
    assert s.hasSpin[parents].all()
    cos = along_string(s, parents, s.daughter[parents])
    assert_vanishes(s.mean(parents, 1.5 * cos**2 - 0.5), 0.015)  # light mesons have 0.30
