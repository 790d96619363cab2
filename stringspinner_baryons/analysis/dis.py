"""What the analyses of deep inelastic scattering share: event cuts, spins and their factors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..batch import Column
from ..errors import SpinnerError
from ..kinematics import Floats, across, dot, into_frame, length, out_of_frame, spatial, unit
from .event_view import EventView, Mask

DIS_COLUMNS = (
    *("x", "Q2", "y", "W", "leptonIndex", "beamHelicity"),
    *("targetPolX", "targetPolY", "targetPolZ"),
)
# The share of the target's polarisation that must lie across, or along, the beam for it to count
# as such. It is well above what a collider's crossing angle gives.
_MIN_SHARE = 0.1
# So many events without a charged lepton that stays itself show that the sample has none.
_TELLING_EVENTS = 50


@dataclass(frozen=True)
class EventCuts:
    """Open ranges; Q2 in GeV^2 and W in GeV."""

    min_w: float = 2.0
    y: tuple[float, float] = (0.0, 0.95)
    x: tuple[float, float] = (0.0, 1.0)
    min_q2: float = 1.0


def within(values: Floats, bounds: tuple[float, float]) -> Mask:
    return (values > bounds[0]) & (values < bounds[1])


def lepton_codes(events: EventView) -> tuple[Column, Column]:
    """The PDG codes of each event's lepton, before and after. They differ in a charged current."""
    first, second = (events.id[events.entry(place)] for place in (1, 2))
    after = events.id[events.entry(events.event_column("leptonIndex"))]
    return np.where(np.abs(first) < 20, first, second), after


class DisKinematics:
    """The lepton side and the spins of each event, for the neutral current of a charged lepton.

    Other events pass no cuts. On a nucleus, the kinematics are the struck nucleon's and the spin
    is the nucleus's, so that asymmetries are diluted as an experiment finds them.

    Attributes
    ----------
    spin_across, phi_s
        Size and Trento azimuth of the target's polarisation across the photon. The size is 0
        unless the target is polarised across the beam.
    helicity
        The target's polarisation against the lepton beam, in its rest frame.
    d_nn, d_l
        The share of transverse spin that a struck quark keeps, and of the lepton's helicity that
        it gains.
    """

    def __init__(self, events: EventView) -> None:
        columns = self._columns = events.batch.events
        before, after = lepton_codes(events)
        self._is_usable = (before == after) & (before % 2 == 1)
        if len(events) >= _TELLING_EVENTS and not self._is_usable.any():
            raise SpinnerError(
                "this analysis is for the neutral current of charged leptons, and these events "
                "have none; nomad-lambda takes charged currents"
            )
        self.frame = events.photon_frame(np.arange(len(events)))
        self.x, y = columns["x"], columns["y"]
        self.beam_helicity = columns["beamHelicity"]
        self.d_nn = 2 * (1 - y) / (1 + (1 - y) ** 2)
        self.d_l = y * (2 - y) / (1 + (1 - y) ** 2)

        spin = np.column_stack([columns[f"targetPol{axis}"] for axis in "XYZ"]).astype(float)
        beam = unit(into_frame(self.frame.lepton, self.frame.nucleon)[:, :3])
        least = _MIN_SHARE * length(spin)
        along = dot(spin, beam)
        self.helicity = np.where(np.abs(along) > least, -along, 0.0)
        sx, sy, _ = self.frame.components(out_of_frame(spatial(spin), self.frame.nucleon)).T
        self.spin_across = np.where(length(across(spin, beam)) > least, np.hypot(sx, sy), 0.0)
        self.phi_s = np.arctan2(sy, sx)

    def passes(self, cuts: EventCuts) -> Mask:
        columns = self._columns
        is_deep = self._is_usable & (columns["Q2"] > cuts.min_q2) & (columns["W"] > cuts.min_w)
        return is_deep & within(columns["x"], cuts.x) & within(columns["y"], cuts.y)
