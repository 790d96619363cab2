"""Spectra and rates of identified hadrons in e+e-, booked from a list of published tables.

This file says how hadrons are counted. measured_spectra.py lists what each paper has measured.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import ClassVar, NamedTuple

import numpy as np

from ...kinematics import Floats, Indices, length, minkowski
from ...measurements.measurement import Measurement
from ..base import Analysis, Entries
from ..binned_tables import ALL, Layout, numbered, symbol
from ..comparison.recognised_tables import Points, Published, derived_points, first_rows
from ..event_view import EventView


class Species(NamedTuple):
    """What is counted together: the particles and antiparticles of these PDG codes."""

    label: str
    kinds: tuple[int, ...]


SPECIES = {
    "pi": Species(r"$\pi^\pm$", (211,)),
    "pi0": Species(r"$\pi^0$", (111,)),
    "K": Species(r"$K^\pm$", (321,)),
    "K0": Species("$K^0$", (130, 310)),
    "eta": Species(r"$\eta$", (221,)),
    "eta'": Species(r"$\eta'$", (331,)),
    "rho0": Species(r"$\rho^0$", (113,)),
    "rho+": Species(r"$\rho^\pm$", (213,)),
    "omega": Species(r"$\omega$", (223,)),
    "K*0": Species("$K^{*0}$", (313,)),
    "K*+": Species(r"$K^{*\pm}$", (323,)),
    "phi": Species(r"$\phi$", (333,)),
    "p": Species("$p$", (2212,)),
    "Delta++": Species(r"$\Delta^{++}$", (2224,)),
    "Lambda": Species(r"$\Lambda$", (3122,)),
    "Sigma0": Species(r"$\Sigma^0$", (3212,)),
    "Sigma+-": Species(r"$\Sigma^\pm$", (3222, 3112)),
    "Sigma(1385)+": Species(r"$\Sigma(1385)^+$", (3224,)),
    "Sigma(1385)+-": Species(r"$\Sigma(1385)^\pm$", (3224, 3114)),
    "Xi-": Species(r"$\Xi^-$", (3312,)),
    "Xi(1530)0": Species(r"$\Xi(1530)^0$", (3324,)),
    "Omega-": Species(r"$\Omega^-$", (3334,)),
    "Lambda_c": Species(r"$\Lambda_c^+$", (4122,)),
    "Sigma_c(2455)0": Species(r"$\Sigma_c(2455)^0$", (4112,)),
    "Sigma_c(2520)0": Species(r"$\Sigma_c(2520)^0$", (4114,)),
}

# The data hold the decay products of the first group, and not those of the second.
_TAKEN_TO_DECAY = (310, 3122, 3222, 3112, 3312, 3322, 3334)
_TAKEN_AS_STABLE = (130, 211, 321, 2112)
_UNDECAYED, _DECAYED = "K0S and hyperons that have not decayed", "stable hadrons that have decayed"
_QUARKS = {1: "d", 2: "u", 3: "s", 4: "c", 5: "b"}


class Variable(NamedTuple):
    """A function of a hadron's four-momentum in the centre-of-mass frame and of sqrt(s)."""

    name: str
    function: Callable[[Floats, Floats], Floats]


def _momentum_fraction(p: Floats, energy: Floats) -> Floats:
    return 2 * length(p[:, :3]) / energy


def _energy_fraction(p: Floats, energy: Floats) -> Floats:
    return 2 * p[:, 3] / energy


def _fraction_of_largest_momentum(p: Floats, energy: Floats) -> Floats:
    with np.errstate(invalid="ignore"):  # Below the threshold for a pair there is no such fraction.
        return length(p[:, :3]) / np.sqrt(energy**2 / 4 - minkowski(p, p))


XP = Variable("xp", _momentum_fraction)
XP_OF_LARGEST = Variable("xp", _fraction_of_largest_momentum)
XE = Variable("xE", _energy_fraction)
Z = Variable("z", _energy_fraction)


@dataclass(frozen=True, kw_only=True)
class Spectra:
    """Those spectra of one paper that share their definitions and their figure.

    Attributes
    ----------
    routine, numbers
        The name of Rivet's file, and for each of the `SPECIES` the number of its table there.
    series
        The last part of the tables' names, and their label in a legend.
    edges
        The bins that are used where no data bring their own.
    unit
        The unit of the published cross sections. Without one the spectra are per event.
    is_prompt
        Whether the decay products of K0S and hyperons are left out.
    is_divided_by_beta
        Whether each hadron counts with the weight E / p.
    caveat, convert
        As in `Published`.
    """

    routine: str
    numbers: Mapping[str, str]
    variable: Variable
    figure: str
    series: str = ""
    edges: tuple[float, ...]
    unit: str | None = None
    is_prompt: bool = False
    is_divided_by_beta: bool = False
    caveat: str = ""
    convert: Callable[[Measurement], Measurement] | None = None

    def table(self, species: str) -> str:
        name = f"{self.variable.name}/{species}"
        return f"{name}/{self.series}" if self.series else name

    def layout(self, species: str) -> Layout:
        x = symbol(self.variable.name)
        if self.unit:
            quantity = rf"$d\sigma/d{x}$ [pb]"
        elif self.is_divided_by_beta:
            quantity = rf"$(1/\beta)\,dN/d{x}$"
        else:
            quantity = f"$dN/d{x}$"
        return Layout(
            self.table(species),
            self.edges,
            quantity,
            self.figure,
            panel=SPECIES[species].label,
            series=self.series,
            estimator=None,
            unit="pb" if self.unit else "",
        )


