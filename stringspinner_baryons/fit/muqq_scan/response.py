"""Binned Lambda polarisations as a function of muqq, with their Monte Carlo covariance.

The 5D0 propagator is quadratic in muqq. So for an event with n breaks into spin-1 diquarks, W and
W times a polarisation are polynomials of degree 2n in muqq and in its conjugate, divided by the
propagators' norms. Their values at a few more than (2n + 1)^2 nodes give them everywhere.
At a gluon kink the chain's kT can differ a little from the stored one, and they then interpolate.

That needs W without the Lambdas' own decay angles, which are therefore averaged over. It leaves
the mean of ``Particle_pol`` as it is, and makes the weights vary less.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...analysis.estimators.hyperons import HyperonAnalysis, Projections, projections
from ...analysis.event_view import LAMBDA, EventView
from ...analysis.reweight.reweighter import Reweighter
from ...batch import Batch, Column, join
from ...kernels.jit import entry
from ...kernels.spin.evaluation import evaluate
from ...kinematics import Floats, Indices, dot
from ...model.codes import AXIAL
from ...model.parameters import Parameters
from ...model.propagators import spectrum_polynomials

_PART_EVENTS = 20_000


class Prediction(NamedTuple):
    """The polarisation in each bin, their covariance, and each bin's effective events.

    `share` is the effective number of the events that depend on muqq, over that as generated.
    """

    values: Floats
    covariance: Floats
    effective: Floats
    share: float


class _Sums(NamedTuple):
    """The sum over events of the vector (weights, weights times spins), and of its products."""

    first: Floats
    second: Floats


def _basis(u: complex | Column, breaks: int) -> Floats:
    """Return the real polynomials of degree d in u and its conjugate, over (1 + |u|^2)^d.

    The degree is d = 2 * breaks.

    They span the spherical harmonics up to l = d on the Riemann sphere, and are bounded there.
    """
    degree, column = 2 * breaks, np.asarray(u, dtype=complex)[..., None]
    powers = np.arange(degree + 1)
    sizes = np.sqrt([math.comb(degree, power) for power in powers])
    state = sizes * column**powers / (1 + abs(column) ** 2) ** breaks
    products = state[..., :, None] * state[..., None, :].conj()
    return (products.real + products.imag).reshape(*column.shape[:-1], -1)


@cache
def _nodes(breaks: int) -> tuple[Column, Column]:
    """Return values of u on an even spiral over the sphere, and the inverse of the basis there."""
    count = (2 * breaks + 1) ** 2 + 2 * breaks  # The spare ones keep the inverse well conditioned.
    steps = np.arange(count) + 0.5
    nodes = np.sqrt(steps / (count - steps)) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * steps)
    return nodes, np.linalg.pinv(_basis(nodes, breaks))


def _norm(parameters: Parameters, kt2: Floats) -> Floats:
    """Return the denominator of W, given the kT^2 of each event's spin-1 breaks as a row."""
    constant, linear, square = spectrum_polynomials(parameters)[AXIAL]
    if parameters.model_spectrum:  # W then has the spectrum's factor, which cancels the rest
        return np.full(len(kt2), square ** -kt2.shape[1])
    return np.prod(constant / square + kt2 * (linear / square + kt2), axis=1)


def _is_axial(batch: Batch) -> Column:
    code = np.abs(batch.particles["breakId"])
    return (code > 1000) & (code % 10 == 3)


def _averaged_over_lambda_decays(parameters: Parameters) -> Parameters:
    channels = tuple(
        replace(channel, alpha=0.0) if channel.parent == LAMBDA else channel
        for channel in parameters.channels
    )
    return replace(parameters, channels=channels)


def bin_sums(
    event: Indices, cell: Indices, weights: Floats, spins: Floats, bins: int
) -> tuple[Floats, Floats]:
    """Return the `_Sums` of rows that are sorted by event. `spins` are weighted already."""
    first, second = np.zeros(2 * bins), np.zeros((2 * bins, 2 * bins))
    _add_bin_sums(event, cell, weights, spins, first, second)
    return first, second + second.T


