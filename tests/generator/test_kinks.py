"""Strings with gluons against the literal implementation, and the spin of their leading hadrons."""

import literal
import literal_kinks
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import (
    BARYON_RICH,
    NO_DECAYS,
    Sample,
    assert_measures,
    dot,
    load_gun,
    own_gun,
    read_cards,
    sample,
    unit,
    vector,
)
from spin_checks import LITERAL

from stringspinner_baryons import SpinHooks
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.config.settings import model_parameters
from stringspinner_baryons.kernels.hook.foresight import in_frame
from stringspinner_baryons.kernels.lorentz import pair_frame
from stringspinner_baryons.kernels.spin.evaluation import evaluate

SPINS = np.array([0.5, -0.6, 0.4]), np.array([-0.3, 0.5, 0.7])
GLUONS = [(21, (2.1, 0.7, 1.3)), (21, (-0.6, 1.9, -0.8)), (21, (-1.5, -1.1, 0.4))]


@pytest.mark.parametrize(("plus", "minus"), [(3, -2), (2, 2103), (5, -3), (-3203, -5)])
def test_kinked_strings_have_the_literal_weight_and_polarisations(plus, minus):
    pythia, spy = pythia8.Pythia("", False), literal_kinks.Spy()
    spin = SpinHooks().plug_into(pythia)
    pythia.addUserHooksPtr(spy)
    settings = (*LITERAL, "StringSpinner:mode = weight", "Print:quiet = on")
    assert all(map(pythia.readString, read_cards(["gun"], settings).lines)) and pythia.init()
    partons = [(plus, (0.3, 0, 3)), *GLUONS, (minus, (0, -1, -3))]
    load_gun(pythia, spin._engine, partons, (1, 5), np.outer([1, *SPINS[0]], [1, *SPINS[1]]))
    parameters, compared, baryons = model_parameters(spin._engine.values), 0, 0
    for _ in range(60):
        assert pythia.next()
        s = Sample(spin._finished().as_batch())
        primary = np.flatnonzero(s.rank > 0)
        frames, ks, _ = literal_kinks.geometry(spy, s.p[1:6])
        if not s.hasSpin[primary].all() or np.any(np.abs(s.id[primary]) % 10 == 4):
            continue
        near, far = (
            literal_kinks.end_spin(SPINS[i], s.id[row], s.p[row], s.p[[1, 5]], frames[-i])
            for i, row in enumerate((1, 5))
        )
        codes = [plus, *s.breakId[primary[:-1]], minus]
        ends = literal.independent_ends(plus, near, minus, far)
        chain = literal.Chain(parameters, s.id[primary], codes, ks, ends)
        assert_allclose(spin.weight, chain.weight().real, rtol=1e-6)
        decays = [
            literal.Decay(parameters, s, i, literal.to_hadron_frame(axes.matrix(), s.p[i]))
            for i, axes in zip(primary, frames, strict=True)
        ]
        chain.acceptances = [decay.acceptance() for decay in decays]
        assert_allclose(evaluate(s.batch, parameters)[0], chain.weight().real, rtol=1e-5)
        for j, decay in enumerate(decays):
            if decay.size == 2:
                for index, expected in decay.polarisations(chain.density(j)):
                    assert_allclose(s.pol[index], expected, atol=1e-5)
                    baryons += 1
        compared += 1
    assert compared > 45 and baryons > 45


@given(st.integers(0, 2**32).map(np.random.default_rng))
def test_the_forecast_of_pythias_axes_is_right(rng):
    momenta = rng.normal(size=(2, 3))
    plus, minus = np.insert(momenta, 0, np.hypot(np.linalg.norm(momenta, axis=1), 0.5), axis=1)
    region, frame = literal_kinks.region(plus, minus, False), pair_frame(tuple(plus), tuple(minus))
    for kt, axis in ((1 + 0j, region.eX), (1j, region.eY)):
        k = in_frame(kt, frame)
        found = k.real * np.array(frame[1]) + k.imag * np.array(frame[2])
        assert_allclose(found, literal_kinks.four(axis), atol=1e-8)


