"""An analysis: it books tables, and turns events into entries of their bins."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..batch import Column
from ..errors import SpinnerError
from ..kinematics import Floats, Indices
from ..measurements.measurement import Measurement
from .binned_tables import Layout, Table, bin_of
from .comparison.recognised_tables import Points, Published
from .estimators.weighted_sums import Moments
from .event_view import EventView

WEIGHTS = {"exact": ("weight", "residualWeight"), "plain": ("weight",)}
POLARISATIONS = ("stored", "decay")
_OUTSIDE = "entries outside the bins of {}"
_RECORD = ("id", "status", "mother1", "daughter1", "daughter2", "px", "py", "pz", "m")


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
    counting
        Whether to count plainly where the analysis has an estimator with a smaller variance.
    """

    polarisation: str = "stored"
    weights: str = "exact"
    alpha: float | None = None
    counting: bool = True

    def __post_init__(self) -> None:
        for name, choices in (("polarisation", POLARISATIONS), ("weights", tuple(WEIGHTS))):
            if getattr(self, name) not in choices:
                given = getattr(self, name)
                raise SpinnerError(f"{name} is {' or '.join(choices)}, not {given!r}")


class Entries(NamedTuple):
    """Entry i, from ``event[i]``, adds ``terms[i]`` to the sums of ``cell[i]``.

    The bins of all tables of an analysis are numbered in one sequence, as cells; -1 is none.
    """

    event: Indices
    cell: Indices
    terms: Floats


class Family:
    """Tables that `Analysis.family` has booked together. Each entry goes to one of them."""

    def __init__(
        self, layouts: Sequence[Layout], starts: Sequence[int], counters: Counter[str] | None = None
    ) -> None:
        """Hold these tables. Entries outside their table's bins are counted in `counters`."""
        self._starts = np.array(starts)
        self._outside = [_OUTSIDE.format(layout.name) for layout in layouts]
        self._counters = Counter() if counters is None else counters
        self.terms = max(one.estimator.terms if one.estimator else 1 for one in layouts)
        self._binnings = list(dict.fromkeys(tuple(layout.edges) for layout in layouts))
        self._binning = np.array([self._binnings.index(tuple(one.edges)) for one in layouts])

    def entries(
        self, event: Indices, table: Column | int, values: Floats, *terms: Column | float
    ) -> Entries:
        """Return what some hadrons, pairs or events add to these tables.

        Parameters
        ----------
        event
            The event of each entry, which gives its weight w.
        table
            Its table, counted from 0 in the order of booking; -1 for none.
        values
            Its binned variable. Entries outside the bins are left out, and counted.
        *terms
            For a mean, a and b: the bin holds sum(w b) / sum(w a), so a is usually 1. For a
            spectrum, a alone: the bin counts sum(w a). A number stands for all entries.

        Returns
        -------
        Entries
            To be yielded by `Analysis.entries`.
        """
        if len(terms) != self.terms:
            raise SpinnerError(f"these tables need {self.terms} term(s), and got {len(terms)}")
        event = np.asarray(event).astype(np.intp, casting="same_kind", copy=False)
        if event.shape != (len(values),):
            raise SpinnerError(f"{event.size} events were given with {len(values)} values")
        columns = [np.broadcast_to(term, len(values)) for term in terms]
        return Entries(event, self.cells(table, values), np.column_stack(columns))

    def cells(self, table: Column | int, values: Floats) -> Indices:
        """Return the cell of each value in its table, or -1, and count those outside the bins."""
        table = np.broadcast_to(table, len(values)).astype(np.intp)
        index = bin_of(values, self._binnings[0])
        for number, edges in enumerate(self._binnings[1:], 1):
            index = np.where(self._binning[table] == number, bin_of(values, edges), index)
        for number, count in enumerate(np.bincount(table[(table >= 0) & (index < 0)])):
            self._counters[self._outside[number]] += int(count)
        return np.where((table >= 0) & (index >= 0), self._starts[table] + index, -1)


