"""The exact thrust of events."""

from __future__ import annotations

import numba
import numpy as np
from numpy.typing import NDArray

from ...batch import Column
from ...kernels.jit import entry
from ...kinematics import Floats


@numba.njit(fastmath=True, inline="always")
def _hemisphere_sum(
    x: Floats, y: Floats, z: Floats, n: int, ax: float, ay: float, az: float
) -> tuple[float, float, float]:
    """Return the sum of the first n momenta, after reversing those that point against a."""
    sx = sy = sz = 0.0
    for k in range(n):
        sign = 1.0 if x[k] * ax + y[k] * ay + z[k] * az > 0 else -1.0
        sx += sign * x[k]
        sy += sign * y[k]
        sz += sign * z[k]
    return sx, sy, sz


@numba.njit(fastmath=True)
def _longest_sum(x: Floats, y: Floats, z: Floats) -> tuple[float, float, float]:
    """Return the longest sum of the momenta, when each may be taken with either sign.

    The plane that parts the signs can be tilted until it holds two of the momenta. So it is enough
    to try the plane of every pair, with the four choices of sign for that pair.
    """
    n, best, bx, by, bz = len(x), 0.0, 0.0, 0.0, 0.0
    for i in range(n):
        # Events in which no pair spans a plane are solved by a particle's own direction.
        sx, sy, sz = _hemisphere_sum(x, y, z, n, x[i], y[i], z[i])
        if sx * sx + sy * sy + sz * sz > best:
            best, bx, by, bz = sx * sx + sy * sy + sz * sz, sx, sy, sz
        xi, yi, zi = x[i], y[i], z[i]
        x[i] = y[i] = z[i] = 0.0
        for j in range(i):
            xj, yj, zj = x[j], y[j], z[j]
            x[j] = y[j] = z[j] = 0.0
            sx, sy, sz = _hemisphere_sum(
                x, y, z, n, yi * zj - zi * yj, zi * xj - xi * zj, xi * yj - yi * xj
            )
            x[j], y[j], z[j] = xj, yj, zj
            for a in (1.0, -1.0):
                for b in (1.0, -1.0):
                    tx, ty, tz = sx + a * xi + b * xj, sy + a * yi + b * yj, sz + a * zi + b * zj
                    if tx * tx + ty * ty + tz * tz > best:
                        best, bx, by, bz = tx * tx + ty * ty + tz * tz, tx, ty, tz
        x[i], y[i], z[i] = xi, yi, zi
    return bx, by, bz


def thrust_vectors(
    offsets: NDArray[np.int64],
    counted: NDArray[np.bool_],
    px: Column,
    py: Column,
    pz: Column,
    m: Column,
    events: NDArray[np.intp],
    frames: Floats,
) -> Floats:
    """Return the thrust times its axis for each of `events`, from its `counted` particles.

    `frames` holds one four-momentum for each of `events`. The sign of the axis is arbitrary.
    """
    result = np.zeros((len(events), 3))
    spare = np.empty((3, np.diff(offsets).max(initial=0)))
    _fill_thrust_vectors(offsets, counted, (px, py, pz, m), events, frames, spare, result)
    return result


@entry
def _fill_thrust_vectors(
    offsets: NDArray[np.int64],
    counted: NDArray[np.bool_],
    particles: tuple[Column, Column, Column, Column],
    events: NDArray[np.intp],
    frames: Floats,
    spare: Floats,
    result: Floats,
) -> None:
    px, py, pz, m = particles
    x, y, z = spare[0], spare[1], spare[2]
    for row in range(len(events)):
        event = events[row]
        fx, fy, fz, fe = frames[row, 0], frames[row, 1], frames[row, 2], frames[row, 3]
        mass = np.sqrt(fe * fe - fx * fx - fy * fy - fz * fz)
        n, total = 0, 0.0
        for i in range(offsets[event], offsets[event + 1]):
            if counted[i]:
                e = np.sqrt(px[i] ** 2 + py[i] ** 2 + pz[i] ** 2 + m[i] ** 2)
                shift = ((px[i] * fx + py[i] * fy + pz[i] * fz) / (fe + mass) - e) / mass
                x[n], y[n], z[n] = px[i] + shift * fx, py[i] + shift * fy, pz[i] + shift * fz
                total += np.sqrt(x[n] ** 2 + y[n] ** 2 + z[n] ** 2)
                n += 1
        if total > 0:
            sx, sy, sz = _longest_sum(x[:n], y[:n], z[:n])
            result[row, 0], result[row, 1], result[row, 2] = sx / total, sy / total, sz / total
