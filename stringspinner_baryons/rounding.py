"""Numbers as they are printed for the user: with as many digits as their errors allow."""

from __future__ import annotations

import math
from collections.abc import Mapping

# Beyond these powers of ten, a number is easier to read with an exponent.
_SMALLEST_POWER, _LARGEST_POWER = -5, 5


def with_error(value: float, error: float, sign: str = "") -> str:
    """Return ``value +- error``, rounded to the error's second digit.

    With `sign` = ``"+"``, a positive value is written with its sign.
    """
    if not 0 < error < math.inf:
        return f"{value:{sign}.4g} +- {error:g}"
    place = _power(float(f"{error:.2g}")) - 1
    power = _power(max(abs(value), error))
    return f"{_written(value, place, power, sign)} +- {_written(error, place, power)}"


def with_errors(value: float, errors: Mapping[str, float]) -> str:
    """Return a signed value with errors that are named, as ``+0.52 +- 0.10 (name) +- ...``.

    All are rounded to the second digit of the largest error.
    """
    largest = max(errors.values())
    if not 0 < largest < math.inf:
        return with_error(value, largest, "+")
    place, power = _power(largest) - 1, _power(max(abs(value), largest))
    parts = (f"+- {_written(error, place, power)} ({name})" for name, error in errors.items())
    return " ".join([_written(value, place, power, "+"), *parts])


def significant(value: float, digits: int) -> str:
    """Return a value that is not 0, rounded to so many significant digits."""
    power = _power(value)
    return _written(value, power - digits + 1, power)


def percent(part: float, whole: float) -> str:
    """Return a share in percent. One that is not quite all, or not quite none, says so."""
    text = f"{part / whole:.1%}"
    if text == "100.0%":
        return "100%" if part >= whole else "over 99.9%"
    if text == "0.0%":
        return "under 0.1%" if part else "0%"
    return text


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, such as ``1 point`` or ``3 points``."""
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def _power(number: float) -> int:
    return math.floor(math.log10(abs(number)))


def _written(number: float, place: int, power: int, sign: str = "") -> str:
    """Round to the digit of 10^`place`. `power` is the exponent, should one be needed."""
    if _SMALLEST_POWER <= power <= _LARGEST_POWER:
        return f"{round(number, -place):{sign}.{max(-place, 0)}f}"
    return f"{number / 10**power:{sign}.{power - place}f}e{power}"
