"""Spin at the Z: Lambda polarisation after ALEPH, and vector-meson alignment after OPAL."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kinematics import azimuth, dot, into_frame, length, unit, wigner_rotate
from .base import ANNIHILATION, Analysis, Entries, entries
from .events import KAON, PION, Events
from .hyperons import HyperonAnalysis, Projections, projections
from .moments import Estimator
from .tables import Layout

Z_POLE = (88.0, 95.0)
MIN_TRANSVERSE_Z = 0.15
XP_EDGES = (0.0, 0.01, 0.03, 0.1, 0.125, 0.14, 0.16, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)
FAST_EDGES = (0.3, 0.4, 0.5, 0.7, 1.0)
# Name: label, PDG code, and the two pseudoscalars of the decay that is used.
MESONS = {
    "K*0": ("$K^{*0}$", 313, KAON, PION),
    "rho0": (r"$\rho^0$", 113, PION, PION),
    "phi": (r"$\phi$", 333, KAON, KAON),
    "D*+": ("$D^{*+}$", 413, 421, PION),
}


class AlephLambda(HyperonAnalysis):
    """Both charges together, with the Lambda's sign; z = |p| / p_beam.

    P_L is along the flight direction, and is reversed for the anti-Lambda. P_T is along T x p for
    both, with T the thrust axis of the charged particles, on the hyperon's side.
    """

    name = "aleph-lambda"
    title = "Lambda polarisation at the Z (ALEPH)"
    process = ANNIHILATION
    energies = Z_POLE
    event_columns = ("quarkId",)

    def book(self) -> None:
        both = r"$\Lambda + \bar\Lambda$"
        z_edges, pt_edges = (0.1, 0.15, 0.2, 0.3, 0.4, 1.0), (0.3, 0.6, 0.9, 1.2, 1.5)
        longitudinal = [
            Layout("z/PL", z_edges, "$P_L$", "polarisation", "", both),
            Layout("z/PL/above0.3", (0.3, 1.0), "$P_L$", ""),
        ]
        transverse = [
            Layout("pT/PT", pt_edges, "$P_T$", "polarisation", "$z > 0.15$", both),
            *(Layout(f"pT/PT/above{low}", (low, 10.0), "$P_T$", "") for low in (0.3, 0.6, 1.5)),
        ]
        self.by_z = [self.family([layout]) for layout in longitudinal]
        self.by_pt = [self.family([layout]) for layout in transverse]

    def project(self, events: Events) -> Iterator[Projections]:
        def kinematics(found: NDArray[np.intp]) -> tuple[NDArray[Any], NDArray[Any]]:
            p = events.in_cm(found)[:, :3]
            return p, 2 * length(p) / events.energy[events.event[found]]

        found = self.hyperons(events)
        p, z = kinematics(found)
        axis = unit(p) * np.sign(events.id[found])[:, None]
        axis = wigner_rotate(axis, events.momentum(found), events.frame(found))
        for family in self.by_z:
            yield projections(events, found, family.cells(0, z), axis)

        # Only a decay to p pi puts the hyperon's momentum into the charged thrust.
        found = self.decayed(events, found[z > MIN_TRANSVERSE_Z])
        p, _ = kinematics(found)
        thrust = events.thrust(events.event[found], charged_only=True)
        normal = np.cross(unit(thrust) * np.where(dot(thrust, p) < 0, -1, 1)[:, None], p)
        axis = wigner_rotate(unit(normal), events.momentum(found), events.frame(found))
        for family in self.by_pt:
            yield projections(events, found, family.cells(0, length(normal)), axis)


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
    process = ANNIHILATION
    energies = Z_POLE
    terms = 3
    event_columns = ("quarkId",)
    needs_resonances = True

    def book(self) -> None:
        self.rho00 = self.family(
            Layout(f"xp/rho00/{name}", XP_EDGES, r"$\rho_{00}$", "rho00", label)
            for name, (label, *_) in MESONS.items()
        )
        label, rho = MESONS["K*0"][0], r"Re$\,\rho_{1,-1}$"
        element, share = Estimator(_off_diagonal), Estimator(_off_diagonal_share)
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

    def entries(self, events: Events) -> Iterator[Entries]:
        for number, (name, (_, kind, analyser, partner)) in enumerate(MESONS.items()):
            found = events.hadrons(kind)
            event, p = events.event[found], events.in_cm(found)
            xp = 2 * length(p[:, :3]) / events.energy[event]
            if name == "K*0":
                yield entries(event, self.spectrum.cells(0, xp), 1.0, 0.0, 0.0)
            daughter = events.daughter(found, analyser, partner)
            keep = daughter >= 0
            event, p, xp = event[keep], p[keep], xp[keep]
            direction = unit(into_frame(events.in_cm(daughter[keep]), p)[:, :3])
            flight, beam = unit(p[:, :3]), events.beam[event]
            cos2 = dot(direction, flight) ** 2
            phi = azimuth(direction, flight, beam)
            terms = 1.0, (5 * cos2 - 1) / 2, -1.25 * (1 - cos2) * np.cos(2 * phi)
            yield entries(event, self.rho00.cells(number, xp), *terms)
            if name == "K*0":
                for family in self.whole:
                    yield entries(event, family.cells(0, xp), *terms)
                for family in self.by_angle:
                    yield entries(event, family.cells(np.abs(dot(flight, beam)) > 0.5, xp), *terms)
