"""What the analyses of deep inelastic scattering share: event cuts, spins and their factors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...batch import Column
from ...errors import SpinnerError
from ...kinematics import (
    Floats,
    across,
    dot,
    into_frame,
    length,
    minkowski,
    out_of_frame,
    spatial,
    unit,
)
from ..azimuthal import AzimuthalAnalysis
from ..event_view import PROTON, EventView, Mask
from .cuts import Cut

DIS_COLUMNS = (
    *("x", "Q2", "y", "W", "leptonIndex", "beamHelicity"),
    *("targetPolX", "targetPolY", "targetPolZ"),
)
# The share of the target's polarisation that must lie across, or along, the beam for it to count
# as such. It is well above what a collider's crossing angle gives.
_MIN_SHARE = 0.1
# A smaller batch may lack a neutral current, or one sign of a spin, by chance. It is not refused.
MIN_EVENTS_TO_CHECK = 50
_NUCLEONS = {"neutrons": 2112, "protons": PROTON}


@dataclass(frozen=True)
class EventCuts:
    """Cuts on deep inelastic events, with Q2 in GeV^2 and W in GeV. The limits are excluded."""

    min_w: float = 2.0
    y: tuple[float, float] = (0.0, 0.95)
    x: tuple[float, float] = (0.0, 1.0)
    min_q2: float = 1.0

    def as_cuts(self) -> tuple[Cut, ...]:
        return Cut("Q2", self.min_q2), Cut("W", self.min_w), Cut("x", *self.x), Cut("y", *self.y)


def within(values: Floats, bounds: tuple[float, float]) -> Mask:
    """Return whether each value lies strictly between the bounds."""
    return (values > bounds[0]) & (values < bounds[1])


def lepton_codes(events: EventView) -> tuple[Column, Column]:
    """Return the PDG codes of each event's lepton, before and after.

    They differ in a charged current.
    """
    first, second = (events.id[events.entry(place)] for place in (1, 2))
    after = events.id[events.lepton]
    return np.where(np.abs(first) < 20, first, second), after


class DisAnalysis(AzimuthalAnalysis):
    """An analysis of the hadrons of deep inelastic events, perhaps for one kind of target."""

    process = "dis"
    event_columns = DIS_COLUMNS
    uses_tracks = True
    nucleons: ClassVar[tuple[str, ...]] = ()
    """Those of the experiment's target, in alphabetical order; empty for any."""

    def count_nucleons(self, events: EventView) -> None:
        beams = events.kind[[events.entry(1), events.entry(2)]]
        for name, kind in _NUCLEONS.items():
            self.counters[name] += int(np.sum(beams == kind))

    def notes(self) -> list[str]:
        notes = super().notes()
        found = " and ".join(name for name in _NUCLEONS if self.counters[name])
        wanted = " and ".join(self.nucleons)
        if wanted and found != wanted:
            notes.append(
                f"These events are on {found}, and the experiment's data are for {wanted}."
            )
        return notes


class DisKinematics:
    """The lepton side and the spins of each event, and the factors of photon exchange.

    Only the neutral current of a charged lepton `passes` cuts. On a nucleus, the kinematics are the
    struck nucleon's and the spin is the nucleus's, so that asymmetries are diluted as an experiment
    finds them.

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
    epsilon
        The ratio of longitudinal to transverse photon flux. For a massless nucleon it is `d_nn`.
    """

    def __init__(self, events: EventView, needs_neutral_current: bool = True) -> None:
        columns = self._columns = events.batch.events
        before, after = lepton_codes(events)
        self.is_neutral_current = (before == after) & (before % 2 == 1)
        can_check = len(events) >= MIN_EVENTS_TO_CHECK
        if needs_neutral_current and can_check and not self.is_neutral_current.any():
            raise SpinnerError(
                "this analysis is for the neutral current of charged leptons, and these events "
                "have none; nomad-lambda and the unpolarised sidis-moments take any lepton"
            )
        self.frame = events.photon_frame(np.arange(len(events)))
        self.x, y = columns["x"], columns["y"]
        self.beam_helicity = columns["beamHelicity"]
        self.d_nn = 2 * (1 - y) / (1 + (1 - y) ** 2)
        self.d_l = y * (2 - y) / (1 + (1 - y) ** 2)
        mass_term = minkowski(self.frame.nucleon, self.frame.nucleon) * (self.x * y) ** 2
        mass_term /= columns["Q2"]  # This is gamma^2 y^2 / 4.
        self.epsilon = np.maximum(1 - y - mass_term, 0) / (1 - y + y**2 / 2 + mass_term)

        spin = np.column_stack([columns[f"targetPol{axis}"] for axis in "XYZ"]).astype(float)
        beam = unit(into_frame(self.frame.lepton, self.frame.nucleon)[:, :3])
        least = _MIN_SHARE * length(spin)
        along = dot(spin, beam)
        self.helicity = np.where(np.abs(along) > least, -along, 0.0)
        sx, sy, _ = self.frame.components(out_of_frame(spatial(spin), self.frame.nucleon)).T
        self.spin_across = np.where(length(across(spin, beam)) > least, np.hypot(sx, sy), 0.0)
        self.phi_s = np.arctan2(sy, sx)

    def passes(self, cuts: EventCuts) -> Mask:
        """Return whether each event has a neutral current and passes the cuts."""
        columns = self._columns
        is_deep = (columns["Q2"] > cuts.min_q2) & (columns["W"] > cuts.min_w)
        is_inside = within(columns["x"], cuts.x) & within(columns["y"], cuts.y)
        return self.is_neutral_current & is_deep & is_inside
