"""The transfer of the lepton's helicity to Lambdas, as COMPASS and HERMES have measured it.

The results are quoted here. COMPASS's tables are public (HEPData record 52400), but are not among
the files that the package fetches. The papers' cuts are unconfirmed.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import hypot
from typing import ClassVar

import numpy as np

from ...errors import SpinnerError
from ...kinematics import into_frame, unit, wigner_rotate
from ...measurements.measurement import Measurement
from ..binned_tables import LABELS, Layout
from ..comparison.recognised_tables import OLD_ALPHA, Published, quoted
from ..estimators.hyperons import Projections, projections
from ..event_view import EventView
from ..sidis.dis_analysis import EventCuts
from .sidis_collins import COMPASS_ENERGIES, HermesCollins
from .sidis_lambda import DisLambda

_CAVEAT = "The values are quoted; their cuts, bin edges and alpha are unconfirmed."
_TITLES = {"photon": "along the photon", "flight": "along its flight"}


class _BeamTransfer(DisLambda):
    """D_LL, the slope of P against the lepton's helicity times D_L, in the tables of `quoted`.

    A table's name gives its variable, the axis and the hyperon. Tables in z are for xF > 0.
    """

    quoted: ClassVar[tuple[Measurement, ...]]

    def book(self) -> None:
        self.families = {}
        for data in self.quoted:
            variable, axis, hyperon = data.name.split("/")
            edges = (*data.axes[0].low, data.axes[0].high[-1])
            panel = f"{LABELS[hyperon]}, {_TITLES[axis]}"
            if variable == "z":
                panel += ", $x_F > 0$"
            layout = Layout(data.name, edges, "$D_{LL}$", "DLL", panel)
            self.families[variable, axis, hyperon] = self.family([layout])

    def project(self, events: EventView) -> Iterator[Projections]:
        dis, found = self.select(events)
        if len(dis.beam_helicity) and not dis.beam_helicity.any():
            raise SpinnerError(
                f"{self.name} needs a polarised beam: generate with "
                "--set 'StringSpinner:beamHelicity = 1'"
            )
        event, p = events.event_of(found), events.momentum(found)
        frame, initial = dis.frame[event], (dis.d_l * dis.beam_helicity)[event]
        flight = unit(into_frame(p, frame.nucleon)[:, :3])
        axes = {
            "photon": unit(into_frame(frame.photon, p)[:, :3]),
            "flight": wigner_rotate(flight, p, frame.nucleon),
        }
        values = {"xF": frame.feynman_x(p), "z": frame.energy_fraction(p)}
        for (variable, axis, hyperon), family in self.families.items():
            keep = (events.id[found] > 0) == (hyperon == "Lambda")
            keep &= (variable == "xF") | (values["xF"] > 0)
            cells = family.cells(np.where(keep, 0, -1), values[variable])
            yield projections(events, found, cells, initial[:, None] * axes[axis], initial**2)

    def recognise(self, data: Measurement) -> Published | None:
        if any(data is one for one in self.quoted):
            return Published(data.name, "fraction", OLD_ALPHA, caveat=_CAVEAT)
        return None


class CompassLambda(_BeamTransfer):
    name = "compass-lambda"
    title = "Longitudinal spin transfer to Lambda (COMPASS)"
    energies = COMPASS_ENERGIES
    cuts = EventCuts(y=(0.2, 0.9))
    quoted = tuple(  # the means of the abstract
        quoted(f"xF/photon/{hyperon}", "COMPASS, arXiv:0907.0388", (0.05, 0.5), [mean], [error])
        for hyperon, mean, error in (
            ("Lambda", -0.012, hypot(0.047, 0.024)),
            ("anti-Lambda", 0.249, hypot(0.056, 0.049)),
        )
    )


class HermesLambda(_BeamTransfer):
    name = "hermes-lambda"
    title = "Longitudinal spin transfer to Lambda (HERMES)"
    energies = HermesCollins.energies
    cuts = EventCuts(y=(0.0, 0.85))
    # The points of 2006 are as GitHub's mfmceneaney/LSpinTransfer lists them, with means in place
    # of bins. Our edges lie halfway between those. The mean of 1999 is from the abstract.
    quoted = (
        quoted(
            "xF/photon/Lambda",
            "HERMES, hep-ex/0607004",
            (-0.15, 0.05, 0.235, 0.4, 0.57, 1.0),
            (-0.16, 0.24, 0.08, 0.33, -0.13),
            (0.23, 0.18, 0.16, 0.26, 0.34),
        ),
        quoted(
            "z/photon/Lambda",
            "HERMES, hep-ex/0607004",
            (0.225, 0.335, 0.44, 0.59, 1.0),
            (0.06, 0.21, 0.13, -0.02),
            (0.19, 0.19, 0.2, 0.23),
        ),
        quoted(
            "z/flight/Lambda", "HERMES, hep-ex/9911017", (0.225, 1.0), [0.11], [hypot(0.17, 0.03)]
        ),
    )
