"""A batch as the analyses see it: particles by kind, their decays, and the collision's frame."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..batch import Batch, Column
from ..errors import SpinnerError
from ..kinematics import (
    METRIC,
    Floats,
    Indices,
    PhotonFrame,
    into_frame,
    length,
    mass,
    unit,
    wigner_rotate,
)
from .record_places import PLACE_BRANCHES, as_places, in_batch

if TYPE_CHECKING:
    from ..generator.processes.dis_stored import StoredSource
    from ..model.parameters import Parameters

Mask = NDArray[np.bool_]

PION, KAON, PROTON, LAMBDA, SIGMA0 = 211, 321, 2212, 3122, 3212
RHO = "modulation of order {}"
"""The name of an event column from which `EventView.modulation` takes its result, if it exists."""
TURNED = "rates when turned about the photon"
"""The same for `EventView.turned_rates`."""
_LONG_LIVED = (130, 310, 3122, 3222, 3112, 3312, 3322, 3334)
_CHARGED = (11, 13, PION, KAON, PROTON, 3222, 3112, 3312, 3334)
# Pythia's status codes: remnants, hadrons and decay products; and what leaves the hard process
# or a shower.
_PRODUCED_FROM = -62
_PRODUCED_EARLIER = (-22, -23, -33, -43, -44, -51, -52)


class EventView:
    """Some thousands of events, as `Analysis.entries` receives them.

    Events are numbered from 0, and the particles of all of them are numbered in one sequence.
    Methods take and return NumPy arrays of such numbers. Vectors are the rows of an array, and a
    four-vector is (px, py, pz, e) in GeV. A *kind* is a PDG code without its sign.

    Attributes
    ----------
    id : numpy.ndarray
        The PDG code of each particle.
    process : str
        ``"annihilation"``, ``"dis"``, ``"gun"``, the name of an added process, or ``"other"``.
    """

    def __init__(
        self,
        batch: Batch,
        process: str,
        model: Parameters | None = None,
        turns: StoredSource | None = None,
    ) -> None:
        self.batch, self.process, self._model, self._turns = batch, process, model, turns
        self.id = batch.particles["id"]
        self._thrusts: dict[bool, Floats] = {}
        self._modulations: dict[int, tuple[Mask, Column]] = {}

    def __len__(self) -> int:
        return len(self.batch)

    def event_column(self, name: str) -> Column:
        """Return a branch with one value per event. `Analysis.event_columns` must list it."""
        if name not in self.batch.events:
            raise SpinnerError(f"{name!r} was not read: add it to event_columns")
        if name in PLACE_BRANCHES:
            return as_places(self.batch.events[name], self.batch.offsets[:-1])
        return self.batch.events[name]

    def particle_column(self, name: str) -> Column:
        """Return the branch ``Particle_name``, which `Analysis.particle_columns` must list."""
        if name not in self.batch.particles:
            raise SpinnerError(f"{name!r} was not read: add it to particle_columns")
        return self.batch.particles[name]

    def event_of(self, particles: Indices) -> Indices:
        """Return the event that each particle belongs to."""
        return np.searchsorted(self.batch.offsets, in_batch(particles), side="right") - 1

    @cached_property
    def kind(self) -> Column:
        """The PDG codes without their sign."""
        return np.abs(self.id)

    @cached_property
    def is_final(self) -> Mask:
        """Whether each particle is in the final state."""
        return self.batch.particles["status"] > 0

    def entry(self, place: int | Column) -> Indices:
        """Return the particle at this place of each event's record."""
        return self.batch.offsets[:-1] + np.asarray(place)

    @cached_property
    def lepton(self) -> Indices:
        """Each event's scattered lepton, in deep inelastic scattering. It needs ``leptonIndex``."""
        return self.entry(self.event_column("leptonIndex"))

    def relative(self, particles: Indices, name: str) -> Indices:
        """Return each particle's ``mother1``, ``daughter1`` or the like.

        A particle without one gives its event's entry 0.
        """
        particles = in_batch(particles)
        return self.batch.offsets[self.event_of(particles)] + self.particle_column(name)[particles]

    def momentum(self, particles: Indices) -> Floats:
        """Return four-momenta in the lab.

        The energy is computed from the mass, since a file's rounded energy would spoil the mass of
        a fast particle.
        """
        rows = self._rows(particles, "px", "py", "pz", "m")
        rows[:, 3] = length(rows)
        return rows

    def polarisation(self, particles: Indices) -> Floats:
        """Return ``Particle_pol``, in the rest frame that a pure boost reaches from the lab."""
        return self._rows(particles, "polX", "polY", "polZ")

    def polarisation_in_cm(self, particles: Indices) -> Floats:
        """Return the polarisation in the rest frame that a pure boost reaches from `in_cm`."""
        lab = self.frame(particles) * METRIC
        return wigner_rotate(self.polarisation(particles), self.in_cm(particles), lab)

    def _rows(self, particles: Indices, *names: str) -> Floats:
        particles, rows = in_batch(particles), np.empty((len(particles), len(names)))
        for column, name in enumerate(names):
            rows[:, column] = self.particle_column(name)[particles]
        return rows

    def _among(self, kinds: tuple[int, ...]) -> Mask:
        found = self.kind == kinds[0]
        for kind in kinds[1:]:
            found |= self.kind == kind
        return found

    def _produced(self, found: Indices) -> Indices:
        columns = self.batch.particles
        keep = columns["status"][found] > 0
        gone = found[~keep]
        start, status = self.batch.offsets[self.event_of(gone)], columns["status"][gone]
        is_made = (status <= _PRODUCED_FROM) | (status[:, None] == _PRODUCED_EARLIER).any(axis=1)
        for name in ("daughter1", "daughter2"):
            is_made &= self.id[start + columns[name][gone]] != self.id[gone]
        keep[~keep] = is_made
        return found[keep]

    def produced(self, code: int) -> Indices:
        """Return the particles with this PDG code, decayed or not.

        Beams and earlier copies of a particle are left out.
        """
        return self._produced(np.flatnonzero(self.id == code))

    def hadrons(self, *kinds: int) -> Indices:
        """Return the particles and antiparticles of these kinds, chosen as by `produced`."""
        return self._produced(np.flatnonzero(self._among(kinds)))

    def final(self, *kinds: int) -> Indices:
        """Return the final particles and antiparticles of these kinds."""
        return np.flatnonzero(self._among(kinds) & self.is_final)

    def tracks(self, *kinds: int) -> Indices:
        """Return the final particles of these kinds, except daughters of a K0S, K0L or hyperon."""
        return self._from_primary_vertex(self.final(*kinds))

    def prompt(self, *kinds: int) -> Indices:
        """Return the same as `tracks`, and also those of these kinds that have decayed."""
        return self._from_primary_vertex(self.hadrons(*kinds))

    def _from_primary_vertex(self, found: Indices) -> Indices:
        return found[~np.isin(self.kind[self.relative(found, "mother1")], _LONG_LIVED)]

    def parent_kind(self, particles: Indices) -> Column:
        """Return the kind of each mother, looking past copies of the particle itself."""
        particles = in_batch(particles)
        mothers = self.relative(particles, "mother1")
        while (copied := self.id[mothers] == self.id[particles]).any():
            mothers[copied] = self.relative(mothers[copied], "mother1")
        return self.kind[mothers]

    def daughter(self, particles: Indices, kind: int, partner: int) -> Indices:
        """Return each particle's daughter of this kind, if its only other daughter is a `partner`.

        For any other decay the result is -1.
        """
        first, last = (self.relative(particles, name) for name in ("daughter1", "daughter2"))
        one, other = self.kind[first], self.kind[last]
        found = np.where((one == partner) & (other == kind), last, -1)
        found = np.where((one == kind) & (other == partner), first, found)
        return np.where(last == first + 1, found, -1)

    @cached_property
    def total(self) -> Floats:
        """The four-momentum of each collision in the lab."""
        return self.momentum(self.entry(0))

    @cached_property
    def energy(self) -> Floats:
        """The centre-of-mass energy of each collision."""
        return mass(self.total)

    @cached_property
    def _frame(self) -> Floats:
        """`total` without rounding noise, so that symmetric beams need no boost."""
        is_noise = np.abs(self.total) < 1e-9 * self.total[:, 3:]
        return np.where(is_noise, 0.0, self.total)

    def frame(self, particles: Indices) -> Floats:
        """Return the four-momentum of the collision that made each particle."""
        return self._frame[self.event_of(particles)]

    def in_cm(self, particles: Indices) -> Floats:
        """Return four-momenta in the centre-of-mass frame, reached by a pure boost."""
        return into_frame(self.momentum(particles), self.frame(particles))

    @cached_property
    def beam(self) -> Floats:
        """The electron's direction in the centre-of-mass frame; entry 1's if there is none."""
        return unit(self.in_cm(self.entry(np.where(self.id[self.entry(2)] == 11, 2, 1)))[:, :3])

    def photon_frame(self, events: Indices) -> PhotonFrame:
        """Return the beams and the virtual photon of these deep inelastic events."""
        start = self.batch.offsets[events]
        first, second, scattered = map(self.momentum, (start + 1, start + 2, self.lepton[events]))
        return PhotonFrame(first, second, self.id[start + 1], scattered)

    def thrust(self, events: Indices, charged_only: bool = False) -> Floats:
        """Return the final particles' thrust times its axis, in the centre-of-mass frame."""
        # This is imported late because it loads numba, which a run's summary does not need.
        from .estimators.thrust import thrust_vectors

        known = self._thrusts.setdefault(charged_only, np.full((len(self), 3), np.nan))
        new = np.flatnonzero(self.mask_of(events) & np.isnan(known[:, 0]))
        counted = self.is_final & self._among(_CHARGED) if charged_only else self.is_final
        px, py, pz, m = (self.batch.particles[name] for name in ("px", "py", "pz", "m"))
        offsets = self.batch.offsets
        known[new] = thrust_vectors(offsets, counted, px, py, pz, m, new, self._frame[new])
        return known[events]

    def modulation(self, events: Indices, order: int) -> Column:
        """Return the complex amplitude with which W changes as the hadrons are rotated.

        `estimators.orientations` defines it.
        """
        from .estimators.orientations import modulation

        if self._model is None:
            raise SpinnerError("these events come without their model, and can only be counted")
        model = self._model
        return self._contracted(RHO, order, events, lambda batch: modulation(batch, model, order))

    @property
    def has_turns(self) -> bool:
        """Whether the quark has a transverse momentum, which `turned_rates` needs."""
        return self._turns is not None

    def turned_rates(self, events: Indices) -> Floats:
        """Return the rates for each rotation about the photon and each sign of the spins.

        `StoredSource.turned` defines them.
        """
        from .estimators.orientations import evaluate_with_turns

        model, turns = self._model, self._turns
        assert model is not None and turns is not None
        return self._contracted(
            TURNED, 1, events, lambda b: evaluate_with_turns(b, model, turns)[2]
        )

    def _contracted(
        self, column: str, order: int, events: Indices, compute: Callable[[Batch], Column]
    ) -> Column:
        """Return values that need the spin contraction, which is done at most once per event.

        If the batch has them as a column, that is used.
        """
        if column.format(order) in self.batch.events:
            return self.batch.events[column.format(order)][events]
        is_known, known = self._modulations.get(order, (np.zeros(len(self), bool), None))
        is_new = self.mask_of(events) & ~is_known
        if known is None or is_new.any():
            new = compute(self.batch if is_new.all() else self.batch.select(is_new))
            if known is None:
                known = np.zeros((len(self), *new.shape[1:]), new.dtype)
            known[is_new] = new
            self._modulations[order] = is_known | is_new, known
        return known[events]

    @property
    def modulation_order(self) -> int | None:
        """An order that `modulation` has been asked for, if any; 1 after `turned_rates`."""
        return next(iter(self._modulations), None)

    def share_with(self, view: EventView, keep: Mask) -> EventView:
        """Return `view`, of these events where `keep` holds, with the thrusts known here."""
        view._thrusts = {kind: known[keep] for kind, known in self._thrusts.items()}
        return view

    def mask_of(self, events: Indices) -> Mask:
        """Return for each event of the batch whether it is among `events`."""
        return np.bincount(events, minlength=len(self)) > 0


def pairs(first: Indices, second: Indices) -> tuple[Indices, Indices]:
    """Return all i and j with ``first[i] == second[j]``.

    Both hold event numbers, and `second` is sorted.
    """
    start = np.searchsorted(second, first)
    counts = np.searchsorted(second, first, side="right") - start
    i = np.repeat(np.arange(len(first)), counts)
    return i, np.arange(len(i)) + (start - np.cumsum(counts) + counts)[i]
