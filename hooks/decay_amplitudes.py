"""Decay amplitudes of your own. Try: run lep --hook hooks/decay_amplitudes.py

Each takes the momenta p[point, daughter] = (px, py, pz, e) in the parent's rest frame, and returns
A[point, k, first daughter, second daughter, ..., parent]. Its square is summed over k.
"""

import numpy as np

SIGMA = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
RATIO = 0.8 * np.exp(0.75j)  # GE / GM, for illustration


def lambda_pair(p):
    """J/psi -> Lambda anti-Lambda, with constant form factors. The two spins are entangled."""
    n = p[:, 0, :3] / np.linalg.norm(p[:, 0, :3], axis=1, keepdims=True)
    energy = p[:, 0, 3]
    mass = np.sqrt(energy**2 - np.sum(p[:, 0, :3] ** 2, axis=1))
    along = n[:, :, None] * n[:, None, :]
    to_triplet = np.eye(3) - along + (RATIO * mass / energy)[:, None, None] * along
    triplet = SIGMA @ SIGMA[1]  # [Cartesian state, Lambda, anti-Lambda]
    return np.einsum("tab,ptv->pabv", triplet, to_triplet)[:, None]


def k_star_band(p):
    """D+ -> K- pi+ pi+ as if through the K*(892) alone. No spin: this sets the Dalitz plot."""

    def band(kaon, pion, other):
        pair = kaon + pion
        resonance = 1 / (0.896**2 - dot(pair, pair) - 0.896j * 0.047)
        current = kaon - pion - pair * (dot(kaon - pion, pair) / dot(pair, pair))[:, None]
        return resonance * dot(current, other)

    kaon, first, second = p[:, 0], p[:, 1], p[:, 2]
    return (band(kaon, first, second) + band(kaon, second, first))[:, None, None]


def dot(a, b):
    return a[:, 3] * b[:, 3] - np.sum(a[:, :3] * b[:, :3], axis=1)


decay_amplitudes = {
    (443, (3122, -3122)): lambda_pair,
    (411, (-321, 211, 211)): k_star_band,
}
