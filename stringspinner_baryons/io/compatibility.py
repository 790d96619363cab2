"""Whether two runs sample the same physics."""

from __future__ import annotations

from .metadata import RunInfo

# These change which events come, or what is printed, but not how events are distributed.
_INCIDENTAL = (
    *("Random:", "Main:", "Print:", "Next:number", "Next:show", "Init:show", "Stat:"),
    *("Output:chunkSize", "Select:maxTries", "Beams:nSkipLHEFatInit"),
)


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
        if not is_ignored and a.settings.get(name) != b.settings.get(name):
            return f"{name} is {a.settings.get(name)} against {b.settings.get(name)}"
    first, second = _particle_lines(a), _particle_lines(b)
    if first != second:
        lone = [line for line in first + second if (line in first) != (line in second)]
        return f"only one has '{lone[0]}'" if lone else "particle data are set in another order"
    if sorted(a.hooks.values()) != sorted(b.hooks.values()):
        return "the hook files differ"
    return None


def _particle_lines(info: RunInfo) -> list[str]:
    """The commands for particle data, which leave no trace in the settings."""
    return [line for line in info.lines if not line[:1].isalpha()]
