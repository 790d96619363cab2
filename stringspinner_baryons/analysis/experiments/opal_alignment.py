"""Vector-meson alignment at the Z, after OPAL, Phys. Lett. B 412 (1997) 210."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kinematics import azimuth, dot, into_frame, length, unit
from ...measurements.measurement import Measurement
from ..base import Analysis, Entries
from ..binned_tables import Layout
from ..event_view import KAON, PION, EventView
from ..moments import Estimator
from ..published import Published, rivet_numbers
from . import Z_POLE

XP_EDGES = (0.0, 0.01, 0.03, 0.1, 0.125, 0.14, 0.16, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)
FAST_EDGES = (0.3, 0.4, 0.5, 0.7, 1.0)
# Name: label, PDG code, and the two pseudoscalars of the decay that is used.
MESONS = {
    "K*0": ("$K^{*0}$", 313, KAON, PION),
    "rho0": (r"$\rho^0$", 113, PION, PION),
    "phi": (r"$\phi$", 333, KAON, KAON),
    "D*+": ("$D^{*+}$", 413, 421, PION),
}
# By Rivet's d, x and y.
PUBLISHED = {
    (1, 1, 1): "xp/spectrum/K*0",
    (2, 1, 1): "xp/rho00/K*0",
    (2, 1, 2): "xp/rho1-1/K*0",
    (3, 1, 1): "xp/ratio/K*0",
    (4, 1, 1): "xp/rho1-1/K*0/central",
    (4, 1, 2): "xp/rho1-1/K*0/forward",
    (4, 2, 1): "xp/rho1-1/K*0/central/above0.3",
    (4, 2, 2): "xp/rho1-1/K*0/forward/above0.3",
}


def _off_diagonal(sums: NDArray[Any]) -> NDArray[Any]:
    return sums[2] / sums[0]


def _off_diagonal_share(sums: NDArray[Any]) -> NDArray[Any]:
    return sums[2] / (sums[0] - sums[1])


class OpalAlignment(Analysis):
    """The helicity density matrix of vector mesons, from decays to two pseudoscalars.

    rho00 = (5 <cos^2 theta> - 1) / 2 and Re rho(1,-1) = -5/4 <sin^2 theta cos 2 phi>, with theta
    from the flight direction and phi from the plane of meson and beam; xp = |p| / p_beam.
    """

    name = "opal-alignment"
    title = "Vector-meson alignment at the Z (OPAL)"
    process = "annihilation"
    energies = Z_POLE
    needs_resonances = True

    def book(self) -> None:
        self.rho00 = self.family(
            Layout(f"xp/rho00/{name}", XP_EDGES, r"$\rho_{00}$", "rho00", label, baseline=1 / 3)
            for name, (label, *_) in MESONS.items()
        )
        label, rho = MESONS["K*0"][0], r"Re$\,\rho_{1,-1}$"
        element, share = Estimator(_off_diagonal, terms=3), Estimator(_off_diagonal_share, terms=3)
        ratio = rho + r"$\,/\,(1 - \rho_{00})$"
        self.whole = [
            self.family([layout])
            for layout in (
                Layout("xp/rho1-1/K*0", XP_EDGES, rho, "Kstar", label, "", element),
                Layout("xp/ratio/K*0", FAST_EDGES, ratio, "Kstar", label, "", share),
                Layout("xp/ratio/K*0/above0.3", (0.3, 1.0), ratio, "", estimator=share),
            )
        ]
        sides = {"central": r"$|\cos\theta| < 0.5$", "forward": r"$|\cos\theta| > 0.5$"}
        self.by_angle = [
            self.family(
                Layout(
                    f"xp/rho1-1/K*0/{side}{tag}",
                    edges,
                    rho,
                    figure,
                    f"{label}, {text}",
                    "",
                    element,
                )
                for side, text in sides.items()
            )
            for tag, edges, figure in (("", FAST_EDGES, "Kstar"), ("/above0.3", (0.3, 1.0), ""))
        ]
        self.spectrum = self.family(
            [Layout("xp/spectrum/K*0", XP_EDGES, "$dn/dx_p$", "spectrum", label, estimator=None)]
        )

    def entries(self, events: EventView) -> Iterator[Entries]:
        for number, (name, (_, kind, analyser, partner)) in enumerate(MESONS.items()):
            found = events.hadrons(kind)
            event, p = events.event_of(found), events.in_cm(found)
            xp = 2 * length(p[:, :3]) / events.energy[event]
            if name == "K*0":
                yield self.spectrum.entries(event, 0, xp, 1.0)
            daughter = events.daughter(found, analyser, partner)
            keep = daughter >= 0
            event, p, xp = event[keep], p[keep], xp[keep]
            direction = unit(into_frame(events.in_cm(daughter[keep]), p)[:, :3])
            flight, beam = unit(p[:, :3]), events.beam[event]
            cos2 = dot(direction, flight) ** 2
            phi = azimuth(direction, flight, beam)
            terms = 1.0, (5 * cos2 - 1) / 2, -1.25 * (1 - cos2) * np.cos(2 * phi)
            yield self.rho00.entries(event, number, xp, *terms[:2])
            if name == "K*0":
                for family in self.whole:
                    yield family.entries(event, 0, xp, *terms)
                for family in self.by_angle:
                    yield family.entries(event, np.abs(dot(flight, beam)) > 0.5, xp, *terms)

    def recognise(self, data: Measurement) -> Published | None:
        numbers = rivet_numbers(data, "OPAL_1997_S3608263", "OPAL_1997_I447146")
        if numbers[:2] == (3, 2):
            return Published(fault="it is positive, but all of its bins are negative")
        return Published(PUBLISHED[numbers], "fraction") if numbers in PUBLISHED else None
