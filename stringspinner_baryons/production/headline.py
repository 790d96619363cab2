"""A first look at a run: the mean Lambda polarisation, from ``Particle_pol``.

It is taken for Lambdas with more than `LEAST_FRACTION` of the largest energy that they could have
in the rest frame of the hadronic system; in DIS, for those that go forward there. With a the quark
on the Lambda's side (in DIS the boson) and p the Lambda's momentum in that frame, the components
are along a x p and along p. The axes are built in the Lambda's rest frame from the four-vectors
themselves, so the result is the same in every lab frame.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..analysis.estimators.weighted_sums import RATIO, Moments
from ..analysis.event_view import LAMBDA, EventView, Mask
from ..kinematics import Floats, dot, into_frame, minkowski, unit

LEAST_FRACTION = 0.2
_FEWEST_LAMBDAS = 10
AXES = ("normal", "longitudinal")


def lambda_sums(events: EventView, weight: Floats) -> dict[str, float]:
    """Return the sums that `lambda_polarisation` needs. They add up over batches and runs.

    In DIS the longitudinal polarisation counts with the sign of the beam's helicity.
    """
    found = events.produced(LAMBDA)
    event, p = events.event_of(found), events.momentum(found)
    if events.process == "dis":
        frame = events.photon_frame(event)
        axis, total = frame.photon, frame.total
        is_used = _same_side(p, axis, total)
        sign = np.where(events.event_column("beamHelicity")[event] < 0, -1.0, 1.0)
    else:
        ends = [events.event_column(f"spinIndex{end}")[event] for end in (1, 2)]
        a, b = (events.momentum(events.batch.offsets[event] + end) for end in ends)
        total = a + b
        axis = np.where(_same_side(p, a, total)[:, None], a, b)
        is_used, sign = (ends[0] > 0) & (ends[1] > 0), np.ones(len(found))
    is_used &= 2 * minkowski(p, total) > LEAST_FRACTION * minkowski(total, total)

    along = unit(-into_frame(total, p)[:, :3])
    normal = unit(np.cross(into_frame(axis, p)[:, :3], along))
    pol = events.polarisation(found)
    terms = np.column_stack([np.ones(len(found)), dot(pol, normal), sign * dot(pol, along)])
    moments = Moments(1, 3)
    moments.fill(event, np.where(is_used & normal.any(axis=1), 0, -1), terms, weight)

    first, second = moments.sums[0], moments.covariance[0]
    sums = {"count": moments.entries[0], "n": first[0], "n*n": second[0, 0]}
    for k, name in enumerate(AXES, 1):
        sums |= {name: first[k], f"{name}*n": second[k, 0], f"{name}*{name}": second[k, k]}
    return {f"lambda {name}": float(value) for name, value in sums.items()}


def lambda_polarisation(sums: Mapping[str, float], axis: str) -> tuple[float, float] | None:
    """Return the mean along one of `AXES` and its error, or None if there are too few Lambdas."""
    if sums.get("lambda count", 0) < _FEWEST_LAMBDAS or not sums["lambda n"]:
        return None
    first = [sums[f"lambda {name}"] for name in ("n", axis)]
    mixed = sums[f"lambda {axis}*n"]
    second = [[sums["lambda n*n"], mixed], [mixed, sums[f"lambda {axis}*{axis}"]]]
    mean, error = RATIO.propagate(np.reshape(first, (2, 1)), np.reshape(second, (1, 2, 2)))
    return mean.item(), error.item()


def _same_side(p: Floats, a: Floats, frame: Floats) -> Mask:
    """Return whether `p` and `a` lie in one hemisphere in the rest frame of `frame`."""
    return minkowski(p, a) * minkowski(frame, frame) < minkowski(p, frame) * minkowski(a, frame)