def test_counting_gives_the_collins_effect_about_the_first_piece_of_a_kinked_string():
    partons = [(2, (0, 0, 30)), (21, (9, 4, -12)), (21, (-5, 8, -3)), (-2, (-2, -7, -6))]
    joint = np.outer([1, 0, 1, 0], [1, 0, 0, 0])
    source = own_gun(partons, (1, 4), joint, NO_DECAYS, "StringFlav:mesonUDvector = 0")
    s = Sample(source.next_batch(15_000))
    assert np.all(s.weight == 1)
    axes = literal_kinks.Axes.any(*literal_kinks.light_like(s.p[1], s.p[2] / 2))
    spin = literal_kinks.end_spin(joint[1:, 0], 2, s.p[1], s.p[[1, 4]], axes)
    first = np.flatnonzero((s.rank == 1) & (s.id % 10 == 1))
    pt = (s.p[first] @ axes.matrix().T)[:, 1:] * [1, 1, 0]
    size = np.linalg.norm(pt, axis=1)
    measured, power = 2 * np.cross([0, 0, 1], unit(pt)) @ spin, 0.66 * size / (0.121 + size**2)
    assert_measures(s.slope(first, measured, power), 1, power=60)


@pytest.mark.parametrize("spin", [(0, 0, 1), (0.6, -0.8, 0)])
def test_a_b_quark_keeps_its_spin_beside_a_collinear_gluon(spin):
    s = sample(
        "gun",
        NO_DECAYS,
        *BARYON_RICH,
        *("StringGun:idPlus = 5", "StringGun:eCM = 70", "StringGun:gluon = 0.5,0,10"),
        f"StringGun:polarisationPlus = {vector(spin)}",
        events=2000,
    )
    first = np.flatnonzero((s.rank == 1) & (s.id == 5122) & (np.abs(s.breakId) == 2101))
    assert len(first) > 100 and np.all(s.mother2[first] == 3)
    # The hadron's velocity differs a little from the quark's, which turns its lab axes.
    assert np.mean(s.pol[first] @ spin) > 0.97


def leading_helicity(quark, baryon, *settings):
    flavour = ("23:onMode = off", f"23:onIfAny = {quark}", "WeakZ0:gmZmode = 2")
    s = sample("lep", NO_DECAYS, *BARYON_RICH, *flavour, *settings, events=4000)
    first = np.flatnonzero((s.rank == 1) & (s.id == baryon) & (np.abs(s.breakId) == 2101))
    first = first[s.pol[first].any(axis=1)]  # and so not from a gluon's splitting
    return s, first, dot(s.pol[first], unit(s.p[first, 1:]))


def test_a_lambda_b_at_the_z_keeps_its_helicity_with_showers():
    (bare, _), (showered, error) = (
        s.mean(first, helicity)
        for switch in ("off", "on")
        for s, first, helicity in [leading_helicity(5, 5122, f"PartonLevel:FSR = {switch}")]
    )
    assert bare == pytest.approx(-0.936, abs=0.015)
    assert 0.97 < showered / bare < 1.01 and error < 0.007


def test_a_light_quarks_helicity_arrives_whole_along_its_piece_of_string():
    s, first, _ = leading_helicity(3, 3122)
    first = first[s.breakRegion[first] > 0]
    along = []
    for i in first:
        partons = s.p[s.mother[i] : s.start[s.event[i]] + s.mother2[i] + 1].copy()
        partons[1:-1] /= 2
        piece = s.breakRegion[i] % 10_000 - 1
        plus, _ = literal_kinks.light_like(*partons[:2])
        _, minus = literal_kinks.light_like(*partons[piece : piece + 2])
        to_rest = literal.to_hadron_frame(literal_kinks.Axes.any(plus, minus).matrix(), s.p[i])
        along.append(s.pol[i] @ literal.in_lab_axes(to_rest, s.p[i])[:, 2])
    assert_measures(s.mean(first, np.array(along)), -0.936, power=100)
