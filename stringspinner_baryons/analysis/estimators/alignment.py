"""A vector meson's helicity density matrix, from the direction of its two-body decay."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kinematics import Floats, Indices, azimuth, dot, into_frame, unit
from ..event_view import EventView

PHOTON = 22
RHO00, RE_RHO = r"$\rho_{00}$", r"Re$\,\rho_{1,-1}$"


class Decays(NamedTuple):
    """Mesons in the centre-of-mass frame, with numbers whose means are rho00 and Re rho(1,-1)."""

    event: Indices
    p: Floats
    rho00: Floats
    off_diagonal: Floats


def helicity_decays(events: EventView, kind: int, analyser: int, partner: int) -> Decays:
    """Return the mesons of this kind that decay to `analyser` and a pseudoscalar `partner`.

    With theta from the flight direction and phi from the plane of meson and beam, a pseudoscalar
    gives rho00 = (5 <cos^2 theta> - 1) / 2 and Re rho(1,-1) = -5/4 <sin^2 theta cos 2 phi>.
    A photon follows 1 - n.rho.n instead of n.rho.n, which halves and reverses the anisotropy.
    """
    found = events.hadrons(kind)
    daughter = events.daughter(found, analyser, partner)
    found, daughter = found[daughter >= 0], daughter[daughter >= 0]
    event, p = events.event_of(found), events.in_cm(found)
    direction, flight = unit(into_frame(events.in_cm(daughter), p)[:, :3]), unit(p[:, :3])
    cos2, phi = dot(direction, flight) ** 2, azimuth(direction, flight, events.beam[event])
    scale = -5.0 if analyser == PHOTON else 2.5
    off_diagonal = -scale / 2 * (1 - cos2) * np.cos(2 * phi)
    return Decays(event, p, 1 / 3 + scale * (cos2 - 1 / 3), off_diagonal)
