"""The functions that users call as ``sidis.z``, ``sidis.pT``, ``sidis.xF`` and ``sidis.phi_h``."""

from __future__ import annotations

import awkward as ak
import numpy as np

from ...errors import SpinnerError
from ...kinematics import Floats, PhotonFrame, mass, minkowski

__all__ = ["pT", "phi_h", "xF", "z"]


def z(events: ak.Array, hadrons: ak.Array | None = None) -> ak.Array:
    """Return P.p / P.q, the share of the photon's energy in the nucleon's rest frame."""
    frame = _frame(events)
    scale = minkowski(frame.nucleon, frame.photon)
    return _product(events, hadrons, frame.nucleon / scale[:, None])


def pT(events: ak.Array, hadrons: ak.Array | None = None) -> ak.Array:
    """Return the momentum across the virtual photon, in GeV, with photon and nucleon collinear."""
    frame = _frame(events)
    return np.hypot(_product(events, hadrons, frame.x), _product(events, hadrons, frame.y))


def xF(events: ak.Array, hadrons: ak.Array | None = None) -> ak.Array:
    """Return 2 p_L / W in the photon-nucleon centre-of-mass frame, positive along the photon."""
    frame = _frame(events)
    return _product(events, hadrons, -2 * frame.z / mass(frame.total)[:, None])


def phi_h(events: ak.Array, hadrons: ak.Array | None = None) -> ak.Array:
    """Return the azimuth in the Trento convention, from -pi to pi.

    It is right-handed about the virtual photon, and 0 on the scattered lepton's side.
    """
    frame = _frame(events)
    return np.arctan2(_product(events, hadrons, -frame.y), _product(events, hadrons, -frame.x))


def _frame(events: ak.Array) -> PhotonFrame:
    if not isinstance(events, ak.Array) or events.ndim != 1:
        raise SpinnerError("expected an array of events; for a single one use events[i : i + 1]")
    if "leptonIndex" not in events.fields:
        raise SpinnerError(
            "these events have no leptonIndex: they are not deep inelastic scattering"
        )
    particles, index = events.Particle, ak.to_numpy(events.leptonIndex)
    rows = np.arange(len(events))

    def momentum(place: int | np.ndarray) -> Floats:
        columns = [ak.to_numpy(particles[name][rows, place]) for name in ("px", "py", "pz", "e")]
        return np.column_stack(columns).astype(float)

    if not len(events):
        none = np.empty((0, 4))
        return PhotonFrame(none, none, rows, none)
    first_id = ak.to_numpy(particles["id"][:, 1])
    return PhotonFrame(momentum(1), momentum(2), first_id, momentum(index))


def _product(events: ak.Array, hadrons: ak.Array | None, a: Floats) -> ak.Array:
    """Return the Minkowski product of each hadron with its event's row of `a`."""
    p = events.Particle if hadrons is None else hadrons
    if len(p) != len(events):
        raise SpinnerError(f"hadrons of {len(p)} events were given with {len(events)} events")
    ax, ay, az, at = (ak.Array(np.ascontiguousarray(column)) for column in a.T)
    return p.e * at - p.px * ax - p.py * ay - p.pz * az
