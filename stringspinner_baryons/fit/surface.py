"""chi2 near a centre, with each bin of the model taken as quadratic in the parameters.

With u the parameters in units of their steps and z = (1, u), a point's pull is z.Q.z. Its
denominator has the data's and the Monte Carlo variance at the centre. That is held fixed, or the
fit would seek out large Monte Carlo errors.

The pulls' Monte Carlo noise n(u) adds its variance to chi2, so that the fit would seek out small
ones. The jackknife measures this, in two parts:

- 2 Cov[n(0), n(u) - n(0)] is always taken out.
- Var[n(u) - n(0)] is left in while searching. It damps a move just as far as the slopes are
  uncertain, and what it leaves of a gain in chi2 is that gain's significance. It is taken out for
  the errors, and for the last move.
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..analysis.event_view import Mask
from ..analysis.reweight.differences import jackknife
from ..kinematics import Floats

# A direction is not determined if its error has more steps than this, or if the noise of the
# slopes curves chi2 so many times more than the slopes do.
_MOST_STEPS, _MOST_NOISE = 6.0, 4.0
_NEWTON_STEPS = 3
_PROBED, _MOST_WIDENING = 2.0, 3.0  # in standard errors, and a factor on them


class Errors(NamedTuple):
    """The parameters that are determined, and two covariances of them in units of the steps.

    `plain` is where chi2 has risen by 1. `full` adds the Monte Carlo noise that chi2 does not
    know: that which bins share, and that of the slopes.
    """

    is_known: Mask
    plain: Floats
    full: Floats


def _extended(u: Floats) -> Floats:
    return np.concatenate([np.ones((*u.shape[:-1], 1)), u], axis=-1)


class Surface:
    """From the model's `values`, shaped as `Differences.values`, at the points `nodes` of u."""

    def __init__(
        self, nodes: Floats, values: Floats, noise: Floats, data: Floats, errors: Floats
    ) -> None:
        z, total = _extended(nodes), np.hypot(noise, errors)
        basis = np.einsum("pa,pb->pab", z, z)
        solution = np.linalg.pinv(basis.reshape(len(z), -1)).reshape(*basis.shape[1:], -1)
        self._pulls = np.einsum("abp,prn->rnab", solution, (values - data) / total, optimize=True)
        self._noise_share = noise / total
        scatter = jackknife(self._pulls)
        self._shared_noise = np.tensordot(scatter[..., 0, 0], scatter)
        self._shared_noise[0, 0] = 0.0

    def __call__(self, u: Floats) -> float:
        """The damped chi2."""
        return self._with_gradient(u)[0]

    def _with_gradient(self, u: Floats) -> tuple[float, Floats]:
        z = _extended(u)
        half = self._pulls[0] @ z
        slope = half @ z @ half - self._shared_noise @ z
        return float((slope - self._shared_noise @ z) @ z), 4 * slope[1:]

    def minimum(self, low: Floats, high: Floats) -> Floats:
        """The lowest point of the damped chi2 within a box that holds 0, which may be a saddle."""
        bounds = list(zip(low, high, strict=True))
        starts = [np.zeros(len(low)), *np.diag(low / 2), *np.diag(high / 2)]
        found = [minimize(self._with_gradient, u, jac=True, bounds=bounds) for u in starts]
        # A parameter that changes nothing stays where it is.
        lowest = min(one.fun for one in found)
        return np.array(next(one.x for one in found if one.fun < lowest + 0.1))

    def forces(self, u: Floats) -> Floats:
        """Minus half the gradient of each point's undamped chi2, shape (points, parameters)."""
        pulls, slopes = self._linearised(u)
        noise = np.einsum("rn,rna->na", jackknife(pulls), jackknife(slopes))
        return noise - pulls[0, :, None] * slopes[0]

    def unrest(self, u: Floats, is_free: Mask) -> float:
        """The squared significance of the force that is left on the free parameters."""
        force, slopes = self.forces(u).sum(axis=0)[is_free], self._linearised(u)[1][0][:, is_free]
        return float(force @ np.linalg.pinv(slopes.T @ slopes) @ force)

    def undamped(
        self, u: Floats, errors: Errors, low: Floats, high: Floats
    ) -> tuple[Floats, Errors]:
        """Newton's way from a `minimum` to that of the undamped chi2, with the errors there.

        A parameter that is not determined all along the way stays where it was.
        """
        is_known, moved = errors.is_known, u.copy()
        for _ in range(_NEWTON_STEPS):
            moved[is_known] += errors.plain @ self.forces(moved).sum(axis=0)[is_known]
            moved = np.clip(moved, low, high)
            errors = self.errors(moved, is_known)
            if errors.is_known.sum() < is_known.sum():
                return self.undamped(u, self.errors(u, errors.is_known), low, high)
        return moved, errors

    def widening(self, u: Floats, errors: Errors, low: Floats, high: Floats) -> Floats:
        """Factors on the errors of the determined parameters, for a chi2 that is no parabola.

        Each parameter is held two errors away, and the others are fitted again. If chi2 has risen
        by less than 4, the error grows to that of a parabola through this point. The worse side
        counts. chi2 is first given the slope 0 at `u`, and the curvature that `errors` have.
        """
        known, sigmas = np.flatnonzero(errors.is_known), np.sqrt(np.diag(errors.plain))
        # The others stay near, since the surface is no guide far from its nodes.
        reach = np.zeros(len(u))
        reach[known] = 2 * _PROBED * sigmas
        box = np.column_stack([np.maximum(low, u - reach), np.minimum(high, u + reach)])
        (lowest, slope), factors = self._undamped_chi2(u), np.ones(len(known))
        change, block = np.zeros((len(u), len(u))), np.ix_(known, known)
        change[block] = np.linalg.inv(errors.plain) - self._curvature(u, False)[0][block]

        def rise_at(v: Floats) -> tuple[float, Floats]:
            (chi2, gradient), shift = self._undamped_chi2(v), change @ (v - u)
            return chi2 - lowest + float((shift - slope) @ (v - u)), gradient + 2 * shift - slope

        for i, side in product(range(len(known)), (-_PROBED, _PROBED)):
            start, bounds = u.copy(), box.copy()
            start[known] += side * errors.plain[i] / sigmas[i]
            if low[known[i]] <= start[known[i]] <= high[known[i]]:
                bounds[known[i]] = start[known[i]]
                start = np.clip(start + reach / 40, *bounds.T)  # off any line of symmetry
                rise = minimize(rise_at, start, jac=True, bounds=bounds).fun
                factors[i] = max(factors[i], _PROBED / max(rise, 1e-9) ** 0.5)
        return np.minimum(factors, _MOST_WIDENING)

    def _undamped_chi2(self, u: Floats) -> tuple[float, Floats]:
        """Up to a constant, and with its gradient."""
        pulls = self._linearised(u)[0]
        chi2 = pulls[0] @ pulls[0] - np.sum(jackknife(pulls) ** 2)
        return float(chi2), -2 * self.forces(u).sum(axis=0)

    def _linearised(self, u: Floats) -> tuple[Floats, Floats]:
        z = _extended(u)
        half = self._pulls @ z
        return half @ z, 2 * half[..., 1:]

    def _curvature(self, u: Floats, is_shrunk: bool) -> tuple[Floats, Floats]:
        """Half the Hessian of the undamped chi2, and what the noise of the slopes would add.

        The bends of the bins in two parameters at once are what is known least, and their noise
        makes some directions look flat. If `is_shrunk`, each such term of the curvature is drawn
        towards 0 by its variance over its square.
        """
        pulls, slopes = self._linearised(u)
        bends = 2 * self._pulls[..., 1:, 1:]
        wobble = jackknife(slopes).reshape(-1, len(u))
        noise = wobble.T @ wobble
        sums = np.einsum("rn,rnab->rab", pulls, bends)
        bent = sums[0] - np.tensordot(jackknife(pulls), jackknife(bends))
        if is_shrunk:
            variance = np.sum(jackknife(sums) ** 2, axis=0) * (1 - np.eye(len(u)))
            bent *= 1 - variance / np.maximum(np.maximum(bent**2, variance), 1e-300)
        return slopes[0].T @ slopes[0] - noise + bent, noise

    def errors(self, u: Floats, is_free: Mask, is_shrunk: bool = False) -> Errors:
        """Near a minimum in the parameters that are free; the others are held."""
        (pulls, slopes), (curvature, noise) = self._linearised(u), self._curvature(u, is_shrunk)
        is_known = is_free.copy()
        while is_known.any():
            margin = (curvature - noise / _MOST_NOISE)[np.ix_(is_known, is_known)]
            sizes, axes = np.linalg.eigh(margin)
            if sizes[0] > _MOST_STEPS**-2:
                break
            is_known[np.flatnonzero(is_known)[np.abs(axes[:, 0]).argmax()]] = False

        sizes, axes = np.linalg.eigh(curvature[np.ix_(is_known, is_known)])
        root = axes / np.sqrt(sizes)
        slopes = slopes[..., is_known] @ root
        scatter = jackknife(np.einsum("rn,rna->ra", pulls, slopes))
        counted = self._noise_share[:, None] * slopes[0]
        extra, turn = np.linalg.eigh(scatter.T @ scatter - counted.T @ counted)
        wider = root @ turn * np.sqrt(1 + np.maximum(extra, 0))
        return Errors(is_known, root @ root.T, wider @ wider.T)
