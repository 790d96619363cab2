"""The Collins correlation of hadrons in the two jets of e+e- events, with Belle's selection."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...batch import Column
from ...kinematics import Floats, Indices, across, azimuth, dot, length, minkowski, unit
from ...measurements.measurement import Measurement
from ..azimuthal import AzimuthalAnalysis
from ..base import Entries
from ..binned_tables import Layout, Slice, bin_of, slices
from ..comparison.recognised_tables import Published
from ..estimators.weighted_sums import Estimator
from ..event_view import KAON, PION, EventView, Mask, pairs
from ..sidis.dis_analysis import within
from ..table_grid import TableGrid
from . import B_FACTORY

Z_EDGES = (0.2, 0.3, 0.5, 0.7, 1.0)
MIN_THRUST = 0.8
MAX_QT = 3.5  # GeV
SPECIES = {"pipi": r"$\pi\pi$", "piK": r"$\pi K$", "KK": "$KK$"}
METHODS = {"A0": "A_0", "A12": "A_{12}"}


class Selection(NamedTuple):
    """An experiment's cuts on hadrons and on the thrust axis. The defaults are Belle's.

    `lab_beta` is the collision's velocity along the electron in the experiment's lab, and
    `lab_cos` the range of cos(theta) in which a hadron is seen there.
    """

    z: tuple[float, float] = (Z_EDGES[0], Z_EDGES[-1])
    max_cos_thrust: float = 0.75
    min_cos_to_axis: float = 0.0
    lab_beta: float = (8.0 - 3.5) / (8.0 + 3.5)
    lab_cos: tuple[float, float] = (-0.6, 0.9)

    def accepts(self, tracks: Tracks, beam: Floats) -> Mask:
        p, e = tracks.p[:, :3], tracks.p[:, 3]
        along = (dot(p, beam) + self.lab_beta * e) / np.sqrt(1 - self.lab_beta**2)
        is_seen = within(along / np.hypot(along, length(across(p, beam))), self.lab_cos)
        is_in_jet = np.abs(dot(unit(p), tracks.jet)) >= self.min_cos_to_axis
        return is_seen & is_in_jet & within(tracks.z, self.z)


BELLE = Selection()


def _unlike_over_like(sums: NDArray[Any]) -> NDArray[Any]:
    """Return the cosine coefficient of the ratio of two normalised distributions.

    If they are (1 + A c) times the same acceptance, their means of c differ by the difference in A
    times the variance of c, which is 1/2 for a full acceptance.
    """
    unlike, like, cos_unlike, cos_like, squares = sums[:5]
    count = unlike + like
    variance = squares / count - ((cos_unlike + cos_like) / count) ** 2
    return (cos_unlike / unlike - cos_like / like) / variance


def _unlike_over_all(sums: NDArray[Any]) -> NDArray[Any]:
    return _unlike_over_like(sums) * sums[1] / (sums[0] + sums[1])


RATIOS = {
    "UL": Estimator(_unlike_over_like, (0, 1), 5),
    "UC": Estimator(_unlike_over_all, (0, 1), 5),
}


@dataclass
class Tracks:
    """Hadrons in the centre-of-mass frame, and their events' thrust axes."""

    event: Indices
    id: Indices
    p: Floats
    z: Floats
    jet: Floats

    def __getitem__(self, keep: Mask | Indices) -> Tracks:
        return Tracks(*(column[keep] for column in vars(self).values()))

    @property
    def is_forward(self) -> Mask:
        return dot(self.p[:, :3], self.jet) > 0


def two_jet_tracks(
    events: EventView,
    found: Indices,
    min_z: float,
    at_least: int,
    max_cos: float = BELLE.max_cos_thrust,
) -> Tracks:
    """Return those of `found` above `min_z`, in central two-jet events with `at_least` of them."""
    event, p = events.event_of(found), events.in_cm(found)
    z = 2 * p[:, 3] / events.energy[event]
    keep = np.flatnonzero(z > min_z)
    keep = keep[np.bincount(event[keep])[event[keep]] >= at_least]
    thrust = events.thrust(event[keep])
    tracks = Tracks(event[keep], events.id[found[keep]], p[keep], z[keep], unit(thrust))
    is_central = np.abs(dot(tracks.jet, events.beam[tracks.event])) < max_cos
    return tracks[(length(thrust) > MIN_THRUST) & is_central]


