"""An analysis: an accumulator that is fed with batches and gives tables.

lam, collins = BelleLambda(), BelleCollins()
for batch in batches:
    fill_all([lam, collins], batch)
tables = (lam + one_from_another_process).tables()
"""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..batch import Batch, Column
from ..errors import SpinnerError
from ..kinematics import Floats, Indices
from .events import Events
from .moments import Moments
from .tables import Layout, Table

WEIGHTS = {"exact": ("weight", "residualWeight"), "plain": ("weight",)}
POLARISATIONS = ("stored", "decay")
ANNIHILATION, DIS = "e+e- annihilation", "deep inelastic scattering"
RECORD = ("id", "status", "mother1", "daughter1", "daughter2", "px", "py", "pz", "m")


@dataclass(frozen=True)
class Options:
    """How events are read.

    Attributes
    ----------
    polarisation
        ``stored`` takes ``Particle_pol``; ``decay`` takes the angles of Lambda -> p pi.
    weights
        ``exact`` is ``weight * residualWeight``; ``plain`` is ``weight``.
    alpha
        The decay parameter of Lambda -> p pi with which the events were made; None for the default.
    """

    polarisation: str = "stored"
    weights: str = "exact"
    alpha: float | None = None

    def __post_init__(self) -> None:
        for name, choices in (("polarisation", POLARISATIONS), ("weights", tuple(WEIGHTS))):
            if getattr(self, name) not in choices:
                given = getattr(self, name)
                raise SpinnerError(f"{name} is {' or '.join(choices)}, not {given!r}")


class Entries(NamedTuple):
    """Entry i, from ``event[i]``, adds ``terms[i]`` to the sums of ``cell[i]``; -1 is no cell."""

    event: Indices
    cell: Indices
    terms: Floats


def entries(event: Indices, cell: Indices, *terms: Column | float) -> Entries:
    return Entries(event, cell, np.column_stack([np.broadcast_to(t, len(cell)) for t in terms]))


def bin_of(values: Floats, edges: Sequence[float]) -> Indices:
    """The bin that holds each value, its lower edge included; -1 outside."""
    index = np.searchsorted(edges, values, side="right") - 1
    return np.where(index < len(edges) - 1, index, -1)


class Family:
    """Tables that share their entries: each entry goes to one of them."""

    def __init__(self, layouts: Sequence[Layout], starts: Sequence[int]) -> None:
        self._starts = np.array(starts)
        self._binnings = list(dict.fromkeys(tuple(layout.edges) for layout in layouts))
        self._binning = np.array([self._binnings.index(tuple(one.edges)) for one in layouts])

    def cells(self, table: Column | int, values: Floats) -> Indices:
        """The cell of each value in its table. A negative `table` means none."""
        table = np.broadcast_to(table, len(values)).astype(np.intp)
        index = bin_of(values, self._binnings[0])
        for number, edges in enumerate(self._binnings[1:], 1):
            index = np.where(self._binning[table] == number, bin_of(values, edges), index)
        return np.where((table >= 0) & (index >= 0), self._starts[table] + index, -1)


