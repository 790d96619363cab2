"""The names, kinds and limits of all settings, and the check of a value against them."""

from __future__ import annotations

import difflib
import functools
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...backend import captured_output, new_pythia
from ...errors import SpinnerError
from ..settings import SETTINGS, declare_settings
from . import values

_KINDS = ("Flag", "Mode", "Parm", "Word", "FVec", "MVec", "PVec", "WVec")
_SCALARS = {"flag": values.flag, "mode": values.integer, "parm": values.real}
_VECTORS = {"fvec": values.flag, "mvec": values.integer, "pvec": values.real}
# Similarity above which an unknown key is a slip, and not a key of some other program.
_MISSPELT = 0.86
# A long group makes all its keys similar, so a slip there drops or adds at most so many letters.
_SLIPPED_LETTERS = 4
# Similarity above which two groups are easily confused, as TimeShower and SpaceShower are.
_RELATED_GROUPS = 0.6
_OWN_GROUPS = {name.partition(":")[0].lower() for name in SETTINGS}


class OutOfRangeError(SpinnerError):
    """A value outside Pythia's limits."""


@dataclass(frozen=True)
class Entry:
    """One setting in Pythia's database; `kind` is flag, mode, parm, word, or fvec to wvec."""

    name: str
    kind: str
    default: Any
    low: float | None
    high: float | None

    @property
    def is_fixed_size(self) -> bool:
        """Whether this is a vector that must have a certain length."""
        return self.name in SETTINGS and SETTINGS[self.name].size is not None

    def command(self, value: Any, sign: str = "=", *, force: bool = False) -> str:
        """Return the line that gives Pythia this value; `sign` is = or +=."""
        text = values.written(value)
        if self.kind == "word" and not text.startswith("{") and re.search(r"[\s=]", text):
            # Pythia ends a word at a blank or an equals sign, unless it stands in braces.
            if self.name not in SETTINGS:
                raise SpinnerError(
                    f"{self.name}: Pythia would cut {values.shown(text)} at its first blank or ="
                )
            text = f"{{{text}}}"
        forced = force and self.kind in ("mode", "parm", "mvec", "pvec")
        return f"{self.name} {'force ' if forced else ''}{sign} {text}".rstrip()

    def parse(self, text: str, *, force: bool = False) -> Any:
        """Return the checked value in the text after the equals sign.

        `force` lifts Pythia's limits.
        """
        try:
            value = self._read(text)
        except SpinnerError as error:
            raise SpinnerError(f"{self.name}: {error}") from None
        if self.name in SETTINGS:
            SETTINGS[self.name].check(value)
        elif not force and (self.low is not None or self.high is not None):
            self._check_limits(value)
        return value

    def _read(self, text: str) -> Any:
        if self.kind in _SCALARS:
            return values.scalar(text, _SCALARS[self.kind])
        if self.kind in _VECTORS:
            return values.vector(text, _VECTORS[self.kind])
        if self.kind == "wvec":
            return values.words(text)
        if self.name in SETTINGS and SETTINGS[self.name].choices:
            return values.scalar(text, str.lower)
        return values.word(text)

    def _check_limits(self, value: Any) -> None:
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        for number in value if isinstance(value, tuple) else (value,):
            if not low <= number <= high:
                limit = f"at least {low}" if number < low else f"at most {high}"
                raise OutOfRangeError(f"{self.name} = {number} is out of range: it must be {limit}")


class Database:
    """Pythia's settings and particles. It is never changed, so all cards of a process share it.

    Attributes
    ----------
    entries
        Pythia's settings and the plugin's, by name in lower case.
    share
        Pythia's data folder, which holds ``tunes/``.
    version
        Pythia's, such as 8.317.
    """

    def __init__(self, plugins: tuple[str, ...] = ()) -> None:
        self._pythia = new_pythia()
        with captured_output():
            settings = self._pythia.settings
            # Pythia's plugin libraries declare settings of their own as they are loaded.
            for libraries in plugins:
                settings.readString(f"Init:plugins = {libraries}")
        declare_settings(settings)
        self.plugins = plugins
        self.share = Path(settings.word("xmlPath")).resolve().parent
        self.version = f"{settings.parm('Pythia:versionNumber'):.3f}"
        self.entries = {
            key: Entry(
                item.name,
                kind.lower(),
                item.valDefault,
                item.valMin if getattr(item, "hasMin", False) else None,
                item.valMax if getattr(item, "hasMax", False) else None,
            )
            for kind in _KINDS
            for key, item in getattr(settings, f"get{kind}Map")("").items()
        }
        # Driver programs add their own keys to Main.
        self._groups = {key.partition(":")[0] for key in self.entries} - {"main"}

    def channel_count(self, code: int) -> int | None:
        """Return a particle's default number of decay channels, or None if it is unknown."""
        data = self._pythia.particleData
        return data.particleDataEntryPtr(code).sizeChannels() if data.isParticle(code) else None

    def conjugate(self, code: int) -> int:
        """Return the antiparticle's code.

        A particle that Pythia does not know is taken to have one.
        """
        data = self._pythia.particleData
        return code if data.isParticle(code) and not data.isParticle(-code) else -code

    def in_pythias_group(self, key: str) -> bool:
        """Return whether a key starts like Pythia's own, so that another version may have it."""
        return key.partition(":")[0].lower() in self._groups - _OWN_GROUPS

    def is_foreign(self, key: str) -> bool:
        """Return whether an unknown key looks like another program's or version's, not a typo."""
        key = key.lower()
        if key.partition(":")[0] in _OWN_GROUPS or (":" not in key and self._namesakes(key)):
            return False
        if self.in_pythias_group(key):
            return ":" in key and not self._meant(key)
        return not difflib.get_close_matches(key, [*self.entries, "include"], 1, _MISSPELT)

    def suggestion(self, key: str) -> str:
        """Return the end of a message about an unknown key, which names any similar known keys."""
        close = self._meant(key.lower()) if self.in_pythias_group(key) else []
        close = close or difflib.get_close_matches(key.lower(), self.entries, 1, _MISSPELT)
        close = close or self._namesakes(key.lower())[:3]
        close = close or difflib.get_close_matches(key.lower(), self.entries, 1, 0.7)
        names = " or ".join(self.entries[name].name for name in close)
        return f"; did you mean {names}?" if close else ""

    def _meant(self, key: str) -> list[str]:
        """Return the keys that this one may misspell, or may have put into the wrong group."""
        for name in difflib.get_close_matches(key, self.entries, 1, _MISSPELT):
            if round((1 - _similarity(key, name)) * len(key + name)) <= _SLIPPED_LETTERS:
                return [name]
        group = key.partition(":")[0]
        return [
            name
            for name in self._namesakes(key)
            if _similarity(group, name.partition(":")[0]) >= _RELATED_GROUPS
        ][:3]

    def _namesakes(self, key: str) -> list[str]:
        ending = ":" + key.rpartition(":")[2]
        return [name for name in self.entries if name.endswith(ending)]


def _similarity(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, other, one).ratio()


@functools.cache
def database(plugins: tuple[str, ...] = ()) -> Database:
    """Return the shared `Database` for these values of ``Init:plugins``."""
    return Database(plugins)
