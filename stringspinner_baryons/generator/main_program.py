"""Settings that Pythia leaves to its main program. Here that is `EventStream`.

Pythia accepts them all, and without the main program's help they do nothing. Each is either
honoured, refused because the events would be wrong without it, or named in a note.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..backend import has_outside_events, pythia8
from ..errors import SpinnerError

_KINDS = ("Flag", "Mode", "Parm", "Word", "MVec")
_OWN_LOOP = "or use SpinHooks in a loop of your own"
_SUMS_SAMPLES = (
    "needs a main program that weighs and subtracts several samples: "
    f"use CKKW-L merging, {_OWN_LOOP}"
)
# Why a run is refused if one of these is not at its default, and what to do.
_REFUSED = {
    "POWHEG:veto": "needs Pythia's PowhegHooks, which its Python module lacks: set it to 0, and "
    "start the showers at the file's scale with SpaceShower:pTmaxMatch = 1 and "
    "TimeShower:pTmaxMatch = 1",
    "ResonanceDecayFilter:filter": "needs a hook that would leave the cross section uncorrected: "
    "choose decays with onIfAny, as in 24:onIfAny = 13, or events with Select:allOf",
    "SetLHEDecayProduct:filter": "needs a hook that would leave the cross section uncorrected: "
    f"switch it off, {_OWN_LOOP}",
    "Alpgen:file": f"needs Pythia's AlpgenHooks: convert the events to Les Houches, {_OWN_LOOP}",
    "JetMatching:doVeto": f"leaves the veto to the main program: switch it on, {_OWN_LOOP}",
    "Merging:applyVeto": f"leaves the veto to the main program: switch it on, {_OWN_LOOP}",
    "Merging:includeWeightInXsection": "leaves the merging weight out of the cross section: "
    "switch it on",
    "Merging:doUserMerging": "needs MergingHooks of your own: choose one of Pythia's merging "
    f"scales, as with Merging:doKTMerging, {_OWN_LOOP}",
    "Merging:doXSectionEstimate": "gives no hadrons, only a cross section: switch it off",
    "Merging:runtimeAMCATNLOInterface": "needs aMC@NLO as the main program: switch it off",
    **{f"Merging:doUMEPS{part}": _SUMS_SAMPLES for part in ("Tree", "Subt")},
    **{f"Merging:doNL3{part}": _SUMS_SAMPLES for part in ("Tree", "Loop", "Subt")},
    **{f"Merging:doUNLOPS{part}": _SUMS_SAMPLES for part in ("Tree", "Loop", "Subt", "SubtNLO")},
}
# A library in Init:plugins can bring the hook of a group. Its class has this in its name.
_PLUGIN_OF = {
    "POWHEG": "powheg",
    "ResonanceDecayFilter": "resonancedecayfilter",
    "SetLHEDecayProduct": "setlhedecayproduct",
    "Alpgen": "alpgen",
    "JetMatching": "jetmatching",
}
# The beginnings of the names of settings that do not change the events if they are ignored.
_IDLE = (
    *("Main:numberOfTried", "Main:numberOfSelected", "Main:numberOfAccepted", "Main:spare"),
    *("Main:timesAllowErrors", "Main:LHEFskipInit", "Parallelism:", "LHAHDF5:"),
    *("Beams:allowIDAswitch", "Beams:idAList", "Beams:newLHEFsameInit"),
)


def honour_settings(pythia: Any) -> tuple[Any, list[str]]:
    """Do a main program's part before ``init``, or raise `SpinnerError` where it cannot be done.

    Returns the jet-matching hook, or None, which must be kept alive; and notes for the user.
    """
    settings = pythia.settings
    changed = _changed_settings(settings)
    is_matched = "JetMatching:merge" in changed
    is_active = {"JetMatching": is_matched, "Merging": is_merged(settings)}
    for name, reason in _REFUSED.items():
        if name in changed and is_active.get(name.partition(":")[0], True):
            raise SpinnerError(f"{name} = {_shown(changed[name])} {reason}")
    # It is for a second call of init, and would make the first one skip nearly everything.
    settings.flag("Beams:newLHEFsameInit", False)
    hook = _add_matching(pythia) if is_matched else None
    return hook, list(_idle_notes(settings, changed))


def merging_flags(settings: Any) -> list[str]:
    """Return the flags that are on and make Pythia merge matrix elements with its showers."""
    switched_on = (flag.name for flag in settings.getFlagMap("Merging:do").values() if flag.valNow)
    options = ("Merging:doSchemeVariation", "Merging:doUNLOPSTilde")  # these start no merging
    return [name for name in switched_on if name.startswith("Merging:") and name not in options]


def is_merged(settings: Any) -> bool:
    """Return whether Pythia merges, and so vetoes some events."""
    return bool(merging_flags(settings))


def _changed_settings(settings: Any) -> dict[str, Any]:
    """The settings of this module that are not at their defaults, and that no plugin reads."""
    plugins = " ".join(settings.wvec("Init:plugins")).lower()
    groups = {name.partition(":")[0] for name in (*_REFUSED, *_IDLE)}
    groups -= {group for group, name in _PLUGIN_OF.items() if name in plugins}
    return {
        entry.name: entry.valNow
        for kind in _KINDS
        for group in sorted(groups)
        for entry in getattr(settings, f"get{kind}Map")(f"{group}:").values()
        if entry.name.startswith(f"{group}:") and entry.valNow != entry.valDefault
    }


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return str(value)


def _add_matching(pythia: Any) -> Any:
    """Attach the hook for MLM or FxFx matching, in MadGraph's scheme or in Alpgen's."""
    if not has_outside_events(pythia.settings):
        raise SpinnerError(
            "JetMatching:merge needs a Les Houches file: switch it off, or use Beams:frameType = 4"
        )
    is_madgraph = pythia.settings.mode("JetMatching:scheme") == 1
    hook = pythia8.JetMatchingMadgraph() if is_madgraph else pythia8.JetMatchingAlpgen()
    pythia.addUserHooksPtr(hook)
    return hook


def _idle_notes(settings: Any, changed: dict[str, Any]) -> Iterator[str]:
    if idle := [name for name in changed if name.startswith(_IDLE)]:
        yield f"skipped settings that are meant for other main programs: {', '.join(idle)}"
    for switch in (
        "JetMatching:merge",
        "POWHEG:veto",
        "ResonanceDecayFilter:filter",
        "Alpgen:file",
    ):
        group = switch.partition(":")[0]
        unused = [name for name in changed if name.startswith(f"{group}:")]
        if unused and switch not in changed:
            yield f"without {switch}, these have no effect: {', '.join(unused)}"
    if settings.flag("Beams:allowVariableEnergy") and not settings.flag(
        "Beams:allowMomentumSpread"
    ):
        yield "Beams:allowVariableEnergy is on, but all events have the energy that the cards set"