@dataclass(frozen=True, kw_only=True)
class Rates:
    """Mean numbers of hadrons per event, which share a panel. See `Spectra` for the attributes.

    Each is published as a table of its own, and has one here, which is not drawn. One more table
    has them side by side.
    """

    routine: str
    numbers: Mapping[str, str]
    group: str
    series: str

    def table(self, species: str) -> str:
        return f"{ALL[0]}/{species}/{self.series}"

    def layout(self, species: str) -> Layout:
        return Layout(self.table(species), ALL[1], "hadrons per event", "", estimator=None)

    @property
    def side_by_side(self) -> Layout:
        return Layout(
            f"species/{self.group}/{self.series}",
            numbered(len(self.numbers)),
            "hadrons per event",
            "rates",
            panel=self.group.replace("-", " "),
            series=self.series,
            estimator=None,
            categories=[SPECIES[species].label for species in self.numbers],
        )


class HadronSpectra(Analysis):
    """The base of the analyses of spectra. A subclass only lists its `spectra` and `rates`.

    Particles and antiparticles count together, in all events and with all feed-down.
    `flavours` are the PDG codes of the quarks whose events the data hold.
    """

    process = "annihilation"
    needs_resonances = True
    event_columns = ("quarkId",)
    flavours: ClassVar[tuple[int, ...]]
    spectra: ClassVar[tuple[Spectra, ...]]
    rates: ClassVar[tuple[Rates, ...]] = ()

    def book(self) -> None:
        groups: list[Spectra | Rates] = [*self.spectra, *self.rates]
        layouts = [group.layout(species) for group in groups for species in group.numbers]
        layouts += [group.side_by_side for group in self.rates]
        # Nearly every table has other bins, so each is a family of its own.
        self._families = {layout.name: self.family([layout]) for layout in layouts}

    def entries(self, events: EventView) -> Iterator[Entries]:
        @cache
        def hadrons(species: str, is_prompt: bool) -> tuple[Indices, Floats]:
            """Return each hadron's event, and its four-momentum in the centre-of-mass frame."""
            select = events.prompt if is_prompt else events.hadrons
            found = select(*SPECIES[species].kinds)
            return events.event_of(found), events.in_cm(found)

        self._count_conditions(events)
        for spectra in self.spectra:
            for species in spectra.numbers:
                event, p = hadrons(species, spectra.is_prompt)
                x = spectra.variable.function(p, events.energy[event])
                weight = p[:, 3] / length(p[:, :3]) if spectra.is_divided_by_beta else 1.0
                yield self._families[spectra.table(species)].entries(event, 0, x, weight)
        for rates in self.rates:
            together = self._families[rates.side_by_side.name]
            for place, species in enumerate(rates.numbers, 1):
                event, _ = hadrons(species, False)
                alone = self._families[rates.table(species)]
                yield alone.entries(event, 0, np.zeros(len(event)), 1.0)
                yield together.entries(event, 0, np.full(len(event), place), 1.0)

    def _count_conditions(self, events: EventView) -> None:
        """Count what `notes` needs to tell whether the events were made as the data require."""
        for code, quark in _QUARKS.items():
            self.counters[f"{quark} events"] += int(np.sum(events.event_column("quarkId") == code))
        self.counters[_UNDECAYED] += len(events.final(*_TAKEN_TO_DECAY))
        self.counters[_DECAYED] += int(np.sum(~events.is_final[events.hadrons(*_TAKEN_AS_STABLE)]))

    def notes(self) -> list[str]:
        notes = []
        present = ", ".join(quark for quark in _QUARKS.values() if self.counters[f"{quark} events"])
        measured = ", ".join(_QUARKS[code] for code in self.flavours)
        if present != measured:
            notes.append(f"The events have the flavours {present}, and the data {measured}.")
        if count := self.counters[_UNDECAYED]:
            notes.append(
                f"{count} K0S and hyperons have not decayed, so the tables that count their decay "
                "products are too low."
            )
        if count := self.counters[_DECAYED]:
            notes.append(
                f"{count} K0L, neutrons, charged pions or kaons have decayed. The tables count "
                "their decay products, and the data do not."
            )
        return notes

    def recognise(self, data: Measurement) -> Published | None:
        routine, _, number = data.name.partition("/")
        for spectra in self.spectra:
            if routine == spectra.routine and (species := _species_of(number, spectra.numbers)):
                table = spectra.table(species)
                return Published(
                    table, spectra.unit, caveat=spectra.caveat, convert=spectra.convert
                )
        for rates in self.rates:
            if routine == rates.routine and (species := _species_of(number, rates.numbers)):
                return Published(rates.table(species), convert=first_rows(ALL[1]))
        return None

    def derive(self, data: Mapping[str, Points]) -> Iterator[Points]:
        """Put the measured rates side by side."""
        for rates in self.rates:
            singles = [data.get(rates.table(species)) for species in rates.numbers]
            if source := next(filter(None, singles), None):
                values = np.array([one.values[0] if one else np.nan for one in singles])
                errors = np.array([one.errors[0] if one else np.nan for one in singles])
                layout = rates.side_by_side
                points = derived_points(layout.name, source, layout.edges, values, errors, "")
                yield replace(points, remarks=source.remarks)

    def projection(self, table: str) -> tuple[str, str]:
        """Return the paper and the species, and the table's name.

        A paper's spectra of one species, with and without weak decays, share their hadrons.
        """
        for spectra in self.spectra:
            for species in spectra.numbers:
                if spectra.table(species) == table:
                    return f"{spectra.routine}/{species}", table
        return table, table


def _species_of(number: str, numbers: Mapping[str, str]) -> str | None:
    return next((species for species, own in numbers.items() if own == number), None)