class Analysis:
    """The base of all analyses. A subclass sets `name`, and defines `book` and `entries`.

    It may have any constructor. `analyse` works on a shallow copy of an instance.

    Attributes
    ----------
    name : str
        Letters, digits and ``_.+-``. The output files are named after it.
    title : str
        For the plots; by default the name.
    process : str or None
        The only process whose events it accepts: ``"annihilation"``, ``"dis"``, ``"gun"`` or the
        name of one that you have added. ``"other"`` accepts all but those three, and None all.
    energies : tuple of float, or None
        The experiment's range of centre-of-mass energy in GeV. Outside it there is a note, and
        no comparison with data.
    event_columns, particle_columns : tuple of str
        The branches that it reads, besides weights, PDG codes, status, momenta, first mother and
        daughters. Those of particles go without ``Particle_``.
    needs_resonances : bool
        Whether to refuse files with ``Output:record = slim``.
    uses_tracks : bool
        Whether it calls `EventView.tracks`, which cannot tell K0S daughters in such files.
    needs_model, pools_charges : bool
        Whether, unless it counts plainly, it calls `EventView.modulation`, or fills the tables of
        particles and antiparticles with both.
    """

    name: str = ""
    title: str = ""
    process: ClassVar[str | None] = None
    energies: ClassVar[tuple[float, float] | None] = None
    event_columns: ClassVar[tuple[str, ...]] = ()
    particle_columns: ClassVar[tuple[str, ...]] = ()
    needs_resonances: bool = False
    uses_tracks: ClassVar[bool] = False
    needs_model: bool = False
    pools_charges: ClassVar[bool] = False
    # The user's file that it was loaded from, to which its errors are traced.
    source_file: Path | None = None
    _terms: int

    def book(self) -> None:
        """Declare the tables with `family`, and keep what that returns."""
        raise SpinnerError(f"{self.name} must define the method book")

    def entries(self, events: EventView) -> Iterator[Entries]:
        """Yield all that these events add to the tables, as made by `Family.entries`."""
        raise SpinnerError(f"{self.name} must define the method entries")

    def notes(self) -> list[str]:
        """Return sentences for the reader of the tables. This is called after the last event."""
        return []

    def describe(self) -> str:
        """Return a sentence for the captions of the plots, if the title does not say enough."""
        return ""

    def family(self, layouts: Iterable[Layout]) -> Family:
        """Book tables that are filled together.

        Parameters
        ----------
        layouts
            One for each table. The bins of measured data may replace their edges.

        Returns
        -------
        Family
            Makes the entries of these tables.
        """
        booked = [
            replace(one, edges=tuple(self._edges.get(one.name, one.edges))) for one in layouts
        ]
        for layout in booked:
            if layout.name in self.layouts:
                raise SpinnerError(f"the table {layout.name} is booked twice")
            self.layouts[layout.name] = layout
            self.cells[layout.name] = slice(self._size, self._size + len(layout.edges) - 1)
            self._size += len(layout.edges) - 1
        family = Family(booked, [self.cells[layout.name].start for layout in booked], self.counters)
        self._terms = max(self._terms, family.terms)
        return family

    def recognise(self, data: Measurement) -> Published | None:
        """Return a description of a published table that this analysis predicts, or else None."""
        return None

    def derive(self, data: Mapping[str, Points]) -> Iterable[Points]:
        """Return data for further tables, such as means, computed from the matched data."""
        return ()

    def projection(self, table: str) -> tuple[str, str]:
        """Return what a table measures, and the way in which it bins or analyses that.

        A fit takes tables that differ in the second alone to hold the same events. By default
        these are the table's quantity and its variable.
        """
        return self.layouts[table].quantity, self.layouts[table].variable

    def booked(
        self, options: Options | None = None, edges: Mapping[str, Sequence[float]] | None = None
    ) -> Self:
        """Return a copy with empty tables.

        `edges` replaces the bins of the tables that it names.
        """
        new = copy.copy(self)
        new._start(options or Options(), edges or {})
        return new

    def _start(self, options: Options, edges: Mapping[str, Sequence[float]]) -> None:
        self.options, self._edges = options, edges
        self.layouts: dict[str, Layout] = {}
        self.cells: dict[str, slice] = {}
        self.counters: Counter[str] = Counter()
        self._size, self._terms = 0, 1
        self.book()
        if not self.layouts:
            raise SpinnerError(f"{self.name} books no table: call self.family in book")
        named = {*edges, *(layout.per for layout in self.layouts.values() if layout.per)}
        if unknown := named - set(self.layouts):
            raise SpinnerError(f"{self.name} has no table {min(unknown)}")
        self.moments = Moments(self._size, self._terms)

    @property
    def columns(self) -> list[str]:
        """The branches that the analysis reads."""
        particles = (f"Particle_{name}" for name in (*_RECORD, *self.particle_columns))
        return [*WEIGHTS[self.options.weights], *self.event_columns, *particles]

    def fill(self, events: EventView) -> None:
        """Add events, which must have the `columns`, to a booked analysis."""
        if not len(events):
            return
        factors = [events.event_column(name) for name in WEIGHTS[self.options.weights]]
        self.moments.fill(*self.all_entries(events), np.prod(factors, axis=0, dtype=float))

    def all_entries(self, events: EventView) -> Entries:
        """Return everything that `entries` yields, joined into one `Entries`."""
        parts = [Entries(np.empty(0, np.intp), np.empty(0, np.intp), np.empty((0, self._terms)))]
        made = self.entries(events)
        for part in made if isinstance(made, Iterable) else [made]:
            if not isinstance(part, Entries):
                raise SpinnerError(f"{self.name} must yield what a family's entries() returns")
            if spare := self._terms - part.terms.shape[1]:
                part = part._replace(terms=np.pad(part.terms, ((0, 0), (0, spare))))
            parts.append(part)
        return Entries(*map(np.concatenate, zip(*parts, strict=True)))

    def tables(self, cross_section: float = np.nan) -> dict[str, Table]:
        """Return the results so far, by name. Tables in pb need the sample's `cross_section`."""
        tables = {}
        for name, layout in self.layouts.items():
            cells = self.cells[name]
            if layout.estimator:
                values, errors = self.moments.estimate(layout.estimator, cells)
            else:
                scale = (cross_section if layout.unit == "pb" else 1.0) / layout.widths
                among = self.cells[layout.per] if layout.per else None
                values, errors = (scale * one for one in self.moments.per_event(cells, among))
            entries, outside = (
                self.moments.entries[cells].copy(),
                self.counters[_OUTSIDE.format(name)],
            )
            tables[name] = Table(layout, values, errors, entries, outside)
        return tables
