"""First-rank hadrons from real Pythia against the paper's closed forms.

Each test fits the factor between what is measured and what the formula predicts at that pT.
"""

from functools import cache

import literal
import numpy as np
import pytest
from samples import (
    BARYON_RICH,
    NO_DECAYS,
    assert_measures,
    assert_vanishes,
    boost,
    dot,
    sample,
    unboost,
    unit,
    vector,
)

MU, MU_QQ, M_QQ, GL_GT = 0.2 + 0.4j, 0.15 - 0.35j, 0.5, 3.11
THETA, PHI = 2.2, -0.9
SLANTED = np.array([np.sin(THETA) * np.cos(PHI), np.sin(THETA) * np.sin(PHI), np.cos(THETA)])
# The polarised end and the direction of idPlus. Pythia's axes are left-handed in half of them.
SET_UPS = [("Plus", "z"), ("Minus", "z"), ("Plus", "slanted"), ("Minus", "slanted")]


class FirstRank:
    """The hadrons that hold one end of the string; `code` is that end as a triplet."""

    def __init__(
        self, end, direction, code, transverse, longitudinal, mu=MU, mu_qq=MU_QQ, mass=20, more=()
    ):
        sign = 1 if end == "Plus" else -1
        self.axis = sign * (SLANTED if direction == "slanted" else literal.Z)
        across = unit(np.cross(self.axis, [0.6, -0.8, 0.1]))
        self.spin = transverse * across + longitudinal * self.axis
        self.sample = s = sample(
            "gun paper",
            *BARYON_RICH,
            NO_DECAYS,
            f"StringGun:eCM = {mass}",
            f"StringGun:id{end} = {sign * code}",
            "StringGun:polarisationPlus = 0,0,0",
            f"StringGun:polarisation{end} = {vector(self.spin)}",
            f"StringGun:theta = {THETA * (direction == 'slanted')}",
            f"StringGun:phi = {PHI}",
            f"StringSpinner:re(Mu) = {mu.real}",
            f"StringSpinner:im(Mu) = {mu.imag}",
            f"StringSpinner:re(MuQQ) = {mu_qq.real}",
            f"StringSpinner:im(MuQQ) = {mu_qq.imag}",
            *more,
            events=16_000,
        )
        assert np.all(s.weight == 1)
        self.index = np.flatnonzero(s.rank == 1 if end == "Plus" else s.is_last_rank)
        self.next_parton = np.abs(s.breakId[self.index if end == "Plus" else self.index - 1])
        p = s.p[self.index, 1:]
        self.pt_vector = p - np.outer(p @ self.axis, self.axis)
        self.pt = np.linalg.norm(self.pt_vector, axis=1)
        self.normal = unit(np.cross(self.axis, p))
        code, is_diquark = np.abs(s.id[self.index]), self.next_parton > 1000
        self.kinds = {
            "pseudoscalar": code % 10 == 1,
            "vector": code % 10 == 3,
            "baryon": code % 10 == 2,
            "axial": is_diquark & (self.next_parton % 10 == 3),
            "scalar": is_diquark & (self.next_parton % 10 == 1),
        }
        self.collins = 2 * self.normal @ across
        self.spontaneous = dot(s.pol[self.index], self.normal)

    def slope(self, kind, measured, expected):
        chosen = self.kinds[kind]
        return self.sample.slope(self.index[chosen], measured[chosen], expected[chosen])

    def mean(self, kind, values):
        return self.sample.mean(self.index[self.kinds[kind]], values[self.kinds[kind]])

    def polarisation_in_paper_frame(self):
        """The stored polarisations in the rest frame that the paper's two boosts reach."""
        p, pol = self.sample.p[self.index], self.sample.pol[self.index]
        longitudinal = p - np.insert(self.pt_vector, 0, 0, axis=1)
        spin = unboost(np.insert(pol, 0, 0, axis=1), p)
        return boost(boost(spin, longitudinal), boost(p, longitudinal))[:, 1:]


first_rank = cache(FirstRank)


def quark_power(pt):
    return 2 * MU.imag * pt / (abs(MU) ** 2 + pt**2)


def h1_and_norm(pt):
    h1 = abs(MU_QQ) ** 2 + pt**2
    return h1, h1**2 + M_QQ**2 / 3 * (M_QQ**2 + 2 * pt**2 + 2 * (MU_QQ**2).real)


