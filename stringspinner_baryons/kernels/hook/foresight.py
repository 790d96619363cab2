"""What Pythia 8.3's string fragmentation is about to do, as far as the veto needs to know.

If a forecast is wrong, Pythia does not repeat a vetoed trial. The veto notices that, and counts it.
"""

from __future__ import annotations

import math
from typing import Annotated

from ..jit import inner
from ..lorentz import ZERO, Frame, add, dot, load
from ..structs import Floats, Struct
from .walk import Walk

# A try is one attempt to fragment the whole string. From its 17th, Pythia raises the stop mass, and
# after its 31st it gives up.
TRIES_UNCHANGED, TRIES = 16, 31
_PARTON_CODES = 10_000  # those of all quarks and diquarks are smaller
_MARGIN = 1.001  # against rounding


class Rules(Struct):
    """The settings by which Pythia ends a string."""

    stop_mass: float  # StringFragmentation:stopMass
    stop_new_flavour: float  # StringFragmentation:stopNewFlav
    stop_smear: float  # StringFragmentation:stopSmear
    mirrors_loops: bool  # whether a loop's first break may be moved: see `tracing.choose_side`
    constituent_mass: Annotated[Floats, _PARTON_CODES]  # by the code of a quark or diquark


@inner
def may_stop(rules: Rules, walk: Walk) -> bool:
    """Return whether so little of the string is left that Pythia may make the trial its last."""
    plus, minus, masses = walk.sides[0], walk.sides[1], rules.constituent_mass
    left = add(load(walk.plus_sum), 1.0, load(walk.minus_sum))
    left = add(add(left, -1.0, load(plus.taken)), -1.0, load(minus.taken))
    least = rules.stop_mass + masses[plus.parton] + masses[minus.parton]
    least += rules.stop_new_flavour * masses[abs(walk.new_parton)]
    most_smeared = _MARGIN * least * (1.0 + rules.stop_smear)
    return bool(left[0] < 0.0 or dot(left, left) < most_smeared**2)


@inner
def in_frame(kt: complex, frame: Frame) -> complex:
    """Convert a kT from Pythia's axes for a string region to the x and y of that region's frame.

    Pythia's axes are the projections of the two lab axes along which the region's light-like
    directions differ least, made orthonormal in that order.
    """
    t, x, y, z = frame
    forward, backward = add(t, 1.0, z), add(t, -1.0, z)
    gap = add(add(ZERO, 1.0 / forward[0], forward), -1.0 / backward[0], backward)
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
