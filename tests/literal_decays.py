"""Heavy-baryon decays from Dirac matrices and helicity amplitudes, and cascades by recursion.

It shares no code with the package. Four-vectors are (t, x, y, z).
"""

import itertools

import dirac
import literal
import numpy as np
from dirac import GAMMA, GAMMA5, METRIC
from literal import ONE, boost_matrix, dagger, sigma

V_MINUS_A = np.array(GAMMA) @ (np.eye(4) - GAMMA5)
RATIO, POLE, SLOPE = -0.345, 2.21, 2.03


def mass(p):
    return np.sqrt(max(METRIC @ p**2, 0))


def u(p):
    """[component, spin]"""
    return dirac.u(p[1:], mass(p), ONE)


def v(p):
    """[component, spin of the antiparticle]"""
    return dirac.v(p[1:], mass(p), ONE)


def bar(spinor):
    return dagger(spinor) @ GAMMA[0]


def semileptonic(parent, codes, momenta):
    """[k, baryon, parent] in the parent's rest frame, for a baryon or an antibaryon."""
    baryon = momenta[np.argmax(np.abs(codes))]
    lepton, antilepton = (
        next(p for code, p in zip(codes, momenta, strict=True) if 0 < sign * code < 20)
        for sign in (1, -1)
    )
    if abs(parent) == 4122:
        factor, ratio = (1 - mass(lepton + antilepton) ** 2 / POLE**2) ** -2, RATIO
    else:
        factor, ratio = np.exp(-SLOPE * (baryon[0] / mass(baryon) - 1)), 0
    rest = np.array([1.0, 0, 0, 0])
    if parent > 0:
        current = bar(u(baryon)) @ (np.eye(4) + ratio * GAMMA[0]) @ V_MINUS_A @ u(rest)
    else:
        current = bar(v(rest)) @ V_MINUS_A @ (np.eye(4) - ratio * GAMMA[0]) @ v(baryon)
        current = current.transpose(0, 2, 1)
    leptons = bar(u(lepton)) @ V_MINUS_A @ v(antilepton)
    return factor * np.einsum("m,mab,msp->absp", METRIC, leptons, current).reshape(4, 2, 2)


def helicity_rates(parent, daughter, q2, ratio):
    """|H|^2 of a V - A current: [longitudinal or transverse][baryon's helicity 1/2 or -1/2]."""
    plus, minus = (parent + daughter) ** 2 - q2, (parent - daughter) ** 2 - q2
    f1, f2 = 1 + ratio * daughter / parent, ratio / parent
    vector = (
        np.sqrt(minus / q2) * ((parent + daughter) * f1 - q2 * f2),
        np.sqrt(2 * minus) * (f1 - (parent + daughter) * f2),
    )
    axial = (
        np.sqrt(plus / q2) * ((parent - daughter) * f1 + q2 * f2),
        np.sqrt(2 * plus) * (f1 + (parent - daughter) * f2),
    )
    return np.array([[(a - b) ** 2, (a + b) ** 2] for a, b in zip(vector, axial, strict=True)])


def lambda_c_means():
    """The Lambda's helicity and q^2 in Lambda_c -> Lambda l nu, for massless leptons."""
    parent, daughter = 2.28646, 1.11568
    q2 = (np.arange(4000) + 0.5) / 4000 * (parent - daughter) ** 2
    momentum = np.sqrt(((parent + daughter) ** 2 - q2) * ((parent - daughter) ** 2 - q2))
    rates = helicity_rates(parent, daughter, q2, RATIO).sum(axis=0)
    right, left = rates * q2 * momentum / (1 - q2 / POLE**2) ** 4
    return np.sum(right - left) / np.sum(right + left), np.average(q2, weights=right + left)


def baryon_and_vector(alpha, momenta):
    """[k, baryon, vector, parent], built from four real helicity amplitudes."""
    baryon, vector = momenta
    rates = helicity_rates(baryon[0] + vector[0], mass(baryon), mass(vector) ** 2, 0).sum(axis=1)
    n = baryon[1:] / np.linalg.norm(baryon[1:])
    x = np.cross(n, [0.3, 0.5, 0.7])
    x /= np.linalg.norm(x)
    up = np.linalg.eigh(sigma(n))[1][:, 1]
    states = {1: up, -1: sigma(x) @ up}
    amplitude = 0
    for side, state in states.items():
        # A transverse vector has the spin -side along n, and the parent the baryon's opposite.
        transverse = (x - 1j * side * np.cross(n, x)) / np.sqrt(2)
        for rate, polarisation, initial in zip(
            rates, (side * n, transverse), (state, states[-side]), strict=True
        ):
            size = np.sqrt(rate * (1 + side * alpha))
            amplitude += size * np.einsum("s,v,p->svp", state, polarisation, initial.conj())
    return amplitude[None]


class Cascade:
    """One entry of a sample, with its decay's amplitude [k, heirs..., parent] and its heirs."""

    def __init__(self, parameters, sample, index, to_rest):
        self.index, self.to_rest, self.p = index, to_rest, sample.p[index]
        code = sample.id[index]
        self.size, self.amplitude, heirs = abs(code) % 10, None, []
        daughters = sample.daughter[index] + np.arange(sample.n_daughters[index])
        codes, momenta = sample.id[daughters], sample.p[daughters] @ to_rest.T
        if abs(code) in (4122, 5122) and len(codes) == 3:
            self.amplitude, heirs = semileptonic(code, codes, momenta), [2]
        elif abs(code) == 4122:
            self.amplitude, heirs = baryon_and_vector(-0.763 * np.sign(code), momenta), [0, 1]
        elif len(codes) == 2:
            n = momenta[0, 1:] / np.linalg.norm(momenta[0, 1:])
            operators = np.array(literal.decay_operators(parameters, code, codes, n))
            self.amplitude, heirs = (operators, [0]) if self.size == 2 else (operators[:, 0], [])
        self.heirs = [
            Cascade(parameters, sample, daughters[i], boost_matrix(momenta[i]) @ to_rest)
            for i in heirs
        ]

    def acceptance(self, replace=None, by=None):
        if self.amplitude is None:
            return np.eye(self.size)
        seen = np.eye(1)
        for heir in self.heirs:
            seen = np.kron(seen, by if heir is replace else heir.acceptance())
        operators = self.amplitude.reshape(-1, len(seen), self.size)
        mean = np.sum(np.abs(operators) ** 2) / self.size
        return sum(dagger(m) @ seen @ m for m in operators) / mean

    def polarisations(self, density):
        """(index, polarisation in lab axes) of each spin-1/2 baryon down the cascade."""
        if self.size == 2:
            yield self.index, literal.in_lab_axes(self.to_rest, self.p) @ literal.spin_of(density)
        for heir in self.heirs:
            basis = np.eye(heir.size)
            elements = [
                np.trace(density @ self.acceptance(heir, np.outer(b, a)))
                for a, b in itertools.product(basis, basis)
            ]
            yield from heir.polarisations(np.reshape(elements, basis.shape))
