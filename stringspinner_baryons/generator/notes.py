"""What a user should know before a run: settings that spin cannot honour, or that do nothing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..config.settings import SETTINGS, SOURCE_SETTINGS
from ..model.sources import flavour_in_proton
from .processes.annihilation import Annihilation
from .processes.base import GunSource, Source, Values
from .processes.dis import Scattering, pythia_density
from .user_functions import Functions

_IN_WEIGHTS = "hadrons cannot be turned afterwards, so spin effects need weight * residualWeight"
_BY_VERTEX = "it is applied before hadrons are turned, so some decays will lie past the limit"
_UNHONOURED = {
    "HadronLevel:Rescatter": f"rescattered hadrons lose their spin, and {_IN_WEIGHTS}",
    "HadronLevel:BoseEinstein": f"shifted hadrons lose their spin, and {_IN_WEIGHTS}",
    "HadronLevel:DeuteronProduction": f"in events with a deuteron, {_IN_WEIGHTS}",
    "ParticleDecays:limitRadius": _BY_VERTEX,
    "ParticleDecays:limitCylinder": _BY_VERTEX,
    "Fragmentation:setVertices": "the femtometre offsets of hadrons do not turn with them",
}


# With these, hadrons cannot be turned, or strings are fragmented outside the event record.
_NO_VETO = ("HadronLevel:Rescatter", "HadronLevel:BoseEinstein", "HadronLevel:DeuteronProduction")


def veto_obstacle(pythia: Any, has_rival: bool) -> str | None:
    """What keeps this initialised Pythia from running in mode veto, if anything does."""
    settings = pythia.settings
    if has_rival:
        return "another hook that changes or vetoes the fragmentation"
    if pythia.rndm.peekFlat() < 0:
        return "a random engine of your own, which cannot be rewound"
    if any(settings.wvec("VariationFrag:list")):
        return "VariationFrag:list, whose weights would count each replayed splitting twice"
    low_energy = (flag.name for flag in settings.getFlagMap("LowEnergyQCD:").values())
    return next((name for name in (*_NO_VETO, *low_energy) if settings.flag(name)), None)


def start_notes(pythia: Any, values: Values, source: Source, functions: Functions) -> list[str]:
    notes = []
    if values["StringSpinner:mode"] != "off":
        notes += [*_unhonoured(pythia, values, source), *_unused(values, source, functions)]
    if isinstance(source, Scattering):
        notes += _default_cuts(pythia)
    if pythia.settings.parm("StringFlav:decupletSup") == 0:
        notes.append(
            "with StringFlav:decupletSup = 0, Pythia hangs for ever in some decays of charm "
            "baryons: use 0.0001 if there are any"
        )
    return notes


def _unhonoured(pythia: Any, values: Values, source: Source) -> Iterator[str]:
    flag, mode = pythia.settings.flag, values["StringSpinner:mode"]
    for name, consequence in _UNHONOURED.items():
        if flag(name):
            yield f"{name} is on: {consequence}"
    if not flag("HadronLevel:all") or not flag("HadronLevel:Hadronize"):
        yield "hadronisation is off, so nothing gets spin"
    if type(source) is Source:
        yield "this process has no spin source here: its string ends start unpolarised"

    if isinstance(source, GunSource):
        gluons = ["StringGun:gluon"] if any(values["StringGun:gluon"]) else []
    else:
        showers = ("FSR",) if isinstance(source, Annihilation) else ("FSR", "ISR")
        gluons = [f"PartonLevel:{name}" for name in showers if flag(f"PartonLevel:{name}")]
    if not gluons:
        return
    cause = f"{' and '.join(gluons)} put{'s' * (len(gluons) == 1)} gluons on strings"
    if not values["StringSpinner:kinks"]:
        yield f"{cause}, and StringSpinner:kinks is off: the hadrons of those strings get no spin"
    elif mode == "mirror" and isinstance(source, (GunSource, Scattering)):
        yield (
            f"{cause}, which then cannot be turned: their Collins and dihadron asymmetries "
            "appear only with weight * residualWeight"
        )


def _unused(values: Values, source: Source, functions: Functions) -> Iterator[str]:
    changed = [name for name in SOURCE_SETTINGS if values[name] != SETTINGS[name].default]
    for name in (*changed, *(name for name in functions if name != "keep")):
        if not name.startswith(source.uses):
            yield f"{name} has no effect on this process"
    if isinstance(source, Scattering) and not any(values["StringSpinner:targetPolarisation"]):
        for name in ("transversity", "helicity"):
            if name in functions or values[f"StringSpinner:{name}File"] != "none":
                yield f"your {name} has no effect while StringSpinner:targetPolarisation is 0,0,0"


def _default_cuts(pythia: Any) -> Iterator[str]:
    """Warn if cuts that the card left alone remove most of the cross section above Q2Min."""
    settings = pythia.settings
    names = ("PhaseSpace:mHatMin", "PhaseSpace:pTHatMinDiverge")
    mass_cut, pt_cut = (settings.parm(name) for name in names)
    q2_min, s = settings.parm("PhaseSpace:Q2Min"), pythia.infoPython().s()
    if 0 < q2_min < pt_cut**2:
        yield f"Pythia ignores PhaseSpace:Q2Min = {q2_min:g}, as it is below pTHatMinDiverge^2"
    untouched = [name for name in names if settings.parm(name) == settings.parmDefault(name)]
    if not untouched or not 0 < q2_min < s:
        return
    # The leading-order cross section, on a grid that is even in log x and log y.
    steps = (q2_min / s) ** ((np.arange(40) + 0.5) / 40)
    x, y = (grid.ravel() for grid in np.meshgrid(steps, steps))
    x, y = x[x * y * s > q2_min], y[x * y * s > q2_min]
    q2, pdf = x * y * s, np.vectorize(pythia_density(pythia))
    nucleon = max(settings.mode("Beams:idA"), settings.mode("Beams:idB"), key=abs)
    f2 = sum(
        (4 if quark % 2 == 0 else 1) * pdf(flavour_in_proton(quark, nucleon), x, q2)
        for quark in (-3, -2, -1, 1, 2, 3)
    )
    rate = f2 * (1 + (1 - y) ** 2) / q2
    passes = {names[0]: x * s > mass_cut**2, names[1]: q2 * (1 - y) > pt_cut**2}
    wanted = np.all([passes[name] | (name in untouched) for name in names], axis=0)
    kept = np.sum(rate[passes[names[0]] & passes[names[1]]])
    if kept < 0.5 * np.sum(rate[wanted]):
        yield (
            f"Pythia's default {' and '.join(untouched)} leave{'s' * (len(untouched) == 1)} about "
            f"{100 * kept / np.sum(rate[wanted]):.2g}% of the cross section above Q2Min; "
            "set PhaseSpace:mHatMin = 0 and PhaseSpace:pTHatMinDiverge = 0.5"
        )
