"""Lambda polarisation in deep inelastic scattering: transferred and spontaneous."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ...errors import SpinnerError
from ...kinematics import Floats, Indices, PhotonFrame, into_frame, unit, wigner_rotate
from ..binned_tables import LABELS, Layout
from ..estimators.hyperons import HYPERONS, HyperonAnalysis, Projections, projections
from ..event_view import EventView
from ..sidis.dis_analysis import DIS_COLUMNS, DisKinematics, EventCuts
from ..table_grid import TableGrid

XF_EDGES = (-1.0, -0.6, -0.4, -0.2, 0.0, 0.2, 0.4, 0.6, 1.0)
Z_EDGES = (0.0, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, np.inf)  # A slow Lambda's mass can make z exceed 1.
X_EDGES = (0.0001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.7)
PT_EDGES = (0.0, 0.2, 0.4, 0.6, 0.9, 1.3, np.inf)
SIDES = {"target": "$x_F < 0$", "current": "$x_F > 0$"}
TRANSFERS = {"DTT": "$D_{TT}$", "DLL": "$D_{LL}$", "KLL": "$K_{LL}$"}


def _transverse_axis(frame: PhotonFrame, p: Floats, phi: Floats) -> Floats:
    """The direction at azimuth phi across the photon, in the frame of ``Particle_pol``.

    It reaches the hyperon's rest frame by a pure boost from the photon-nucleon frame.
    """
    direction = np.cos(phi)[:, None] * frame.x + np.sin(phi)[:, None] * frame.y
    return wigner_rotate(into_frame(direction, frame.total)[:, :3], p, frame.total)


class DisLambda(HyperonAnalysis):
    """The Lambdas of deep inelastic events that pass some cuts."""

    process = "dis"
    event_columns = DIS_COLUMNS
    cuts: ClassVar[EventCuts] = EventCuts()

    def select(self, events: EventView) -> tuple[DisKinematics, Indices]:
        dis, found = DisKinematics(events), self.hyperons(events)
        return dis, found[dis.passes(self.cuts)[events.event_of(found)]]


class LambdaTransfer(DisLambda):
    """The slope of the Lambda's polarisation against a spin that drives it.

    DTT is across the photon at the struck quark's azimuth pi - phi_S, against D_NN S_T. DLL and
    KLL are along the photon in the Lambda's rest frame, against the lepton's helicity times D_L,
    and against the nucleon's helicity.
    """

    name = "lambda-transfer"
    title = "Transverse and longitudinal spin transfer to Lambda in SIDIS"

    def book(self) -> None:
        self.families = {
            (transfer, variable): self.family(
                Layout(f"{variable}/{transfer}/{one}", edges, label, transfer, panel, LABELS[one])
                for one in HYPERONS
            )
            for transfer, label in TRANSFERS.items()
            for variable, edges, panel in (
                ("xF", XF_EDGES, ""),
                ("z", Z_EDGES, "$x_F > 0$"),
                ("x", X_EDGES, "$x_F > 0$"),
            )
        }

    def project(self, events: EventView) -> Iterator[Projections]:
        dis, found = self.select(events)
        drives = {
            "DTT": dis.d_nn * dis.spin_across,
            "DLL": dis.d_l * dis.beam_helicity,
            "KLL": dis.helicity,
        }
        if not any(drive.any() for drive in drives.values()):
            raise SpinnerError(
                f"{self.name} needs a polarised beam or target: generate with "
                "StringSpinner:beamHelicity or StringSpinner:targetPolarisation"
            )
        event, p = events.event_of(found), events.momentum(found)
        frame = dis.frame[event]
        along = unit(into_frame(frame.photon, p)[:, :3])
        across = _transverse_axis(frame, p, np.pi - dis.phi_s[event])
        values = {"xF": frame.feynman_x(p), "z": frame.energy_fraction(p), "x": dis.x[event]}
        for (transfer, variable), family in self.families.items():
            drive = drives[transfer][event]
            keep = (drive != 0) & ((variable == "xF") | (values["xF"] > 0))
            cells = family.cells(np.where(keep, events.id[found] < 0, -1), values[variable])
            axis = drive[:, None] * (across if transfer == "DTT" else along)
            yield projections(events, found, cells, axis, drive**2)


class LambdaSpontaneous(DisLambda):
    """P along q x p, the normal of the plane of photon and hyperon."""

    name = "lambda-spontaneous"
    title = "Spontaneous transverse Lambda polarisation in SIDIS"

    def book(self) -> None:
        self.by_xf = self.family(
            Layout(f"xF/{one}", XF_EDGES, "$P$", "polarisation", "", LABELS[one])
            for one in HYPERONS
        )

        def by_pt(side: str, hyperon: str) -> Layout:
            name = f"pT/{hyperon}/{side}"
            return Layout(name, PT_EDGES, "$P$", "polarisation", SIDES[side], LABELS[hyperon])

        self.by_pt = TableGrid(self, by_pt, side=SIDES, hyperon=HYPERONS)

    def project(self, events: EventView) -> Iterator[Projections]:
        dis, found = self.select(events)
        frame, p = dis.frame[events.event_of(found)], events.momentum(found)
        px, py, _ = frame.components(p).T
        axis = _transverse_axis(frame, p, np.arctan2(py, px) + np.pi / 2)
        xf, is_anti = frame.feynman_x(p), events.id[found] < 0
        yield projections(events, found, self.by_xf.cells(is_anti, xf), axis)
        cells = self.by_pt.cells(np.hypot(px, py), side=xf > 0, hyperon=is_anti)
        yield projections(events, found, cells, axis)
