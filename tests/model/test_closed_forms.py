"""The tables that the kernels read, against the closed forms of arXiv:2507.06810."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from literal import Z, rho
from numpy.testing import assert_allclose

from stringspinner_baryons.kernels.counted_random import Dice
from stringspinner_baryons.kernels.hook.splitting import from_model_spectrum
from stringspinner_baryons.kernels.spin.chain import fill_propagator
from stringspinner_baryons.kernels.tensors import choose_vertex, tensors_of
from stringspinner_baryons.model import species as s
from stringspinner_baryons.model.algebra import LEVI_CIVITA, basis
from stringspinner_baryons.model.channels import CHANNELS
from stringspinner_baryons.model.codes import AXIAL, QUARK, SCALAR
from stringspinner_baryons.model.parameters import Parameters
from stringspinner_baryons.model.polynomials import SPHERE_POWERS
from stringspinner_baryons.model.propagators import spectrum_polynomials

PSEUDOSCALAR, VECTOR, HEAVY_VECTOR, SPIN_HALF, SPIN_THREE_HALVES = map(
    s.SPECIES.index, (s.PSEUDOSCALAR, s.VECTOR, s.HEAVY_VECTOR, s.SPIN_HALF, s.SPIN_THREE_HALVES)
)
seeds = st.integers(0, 2**32).map(np.random.default_rng)


def close(actual, expected):
    assert_allclose(actual, expected, atol=1e-9)


def random_parameters(rng):
    mu, mu_qq = rng.normal(0, 0.5, 2) + 1j * rng.normal(0, 0.5, 2)
    return Parameters(mu, rng.uniform(0, 5), rng.uniform(-3, 3), mu_qq, rng.uniform(0, 1))


def random_direction(rng):
    v = rng.normal(size=3)
    return v / np.linalg.norm(v)


def random_density(rng, size):
    root = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
    return root @ root.conj().T / np.vdot(root, root)


def setting(rng):
    """Parameters, a quark's polarisation, and k' with a zero z component."""
    spin = random_direction(rng) * rng.random()
    return random_parameters(rng), spin, np.append(rng.normal(0, 0.4, 2), 0)


def components(matrix):
    return np.einsum("mab,ba->m", basis(len(matrix)), matrix).real


def matrix_of(vector):
    size = int(np.sqrt(len(vector)))
    return np.tensordot(vector, basis(size), axes=1) / size


def splitting(parameters, kind, line_out, density, k):
    """The joint components [hadron, leftover parton] after one splitting; [0, 0] is its weight."""
    tables, propagator = tensors_of(parameters), np.zeros((9, 9))
    fill_propagator(tables, line_out, k[0], k[1], propagator)
    vertex = tables["vertex"][kind, len(density) - 1, line_out]
    joint = vertex[:, :, : density.size] @ components(density) @ propagator.T
    return joint[: s.SPECIES[kind].states ** 2, : (line_out + 1) ** 2]


def h1_h2(p, k):
    h2 = p.m_qq**2 / 3 * (p.m_qq**2 + 2 * k @ k + 2 * (p.mu_qq**2).real)
    return abs(p.mu_qq) ** 2 + k @ k, h2


@given(seeds)
def test_meson_weights(rng):
    p, spin, k = setting(rng)
    effect = 2 * p.mu.imag * spin @ np.cross(Z, k) / (abs(p.mu) ** 2 + k @ k)
    f_l = p.gl_over_gt**2 / (2 + p.gl_over_gt**2)
    close(splitting(p, PSEUDOSCALAR, QUARK, rho(spin), k)[0, 0], 1 - effect)
    close(splitting(p, VECTOR, QUARK, rho(spin), k)[0, 0], 1 + f_l * effect)
    alignment = matrix_of(splitting(p, VECTOR, QUARK, rho([0, 0, 0]), k)[:, 0])[2, 2]
    close(alignment, f_l)


@pytest.mark.parametrize("code", [113, -213, 223, 313, -323, 333])
def test_only_strange_vector_mesons_take_the_factor_on_gl_over_gt(code):
    p = Parameters(gl_over_gt=0.5, strange_factor=4.0)
    species, _ = choose_vertex(tensors_of(p), code, QUARK, QUARK)
    alignment = matrix_of(splitting(p, species, QUARK, rho([0, 0, 0]), [0.3, 0.1])[:, 0])[2, 2]
    close(alignment, 2 / 3 if abs(code) > 300 else 1 / 9)


@given(seeds)
def test_baryon_with_a_pseudovector_diquark(rng):
    p, spin, k = setting(rng)
    (h1, h2), third, mu = h1_h2(p, k), p.m_qq**2 / 3, p.mu_qq
    spin_t, spin_z = spin * [1, 1, 0], spin[2]
    norm = h1**2 + h2 + 2 * mu.imag * h1 * spin @ np.cross(Z, k)
    transverse = (
        -2 * mu.imag * h1 * np.cross(Z, k)
        - spin_t * (h1**2 + h2)
        + 2 * (k @ spin_t + mu.real * spin_z) * k * (h1 + 2 * third)
        + 2 * third**2 * spin_t  # missing in the paper
    )
    longitudinal = (
        -((k @ k) ** 2 - abs(mu) ** 4 + third * (third + 2 * k @ k)) * spin_z
        + 2 * mu.real * (spin_t @ k) * (h1 + 2 * third)
        + 2 * third * (mu**2).real * spin_z  # missing in the paper
    )
    baryon = splitting(p, SPIN_HALF, AXIAL, rho(spin), k)[:, 0]
    close(baryon[0], norm / (h1**2 + h2))
    close(baryon[1:] / baryon[0], (transverse + longitudinal * Z) / norm)


@given(seeds)
def test_baryon_with_a_scalar_diquark_takes_the_quark_spin(rng):
    p, spin, k = setting(rng)
    close(splitting(p, SPIN_HALF, SCALAR, rho(spin), k)[:, 0], [1, *spin])


@given(seeds)
def test_antibaryon_from_a_pseudovector_antidiquark(rng):
    p, _, k = setting(rng)
    density, normal = random_density(rng, 3), np.cross(Z, k)
    spin = (1j * np.einsum("abc,ab->c", LEVI_CIVITA, density)).real
    size = abs(p.mu) ** 2 + k @ k
    norm = size - 2 * p.mu.imag * spin @ normal
    expected = size * spin - 2 * p.mu.imag * normal + 4 * p.mu.imag * density.real @ normal
    antibaryon = splitting(p, SPIN_HALF, QUARK, density, k)[:, 0]
    close(antibaryon[0], norm / size)
    close(antibaryon[1:] / antibaryon[0], expected / norm)


@given(seeds)
def test_antibaryon_polarisation_from_unpolarised_antidiquarks(rng):
    p, _, k = setting(rng)
    expected = 2 * p.mu.imag * np.cross(Z, k) / (abs(p.mu) ** 2 + k @ k)
    close(splitting(p, SPIN_HALF, QUARK, np.eye(1), k)[:, 0], [1, *expected])
    close(splitting(p, SPIN_HALF, QUARK, np.eye(3) / 3, k)[:, 0], [1, *(-expected / 3)])


@given(seeds)
def test_every_splitting_gives_a_positive_joint_state_and_a_weight_odd_in_k(rng):
    p, _, k = setting(rng)
    vertices = tensors_of(p)["vertex"][..., 0, 0, 0]
    assert np.count_nonzero(vertices[1:]) == 26  # five for each of four mesons, and six for baryons
    for kind, line_in, line_out in np.argwhere(vertices):
        density = random_density(rng, line_in + 1)
        joint = splitting(p, kind, line_out, density, k)
        state = np.einsum(
            "hm,hab,mcd->acbd", joint, basis(s.SPECIES[kind].states), basis(line_out + 1)
        )
        size = s.SPECIES[kind].states * (line_out + 1)
        assert np.linalg.eigvalsh(state.reshape(size, size)).min() > -1e-9
        close(joint[0, 0] + splitting(p, kind, line_out, density, -k)[0, 0], 2)


@given(seeds)
def test_spectra_are_those_of_the_paper(rng):
    p, _, k = setting(rng)
    ratios = spectrum_polynomials(p) @ [1, k @ k, (k @ k) ** 2] / spectrum_polynomials(p)[:, 0]
    (h1, h2), (h1_0, h2_0) = h1_h2(p, k), h1_h2(p, 0 * k)
    assert_allclose(ratios, [1, 1 + k @ k / abs(p.mu) ** 2, (h1**2 + h2) / (h1_0**2 + h2_0)])


@pytest.mark.parametrize("line", [SCALAR, QUARK, AXIAL])
def test_drawn_kt_follows_the_spectrum(line):
    p, kt2 = Parameters(), np.linspace(0, 6, 60001)
    h1, h2 = np.array([h1_h2(p, np.array([np.sqrt(x)])) for x in kt2]).T
    density = np.exp(-p.b_t * kt2) * [1, abs(p.mu) ** 2 + kt2, h1**2 + h2][line]
    tables, dice, code = tensors_of(p), Dice.one(), (2101, 2, 2103)[line]
    draw = numba.njit(from_model_spectrum)
    drawn = np.abs([draw(tables, dice, code) for _ in range(100_000)]) ** 2
    error = drawn.std() / np.sqrt(len(drawn))
    assert abs(drawn.mean() - np.average(kt2, weights=density)) < 4 * error


def decay_map(name, n, charge=1, **values):
    channels = tuple(replace(one, **values) for one in CHANNELS if one.name == name)
    entry = tensors_of(Parameters(channels=channels)).decays[0]
    full = entry["map"][int(charge < 0)] @ np.prod(n**SPHERE_POWERS, axis=1)
    return full[: entry["daughter_size"], : entry["parent_size"]]


@given(seeds, st.sampled_from([1, -1]))
def test_non_leptonic_decay(rng, charge):
    _, spin, _ = setting(rng)
    n, alpha, phi = random_direction(rng), rng.uniform(-1, 1), rng.uniform(-180, 180)
    matrix = decay_map("Lambda_p_pi", n, charge, alpha=alpha, phi=phi)
    alpha, phi = charge * alpha, charge * np.radians(phi)
    beta, gamma = np.sqrt(1 - alpha**2) * np.array([np.sin(phi), np.cos(phi)])

    def expected(beta):
        across = beta * np.cross(spin, n) + gamma * np.cross(n, np.cross(spin, n))
        return [1 + alpha * spin @ n, *((alpha + spin @ n) * n + across)]

    close(matrix @ [1, *spin], expected(beta))
    close([1, *spin] @ matrix, expected(-beta))  # the acceptance matrix


@given(seeds)
def test_radiative_decays(rng):
    _, spin, _ = setting(rng)
    n, alpha = random_direction(rng), rng.uniform(-1, 1)
    close(decay_map("baryon_photon", n) @ [1, *spin], [1, *(-(spin @ n) * n)])
    close([1, *spin] @ decay_map("baryon_photon", n), [1, *(-(spin @ n) * n)])
    weak = decay_map("Xi0_Lambda_gamma", n, alpha=alpha)
    close(weak @ [1, *spin], [1 + alpha * spin @ n, *(-(alpha + spin @ n) * n)])
    close([1, *spin] @ weak, [1 - alpha * spin @ n, *((alpha - spin @ n) * n)])


@given(seeds)
def test_vector_meson_decays(rng):
    density, n = random_density(rng, 3), random_direction(rng)
    along = (n @ density @ n).real
    close(decay_map("vector_pseudoscalars", n) @ components(density), [3 * along])
    close(decay_map("vector_photon", n) @ components(density), [1.5 * (1 - along)])
    daughter = decay_map("vector_vector", n) @ components(density)
    close([daughter[0], n @ matrix_of(daughter) @ n], [1.5 * (1 - along), 0])


@given(seeds)
def test_every_decay_keeps_density_matrices_positive(rng):
    n = random_direction(rng)
    for entry in tensors_of(Parameters()).decays:
        parent = components(random_density(rng, int(np.sqrt(entry["parent_size"]))))
        full = entry["map"][rng.integers(2)] @ np.prod(n**SPHERE_POWERS, axis=1)
        daughter = full[: entry["daughter_size"], : len(parent)] @ parent
        assert np.linalg.eigvalsh(matrix_of(daughter)).min() > -1e-9


# Beyond the paper.

RAISING = np.diag(np.sqrt([3, 4, 3]), 1)
J = np.array(
    [(RAISING + RAISING.T) / 2, (RAISING - RAISING.T) / 2j, np.diag([1.5, 0.5, -0.5, -1.5])]
)


@given(seeds)
def test_quark_model_limits_at_the_vertex(rng):
    p, spin, _ = setting(rng)
    vertex = tensors_of(p)["vertex"][:, QUARK, :, :, 0, :4] @ [1, *spin]
    close(vertex[SPIN_HALF, SCALAR, 1:4], spin)  # Lambda
    close(vertex[SPIN_HALF, AXIAL, 1:4], -spin / 3)  # Sigma
    sigma_star = matrix_of(vertex[SPIN_THREE_HALVES, AXIAL])
    close(np.einsum("iab,ba->i", J, sigma_star) / 1.5, 5 / 9 * spin)


@given(seeds)
def test_spin_three_halves_decays(rng):
    n, alpha = random_direction(rng), rng.uniform(-1, 1)
    stretched, inner = components(np.diag([1.0, 0, 0, 0])), components(np.diag([0, 1.0, 0, 0]))
    p_wave = decay_map("three_halves_pion", n)
    close((p_wave @ stretched)[0], 1.5 * (1 - n[2] ** 2))
    close((p_wave @ inner)[0], 0.5 * (1 + 3 * n[2] ** 2))
    # Over all directions the daughter takes <J> / J. Twelve points integrate these exactly.
    gold = (1 + np.sqrt(5)) / 2
    points = [np.roll([0, a, b * gold], i) for a in (1, -1) for b in (1, -1) for i in range(3)]
    mean = np.mean([decay_map("three_halves_pion", v / np.hypot(1, gold)) for v in points], 0)
    close([mean @ stretched, mean @ inner], [[1, 0, 0, 1], [1, 0, 0, 1 / 3]])
    omega = decay_map("Omega_Lambda_K", n, alpha=alpha)
    close(omega[:, 0], [1, *(alpha * n)])


@given(seeds, st.sampled_from([1, -1]))
def test_a_decay_to_spin_three_halves_has_the_helicity_one_half(rng, charge):
    _, spin, _ = setting(rng)
    n, alpha = random_direction(rng), rng.uniform(-1, 1)
    daughter = decay_map("LambdaC_SigmaStar0_pi", n, charge, alpha=alpha) @ [1, *spin]
    helicity, density = np.tensordot(n, J, 1), matrix_of(daughter)
    moments = [np.trace(density @ np.linalg.matrix_power(2 * helicity, i)).real for i in range(3)]
    rate = 1 + charge * alpha * spin @ n
    close(moments, [rate, charge * alpha + spin @ n, rate])


@given(seeds)
def test_angular_momentum_fixes_the_vector_from_spin_zero(rng):
    n = random_direction(rng)
    close(matrix_of(decay_map("spin_zero_vector", n)[:, 0]), np.outer(n, n))
    close(matrix_of(decay_map("spin_zero_photon", n)[:, 0]), (np.eye(3) - np.outer(n, n)) / 2)


@given(seeds)
def test_heavy_quark_spin_does_not_reach_the_string(rng):
    p, spin, k = setting(rng)
    d, d_star = (splitting(p, kind, QUARK, rho(spin), k) for kind in (PSEUDOSCALAR, HEAVY_VECTOR))
    close((d[0] + 3 * d_star[0]) / 4, splitting(p, PSEUDOSCALAR, QUARK, rho([0, 0, 0]), k)[0])
    unpolarised = splitting(p, HEAVY_VECTOR, QUARK, rho([0, 0, 0]), k)[:, 0]
    close(matrix_of(unpolarised).real, np.eye(3) / 3)


@given(seeds)
def test_popcorn_passes_on_two_thirds_of_the_diquark_polarisation(rng):
    density = random_density(rng, 3)
    vertex = tensors_of(random_parameters(rng))["vertex"][PSEUDOSCALAR, AXIAL, AXIAL, 0]
    after = matrix_of(vertex @ components(density))
    close(after, np.eye(3) / 3 + 2j / 3 * density.imag)