@entry
def _add_bin_sums(
    event: Indices, cell: Indices, weights: Floats, spins: Floats, first: Floats, second: Floats
) -> None:
    start, bins = 0, len(first) // 2
    for i in range(len(event)):
        if event[i] != event[start]:
            start = i
        w, a = weights[event[i]], cell[i]
        first[a] += w
        first[bins + a] += spins[i]
        for j in range(start, i + 1):
            b, half = cell[j], 0.5 if i == j else 1.0
            second[a, b] += half * w * w
            second[a, bins + b] += half * w * spins[j]
            second[bins + a, b] += half * spins[i] * w
            second[bins + a, bins + b] += half * spins[i] * spins[j]


class _Part:
    """Events with the same number of spin-1 breaks."""

    def __init__(
        self, batch: Batch, rows: Projections, bins: int, made: Parameters, wanted: Parameters
    ) -> None:
        self._event, self._cell, self._bins, self._wanted = rows.event, rows.cell, bins, wanted
        self._kt2 = batch.particles["breakKT"][_is_axial(batch)].reshape(len(batch), -1) ** 2
        self.breaks = self._kt2.shape[1]
        self._unit = math.hypot(0.25, 0.6 * wanted.m_qq)  # about where the propagator changes
        exact = batch.events["weight"] * batch.events["residualWeight"]
        self.as_generated = np.array([exact.sum(), np.square(exact).sum()])
        generated, _ = evaluate(batch, made)
        scale = np.divide(exact, generated, out=np.zeros(len(batch)), where=generated > 0)

        def polynomials(mu_qq: complex) -> Floats:
            weight, pol = evaluate(batch, replace(wanted, mu_qq=mu_qq))
            weight = weight * scale * self._norms(mu_qq)
            return np.concatenate([weight, weight[rows.event] * dot(pol[rows.particle], rows.axis)])

        nodes, inverse = _nodes(self.breaks)
        self._coefficients = inverse @ [polynomials(complex(self._unit * u)) for u in nodes]

    def _norms(self, mu_qq: complex) -> Floats:
        bound = (1 + abs(mu_qq / self._unit) ** 2) ** (2 * self.breaks)
        return _norm(replace(self._wanted, mu_qq=mu_qq), self._kt2) / bound

    def _weights_and_spins(self, mu_qq: complex) -> tuple[Floats, Floats]:
        count, norms = len(self._kt2), self._norms(mu_qq)
        # Not a matrix product: starting its threads can cost more than all the rest.
        found = np.einsum("k,kn", _basis(mu_qq / self._unit, self.breaks), self._coefficients)
        return found[:count] / norms, found[count:] / norms[self._event]

    def residuals(self, mu_qq: complex, values: Floats, totals: Floats) -> Floats:
        """Return what each row adds to the error of its bin, given the bins' values and weights."""
        weights, spins = self._weights_and_spins(mu_qq)
        return (spins - values[self._cell] * weights[self._event]) / totals[self._cell]

    def covariance(self, residuals: Floats) -> Floats:
        unused = np.zeros(len(self._kt2))
        _, products = bin_sums(self._event, self._cell, unused, residuals, self._bins)
        return products[self._bins :, self._bins :]

    def sums(self, mu_qq: complex) -> tuple[_Sums, Floats]:
        """Return the binned sums, and the sums of the weights and of their squares."""
        weights, spins = self._weights_and_spins(mu_qq)
        sums = _Sums(*bin_sums(self._event, self._cell, weights, spins, self._bins))
        return sums, np.array([weights.sum(), np.square(weights).sum()])