class Analysis:
    """The common part of all analyses. They can be pickled, and added if they are alike.

    Every bin of every table is a *cell*. `edges` replaces the binning of the tables that it names.

    Attributes
    ----------
    layouts, cells
        By table name: what it holds, and its range of cells.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    process: ClassVar[str | None] = None
    energies: ClassVar[tuple[float, float] | None] = None
    """The experiment's range of centre-of-mass energy, GeV."""
    terms: ClassVar[int] = 2
    event_columns: ClassVar[tuple[str, ...]] = ()
    particle_columns: ClassVar[tuple[str, ...]] = RECORD
    needs_resonances: ClassVar[bool] = False
    uses_tracks: ClassVar[bool] = False
    """These two say how it suffers from the slim record."""

    def __init__(
        self, options: Options | None = None, edges: Mapping[str, Sequence[float]] | None = None
    ) -> None:
        self.options = options or Options()
        self.layouts: dict[str, Layout] = {}
        self.cells: dict[str, slice] = {}
        self.counters: Counter[str] = Counter()
        self._edges = dict(edges or {})
        self._size = 0
        self.book()
        if unknown := set(self._edges) - set(self.layouts):
            raise SpinnerError(f"{self.name} has no table {min(unknown)}")
        self.moments = Moments(self._size, self.terms)

    def book(self) -> None:
        """Declare the tables, through `family`."""
        raise NotImplementedError

    def entries(self, events: Events) -> Iterator[Entries]:
        """Everything that these events add to the tables."""
        raise NotImplementedError

    def notes(self) -> list[str]:
        """What a reader of the tables so far should know."""
        return []

    def family(self, layouts: Iterable[Layout]) -> Family:
        booked = [
            replace(one, edges=tuple(self._edges.get(one.name, one.edges))) for one in layouts
        ]
        for layout in booked:
            self.layouts[layout.name] = layout
            self.cells[layout.name] = slice(self._size, self._size + len(layout.edges) - 1)
            self._size += len(layout.edges) - 1
        return Family(booked, [self.cells[layout.name].start for layout in booked])

    @property
    def columns(self) -> list[str]:
        """The branches that the analysis reads."""
        particles = (f"Particle_{name}" for name in self.particle_columns)
        return [*WEIGHTS[self.options.weights], *self.event_columns, *particles]

    def check_process(self, found: str | None) -> None:
        """Refuse events of the wrong kind; `found` is as `process_of` gives it."""
        if self.process not in (None, found):
            held = found or "a string gun or another process"
            raise SpinnerError(f"{self.name} needs events from {self.process}, not from {held}")

    def fill(self, batch: Batch | Events | Any) -> None:
        """Add a `Batch`, or an Awkward array of events."""
        events = as_events(batch)
        stored = events.batch
        self.check_process(process_of(stored.events))
        present = {*stored.events, *(f"Particle_{name}" for name in stored.particles)}
        if missing := [name for name in self.columns if name not in present]:
            raise SpinnerError(f"{self.name} needs the branch {missing[0]}")
        if not len(events):
            return
        factors = [stored.events[name] for name in WEIGHTS[self.options.weights]]
        weights = np.prod(factors, axis=0, dtype=float)
        event, cell, terms = map(np.concatenate, zip(*self.entries(events), strict=True))
        self.moments.fill(event, cell, terms.astype(float, copy=False), weights)

    def __add__(self, other: Self) -> Self:
        if (type(self), self.options, self.layouts) != (type(other), other.options, other.layouts):
            raise SpinnerError(
                "only the same analysis, with the same options and bins, can be added"
            )
        total = copy.deepcopy(self)
        total.moments += other.moments
        total.counters += other.counters
        return total

    def tables(self, cross_section: float = np.nan) -> dict[str, Table]:
        """The results so far, by name. Tables in pb need the sample's `cross_section`."""
        tables = {}
        for name, layout in self.layouts.items():
            cells = self.cells[name]
            if layout.estimator:
                values, errors = self.moments.estimate(layout.estimator, cells)
            else:
                scale = (cross_section if layout.unit == "pb" else 1.0) / np.diff(layout.edges)
                values, errors = (scale * column for column in self.moments.per_event(cells))
            tables[name] = Table(layout, values, errors, self.moments.entries[cells].copy())
        return tables


def process_of(branches: Iterable[str]) -> str | None:
    """The kind of collision that events with these branches come from."""
    names = set(branches)
    return DIS if "leptonIndex" in names else ANNIHILATION if "quarkId" in names else None


def as_events(batch: Batch | Events | Any) -> Events:
    if isinstance(batch, Events):
        return batch
    if not isinstance(batch, Batch):
        from ..io.arrays import from_awkward

        batch = from_awkward(batch)
    return Events(batch)


def fill_all(analyses: Iterable[Analysis], batch: Batch | Any) -> None:
    """Feed several analyses, which then share the work on frames and thrust."""
    events = as_events(batch)
    for analysis in analyses:
        analysis.fill(events)
