"""Checks that a decay's amplitude fits its particles' spins and is invariant under rotations.

Parity is not asked for, since weak decays break it.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from ..errors import SpinnerError
from ..kinematics import unit
from .algebra import MOST_STATES, Matrix, Real, joined, rotation, transfer
from .channels import Channel, FullChannel, listed
from .phase_space import phase_space
from .species import states_of

_MOST_JOINT_STATES = 32
_TEST_POINTS, _TOLERANCE = 16, 1e-6
# The symmetry holds for any masses, so those of the entries in CHANNELS are made up. GeV.
_PARENT_MASS, _DAUGHTER_MASS = 2.0, 0.25


def check_channels(channels: Sequence[Channel]) -> None:
    """Raise `SpinnerError` for an entry of CHANNELS that the kernels would misread or never use."""
    for name, count in Counter(channel.name for channel in channels).items():
        if count > 1:
            raise SpinnerError(f"{count} decays are called {name}; each needs a name of its own")
    names: dict[object, str] = {}
    for channel in channels:
        decay = type(channel), listed(channel.parent), tuple(sorted(map(listed, channel.daughters)))
        if names.setdefault(decay, channel.name) != channel.name:
            raise SpinnerError(f"{names[decay]} and {channel.name} describe the same decay")
        _check_channel(channel)


def _check_channel(channel: Channel) -> None:
    name, count = channel.name, len(channel.daughters)
    if not 2 <= count <= channel.most_daughters:
        kind, most = type(channel).__name__, channel.most_daughters
        raise SpinnerError(f"{name} has {count} daughters; a {kind} has 2 to {most}")
    parent_states = {states_of(code) for code in listed(channel.parent)}
    if len(parent_states) != 1 or max(parent_states) > MOST_STATES:
        raise SpinnerError(f"the parents of {name} must all have one spin, of 3/2 or less")

    codes = [listed(particles)[0] for particles in (channel.parent, *channel.daughters)]
    amplitude = partial(checked_amplitude, name, codes, partial(_at_momenta, channel))
    check_rotations(name, amplitude, [_PARENT_MASS] + [_DAUGHTER_MASS] * count)
    if not isinstance(channel, FullChannel):
        _check_direction(channel)


def _at_momenta(channel: Channel, p: Real) -> Matrix:
    if isinstance(channel, FullChannel):
        return channel.at(p, 1)
    return channel.at(unit(p[:, 0, :3]), 1)


def _check_direction(channel: Channel) -> None:
    """The kernels know the sign of n only where it points along a daughter that inherits spin."""
    n = np.array([[0.48, 0.6, 0.64], [-0.48, -0.6, -0.64]])
    amplitude = channel.at(n, 1)
    if np.ndim(amplitude) != 4:
        raise SpinnerError(
            f"the amplitude of {channel.name} must have the indices [point, k, daughter, parent]"
        )
    if amplitude.shape[2] > 1:
        if len(channel.daughters) > 2:
            raise SpinnerError(
                f"{channel.name} has three daughters and hands on spin, so it must be a FullChannel"
            )
        return
    forward, backward = transfer(amplitude)
    if np.abs(forward - backward).max() > _TOLERANCE * np.abs(forward).max():
        raise SpinnerError(
            f"the rate of {channel.name} changes when n is reversed, so its amplitude needs the "
            "spin index of the daughter that n points along, or it must be a FullChannel"
        )


def checked_amplitude(name: str, codes: Sequence[int], function: Any, p: Real) -> Matrix:
    """Return ``function(p)``, if it is a finite amplitude of the shape that the spins ask for.

    `codes` are the parent's and then the daughters'.
    """

    def refusal(reason: str) -> SpinnerError:
        return SpinnerError(f"the amplitude of {name} {reason}")

    result = function(p.copy())
    try:
        amplitude = np.asarray(result, dtype=complex)
    except (TypeError, ValueError) as error:
        raise refusal(f"must return an array of numbers: {error}") from error
    parent, *daughters = map(states_of, codes)
    shape, heirs = amplitude.shape, amplitude.shape[2:-1]
    allowed = [{1, states if states <= MOST_STATES else 1} for states in daughters]
    if not (
        3 <= len(shape) <= 3 + len(daughters)
        and (shape[0], shape[-1]) == (len(p), parent)
        and all(size in sizes for size, sizes in zip(heirs, allowed, strict=False))
    ):
        full = ", ".join(str(max(sizes)) for sizes in allowed)
        raise refusal(
            f"must have the shape (points, k, {full}, {parent}), where a daughter's size may be 1 "
            f"and the last daughters may be left out; for {len(p)} points it has {shape}"
        )
    if math.prod(heirs) > _MOST_JOINT_STATES:
        raise refusal(f"hands on {math.prod(heirs)} spin states; the limit is {_MOST_JOINT_STATES}")
    if not np.isfinite(amplitude).all():
        raise refusal("returned something that is not a finite number")
    return amplitude


def check_rotations(name: str, amplitude: Callable[[Real], Matrix], masses: list[float]) -> None:
    """Raise `SpinnerError` unless rotating the momenta does the same as rotating all spins.

    This catches swapped indices, a missing complex conjugate, and spins in helicity frames.
    """

    def squared(operators: Matrix) -> Matrix:
        flat = operators.reshape(*operators.shape[:2], -1)
        return flat.transpose(0, 2, 1) @ flat.conj()

    p = _test_momenta(tuple(masses)).copy()
    before = amplitude(p)
    if not before.any():
        raise SpinnerError(f"the amplitude of {name} is 0 at all {len(p)} points that were tried")
    p[..., :3] = p[..., :3] @ _turn(3).real.T
    *heirs, parent = before.shape[2:]
    both = joined([*map(_turn, heirs), _turn(parent).conj()])
    expected = squared(before.reshape(len(p), -1, len(both)) @ both.T)
    found = squared(amplitude(p))
    size = np.abs(expected).max()
    if found.shape != expected.shape or np.abs(found - expected).max() > _TOLERANCE * size:
        raise SpinnerError(
            f"the amplitude of {name} is not invariant under rotations: its spin indices must "
            "refer to the axes of the momenta, with the parent's index last"
        )


@cache
def _turn(states: int) -> Matrix:
    """Return a rotation about no special axis, as it acts on a spin with so many states."""
    return rotation(states, 2, 0.7) @ rotation(states, 1, 1.1)


@cache
def _test_momenta(masses: tuple[float, ...]) -> Real:
    numbers = np.random.default_rng(0).random((_TEST_POINTS, 3 * len(masses) - 7))
    return phase_space(masses, numbers)[0]
