"""The fit file: what is free, and which events are compared with which tables."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..analysis.comparison.matching import read_match
from ..analysis.reweight.parameter_points import VARIABLES
from ..config.cards.files import plain, read_text
from ..config.cards.overrides import Settings, as_commands
from ..config.cards.reader import read_cards
from ..errors import SpinnerError
from .box import fewest_anchors
from .parameters import Parameter, parameter_called, parameters_called

_NORMALISATIONS = ("fixed", "free")
# The range of each entry that is a number, and those of them that count something.
_RANGES = {
    "fresh": (0, 1000),
    "tolerance": (0, 1000),
    "min_share": (0, 0.95),
    "slope_events": (1000, 1e12),
    "anchors": (3, 2000),
    "rounds": (1, 1000),
    "shared": (1, 1000),
    "data_alpha": (0, 1),
    "error_floor": (0, 1),
}
_COUNTS = ("slope_events", "anchors", "rounds")


@dataclass(frozen=True)
class Block:
    """One ``[[compare]]``. docs/fitting.md explains the entries here and in `Plan`."""

    events: list[Path]
    analysis: str
    data: list[Path] = field(default_factory=list)
    tables: list[str] | None = None
    shared: float | None = None
    slope_events: int | None = None
    hooks: list[Path] = field(default_factory=list)
    match: dict[str, str] = field(default_factory=dict)
    unit: str | None = None
    data_alpha: float | None = None
    error_floor: float = 0.0
    normalisation: str = "fixed"


@dataclass(frozen=True)
class Plan:
    """A checked fit file. Parameters go by their `Parameter.name`."""

    free: list[str]
    compare: list[Block]
    start: dict[str, float] = field(default_factory=dict)
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    fresh: float = 1.0
    slope_events: int = 100_000
    tolerance: float = 1.0
    min_share: float = 0.3
    warm_up: bool = True
    widths: dict[str, float] = field(default_factory=dict)
    anchors: int | None = None
    rounds: int = 25

    @property
    def parameters(self) -> list[Parameter]:
        """The free parameters, with any limits and widths that the file gives them."""
        found = []
        for one in map(parameter_called, self.free):
            low, high = self.limits.get(one.name, (one.low, one.high))
            found.append(one._replace(low=low, high=high, width=self.widths.get(one.name)))
        return found


def read_plan(path: Path, settings: Settings = ()) -> Plan:
    """Read a fit file. Its paths count from its folder. `settings` override its ``[start]``."""
    changes = _values_in(settings)
    try:
        entries = _parsed(read_text(path, "fit file"))
        _check_keys(entries, Plan, ("free", "compare"))
        plan = Plan(**{key: _entry(key, value, path.parent) for key, value in entries.items()})
        size = len(set(plan.free) - VARIABLES.keys())
        if plan.anchors and plan.anchors < fewest_anchors(size):
            raise SpinnerError(
                f"anchors must be at least {fewest_anchors(size)}, for a quadratic polynomial in "
                f"the {size} parameters that cannot be reweighted"
            )
    except (SpinnerError, tomllib.TOMLDecodeError) as error:
        raise SpinnerError(f"fit file {path}: {error}") from None
    return replace(plan, start=plan.start | changes)


def _values_in(settings: Settings) -> dict[str, float]:
    """Read settings in any form that `generate` takes, and return their values by name."""
    values = {}
    for command in as_commands(settings):
        if not (lines := read_cards([], command).lines):
            raise SpinnerError(f"{command!r} sets nothing")
        for key, _, text in (line.partition(" = ") for line in lines):
            one = parameter_called(key.removesuffix(" force"))
            values[one.name] = one.default if text == "DEFAULT" else float(text)
    return values


def _parsed(text: str) -> dict[str, Any]:
    """Return the entries, also if an editor or a copy from a PDF has left odd characters."""
    try:
        return tomllib.loads(text)  # first as it stands, since a file's name may hold any character
    except tomllib.TOMLDecodeError:
        return tomllib.loads(re.sub(r"\r+\n?", "\n", plain(text)))


def _check_keys(entries: Mapping[str, Any], kind: Any, needed: tuple[str, ...]) -> None:
    known = list(kind.__dataclass_fields__)
    if unknown := [key for key in entries if key not in known]:
        raise SpinnerError(f"{unknown[0]!r} is unknown here; there are {', '.join(known)}")
    if missing := [key for key in needed if not entries.get(key)]:
        raise SpinnerError(f"{missing[0]} is missing or empty")


def _entry(key: str, value: Any, folder: Path) -> Any:
    """Check an entry of the file, or of a ``[[compare]]``, and return it as its class holds it."""
    if key in _RANGES:
        number = _number(key, value, *_RANGES[key])
        return int(number) if key in _COUNTS else number
    match key:
        case "free":
            names = (one.name for word in _words(key, value) for one in parameters_called(word))
            return list(dict.fromkeys(names))
        case "compare":
            if not isinstance(value, list):
                raise SpinnerError("each comparison starts with [[compare]], in double brackets")
            return [_block(number, one, folder) for number, one in enumerate(value, 1)]
        case "start" if not isinstance(value, dict):
            return _values_in(value)
        case "start" | "limits" | "widths":
            read = {"start": _value, "limits": _range, "widths": _width}[key]
            pairs = ((parameter_called(word), x) for word, x in _table(key, value).items())
            return {one.name: read(one, given) for one, given in pairs}
        case "warm_up":
            if not isinstance(value, bool):
                raise SpinnerError(f"warm_up must be true or false, not {value!r}")
            return value
        case "normalisation":
            if value not in _NORMALISATIONS:
                raise SpinnerError(f'normalisation must be "fixed" or "free", not {value!r}')
            return value
        case "events" | "data" | "hooks":
            return [folder / word for word in _words(key, value)]
        case "tables":
            return _words(key, value)
        case "match":
            return read_match(value)
        case "analysis" if _word(key, value).endswith(".py"):
            return str(folder / value)
    return _word(key, value)


def _block(number: int, entries: Any, folder: Path) -> Block:
    try:
        _check_keys(_table("it", entries), Block, ("events", "analysis"))
        return Block(**{key: _entry(key, value, folder) for key, value in entries.items()})
    except SpinnerError as error:
        raise SpinnerError(f"[[compare]] number {number}: {error}") from None


def _table(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise SpinnerError(f"{key} must be a table of names and values, not {value!r}")
    return value


def _word(key: str, value: Any) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise SpinnerError(f"{key} takes text in quotes, not {value!r}")
    return value


def _words(key: str, value: Any) -> list[str]:
    return [_word(key, one) for one in (value if isinstance(value, list) else [value])]


def _number(key: str, value: Any, low: float, high: float) -> float:
    if type(value) not in (int, float) or not (low <= value <= high and math.isfinite(value)):
        raise SpinnerError(f"{key} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def _value(parameter: Parameter, value: Any) -> float:
    return _number(parameter.name, value, parameter.low, parameter.high)


def _range(parameter: Parameter, value: Any) -> tuple[float, float]:
    if isinstance(value, list) and len(value) == 2:
        low, high = (_value(parameter, x) for x in value)
        if low < high:
            return low, high
    raise SpinnerError(f"the limits of {parameter.name} are [low, high], not {value!r}")


def _width(parameter: Parameter, value: Any) -> float:
    return _number(f"the width of {parameter.name}", value, 1e-9, 1e9)
