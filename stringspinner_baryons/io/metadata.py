"""How a file was made: settings, seeds, versions and totals, and how those of several add up."""

from __future__ import annotations

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ..errors import SpinnerError
from ..model.versions import FIRST_AMPLITUDES

FORMAT_VERSION = 1


@dataclass(frozen=True)
class RunInfo:
    """The record that is stored beside the events. It holds no date, so runs can be compared.

    Attributes
    ----------
    settings
        Every setting of Pythia and of the plugin, by name.
    lines
        The commands that the cards and ``--set`` came to, particle data included.
    seeds
        One seed for each run that the file holds.
    hooks
        The text of each user file, by file name.
    inputs
        The hash of the content of each file that a setting names, by setting.
    versions
        Of this package and of Pythia.
    cross_section, cross_section_error
        Of the written sample, in pb; 0 for the string gun.
    generated_cross_section, generated_cross_section_error
        The same before any selection.
    counters, sums
        Whole and real numbers that add up between runs; docs/output.md lists them.
    notes
        What the run said that it could not honour.
    process
        The name of the process: annihilation, dis, gun, or other for one without a spin source.
    model_version, decay_amplitudes
        The model that made the events, and the names of the decay amplitudes that it had.
    les_houches
        What the head of the run's Les Houches file says of its process; empty without one.
    cards, overrides
        For the captions of plots: the names of the cards, and those of `lines` that came after
        them. Both are empty in a file of an earlier release.
    """

    settings: dict[str, Any] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    seeds: list[int] = field(default_factory=list)
    hooks: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    cross_section: float = 0.0
    cross_section_error: float = 0.0
    generated_cross_section: float = 0.0
    generated_cross_section_error: float = 0.0
    counters: dict[str, int] = field(default_factory=dict)
    sums: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    process: str = "other"
    format_version: int = FORMAT_VERSION
    # The defaults are for files that do not say.
    model_version: int = 1
    decay_amplitudes: list[str] = field(default_factory=lambda: list(FIRST_AMPLITUDES))
    inputs: dict[str, str] = field(default_factory=dict)
    les_houches: dict[str, Any] = field(default_factory=dict)
    cards: list[str] = field(default_factory=list)
    overrides: list[str] = field(default_factory=list)

    def to_json(self) -> str:
        """Return the record as one line of ASCII."""
        return json.dumps(vars(self), sort_keys=True)

    @classmethod
    def from_json(cls, text: str | bytes) -> RunInfo:
        """Return the record that `to_json` has written.

        Entries that a later release has added are passed over.
        """
        try:
            stored = json.loads(text)
            version = int(stored["format_version"])
        except (ValueError, KeyError, TypeError) as error:
            raise SpinnerError("the record of how the events were made is damaged") from error
        if version > FORMAT_VERSION:
            raise SpinnerError(
                f"the events are in format {version} and this release reads up to "
                f"{FORMAT_VERSION}: update stringspinner-baryons"
            )
        stored.setdefault("process", _first_process(stored.get("settings", {})))
        return cls(**{f.name: stored[f.name] for f in fields(cls) if f.name in stored})


def _any_on(settings: Mapping[str, Any], group: str, *names: str) -> bool:
    return any(settings.get(f"{group}:{name}") for name in ("all", *names))


def has_w_exchange(settings: Mapping[str, Any]) -> bool:
    """Return whether the stored settings of a DIS run allow charged currents."""
    return _any_on(settings, "WeakBosonExchange", "ff2ff(t:W)")


def _first_process(settings: dict[str, Any]) -> str:
    """Return the process of a file that does not name it, as its release would have chosen it."""
    light, heavy = sorted((settings.get(f"Beams:id{side}", 0) for side in "AB"), key=abs)
    if settings.get("StringGun:on"):
        return "gun"
    if not settings.get("ProcessLevel:all", True) or settings.get("Beams:frameType", 1) > 3:
        return "other"
    if abs(light) in (11, 13, 15):
        annihilations = ("ffbar2gmZ", "ffbar2ffbar(s:gm)", "ffbar2ffbar(s:gmZ)")
        if heavy == -light and _any_on(settings, "WeakSingleBoson", *annihilations):
            return "annihilation"
        if abs(heavy) in (2112, 2212) and _any_on(settings, "WeakBosonExchange", "ff2ff(t:gmZ)"):
            return "dis"
    return "other"


def combine(parts: Sequence[RunInfo]) -> RunInfo:
    """Return the record of independent samples taken together, with the first one's settings."""
    counters: Counter[str] = Counter()
    sums: dict[str, float] = {}
    for part in parts:
        counters.update(part.counters)
        for name, value in part.sums.items():
            sums[name] = sums.get(name, 0.0) + value

    # Shares by number of events: a weight of 1/error^2 would favour downward fluctuations.
    total = max(counters["generated"], 1)
    shares = [(part.counters.get("generated", 0) / total, part) for part in parts]
    sigma = sum(share * part.generated_cross_section for share, part in shares)
    error = math.hypot(*(share * part.generated_cross_section_error for share, part in shares))
    fraction, fraction_error = _selected_fraction(sums)
    return replace(
        parts[0],
        seeds=list(dict.fromkeys(seed for part in parts for seed in part.seeds)),
        cross_section=sigma * fraction,
        cross_section_error=math.hypot(error * fraction, sigma * fraction_error),
        generated_cross_section=sigma,
        generated_cross_section_error=error,
        counters=dict(sorted(counters.items())),
        sums=dict(sorted(sums.items())),
        notes=_distinct(note for part in parts for note in part.notes),
    )


def _selected_fraction(sums: dict[str, float]) -> tuple[float, float]:
    """Return the share of the weight that passed the selection, and its binomial error."""
    examined = sums.get("examined w", 0.0)
    if not examined:
        return 1.0, 0.0
    fraction = sums["selected w"] / examined
    refused_w2 = max(sums["examined w2"] - sums["selected w2"], 0.0)
    variance = sums["selected w2"] * (1 - fraction) ** 2 + refused_w2 * fraction**2
    return fraction, math.sqrt(variance) / abs(examined)


def _distinct(notes: Iterable[str]) -> list[str]:
    """Return the notes, without those that repeat an earlier one with other figures."""
    first: dict[str, str] = {}
    for note in notes:
        first.setdefault(re.sub(r"(?<![\w:])\d[\d.,]*(e[+-]?\d+)?", "", note), note)
    return list(first.values())
