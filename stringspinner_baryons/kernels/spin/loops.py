"""What closes the chain of a gluon loop, whose weight is the trace of all its links.

Axes that are parallel-transported round the loop come back turned about z. Undoing that rotation
takes the place of the source.
"""

from __future__ import annotations

import math

import numpy as np

from ...model.algebra import Matrix, Real, transfer
from ...model.codes import QUARK, SCALAR
from ..jit import inner
from ..lorentz import Frame, dot
from ..structs import Floats

_HARMONICS = 2


def _change_of_axes(line: int, angle: float) -> Matrix:
    """Return what the states of a line become in axes that are turned by an angle about z."""
    if line == SCALAR:
        return np.ones((1, 1), complex)
    if line == QUARK:
        return np.diag(np.exp([0.5j * angle, -0.5j * angle]))
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]], complex)


def _fourier_terms() -> Real:
    """Return the terms of that change as a real map, by line, harmonic, and cosine or sine."""
    terms = np.zeros((3, _HARMONICS + 1, 2, 9, 9))
    angles = np.linspace(0, math.tau, 2 * _HARMONICS + 1, endpoint=False)
    for line, harmonic in np.ndindex(terms.shape[:2]):
        maps = np.array([transfer(_change_of_axes(line, angle)[None]) for angle in angles])
        waves = np.array([np.cos(harmonic * angles), np.sin(harmonic * angles)])
        size, share = (line + 1) ** 2, (2 if harmonic else 1) / len(angles)
        terms[line, harmonic, :, :size, :size] = share * np.tensordot(waves, maps, 1)
    return terms


_TERMS = _fourier_terms()


@inner
def fill_holonomy(line: int, last: Frame, first: Frame, out: Floats) -> None:
    """Fill the map of a line's state from the axes at the end of a loop to those at its start."""
    angle = math.atan2(-dot(first[1], last[2]), -dot(first[1], last[1]))
    out[:, :] = 0.0
    for harmonic in range(_HARMONICS + 1):
        cos, sin = math.cos(harmonic * angle), math.sin(harmonic * angle)
        for i in range((line + 1) ** 2):
            for j in range((line + 1) ** 2):
                out[i, j] += cos * _TERMS[line, harmonic, 0, i, j]
                out[i, j] += sin * _TERMS[line, harmonic, 1, i, j]
