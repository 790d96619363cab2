"""How a setting is declared: once, for Pythia's database, the range check and the manual."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..errors import SpinnerError

Value = bool | int | float | str | tuple[float, ...] | tuple[int, ...]


@dataclass(frozen=True)
class Setting:
    """One entry in Pythia's settings database.

    Attributes
    ----------
    default
        Its type gives the kind: flag, mode, parm, word, or (a tuple) a vector of modes or parms.
    low, high
        Inclusive limits of a number, or of each number in a vector.
    choices
        The words allowed, in any letter case; empty for free text.
    size
        The length that a vector must have.
    is_polarisation
        Whether the vector may be no longer than 1.
    """

    name: str
    default: Value
    help: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    size: int | None = None
    is_polarisation: bool = False

    @property
    def kind(self) -> str:
        """Pythia's name for the type: flag, mode, parm, word, mvec or pvec."""
        if isinstance(self.default, tuple):
            return "mvec" if isinstance(self.default[0], int) else "pvec"
        return {bool: "flag", int: "mode", float: "parm", str: "word"}[type(self.default)]

    def declare(self, settings: Any) -> None:
        """Add this to a Pythia ``Settings``. Limits are left to `check`, which explains them."""
        if self.kind == "flag":
            settings.addFlag(self.name, self.default)
        elif self.kind == "word":
            settings.addWord(self.name, self.default)
        else:
            add = {"mode": "addMode", "parm": "addParm", "mvec": "addMVec", "pvec": "addPVec"}
            getattr(settings, add[self.kind])(self.name, self.default, False, False, 0, 0)

    def read(self, settings: Any) -> Any:
        """Return the checked value in a Pythia ``Settings``.

        A word from `choices` is in lower case.
        """
        value = getattr(settings, self.kind)(self.name)
        if self.choices:
            value = value.lower()
        elif self.kind == "word":  # Pythia keeps the braces that protect a blank in a path
            value = value[1:-1] if value.startswith("{") and value.endswith("}") else value
        elif isinstance(self.default, tuple):
            value = tuple(value)
        self.check(value)
        return value

    def check(self, value: Any) -> None:
        """Raise `SpinnerError` unless `value` is allowed."""
        if self.choices and value not in self.choices:
            self._refuse(value, f"must be one of {', '.join(self.choices)}")
        if self.kind in ("flag", "word"):
            return
        numbers = value if isinstance(value, tuple) else (value,)
        if self.size is not None and len(numbers) != self.size:
            self._refuse(value, f"needs {self.size} numbers, separated by commas")
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if not all(math.isfinite(number) and low <= number <= high for number in numbers):
            self._refuse(value, f"is out of range: it must lie between {low:g} and {high:g}")
        # The margin lets a unit vector be written with four digits, as 0.5774,0.5774,0.5774.
        if self.is_polarisation and math.hypot(*numbers) > 1.0002:
            self._refuse(value, f"has length {math.hypot(*numbers):.4g}; the limit is 1")

    def _refuse(self, value: Any, why: str) -> None:
        shown = ",".join(f"{number:g}" for number in value) if isinstance(value, tuple) else value
        raise SpinnerError(f"{self.name} = {shown} {why}")
