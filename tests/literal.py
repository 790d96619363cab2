"""The paper, slowly and literally: complex matrices, explicit boosts, the Collins-Knowles recipe.

It shares no code with the package. It covers the paper's own model on a straight string.
"""

import numpy as np

ONE = np.eye(2)
SIGMA = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
SX, SY, SZ = SIGMA
Z = np.array([0.0, 0.0, 1.0])


def sigma(v):
    return v[0] * SX + v[1] * SY + v[2] * SZ


def rho(spin):
    return (ONE + sigma(spin)) / 2


def spin_of(matrix):
    return np.array([np.trace(s @ matrix) for s in SIGMA]).real / np.trace(matrix).real


def dagger(matrix):
    return matrix.conj().T


def crossed(matrix):
    """rho(S) -> sigma_z rho(-S) sigma_z, for any normalisation. It is its own inverse."""
    return SZ @ (np.trace(matrix) * ONE - matrix) @ SZ


def delta(parameters, parton, k):
    """The propagator of a leftover parton, divided by the root of its mean square."""
    if abs(parton) < 1000:
        matrix = parameters.mu * ONE + SZ @ sigma([k[0], k[1], 0])
    elif abs(parton) % 10 == 1:
        matrix = np.ones((1, 1))
    else:
        (x, y), mu, third = k, parameters.mu_qq, parameters.m_qq**2 / 3
        matrix = np.array(
            [
                [x * x + third, x * y, mu * x],
                [x * y, y * y + third, mu * y],
                [mu * x, mu * y, mu * mu + third],
            ]
        )
    return matrix / np.sqrt(np.trace(dagger(matrix) @ matrix).real / len(matrix))


def vertex(parameters, hadron, before, after, state, acceptance):
    """What a vertex makes of `state`, given the acceptance matrix for the hadron's spin."""
    if abs(hadron) < 1000 and abs(hadron) % 10 == 1:
        return SZ @ state @ SZ * acceptance[0, 0]
    if abs(hadron) < 1000:
        g_l = parameters.gl_over_gt * np.exp(1j * parameters.theta_lt)
        if abs(hadron) // 100 == 3:
            g_l *= parameters.strange_factor
        gamma = [SX @ SZ, SY @ SZ, g_l * ONE]
        terms = (
            gamma[a] @ state @ dagger(gamma[b]) * acceptance[b, a] for a, b in np.ndindex(3, 3)
        )
        return sum(terms) / (2 + abs(g_l) ** 2)
    gamma = [ONE] if max(abs(before), abs(after)) % 10 == 1 else SIGMA
    if hadron > 0:
        out = [[np.trace(a @ state @ dagger(b) @ acceptance) for b in gamma] for a in gamma]
        return np.array(out) / len(gamma)
    gamma = [SZ @ g @ SZ for g in gamma]
    pairs = np.ndindex(len(gamma), len(gamma))
    return (
        sum(gamma[a] @ crossed(acceptance) @ dagger(gamma[b]) * state[a, b] for a, b in pairs) / 2
    )


def is_scalar(parton):
    return abs(parton) > 1000 and abs(parton) % 10 == 1


def scalar_factor(parameters, k, state):
    """Beyond the paper, and 1 by default."""
    matrix = ONE + parameters.scalar_spin * sigma(np.cross(Z, [*k, 0]))
    return matrix @ state @ dagger(matrix) / (1 + parameters.scalar_spin**2 * (k @ k))


def states(hadron):
    return abs(hadron) % 10


