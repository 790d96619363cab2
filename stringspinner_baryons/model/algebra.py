"""Spin matrices as real vectors, and amplitudes as real maps between them.

Each dimension d has a basis of Hermitian matrices B[m], with B[0] = 1 and Tr(B[m] B[n]) = d if
m = n and 0 otherwise; for d = 2 these are the Pauli matrices. A density matrix is the vector
r[m] = Tr(rho B[m]), an acceptance matrix the vector a with sum a[m] B[m], and the trace of their
product is r.a. Spin 1 has Cartesian indices x, y, z; spin 3/2 has m = 3/2, ..., -3/2.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..errors import SpinnerError

Matrix = NDArray[np.complex128]
Real = NDArray[np.float64]

IDENTITY = np.eye(2, dtype=complex)
SIGMA = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
SIGMA_X, SIGMA_Y, SIGMA_Z = SIGMA
LEVI_CIVITA = np.cross(np.eye(3)[:, None], np.eye(3)[None, :])
MOST_STATES = 4


@cache
def basis(dimension: int) -> Matrix:
    """The matrices B, with shape (d^2, d, d)."""
    unit = np.eye(dimension, dtype=complex)
    matrices = [unit]
    for i, j in combinations(range(dimension), 2):
        step = np.outer(unit[i], unit[j])
        matrices += [step + step.T, 1j * (step.T - step)]
    for i in range(1, dimension):
        matrices.append(np.diag(unit[:i].sum(axis=0) - i * unit[i]))
    return np.array([m * np.sqrt(dimension / np.vdot(m, m).real) for m in matrices])


def joined(factors: Iterable[Matrix]) -> Matrix:
    """The tensor product of several particles' matrices; the last one's indices run fastest."""
    product = np.ones((1, 1), complex)
    for factor in factors:
        product = np.kron(product, factor)
    return product


@cache
def _joint_basis(dimensions: tuple[int, ...]) -> Matrix:
    return joined(map(basis, dimensions))


def transfer(operators: Matrix, parts: tuple[int, ...] = ()) -> Real:
    """The map rho -> sum over k of A[k] rho A[k]^dagger, as a real matrix.

    `operators` has shape (..., k, d_out, d_in) and the result (..., d_out^2, d_in^2). If several
    particles come out, `parts` are their dimensions.
    """
    d_out, d_in = operators.shape[-2:]
    both = np.einsum("...kai,...kbj->...abij", operators, operators.conj())
    both = both.reshape(*both.shape[:-4], d_out**2, d_in**2)
    left = _joint_basis(parts or (d_out,)).reshape(d_out**2, -1).conj()
    return (left @ both @ basis(d_in).reshape(d_in**2, -1).T).real / d_in


@cache
def _spin_eigenstates(dimension: int) -> tuple[Real, Matrix]:
    """The eigenvalues and eigenvectors of Jx, Jy and Jz."""
    if dimension == 3:
        return np.linalg.eigh(-1j * LEVI_CIVITA)
    spin = (dimension - 1) / 2
    m = spin - np.arange(dimension)
    raising = np.diag(np.sqrt(spin * (spin + 1) - m[1:] * (m[1:] + 1)), 1)
    return np.linalg.eigh([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m)])


def rotation(dimension: int, axis: int, angle: float) -> Matrix:
    """exp(-i angle J), which rotates a state about the axis 0, 1 or 2."""
    values, vectors = (each[axis] for each in _spin_eigenstates(dimension))
    return (vectors * np.exp(-1j * angle * values)) @ vectors.conj().T


@cache
def rotation_series() -> Real:
    """S[d - 1, about z or y, m], which write a spin matrix in axes that are rotated by an angle.

    The real matrix for that is the sum over m = 1 - d, ..., d - 1 of S (cos + sin)(m angle).
    """
    count = 2 * MOST_STATES - 1
    angles = 2 * np.pi / count * np.arange(count)
    phases = np.outer(np.arange(count), angles)
    series = np.zeros((MOST_STATES, 2, count, MOST_STATES**2, MOST_STATES**2))
    for d in range(1, MOST_STATES + 1):
        for place, axis in enumerate((2, 1)):
            matrices = transfer(np.array([[rotation(d, axis, -angle)] for angle in angles]))
            fitted = np.tensordot(np.cos(phases) + np.sin(phases), matrices, 1) / count
            series[d - 1, place, :, : d * d, : d * d] = fitted
    return series


def vertex_tensor(amplitude: Matrix) -> Real:
    """An amplitude [hadron, out, in] as a real tensor with the same indices and mean 1.

    Contracting it gives the traces of Eqs. (21)-(23).
    """
    if amplitude.ndim != 3:
        raise SpinnerError("needs the three indices [hadron, leftover parton, fragmenting parton]")
    if not (np.isfinite(amplitude).all() and amplitude.any()):
        raise SpinnerError("is 0, or not a finite number")
    d_hadron, d_out, d_in = amplitude.shape
    tensor = np.einsum("sai,mij,tbj->stabm", amplitude, basis(d_in), amplitude.conj())
    tensor = np.einsum("stabm,nba->stnm", tensor, basis(d_out))
    tensor = np.einsum("stnm,hts->hnm", tensor, basis(d_hadron)).real
    return tensor / tensor[0, 0, 0]


def axial_state() -> Real:
    """Spin 1 with m = +1 along a unit vector s, as a form in (1, s): (1 - ss - i eps.s) / 2."""
    form = np.zeros((4, 4, 3, 3), dtype=complex)
    form[0, 0] = np.eye(3)
    form[0, 1:] = -1j * LEVI_CIVITA
    form[1:, 1:] = -np.einsum("ia,jb->ijab", np.eye(3), np.eye(3))
    return np.einsum("ijab,mba->ijm", form, basis(3)).real / 2
