"""Users' own decay amplitudes, checked and made into channels."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from numbers import Integral
from typing import Any

from ..errors import SpinnerError
from ..kernels.spin.preparation import MOST_DAUGHTERS
from ..model.algebra import MOST_STATES
from ..model.channels import FullChannel
from ..model.codes import is_hadron
from ..model.decay_checks import check_rotations, checked_amplitude
from ..model.species import antiparticle, states_of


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
        amplitude = partial(checked_amplitude, name, codes, function)
        masses = [data.m0(code) for code in codes]
        masses[0] = max(masses[0], 1.01 * sum(masses[1:]))  # a resonance may have to be heavier
        check_rotations(name, amplitude, masses)
        channels.append(FullChannel(name, parent, tuple(daughters), amplitude))
    return channels


def _checked_codes(key: Any, data: Any) -> list[int]:
    """Return the parent's code and then the daughters'."""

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
