"""The beams, their energy and their spins in words, from the record of a run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...config.settings import QUARK_NAMES
from ...io.metadata import RunInfo

_PREFIX = "StringSpinner:"


class _Beam(NamedTuple):
    """A particle's symbol, its name as a target, and its mass in GeV (per nucleon in a nucleus)."""

    symbol: str
    target: str
    mass: float


_NUCLEON_MASS = 0.93892
_BEAMS = {
    11: _Beam("e⁻", "electrons", 0.0),
    -11: _Beam("e⁺", "positrons", 0.0),
    13: _Beam("μ⁻", "muons", 0.10566),
    -13: _Beam("μ⁺", "muons", 0.10566),
    12: _Beam("electron neutrinos", "", 0.0),
    -12: _Beam("electron antineutrinos", "", 0.0),
    14: _Beam("muon neutrinos", "", 0.0),
    -14: _Beam("muon antineutrinos", "", 0.0),
    22: _Beam("photons", "", 0.0),
    211: _Beam("π⁺", "", 0.13957),
    -211: _Beam("π⁻", "", 0.13957),
    2212: _Beam("p", "protons", 0.93827),
    -2212: _Beam("anti-p", "antiprotons", 0.93827),
    2112: _Beam("n", "neutrons", 0.93957),
    1000010020: _Beam("d", "deuterons", _NUCLEON_MASS),
    1000020030: _Beam("³He", "³He", _NUCLEON_MASS),
}
_PAIRS = {frozenset({11, -11}): "e⁺e⁻", frozenset({2212}): "pp"}
_QUARKS = dict(enumerate("duscb", 1))
_NEUTRINOS = (12, 14, 16)
# A beam with less momentum than this, in GeV, is a target at rest.
_AT_REST = 0.01


def describe_collision(info: RunInfo) -> str:
    """Return a line such as ``μ⁺ of 160 GeV on protons at rest, √s = 17.4 GeV; ...``.

    It is empty if the record has no settings.
    """
    settings = info.settings
    if info.process == "gun":
        return "; ".join(_gun(settings))
    if "Beams:frameType" not in settings:
        return ""
    return "; ".join([_beams(info), *_spins(info)])


def _beams(info: RunInfo) -> str:
    settings, frame = info.settings, info.settings["Beams:frameType"]
    codes = [settings[f"Beams:id{side}"] for side in "AB"]
    energies = [settings[f"Beams:e{side}"] for side in "AB"]
    if frame > 3:
        if not info.les_houches:
            return "events from a Les Houches file"
        codes, energies = info.les_houches["beams"], info.les_houches["energies"]
    a, b = (_BEAMS.get(code, _Beam(f"particle {code}", "", 0.0)) for code in codes)
    if frame == 1:
        pair = _PAIRS.get(frozenset(codes), f"{a.symbol} on {b.symbol}")
        return f"{pair} at √s = {_energy(settings['Beams:eCM'])}"

    if frame == 3:
        momenta = [[settings[f"Beams:p{axis}{side}"] for axis in "xyz"] for side in "AB"]
    else:
        along = [_momentum(energy, one.mass) for energy, one in zip(energies, (a, b), strict=True)]
        momenta = [[0.0, 0.0, along[0]], [0.0, 0.0, -along[1]]]
    energies = [math.hypot(one.mass, *p) for one, p in zip((a, b), momenta, strict=True)]
    total = math.hypot(*(one + other for one, other in zip(*momenta, strict=True)))
    moving = [
        f"{beam.symbol} of {_energy(energy)}"
        for beam, energy, p in zip((a, b), energies, momenta, strict=True)
        if math.hypot(*p) >= _AT_REST
    ]
    resting = [
        f"{beam.target or beam.symbol} at rest"
        for beam, p in zip((a, b), momenta, strict=True)
        if math.hypot(*p) < _AT_REST
    ]
    centre_of_mass = _energy(math.sqrt(max(sum(energies) ** 2 - total**2, 0.0)))
    per_nucleon = " per nucleon" if max(codes) > 10**9 else ""
    return f"{' on '.join(moving + resting)}, √s = {centre_of_mass}{per_nucleon}"


def _momentum(energy: float, mass: float) -> float:
    """Return a beam's momentum. As in Pythia, it is 0 if the energy is below the mass."""
    return math.sqrt(energy**2 - mass**2) if energy > mass + 0.001 else 0.0


def _energy(gev: float) -> str:
    return f"{gev / 1000:.4g} TeV" if gev >= 1000 else f"{gev:.4g} GeV"


def _spins(info: RunInfo) -> Iterator[str]:
    settings = info.settings
    if info.process not in ("dis", "annihilation") or settings.get(f"{_PREFIX}mode") == "off":
        return
    has_neutrino = any(abs(settings[f"Beams:id{side}"]) in _NEUTRINOS for side in "AB")
    if (helicity := settings.get(f"{_PREFIX}beamHelicity")) and not has_neutrino:
        lepton = "beam" if info.process == "dis" else "e⁻"
        is_flipped = settings.get(f"{_PREFIX}flipBeam")
        yield f"{lepton} helicity " + (f"±{abs(helicity):g}" if is_flipped else f"{helicity:+g}")
    if info.process != "dis":
        return
    sign = "±" if settings.get(f"{_PREFIX}flipTarget") else ""
    if any(target := settings.get(f"{_PREFIX}targetPolarisation", ())):
        yield _target_polarisation(target, sign)
    else:
        yield "target unpolarised"
    fixed = [
        f"{name} {sign}{_vector(vector)}"
        for name in (*QUARK_NAMES.values(), "remnant")
        if any(vector := settings.get(f"{_PREFIX}{name}Polarisation", ()))
    ]
    if fixed:
        yield f"quark polarisations fixed by hand: {', '.join(fixed)}"


def _target_polarisation(polarisation: Sequence[float], sign: str) -> str:
    """Describe the target's polarisation, for beams along z. `sign` marks one that is flipped."""
    x, y, z = polarisation
    size = f"{sign}{math.hypot(x, y, z):.0%}"
    if not z:
        return f"transverse target polarisation {size}"
    if not x and not y:
        return f"target polarisation {size if sign else f'{z:+.0%}'} along z"
    return f"target polarisation {sign}{_vector(polarisation)}"


def _vector(components: Sequence[float]) -> str:
    return f"({', '.join(f'{one:g}' for one in components)})"


def _gun(settings: Mapping[str, Any]) -> Iterator[str]:
    ends = []
    for end in ("Plus", "Minus"):
        code = settings[f"StringGun:id{end}"]
        name = _QUARKS.get(abs(code), f"diquark {abs(code)}")
        vector = settings[f"StringGun:polarisation{end}"]
        spin = f"polarisation {_vector(vector)}" if any(vector) else "unpolarised"
        ends.append(f"{'anti-' if code < 0 else ''}{name} end: {spin}")
    gluon = " and a gluon" if any(settings.get("StringGun:gluon", ())) else ""
    yield f"one string of {_energy(settings['StringGun:eCM'])}{gluon}"
    yield from ends
