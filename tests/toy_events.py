"""Events with a signal put in by hand. They are built with explicit 4x4 matrices alone."""

import numpy as np

from stringspinner_baryons.analysis import EventView
from stringspinner_baryons.batch import Batch

MASS = {22: 0.0, 11: 0.000511, 13: 0.10566, 211: 0.13957, 321: 0.49368, 2212: 0.93827}
MASS |= {3122: 1.11568, 3212: 1.19264, 313: 0.896, 113: 0.775, 310: 0.49761, 3312: 1.32171}
MASS |= {333: 1.01946, 413: 2.01026, 421: 1.86484, 513: 5.3248, 511: 5.2796, 5122: 5.6196}
ALPHA = 0.7477
X, Y, Z = np.eye(3)


def norm(a):
    return np.linalg.norm(a, axis=-1)


def hat(a):
    return a / norm(a)[..., None]


def inner(a, b):
    return np.sum(a * b, axis=-1)


def boost(p):
    """The matrix that takes a particle from rest to the four-momentum p = (px, py, pz, e)."""
    p = np.asarray(p, dtype=float)
    beta = p[..., :3] / p[..., 3:]
    gamma = 1 / np.sqrt(1 - inner(beta, beta))
    matrix = np.zeros((*p.shape[:-1], 4, 4))
    outer = beta[..., :, None] * beta[..., None, :]
    matrix[..., :3, :3] = np.eye(3) + (gamma**2 / (1 + gamma))[..., None, None] * outer
    matrix[..., :3, 3] = matrix[..., 3, :3] = gamma[..., None] * beta
    matrix[..., 3, 3] = gamma
    return matrix


def unboost(p):
    return boost(np.asarray(p) * [-1, -1, -1, 1])


def rotation(axis, angle):
    """The matrix of a right-handed turn about a unit vector."""
    cross = np.cross(np.eye(3), axis)
    angle = np.asarray(angle, dtype=float)[..., None, None]
    matrix = np.zeros((*angle.shape[:-2], 4, 4))
    matrix[..., :3, :3] = np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    matrix[..., 3, 3] = 1
    return matrix


def apply(matrix, p):
    return (matrix @ p[..., None])[..., 0]


def on_shell(p, mass):
    return np.concatenate([p, np.sqrt(inner(p, p) + np.square(mass))[..., None]], axis=-1)


def mass_of(code):
    kinds, index = np.unique(np.abs(code), return_inverse=True)
    return np.array([MASS[kind] for kind in kinds])[index]


def isotropic(rng, n):
    return hat(rng.normal(size=(n, 3)))


def around(axis, origin, phi):
    """The unit vector across `axis`, turned by phi from the side of `origin`."""
    first = hat(origin - inner(origin, axis)[..., None] * axis)
    return np.cos(phi)[:, None] * first + np.sin(phi)[:, None] * np.cross(axis, first)


SAME = np.eye(4)
ODD_LAB = rotation(hat(np.array([1.0, 2.0, 3.0])), 1.1) @ boost([0.3, -0.4, 0.7, 1.0])


