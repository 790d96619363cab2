"""The rate of scattering, and the struck quark's spin, against the azimuth of its k."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...kernels.counted_random import uniform_at
from ...kernels.jit import inner
from ...kernels.lorentz import Three
from ...model.distributions import DISTRIBUTIONS
from ...model.quark_state import amplitude_per_ratio, cahn_factor, collinear_helicity, quark_state
from ...model.sources import Rates, after_exchange, exchange, same_helicity_share
from .dis_records import COUNT, Hard, Nucleon

RANDOM_NUMBERS = 1024
"""So many are set aside for each event: the first for |k|, and the others for its azimuth."""

_MOMENTS = tuple(one.moment for one in DISTRIBUTIONS)
_NARROWINGS = tuple(one.narrowing for one in DISTRIBUTIONS)


class Collision(NamedTuple):
    """One event with one choice of the beam's and the target's spin, in the photon's axes."""

    rates: Rates
    nucleon: Three
    fixed: Three
    kt_over_q: float  # times the strength of Cahn's effect


@inner
def fill_amplitudes(nucleon: Nucleon, hard: Hard) -> None:
    """Work out what depends on |k|, but not on its azimuth or on the spins."""
    row = hard.flavour if 1 <= hard.flavour <= 2 else 0
    for i in range(COUNT):
        hard.amplitudes[i] = nucleon.sizes[row, i] * hard.ratios[i]
        if hard.amplitudes[i] != 0.0:
            hard.amplitudes[i] *= amplitude_per_ratio(
                _MOMENTS[i], _NARROWINGS[i], hard.kt, nucleon.mean_kt2
            )
    if nucleon.cahn > 0.0:
        hard.same_helicity = same_helicity_share(
            nucleon.bosons, hard.lepton_code, hard.quark, hard.q2, hard.y, hard.is_charged
        )


@inner
def collision_of(nucleon: Nucleon, hard: Hard, beam_sign: float, target_sign: float) -> Collision:
    """Return the event with its beam's and its target's spin times these signs."""
    helicity, share = beam_sign * hard.helicity, target_sign * hard.effective
    return Collision(
        exchange(
            nucleon.bosons, hard.lepton_code, hard.quark, hard.q2, hard.y, helicity, hard.is_charged
        ),
        (share * hard.target[0], share * hard.target[1], share * hard.target[2]),
        (target_sign * hard.fixed[0], target_sign * hard.fixed[1], target_sign * hard.fixed[2]),
        nucleon.cahn * hard.kt / math.sqrt(hard.q2),
    )


@inner
def spin_weight(hard: Hard, collision: Collision) -> float:
    """Return the factor that the spins put on the cross section, which k leaves as it is."""
    spin_z = collision.fixed[2] - collinear_helicity(hard.amplitudes, collision.nucleon)
    return after_exchange(collision.rates, (0.0, 0.0, spin_z))[1]


@inner
def scatter(hard: Hard, collision: Collision, cos: float, sin: float) -> tuple[float, Three, bool]:
    """The rate and the struck quark's spin, for k along (cos, sin); and if they were clipped."""
    density, spin, is_clipped = quark_state(hard.amplitudes, collision.nucleon, cos, sin)
    spin, weight = after_exchange(collision.rates, collision.fixed if hard.has_fixed_spin else spin)
    cahn = cahn_factor(hard.same_helicity, hard.y, collision.kt_over_q, cos)
    return cahn * density * weight, spin, is_clipped


@inner
def rate_scale(hard: Hard, collision: Collision) -> float:
    """Return the factor that gives the rate of `scatter` the mean `spin_weight` over the azimuth.

    That rate has no harmonic above the third, so four azimuths give its exact mean.
    """
    total = 0.0
    for cos, sin in ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)):
        total += scatter(hard, collision, cos, sin)[0]
    return 4.0 * spin_weight(hard, collision) / total if total > 0.0 else 0.0


@inner
def draw_azimuth(hard: Hard, collision: Collision, key: int) -> float:
    """Return an azimuth of k that follows the rate, by acceptance and rejection."""
    # Without Cahn's factor the rate is a constant and a first harmonic, and never negative.
    bound = 2.0 * spin_weight(hard, collision)
    bound *= cahn_factor(hard.same_helicity, hard.y, collision.kt_over_q, -1.0)
    phi, first = 0.0, RANDOM_NUMBERS * hard.event
    for count in range(first + 1, first + RANDOM_NUMBERS - 1, 2):
        phi = 2.0 * math.pi * uniform_at(key, count)
        rate = scatter(hard, collision, math.cos(phi), math.sin(phi))[0]
        if bound * uniform_at(key, count + 1) <= rate:
            break
    return phi
