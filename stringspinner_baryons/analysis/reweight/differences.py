"""An analysis's tables at a few parameter values about a centre, from one reading of a sample.

Contractions are what costs, so as few are made as will do:

- only events that enter one of the tables are reweighted;
- the centre takes all of those, and the changes from it only the first `slope_events`;
- an event that one step along an axis leaves unchanged is left out of that axis's other points;
- the mixed differences of two axes, which matter least, take a quarter of what remains.

Events are dealt into blocks, and each value is also given without each block, as a jackknife.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...batch import Batch, full_weight, join
from ...io.metadata import RunInfo
from ...kinematics import Floats, Indices
from ...user_files import explained
from ..base import Analysis, Entries
from ..event_files import read_sample
from ..event_view import EventView, Mask
from .parameter_points import Values, Variation
from .reweighter import NUCLEON

BLOCKS = 50
_PART_EVENTS = 20_000
_MIXED_EVERY = 4
_UNCHANGED = 1e-9


class Stencil(NamedTuple):
    """A centre, and for each axis two changes that are added to it.

    The points are the centre, both changes of each axis in turn, and, if `is_mixed`, the first
    changes of each pair of axes together.
    """

    centre: Values
    axes: Sequence[tuple[Values, Values]] = ()
    is_mixed: bool = False

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.axes)), 2)) if self.is_mixed else []

    @property
    def points(self) -> list[dict[str, float]]:
        changes: list[list[Values]] = [[], *([change] for axis in self.axes for change in axis)]
        changes += [[self.axes[i][0], self.axes[j][0]] for i, j in self.pairs]
        return [
            {name: x + sum(one.get(name, 0.0) for one in some) for name, x in self.centre.items()}
            for some in changes
        ]


class Differences(NamedTuple):
    """What `differences` finds. The bins are those of the tables, one after another.

    Attributes
    ----------
    values
        Shape (points, 1 + BLOCKS, bins): from all events, and then without each block.
    errors
        The Monte Carlo errors at the centre; NaN where there are too few events.
    share
        The effective number of the events at the centre, over that as generated.
    """

    values: Floats
    errors: Floats
    share: float


def jackknife(values: Floats) -> Floats:
    """Return deviations whose squares sum to the variance.

    The first axis of `values` has the length 1 + BLOCKS.
    """
    return (values[1:] - values[1:].mean(axis=0)) * np.sqrt(1 - 1 / BLOCKS)


def differences(
    analysis: Analysis,
    tables: Sequence[str],
    paths: Sequence[Path],
    info: RunInfo,
    stencil: Stencil,
    slope_events: int = sys.maxsize,
    events: int | None = None,
) -> Differences:
    """Some tables of a booked analysis, which is left as it is, from the first `events` events.

    An empty stencil takes the events as they are, also those that could not be reweighted.
    """
    variations, columns = [], analysis.columns
    if stencil.centre or (analysis.needs_model and not analysis.options.counting):
        variations = [Variation(info, point, paths[0]) for point in stencil.points]
        columns += variations[0].columns
    sums = _Sums(analysis, tables, info.process, stencil, variations)
    batches = read_sample(paths, columns, info, events)
    for part in _parts(map(sums.selected, filter(len, batches))):
        sums.add(part, slope_events - sums.sloped)
    return sums.result(info.cross_section)


def _parts(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Yield the events in batches so large that setting up each point's model costs little."""
    waiting: list[Batch] = []
    for batch in filter(len, batches):
        waiting.append(batch)
        if sum(map(len, waiting)) >= _PART_EVENTS:
            yield join(waiting)
            waiting = []
    if waiting:
        yield join(waiting)


def _entries_of(analysis: Analysis) -> Callable[[EventView], Entries]:
    return explained(analysis.all_entries, analysis.source_file)


def _has_changed(old: Batch, new: Batch) -> Mask:
    moved = sum(np.abs(new.particles[k] - old.particles[k]) for k in ("polX", "polY", "polZ"))
    is_reweighted = ~np.isclose(new.events["weight"], old.events["weight"], _UNCHANGED, 0)
    return is_reweighted | (np.add.reduceat(moved, old.offsets[:-1]) > _UNCHANGED)


