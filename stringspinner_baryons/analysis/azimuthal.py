"""What the analyses of Collins and dihadron asymmetries share: their low-variance estimator."""

from __future__ import annotations

import numpy as np

from ..batch import Column
from ..kinematics import Floats, Indices, dot
from .base import Analysis
from .event_view import EventView


class AzimuthalAnalysis(Analysis):
    """An analysis of an azimuthal modulation that the quarks' transverse spin causes."""

    needs_model = True

    def cosine(
        self,
        events: EventView,
        event: Indices,
        angle: Floats,
        axis: Floats | None = None,
        *,
        order: int = 1,
        flips: tuple[bool, bool] | None = None,
    ) -> Floats:
        """Return cos(angle), or an estimator of the same spin effect with a smaller variance.

        Parameters
        ----------
        event
            The event of each angle.
        angle
            In DIS, `order` times a hadronic azimuth about the photon, plus any angle of the
            lepton's side. In e+e-, the sum of two azimuths about `axis`, or twice one.
        axis
            For e+e-: a direction near that of either quark, in the centre-of-mass frame.
        order
            For DIS: 0, 1, 2 or 3.
        flips
            For DIS: whether the quantity that is summed, this cosine times any spins, changes its
            sign with the beam's spin, and with the target's. Saying so lowers the variance.
        """
        plain = np.cos(angle)
        if self.options.counting or order == 0:
            return plain
        if events.has_turns:
            return (np.exp(1j * angle) * _mean_phase(events.turned_rates(event), order, flips)).real
        # Without a transverse momentum, only the spin of a transverse target modulates.
        if order != 1 or (flips is not None and not flips[1]):
            return plain
        mean = mean_over_turns(events, event, angle, axis)
        # Cuts can give the cosine a mean without any spin. Events are more common where W is
        # large, so a share 2 mean^2 of that would leak into the result.
        return mean - 2 * mean**2 * (plain - mean)


def _mean_phase(rates: Floats, order: int, flips: tuple[bool, bool] | None) -> Column:
    """Return the mean of exp(i order alpha) over rotations by alpha about the photon.

    If `flips` is given, the mean is also over the signs of the beam's and the target's spins.
    """
    beam, target = ([1, 0], [1, 0]) if flips is None else ([1, -1 if odd else 1] for odd in flips)
    signs, turns = np.outer(beam, target), rates.shape[-1]
    phases = np.exp(2j * np.pi * order * np.arange(turns) / turns)
    total = np.tensordot(rates.sum(axis=-1), np.abs(signs), 2)
    signed = np.tensordot(rates, signs, ((1, 2), (0, 1)))
    return signed @ phases / np.where(total > 0, total, np.inf)


def mean_over_turns(
    events: EventView, event: Indices, angle: Floats, axis: Floats | None
) -> Floats:
    """Return the mean of cos(angle) over all rotations of its event about the quarks' axis."""
    if axis is not None:
        quark, antiquark = (
            events.in_cm(events.entry(events.event_column(name))[event])[:, :3]
            for name in ("spinIndex1", "spinIndex2")
        )
        angle = np.where(dot(axis, quark - antiquark) < 0, -angle, angle)
    rho = events.modulation(event, 1 if axis is None else 2)
    return (rho.real * np.cos(angle) + rho.imag * np.sin(angle)) / 2
