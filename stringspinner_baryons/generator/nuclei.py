"""Deuterons and helium-3 against a lepton, as a mixture of free protons and neutrons."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..backend import has_outside_events
from ..batch import Batch, join

LEPTONS = range(11, 19)
NUCLEONS = {2212: "proton", 2112: "neutron"}


class Nucleus(NamedTuple):
    """`name` ends the names of its settings, and `counts` are those of the NUCLEONS."""

    code: int
    name: str
    counts: tuple[int, int]

    def setting(self, nucleon: int) -> str:
        """Return the setting with this nucleon's polarisation, in units of the nucleus's."""
        return f"StringSpinner:{NUCLEONS[nucleon]}In{self.name}"


NUCLEI = (Nucleus(1000010020, "Deuteron", (1, 1)), Nucleus(1000020030, "Helium3", (2, 1)))


def nuclear_beam(settings: Any) -> tuple[str, Nucleus] | None:
    """Return the setting that names one of the NUCLEI against a lepton, and that nucleus."""
    if settings.flag("StringGun:on") or has_outside_events(settings):
        return None
    for own, other in (("Beams:idA", "Beams:idB"), ("Beams:idB", "Beams:idA")):
        for nucleus in NUCLEI:
            if settings.mode(own) == nucleus.code and abs(settings.mode(other)) in LEPTONS:
                return own, nucleus
    return None


def proton_tries(
    rates: Sequence[float], made: Sequence[int], tries: int, rng: np.random.Generator
) -> int:
    """Return how many of the next tries go to the proton, given each nucleon's events so far.

    The rates are estimates that improve as the run goes on. Each batch makes up for the errors of
    the earlier ones, so the whole sample follows the latest.
    """
    due = (sum(made) + tries) * rates[0] / sum(rates)
    return min(max(int(due + rng.random()) - made[0], 0), tries)


def shuffled(batches: Sequence[Batch], rng: np.random.Generator) -> Batch:
    """Return the events of all batches in a random order, so that any part is a fair sample."""
    whole = join(batches)
    return whole.take(rng.permutation(len(whole)))
