"""The sources against published values and against Dirac spinors."""

import numpy as np
import pytest
from dirac import METRIC, current, fermion_line, u, v
from hypothesis import given
from hypothesis import strategies as st
from literal import ONE, SIGMA, sigma
from numpy.testing import assert_allclose

from stringspinner_baryons.model import sources
from stringspinner_baryons.model.sources import Electroweak, annihilation, scattering

seeds = st.integers(0, 2**32).map(np.random.default_rng)
PHOTON = Electroweak(z=False)


def pair(bosons, quark, mass, s, cos, helicity=0.0):
    joint = np.empty((4, 4))
    return joint, annihilation(bosons, quark, mass, s, cos, helicity, joint)


def exchange(bosons, q2, lepton, quark_code, quark):
    """The photon and Z amplitude between two pairs of spinors, the first an electron line."""
    charge, isospin = (2 / 3, 0.5) if quark_code % 2 == 0 else (-1 / 3, -0.5)
    sin2, z_mass = bosons.sin2_effective, bosons.z_mass
    photon = current(*lepton, -1, 0) * METRIC @ current(*quark, charge, 0) / q2
    z = current(*lepton, -0.5 + 2 * sin2, -0.5) * METRIC
    z = z @ current(*quark, isospin - 2 * charge * sin2, isospin)
    z /= 4 * bosons.sin2 * (1 - bosons.sin2)
    return photon + z / (q2 - z_mass**2 + 1j * max(q2, 0) * bosons.z_width / z_mass)


def helicity_states(n):
    """The spinors of spin -1/2 and +1/2 along n."""
    return np.linalg.eigh(sigma(n))[1].T


@given(st.floats(-1, 1))
def test_photon_gives_the_known_correlations(cos):
    transverse = (1 - cos**2) / (1 + cos**2)
    joint, _ = pair(PHOTON, 2, 0.0, 100.0, cos)
    assert_allclose(joint, np.diag([1, transverse, -transverse, 1]), atol=1e-12)


@pytest.mark.parametrize(("quark", "xx", "z0"), [(1, -0.353, -0.936), (2, -0.745, -0.668)])
def test_z_at_ninety_degrees(quark, xx, z0):
    joint, _ = pair(Electroweak(photon=False), quark, 0.0, 91.1876**2, 0.0)
    assert_allclose([joint[1, 1], joint[3, 0], joint[0, 3]], [xx, z0, z0], atol=1e-3)


@given(seeds)
def test_annihilation_agrees_with_dirac_spinors(rng):
    bosons, quark, energy = Electroweak(), rng.integers(1, 6), rng.uniform(5, 60)
    mass, cos, helicity = rng.uniform(0, 4.8), rng.uniform(-1, 1), rng.uniform(-1, 1)
    beam, p = (
        np.array([np.sqrt(1 - cos**2), 0, cos]),
        np.array([0, 0, np.sqrt(energy**2 - mass**2)]),
    )
    density, unpolarised = np.zeros((4, 4), complex), 0
    for sign, electron in zip((-1, 1), helicity_states(beam), strict=True):
        for positron in ONE:
            lepton = v(-energy * beam, 0, positron), u(energy * beam, 0, electron)
            quarks = [(u(p, mass, a), v(-p, mass, b)) for a in ONE for b in ONE]
            state = np.array([exchange(bosons, 4 * energy**2, lepton, quark, q) for q in quarks])
            density += (1 + sign * helicity) * np.outer(state, state.conj())
            unpolarised += np.vdot(state, state).real
    pauli = [ONE, *SIGMA]
    expected = np.array([[np.trace(density @ np.kron(a, b)).real for b in pauli] for a in pauli])
    joint, weight = pair(bosons, quark, mass, 4 * energy**2, cos, helicity)
    assert_allclose(joint, expected / expected[0, 0], atol=1e-9)
    assert_allclose(weight, expected[0, 0] / unpolarised)


def struck(bosons, lepton, quark, q2, y, helicity, spin):
    after, weight = scattering(bosons, lepton, quark, q2, y, helicity, tuple(spin))
    return np.array(after), weight