class Chain:
    """Hadrons from the triplet end, the partons around them, and the transverse momenta k.

    `ends` is a list of (factor, density matrix of the first parton, acceptance of the last).
    """

    def __init__(self, parameters, hadrons, partons, k, ends):
        self.parameters, self.hadrons, self.partons = parameters, hadrons, partons
        self.k, self.ends, self.inner = k, ends, len(hadrons) - 1
        self.acceptances = [np.eye(states(hadron)) for hadron in hadrons]

    def weight(self, replace=None, by=None):
        total = 0
        for factor, state, closing in self.ends:
            for j, hadron in enumerate(self.hadrons):
                acceptance = by if j == replace else self.acceptances[j]
                before, after = self.partons[j : j + 2]
                if j < self.inner and is_scalar(after) and abs(before) < 10:
                    state = scalar_factor(self.parameters, self.k[j], state)
                state = vertex(self.parameters, hadron, before, after, state, acceptance)
                if j > 0 and is_scalar(before) and abs(after) < 10:
                    state = scalar_factor(self.parameters, self.k[j - 1], state)
                if j < len(self.k):
                    propagator = delta(self.parameters, after, self.k[j])
                    state = propagator @ state @ dagger(propagator)
            total += factor * np.trace(state @ closing)
        return total

    def density(self, j):
        """Read off from W = Tr(rho acceptance), one matrix element at a time."""
        basis = np.eye(states(self.hadrons[j]))
        matrix = np.array([[self.weight(j, np.outer(b, a)) for b in basis] for a in basis])
        return matrix / np.trace(matrix)


def quark_ends(joint):
    """The ends for a 4 x 4 joint spin matrix of a quark and an antiquark in common axes."""
    pauli = [ONE, *SIGMA]
    pairs = [(m, n) for m, n in np.ndindex(4, 4) if abs(joint[m, n]) > 1e-12]
    return [(joint[m, n], pauli[m] / 2, crossed(pauli[n])) for m, n in pairs]


def diquark_state(parton, spin):
    if abs(parton) % 10 == 1:
        return np.ones((1, 1))
    length = np.linalg.norm(spin)
    if length == 0:
        return np.eye(3) / 3
    x = np.cross(spin, [0.3, 0.5, 0.7])
    x /= np.linalg.norm(x)
    phi = (x + 1j * np.cross(spin / length, x)) / np.sqrt(2)
    return length * np.outer(phi, phi.conj()) + (1 - length) * np.eye(3) / 3


def independent_ends(plus, spin_plus, minus, spin_minus):
    first = rho(spin_plus) if abs(plus) < 1000 else diquark_state(plus, spin_plus)
    last = crossed(rho(spin_minus)) if abs(minus) < 1000 else diquark_state(minus, spin_minus).T
    return [(1, first, len(last) * last)]


def decay_operators(parameters, parent, daughters, n):
    """The matrices M of a decay, with mean sum M^dagger M = 1; None if the paper has none."""
    codes = [abs(code) for code in daughters]
    x = np.cross(n, [0.3, 0.5, 0.7])
    x /= np.linalg.norm(x)
    photon = [x, np.cross(n, x)]
    if abs(parent) < 1000:
        if all(code in (111, 211, 221, 311, 321, 130, 310) for code in codes):
            return [np.sqrt(3) * n[None]]
        if len(codes) == 2 and codes[1] == 22:
            return [np.sqrt(1.5) * np.cross(e, n)[None] for e in photon]
        return None
    if abs(parent) == 3212 and codes == [3122, 22]:
        return [-sigma(np.cross(n, e)) / np.sqrt(2) for e in photon]
    for channel in parameters.channels:
        if [channel.parent, *channel.daughters] == [abs(int(parent)), *map(int, codes)]:
            alpha, phi = np.sign(parent) * np.array([channel.alpha, np.radians(channel.phi or 0)])
            root = np.sqrt(1 - alpha**2)
            if codes[1] == 22:
                g = alpha / (1 + root)
                matrices = [-1j * sigma(np.cross(n, e)) + g * sigma(e) for e in photon]
                return [m / np.sqrt(2 + 2 * g * g) for m in matrices]
            p_wave = (alpha + 1j * root * np.sin(phi)) / (1 + root * np.cos(phi))
            return [(ONE + p_wave * sigma(n)) / np.sqrt(1 + abs(p_wave) ** 2)]
    return None


def boost_matrix(p):
    """The pure boost that stops p."""
    beta = p[1:] / p[0]
    gamma = 1 / np.sqrt(1 - beta @ beta)
    matrix = np.eye(4)
    matrix[0, 0], matrix[0, 1:], matrix[1:, 0] = gamma, -gamma * beta, -gamma * beta
    matrix[1:, 1:] += gamma**2 / (1 + gamma) * np.outer(beta, beta)
    return matrix


