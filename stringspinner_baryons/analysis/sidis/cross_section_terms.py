"""The terms of the SIDIS cross section: their names, their spins and their kinematic factors.

Angles are in the Trento convention, and the factors are those of Bacchetta et al., hep-ph/0611265.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...errors import SpinnerError
from ...kinematics import Floats
from .dis_analysis import MIN_EVENTS_TO_CHECK, DisKinematics

DIVISORS = ("none", "epsilon", "y")
"""The kinematic factor is left in, or divided out, or divided out as for a massless nucleon."""

_NAMES = {"collins": "UT:sin(phi+phiS)", "sivers": "UT:sin(phi-phiS)"}
_FORM = re.compile(r"a?([ul])([ult]):?(?:1|(sin|cos)(?:\((.*)\)|(.*)))?")
_ANGLE = re.compile(r"(?:([1-9]?)(phih?))?(?:(^|[-+])(phis))?")

# Each factor with the terms that have it. A target that is polarised across the beam is slightly
# polarised along the photon, which makes UT:sin(2phi+phiS) and LT:cos(phi+phiS).
_FACTORS = {
    "1": ("UT:sin(phi-phiS)",),
    r"\epsilon": (
        *("UU:cos(2phi)", "UL:sin(2phi)"),
        *("UT:sin(phi+phiS)", "UT:sin(3phi-phiS)", "UT:sin(2phi+phiS)"),
    ),
    r"\sqrt{2\epsilon(1+\epsilon)}": (
        *("UU:cos(phi)", "UL:sin(phi)"),
        *("UT:sin(phiS)", "UT:sin(2phi-phiS)"),
    ),
    r"\sqrt{2\epsilon(1-\epsilon)}": (
        *("LU:sin(phi)", "LL:cos(phi)"),
        *("LT:cos(phiS)", "LT:cos(2phi-phiS)", "LT:cos(phi+phiS)"),
    ),
    r"\sqrt{1-\epsilon^2}": ("LL", "LT:cos(phi-phiS)"),
}


class Modulation(NamedTuple):
    """The term ``function(m phi_h + n phi_S)`` that goes with some spins.

    `beam` is U or L, and `target` is U, L or T, for unpolarised, longitudinal and transverse.
    """

    beam: str
    target: str
    function: str
    m: int
    n: int

    @property
    def spins(self) -> str:
        return self.beam + self.target

    @property
    def is_constant(self) -> bool:
        return self.m == self.n == 0

    @property
    def name(self) -> str:
        """Such as ``UT:sin(2phi-phiS)``."""
        if self.is_constant:
            return self.spins
        return f"{self.spins}:{self.function}({self._angle_text('phi', 'phiS')})"

    def label(self, divide: str) -> str:
        """Return the amplitude's symbol in a plot."""
        angle = self._angle_text(r"\phi", r"\phi_S")
        term = "" if self.is_constant else f"^{{\\{self.function}({angle})}}"
        factor = "1" if divide == "none" else self.factor_name
        return f"$A_{{{self.spins}}}{term}$" + ("" if factor == "1" else f" / ${factor}$")

    def _angle_text(self, hadron: str, spin: str) -> str:
        first = {0: "", 1: hadron}.get(self.m, f"{self.m}{hadron}")
        return (first + {0: "", 1: f"+{spin}", -1: f"-{spin}"}[self.n]).lstrip("+")

    def angle(self, phi: Floats, phi_s: Floats) -> Floats:
        """Return the angle whose cosine is this modulation."""
        return self.m * phi + self.n * phi_s - (np.pi / 2 if self.function == "sin" else 0.0)

    def polarisation(self, dis: DisKinematics) -> Floats:
        """Return the product of the spins that multiply this term in each event."""
        return _polarisation(self.spins, dis)

    @property
    def factor_name(self) -> str:
        for factor, names in _FACTORS.items():
            if self.name in names:
                return factor
        raise SpinnerError(f"{self.name} has no usual kinematic factor that could be divided out")

    def factor(self, dis: DisKinematics, divide: str) -> Floats:
        """Return the kinematic factor of this term in each event, for one of the `DIVISORS`."""
        if divide == "none":
            return np.ones(len(dis.x))
        epsilon = dis.epsilon if divide == "epsilon" else dis.d_nn
        return {
            "1": np.ones(len(epsilon)),
            r"\epsilon": epsilon,
            r"\sqrt{2\epsilon(1+\epsilon)}": np.sqrt(2 * epsilon * (1 + epsilon)),
            r"\sqrt{2\epsilon(1-\epsilon)}": np.sqrt(2 * epsilon * (1 - epsilon)),
            r"\sqrt{1-\epsilon^2}": np.sqrt(1 - epsilon**2),
        }[self.factor_name]