class Toy:
    """n events with the same number of particles, built in one frame and stored in another."""

    def __init__(self, n, beams, **columns):
        """`beams` is two pairs of a PDG code and a three-momentum."""
        self.n, self.rows, self.columns = n, [], columns
        beams = [(code, on_shell(np.asarray(p, float), MASS[abs(code)])) for code, p in beams]
        self.add(90, beams[0][1] + beams[1][1], status=-11)
        for code, p in beams:
            self.add(code, p, status=-12)

    def add(self, code, p, status=83, mother=0, spin=(0.0, 0.0, 0.0)):
        """`p` has three components, or four; `spin` is in the rest frame from this frame."""
        code = np.broadcast_to(code, self.n)
        p = np.broadcast_to(p, (self.n, np.shape(p)[-1]))
        p = on_shell(p, mass_of(code)) if p.shape[1] == 3 else p
        links = {"mother1": mother, "mother2": 0, "daughter1": 0, "daughter2": 0}
        spin = np.broadcast_to(spin, (self.n, 3))
        self.rows.append({"id": code, "status": status, **links, "p": p, "spin": spin})
        return len(self.rows) - 1

    def decay(self, place, first, second, direction):
        """`direction` is that of `first`, in the rest frame reached from this frame."""
        parent = self.rows[place]
        m2 = parent["p"][:, 3] ** 2 - inner(parent["p"][:, :3], parent["p"][:, :3])
        a, b = mass_of(first), mass_of(second)
        size = np.sqrt((m2 - (a + b) ** 2) * (m2 - (a - b) ** 2) / (4 * m2))[:, None]
        for code, mass, sign in ((first, a, 1), (second, b, -1)):
            p = apply(boost(parent["p"]), on_shell(sign * size * direction, mass))
            last = self.add(code, p, status=91, mother=place)
        parent |= {"status": -83, "daughter1": last - 1, "daughter2": last}

    def decay_lambda(self, place, direction):
        sign = np.sign(self.rows[place]["id"])
        self.decay(place, 2212 * sign, -211 * sign, direction)

    def at_rest_from_lab(self, place, spin, lab):
        """A spin, as seen in the rest frame that a pure boost reaches from the lab."""
        p = self.rows[place]["p"]
        moving = apply(boost(p), np.column_stack([spin, np.zeros(self.n)]))
        return apply(unboost(apply(lab, p)), apply(lab, moving))[:, :3]

    def batch(self, weight=1.0, lab=SAME):
        """The weight is shared between the two branches, so that both are needed."""

        def flat(rows):
            return np.stack([np.broadcast_to(row, self.n) for row in rows], axis=1).ravel()

        names = ("id", "status", "mother1", "mother2", "daughter1", "daughter2")
        particles = {k: flat([row[k] for row in self.rows]).astype(np.int32) for k in names}
        momenta = [apply(lab, row["p"]) for row in self.rows]
        spins = [
            self.at_rest_from_lab(place, row["spin"], lab) if row["spin"].any() else row["spin"]
            for place, row in enumerate(self.rows)
        ]
        for names, rows in ((("px", "py", "pz", "e"), momenta), (("polX", "polY", "polZ"), spins)):
            particles |= {k: flat([row[:, i] for row in rows]) for i, k in enumerate(names)}
        squares = [row["p"][:, 3] ** 2 - norm(row["p"][:, :3]) ** 2 for row in self.rows]
        particles["m"] = np.sqrt(np.maximum(flat(squares), 0))
        particles["hasSpin"] = np.ones(len(particles["id"]), np.int8)
        root = np.sqrt(weight)
        columns = {"weight": root, "residualWeight": root, **self.event_columns(lab)}
        events = {k: np.array(np.broadcast_to(v, self.n)) for k, v in columns.items()}
        return Batch(np.arange(self.n + 1) * len(self.rows), events, particles)

    def event_columns(self, lab):
        return self.columns


def annihilation(n, energy=10.58, quark=3, electron_first=True):
    """The electron moves along +z."""
    p = np.sqrt(energy**2 / 4 - MASS[11] ** 2) * Z
    beams = [(11, p), (-11, -p)]
    return Toy(n, beams if electron_first else beams[::-1], quarkId=quark)


