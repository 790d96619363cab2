"""The settings that a fit can free or hold: every real number of the model's and of Pythia's."""

from __future__ import annotations

import difflib
import math
from typing import NamedTuple, cast

from ..analysis.reweight.parameter_points import PREFIX, VARIABLES
from ..config.cards.database import Entry, database
from ..config.setting import Setting
from ..config.settings import SETTINGS
from ..errors import SpinnerError

# The model's masses are compared with a kT of about this many GeV, even where they are near 0.
_LEAST_SCALE = 0.4
_ANGLES = ("thetaLT",)  # Their scale is a radian, whatever their value.


class Parameter(NamedTuple):
    """One setting.

    Attributes
    ----------
    name
        That in `VARIABLES` if events can be reweighted in it, and otherwise `setting`.
    setting
        Its key in a card.
    width
        The half-width of its widest box, if the fit file gives one.
    """

    name: str
    setting: str
    default: float
    low: float
    high: float
    width: float | None = None

    @property
    def is_reweighted(self) -> bool:
        return self.name in VARIABLES

    def widest_box(self, value: float) -> float:
        """Return a half-width about `value` over which the tables should be nearly quadratic.

        The model changes on the scale of its parameters. Reweighted anchors reach out by half of
        it. Generated ones reach out by a quarter, since spectra are steep and a round is dear.
        """
        if self.width:
            width = self.width
        elif self.name in _ANGLES:
            width = 1 / 2
        elif self.is_reweighted:
            width = max(abs(value), _LEAST_SCALE) / 2
        elif self.default:
            width = max(abs(value), abs(self.default) / 2) / 4
        else:
            width = max(abs(value), _LEAST_SCALE) / 4
        return min(width, self.high - self.low)


def parameters_called(word: str) -> list[Parameter]:
    """Return the parameter of this name, in any letter case, or both parts of a complex one."""
    key = word.strip().lower().removeprefix(PREFIX.lower())
    if own := [name for name in VARIABLES if name.lower() in (key, f"re({key})", f"im({key})")]:
        return [_parameter(name, VARIABLES[name]) for name in own]
    entries = database().entries
    entry = entries.get(key) or entries.get(PREFIX.lower() + key)
    if entry is None:
        close = difflib.get_close_matches(word, VARIABLES, n=1)
        hint = f"; did you mean {close[0]}?" if close else database().suggestion(word)
        hint = hint or f"; there are {', '.join(VARIABLES)}, and the real numbers of Pythia"
        raise SpinnerError(f"{word!r} is no parameter that can be fitted{hint}")
    if entry.kind != "parm":
        raise SpinnerError(
            f"{entry.name} is not a single real number, so a fit can neither free nor hold it: "
            "set it in the cards that make the events"
        )
    return [_parameter(entry.name, SETTINGS.get(entry.name, entry))]


def parameter_called(word: str) -> Parameter:
    """Return the one real parameter of this name."""
    if len(found := parameters_called(word)) > 1:
        raise SpinnerError(f"{word} is complex: give {found[0].name} and {found[1].name} apart")
    return found[0]


def _parameter(name: str, declared: Setting | Entry) -> Parameter:
    low = -math.inf if declared.low is None else declared.low
    high = math.inf if declared.high is None else declared.high
    return Parameter(name, declared.name, cast(float, declared.default), low, high)
