"""The plugin's settings, and the model parameters that they stand for."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..errors import SpinnerError
from ..model.channels import CHANNELS, Channel
from ..model.distributions import DISTRIBUTIONS
from ..model.parameters import Parameters, declarations
from .output_settings import OUTPUT_SETTINGS
from .setting import Setting

QUARK_NAMES = {2: "u", 1: "d", 3: "s", -2: "ubar", -1: "dbar", -3: "sbar"}


def _spinner(name: str, *args: Any, **kwargs: Any) -> Setting:
    return Setting(f"StringSpinner:{name}", *args, **kwargs)


def _polarisation(name: str, text: str) -> Setting:
    return Setting(name, (0.0, 0.0, 0.0), text, size=3, is_polarisation=True)


def _decay_settings() -> Iterator[Setting]:
    for channel in CHANNELS:
        decay = channel.name.replace("_", " -> ", 1).replace("_", " ")
        for name, text, limit in (
            ("alpha", f"Decay asymmetry of {decay}", 1),
            ("phi", f"Angle phi of {decay}, in degrees", 360),
        ):
            if (default := getattr(channel, name)) is not None:
                origin = "not measured" if name in channel.unmeasured else "PDG 2026"
                text = f"{text} ({origin})."
                yield _spinner(f"{name}({channel.name})", default, text, -limit, limit)


def _parameter_settings() -> Iterator[Setting]:
    for _, parts in declarations():
        for name, default, text, low, high, choices, is_continuous in parts:
            if is_continuous:
                text += " Can be reweighted."
            yield _spinner(name, default, text, low, high, choices)


_MODEL = (
    _spinner(
        "mode",
        "veto",
        "How spin enters: veto needs no weights, mirror and weight do, and off is plain Pythia.",
        choices=("veto", "mirror", "weight", "off"),
    ),
    *_parameter_settings(),
)

_BEAMS = (
    _spinner(
        "beamHelicity",
        0.0,
        "Mean helicity of a charged lepton in DIS, and of the electron in e+e-.",
        -1,
        1,
    ),
    _polarisation(
        "StringSpinner:targetPolarisation",
        "Polarisation of the nucleon or nucleus, x,y,z in the lab.",
    ),
    *(
        _spinner(name, default, f"Polarisation of {text}, in units of the target's.", -1, 1)
        for name, default, text in (
            # 1 - 1.5 w, with the D state's share w = 0.05, as in arXiv:hep-ex/0609038.
            ("protonInDeuteron", 0.925, "a deuteron's proton"),
            ("neutronInDeuteron", 0.925, "a deuteron's neutron"),
            # As in arXiv:hep-ph/0109069.
            ("protonInHelium3", -0.028, "each proton in helium-3"),
            ("neutronInHelium3", 0.86, "the neutron in helium-3"),
        )
    ),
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
    _spinner(
        "remnantCorrelation",
        False,
        "Take the spins of a struck valence quark and its remnant from the nucleon's SU(6) state.",
    ),
    _spinner("flipBeam", False, "Reverse the beam helicity in a random half of the events."),
    _spinner(
        "flipTarget",
        False,
        "Reverse the target, quark and remnant polarisations in a random half of the events.",
    ),
    _spinner(
        "meanKT2",
        0.0,
        "Mean kT^2 of the quark in the nucleon, GeV^2; 0 leaves it to Pythia. Can be reweighted.",
        0,
        10,
    ),
    _spinner("cahn", False, "Cahn's effect: the rate depends on the azimuth of the quark's kT."),
    *(_spinner(one.name, False, f"Use the {one.title}.") for one in DISTRIBUTIONS if one.moment),
    *(
        _spinner(
            f"{one.name}File", "none", f"LHAPDF grid file (.dat) with the proton's x {one.symbol}."
        )
        for one in DISTRIBUTIONS
    ),
)

# A tune sets these for all processes, so one that has no use for them says nothing.
_SIZES = (
    _spinner("cahnStrength", 1.0, "Factor on kT/Q in Cahn's effect. Can be reweighted.", 0, 3),
    *(
        _spinner(
            f"{one.name}({quark})",
            1.0,
            f"Factor on the {one.title} of the proton's {quark}. Can be reweighted.",
            -3,
            3,
        )
        for one in DISTRIBUTIONS
        for quark in "ud"
    ),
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
NUCLEON_SETTINGS = ("StringSpinner:meanKT2", *(setting.name for setting in _SIZES))
"""The settings of the quark's state in a nucleon that reweighting can change."""
KT_EFFECTS = ("StringSpinner:cahn", *(f"StringSpinner:{d.name}" for d in DISTRIBUTIONS if d.moment))
"""The flags of the effects that need the quark's transverse momentum."""
DISTRIBUTION_FILES = tuple(f"StringSpinner:{one.name}File" for one in DISTRIBUTIONS)


def by_name(*settings: Setting) -> dict[str, Setting]:
    """Return the settings by name. Pythia ignores case, so no two names may differ only in that."""
    for name, count in Counter(setting.name.lower() for setting in settings).items():
        if count > 1:
            raise SpinnerError(
                f"the setting {name} is declared twice: each parameter and each decay needs a "
                "name of its own, whatever the case of its letters"
            )
    return {setting.name: setting for setting in settings}


SETTINGS = by_name(*_MODEL, *_BEAMS, *_SIZES, *_GUN, *OUTPUT_SETTINGS, *_decay_settings())


def switch_of(name: str) -> str | None:
    """Return the flag without which one of the `NUCLEON_SETTINGS` has no effect, or None."""
    switch = name.partition("(")[0].removesuffix("Strength")
    return switch if switch in KT_EFFECTS else None


def declare_settings(settings: Any) -> None:
    """Add the plugin's settings to a Pythia ``Settings``."""
    for setting in SETTINGS.values():
        setting.declare(settings)


def read_settings(settings: Any) -> dict[str, Any]:
    """Return the checked values of all the plugin's settings in a Pythia ``Settings``, by name."""
    return {name: setting.read(settings) for name, setting in SETTINGS.items()}


def model_parameters(values: Mapping[str, Any]) -> Parameters:
    """Return the parameters that the settings' values stand for.

    A missing name takes its default.
    """

    def value(name: str) -> Any:
        key = f"StringSpinner:{name}"
        return values.get(key, SETTINGS[key].default)

    def with_settings(channel: Channel) -> Channel:
        names = [name for name in ("alpha", "phi") if getattr(channel, name) is not None]
        return replace(channel, **{name: value(f"{name}({channel.name})") for name in names})

    given: dict[str, Any] = {}
    for field, settings in declarations():
        parts = [value(setting.name) for setting in settings]
        given[field] = complex(*parts) if len(parts) == 2 else parts[0]
    return Parameters(**given, channels=tuple(map(with_settings, CHANNELS)))
