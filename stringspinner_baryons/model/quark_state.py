"""The state of a quark with the transverse momentum k in a nucleon, before it is struck.

The nucleon has the mass M, the helicity S_L and the transverse spin S_T, and moves along the unit
vector P. In the signs of the Trento convention (arXiv:hep-ph/0410050),

    density f             = f1 - f1T (P x k).S_T / M
    f times helicity      = S_L g1 + g1T k.S_T / M
    f times spin across P = h1 S_T - h1perp (P x k) / M + S_L h1L k / M
                            + h1T [(k.S_T) k - k^2 S_T / 2] / M^2

The axes are those of `sources.after_exchange`: the boson moves along z, so P is -z, and the leptons
have positive x. The functions are written in scalars, so that kernels can call them as they stand.
"""

from __future__ import annotations

import math

from .algebra import Real
from .sources import Three

NUCLEON_MASS = 0.93827  # GeV
TRANSVERSITY, HELICITY, SIVERS, BOER_MULDERS, WORM_GEAR_T, WORM_GEAR_L, PRETZELOSITY = range(7)


def amplitude_per_ratio(moment: int, narrowing: float, kt: float, width: float) -> float:
    """The factor from a distribution's moment over f1 to its amplitude at this |k|.

    The *amplitude* is F / f1 times 1, k / M or k^2 / 2 M^2, for the moments 0, 1 and 2. f1 is a
    Gaussian with the mean k^2 `width`, and F one with `narrowing` times that.
    """
    if moment == 0:
        return 1.0
    if width == 0.0:
        return 0.0
    own_width = narrowing * width
    gaussians = math.exp(kt**2 / width - kt**2 / own_width) / narrowing
    scaled = NUCLEON_MASS * kt / own_width
    return gaussians * (2.0 * scaled if moment == 1 else scaled**2)


def collinear_helicity(amplitudes: Real, nucleon: Three) -> float:
    """The quark's helicity, averaged over the azimuth of k."""
    return float(-nucleon[2] * min(max(amplitudes[HELICITY], -1.0), 1.0))


def quark_state(
    amplitudes: Real, nucleon: Three, cos: float, sin: float
) -> tuple[float, Three, bool]:
    """The density over f1 and the polarisation, for k along (cos, sin); and if they were clipped.

    h1 and g1 are first limited to f1. The Sivers function and g1T then shrink together until
    neither helicity has a negative density at any azimuth, which leaves their modulations pure.
    Last, the transverse spin is shortened until the polarisation has the length 1.
    """
    sx, sy, nucleon_helicity = nucleon[0], nucleon[1], -nucleon[2]
    along_k, across_k = cos * sx + sin * sy, sin * sx - cos * sy  # k.S_T and (P x k).S_T over |k|

    helicity = collinear_helicity(amplitudes, nucleon)
    sivers, worm_gear = amplitudes[SIVERS], amplitudes[WORM_GEAR_T]
    swing = math.sqrt((sivers**2 + worm_gear**2) * (sx**2 + sy**2))
    room = max(1.0 - abs(helicity), 0.0)
    is_clipped = swing > room
    shrink = room / swing if is_clipped else 1.0
    density = 1.0 - shrink * sivers * across_k
    helicity += shrink * worm_gear * along_k
    if density <= 0.0:
        return 0.0, (0.0, 0.0, 0.0), is_clipped

    parallel = min(max(amplitudes[TRANSVERSITY], -1.0), 1.0) - amplitudes[PRETZELOSITY]
    radial = nucleon_helicity * amplitudes[WORM_GEAR_L] + 2.0 * amplitudes[PRETZELOSITY] * along_k
    x = parallel * sx + radial * cos - amplitudes[BOER_MULDERS] * sin
    y = parallel * sy + radial * sin + amplitudes[BOER_MULDERS] * cos
    length2, room2 = x**2 + y**2, max(density**2 - helicity**2, 0.0)
    if length2 > room2 + 1e-12:
        shrink, is_clipped = math.sqrt(room2 / length2), True
        x, y = shrink * x, shrink * y
    return density, (x / density, y / density, -helicity / density), is_clipped


def cahn_factor(same_helicity: float, y: float, kt_over_q: float, cos: float) -> float:
    """How the rate of lepton-quark scattering depends on the cosine of the azimuth of k.

    The rate goes with s^2 where lepton and quark have the same helicity, which is the share
    `same_helicity` of it at k = 0, and with u^2 where they do not. Both are written as squares, so
    that the factor stays positive at low Q. For a photon, to first order in k / Q, it is Cahn's
    (Phys. Lett. B 78 (1978) 269)

        1 - 4 (k / Q) (2 - y) sqrt(1 - y) cos / (1 + (1 - y)^2).
    """
    root = math.sqrt(max(1.0 - y, 1e-6))
    a, b = kt_over_q * root, kt_over_q / root
    s, u = 1.0 - 2.0 * a * cos + a**2, 1.0 - 2.0 * b * cos + b**2
    return same_helicity * s**2 + (1.0 - same_helicity) * u**2


def draw_kt(width: float, limit: float, uniform: float) -> float:
    """|k| from exp(-k^2 / width) d^2k up to `limit`, given a random number between 0 and 1."""
    return math.sqrt(-width * math.log1p(uniform * math.expm1(-(limit**2) / width)))


def kt_density(width: float, limit: float, kt: float) -> float:
    """The probability density in k^2 of `draw_kt`."""
    return -math.exp(-(kt**2) / width) / (width * math.expm1(-(limit**2) / width))
