"""Strict readers for the values in a card.

Pythia takes whatever prefix of a value makes sense and drops the rest. These take the value that
was evidently meant, let comment text follow it, and raise `SpinnerError` when in doubt.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

from ...errors import SpinnerError
from .files import COMMAND

_FLAGS = dict.fromkeys(("on", "true", "yes", "ok", "1"), True) | dict.fromkeys(
    ("off", "false", "no", "0"), False
)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][+-]?[0-9]+)?", re.IGNORECASE)
_COMMENT = re.compile(r"[!#]|//|/\*")
# Text that continues a number: 1 000, 2 * 5.3, 1 e6, 0 ,9.
_MORE_NUMBER = re.compile(r"([0-9]{3}(\s|$)|([*/+^,x\u00d7]|\*\*)\s*[0-9.]|[eE][+-]?[0-9]+(\s|$))")
_OTHER_UNIT = re.compile(r"([kMT]?eV|cm|m|um|[mnp]?s|k|M|million|%)(/c(\^?2)?)?$", re.IGNORECASE)
_INT_MAX = 2**31 - 1


def shown(text: str) -> str:
    """Return a user's text, quoted and cut to fit a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def without_comment(text: str) -> str:
    """Return the text before the first comment mark."""
    return _COMMENT.split(text, maxsplit=1)[0].strip()


def flag(word: str) -> bool:
    """Return True for one of Pythia's words for on, and False for one of their opposites."""
    if word.lower() not in _FLAGS:
        raise SpinnerError(f"{shown(word)} is neither on nor off")
    return _FLAGS[word.lower()]


def real(word: str) -> float:
    """Return a finite number.

    Fortran's 1d-3 is understood, and Pythia's own units may be attached.
    """
    digits = re.sub(r"(?i)(GeV|mm)$", "", word)
    if not _NUMBER.fullmatch(digits):
        comma = re.fullmatch(r"[+-]?[0-9.]*,[0-9.,]+", digits)
        hint = ": use a decimal point, and no thousands separator" if comma else ""
        raise SpinnerError(f"{shown(word)} is not a number{hint}")
    value = float(digits.lower().replace("d", "e"))
    if not math.isfinite(value):
        raise SpinnerError(f"{shown(word)} is too large")
    return value


def integer(word: str) -> int:
    """Return a whole number that fits Pythia's 32 bits; 1e6 and 2.0 count as whole."""
    value = real(word)
    if not value.is_integer():
        raise SpinnerError(f"{shown(word)} is not a whole number")
    if re.fullmatch(r"[1-9][0-9]{0,2}\.000", word):
        raise SpinnerError(f"{shown(word)} is ambiguous: write a whole number without a point")
    if abs(value) > _INT_MAX:
        raise SpinnerError(f"{shown(word)} is too large: the limit is {_INT_MAX}")
    return int(value)


def scalar(text: str, read: Callable[[str], Any]) -> Any:
    """Return the value at the start of `text`, by one of the readers above."""
    words = without_comment(text).split(maxsplit=1)
    if not words:
        raise SpinnerError("the value is missing")
    value = read(words[0].rstrip(";,").strip("\"'"))
    rest = words[1] if len(words) > 1 else ""
    if read is not flag and rest:
        if _MORE_NUMBER.match(rest) or (words[0].endswith(",") and rest[0].isdigit()):
            raise SpinnerError(f"{shown(' '.join(words))} is not one plain number")
        if _OTHER_UNIT.match(rest.split()[0]):
            raise SpinnerError(
                f"{shown(rest.split()[0])} would be ignored: write the plain number, in GeV or mm "
                "if it has a unit, and start a comment with !"
            )
    check_rest(rest)
    return value


def check_rest(rest: str) -> None:
    """Refuse text after a value that is a second command and not a comment."""
    if COMMAND.match(rest.lstrip(" \t;,")):
        raise SpinnerError(f"{shown(rest.strip())} needs a line of its own, or ! before it")


def vector(text: str, read: Callable[[str], Any]) -> tuple[Any, ...]:
    """Return the values between commas or blanks, which may stand in any kind of brackets."""
    text = without_comment(text)
    if not text:
        raise SpinnerError("the value is missing")
    if enclosed := re.match(r"""[{(\["']([^})\]"']*)[})\]"'](.*)""", text):
        items, rest = enclosed.groups()
    else:
        items, _, rest = re.sub(r" ?, ?", ",", " ".join(text.split())).partition(" ")
        if "," not in items and all(_is_item(word) for word in rest.split()):
            items, rest = text, ""
        elif rest and _NUMBER.fullmatch(rest.split()[0].split(",")[0]):
            raise SpinnerError(f"{shown(text)} mixes commas and blanks: use commas throughout")
    check_rest(rest)
    items = items.strip().rstrip(";").removesuffix(",")
    return tuple(read(word.strip()) for word in items.split("," if "," in items else None))


def _is_item(word: str) -> bool:
    return word.lower() in _FLAGS or bool(_NUMBER.fullmatch(word))


def word(text: str) -> str:
    """Return one word. Text in braces keeps them, as in Pythia; text in quotes loses them."""
    if enclosed := re.match(r"""(\{[^}]*\})|"([^"]*)"|'([^']*)'""", text):
        check_rest(text[enclosed.end() :])
        return enclosed[1] or enclosed[2] or enclosed[3] or ""
    first, *rest = text.split(maxsplit=1) or [""]
    value = first.partition("!")[0]
    # A # inside a name such as run#2.lhe belongs to it.
    if re.match(r"[0-9]*#", value) or value.endswith("#"):
        value = value.partition("#")[0]
    if value == first and rest:
        check_rest(rest[0])
    return value


def words(text: str) -> str:
    """Return a vector of words, in braces.

    Blanks within braces count in Pythia, so they are kept.
    """
    if text.startswith("{"):
        return word(text)
    items = word(re.sub(r",\s+", ",", text))
    if not items:
        raise SpinnerError("the value is missing")
    return f"{{{items}}}"


def written(value: Any) -> str:
    """Return a value as the text that Pythia reads exactly."""
    if isinstance(value, tuple):
        return "{" + ",".join(written(item) for item in value) + "}"
    if isinstance(value, bool):
        return "on" if value else "off"
    return str(value)
