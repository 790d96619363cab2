"""The nucleon's leading-twist distributions besides f1, and their defaults.

Each depends on the quark's transverse momentum k as a Gaussian, and is given by a moment,

    F^(n)(x) = integral over d^2k of (k^2 / 2 M^2)^n F(x, k^2),

as fit groups publish it. `quark_state` says how the distributions enter. The defaults are those
that Bastami et al. collect in JHEP 06 (2019) 007, except for h1 and g1, which are in `sources`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .algebra import Real
from .quark_state import NUCLEON_MASS

# The mean k^2 of f1, in GeV^2, that the fits of the defaults have assumed.
_FITTED_WIDTH = 0.25


class Fit(NamedTuple):
    """A fitted function that is f1 times a bump in x and exp(-k^2 / `mass2`).

    `bumps` has, for each flavour, the height and the exponents a and b of x^a (1 - x)^b.
    """

    mass2: float
    bumps: dict[int, tuple[float, float, float]]

    @property
    def narrowing(self) -> float:
        """Its mean k^2 over that of f1."""
        return self.mass2 / (self.mass2 + _FITTED_WIDTH)

    def bump(self, quark: int, x: Real) -> Real:
        height, a, b = self.bumps.get(quark, (0.0, 1.0, 1.0))
        peak = a / (a + b)
        return height * (x / peak) ** a * ((1 - x) / (1 - peak)) ** b


# Anselmino et al., arXiv:1107.4446.
SIVERS_FIT = Fit(0.19, {2: (0.40, 0.35, 2.6), 1: (-0.97, 0.44, 0.9)})
# Barone, Melis and Prokudin, arXiv:0912.5194.
BOER_MULDERS_FIT = Fit(
    0.34,
    {2: (0.735, 0.73, 3.46), 1: (1.0, 1.08, 3.46), -2: (-0.04, 0.79, 3.46), -1: (-0.4, 0.79, 3.46)},
)
# Lefky and Prokudin, arXiv:1411.0580. It multiplies f1 - g1, not f1.
PRETZELOSITY_FIT = Fit(0.18, {2: (1.0, 2.5, 2.0), 1: (-1.0, 2.5, 2.0)})
# Bastami et al. take this for g1T. We take it for h1L too, which keeps that within its bound.
_WORM_GEAR_NARROWING = 0.76


class Distribution(NamedTuple):
    """One distribution.

    Attributes
    ----------
    name
        In settings and branches.
    function
        The name of a user's function that gives it.
    title, symbol
        For messages and the manual. The symbol is that of the moment.
    moment
        The n of its moment. One with n = 0 exists without a transverse momentum too.
    narrowing
        Its mean k^2 over that of f1.
    """

    name: str
    function: str
    title: str
    symbol: str
    moment: int = 0
    narrowing: float = 1.0


DISTRIBUTIONS = (  # in the order of the indices in `quark_state`
    Distribution("transversity", "transversity", "transversity", "h1"),
    Distribution("helicity", "helicity", "helicity distribution", "g1"),
    Distribution("sivers", "sivers", "Sivers function", "f1T^perp(1)", 1, SIVERS_FIT.narrowing),
    Distribution(
        *("boerMulders", "boer_mulders", "Boer-Mulders function", "h1^perp(1)"),
        *(1, BOER_MULDERS_FIT.narrowing),
    ),
    Distribution(
        *("wormGearT", "worm_gear_t", "worm gear of a transverse target", "g1T^(1)"),
        *(1, _WORM_GEAR_NARROWING),
    ),
    Distribution(
        *("wormGearL", "worm_gear_l", "worm gear of a longitudinal target", "h1L^perp(1)"),
        *(1, _WORM_GEAR_NARROWING),
    ),
    Distribution(
        *("pretzelosity", "pretzelosity", "pretzelosity", "h1T^perp(2)"),
        *(2, PRETZELOSITY_FIT.narrowing),
    ),
)
RATIO_BRANCHES = tuple(f"{one.name}Ratio" for one in DISTRIBUTIONS)
"""The event columns with each distribution's moment over f1, before its size is applied."""


def time_odd_ratio(fit: Fit, quark: int, x: Real) -> Real:
    """The first moment over f1 of a Sivers or Boer-Mulders function.

    Both are fitted as -(M / m) sqrt(2 e) bump(x) exp(-k^2 / m^2) f1(x, k^2), with m^2 = `mass2`.
    """
    scale = math.sqrt(math.e / (2 * fit.mass2)) * fit.narrowing**2 * _FITTED_WIDTH / NUCLEON_MASS
    return -scale * fit.bump(quark, x)


def pretzelosity_ratio(quark: int, x: Real, helicity_ratio: Real) -> Real:
    """The second moment over f1, given g1 / f1.

    It is fitted as (M / m)^2 e bump(x) exp(-k^2 / m^2) (1 - g1 / f1) f1(x, k^2).
    """
    fit = PRETZELOSITY_FIT
    scale = math.e * fit.narrowing**3 * _FITTED_WIDTH**2 / (2 * NUCLEON_MASS**2 * fit.mass2)
    return scale * fit.bump(quark, x) * (1 - helicity_ratio)


def worm_gear_t(x: Real, helicity: Real) -> Real:
    """x g1T^(1) from x g1, by the Wandzura-Wilczek relation g1T^(1) = x int_x^1 dy g1 / y.

    `x` rises to nearly 1, in small steps, along the last axis.
    """
    return x**2 * _integral_to_one(x, helicity / x**2)


def worm_gear_l(x: Real, transversity: Real) -> Real:
    """x h1L^perp(1) from x h1, by h1L^perp(1) = -x^2 int_x^1 dy h1 / y^2; as `worm_gear_t`."""
    return -(x**3) * _integral_to_one(x, transversity / x**3)


def _integral_to_one(x: Real, values: Real) -> Real:
    """From each x to the last, by trapezoids in log(x / (1 - x)), where the values are smooth."""
    values = values * x * (1 - x)
    areas = np.diff(np.log(x / (1 - x))) * (values[..., 1:] + values[..., :-1]) / 2
    integral = np.zeros_like(values)
    integral[..., :-1] = np.cumsum(areas[..., ::-1], axis=-1)[..., ::-1]
    return integral
