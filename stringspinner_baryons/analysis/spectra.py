"""Hyperon spectra in e+e-, after Belle, Phys. Rev. D 97 (2018) 072005."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..kinematics import length, minkowski
from .base import ANNIHILATION, Analysis, Entries, entries
from .belle_lambda import B_FACTORY
from .events import Events
from .tables import Layout

# Name: label, PDG code, and the number of bins from 0 to 1.
BARYONS = {
    "Lambda": (r"$\Lambda$", 3122, 20),
    "Sigma0": (r"$\Sigma^0$", 3212, 10),
    "Sigma(1385)+": (r"$\Sigma(1385)^+$", 3224, 10),
    "Xi-": (r"$\Xi^-$", 3312, 10),
    "Xi(1530)0": (r"$\Xi(1530)^0$", 3324, 10),
    "Omega-": (r"$\Omega^-$", 3334, 10),
    "Lambda_c": (r"$\Lambda_c^+$", 4122, 50),
    "Sigma_c(2455)0": (r"$\Sigma_c(2455)^0$", 4112, 50),
    "Sigma_c(2520)0": (r"$\Sigma_c(2520)^0$", 4114, 50),
}


class BelleSpectra(Analysis):
    """dsigma/dxp of baryons plus antibaryons, with all feed-down; xp = |p| / sqrt(s/4 - m^2)."""

    name = "belle-spectra"
    title = "Hyperon spectra in e+e- (Belle)"
    process = ANNIHILATION
    energies = B_FACTORY
    terms = 1
    event_columns = ("quarkId",)
    needs_resonances = True

    def book(self) -> None:
        self.spectra = self.family(
            Layout(
                f"xp/{name}",
                [step / bins for step in range(bins + 1)],
                r"$d\sigma/dx_p$ [pb]",
                "hyperons" if kind < 4000 else "charmed",
                label,
                estimator=None,
                unit="pb",
            )
            for name, (label, kind, bins) in BARYONS.items()
        )

    def entries(self, events: Events) -> Iterator[Entries]:
        kinds = np.array([kind for _, kind, _ in BARYONS.values()])
        found = events.hadrons(*kinds)
        event, p = events.event[found], events.in_cm(found)
        with np.errstate(invalid="ignore"):  # below the pair threshold there is no xp
            xp = length(p[:, :3]) / np.sqrt(events.energy[event] ** 2 / 4 - minkowski(p, p))
        table = np.argmax(events.kind[found, None] == kinds, axis=1)
        yield entries(event, self.spectra.cells(table, xp), 1.0)
