"""Tables of single hadrons in SIDIS. Each has its own species, cuts and observable."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import SpinnerError
from ...kinematics import Floats
from ..base import Entries, Family
from ..binned_tables import ALL, Layout, bin_of
from ..event_view import EventView, Mask
from .cross_section_terms import Modulation, check_spins, inseparable
from .cuts import ACCEPTANCE_VARIABLES, EVENT_VARIABLES, Cut
from .dis_analysis import DisAnalysis, DisKinematics
from .hadron_variables import Hadrons, Scatterings, Species
from .term_estimators import Amplitude, least_squares

MAX_FITTED_TOGETHER = 6
_REMARK = "remark: "
_UNPOLARISED = Modulation("U", "U", "cos", 0, 0)


@dataclass(frozen=True)
class Multiplicity:
    """Hadrons per DIS event that passes the cuts on events.

    In bins of a hadron's variable it is also per unit of that.
    """


@dataclass(frozen=True)
class BinnedMean:
    """The mean of a variable as a histogram gives it: a hadron counts with its bin's value.

    Within the cut of each of `starts`, the histogram starts only at the value beside it.
    """

    variable: str
    edges: tuple[float, ...]
    values: tuple[float, ...]
    starts: tuple[tuple[Cut, float], ...] = ()


Observable = Amplitude | Multiplicity | BinnedMean


class Request(NamedTuple):
    """One table. Its layout's name starts with one of `cuts.VARIABLES`, or with ``all``."""

    layout: Layout
    species: Species
    cuts: tuple[Cut, ...]
    observable: Observable

    @property
    def variables(self) -> set[str]:
        return {self.layout.variable, *(cut.variable for cut in self.cuts)}

    @property
    def has_acceptance(self) -> bool:
        """Whether a turn about the photon can move a hadron into or out of a bin."""
        return not self.variables.isdisjoint(ACCEPTANCE_VARIABLES)

    @property
    def modulation(self) -> Modulation:
        if isinstance(self.observable, Amplitude):
            return self.observable.modulation
        return _UNPOLARISED

    @property
    def fitted(self) -> tuple[Modulation, ...]:
        """The terms of its least-squares fit; none if a plain moment will do."""
        has_spin = self.modulation.spins != "UU"
        if isinstance(self.observable, Amplitude) and has_spin and self.has_acceptance:
            return self.observable.together or (self.modulation,)
        return ()


