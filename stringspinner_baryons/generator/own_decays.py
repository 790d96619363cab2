"""Users' own decay amplitudes, checked and made into channels."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import SpinnerError
from ..kernels.spin.preparation import MOST_DAUGHTERS
from ..model.algebra import MOST_STATES, Matrix, Real, joined, rotation
from ..model.channels import FullChannel
from ..model.codes import is_hadron
from ..model.phase_space import phase_space
from ..model.species import antiparticle, states_of

_MOST_JOINT_STATES = 32
_TEST_POINTS, _TOLERANCE = 16, 1e-6


def own_channels(amplitudes: Mapping[Any, Any], data: Any) -> list[FullChannel]:
    """The channels of a mapping from (parent, daughters) to functions, given a ParticleData."""
    channels, seen = [], set()
    for key, function in amplitudes.items():
        parent, *daughters = codes = _checked_codes(key, data)
        name = f"{data.name(parent)} -> {' '.join(map(data.name, daughters))}"
        if (parent, *sorted(daughters)) in seen:
            raise SpinnerError(f"decay_amplitudes has {name} twice; each covers its conjugate too")
        seen.add((parent, *sorted(daughters)))
        seen.add((antiparticle(parent), *sorted(map(antiparticle, daughters))))
        amplitude = partial(_checked_amplitude, name, codes, function)
        masses = [data.m0(code) for code in codes]
        masses[0] = max(masses[0], 1.01 * sum(masses[1:]))  # a resonance may have to be heavier
        _check_rotations(name, amplitude, masses)
        channels.append(FullChannel(name, parent, tuple(daughters), amplitude))
    return channels


def _checked_codes(key: Any, data: Any) -> list[int]:
    """The parent's code and then the daughters'."""

    def refusal(reason: str) -> SpinnerError:
        return SpinnerError(f"decay_amplitudes has the key {key!r}, but {reason}")

    match key:
        case (parent, (*daughters,)) if all(isinstance(c, Integral) for c in (parent, *daughters)):
            codes = [int(code) for code in (parent, *daughters)]
        case _:
            raise refusal("needs PDG codes as in (3122, (2212, -211))")
    for code in codes:
        if abs(code) >= 2**31 or not data.isParticle(code) or data.colType(code):
            raise refusal(f"{code} is no colourless particle that Pythia knows")
    if not is_hadron(codes[0]) or states_of(codes[0]) > MOST_STATES:
        raise refusal("the parent must be a hadron of spin 3/2 or less")
    if not 2 <= len(daughters) <= MOST_DAUGHTERS:
        raise refusal(f"there must be 2 to {MOST_DAUGHTERS} daughters")
    if data.chargeType(codes[0]) != sum(map(data.chargeType, codes[1:])):
        raise refusal("that decay does not conserve charge: the codes need their signs")
    return codes


def _checked_amplitude(name: str, codes: list[int], function: Any, p: Real) -> Matrix:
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


def _check_rotations(name: str, amplitude: Callable[[Real], Matrix], masses: list[float]) -> None:
    """Rotating the momenta must do the same as rotating all spins.

    This catches swapped indices, a missing complex conjugate, and spins in helicity frames.
    """

    def turn(states: int) -> Matrix:
        return rotation(states, 2, 0.7) @ rotation(states, 1, 1.1)

    def squared(operators: Matrix) -> Matrix:
        flat = operators.reshape(*operators.shape[:2], -1)
        return flat.transpose(0, 2, 1) @ flat.conj()

    numbers = np.random.default_rng(0).random((_TEST_POINTS, 3 * len(masses) - 7))
    p, _ = phase_space(masses, numbers)
    before = amplitude(p)
    if not before.any():
        raise SpinnerError(f"the amplitude of {name} is 0 at all {len(p)} points that were tried")
    p[..., :3] = p[..., :3] @ turn(3).real.T
    *heirs, parent = before.shape[2:]
    both = joined([*map(turn, heirs), turn(parent).conj()])
    expected = squared(before.reshape(len(p), -1, len(both)) @ both.T)
    found = squared(amplitude(p))
    size = np.abs(expected).max()
    if found.shape != expected.shape or np.abs(found - expected).max() > _TOLERANCE * size:
        raise SpinnerError(
            f"the amplitude of {name} is not invariant under rotations: its spin indices must "
            "refer to the axes of the momenta, with the parent's index last"
        )