class Response:
    """What an analysis would give for any muqq.

    Parameters
    ----------
    bin_of_cell
        For each of the analysis's cells, the bin that it goes to, or -1. Cells can share a bin.
    reweighter
        Has the parameters of the events, and the wanted values of all but muqq.

    Attributes
    ----------
    events, used, dependent
        The number of events read, of those with a hyperon in a bin, and of those among them that
        have a break into spin-1 diquarks.
    """

    def __init__(
        self,
        analysis: HyperonAnalysis,
        bin_of_cell: Indices,
        batches: Iterable[Batch],
        reweighter: Reweighter,
    ) -> None:
        self._analysis, self._bin_of_cell = analysis, bin_of_cell
        self._bins = bins = int(bin_of_cell.max()) + 1
        self._fixed = _Sums(np.zeros(2 * bins), np.zeros((2 * bins, 2 * bins)))
        self._parts: list[_Part] = []
        self._known: dict[complex, tuple[Prediction, Floats]] = {}
        self.events = self.used = self.dependent = 0
        made = _averaged_over_lambda_decays(reweighter.generated)
        wanted = _averaged_over_lambda_decays(reweighter.parameters)
        for batch in self._grouped(batches, reweighter):
            part = _Part(batch, self._rows(batch), bins, made, wanted)
            self.used += len(batch)
            if part.breaks:
                self._parts.append(part)
                self.dependent += len(batch)
            else:
                self._fixed = _Sums(*map(np.add, self._fixed, part.sums(wanted.mu_qq)[0]))

    def _rows(self, batch: Batch) -> Projections:
        events = EventView(batch, "annihilation")
        rows = self._analysis.projections(events)
        order = np.argsort(rows.event, kind="stable")
        bins = self._bin_of_cell[rows.cell[order]]
        return projections(events, rows.particle[order], bins, rows.axis[order])

    def _grouped(self, batches: Iterable[Batch], reweighter: Reweighter) -> Iterator[Batch]:
        """Yield the events that are used, in batches that suit a `_Part`."""
        waiting: dict[int, list[Batch]] = defaultdict(list)
        for batch in filter(len, batches):
            reweighter.check_record(batch)
            self.events += len(batch)
            batch = batch.select(np.isin(np.arange(len(batch)), self._rows(batch).event))
            breaks = np.add.reduceat(_is_axial(batch), batch.offsets[:-1])
            for number in np.unique(breaks):
                waiting[number].append(batch.select(breaks == number))
                if sum(map(len, waiting[number])) >= _PART_EVENTS:
                    yield join(waiting.pop(number))
        yield from map(join, waiting.values())

    def change_covariance(self, origin: complex) -> Callable[[complex], Floats]:
        """Return a function of muqq: the Monte Carlo covariance of the change from `origin`."""

        def residuals(mu_qq: complex) -> list[Floats]:
            values, totals = self(mu_qq).values, self._known[mu_qq][1]
            return [part.residuals(mu_qq, values, totals) for part in self._parts]

        at_origin = residuals(origin)

        def covariance(mu_qq: complex) -> Floats:
            changes = zip(self._parts, residuals(mu_qq), at_origin, strict=True)
            return np.sum([part.covariance(new - old) for part, new, old in changes], axis=0)

        return covariance

    def __call__(self, mu_qq: complex) -> Prediction:
        """Return the prediction at muqq.

        A bin without events has the value 0 and no effective events.
        """
        if mu_qq not in self._known:
            self._known[mu_qq] = self._evaluate(mu_qq)
        return self._known[mu_qq][0]

    def _evaluate(self, mu_qq: complex) -> tuple[Prediction, Floats]:
        """Return the prediction at muqq, and each bin's sum of weights."""
        sums, now, generated = self._fixed, np.zeros(2), np.zeros(2)
        for part in self._parts:
            own, totals = part.sums(mu_qq)
            sums = _Sums(*map(np.add, sums, own))
            now, generated = now + totals, generated + part.as_generated
        weight, spin = sums.first.reshape(2, self._bins)
        inverse = np.divide(1, weight, out=np.zeros(self._bins), where=weight != 0)
        values = spin * inverse
        slopes = np.hstack([np.diag(-values * inverse), np.diag(inverse)])
        effective = weight**2 / np.maximum(np.diag(sums.second)[: self._bins], 1e-300)
        share = (now[0] / generated[0]) ** 2 * generated[1] / now[1] if now[1] else 0.0
        return Prediction(values, slopes @ sums.second @ slopes.T, effective, float(share)), weight