class HadronAnalysis(DisAnalysis):
    """Books and fills the tables that a subclass lists in `requests`."""

    def requests(self) -> Iterable[Request]:
        raise NotImplementedError

    def book(self) -> None:
        self._tables: list[tuple[Request, Family]] = []
        self._event_counts: dict[tuple[Any, ...], tuple[Layout, tuple[Cut, ...], Family]] = {}
        for request in self.requests():
            layout = request.layout
            if isinstance(request.observable, Multiplicity):
                layout = replace(layout, estimator=None, per=self._event_count(request))
            elif fitted := request.fitted:
                estimator = least_squares(len(fitted), fitted.index(request.modulation))
                layout = replace(layout, estimator=estimator)
            self._tables.append((request, self.family([layout])))
        requests = [request for request, _ in self._tables]
        self.needs_resonances = any(one.species.needs_resonances for one in requests)
        self.needs_model = any(
            isinstance(one.observable, Amplitude) and not one.has_acceptance for one in requests
        )

    def _event_count(self, request: Request) -> str:
        """Return the name of the table that counts a multiplicity's events.

        It is booked if it is new.
        """
        cuts = tuple(cut for cut in request.cuts if cut.variable in EVENT_VARIABLES)
        layout = request.layout
        variable, edges = ALL
        if layout.variable in EVENT_VARIABLES:
            variable, edges = layout.variable, tuple(self._edges.get(layout.name, layout.edges))
        if (key := (variable, edges, cuts)) not in self._event_counts:
            name = f"{variable}/events/{len(self._event_counts) + 1}"
            counted = Layout(name, edges, "DIS events", "", estimator=None)
            self._event_counts[key] = counted, cuts, self.family([counted])
        return self._event_counts[key][0].name

    def entries(self, events: EventView) -> Iterator[Entries]:
        requests = [request for request, _ in self._tables]
        needs_spin = any(request.modulation.spins != "UU" for request in requests)
        dis = DisKinematics(events, needs_neutral_current=needs_spin)
        self._check(events, dis, requests)
        scatterings = Scatterings(events, dis)
        for layout, cuts, family in self._event_counts.values():
            event = np.flatnonzero(scatterings.passes(cuts))
            yield family.entries(event, 0, _values(scatterings, layout.variable)[event], 1.0)

        hadrons = _candidates(scatterings, requests)
        chosen = [_chosen(hadrons, request) for request in requests]
        # Terms can be costly. They are computed once, and only for hadrons that some table takes.
        is_used = np.any(chosen, axis=0)
        hadrons, terms = hadrons[is_used], {}
        for (request, family), keep in zip(self._tables, chosen, strict=True):
            if (key := (request.observable, request.has_acceptance)) not in terms:
                terms[key] = self._terms_of(request, hadrons)
            rows = np.flatnonzero(keep[is_used])
            values = _values(hadrons, request.layout.variable)[rows]
            yield family.entries(hadrons.event[rows], 0, values, *terms[key][:, rows])

    def _terms_of(self, request: Request, hadrons: Hadrons) -> Floats:
        """Return what each hadron adds to the sums of a table; shape (sums, hadrons)."""
        observable, ones = request.observable, np.ones(hadrons.size)
        if isinstance(observable, Multiplicity):
            return np.array([ones])
        if isinstance(observable, BinnedMean):
            index = bin_of(hadrons.values(observable.variable), observable.edges)
            return np.array([ones, np.array(observable.values)[index]])

        dis, events = hadrons.scatterings.dis, hadrons.scatterings.events
        if request.fitted:
            return observable.fit_terms(request.fitted, dis, hadrons.event, hadrons.azimuth)
        estimator = None if request.has_acceptance else self
        return np.array(
            observable.moment_terms(estimator, events, dis, hadrons.event, hadrons.azimuth)
        )

    def _check(self, events: EventView, dis: DisKinematics, requests: Sequence[Request]) -> None:
        """Refuse spins that cannot give the tables, and remember what the reader must be told."""
        self.count_nucleons(events)
        cases = {(one.modulation, "phi" not in one.variables): None for one in requests}
        for modulation, has_mirror in cases:
            check_spins(modulation, dis, self.name)
            reason = inseparable(modulation, dis, has_mirror)
            if reason and modulation.spins != "UU":
                raise SpinnerError(f"{self.name} cannot give {modulation.name}: {reason}")
            if reason:
                self._remark(f"The unpolarised tables contain a spin effect: {reason}.")
            if modulation.target != "U" and (dis.helicity * dis.spin_across).any():
                self._remark(
                    "The target is polarised along and across the beam, so their terms mix."
                )
        if any(modulation.spins != "UU" for modulation, _ in cases):
            self.counters["other currents"] += int(np.sum(~dis.is_neutral_current))

    def _remark(self, text: str) -> None:
        """Keep a note among the counters, which add up over the parts of a sample."""
        self.counters[_REMARK + text] += 1

    def notes(self) -> list[str]:
        remarks = (key.removeprefix(_REMARK) for key in self.counters if key.startswith(_REMARK))
        notes = [*super().notes(), *remarks]
        if others := self.counters["other currents"]:
            notes.append(
                f"Spin moments leave out {others} events that have a weak charged current."
            )
        limited = [
            request
            for request, _ in self._tables
            if request.has_acceptance and isinstance(request.observable, Amplitude)
        ]
        names = ", ".join(v for v in ACCEPTANCE_VARIABLES if any(v in r.variables for r in limited))
        if any(request.fitted for request in limited):
            notes.append(
                f"Cuts or bins in {names} depend on the azimuth. Such spin moments are counted "
                "plainly and fitted together; a term that you did not ask for can leak into them."
            )
        if not all(request.fitted for request in limited):
            notes.append(
                f"Cuts or bins in {names} depend on the azimuth. Such unpolarised moments are "
                "counted plainly, and include the modulation that the cuts make."
            )
        return notes


def _values(rows: Scatterings | Hadrons, variable: str) -> Floats:
    return np.full(rows.size, 0.5) if variable == ALL[0] else rows.values(variable)


def _candidates(scatterings: Scatterings, requests: Sequence[Request]) -> Hadrons:
    """Return the hadrons of any wanted species that pass the quick cuts common to all tables."""
    kinds = {abs(code) for request in requests for code in request.species.codes}
    hadrons = Hadrons(scatterings, scatterings.events.prompt(*kinds))
    shared = set.intersection(*(set(request.cuts) for request in requests))
    quick = [cut for cut in shared if cut.variable in (*EVENT_VARIABLES, "z")]
    return hadrons[hadrons.passes(quick)]


def _chosen(hadrons: Hadrons, request: Request) -> Mask:
    keep = hadrons.are(request.species) & hadrons.passes(request.cuts)
    if isinstance(mean := request.observable, BinnedMean):
        keep &= hadrons.passes([Cut(mean.variable, mean.edges[0], mean.edges[-1])])
        for cut, start in mean.starts:
            keep &= ~hadrons.passes([cut, Cut(mean.variable, high=start)])
    if request.modulation.spins != "UU":
        keep &= hadrons.scatterings.dis.is_neutral_current[hadrons.event]
    return keep
