"""Dirac spinors and currents. A spin state is that in the rest frame of a pure boost."""

import numpy as np
from literal import ONE, SIGMA, sigma

GAMMA = [np.kron(np.diag([1, -1]), ONE), *(np.kron([[0, 1], [-1, 0]], s) for s in SIGMA)]
GAMMA5 = np.kron([[0, 1], [1, 0]], ONE)
METRIC = np.array([1, -1, -1, -1])


def u(p, mass, chi):
    energy = np.hypot(np.linalg.norm(p), mass)
    return np.sqrt(energy + mass) * np.concatenate([chi, sigma(p) @ chi / (energy + mass)])


def v(p, mass, chi):
    return 1j * GAMMA[2] @ u(p, mass, chi).conj()


def current(left, right, vector, axial):
    vertex = vector * np.eye(4) - axial * GAMMA5
    return np.array([left.conj() @ GAMMA[0] @ g @ vertex @ right for g in GAMMA])


def fermion_line(code, p_out, mass, out, p_in, into):
    if code > 0:
        return u(p_out, mass, out), u(p_in, 0, into)
    return v(p_in, 0, into), v(p_out, mass, out)
