"""Particle-data lines, such as ``23:onIfAny = 1 2 3``, which Pythia hardly checks at all."""

from __future__ import annotations

import copy
import difflib
import re
from collections.abc import Callable, Sequence
from typing import Any

from ...errors import SpinnerError
from . import values

Reader = Callable[[str], Any]
_MAX_PRODUCTS = 8


def _on_mode(word: str) -> int:
    if word[:1].isalpha():
        return int(values.flag(word))
    mode = values.integer(word)
    if not -1 <= mode <= 3:
        raise SpinnerError(f"{mode} is not an onMode: use off, on, 2 or 3")
    return max(mode, 0)


def _amount(word: str) -> float:
    value = values.real(word)
    if value < 0:
        raise SpinnerError(f"{word} is negative")
    return value


_FLAGS = "isResonance mayDecay tauCalc doExternalDecay isVisible doForceWidth varWidth"
_SCALARS: dict[str, Reader] = {
    **dict.fromkeys(("name", "antiName"), str),
    **dict.fromkeys(("spinType", "chargeType", "colType"), values.integer),
    **dict.fromkeys(("m0", "mWidth", "tau0", "rescaleBR"), _amount),
    **dict.fromkeys(("mMin", "mMax"), values.real),
    **dict.fromkeys(_FLAGS.split(), values.flag),
    "onMode": _on_mode,
}
_CHANNEL_SCALARS: dict[str, Reader] = {
    "onMode": _on_mode,
    "bRatio": _amount,
    "meMode": values.integer,
    "rescaleBR": _amount,
}
_MATCHES = [
    f"{switch}If{match}"
    for switch in ("on", "off", "onPos", "onNeg")
    for match in ("Any", "All", "Match")
]
_PROPERTIES = [*_SCALARS, *_MATCHES, "names", "all", "new", "oneChannel", "addChannel"]
# After the two names: spinType, chargeType, colType, m0, mWidth, mMin, mMax, tau0, varWidth.
_DEFINITION: Sequence[Reader] = (
    *[values.integer] * 3,
    *(_amount, _amount, values.real, values.real, _amount),
    lambda word: int(values.flag(word)),
)
_LINE = re.compile(r"([0-9]{1,10})[\s:=]+(?:([0-9]{1,10})[\s:=]+)?(\w+)(?![^\s:=])[\s:=]*(.*)")


