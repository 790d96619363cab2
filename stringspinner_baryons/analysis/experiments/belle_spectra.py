"""Hyperon spectra in e+e-, after Belle, Phys. Rev. D 97 (2018) 072005."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...kinematics import length, minkowski
from ...measurements.measurement import Measurement
from ..base import Analysis, Entries
from ..binned_tables import Layout
from ..comparison.recognised_tables import Published, rivet_numbers
from ..event_view import EventView
from . import B_FACTORY

# Name: label, PDG code, the number of bins from 0 to 1, and Rivet's table with its unit.
BARYONS = {
    "Lambda": (r"$\Lambda$", 3122, 20, 1, "nb"),
    "Sigma0": (r"$\Sigma^0$", 3212, 10, 2, "nb"),
    "Sigma(1385)+": (r"$\Sigma(1385)^+$", 3224, 10, 3, "nb"),
    "Xi-": (r"$\Xi^-$", 3312, 10, 5, "pb"),
    "Xi(1530)0": (r"$\Xi(1530)^0$", 3324, 10, 7, "pb"),
    "Omega-": (r"$\Omega^-$", 3334, 10, 6, "pb"),
    "Lambda_c": (r"$\Lambda_c^+$", 4122, 50, 8, "nb"),
    "Sigma_c(2455)0": (r"$\Sigma_c(2455)^0$", 4112, 50, 11, "nb"),
    "Sigma_c(2520)0": (r"$\Sigma_c(2520)^0$", 4114, 50, 12, "nb"),
}


class BelleSpectra(Analysis):
    """dsigma/dxp of baryons plus antibaryons, with all feed-down; xp = |p| / sqrt(s/4 - m^2)."""

    name = "belle-spectra"
    title = "Hyperon spectra in e+e- (Belle)"
    process = "annihilation"
    energies = B_FACTORY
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
            for name, (label, kind, bins, *_) in BARYONS.items()
        )

    def entries(self, events: EventView) -> Iterator[Entries]:
        kinds = np.array([kind for _, kind, *_ in BARYONS.values()])
        found = events.hadrons(*kinds)
        event, p = events.event_of(found), events.in_cm(found)
        with np.errstate(invalid="ignore"):  # below the pair threshold there is no xp
            xp = length(p[:, :3]) / np.sqrt(events.energy[event] ** 2 / 4 - minkowski(p, p))
        table = np.argmax(events.kind[found, None] == kinds, axis=1)
        yield self.spectra.entries(event, table, xp, 1.0)

    def recognise(self, data: Measurement) -> Published | None:
        d, _, _ = rivet_numbers(data, "BELLE_2017_I1606201")
        known = {row[3]: Published(f"xp/{name}", row[4]) for name, row in BARYONS.items()}
        return known.get(d)
