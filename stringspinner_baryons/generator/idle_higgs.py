"""Spare Pythia the Higgs boson's widths in collisions that are too weak to make one.

Pythia tabulates them by numerical integration in every ``init``, which takes four fifths of its
time. A run initialises a Pythia for each chunk.
"""

from __future__ import annotations

import math
from typing import Any

from ..backend import pythia8

_HIGGS = 25
_IN_CENTRE_OF_MASS, _BACK_TO_BACK, _ANY_DIRECTION = 1, 2, 3  # the values of Beams:frameType


class _TabulatedHiggs(pythia8.ResonanceH):
    """A Higgs boson that keeps the widths of Pythia's particle data."""

    def allowCalc(self) -> bool:
        return False


def spare_higgs_widths(pythia: Any) -> Any:
    """Call this before ``init``, and keep what it returns until then."""
    is_out_of_reach = _most_energy(pythia) < pythia.particleData.mMin(_HIGGS)
    if not is_out_of_reach or pythia.settings.flag("Higgs:useBSM"):
        return None
    higgs = _TabulatedHiggs(0, _HIGGS)
    pythia.addResonancePtr(higgs)
    return higgs


def _most_energy(pythia: Any) -> float:
    """Return an upper limit on the collision energy, from s < (m_A + m_B)^2 + 4 E_A E_B."""
    settings, frame = pythia.settings, pythia.settings.mode("Beams:frameType")
    if not settings.flag("ProcessLevel:all"):  # the gun makes nothing but a string
        return 0.0
    if frame == _IN_CENTRE_OF_MASS:
        return float(settings.parm("Beams:eCM"))
    if frame not in (_BACK_TO_BACK, _ANY_DIRECTION):
        return math.inf
    energies, masses = [], 0.0
    for side in "AB":
        names = [f"e{side}"] if frame == _BACK_TO_BACK else [f"p{axis}{side}" for axis in "xyz"]
        mass = pythia.particleData.m0(settings.mode(f"Beams:id{side}"))
        energies.append(math.hypot(*(settings.parm(f"Beams:{name}") for name in names), mass))
        masses += mass
    return math.sqrt(masses**2 + 4 * energies[0] * energies[1])
