"""Lambda polarisation in deep inelastic scattering: transferred and spontaneous."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import ClassVar

import numpy as np

from ...errors import SpinnerError
from ...kinematics import Floats, Indices, PhotonFrame, into_frame, unit, wigner_rotate
from ..binned_tables import ALL, LABELS, Layout, range_label
from ..estimators.hyperons import HYPERONS, HyperonAnalysis, Projections, projections
from ..event_view import EventView, Mask
from ..sidis.cuts import Cut, Cuts, joined_cuts, read_cuts
from ..sidis.dis_analysis import DIS_COLUMNS, DisKinematics, EventCuts
from ..sidis.hadron_variables import Hadrons, Scatterings
from ..table_grid import TableGrid

XF_EDGES = (-1.0, -0.6, -0.4, -0.2, 0.0, 0.2, 0.4, 0.6, 1.0)
Z_EDGES = (0.0, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, np.inf)  # A slow Lambda's mass can make z exceed 1.
X_EDGES = (0.0001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.7)
PT_EDGES = (0.0, 0.2, 0.4, 0.6, 0.9, 1.3, np.inf)
SIDES = {"target": "$x_F < 0$", "current": "$x_F > 0$"}
TRANSFERS = {"DTT": "$D_{TT}$", "DLL": "$D_{LL}$", "KLL": "$K_{LL}$"}


def _transverse_axis(frame: PhotonFrame, p: Floats, phi: Floats) -> Floats:
    """Return the direction at azimuth phi across the photon, in the frame of ``Particle_pol``.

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


class DisLambdaWithCuts(DisLambda):
    """An analysis that adds the user's cuts to its own.

    Its single numbers are for xF > 0, unless the user has a cut on xF.
    """

    def __init__(self, *, cuts: Cuts = ()) -> None:
        self._own_cuts = read_cuts(cuts)
        self._xf = next((cut for cut in self._own_cuts if cut.variable == "xF"), Cut("xF", 0.0))
        fixed = f"Q2 > {self.cuts.min_q2}", f"W > {self.cuts.min_w}", f"y < {self.cuts.y[1]}"
        self._all_cuts = joined_cuts([*read_cuts(fixed), *self._own_cuts])

    def select(self, events: EventView) -> tuple[DisKinematics, Indices]:
        dis, found = super().select(events)
        return dis, found[Hadrons(Scatterings(events, dis), found).passes(self._own_cuts)]

    def describe(self) -> str:
        text = f"Cuts: {', '.join(map(str, self._all_cuts))}."
        if self._xf in self._own_cuts:
            return text
        return f"{text} Integrated results are for {self._xf}."

    def _in_xf_range(self, xf: Floats) -> Mask:
        return (xf >= self._xf.low) & (xf < self._xf.high)


class LambdaTransfer(DisLambdaWithCuts):
    """The slope of the Lambda's polarisation against a spin that drives it.

    DTT is across the photon at the struck quark's azimuth pi - phi_S, against D_NN S_T. DLL and
    KLL are along the photon in the Lambda's rest frame, against the lepton's helicity times D_L,
    and against the nucleon's helicity. Tables such as ``all/DLL/Lambda`` are single numbers.

    Parameters
    ----------
    cuts
        As for `SidisMoments`. They add to Q2 > 1, W > 2 and y < 0.95. A cut on xF replaces the
        xF > 0 of the single numbers and of the tables in z and x.
    """

    name = "lambda-transfer"
    title = "Transverse and longitudinal spin transfer to Lambda in SIDIS"

    def book(self) -> None:
        self.families = {}
        binnings = ("xF", XF_EDGES), ("z", Z_EDGES), ("x", X_EDGES), ALL
        for (transfer, label), (variable, edges) in product(TRANSFERS.items(), binnings):
            figure = "" if variable == "all" else transfer
            panel = "" if variable == "xF" else range_label(*self._xf)
            self.families[transfer, variable] = self.family(
                Layout(f"{variable}/{transfer}/{one}", edges, label, figure, panel, LABELS[one])
                for one in HYPERONS
            )

    def project(self, events: EventView) -> Iterator[Projections]:
        dis, found = self.select(events)
        initial_spins = {
            "DTT": dis.d_nn * dis.spin_across,
            "DLL": dis.d_l * dis.beam_helicity,
            "KLL": dis.helicity,
        }
        if not any(spin.any() for spin in initial_spins.values()):
            raise SpinnerError(
                f"{self.name} needs a polarised beam or target: generate with "
                "StringSpinner:beamHelicity or StringSpinner:targetPolarisation"
            )
        event, p = events.event_of(found), events.momentum(found)
        frame = dis.frame[event]
        along = unit(into_frame(frame.photon, p)[:, :3])
        across = _transverse_axis(frame, p, np.pi - dis.phi_s[event])
        values = {"xF": frame.feynman_x(p), "z": frame.energy_fraction(p), "x": dis.x[event]}
        values["all"] = np.zeros(len(found))
        for (transfer, variable), family in self.families.items():
            initial = initial_spins[transfer][event]
            keep = (initial != 0) & ((variable == "xF") | self._in_xf_range(values["xF"]))
            cells = family.cells(np.where(keep, events.id[found] < 0, -1), values[variable])
            axis = initial[:, None] * (across if transfer == "DTT" else along)
            yield projections(events, found, cells, axis, initial**2)


class LambdaSpontaneous(DisLambdaWithCuts):
    """The Lambda's polarisation along q x p, the normal of the plane of photon and hyperon.

    Parameters
    ----------
    cuts
        As for `LambdaTransfer`. A cut on xF replaces the xF > 0 of the single numbers
        ``all/Lambda`` and ``all/anti-Lambda``.
    """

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
        self.totals = self.family(Layout(f"all/{one}", ALL[1], "$P$", "") for one in HYPERONS)

    def project(self, events: EventView) -> Iterator[Projections]:
        dis, found = self.select(events)
        frame, p = dis.frame[events.event_of(found)], events.momentum(found)
        px, py, _ = frame.components(p).T
        axis = _transverse_axis(frame, p, np.arctan2(py, px) + np.pi / 2)
        xf, is_anti = frame.feynman_x(p), events.id[found] < 0
        yield projections(events, found, self.by_xf.cells(is_anti, xf), axis)
        cells = self.by_pt.cells(np.hypot(px, py), side=xf > 0, hyperon=is_anti)
        yield projections(events, found, cells, axis)
        cells = self.totals.cells(np.where(self._in_xf_range(xf), is_anti, -1), np.zeros(len(xf)))
        yield projections(events, found, cells, axis)
