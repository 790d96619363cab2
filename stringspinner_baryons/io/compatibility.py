"""Whether runs sample the same physics, and do so independently."""

from __future__ import annotations

from collections.abc import Iterable

from ..errors import SpinnerError
from .metadata import RunInfo, combine

# These change which events come, or what is printed, but not how events are distributed.
_INCIDENTAL = (
    *("Random:", "Main:", "Print:", "Next:number", "Next:show", "Init:show", "Stat:"),
    *("Output:chunkSize", "Select:maxTries", "Beams:nSkipLHEFatInit"),
)


def one_sample(runs: Iterable[tuple[object, RunInfo]]) -> RunInfo:
    """The joint record of one or more runs, each given with a name for messages.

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
        total = combine([total, info])
    return total


def difference(a: RunInfo, b: RunInfo, exact: bool = False) -> str | None:
    """The first thing that differs, in words. `exact` counts incidental settings too."""
    for name in sorted(a.versions.keys() | b.versions.keys()):
        if a.versions.get(name) != b.versions.get(name):
            return f"the version of {name} is {a.versions.get(name)} against {b.versions.get(name)}"
    if a.model_version != b.model_version:
        return f"the version of the model is {a.model_version} against {b.model_version}"
    if lone := sorted(set(a.decay_amplitudes) ^ set(b.decay_amplitudes)):
        return f"only one has the decay amplitude {lone[0]}"
    for name in sorted(a.settings.keys() | b.settings.keys()):
        is_ignored = not exact and name.startswith(_INCIDENTAL)
        if not is_ignored and (problem := _setting_difference(name, a, b)):
            return problem
    first, second = _particle_lines(a), _particle_lines(b)
    if first != second:
        lone = [line for line in first + second if (line in first) != (line in second)]
        return f"only one has '{lone[0]}'" if lone else "particle data are set in another order"
    if sorted(a.hooks.values()) != sorted(b.hooks.values()):
        return "the hook files differ"
    return None


def _setting_difference(name: str, a: RunInfo, b: RunInfo) -> str | None:
    """A file counts by its content where both runs have recorded that, and else by its name."""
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
    """The commands for particle data, which leave no trace in the settings."""
    return [line for line in info.lines if not line[:1].isalpha()]