def diquark_power(pt):
    h1, norm = h1_and_norm(pt)
    return 2 * MU_QQ.imag * pt * h1 / norm


@pytest.mark.parametrize(("end", "direction"), SET_UPS)
def test_collins_analysing_powers(end, direction):
    h = first_rank(end, direction, 2, 1, 0)
    f_l = GL_GT**2 / (2 + GL_GT**2)
    assert_measures(h.slope("pseudoscalar", h.collins, quark_power(h.pt)), 1)
    assert_measures(h.slope("vector", h.collins, -f_l * quark_power(h.pt)), 1)
    assert_measures(h.slope("axial", h.collins, -diquark_power(h.pt)), 1)
    assert_vanishes(h.mean("scalar", h.collins), 0.03)


@pytest.mark.parametrize(("end", "direction"), SET_UPS)
def test_spontaneous_polarisation_and_transverse_transfer(end, direction):
    h = first_rank(end, direction, 2, 1, 0)
    # Both are means over the azimuth, in which the terms with the other effect cancel.
    assert_measures(h.slope("axial", h.spontaneous, diquark_power(h.pt)), 1)
    assert_vanishes(h.mean("scalar", h.spontaneous), 0.02)
    transfer = h.polarisation_in_paper_frame() @ h.spin
    assert np.allclose(transfer[h.kinds["scalar"]], 1)
    (h1, norm), third = h1_and_norm(h.pt), M_QQ**2 / 3
    expected = (-norm + h.pt**2 * (h1 + 2 * third) + 2 * third**2) / norm
    assert_measures(h.slope("axial", transfer, expected), 1)


@pytest.mark.parametrize(("end", "direction"), SET_UPS[1:3])
def test_longitudinal_transfer(end, direction):
    h = first_rank(end, direction, 3, 0, 1)
    transfer = h.polarisation_in_paper_frame() @ h.spin
    assert np.allclose(transfer[h.kinds["scalar"]], 1)
    third = M_QQ**2 / 3
    expected = abs(MU_QQ) ** 4 - h.pt**4 - third * (third + 2 * h.pt**2 - 2 * (MU_QQ**2).real)
    assert_measures(h.slope("axial", transfer, expected / h1_and_norm(h.pt)[1]), 1)


@pytest.mark.parametrize(("end", "direction"), SET_UPS[1:3])
@pytest.mark.parametrize(("code", "factor"), [(-2101, -1), (-2203, 1 / 3)])
def test_spontaneous_polarisation_from_a_diquark_end(end, direction, code, factor):
    # At 20 GeV Pythia's kinematic limits take 0.3% off, which this test would see.
    h = first_rank(end, direction, code, 0, 0, mass=300)
    assert_measures(h.slope("baryon", h.spontaneous, factor * quark_power(h.pt)), 1)


@pytest.mark.parametrize(("end", "direction"), SET_UPS[1:3])
def test_collins_effect_from_a_polarised_diquark(end, direction):
    h = first_rank(end, direction, -2203, 1, 0)
    assert_measures(h.slope("baryon", h.collins, quark_power(h.pt)), 1)


@pytest.mark.parametrize(("end", "direction"), SET_UPS[1:3])
def test_the_vertex_of_a_scalar_diquark_polarises_and_analyses_alike(end, direction):
    """1 + c sigma.(z x k) gives 2 c k / (1 + c^2 k^2) along z x k, and the baryon has pT = -k."""
    h = FirstRank(end, direction, 2, 1, 0, more=["StringSpinner:scalarSpin = 2"])
    power = -4 * h.pt / (1 + 4 * h.pt**2)
    assert_measures(h.slope("scalar", h.collins, power), 1, power=40)
    assert_measures(h.slope("scalar", h.spontaneous, power), 1, power=40)


def test_real_masses_give_no_collins_effect_and_no_spontaneous_polarisation():
    h = FirstRank("Plus", "z", 2, 1, 0, mu=0.4 + 0j, mu_qq=0.4 + 0j)
    for kind in ("pseudoscalar", "vector", "axial"):
        assert_vanishes(h.mean(kind, h.collins), 0.04)
    assert_vanishes(h.mean("axial", h.spontaneous), 0.02)
    for end, code in (("Plus", 2), ("Minus", -2101)):
        unpolarised = FirstRank(end, "z", code, 0, 0, mu=0.4 + 0j, mu_qq=0.4 + 0j)
        assert np.abs(unpolarised.sample.pol).max() < 1e-9
