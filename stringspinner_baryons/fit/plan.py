"""The fit file: what is free, and which events are compared with which tables."""

from __future__ import annotations

import difflib
import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..analysis.comparison.matching import read_match
from ..analysis.reweight.parameter_points import PREFIX, VARIABLES, limits_of
from ..analysis.reweight.reweighter import Changes, read_changes
from ..config.cards.files import plain, read_text
from ..errors import SpinnerError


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


@dataclass(frozen=True)
class Plan:
    """A checked fit file. Parameters go by their names in `VARIABLES`."""

    free: list[str]
    compare: list[Block]
    start: dict[str, float] = field(default_factory=dict)
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    fresh: float = 1.0
    slope_events: int = 100_000
    tolerance: float = 1.0
    min_share: float = 0.3
    warm_up: bool = True


def read_plan(path: Path, settings: Changes = ()) -> Plan:
    """The paths in the file count from its folder. `settings` override its ``[start]``."""
    changes = {name.removeprefix(PREFIX): x for name, x in read_changes(settings).items()}
    try:
        entries = _parsed(read_text(path, "fit file"))
        _check_keys(entries, Plan, ("free", "compare"))
        plan = Plan(**{key: _plan_entry(key, value, path.parent) for key, value in entries.items()})
    except (SpinnerError, tomllib.TOMLDecodeError) as error:
        raise SpinnerError(f"fit file {path}: {error}") from None
    return replace(plan, start=plan.start | changes)


def _parsed(text: str) -> dict[str, Any]:
    """The file's entries, also if an editor or a copy from a PDF has left characters of its own."""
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


def _plan_entry(key: str, value: Any, folder: Path) -> Any:
    if key == "free":
        return list(dict.fromkeys(name for word in _words(key, value) for name in _names(word)))
    if key == "compare":
        if not isinstance(value, list):
            raise SpinnerError("each comparison starts with [[compare]], in double brackets")
        return [_block(number, one, folder) for number, one in enumerate(value, 1)]
    if key == "start" and not isinstance(value, dict):
        return {name.removeprefix(PREFIX): x for name, x in read_changes(value).items()}
    if key in ("start", "limits"):
        named = {_name(word): given for word, given in _table(key, value).items()}
        if key == "start":
            return {name: _number(name, x, *limits_of(name)) for name, x in named.items()}
        return {name: _range(name, given) for name, given in named.items()}
    if key == "warm_up":
        if not isinstance(value, bool):
            raise SpinnerError(f"warm_up must be true or false, not {value!r}")
        return value
    if key == "slope_events":
        return int(_number(key, value, 1000, 1e12))
    return _number(key, value, 0, 0.95 if key == "min_share" else 1000)


def _block(number: int, entries: Any, folder: Path) -> Block:
    def checked(key: str, value: Any) -> Any:
        if key in ("events", "data", "hooks"):
            return [folder / word for word in _words(key, value)]
        if key == "slope_events":
            return _plan_entry(key, value, folder)
        if key == "tables":
            return _words(key, value)
        if key == "match":
            return read_match(value)
        if key in ("shared", "data_alpha"):
            return _number(key, value, *((1, 1000) if key == "shared" else (0, 1)))
        return str(folder / value) if _word(key, value).endswith(".py") else value

    try:
        _check_keys(_table("it", entries), Block, ("events", "analysis"))
        return Block(**{key: checked(key, value) for key, value in entries.items()})
    except SpinnerError as error:
        raise SpinnerError(f"[[compare]] number {number}: {error}") from None


def _names(word: str) -> list[str]:
    """The parameter of this name, or both parts of a complex one."""
    key = word.lower().removeprefix(PREFIX.lower())
    if found := [name for name in VARIABLES if name.lower() in (key, f"re({key})", f"im({key})")]:
        return found
    close = difflib.get_close_matches(word, VARIABLES, n=1)
    hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(VARIABLES)}"
    raise SpinnerError(f"{word!r} is no parameter that can be fitted; {hint}")


def _name(word: str) -> str:
    if len(names := _names(word)) > 1:
        raise SpinnerError(f"{word} is complex: give {' and '.join(names)} apart")
    return names[0]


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


def _range(name: str, value: Any) -> tuple[float, float]:
    if isinstance(value, list) and len(value) == 2:
        low, high = (_number(name, x, *limits_of(name)) for x in value)
        if low < high:
            return low, high
    raise SpinnerError(f"the limits of {name} are [low, high], not {value!r}")
