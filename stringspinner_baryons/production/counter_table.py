"""A run's counters in words: all of them for ``info``, and the few that matter for the summary."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..io.metadata import RunInfo
from ..kernels import losses

_EVENT_COUNTS = ("generated", "failed", "examined", "selected", "written", "overflow")
_MOST_PARENTS = 3
# What touches a smaller share of the events is left out of the summary.
_NOTABLE_SHARE = 0.01

_IN_WEIGHTS = "Weigh the events with weight * residualWeight."
_PARTLY = "They have only a part of their spin effects."
# What a counter means for a result. Each key is a part of the counter's name.
_MEANINGS = {
    losses.NAMES[losses.CARRIER_LOST]: "Their hadrons get no spin from the hard process.",
    losses.NAMES[losses.NOT_TIED]: "Correlations between their two jets are missing.",
    losses.NAMES[losses.NOT_TURNED]: _IN_WEIGHTS,
    losses.NAMES[losses.FROZEN]: _IN_WEIGHTS,
    losses.NAMES[losses.NO_VERDICT]: _PARTLY,
    losses.NAMES[losses.ABOVE_BOUND]: "Such strings are a little too rare.",
    losses.NAMES[losses.NOT_REPEATED]: _PARTLY,
    losses.NAMES[losses.ONE_SIDED_LOOP]: "Their baryons and antibaryons differ a little.",
    f"{losses.NO_SPIN}events without": "Their quarks start unpolarised.",
    " clipped to ": "Their asymmetries are smaller than the nucleon's distributions ask for.",
    "events outside the ": "They take the value at the grid's edge.",
    "got no transverse momentum": "They have no Cahn or Sivers effect.",
}
# The summary covers these elsewhere: by its shares of hadrons with spin, or by `shortfall_notes`.
_COVERED = {
    *(name for name in losses.NAMES if name.startswith(losses.NO_SPIN)),
    *(losses.NAMES[losses.NO_VERDICT], losses.NAMES[losses.ABOVE_BOUND]),
    *(losses.NAMES[losses.NOT_REPEATED], losses.NAMES[losses.ONE_SIDED_LOOP]),
} - {losses.NAMES[losses.CARRIER_LOST]}


def counter_table(info: RunInfo) -> list[str]:
    """Return the lines of the full table, with the largest counts first."""
    counters = _by_size(info.counters)
    lost: list[tuple[str, str]] = []
    rest: list[tuple[str, str]] = []
    for name in filter(_is_listed, counters):
        meaning = [("", _meaning(name))] if _meaning(name) else []
        if name.startswith(losses.NO_SPIN):
            lost += [*_loss_rows(name, counters), *meaning]
        else:
            rest += [(str(counters[name]), name), *meaning]
    lines = []
    for title, rows in (("left without spin", lost), ("also counted", rest)):
        if rows:
            lines.append(f"{title}, in the {info.counters['generated']} generated events:")
        lines += [f"{figure:>19}  {text}" for figure, text in rows]
    return lines


def notable_counters(info: RunInfo) -> Iterator[str]:
    """Yield a sentence for each counter that is large enough to change a result.

    The uses of a user's own decay amplitude are always given, to show that it has acted.
    """
    generated = info.counters.get("generated", 0)
    for name, count in _by_size(info.counters).items():
        if name.startswith(losses.OWN_AMPLITUDE):
            yield f"{count} {name}"
        elif "Select:early" in name:  # These events are not written, so no result has them.
            continue
        elif _is_listed(name) and name not in _COVERED and count > _NOTABLE_SHARE * generated:
            yield f"{count} {name.removeprefix(losses.NO_SPIN)}. {_meaning(name)}".strip()


def _by_size(counters: Mapping[str, int]) -> dict[str, int]:
    return {name: n for name, n in sorted(counters.items(), key=lambda item: -item[1]) if n}


def _is_listed(name: str) -> bool:
    return name not in _EVENT_COUNTS and not name.startswith(losses.DETAILS)


def _meaning(name: str) -> str:
    return next((meaning for part, meaning in _MEANINGS.items() if part in name), "")


def _loss_rows(name: str, counters: Mapping[str, int]) -> list[tuple[str, str]]:
    """Give a loss of spin as a share, with the parents that contribute the most to it."""
    count, reason = counters[name], name.removeprefix(losses.NO_SPIN)
    whole, unit = "generated", "events"  # for a process's own counters
    if name in losses.NAMES:
        whole = losses.NAMES[losses.WHOLE[losses.NAMES.index(name)]]
        unit = whole.removeprefix(losses.ALL)
    if whole not in counters:  # The first release stored no totals.
        return [(str(count), reason)]
    prefix = losses.by_parent(name)
    parents = [
        f"{other.removeprefix(prefix)} {part / count:.0%}"
        for other, part in counters.items()
        if other.startswith(prefix)
    ]
    details = f"{count} of {counters[whole]} {unit}"
    if parents:
        details += f"; parents: {', '.join(parents[:_MOST_PARENTS])}"
    return [(f"{100 * count / counters[whole]:.3g}%", reason), ("", details)]
