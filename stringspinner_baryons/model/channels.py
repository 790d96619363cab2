"""The decays that have an amplitude. To add one, add an entry to CHANNELS.

alpha and phi are from F. Takahashi et al. (Particle Data Group), Int. J. Mod. Phys. A 41, 2630011
(2026). Where the PDG has no value, 0 stands in and `Channel.unmeasured` names it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from . import decays, full_decays
from .algebra import Matrix, Real
from .species import (
    HEAVY_VECTOR,
    PSEUDOSCALAR,
    SPIN_HALF,
    SPIN_THREE_HALVES,
    STRANGE_VECTOR,
    VECTOR,
)

Particles = int | tuple[int, ...]
"""A PDG code or several."""

OTHER_SPIN_ZERO = 101
"""In a `Channel`, this stands for all hadrons of spin 0 that no species or channel names."""


def listed(particles: Particles) -> tuple[int, ...]:
    return particles if isinstance(particles, tuple) else (particles,)


def mirrored(p: Real, sign: ArrayLike) -> Real:
    """Momenta [..., daughter, (px, py, pz, e)], reversed where the sign is -1."""
    return np.concatenate([p[..., :3] * np.asarray(sign)[..., None, None], p[..., 3:]], axis=-1)


@dataclass(frozen=True)
class Channel:
    """A decay and its charge conjugate. Of two that match, the one with fewer parents holds.

    Attributes
    ----------
    name
        For its settings, and in the list of amplitudes that each file stores.
    daughters
        Two or three, in any order. If the amplitude hands spin on, it is to the first. The signs
        of these codes and of the parent's do not matter.
    amplitude
        A function as in `decays`. It also takes alpha, and phi in radians, if those are given.
    alpha, phi
        The PDG's parameters, phi in degrees. Each becomes a setting, and changes its sign for the
        antiparticle.
    """

    name: str
    parent: Particles
    daughters: tuple[Particles, ...]
    amplitude: Callable[..., Matrix]
    alpha: float | None = None
    phi: float | None = None
    unmeasured: tuple[str, ...] = ()
    most_daughters: ClassVar[int] = 3

    def at(self, n: Real, sign: int) -> Matrix:
        """The amplitude in the directions n, for the particle (+1) or the antiparticle (-1)."""
        return self.amplitude(n, *(sign * value for value in self._arguments()))

    def _arguments(self) -> list[float]:
        given = [self.alpha, None if self.phi is None else math.radians(self.phi)]
        return [value for value in given if value is not None]


@dataclass(frozen=True)
class FullChannel(Channel):
    """A decay with a function as in `full_decays`. It goes before any other `Channel`.

    Its codes have their signs, and its daughters the order in which the function takes them.
    """

    most_daughters: ClassVar[int] = 6

    def at(self, p: Real, sign: ArrayLike) -> Matrix:
        """The amplitude at the momenta p. By CP, the antiparticle (-1) has that of -p."""
        return self.amplitude(mirrored(p, sign), *self._arguments())


def _negated(codes: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(-code for code in codes)


_LIGHT_VECTORS = VECTOR.codes + STRANGE_VECTOR.codes
_VECTORS, _MESONS = _LIGHT_VECTORS + HEAVY_VECTOR.codes, PSEUDOSCALAR.codes
_PIONS, _LEPTONS, _NEUTRAL_KAONS = (111, 211), (11, 13), (311, 310, 130)
_HEAVY_SIGMAS = (4112, 4212, 4222, 5112, 5212, 5222)
_RESONANCES = tuple(code for code in SPIN_THREE_HALVES.codes if code != 3334)
_WEAK, _RADIATIVE, _OMEGA = decays.non_leptonic, decays.radiative, decays.three_halves
_TO_DECUPLET, _WITH_VECTOR = decays.to_three_halves, full_decays.baryon_and_vector
_NO_PHI = 0.0, ("phi",)
_SPIN_ZERO = (*_MESONS, OTHER_SPIN_ZERO)
_ABOVE_VECTORS = tuple(code for code in _SPIN_ZERO if code not in (*_PIONS, *_NEUTRAL_KAONS, 321))
_LEPTON_AND_ANTINEUTRINO = (11, 13, 15), (-12, -14, -16)
_ETA_C_AND_B, _ANY_VECTOR = (441, 551), _VECTORS + _negated(_VECTORS)

CHANNELS = (
    # Parity fixes these.
    Channel("vector_pseudoscalars", _VECTORS, (_MESONS, _MESONS), decays.vector_to_pseudoscalars),
    Channel("vector_three_pions", _VECTORS, (_PIONS,) * 3, decays.vector_to_pseudoscalars),
    Channel("vector_photon", _VECTORS, (_MESONS, 22), decays.vector_to_photon),
    Channel("vector_leptons", _VECTORS, (_LEPTONS, _LEPTONS), decays.vector_to_photon),
    Channel("vector_vector", _VECTORS, (_LIGHT_VECTORS, _MESONS), decays.vector_to_vector),
    Channel(
        "baryon_photon", SPIN_HALF.codes, (SPIN_HALF.codes, 22), partial(_RADIATIVE, alpha=0.0)
    ),
    Channel(
        "heavy_baryon_pion",
        _HEAVY_SIGMAS,
        (SPIN_HALF.codes, _MESONS),
        partial(decays.non_leptonic, alpha=0.0, phi=math.pi),
    ),
    Channel(
        "three_halves_pion",
        _RESONANCES,
        (SPIN_HALF.codes, _MESONS),
        partial(decays.three_halves, alpha=0.0, phi=0.0),
    ),
    FullChannel(
        "heavy_eta_vectors", _ETA_C_AND_B, (_ANY_VECTOR,) * 2, full_decays.pseudoscalar_to_vectors
    ),
    FullChannel(
        "heavy_eta_baryons",
        _ETA_C_AND_B,
        (SPIN_HALF.codes, _negated(SPIN_HALF.codes)),
        full_decays.pseudoscalar_to_baryons,
    ),
    # Angular momentum fixes these.
    Channel("spin_zero_vector", _ABOVE_VECTORS, (_VECTORS, _SPIN_ZERO), decays.spin_zero_to_vector),
    Channel("spin_zero_photon", _ABOVE_VECTORS, (_VECTORS, 22), decays.spin_zero_to_vector_photon),
    # These are measured.
    Channel("Lambda_p_pi", 3122, (2212, 211), _WEAK, 0.7477, -6.4862),
    Channel("Lambda_n_pi", 3122, (2112, 111), _WEAK, 0.6700, *_NO_PHI),
    Channel("Lambda_n_gamma", 3122, (2112, 22), _RADIATIVE, -0.16),
    Channel("SigmaPlus_p_pi", 3222, (2212, 111), _WEAK, -0.9768, 35.8335),
    Channel("SigmaPlus_n_pi", 3222, (2112, 211), _WEAK, 0.0488, 167.3338),
    Channel("SigmaPlus_p_gamma", 3222, (2212, 22), _RADIATIVE, -0.6939),
    Channel("SigmaMinus_n_pi", 3112, (2112, 211), _WEAK, -0.0681, 10.3494),
    Channel("Xi0_Lambda_pi", 3322, (3122, 111), _WEAK, -0.3706, 0.2920),
    Channel("Xi0_Lambda_gamma", 3322, (3122, 22), _RADIATIVE, -0.7230),
    Channel("Xi0_Sigma_gamma", 3322, (3212, 22), _RADIATIVE, -0.6866),
    Channel("XiMinus_Lambda_pi", 3312, (3122, 211), _WEAK, -0.3854, -1.5032),
    Channel("XiMinus_Sigma_gamma", 3312, (3112, 22), _RADIATIVE, 0.0, unmeasured=("alpha",)),
    Channel("Omega_Lambda_K", 3334, (3122, 321), _OMEGA, 0.0154, *_NO_PHI),
    Channel("Omega_Xi0_pi", 3334, (3322, 211), _OMEGA, 0.09, *_NO_PHI),
    Channel("Omega_XiMinus_pi", 3334, (3312, 111), _OMEGA, 0.05, *_NO_PHI),
    Channel("LambdaC_Lambda_pi", 4122, (3122, 211), _WEAK, -0.7681, *_NO_PHI),
    Channel("LambdaC_Sigma0_pi", 4122, (3212, 211), _WEAK, -0.4655, *_NO_PHI),
    Channel("LambdaC_SigmaPlus_pi", 4122, (3222, 111), _WEAK, -0.4843, *_NO_PHI),
    Channel("LambdaC_p_K0", 4122, (2212, _NEUTRAL_KAONS), _WEAK, -0.7540, *_NO_PHI),
    Channel("LambdaC_Lambda_K", 4122, (3122, 321), _WEAK, -0.546, *_NO_PHI),
    Channel("LambdaC_Sigma0_K", 4122, (3212, 321), _WEAK, -0.54, *_NO_PHI),
    Channel("LambdaC_SigmaPlus_eta", 4122, (3222, 221), _WEAK, -0.99, *_NO_PHI),
    Channel("LambdaC_SigmaPlus_etaPrime", 4122, (3222, 331), _WEAK, -0.46, *_NO_PHI),
    Channel("LambdaC_Xi0_K", 4122, (3322, 321), _WEAK, 0.01, *_NO_PHI),
    Channel("LambdaC_SigmaStarPlus_pi", 4122, (3224, 111), _TO_DECUPLET, -0.917, *_NO_PHI),
    Channel("LambdaC_SigmaStar0_pi", 4122, (3214, 211), _TO_DECUPLET, -0.79, *_NO_PHI),
    FullChannel("LambdaC_Lambda_rho", 4122, (3122, 213), _WITH_VECTOR, -0.763),
    Channel("XiC0_XiMinus_pi", 4132, (3312, 211), _WEAK, -0.64, *_NO_PHI),
    Channel("XiC0_Xi0_pi", 4132, (3322, 111), _WEAK, -0.90, *_NO_PHI),
    FullChannel("XiC0_Lambda_KStar", 4132, (3122, -313), _WITH_VECTOR, 0.15),
    FullChannel("XiC0_SigmaPlus_KStar", 4132, (3222, -323), _WITH_VECTOR, -0.52),
    FullChannel(
        "LambdaC_Lambda_l_nu", 4122, (3122, (12, 14), (-11, -13)), full_decays.lambda_c_semileptonic
    ),
    FullChannel(
        "LambdaB_LambdaC_l_nu",
        5122,
        (4122, *_LEPTON_AND_ANTINEUTRINO),
        full_decays.lambda_b_semileptonic,
    ),
    FullChannel(
        "LambdaB_LambdaCStar_l_nu",
        5122,
        ((14122, 4124), *_LEPTON_AND_ANTINEUTRINO),
        full_decays.free_quark_semileptonic,
    ),
)
