"""A first look at a run: the mean Lambda polarisation, from ``Particle_pol``.

It is taken for Lambdas with more than `LEAST_FRACTION` of the largest energy that they could have
in the rest frame of the hadronic system; in DIS, for those that go forward there. With a the quark
on the Lambda's side (in DIS the photon) and p the Lambda's momentum in that frame, the components
are along a x p and along p. The axes are built in the Lambda's rest frame from the four-vectors
themselves, so the result is the same in every lab frame.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..batch import Batch, Column
from .kinematics import dot, is_dis, momenta, nucleon_and_photon, outgoing, owners

LAMBDA = 3122
LEAST_FRACTION = 0.2
AXES = ("normal", "longitudinal")


def lambda_sums(batch: Batch, weight: Column) -> dict[str, float]:
    """Additive sums for `lambda_polarisation`. In DIS a negative beam helicity reverses P_L."""
    rows = outgoing(batch, LAMBDA)
    events = owners(batch, rows)
    p = momenta(batch, rows)
    with np.errstate(all="ignore"):
        if is_dis(batch):
            nucleon, axis = nucleon_and_photon(batch, events)
            total = nucleon + axis
            is_used = dot(p, axis) * dot(total, total) < dot(p, total) * dot(axis, total)
            sign = np.where(batch.events["beamHelicity"][events] < 0, -1.0, 1.0)
        else:
            ends = [batch.events[f"spinIndex{end}"][events] for end in (1, 2)]
            a, b = (momenta(batch, batch.offsets[events] + end) for end in ends)
            total = a + b
            # In the pair's rest frame, a . p > 0 for the three-vectors.
            axis = np.where(dot(p, a) * dot(total, total) < dot(p, total) * dot(a, total), a, b)
            is_used, sign = (ends[0] > 0) & (ends[1] > 0), np.ones(len(rows))
        is_used &= 2 * dot(p, total) > LEAST_FRACTION * dot(total, total)

        mass = batch.particles["m"][rows]
        along = _unit(-at_rest(total, p, mass))
        normal = _unit(np.cross(at_rest(axis, p, mass), along, axis=0))
    is_used &= np.isfinite(normal).all(axis=0)
    pol = np.array([batch.particles[f"pol{name}"][rows] for name in "XYZ"])

    def per_event(values: Column) -> Column:
        return weight * np.bincount(events[is_used], values[is_used], len(batch))

    # Squares are taken event by event, as the Lambdas of one event are not independent.
    n = per_event(np.ones(len(rows)))
    sums = {"lambda count": is_used.sum(), "lambda n": n.sum(), "lambda n*n": (n * n).sum()}
    for name, direction in zip(AXES, (normal, sign * along), strict=True):
        s = per_event((pol * direction).sum(axis=0))
        sums[f"lambda {name}"] = s.sum()
        sums[f"lambda {name}*n"] = (s * n).sum()
        sums[f"lambda {name}*{name}"] = (s * s).sum()
    return {name: float(value) for name, value in sums.items()}


def lambda_polarisation(sums: Mapping[str, float], axis: str) -> tuple[float, float] | None:
    """The mean along one of `AXES` and its error, or None with too few Lambdas for an error."""
    if sums.get("lambda count", 0) < 10 or not sums["lambda n"]:
        return None
    name, n = f"lambda {axis}", sums["lambda n"]
    mean = sums[name] / n
    variance = sums[f"{name}*{axis}"] - 2 * mean * sums[f"{name}*n"] + mean**2 * sums["lambda n*n"]
    return mean, math.sqrt(max(variance, 0.0)) / abs(n)


def at_rest(vector: Column, p: Column, mass: Column) -> Column:
    """The spatial part of `vector` after the pure boost that brings `p` to rest."""
    projection = (vector[:3] * p[:3]).sum(axis=0)
    return vector[:3] + p[:3] * (projection / (p[3] + mass) - vector[3]) / mass


def _unit(vector: Column) -> Column:
    return vector / np.sqrt((vector * vector).sum(axis=0))