class ParticleLines:
    """Cleans particle-data lines in order, following the particles and channels that they add.

    Attributes
    ----------
    mentioned
        The codes that the last line named as decay products.
    """

    def __init__(self, default_channels: Callable[[int], int | None]) -> None:
        self._default_channels = default_channels
        self._channels: dict[int, int] = {}
        self.mentioned: list[int] = []

    def channel_count(self, code: int) -> int | None:
        """Return how many decay channels a particle has by now, or None if it does not exist."""
        return self._channels[code] if code in self._channels else self._default_channels(code)

    def clean(self, line: str) -> str:
        """Return the line in a form that Pythia reads exactly."""
        parts = _LINE.fullmatch(line)
        if not parts:
            raise SpinnerError(
                f"{values.shown(line)} is not a command like 3122:mayDecay = off; "
                "start a comment with !"
            )
        code, channel, text = values.integer(parts[1]), parts[2], parts[4]
        known = _PROPERTIES if channel is None else [*_CHANNEL_SCALARS, "products", "all"]
        name = _property(parts[3], known)
        key = ":".join(str(part) for part in (code, channel, name) if part is not None)
        self.mentioned = []
        try:
            if channel is None:
                items = self._particle(code, name, text)
            else:
                items = self._channel(code, int(channel), name, text)
        except SpinnerError as error:
            raise SpinnerError(f"{key}: {error}") from None
        return f"{key} = {' '.join(values.written(item) for item in items)}"

    def clean_aside(self, line: str) -> str:
        """Return what `clean` would, without recording the line, since Pythia will not get it."""
        aside = copy.copy(self)
        aside._channels = dict(self._channels)
        return aside.clean(line)

    def _particle(self, code: int, name: str, text: str) -> list[Any]:
        if name in ("all", "new") and code > 0:
            self._channels[code] = 0 if name == "new" else self.channel_count(code) or 0
            return _definition(text)
        count = self._existing_channels(code)
        if name in _SCALARS:
            return [values.scalar(text, _SCALARS[name])]
        if name in _MATCHES:
            return self._codes(text)
        if name == "names":
            names = values.without_comment(text).split()[:2]
            if len(names) < 2:
                raise SpinnerError("needs a name and an antiparticle's name, or void")
            return names
        self._channels[code] = 1 if name == "oneChannel" else count + 1
        channel = self._whole_channel(text)
        if name == "oneChannel" and channel[0] and self.mentioned == [code]:
            raise SpinnerError("a particle would decay to itself for ever: use mayDecay = off")
        return channel

    def _channel(self, code: int, channel: int, name: str, text: str) -> list[Any]:
        count = self._existing_channels(code)
        if channel >= count:
            raise SpinnerError(f"the particle has {count} decay channels, numbered from 0")
        if name in _CHANNEL_SCALARS:
            return [values.scalar(text, _CHANNEL_SCALARS[name])]
        return self._products(text) if name == "products" else self._whole_channel(text)

    def _existing_channels(self, code: int) -> int:
        count = self.channel_count(code) if code > 0 else None
        if count is None:
            raise SpinnerError(f"Pythia knows no particle {code}")
        return count

    def _whole_channel(self, text: str) -> list[Any]:
        words = values.without_comment(text).split(maxsplit=3)
        if len(words) < 4:
            raise SpinnerError("needs onMode, bRatio, meMode and the products")
        settings = [_on_mode(words[0]), _amount(words[1]), values.integer(words[2])]
        return settings + self._products(words[3])

    def _products(self, text: str) -> list[int]:
        codes = self._codes(text)
        if len(codes) > _MAX_PRODUCTS:
            raise SpinnerError(f"a channel has at most {_MAX_PRODUCTS} products")
        return codes

    def _codes(self, text: str) -> list[int]:
        words = _leading_numbers(re.sub(r"[,;{}]", " ", values.without_comment(text)).split())
        if not words:
            raise SpinnerError("needs particle codes, such as 2212 -211")
        self.mentioned = [values.integer(word) for word in words]
        return self.mentioned


def is_mirror(
    line: str, before: Sequence[str], after: Sequence[str], conjugate: Callable[[int], int]
) -> bool:
    """Return whether a line for an antiparticle only repeats one of the lines around it.

    All the lines are clean, and `line` has lost its sign.
    """
    key, _, text = line.partition(" = ")
    name = key.rpartition(":")[2]
    earlier, later = (
        [own.partition(" = ")[2].split() for own in lines if own.startswith(f"{key} = ")]
        for lines in (before, after)
    )
    words = text.split()
    if name in _MATCHES:  # Pythia disregards the signs and the order of these codes.
        wanted = sorted(abs(int(word)) for word in words)
        return any(sorted(abs(int(word)) for word in own) == wanted for own in earlier + later)
    if name in ("oneChannel", "addChannel", "products") or (name, key.count(":")) == ("all", 2):
        first = 0 if name == "products" else 3
        products = sorted(conjugate(int(word)) for word in words[first:])
        return any(
            own[:first] == words[:first] and sorted(map(int, own[first:])) == products
            for own in earlier + later
        )
    return words in earlier[-1:] + later[:1]


def _property(word: str, known: Sequence[str]) -> str:
    names = {name.lower(): name for name in known}
    if word.lower() in names:
        return names[word.lower()]
    close = difflib.get_close_matches(word.lower(), names, n=1)
    hint = f"did you mean {names[close[0]]}?" if close else f"known are {', '.join(known)}"
    raise SpinnerError(f"unknown particle property {values.shown(word)}; {hint}")


def _definition(text: str) -> list[Any]:
    words = values.without_comment(text).split()
    if not words:
        raise SpinnerError("the value is missing")
    numbers = _leading_numbers(words[2:])
    if len(numbers) > len(_DEFINITION):
        raise SpinnerError(f"takes two names and at most {len(_DEFINITION)} numbers")
    return words[:2] + [read(word) for read, word in zip(_DEFINITION, numbers, strict=False)]


def _leading_numbers(words: Sequence[str]) -> Sequence[str]:
    """Return the words before comment text starts."""
    for index, word in enumerate(words):
        is_command = ":" in word and "=" in "".join(words[index : index + 2])
        if is_command or not re.match(r"[+-]?\.?[0-9]", word):
            values.check_rest(" ".join(words[index:]))
            return words[:index]
    return words
