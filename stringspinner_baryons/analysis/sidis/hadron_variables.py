"""The hadrons of deep inelastic events: their species by name, and their variables."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ...errors import SpinnerError
from ...kinematics import Floats, Indices, PhotonFrame, length, mass, minkowski
from ..event_view import KAON, PION, PROTON, EventView, Mask
from .cuts import EVENT_VARIABLES, Cut
from .dis_analysis import DisKinematics

_CODES = {
    "pi+": (PION,),
    "pi-": (-PION,),
    "pi0": (111,),
    "K+": (KAON,),
    "K-": (-KAON,),
    "K0S": (310,),
    "p": (PROTON,),
    "pbar": (-PROTON,),
    "n": (2112,),
    "h+": (PION, KAON, PROTON),
    "h-": (-PION, -KAON, -PROTON),
    "eta": (221,),
    "rho+": (213,),
    "rho-": (-213,),
    "rho0": (113,),
    "omega": (223,),
    "phi": (333,),
    "Lambda": (3122,),
    "anti-Lambda": (-3122,),
}


class Species(NamedTuple):
    """Hadrons that are counted together, by their PDG codes."""

    name: str
    codes: tuple[int, ...]

    @property
    def needs_resonances(self) -> bool:
        """Whether the slim record may lack them."""
        return any(abs(code) not in (PION, KAON, PROTON, 2112, 3122) for code in self.codes)


def find_species(given: str | int) -> Species:
    """Return the species with a name such as ``pi+`` or ``h-``, or with a PDG code."""
    text = str(given).strip()
    for name, codes in _CODES.items():
        if text.lower() == name.lower() or [text] == [str(code) for code in codes]:
            return Species(name, codes)
    # A hadron's code names two or three quarks, and a diquark's has a 0 in the tens.
    if isinstance(given, str | Integral) and re.fullmatch(r"-?\d{0,4}[1-5][1-5]\d", text):
        return Species(str(int(text)), (int(text),))
    raise SpinnerError(f"{given!r} is no hadron: give a PDG code, or one of {', '.join(_CODES)}")


class _Variables:
    """Rows with variables, each of which is computed when it is first needed."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._values: dict[str, Floats] = {}
        self._masks: dict[Cut, Mask] = {}

    def values(self, variable: str) -> Floats:
        if variable not in self._values:
            self._values[variable] = self._compute(variable)
        return self._values[variable]

    def passes(self, cuts: Iterable[Cut]) -> Mask:
        passed = np.ones(self.size, bool)
        for cut in cuts:
            if cut not in self._masks:
                values = self.values(cut.variable)
                self._masks[cut] = (values >= cut.low) & (values < cut.high)
            passed &= self._masks[cut]
        return passed

    def _compute(self, variable: str) -> Floats:
        raise NotImplementedError


class Scatterings(_Variables):
    """The variables of each event."""

    def __init__(self, events: EventView, dis: DisKinematics) -> None:
        super().__init__(len(events))
        self.events, self.dis = events, dis

    def _compute(self, variable: str) -> Floats:
        frame = self.dis.frame
        match variable:
            case "lepton_p":
                return length((frame.lepton - frame.photon)[:, :3])
            case "lepton_theta":
                return _polar_angle(frame.lepton - frame.photon)
            case "photon_theta":
                return _polar_angle(frame.photon)
        return self.events.event_column(variable).astype(float)


class Hadrons(_Variables):
    """The variables of some hadrons, those of their events included."""

    def __init__(self, scatterings: Scatterings, particles: Indices) -> None:
        super().__init__(len(particles))
        self.scatterings, self._particles = scatterings, particles
        self.event = scatterings.events.event_of(particles)
        self._codes = scatterings.events.id[particles]
        self._are: dict[Species, Mask] = {}

    def __getitem__(self, keep: Mask) -> Hadrons:
        return Hadrons(self.scatterings, self._particles[keep])

    def are(self, species: Species) -> Mask:
        if species not in self._are:
            self._are[species] = np.isin(self._codes, species.codes)
        return self._are[species]

    @cached_property
    def azimuth(self) -> Floats:
        """phi_h in the Trento convention, in radians."""
        return np.arctan2(self._across[:, 1], self._across[:, 0])

    @cached_property
    def _momentum(self) -> Floats:
        return self.scatterings.events.momentum(self._particles)

    @cached_property
    def _frame(self) -> PhotonFrame:
        return self.scatterings.dis.frame[self.event]

    @cached_property
    def _across(self) -> Floats:
        return self._frame.components(self._momentum)[:, :2]

    def _compute(self, variable: str) -> Floats:
        if variable in EVENT_VARIABLES:
            return self.scatterings.values(variable)[self.event]
        p, frame = self._momentum, self.scatterings.dis.frame
        match variable:
            case "z":
                nucleon = frame.nucleon
                scale = minkowski(nucleon, frame.photon)
                return minkowski(p, nucleon[self.event]) / scale[self.event]
            case "pT":
                return length(self._across)
            case "pTsq":
                return self.values("pT") ** 2
            case "xF":
                return self._frame.feynman_x(p)
            case "Mx":
                rest = frame.total[self.event] - p
                return np.sqrt(np.maximum(minkowski(rest, rest), 0))
            case "p":
                nucleon = frame.nucleon[self.event]
                energy = minkowski(p, nucleon) / mass(nucleon)
                return np.sqrt(np.maximum(energy**2 - minkowski(p, p), 0))
            case "p_lab":
                return length(p[:, :3])
            case "theta":
                return _polar_angle(p)
            case "phi":
                return np.degrees(self.azimuth) % 360
        raise KeyError(variable)


def _polar_angle(p: Floats) -> Floats:
    """Return the angle from the lab's +z axis, in degrees."""
    return np.degrees(np.arctan2(np.hypot(p[:, 0], p[:, 1]), p[:, 2]))
