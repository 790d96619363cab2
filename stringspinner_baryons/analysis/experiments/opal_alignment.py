"""Vector-meson alignment at the Z, after OPAL.

The K* is from Phys. Lett. B 412 (1997) 210; phi, D* and B* are from Z. Phys. C 74 (1997) 437.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kinematics import dot, length, unit
from ...measurements.measurement import Measurement
from ..base import Analysis, Entries
from ..binned_tables import Layout
from ..comparison.recognised_tables import Published, first_rows, rivet_numbers
from ..estimators.alignment import PHOTON, RE_RHO, RHO00, helicity_decays
from ..estimators.weighted_sums import Estimator
from ..event_view import KAON, PION, EventView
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
XE_RANGES = {"phi": (0.7, 1.0), "D*+": (0.5, 1.0), "B*": (0.0, 1.0)}
B_STARS = (513, 523)
# The same for the second paper. The phi's further rows treat its one sample in other ways.
PUBLISHED_MEANS = {
    (1, 1, 1): "xE/rho00/phi",
    (1, 1, 2): "xE/rho1-1/phi",
    (3, 1, 1): "xE/rho00/D*+",
    (3, 1, 2): "xE/rho1-1/D*+",
    (4, 1, 1): "xE/rho00/B*",
}


def _off_diagonal(sums: NDArray[Any]) -> NDArray[Any]:
    return sums[2] / sums[0]


def _off_diagonal_share(sums: NDArray[Any]) -> NDArray[Any]:
    return sums[2] / (sums[0] - sums[1])


class OpalAlignment(Analysis):
    """The helicity density matrix of vector mesons, from decays to two pseudoscalars.

    xp = |p| / p_beam and xE = E / E_beam. The B* is analysed by its photon.
    """

    name = "opal-alignment"
    title = "Vector-meson alignment at the Z (OPAL)"
    process = "annihilation"
    energies = Z_POLE
    event_columns = ("quarkId",)
    needs_resonances = True

    def book(self) -> None:
        self.rho00 = self.family(
            Layout(f"xp/rho00/{name}", XP_EDGES, RHO00, "rho00", label, baseline=1 / 3)
            for name, (label, *_) in MESONS.items()
        )
        label, rho = MESONS["K*0"][0], RE_RHO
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

        def mean(element: str, name: str, figure: str, panel: str) -> Layout:
            quantity, baseline = (RHO00, 1 / 3) if element == "rho00" else (RE_RHO, 0.0)
            table = f"xE/{element}/{name}"
            return Layout(table, XE_RANGES[name], quantity, figure, panel, baseline=baseline)

        self.b_star = self.family([mean("rho00", "B*", "heavy", "$B^*$")])
        self.fast = {
            name: self.family(mean(element, name, *place) for element in ("rho00", "rho1-1"))
            for name, *place in (
                ("phi", "phi", r"$\phi$"),
                ("D*+", "heavy", r"$D^{*+}$ in $c\bar c$ events"),
            )
        }

    def entries(self, events: EventView) -> Iterator[Entries]:
        found = events.hadrons(MESONS["K*0"][1])
        event, p = events.event_of(found), events.in_cm(found)
        yield self.spectrum.entries(event, 0, 2 * length(p[:, :3]) / events.energy[event], 1.0)

        for number, (name, (_, *decay)) in enumerate(MESONS.items()):
            event, p, rho00, off_diagonal = helicity_decays(events, *decay)
            beam_energy = events.energy[event] / 2
            xp = length(p[:, :3]) / beam_energy
            yield self.rho00.entries(event, number, xp, 1.0, rho00)
            if name == "K*0":
                is_forward = np.abs(dot(unit(p[:, :3]), events.beam[event])) > 0.5
                for family in self.whole:
                    yield family.entries(event, 0, xp, 1.0, rho00, off_diagonal)
                for family in self.by_angle:
                    yield family.entries(event, is_forward, xp, 1.0, rho00, off_diagonal)
            elif name in self.fast:
                keep = (name == "phi") | (events.event_column("quarkId")[event] == 4)
                xe = p[:, 3] / beam_energy
                for table, element in enumerate((rho00, off_diagonal)):
                    yield self.fast[name].entries(
                        event, np.where(keep, table, -1), xe, 1.0, element
                    )

        for kind in B_STARS:
            event, p, rho00, _ = helicity_decays(events, kind, PHOTON, kind - 2)
            yield self.b_star.entries(event, 0, 2 * p[:, 3] / events.energy[event], 1.0, rho00)

    def projection(self, table: str) -> tuple[str, str]:
        variable, element, meson, *rest = table.split("/")
        what = "rho1-1" if element == "ratio" else element
        way = "/".join(
            [variable, element, *("angle" if "above" not in one else one for one in rest)]
        )
        return f"{what}/{meson}", way

    def recognise(self, data: Measurement) -> Published | None:
        if table := PUBLISHED_MEANS.get(rivet_numbers(data, "OPAL_1997_I440103")):
            return Published(table, "fraction", convert=first_rows(XE_RANGES[table.split("/")[-1]]))
        numbers = rivet_numbers(data, "OPAL_1997_S3608263", "OPAL_1997_I447146")
        if numbers[:2] == (3, 2):
            return Published(fault="it is positive, but all of its bins are negative")
        return Published(PUBLISHED[numbers], "fraction") if numbers in PUBLISHED else None