def _nucleon_of(variation: Variation) -> list[float]:
    """Return the values of the only parameters that can change the quark's state."""
    return [variation.values[name] for name in NUCLEON]


def _quark_states(variation: Variation, prepared: Batch) -> Floats:
    """Return for each event the factor on its weight and the struck quark's spin."""
    batch, factor = variation.nucleon(prepared)
    spin = (batch.events[f"spin_{axis}0"] for axis in "xyz")
    return np.column_stack([np.broadcast_to(factor, len(batch)), *spin])


class _Sums:
    """By point, block, bin and term: the sums at the centre, and their differences elsewhere.

    A last bin holds the sum of the weights, which spectra are divided by.
    """

    def __init__(
        self,
        analysis: Analysis,
        tables: Sequence[str],
        process: str,
        stencil: Stencil,
        variations: Sequence[Variation],
    ) -> None:
        edges = {name: layout.edges for name, layout in analysis.layouts.items()}
        self._analysis = analysis.booked(analysis.options, edges)
        # Counting finds the same entries without any contraction.
        quick = replace(
            analysis.options, counting=analysis.options.counting or analysis.needs_model
        )
        self._selector = analysis.booked(quick, edges)
        self._tables, self._process = tables, process
        self._stencil, self._variations = stencil, variations
        self._has_spectra = any(analysis.layouts[name].estimator is None for name in tables)

        cells, terms = analysis.moments.sums.shape
        counts = filter(None, (analysis.layouts[name].per for name in tables))
        needed = dict.fromkeys([*tables, *counts])
        wanted = np.concatenate([np.arange(cells)[analysis.cells[name]] for name in needed])
        self._bin_of = np.full(cells + 1, -1)  # the last is for cell -1
        self._bin_of[wanted] = np.arange(len(wanted))
        self._sums = np.zeros((len(stencil.points), BLOCKS, len(wanted) + 1, terms))
        self._generated = np.zeros(2)  # the sums of weights and of their squares
        self.used = self.sloped = self._mixed = 0

    def selected(self, batch: Batch) -> Batch:
        if self._has_spectra:
            return batch
        view = EventView(batch, self._process)
        found = _entries_of(self._selector)(view)
        return batch.select(view.mask_of(found.event[self._bin_of[found.cell] >= 0]))

    def add(self, batch: Batch, slope_events: int) -> None:
        """Add selected events, and take the differences from up to so many of them."""
        sloped = min(slope_events, len(batch)) if self._stencil.axes else 0
        weights = full_weight(batch)
        self._generated += weights.sum(), weights @ weights
        if not self._variations:
            self._add_centre(EventView(batch, self._process))
            return
        centre = self._variations[0]
        if sloped:
            prepared = centre.prepare(batch.cut(0, sloped))
            self._add_differences(prepared, *self._add_centre(centre.view(centre.apply(prepared))))
        if sloped < len(batch):
            self._add_centre(centre.view(centre(batch.cut(sloped, len(batch)))))

    def _add_centre(self, view: EventView) -> tuple[EventView, Entries]:
        batch, found = view.batch, _entries_of(self._analysis)(view)
        self._analysis.moments.fill(*found, full_weight(batch))
        rows = self._weighted(found, batch, np.arange(len(batch)))
        self.used += len(batch)
        self._sums[0] += self._binned(rows)
        return view, rows

    def _add_differences(self, prepared: Batch, view: EventView, centre: Entries) -> None:
        def rows(keep: Mask, batch: Batch, variation: Variation) -> Entries:
            found = _entries_of(self._analysis)(view.share_with(variation.view(batch), keep))
            return self._weighted(found, batch, np.flatnonzero(keep))

        def rows_at(point: int, keep: Mask) -> Entries:
            variation = self._variations[point]
            batch = variation.apply(prepared.select(keep), view.modulation_order)
            return rows(keep, batch, variation)

        changed, first = [], {}
        states = None
        for axis in range(len(self._stencil.axes)):
            variation, second = self._variations[1 + 2 * axis], self._variations[2 + 2 * axis]
            batch = variation.apply(prepared, view.modulation_order)
            keep = _has_changed(view.batch, batch)
            # A quark's state that is clipped at the first step may not be so at the second.
            if _nucleon_of(second) != _nucleon_of(self._variations[0]):
                if states is None:
                    states = _quark_states(self._variations[0], prepared)
                keep |= (_quark_states(second, prepared) != states).any(axis=1)
            changed.append(keep)
            if keep.any():
                first[axis] = rows(keep, batch.select(keep), variation)
                before = self._binned(centre, keep)
                self._sums[1 + 2 * axis] += self._binned(first[axis]) - before
                self._sums[2 + 2 * axis] += self._binned(rows_at(2 + 2 * axis, keep)) - before

        is_mixed = np.arange(len(prepared)) % _MIXED_EVERY == 0
        for point, (i, j) in enumerate(self._stencil.pairs, 1 + 2 * len(changed)):
            if (keep := is_mixed & changed[i] & changed[j]).any():
                self._sums[point] += self._binned(rows_at(point, keep)) + self._binned(centre, keep)
                self._sums[point] -= self._binned(first[i], keep) + self._binned(first[j], keep)
        self.sloped += len(prepared)
        self._mixed += int(is_mixed.sum())

    def _weighted(self, found: Entries, batch: Batch, numbers: Indices) -> Entries:
        """Return the entries in the wanted bins, times their weights.

        `numbers` renumbers the events.
        """
        bins, weights = self._bin_of[found.cell], full_weight(batch)
        event, terms = found.event[bins >= 0], found.terms[bins >= 0]
        bins = bins[bins >= 0]
        if self._has_spectra:
            event = np.append(event, np.arange(len(batch)))
            bins = np.append(bins, np.full(len(batch), self._sums.shape[2] - 1))
            terms = np.vstack([terms, np.ones((len(batch), terms.shape[1]))])
        return Entries(numbers[event], bins, terms * weights[event, None])

    def _binned(self, rows: Entries, keep: Mask | None = None) -> Floats:
        if keep is not None:
            kept = keep[rows.event]
            rows = Entries(rows.event[kept], rows.cell[kept], rows.terms[kept])
        _, blocks, bins, _ = self._sums.shape
        block = (self.used + rows.event // _MIXED_EVERY) % blocks
        key = np.ravel_multi_index((block, rows.cell), (blocks, bins))
        sums = [np.bincount(key, term, blocks * bins) for term in rows.terms.T]
        return np.stack(sums, axis=1, dtype=float).reshape(blocks, bins, -1)

    def result(self, cross_section: float) -> Differences:
        singles = 1 + 2 * len(self._stencil.axes)
        sums = self._sums.copy()
        sums[1:singles] *= self.used / max(self.sloped, 1)
        for point, (i, j) in enumerate(self._stencil.pairs, singles):
            sums[point] *= self.used / max(self._mixed, 1)
            sums[point] += sums[1 + 2 * i] + sums[1 + 2 * j]
        sums[1:] += sums[0]
        total = sums.sum(axis=1, keepdims=True)
        sums = np.moveaxis(np.concatenate([total, total - sums], axis=1), -1, 0)

        values = []
        for name in self._tables:
            layout = self._analysis.layouts[name]
            own = sums[..., self._bin_of[:-1][self._analysis.cells[name]]]
            with np.errstate(all="ignore"):
                if layout.estimator:
                    values.append(layout.estimator.function(own))
                else:
                    scale = cross_section if layout.unit == "pb" else 1.0
                    among = self._bin_of[self._analysis.cells[layout.per]] if layout.per else [-1]
                    values.append(scale * own[0] / sums[0][..., among] / layout.widths)
        tables, moments = self._analysis.tables(cross_section), self._analysis.moments
        weight, squares = self._generated
        share = 1.0
        if moments.weight_squared:
            share = (moments.weight / weight) ** 2 * squares / moments.weight_squared
        return Differences(
            np.concatenate(values, axis=-1),
            np.concatenate([tables[name].errors for name in self._tables]),
            float(share),
        )
