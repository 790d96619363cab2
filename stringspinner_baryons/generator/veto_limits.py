"""Where mode veto is impossible, and what to tell the user where a run falls short of the model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ..kernels import losses

OBSTACLES = (
    "HadronLevel:Rescatter",
    "HadronLevel:BoseEinstein",
    "HadronLevel:DeuteronProduction",
    "LowEnergyQCD:",
)
"""With a flag whose name begins so, hadrons cannot be turned, or strings lie outside the record."""
NEED_VERTICES = "Fragmentation:setVertices", "HadronLevel:Rescatter"
"""With these flags, Pythia works out where in space each string breaks."""

# A string that falls short lacks a part of its spin effects, so a smaller share than this changes
# a result by less than about 1% of the effect.
_WORRYING_SHARE = 0.01

_NO_VERDICT = {
    losses.MERGED: (
        "Pythia failed ten times on them and then merged partons, which the hook cannot follow; "
        "it fails more often with a low StringFragmentation:stopMass, a wide StringPT:sigma or "
        "many baryons"
    ),
    losses.OUT_OF_ROUNDS: "the model all but forbids every way in which Pythia fragments them",
    losses.LONG_RECORD: "their events have too many entries for the hook",
    losses.CORRELATED_MINISTRING: (
        "they are ministrings, less than HadronLevel:mStringMin above their threshold, "
        "whose two ends are both polarised or correlated"
    ),
    losses.DIQUARK_APART: "a quark and a diquark with correlated spins are in different strings",
    losses.PINNED: "decays into partons have exchanged momentum, so that no string can be turned",
}
_OTHER_SHORTFALLS = {
    losses.ABOVE_BOUND: (
        "are of a kind that comes out too rarely (their closing factor was above its bound). This "
        "matters if your result rests on short gluon loops or short strings with entangled ends"
    ),
    losses.NOT_REPEATED: (
        "have a hadron whose azimuth lacks a part of its spin effect, which dilutes asymmetries. "
        "Pythia did not repeat a vetoed splitting there, as happens with ClosePacking"
    ),
    losses.ONE_SIDED_LOOP: (
        "are gluon loops with Pythia's own first break, which gives baryons and antibaryons "
        "different momenta and polarisations; it is kept in mode weight, and with "
        + " or ".join(NEED_VERTICES)
    ),
}


def setting_against_veto(settings: Mapping[str, Any]) -> str | None:
    """The setting that rules mode veto out, in words that follow "impossible with"; or None."""
    if any(settings.get("VariationFrag:list", ())):
        return "VariationFrag:list, whose weights would count each replayed splitting twice"
    switched_on = (name for name, value in settings.items() if value is True)
    return next((name for name in switched_on if name.startswith(OBSTACLES)), None)


def shortfall_notes(counters: Mapping[str, int]) -> list[str]:
    """Warnings for a run with these counters, if enough of its strings fall short to matter."""
    notes = []
    count = counters.get(losses.NAMES[losses.NO_VERDICT], 0)
    shares = {cause: _share(counters, cause) for cause in _NO_VERDICT}
    if _is_worrying(total := sum(shares.values()), count):
        cause = max(shares, key=shares.__getitem__)
        notes.append(
            f"{total:.1%} of the strings have only a part of their spin effects (they were "
            "accepted without a verdict). An asymmetry or polarisation may be off by about that "
            "share of its size, or more if your cuts pick those strings out. The cause for "
            f"{shares[cause] / total:.0%} of them is that {_NO_VERDICT[cause]}"
        )
    for loss, text in _OTHER_SHORTFALLS.items():
        if _is_worrying(share := _share(counters, loss), counters.get(losses.NAMES[loss], 0)):
            notes.append(f"{min(share, 1):.1%} of the strings {text}")
    return notes


def _share(counters: Mapping[str, int], loss: int) -> float:
    """Return a loss's share of its total, or 0 for an older file that has no total."""
    whole = counters.get(losses.NAMES[losses.WHOLE[loss]], 0)
    return counters.get(losses.NAMES[loss], 0) / whole if whole else 0.0


def _is_worrying(share: float, count: int) -> bool:
    """Whether a share, measured from so many strings, is two standard errors above the limit."""
    return count > 0 and share * (1 - 2 / math.sqrt(count)) > _WORRYING_SHARE
