"""Settings as a user passes them to a function or to ``--set``, turned into lines of a card."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ...errors import SpinnerError
from ..settings import SETTINGS

Settings = str | Iterable[str] | Mapping[str, Any]
"""One command such as ``"Beams:eCM = 10.52"``, several, or a mapping from keys to values."""

_PREFIX = "StringSpinner:"
_SHORT_KEYS = {name.removeprefix(_PREFIX).lower() for name in SETTINGS if name.startswith(_PREFIX)}
_KEY = re.compile(r"^[ \t]*([^\s=+]+)", re.MULTILINE)


def as_commands(settings: Settings | None) -> list[str]:
    """Return the settings as lines of a card. ``StringSpinner:`` is added where it was left out.

    Keys and values are not checked here. `read_cards` does that, as for any other line.
    """
    if settings is None:
        return []
    commands: list[Any]
    if isinstance(settings, Mapping):
        commands = [f"{key} = {_as_text(key, value)}" for key, value in settings.items()]
    elif isinstance(settings, Iterable) and not isinstance(settings, str | bytes):
        commands = list(settings)
    else:
        commands = [settings]
    for command in commands:
        if not isinstance(command, str):
            raise SpinnerError(
                "settings are texts such as 'Beams:eCM = 10.52', or a mapping such as "
                f"{{'Beams:eCM': 10.52}}, and {command!r} is neither"
            )
    return [_KEY.sub(_with_prefix, command) for command in commands]


def _with_prefix(key: re.Match[str]) -> str:
    return _PREFIX + key[1] if key[1].lower() in _SHORT_KEYS else key[0]


def _as_text(key: object, value: Any) -> str:
    """Write a Python value as it would stand in a card."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, bool | np.bool_):
        return "on" if value else "off"
    if isinstance(value, os.PathLike):
        return f'"{os.fspath(value)}"'
    if isinstance(value, list | tuple):
        items = [_as_text(key, item) for item in value]
        # Particle data take numbers between blanks only, and Pythia's vectors take them so too.
        if items and all(isinstance(item, Real) for item in value):
            return " ".join(items)
        return "{" + ",".join(items) + "}"
    if value is None or isinstance(value, Mapping):
        raise SpinnerError(f"{key} needs a number, a flag, a text or a list, not {value!r}")
    return str(value)
