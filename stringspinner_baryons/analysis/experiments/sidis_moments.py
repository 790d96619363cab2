"""Azimuthal moments and multiplicities in SIDIS, with any cuts, species and bins."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import product

from ...errors import SpinnerError
from ..binned_tables import ALL, LABELS, Layout, range_label, symbol
from ..sidis.cross_section_terms import DIVISORS, Modulation, read_modulation
from ..sidis.cuts import (
    HADRON_VARIABLES,
    Binnings,
    Cut,
    Cuts,
    combinations_of,
    read_binnings,
    read_cuts,
    texts,
)
from ..sidis.hadron_analysis import MAX_FITTED_TOGETHER, HadronAnalysis, Multiplicity, Request
from ..sidis.hadron_variables import Species, find_species
from ..sidis.term_estimators import Amplitude

MAX_TABLES, MAX_CELLS = 2000, 20_000
_MULTIPLICITY = "multiplicity"
_SERIES, _PANELS = 6, 16  # the most that one panel, and one figure, can show


class SidisMoments(HadronAnalysis):
    """Azimuthal moments and multiplicities of single hadrons; docs/moments.md defines them.

    There is a table of one bin, ``all/MOMENT/HADRON``, for each moment and hadron, and one such as
    ``z/MOMENT/HADRON`` for each variable in `bins`.

    Parameters
    ----------
    moments
        One or more, such as ``"LU:sin(phi)"``, ``"UT:sin(3phi-phiS)"``, ``"LL"``, ``"sivers"`` or
        ``"multiplicity"``.
    hadrons
        Names such as ``"pi+"`` and ``"h-"``, or PDG codes.
    cuts
        Texts such as ``["Q2 > 1", "0.2 < z < 0.7"]``, or ``{"Q2": (1, None), "z": (0.2, 0.7)}``.
        There are no others.
    bins
        Bin edges by variable, such as ``{"z": [0.2, 0.4, 0.7]}``. Each is a projection of its own.
    slices
        Likewise. Each projection is made for each combination of these bins. Without `bins`, the
        tables of one bin are.
    divide
        ``"epsilon"`` divides out each term's kinematic factor, ``"y"`` does so with the nucleon's
        mass neglected, and ``"none"`` leaves it in.
    """

    name = "sidis-moments"
    title = "Moments of hadrons in SIDIS"

    def __init__(
        self,
        moments: str | Iterable[str] = _MULTIPLICITY,
        hadrons: str | int | Iterable[str | int] = ("pi+", "pi-"),
        *,
        cuts: Cuts = (),
        bins: Binnings = (),
        slices: Binnings = (),
        divide: str = "none",
    ) -> None:
        if divide not in DIVISORS:
            raise SpinnerError(f"divide is {', '.join(DIVISORS)}, not {divide!r}")
        self._divide = divide
        self._moments = list(dict.fromkeys(map(_read_moment, texts(moments, "moment"))))
        is_list = isinstance(hadrons, Iterable) and not isinstance(hadrons, str)
        listed: Iterable[str | int] = hadrons if is_list else [hadrons]  # type: ignore[assignment,list-item]
        self._species = list(dict.fromkeys(map(find_species, listed)))
        if not self._moments or not self._species:
            raise SpinnerError(f"{self.name} needs at least one moment and one hadron")
        self._cuts = read_cuts(cuts)
        self._bins, self._slices = read_binnings(bins), read_binnings(slices)
        if both := self._bins.keys() & self._slices.keys():
            raise SpinnerError(f"{min(both)} has both bins and slices: choose one")
        copies = len(self._moments) * len(self._species)
        copies *= math.prod(len(edges) - 1 for edges in self._slices.values())
        cells = 1 + sum(len(edges) - 1 for edges in self._bins.values())
        if copies * (1 + len(self._bins)) > MAX_TABLES or copies * cells > MAX_CELLS:
            raise SpinnerError(
                f"{self.name} makes at most {MAX_TABLES} tables and {MAX_CELLS} bins"
            )

    def describe(self) -> str:
        return f"Cuts: {', '.join(map(str, self._cuts)) or 'none'}."

    def requests(self) -> Iterator[Request]:
        binnings = dict([ALL]) | self._bins
        for moment, (variable, edges) in product(self._moments, binnings.items()):
            is_total = variable == ALL[0] and bool(self._bins)
            slices = combinations_of({} if is_total else self._slices)
            for (place, parts), (row, species) in product(
                enumerate(slices), enumerate(self._species)
            ):
                observable: Amplitude | Multiplicity
                if moment is None:
                    name, observable = _MULTIPLICITY, Multiplicity()
                    volume, quantity = density(variable, parts)
                else:
                    name, volume, quantity = moment.name, 1.0, moment.label(self._divide)
                    observable = Amplitude(moment, self._divide, together=self._like(moment))
                layout = Layout(
                    table_name(variable, name, species, parts),
                    edges,
                    quantity,
                    self._figure(name, variable, place, row),
                    ", ".join(range_label(*part) for part in parts),
                    LABELS.get(species.name, species.name),
                    volume=volume,
                )
                request = Request(layout, species, (*self._cuts, *parts), observable)
                if len(request.fitted) > MAX_FITTED_TOGETHER:
                    raise SpinnerError(
                        f"with cuts that depend on the azimuth, at most {MAX_FITTED_TOGETHER} "
                        f"moments of {request.modulation.spins} can be fitted together"
                    )
                yield request

    def _like(self, moment: Modulation) -> tuple[Modulation, ...]:
        """Return the moments that have the same spins."""
        return tuple(one for one in self._moments if one and one.spins == moment.spins)

    def _figure(self, moment: str, variable: str, place: int, row: int) -> str:
        """Return the figure of the table with this slice and species.

        When a figure is full, a further one is started.
        """
        if variable == ALL[0]:
            return ""
        words = [figure_name(moment)]
        if self._slices:
            words.append(variable)
        if page := place // _PANELS:
            words.append(f"slices{page + 1}")
        if page := row // _SERIES:
            words.append(f"hadrons{page + 1}")
        return "-".join(words)

    def projection(self, table: str) -> tuple[str, str]:
        variable, moment, hadron, *_ = table.split("/")
        return f"{moment}/{hadron}", variable


def _read_moment(text: str) -> Modulation | None:
    """Return the modulation that a text names, or None for the multiplicity."""
    return None if text.strip().lower() == _MULTIPLICITY else read_modulation(text)


def table_name(variable: str, moment: str, species: Species, parts: Iterable[Cut] = ()) -> str:
    return "/".join([variable, moment, species.name, *(part.name for part in parts)])


def figure_name(moment: str) -> str:
    """Return a moment's name without the marks that are awkward in the name of a file."""
    return moment.replace(":", "-").replace("(", "-").replace(")", "")


def density(variable: str, parts: Iterable[Cut]) -> tuple[float, str]:
    """Return the volume of a multiplicity's slices in the hadron's variables, and its label."""
    sliced = [part for part in parts if part.variable in HADRON_VARIABLES]
    volume = math.prod(part.high - part.low for part in sliced)
    if math.isinf(volume):
        raise SpinnerError(
            "a multiplicity is per unit of its slices, so their edges must be finite"
        )
    variables = [*(part.variable for part in sliced), variable]
    units = r"\,".join(f"d{symbol(one)}" for one in variables if one in HADRON_VARIABLES)
    return volume, f"$dN / {units}$ per DIS event" if units else "$N$ per DIS event"