def photon_qt(p1: Floats, p2: Floats, energy: Floats) -> Floats:
    """Return the photon's transverse momentum in the rest frame of two hadrons.

    Their momenta are given in the centre-of-mass frame.

    The photon is split into a part in the hadrons' plane of spacetime and the rest.
    """
    m1, m2, product = minkowski(p1, p1), minkowski(p2, p2), minkowski(p1, p2)
    e1, e2 = p1[:, 3], p2[:, 3]
    in_plane = (2 * product * e1 * e2 - m2 * e1**2 - m1 * e2**2) / (product**2 - m1 * m2)
    return energy * np.sqrt(np.maximum(in_plane - 1, 0))


class DoubleRatios(AzimuthalAnalysis):
    """Collins asymmetries of hadron pairs, in tables called ``variable/A0UL/pipi/...``."""

    process = "annihilation"
    energies = B_FACTORY
    event_columns = ("quarkId",)
    uses_tracks = True
    selection: ClassVar[Selection] = BELLE

    def hadron_pairs(self, events: EventView, *kinds: int) -> tuple[Tracks, Tracks]:
        """Return the pairs in opposite hemispheres of light-quark events, each in both orders."""
        found, cuts = events.tracks(*kinds), self.selection
        found = found[events.event_column("quarkId")[events.event_of(found)] <= 3]
        tracks = two_jet_tracks(events, found, cuts.z[0], 2, cuts.max_cos_thrust)
        tracks = tracks[cuts.accepts(tracks, events.beam[tracks.event])]
        i, j = pairs(tracks.event, tracks.event)
        side = tracks.is_forward
        i, j = i[side[i] != side[j]], j[side[i] != side[j]]
        keep = photon_qt(tracks.p[i], tracks.p[j], events.energy[tracks.event[i]]) < MAX_QT
        return tracks[i[keep]], tracks[j[keep]]

    @staticmethod
    def kaons(one: Tracks, two: Tracks) -> Indices:
        """Return the number of kaons in each pair, which is its place in `SPECIES`."""
        return np.sum(np.abs([one.id, two.id]) == KAON, axis=0)

    def terms(
        self, events: EventView, one: Tracks, two: Tracks, method: str
    ) -> tuple[Column | float, ...]:
        """Return what pairs add to the sums of the `RATIOS`, for one of the `METHODS`."""
        p1, p2, beam = one.p[:, :3], two.p[:, :3], events.beam[one.event]
        if method == "A0":
            axis = unit(p2)
            angle = 2 * azimuth(p1, axis, beam)
        else:
            axis = one.jet
            angle = azimuth(p1, axis, beam) + azimuth(p2, axis, beam)
        c, like = self.cosine(events, one.event, angle, axis), (one.id > 0) == (two.id > 0)
        mean_square = c**2 if self.options.counting else 0.5
        return ~like, like, np.where(like, 0.0, c), np.where(like, c, 0.0), mean_square

    def projection(self, table: str) -> tuple[str, str]:
        variable, kind, species, *_ = table.split("/")
        return species, f"{variable}/{kind}"


def _by_z(method: str, ratio: str, species: str, z1: Slice) -> Layout:
    return Layout(
        f"z2/{method}{ratio}/{species}/{z1.name}",
        Z_EDGES,
        f"${METHODS[method]}$",
        figure=species,
        panel=f"{SPECIES[species]}, {z1.label}",
        series=ratio,
        estimator=RATIOS[ratio],
    )


class BelleCollins(DoubleRatios):
    """A0 and A12 of hadron pairs in opposite hemispheres of light-quark events.

    Each pair enters in both orders, so the tables are symmetric where the observable is. In a
    pion-kaon pair the pion is hadron 1.
    """

    name = "belle-collins"
    title = "Collins asymmetries in e+e- (Belle)"

    def book(self) -> None:
        z_slices = slices("z1", Z_EDGES)
        self.by_z = {
            (method, ratio): TableGrid(
                self, partial(_by_z, method, ratio), species=SPECIES, z1=z_slices
            )
            for method in METHODS
            for ratio in RATIOS
        }

    def entries(self, events: EventView) -> Iterator[Entries]:
        one, two = self.hadron_pairs(events, PION, KAON)
        keep = np.abs(one.id) <= np.abs(two.id)
        one, two = one[keep], two[keep]
        terms = {method: self.terms(events, one, two, method) for method in METHODS}
        species, z1 = self.kaons(one, two), bin_of(one.z, Z_EDGES)
        for (method, _), grid in self.by_z.items():
            yield grid.entries(one.event, two.z, *terms[method], species=species, z1=z1)

    def recognise(self, data: Measurement) -> Published | None:
        about = data.qualifiers
        jam = re.fullmatch(r"A(UL|UC)-0-PT-INT", about.get("obs", ""))
        if jam and [about.get(k) for k in ("col", "hadron1", "hadron2")] == ["belle", "pi", "pi"]:
            return Published(f"z2/A0{jam[1]}/pipi", "percent")
        return None
