"""What the analyses of Lambda polarisation share: two ways to read a hyperon's spin."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from ...batch import Column
from ...errors import SpinnerError
from ...kinematics import Floats, Indices, dot, into_frame, unit, wigner_rotate
from ...model.channels import CHANNELS
from ..base import Analysis, Entries
from ..event_view import LAMBDA, PION, PROTON, EventView

HYPERONS = ("Lambda", "anti-Lambda")
PDG_ALPHA = next(one.alpha for one in CHANNELS if one.name == "Lambda_p_pi" and one.alpha)


class Projections(NamedTuple):
    """Hyperons with the axes along which their spin is taken, one row for each use.

    A cell's value is sum(w * spin . axis) / sum(w * norm).

    Attributes
    ----------
    event, particle
        Indices into the batch's event columns and flat particle columns.
    cell
        The table and bin, as in `Entries`.
    axis
        Shape (n, 3), in the frame of ``Particle_pol``.
    norm
        1 for a polarisation.
    """

    event: Indices
    particle: Indices
    cell: Indices
    axis: Floats
    norm: Floats


def projections(
    events: EventView, particle: Indices, cell: Indices, axis: Floats, norm: Column | float = 1.0
) -> Projections:
    """Return the `Projections` of these hyperons, without those whose cell is -1."""
    inside = cell >= 0
    particle, norms = particle[inside], np.broadcast_to(norm, len(cell))[inside]
    return Projections(events.event_of(particle), particle, cell[inside], axis[inside], norms)


class HyperonAnalysis(Analysis):
    """An analysis of Lambda and anti-Lambda spins."""

    particle_columns: ClassVar[tuple[str, ...]] = ("polX", "polY", "polZ", "hasSpin")
    decays: ClassVar[int] = 1
    """How many decays an experiment analyses for one entry."""

    def project(self, events: EventView) -> Iterator[Projections]:
        raise NotImplementedError

    def projections(self, events: EventView) -> Projections:
        """Return all that `project` yields, joined.

        The rows hold for any weights and polarisations.
        """
        return Projections(*map(np.concatenate, zip(*self.project(events), strict=True)))

    def entries(self, events: EventView) -> Iterator[Entries]:
        rows = self.projections(events)
        used, row_of = np.unique(rows.particle, return_inverse=True)
        self.count(events, used)
        spin = dot(self.spin(events, used)[row_of], rows.axis)
        yield Entries(rows.event, rows.cell, np.column_stack([rows.norm, spin]))

    def hyperons(self, events: EventView) -> Indices:
        """Return the Lambdas and anti-Lambdas whose spin can be read."""
        found = events.hadrons(LAMBDA)
        if self.options.polarisation == "decay":
            return self.decayed(events, found)
        return found

    def decayed(self, events: EventView, hyperons: Indices) -> Indices:
        """Return those of the hyperons that decay to p pi."""
        self.counters["undecayed"] += int(events.is_final[hyperons].sum())
        return hyperons[events.daughter(hyperons, PROTON, PION) >= 0]

    def spin(self, events: EventView, hyperons: Indices) -> Floats:
        """Return a vector for each hyperon whose mean is the polarisation.

        It is in the frame of ``Particle_pol``.
        """
        if self.options.polarisation == "decay":
            return self.spin_from_decay(events, hyperons)
        return events.polarisation(hyperons)

    def spin_from_decay(self, events: EventView, hyperons: Indices) -> Floats:
        """Return 3 n / alpha, with n along the proton. The anti-Lambda decays with -alpha."""
        alpha = PDG_ALPHA if self.options.alpha is None else self.options.alpha
        if alpha == 0:
            raise SpinnerError("these events have alpha(Lambda_p_pi) = 0: decays show no spin")
        proton = events.momentum(events.daughter(hyperons, PROTON, PION))
        direction = unit(into_frame(proton, events.momentum(hyperons))[:, :3])
        return 3 / alpha * np.sign(events.id[hyperons])[:, None] * direction

    def correlations(
        self, events: EventView, one: Indices, two: Indices, basis: Sequence[Floats], frame: Floats
    ) -> Floats:
        """Return for each pair of decayed hyperons a matrix whose mean is C_ij.

        The shape is (3, 3, pairs).

        `basis` holds three axes, in the rest frames that a pure boost reaches from `frame`.
        ``Particle_pol`` of one hyperon knows how the other decayed. Its product with the other's
        decay direction gives C; the product of the two stored polarisations does not.
        """

        def components(hyperons: Indices) -> tuple[Floats, Floats]:
            p = events.momentum(hyperons)
            axes = np.stack([wigner_rotate(axis, p, frame) for axis in basis])
            spins = self.spin(events, hyperons), self.spin_from_decay(events, hyperons)
            chosen, decay = (np.einsum("anx,nx->an", axes, spin) for spin in spins)
            return chosen, decay

        self.count(events, np.union1d(one, two))
        (spin1, decay1), (spin2, decay2) = components(one), components(two)
        return (spin1[:, None] * decay2[None] + decay1[:, None] * spin2[None]) / 2

    def count(self, events: EventView, hyperons: Indices) -> None:
        self.counters["hyperons"] += len(hyperons)
        self.counters["no spin"] += int(np.sum(events.particle_column("hasSpin")[hyperons] == 0))

    def notes(self) -> list[str]:
        notes = []
        if lost := self.counters["no spin"]:
            notes.append(
                f"{lost} of the {self.counters['hyperons']} hyperons used have an ancestor that "
                "the model does not cover; they are kept in the means."
            )
        if undecayed := self.counters["undecayed"]:
            notes.append(f"{undecayed} undecayed hyperons are left out where a decay is needed.")
        return notes
