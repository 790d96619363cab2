"""The way to the minimum: the box moves until it holds the minimum, and then it shrinks."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..analysis.event_view import Mask
from ..kinematics import Floats
from .box import Box
from .plan import Plan
from .surrogate import Surrogate, widening

_LOG = logging.getLogger(__name__)
# The first boxes are twice as wide as the next, so a quarter of the events gives as good slopes.
_WARM_UP_SHARE = 0.25
_SHORT_MOVE = 2.0  # in errors

Measure = Callable[[Box, float], Surrogate]
"""Gives the surrogate in a box, from this share of the events."""


class Found(NamedTuple):
    """The end of a search, in the parameters' own units.

    Attributes
    ----------
    values, is_determined, is_at_limit
        For each free parameter.
    covariance, plain_covariance
        Of those that are determined: the whole, and that from the curvature of chi2 alone.
    widening
        The factors on the errors that `covariance` has where chi2 is no parabola.
    forces
        `Surrogate.forces` on the determined parameters.
    """

    values: Floats
    is_determined: Mask
    is_at_limit: Mask
    covariance: Floats
    plain_covariance: Floats
    widening: Floats
    forces: Floats
    chi2: float
    is_converged: bool


def search(plan: Plan, start: Floats, measure: Measure) -> Found:
    """Go from `start` to the nearest minimum, in rounds that each measure one box."""
    free = plan.parameters
    limits = np.array([(one.low, one.high) for one in free]).T
    x, errors, last_move = start, np.zeros(len(free)), np.zeros(len(free))
    zoom, is_warming_up = 1.0, plan.warm_up
    # Generated anchors have noise of their own, which would drown the slopes in a smaller box.
    least_zoom = np.array([0.0 if one.is_reweighted else 0.5 for one in free])
    for number in range(1, plan.rounds + 1):
        # A box keeps two errors on each side, but does not outgrow what a polynomial can follow.
        widest = np.array([one.widest_box(value) for one, value in zip(free, x, strict=True)])
        narrowest = np.maximum(zoom, least_zoom) * widest
        box = Box(x, np.clip(2 * errors, narrowest, widest), *limits)
        share = _WARM_UP_SHARE if is_warming_up and number < plan.rounds else 1.0
        surrogate, (low, high) = measure(box, share), box.scaled(limits)
        found = surrogate.minimum(low, high, plan.tolerance)
        u, known, x = found.u, found.is_determined, box.at(found.u)
        _LOG.info(
            "Round %d: chi2 falls from %.1f to %.1f, at %s",
            *(number, surrogate.chi2(0 * u), surrogate.chi2(u)),
            ", ".join(f"{one.name} = {value:.4g}" for one, value in zip(free, x, strict=True)),
        )
        with_noise = surrogate.covariance(found, low, high)
        errors = np.full(len(free), np.inf)
        errors[known] = box.widths[known] * np.sqrt(np.diag(with_noise))

        is_at_limit = (u <= low) | (u >= high)
        is_inside = (is_at_limit | (np.abs(u) < 1)).all()
        gain, noise = surrogate.gain(0 * u, u)
        # In a box that has shrunk, the polynomials can be trusted for a short move.
        is_short = zoom < 1 and (np.abs(u) * box.widths < _SHORT_MOVE * errors).all()
        is_noise = gain < np.sqrt(len(free)) * noise  # as the best of so many directions is
        is_converged = is_noise or (is_inside and (gain < plan.tolerance or is_short))
        if is_converged and share == 1:
            break
        has_overshot, last_move = u @ last_move < 0, u
        if is_inside or is_converged or has_overshot:
            zoom, is_warming_up = zoom / 2, False
        elif gain > len(free):  # Noise alone would give about 1 for each parameter.
            zoom = min(1.0, 2 * zoom)
        else:
            is_warming_up = False

    widths, factors = box.widths[known], widening(found, low, high)
    return Found(
        values=x,
        is_determined=known,
        is_at_limit=is_at_limit,
        covariance=with_noise * np.outer(factors * widths, factors * widths),
        plain_covariance=found.covariance * np.outer(widths, widths),
        widening=factors,
        forces=surrogate.forces(u)[:, known] / widths,
        chi2=surrogate.chi2(u),
        is_converged=bool(is_converged),
    )
