"""The plugin's settings, and the model parameters that they stand for."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..model.channels import CHANNELS
from ..model.parameters import Parameters
from .output_settings import OUTPUT_SETTINGS
from .setting import Setting

QUARK_NAMES = {2: "u", 1: "d", 3: "s", -2: "ubar", -1: "dbar", -3: "sbar"}
_DEFAULT = Parameters()


def _spinner(name: str, *args: Any, **kwargs: Any) -> Setting:
    return Setting(f"StringSpinner:{name}", *args, **kwargs)


def _polarisation(name: str, text: str) -> Setting:
    return Setting(name, (0.0, 0.0, 0.0), text, size=3, is_polarisation=True)


def _decay_settings() -> Iterator[Setting]:
    for channel in CHANNELS:
        decay = channel.name.replace("_", " -> ", 1).replace("_", " ")
        origin = {
            name: "not measured" if name in channel.unmeasured else "PDG 2026"
            for name in ("alpha", "phi")
        }
        text = f"Decay asymmetry of {decay} ({origin['alpha']})."
        yield _spinner(f"alpha({channel.name})", channel.alpha, text, -1, 1)
        if not channel.is_radiative:
            text = f"Angle phi of {decay}, in degrees ({origin['phi']})."
            yield _spinner(f"phi({channel.name})", channel.phi, text, -360, 360)


_MODEL = (
    _spinner(
        "mode",
        "veto",
        "How spin enters: veto needs no weights, mirror and weight do, and off is plain Pythia.",
        choices=("veto", "mirror", "weight", "off"),
    ),
    _spinner("re(Mu)", _DEFAULT.mu.real, "Real part of the quark's complex mass, GeV.", -10, 10),
    _spinner("im(Mu)", _DEFAULT.mu.imag, "Its imaginary part, GeV.", -10, 10),
    _spinner("GLGT", _DEFAULT.gl_over_gt, "Modulus of GL/GT, the vector-meson couplings.", 0, 1000),
    _spinner("thetaLT", _DEFAULT.theta_lt, "Phase of GL/GT, radians.", -math.tau, math.tau),
    _spinner("re(MuQQ)", _DEFAULT.mu_qq.real, "Real part of the diquark's muqq, GeV.", -10, 10),
    _spinner("im(MuQQ)", _DEFAULT.mu_qq.imag, "Its imaginary part, GeV.", -10, 10),
    _spinner("mQQ", _DEFAULT.m_qq, "Diquark mass in the 5D0 propagator, GeV.", 0, 10),
    _spinner(
        "spectrum",
        "pythia",
        "The kT spectrum at a string break: Pythia's Gaussian, or the paper's.",
        choices=("pythia", "model"),
    ),
    _spinner("bT", _DEFAULT.b_t, "Slope in kT^2 of the paper's spectrum, GeV^-2.", 0.5, 100),
    _spinner("kinks", True, "Beyond the paper: spin along strings with gluons."),
    _spinner("spinThreeHalves", True, "Beyond the paper: spin-3/2 baryons and their decays."),
    _spinner("popcorn", True, "Beyond the paper: spin through popcorn mesons."),
    _spinner("heavyFlavour", True, "Beyond the paper: charm and bottom hadrons."),
)

_BEAMS = (
    _spinner(
        "beamHelicity",
        0.0,
        "Mean helicity of the lepton in DIS, and of the electron in e+e-.",
        -1,
        1,
    ),
    _polarisation("StringSpinner:targetPolarisation", "Nucleon polarisation, x,y,z in the lab."),
    *(
        _polarisation(
            f"StringSpinner:{name}Polarisation",
            f"Fixed polarisation of a struck {name} before it is struck, x,y,z in the lab.",
        )
        for name in QUARK_NAMES.values()
    ),
    _polarisation(
        "StringSpinner:remnantPolarisation",
        "Polarisation of a remnant quark or spin-1 diquark, x,y,z in the lab.",
    ),
    _spinner("flipBeam", False, "Reverse the beam helicity in a random half of the events."),
    _spinner(
        "flipTarget",
        False,
        "Reverse the target, quark and remnant polarisations in a random half of the events.",
    ),
    _spinner("transversityFile", "none", "LHAPDF grid file (.dat) with the proton's x h1."),
    _spinner("helicityFile", "none", "LHAPDF grid file (.dat) with the proton's x g1."),
)

_GUN = (
    Setting("StringGun:on", False, "Generate one string per event instead of a collision."),
    Setting("StringGun:idPlus", 2, "The colour-triplet end: a quark or an antidiquark."),
    Setting("StringGun:idMinus", -2, "The other end: an antiquark or a diquark."),
    Setting("StringGun:eCM", 10.58, "Mass of the string, GeV.", 0.3, 1e5),
    _polarisation("StringGun:polarisationPlus", "Polarisation of idPlus, x,y,z in the lab."),
    _polarisation("StringGun:polarisationMinus", "Polarisation of idMinus, x,y,z in the lab."),
    Setting("StringGun:theta", 0.0, "Polar angle of idPlus, radians; 0 is along +z.", 0, math.tau),
    Setting("StringGun:phi", 0.0, "Azimuth of idPlus, radians.", -math.tau, math.tau),
    Setting(
        "StringGun:gluon",
        (0.0, 0.0, 0.0),
        "Momentum px,py,pz in GeV of a gluon added between the ends; none if zero.",
        size=3,
    ),
)

SOURCE_SETTINGS = tuple(setting.name for setting in (*_BEAMS, *_GUN))
SETTINGS: dict[str, Setting] = {
    setting.name: setting
    for setting in (*_MODEL, *_BEAMS, *_GUN, *OUTPUT_SETTINGS, *_decay_settings())
}


def declare_settings(settings: Any) -> None:
    """Add the plugin's settings to a Pythia ``Settings``."""
    for setting in SETTINGS.values():
        setting.declare(settings)


def read_settings(settings: Any) -> dict[str, Any]:
    """The checked values of all the plugin's settings in a Pythia ``Settings``, by name."""
    return {name: setting.read(settings) for name, setting in SETTINGS.items()}


def model_parameters(values: Mapping[str, Any]) -> Parameters:
    """The parameters that the setting values stand for; a missing name takes its default."""

    def value(name: str) -> Any:
        key = f"StringSpinner:{name}"
        return values.get(key, SETTINGS[key].default)

    return Parameters(
        mu=complex(value("re(Mu)"), value("im(Mu)")),
        gl_over_gt=value("GLGT"),
        theta_lt=value("thetaLT"),
        mu_qq=complex(value("re(MuQQ)"), value("im(MuQQ)")),
        m_qq=value("mQQ"),
        model_spectrum=value("spectrum") == "model",
        b_t=value("bT"),
        kinks=value("kinks"),
        spin_three_halves=value("spinThreeHalves"),
        popcorn=value("popcorn"),
        heavy_flavour=value("heavyFlavour"),
        channels=tuple(
            replace(
                channel,
                alpha=value(f"alpha({channel.name})"),
                phi=0.0 if channel.is_radiative else value(f"phi({channel.name})"),
            )
            for channel in CHANNELS
        ),
    )