def read_modulation(text: str) -> Modulation:
    """Return the term named by a text such as ``UT:sin(3phi-phiS)``, ``LL`` or ``sivers``."""
    plain = re.sub(r"[\s_*]", "", _NAMES.get(text.strip().lower(), text)).lower()
    form = _FORM.fullmatch(plain)
    angle = _ANGLE.fullmatch(form[4] or form[5] or "") if form else None
    if not form or not angle or (form[3] and not angle[0]):
        raise SpinnerError(
            f"cannot read the moment {text!r}: write it as 'LU:sin(phi)', 'UU:cos(2phi)', "
            "'UT:sin(3phi-phiS)', 'LL', 'collins', 'sivers' or 'multiplicity'"
        )
    m = int(angle[1] or 1) if angle[2] else 0
    n = (-1 if angle[3] == "-" else 1) if angle[4] else 0
    found = Modulation(form[1].upper(), form[2].upper(), form[3] or "cos", m, n)
    if (found.target == "T") != (n != 0):
        raise SpinnerError(f"the moment {text!r}: those of UT and LT have phiS, and no others do")
    if found.name == "UU":
        raise SpinnerError("the constant term of UU is 1; for yields ask for 'multiplicity'")
    return found


def check_spins(modulation: Modulation, dis: DisKinematics, analysis: str) -> None:
    """Refuse events that lack a spin that this term needs."""
    if modulation.target == "T" and not dis.spin_across.any():
        needed, setting = "a target that is polarised across the beam", "targetPolarisation = 0,1,0"
    elif modulation.target == "L" and not dis.helicity.any():
        needed, setting = "a target that is polarised along the beam", "targetPolarisation = 0,0,1"
    elif modulation.beam == "L" and not dis.beam_helicity.any():
        needed, setting = "a polarised beam", "beamHelicity = 1"
    else:
        return
    raise SpinnerError(
        f"{analysis} needs {needed} for {modulation.name}: generate with "
        f"--set 'StringSpinner:{setting}'"
    )


def inseparable(modulation: Modulation, dis: DisKinematics, has_mirror: bool) -> str | None:
    """Return why these events cannot tell a term from one of the same shape with other spins.

    The result is None if they can.

    Two such terms are told apart by a spin that only one of them has, if that spin is flipped.
    The lepton's azimuth about the beam does that for a transverse spin. With `has_mirror` the cuts
    treat phi and -phi alike, and parity then rules out half of the other terms.
    """
    if len(dis.x) < MIN_EVENTS_TO_CHECK:
        return None
    for other in ("UT", "LT") if modulation.target == "T" else ("UU", "LU", "UL", "LL"):
        has_cosines = other in ("UU", "LL", "LT")
        if other == modulation.spins or (
            has_mirror and has_cosines != (modulation.function == "cos")
        ):
            continue
        product = modulation.polarisation(dis) * _polarisation(other, dis)
        if (product > 0).any() != (product < 0).any():
            differ = {
                "StringSpinner:flipBeam": other[0] != modulation.beam,
                "StringSpinner:flipTarget": other[1] != modulation.target,
            }
            flags = " or ".join(flag for flag, helps in differ.items() if helps)
            return f"without {flags} = on, these events cannot tell {modulation.spins} from {other}"
    return None


def _polarisation(spins: str, dis: DisKinematics) -> Floats:
    one = np.ones(len(dis.x))
    beam = dis.beam_helicity if spins[0] == "L" else one
    return beam * {"U": one, "L": dis.helicity, "T": dis.spin_across}[spins[1]]