def to_string_frame(plus, minus, reference):
    """Lab -> the string frame of the paper's Sec. II, with y along reference x z."""
    boost = boost_matrix(plus + minus)
    z = (boost @ plus)[1:] / np.linalg.norm((boost @ plus)[1:])
    y = np.cross(z, (boost @ reference)[1:])
    y /= np.linalg.norm(y)
    rotation = np.eye(4)
    rotation[1:, 1:] = [np.cross(y, z), y, z]
    return rotation @ boost


def to_hadron_frame(to_string, p):
    """Lab -> a hadron's rest frame, by the longitudinal and then the transverse boost."""
    e, _, _, pz = to_string @ p
    longitudinal = boost_matrix(np.array([e, 0, 0, pz])) @ to_string
    return boost_matrix(longitudinal @ p) @ longitudinal


def in_lab_axes(to_rest, p):
    """The rotation from a rest frame's axes to those of the pure boost from the lab."""
    return (boost_matrix(p) @ np.linalg.inv(to_rest))[1:, 1:]


class Decay:
    """One entry of a sample with its decay, if the paper covers that, and so on down."""

    def __init__(self, parameters, sample, index, to_rest):
        self.index, self.to_rest, self.p = index, to_rest, sample.p[index]
        self.size, self.operators, self.child = states(sample.id[index]), None, None
        daughters = sample.daughter[index] + np.arange(sample.n_daughters[index])
        if self.size == 1 or len(daughters) < 2:
            return
        momenta = sample.p[daughters] @ to_rest.T
        n = momenta[0, 1:] if len(daughters) == 2 else np.cross(momenta[0, 1:], momenta[1, 1:])
        self.n = n / np.linalg.norm(n)
        self.operators = decay_operators(parameters, sample.id[index], sample.id[daughters], self.n)
        if self.operators and self.size == 2:
            self.child = Decay(parameters, sample, daughters[0], boost_matrix(momenta[0]) @ to_rest)

    def acceptance(self):
        if not self.operators:
            return np.eye(self.size)
        seen = self.child.acceptance() if self.child else np.eye(1)
        return sum(dagger(m) @ seen @ m for m in self.operators)

    def polarisations(self, density):
        """(index, polarisation in lab axes) of each spin-1/2 baryon down the cascade."""
        if self.size == 2:
            yield self.index, in_lab_axes(self.to_rest, self.p) @ spin_of(density)
        if self.child:
            yield from self.child.polarisations(
                sum(m @ density @ dagger(m) for m in self.operators)
            )


def read_chain(parameters, sample, event, to_string, ends):
    """The chain of an event with one string, and the decays of its hadrons."""
    primary = np.flatnonzero((sample.event == event) & (sample.rank > 0))
    plus = sample.mother[primary[0]]
    partons = [sample.id[plus], *sample.breakId[primary[:-1]], sample.id[plus + 1]]
    k = -np.cumsum(sample.p[primary] @ to_string.T, axis=0)[:-1, 1:3]
    chain = Chain(parameters, sample.id[primary], partons, k, ends)
    frames = [to_hadron_frame(to_string, sample.p[i]) for i in primary]
    return chain, [Decay(parameters, sample, *pair) for pair in zip(primary, frames, strict=True)]


def collins_knowles(chain, decays_to, rng):
    """Decay the hadrons in turn, as {place in the chain: daughter codes}; return their directions.

    Each is drawn from its density matrix and hands its acceptance matrix back to the chain.
    """
    directions = {}
    for j, daughters in decays_to.items():
        density = chain.density(j)
        while j not in directions:
            n = rng.normal(size=3)
            n /= np.linalg.norm(n)
            operators = decay_operators(chain.parameters, chain.hadrons[j], daughters, n)
            acceptance = sum(dagger(m) @ m for m in operators)
            if len(density) * rng.random() < np.trace(density @ acceptance).real:
                directions[j], chain.acceptances[j] = n, acceptance
    return directions
