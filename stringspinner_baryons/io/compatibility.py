"""Whether runs sample the same physics, and do so independently."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..errors import SpinnerError
from .metadata import RunInfo, combine

# These change which events come, or what is printed, but not how events are distributed.
_INCIDENTAL = (
    *("Random:", "Main:", "Print:", "Next:number", "Next:show", "Init:show", "Stat:"),
    *("Output:chunkSize", "Select:maxTries", "Beams:nSkipLHEFatInit"),
)
_LES_HOUCHES_FILES = ("Beams:LHEF", "Beams:LHEFheader")
# What the files of one process have in common, by its name in `RunInfo.les_houches`.
_SAME_PROCESS = {
    "beams": "beams",
    "energies": "beam energies",
    "densities": "parton densities",
    "weighting": "kinds of weights",
    "subprocesses": "subprocesses",
    "spectrum": "SLHA blocks",
}
# Their cross sections may differ by so many errors, and by this share, as errors are often too low.
_MOST_ERRORS, _MOST_SHARE = 5, 0.01
_SEVERAL_FILES = "the runs read different Les Houches files, and this record names only the first"


def one_sample(runs: Iterable[tuple[object, RunInfo]]) -> RunInfo:
    """Return the combined `RunInfo` of one or more runs, each given with a name for messages.

    Raises `SpinnerError` if they differ in their physics, or if a seed is repeated.
    """
    remaining = iter(runs)  # One at a time: a merge may have many thousands.
    first, total = next(remaining)
    owners = dict.fromkeys(total.seeds, first)
    for name, info in remaining:
        if problem := difference(total, info):
            raise SpinnerError(f"{first} and {name} do not match: {problem}")
        if repeated := owners.keys() & set(info.seeds):
            seed = min(repeated)
            raise SpinnerError(
                f"{owners[seed]} and {name} both have seed {seed}, and so the same events"
            )
        owners |= dict.fromkeys(info.seeds, name)
        if total.inputs.get("Beams:LHEF") != info.inputs.get("Beams:LHEF"):
            info = replace(info, notes=[*info.notes, _SEVERAL_FILES])
        total = combine([total, info])
    return total


def difference(a: RunInfo, b: RunInfo, exact: bool = False) -> str | None:
    """Return in words the first thing in which two runs differ, or None.

    `exact` counts incidental settings too, and tells apart the Les Houches files of one process.
    """
    ignored: tuple[str, ...] = () if exact else _INCIDENTAL
    if not exact and a.les_houches and b.les_houches:
        if problem := _process_difference(a.les_houches, b.les_houches):
            return f"their Les Houches files are not of one process: {problem}"
        ignored += _LES_HOUCHES_FILES
    for name in sorted(a.versions.keys() | b.versions.keys()):
        if a.versions.get(name) != b.versions.get(name):
            return f"the version of {name} is {a.versions.get(name)} against {b.versions.get(name)}"
    if a.model_version != b.model_version:
        return f"the version of the model is {a.model_version} against {b.model_version}"
    if lone := sorted(set(a.decay_amplitudes) ^ set(b.decay_amplitudes)):
        return f"only one has the decay amplitude {lone[0]}"
    for name in sorted(a.settings.keys() | b.settings.keys()):
        if not name.startswith(ignored) and (problem := _setting_difference(name, a, b)):
            return problem
    first, second = _particle_lines(a), _particle_lines(b)
    if first != second:
        lone = [line for line in first + second if (line in first) != (line in second)]
        return f"only one has '{lone[0]}'" if lone else "particle data are set in another order"
    if sorted(a.hooks.values()) != sorted(b.hooks.values()):
        return "the user files differ"
    return None


def _process_difference(a: dict[str, Any], b: dict[str, Any]) -> str | None:
    for name, words in _SAME_PROCESS.items():
        if a[name] != b[name]:
            values = "" if name == "spectrum" else f", {a[name]} against {b[name]}"
            return f"they have different {words}{values}"
    one, other = a["cross_section"], b["cross_section"]
    error = math.hypot(a["cross_section_error"], b["cross_section_error"])
    if abs(one - other) > _MOST_ERRORS * error + _MOST_SHARE * abs(one):
        return f"their cross sections are {one:.4g} against {other:.4g} pb"
    return None


def _setting_difference(name: str, a: RunInfo, b: RunInfo) -> str | None:
    """Return in words how a setting differs between two runs, or None.

    A file is compared by its content if both runs have recorded that, and otherwise by its name.
    """
    one, other = a.settings.get(name), b.settings.get(name)
    if name in a.inputs and name in b.inputs:
        if a.inputs[name] == b.inputs[name]:
            return None
        files = one if one == other else f"{one} against {other}"
        return f"the content of {name} differs ({files})"
    if one != other:
        return f"{name} is {one} against {other}"
    if name in a.inputs or name in b.inputs:
        return f"only one has recorded the content of {name} ({one})"
    return None


def _particle_lines(info: RunInfo) -> list[str]:
    """Return the commands for particle data, which leave no trace in the settings."""
    return [line for line in info.lines if not line[:1].isalpha()]
