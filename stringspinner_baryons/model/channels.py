"""The decays that have an amplitude. To add one, add an entry to CHANNELS.

alpha and phi are from F. Takahashi et al. (Particle Data Group), Int. J. Mod. Phys. A 41, 2630011
(2026). Where the PDG has no value, 0 stands in and `Channel.unmeasured` names it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from . import decays
from .algebra import Matrix, Real
from .species import HEAVY_VECTOR, PSEUDOSCALAR, SPIN_HALF, SPIN_THREE_HALVES, VECTOR

Particles = int | tuple[int, ...]
"""A PDG code or several. Signs do not matter."""


@dataclass(frozen=True)
class Channel:
    """A decay and its charge conjugate. Of two that match, the one with fewer parents holds.

    Attributes
    ----------
    name
        For its settings, and in the list of amplitudes that each file stores.
    daughters
        Two or three, in any order. If the amplitude hands spin on, it is to the first.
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

    def at(self, n: Real, sign: int) -> Matrix:
        """The amplitude in the directions n, for the particle (+1) or the antiparticle (-1)."""
        given = [self.alpha, None if self.phi is None else math.radians(self.phi)]
        return self.amplitude(n, *(sign * value for value in given if value is not None))


_VECTORS, _MESONS = VECTOR.codes + HEAVY_VECTOR.codes, PSEUDOSCALAR.codes
_PIONS, _LEPTONS, _NEUTRAL_KAONS = (111, 211), (11, 13), (311, 310, 130)
_HEAVY_SIGMAS = (4112, 4212, 4222, 5112, 5212, 5222)
_RESONANCES = tuple(code for code in SPIN_THREE_HALVES.codes if code != 3334)
_WEAK, _RADIATIVE, _OMEGA = decays.non_leptonic, decays.radiative, decays.three_halves
_NO_PHI = 0.0, ("phi",)

CHANNELS = (
    # Parity fixes these.
    Channel("vector_pseudoscalars", _VECTORS, (_MESONS, _MESONS), decays.vector_to_pseudoscalars),
    Channel("vector_three_pions", _VECTORS, (_PIONS,) * 3, decays.vector_to_pseudoscalars),
    Channel("vector_photon", _VECTORS, (_MESONS, 22), decays.vector_to_photon),
    Channel("vector_leptons", _VECTORS, (_LEPTONS, _LEPTONS), decays.vector_to_photon),
    Channel("vector_vector", _VECTORS, (VECTOR.codes, _MESONS), decays.vector_to_vector),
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
)
