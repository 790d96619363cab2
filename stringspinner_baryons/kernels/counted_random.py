"""Random numbers as a function of a key and a count, so that any of them can be drawn again.

This is SplitMix64 (Steele, Lea and Flood, OOPSLA 2014). NumPy's generators cannot be rewound
from compiled code.
"""

from __future__ import annotations

import numpy as np

from .jit import inner
from .structs import Key, Struct


class Dice(Struct):
    key: Key
    count: int


_STEP, _FIRST, _SECOND = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)


def key_from(seeds: np.random.SeedSequence) -> np.uint64:
    return np.uint64(seeds.generate_state(1, np.uint64)[0])


@inner
def uniform_at(key: int, count: int) -> float:
    """Return a number in (0, 1)."""
    bits = np.uint64(key) + np.uint64(count) * _STEP
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    bits ^= bits >> np.uint64(31)
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@inner
def uniform(dice: Dice) -> float:
    """Return the next number of some dice."""
    dice.count += 1
    return uniform_at(dice.key, dice.count)