def aligned_mesons(energy, decay, meson_energy, rho00, off_diagonal, quark=4):
    """A batch of vector mesons, each repeated with decays towards the corners of an icosahedron.

    Those average any polynomial up to degree 5 exactly, so that moments have no noise.
    """
    golden = (1 + 5**0.5) / 2
    corners = [np.roll([0, a, b], k) for a in (1, -1) for b in (golden, -golden) for k in range(3)]
    direction = np.tile(hat(np.array(corners)), (len(meson_energy), 1))
    flight = np.repeat(isotropic(np.random.default_rng(1), len(meson_energy)), 12, axis=0)
    e, rho00, off_diagonal, quark = (
        np.repeat(np.broadcast_to(one, len(meson_energy)), 12)
        for one in (meson_energy, rho00, off_diagonal, quark)
    )
    toy = annihilation(len(e), energy, quark)
    place = toy.add(decay[0], np.sqrt(e**2 - MASS[decay[0]] ** 2)[:, None] * flight)
    toy.decay(place, *(np.full(len(e), code) for code in decay[1:]), direction)
    # In the linear basis the matrix is diagonal: x lies in the plane of meson and beam.
    x, y = (inner(direction, around(flight, Z, np.full(len(e), phi))) for phi in (0, np.pi / 2))
    weight = ((1 - rho00) / 2 - off_diagonal) * x**2 + ((1 - rho00) / 2 + off_diagonal) * y**2
    weight += rho00 * inner(direction, flight) ** 2
    return toy.batch(1 - weight if decay[1] == 22 else weight, ODD_LAB)


class ToyDis(Toy):
    """Built in the photon-nucleon frame, with the photon along +z and the leptons towards +x."""

    def __init__(self, x, y, energy=160.0, spin=(0, 0, 0), helicity=0.0, lepton_first=True):
        """`spin` is the nucleon's, in these axes; `energy` is the lepton's on a nucleon at rest."""
        n, mass = len(x), MASS[2212]
        self.nu = y * energy
        q2 = 2 * mass * self.nu * x
        q = np.sqrt(self.nu**2 + q2)
        lz = (energy * self.nu + q2 / 2) / q
        lepton = np.column_stack([np.sqrt(energy**2 - MASS[11] ** 2 - lz**2), np.zeros(n), lz])
        self.beam_at_rest = hat(lepton)
        self.from_rest = unboost(np.column_stack([q[:, None] * Z, self.nu + mass]))
        incoming, outgoing = (
            apply(self.from_rest, on_shell(p, MASS[11])) for p in (lepton, lepton - q[:, None] * Z)
        )
        nucleon = apply(self.from_rest, np.array([0, 0, 0, mass]))
        self.w = np.sqrt(mass**2 + 2 * mass * self.nu - q2)
        beams = [(11, incoming[:, :3]), (2212, nucleon[:, :3])]
        columns = {"x": x, "y": y, "Q2": q2, "W": self.w, "beamHelicity": helicity}
        super().__init__(n, beams if lepton_first else beams[::-1], **columns)
        self.columns["leptonIndex"] = self.add(11, outgoing, status=23)
        self.photon = incoming - outgoing
        self._nucleon = 2 if lepton_first else 1
        self.spin = np.broadcast_to(spin, (n, 3))

    def hadron(self, code, z, pt, phi):
        """The three-momentum in this frame."""
        mass = mass_of(np.broadcast_to(code, self.n))
        pz = np.sqrt((z * self.nu) ** 2 - mass**2 - pt**2)
        at_rest = on_shell(np.column_stack([pt * np.cos(phi), pt * np.sin(phi), pz]), mass)
        return apply(self.from_rest, at_rest)[:, :3]

    def event_columns(self, lab):
        spin = self.at_rest_from_lab(self._nucleon, self.spin, lab)
        return self.columns | {f"targetPol{axis}": spin[:, i] for i, axis in enumerate("XYZ")}


def tables_of(analysis, batch, **totals):
    analysis.fill(EventView(batch, analysis.process or "annihilation"))
    return analysis.tables(**totals)


def assert_finds(table, expected, signal=None):
    """Every filled bin is within 4 errors, and the table as a whole tells `signal` from none."""
    filled = np.isfinite(table.values)
    expected = np.broadcast_to(expected, len(filled))[filled]
    assert filled.any(), table.name
    pulls = (table.values[filled] - expected) / table.errors[filled]
    assert np.abs(pulls).max() < 4, (table.name, table.values, table.errors, expected)
    assert abs(pulls.sum()) < 4 * np.sqrt(len(pulls)), (table.name, pulls)
    assert norm((expected if signal is None else signal) / table.errors[filled]) > 6, table.name
