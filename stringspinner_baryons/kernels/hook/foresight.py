"""What Pythia 8.3's string fragmentation is about to do, as far as the veto needs to know.

A wrong forecast gives no wrong sign: the veto notices what comes of it, and counts it.
"""

from __future__ import annotations

import math
from typing import Annotated

from ..jit import inner
from ..lorentz import Frame, add, dot, load
from ..structs import Floats, Struct
from .walk import Walk

# A try is one attempt to fragment the whole string. From its 17th, Pythia raises the stop mass, and
# after its 31st it gives up.
TRIES_UNCHANGED, TRIES = 16, 31


class Rules(Struct):
    stop_mass: float
    stop_new_flavour: float
    stop_smear: float
    mirrors_loops: bool  # whether a loop's first break may be moved: see `tracing.choose_side`
    constituent_mass: Annotated[Floats, 10_000]  # by the code of a quark or diquark


@inner
def may_stop(rules: Rules, walk: Walk) -> bool:
    """Whether so little of the string is left that Pythia may make the trial its last."""
    plus, minus, masses = walk.sides[0], walk.sides[1], rules.constituent_mass
    left = add(load(walk.plus_sum), 1.0, load(walk.minus_sum))
    left = add(add(left, -1.0, load(plus.taken)), -1.0, load(minus.taken))
    least = rules.stop_mass + masses[plus.parton] + masses[minus.parton]
    least += rules.stop_new_flavour * masses[abs(walk.new_parton)]
    return bool(left[0] < 0.0 or dot(left, left) < (1.001 * least * (1.0 + rules.stop_smear)) ** 2)


@inner
def in_frame(kt: complex, frame: Frame) -> complex:
    """The x and y in a region's frame of a kT that Pythia gives in its own axes for that region.

    Those are the projections of the two lab axes along which the region's light-like directions
    differ least, made orthonormal in that order.
    """
    t, x, y, z = frame
    forward, backward = add(t, 1.0, z), add(t, -1.0, z)
    gap = add(add((0.0, 0.0, 0.0, 0.0), 1.0 / forward[0], forward), -1.0 / backward[0], backward)
    along_x, along_y, along_z = abs(gap[1]), abs(gap[2]), abs(gap[3])
    if along_x < min(along_y, along_z):
        first, second = 1, 2 if along_y < along_z else 3
    elif along_y < along_z:
        first, second = 2, 1 if along_x < along_z else 3
    else:
        first, second = 3, 1 if along_x < along_y else 2
    axis = complex(x[first], y[first])
    is_right_handed = x[first] * y[second] > y[first] * x[second]
    length = math.sqrt(axis.real**2 + axis.imag**2)
    return (kt if is_right_handed else kt.conjugate()) * axis * (1.0 / max(length, 1e-300))
