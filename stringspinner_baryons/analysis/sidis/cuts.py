"""The variables of a hadron in SIDIS, and ranges of them as users write them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...errors import SpinnerError

EVENT_VARIABLES = ("x", "Q2", "y", "W", "lepton_p", "lepton_theta", "photon_theta")
HADRON_VARIABLES = ("z", "pT", "pTsq", "xF", "Mx", "p", "p_lab", "theta", "phi")
VARIABLES = (*EVENT_VARIABLES, *HADRON_VARIABLES)
"""docs/moments.md defines them. Angles are in degrees, and all else is in powers of GeV."""

ACCEPTANCE_VARIABLES = ("p_lab", "theta", "phi")
"""Those that can change when the hadrons are turned about the virtual photon."""

MAX_BINS = 1000

Range = tuple[float, float]
Cuts = str | Iterable[str] | Mapping[str, Sequence[float | None]]
Binnings = str | Iterable[str] | Mapping[str, Sequence[float]]

_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|inf)"
_CUT = re.compile(rf"(?:({_NUMBER})([<>])=?)?([A-Za-z]\w*)(?:([<>])=?({_NUMBER}))?")


class Cut(NamedTuple):
    """A range of one variable. Like a bin, it includes its lower end."""

    variable: str
    low: float = -np.inf
    high: float = np.inf

    def __str__(self) -> str:
        if self.high == np.inf:
            return f"{self.variable} > {self.low:g}"
        if self.low == -np.inf:
            return f"{self.variable} < {self.high:g}"
        return f"{self.low:g} < {self.variable} < {self.high:g}"

    @property
    def name(self) -> str:
        """As a part of a table's name."""
        return f"{self.variable}:{self.low:g}-{self.high:g}"


def bins_as_cuts(variable: str, edges: Sequence[float]) -> list[Cut]:
    return [Cut(variable, low, high) for low, high in pairwise(edges)]


def combinations_of(slices: Mapping[str, Sequence[float]]) -> list[tuple[Cut, ...]]:
    """Return all cells of a grid, each as one cut for each variable."""
    return list(product(*(bins_as_cuts(variable, edges) for variable, edges in slices.items())))


def read_cuts(given: Cuts) -> tuple[Cut, ...]:
    """Return the cuts in texts such as ``"0.2 < z < 0.7"``, or in ``{"Q2": (1, None)}``.

    Several cuts on one variable are joined into one.
    """
    if isinstance(given, Mapping):
        cuts = [_cut_from_pair(name, pair) for name, pair in given.items()]
    else:
        cuts = [_cut_from_text(part) for text in texts(given, "cut") for part in text.split(",")]
    return joined_cuts(cuts)


def joined_cuts(cuts: Iterable[Cut]) -> tuple[Cut, ...]:
    """Return one cut for each variable. Raises `SpinnerError` if nothing can pass it."""
    joined: dict[str, Cut] = {}
    for variable, low, high in cuts:
        earlier = joined.get(variable, Cut(variable))
        joined[variable] = Cut(variable, max(low, earlier.low), min(high, earlier.high))
        if not (low < high and joined[variable].low < joined[variable].high):
            raise SpinnerError(f"no value of {variable} passes the cuts on it")
    return tuple(joined.values())


def read_binnings(given: Binnings) -> dict[str, tuple[float, ...]]:
    """Return bin edges by variable, from texts such as ``"z = 0.2, 0.4, 0.7"`` or a mapping."""
    lists: list[tuple[str, Sequence[float | str]]] = []
    if isinstance(given, Mapping):
        lists += given.items()
    else:
        for text in texts(given, "binning"):
            name, equals, numbers = text.partition("=")
            if not equals:
                raise SpinnerError(
                    f"cannot read the bins {text!r}: write them as 'z = 0.2,0.4,0.7'"
                )
            lists.append((name.strip(), numbers.replace(",", " ").split()))
    binnings = {}
    for name, listed in lists:
        variable = _variable(name)
        try:
            edges = tuple(float(edge) for edge in listed)
        except (TypeError, ValueError):
            raise SpinnerError(f"the bin edges of {variable} must be a list of numbers") from None
        if not 2 <= len(edges) <= MAX_BINS + 1 or not all(a < b for a, b in pairwise(edges)):
            raise SpinnerError(f"{variable} needs 2 to {MAX_BINS + 1} bin edges, in rising order")
        if variable in binnings:
            raise SpinnerError(f"the bins of {variable} are given twice")
        binnings[variable] = edges
    return binnings


def texts(given: object, what: str) -> list[str]:
    """Return one text or several as a list. `what` names them in an error."""
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for one in listed:
        if not isinstance(one, str):
            raise SpinnerError(f"a {what} is given as text, not as {one!r}")
    return [str(one) for one in listed]


def _variable(name: str) -> str:
    for variable in VARIABLES:
        if str(name).lower() == variable.lower():
            return variable
    raise SpinnerError(f"no variable is called {name!r}; there are {', '.join(VARIABLES)}")


def _cut_from_text(text: str) -> Cut:
    found = _CUT.fullmatch(re.sub(r"\s*([<>]=?)\s*", r"\1", text.strip()))
    if not found or not (found[2] or found[4]) or {found[2], found[4]} == {"<", ">"}:
        raise SpinnerError(f"cannot read the cut {text!r}: write it as 'Q2 > 1' or '0.2 < z < 0.7'")
    left, left_sign, name, right_sign, right = found.groups()
    low, high = (right, left) if ">" in (left_sign, right_sign) else (left, right)
    return Cut(_variable(name), float(low or "-inf"), float(high or "inf"))


def _cut_from_pair(name: str, pair: Sequence[float | None]) -> Cut:
    try:
        low, high = pair
        ends = -np.inf if low is None else float(low), np.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise SpinnerError(
            f"the cut on {name} is (low, high), with None for an open end, not {pair!r}"
        ) from None
    return Cut(_variable(name), *ends)
