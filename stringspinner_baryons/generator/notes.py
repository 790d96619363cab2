"""What a user should know before a run: settings that spin cannot honour, or that do nothing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..backend import version_notes
from ..config.settings import SETTINGS, SOURCE_SETTINGS
from ..kernels.spin.work import SHOWERS
from .processes.base import Process
from .veto_limits import OBSTACLES, setting_against_veto

_IN_WEIGHTS = "hadrons cannot be turned afterwards, so spin effects need weight * residualWeight"
_BY_VERTEX = "it is applied before hadrons are turned; decays that end up past it are counted"
_UNHONOURED = {
    "HadronLevel:Rescatter": f"rescattered hadrons lose their spin, and {_IN_WEIGHTS}",
    "HadronLevel:BoseEinstein": f"shifted hadrons lose their spin, and {_IN_WEIGHTS}",
    "HadronLevel:DeuteronProduction": f"in events with a deuteron, {_IN_WEIGHTS}",
    "ParticleDecays:limitRadius": _BY_VERTEX,
    "ParticleDecays:limitCylinder": _BY_VERTEX,
    "HiddenValley:fragment": "the dark hadrons get no spin, and are counted among the splittings "
    "that have no vertex",
    "Fragmentation:setVertices": "the femtometre offsets of hadrons do not turn with them",
}


def veto_obstacle(pythia: Any, has_rival: bool) -> str | None:
    """Return what keeps this initialised Pythia from running in mode veto, if anything does."""
    settings = pythia.settings
    if has_rival:
        return "another hook that changes or vetoes the fragmentation"
    if pythia.rndm.peekFlat() < 0:
        return "a random engine of your own, which cannot be rewound"
    values = {"VariationFrag:list": settings.wvec("VariationFrag:list")}
    for part in OBSTACLES:
        values |= {flag.name: flag.valNow for flag in settings.getFlagMap(part).values()}
    return setting_against_veto(values)


def start_notes(pythia: Any, process: Process) -> list[str]:
    with_spin = process.values["StringSpinner:mode"] != "off"
    notes = [*_unhonoured(pythia.settings, process), *_unused(process)] if with_spin else []
    notes += [*process.notes(pythia, with_spin), *version_notes(pythia.settings)]
    if pythia.settings.parm("StringFlav:decupletSup") == 0:
        notes.append(
            "with StringFlav:decupletSup = 0, Pythia hangs for ever in some decays of charm "
            "baryons: use 0.0001 if there are any"
        )
    return notes


def _unhonoured(settings: Any, process: Process) -> Iterator[str]:
    flag, values, has_source = settings.flag, process.values, bool(process.calls.find)
    for name, consequence in _UNHONOURED.items():
        if flag(name):
            yield f"{name} is on: {consequence}"
    if not flag("HadronLevel:all") or not flag("HadronLevel:Hadronize"):
        yield "hadronisation is off, so nothing gets spin"
    if not has_source and process.calls.has_decays:
        origin = "their file gives a helicity, or if " if process.calls.is_from_file else ""
        yield f"quarks are polarised only if {origin}they come from a W, Z, Higgs or top decay"
    elif not has_source:
        yield "this process has no spin source here: its string ends start unpolarised"

    if not (gluons := process.gluon_causes(settings)):
        return
    verb = "puts" if len(gluons) == 1 else "put"
    cause = f"{' and '.join(gluons)} {verb} gluons on strings"
    if not values["StringSpinner:kinks"]:
        yield f"{cause}, and StringSpinner:kinks is off: the hadrons of those strings get no spin"
    elif values["StringSpinner:mode"] == "mirror" and has_source and process.freedom < SHOWERS:
        yield (
            f"{cause}, which then cannot be turned: their Collins and dihadron asymmetries "
            "appear only with weight * residualWeight"
        )


def _unused(process: Process) -> Iterator[str]:
    changed = [name for name in SOURCE_SETTINGS if process.values[name] != SETTINGS[name].default]
    for name in (*changed, *(name for name in process.functions if name != "keep")):
        if not name.startswith(process.uses):
            yield f"{name} has no effect on this process"