@given(seeds, st.sampled_from([11, -11, 13]), st.sampled_from([1, 2, -2, 3]))
def test_photon_exchange_gives_the_depolarisation_factors(rng, lepton, quark):
    y, helicity, spin = rng.random(), rng.uniform(-1, 1), rng.uniform(-0.57, 0.57, 3)
    d_nn, d_l = np.array([2 * (1 - y), y * (2 - y)]) / (1 + (1 - y) ** 2)
    w = 1 + helicity * d_l * -spin[2]
    after, weight = struck(PHOTON, lepton, quark, 5.0, y, helicity, spin)
    assert_allclose(after * w, [-d_nn * spin[0], d_nn * spin[1], -spin[2] + helicity * d_l])
    assert_allclose(weight, w)


@given(seeds, st.sampled_from([11, -11]), st.sampled_from([1, 2, -1, -2]))
def test_scattering_agrees_with_dirac_spinors_in_the_breit_frame(rng, lepton, quark):
    bosons, q, y = Electroweak(), rng.uniform(2, 150), rng.uniform(0.05, 0.95)
    helicity, spin = rng.uniform(-1, 1), rng.uniform(-0.57, 0.57, 3)
    before = q / 2 * np.array([2 * np.sqrt(1 - y) / y, 0, 1])
    after, p = before * [1, 1, -1], np.array([0, 0, q / 2])

    density, unpolarised = np.zeros((2, 2), complex), 0
    for sign, into in zip((-1, 1), helicity_states(before), strict=True):
        for out in ONE:
            leptons = fermion_line(lepton, after, 0, out, before, into)
            quarks = [fermion_line(quark, p, 0, a, -p, b) for a in ONE for b in ONE]
            m = np.reshape([exchange(bosons, -q * q, leptons, quark, x) for x in quarks], (2, 2))
            density += (1 + sign * helicity) * m @ (ONE + sigma(spin)) @ m.conj().T
            unpolarised += np.vdot(m, m).real
    result, weight = struck(bosons, lepton, quark, q * q, y, helicity, spin)
    rate = np.trace(density).real
    assert_allclose(result, [np.trace(density @ s).real / rate for s in SIGMA], atol=1e-9)
    assert_allclose(weight, rate / unpolarised)


@given(seeds, st.sampled_from([11, -13, 14, -12]), st.sampled_from([1, 2, -1, -2]), st.booleans())
def test_weak_currents_agree_with_dirac_spinors(rng, lepton, quark, is_charged):
    is_neutrino = lepton % 2 == 0
    is_charged |= not is_neutrino
    bosons, q, y = Electroweak(), rng.uniform(2, 150), rng.uniform(0.05, 0.95)
    helicity, spin = rng.uniform(-1, 1), rng.uniform(-0.57, 0.57, 3)
    before = q / 2 * np.array([2 * np.sqrt(1 - y) / y, 0, 1])
    p = np.array([0, 0, q / 2])
    charge, isospin = (2 / 3, 0.5) if quark % 2 == 0 else (-1 / 3, -0.5)
    couplings = (1, 1) if is_charged else (isospin - 2 * charge * bosons.sin2_effective, isospin)
    quarks = [current(*fermion_line(quark, p, 0, a, -p, b), *couplings) for a in ONE for b in ONE]

    density, unpolarised = np.zeros((2, 2), complex), 0
    for sign, into in zip((-1, 1), helicity_states(before), strict=True):
        for out in ONE:
            leptons = current(
                *fermion_line(lepton, before * [1, 1, -1], 0, out, before, into), 1, 1
            )
            m = (np.array(quarks) @ (leptons * METRIC)).reshape(2, 2)
            density += (
                (1 + sign * helicity * (not is_neutrino)) * m @ (ONE + sigma(spin)) @ m.conj().T
            )
            unpolarised += np.vdot(m, m).real
    rates = sources.exchange(bosons, lepton, quark, q * q, y, helicity, is_charged)
    result, weight = sources.after_exchange(rates, tuple(spin))
    rate = np.trace(density).real
    assert_allclose(result, [np.trace(density @ s).real / rate for s in SIGMA], atol=1e-9)
    assert_allclose(weight, rate / unpolarised)
