"""The binned results of an analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import hist
import numpy as np
from numpy.typing import NDArray

from ..errors import SpinnerError
from ..kinematics import Floats, Indices
from .estimators.weighted_sums import RATIO, Estimator

LABELS = {
    "x": "$x$",
    "Q2": "$Q^2$ [GeV$^2$]",
    "y": "$y$",
    "W": "$W$ [GeV]",
    "lepton_p": r"$p_\ell$ [GeV]",
    "lepton_theta": r"$\theta_\ell$ [degrees]",
    "photon_theta": r"$\theta_\gamma$ [degrees]",
    "Mx": "$M_X$ [GeV]",
    "p_lab": r"$p_\mathrm{lab}$ [GeV]",
    "theta": r"$\theta$ [degrees]",
    "phi": r"$\phi$ [degrees]",
    "z": "$z$",
    "z1": "$z_1$",
    "z2": "$z_2$",
    "zh": "$z_h$",
    "xF": "$x_F$",
    "xp": "$x_p$",
    "xE": "$x_E$",
    "x+": "$x^+$",
    "pT": "$p_T$ [GeV]",
    "pTsq": "$p_T^2$ [GeV$^2$]",
    "pT0": "$p_{T0}$ [GeV]",
    "dR": r"$\Delta R$",
    "T": "$T$",
    "pT1": "$p_{T1}$ [GeV]",
    "pT2": "$p_{T2}$ [GeV]",
    "M": "$M$ [GeV]",
    "Lambda": r"$\Lambda$",
    "anti-Lambda": r"$\bar\Lambda$",
    "pi+": r"$\pi^+$",
    "pi-": r"$\pi^-$",
    "pi0": r"$\pi^0$",
    "K0S": "$K^0_S$",
    "h+": "$h^+$",
    "h-": "$h^-$",
    "K+": "$K^+$",
    "K-": "$K^-$",
    "p": "$p$",
    "pbar": r"$\bar p$",
}
"""How variables and particles are written in plots."""

ALL: tuple[str, tuple[float, ...]] = ("all", (0.0, 1.0))
"""The variable and the edges of a table that is a single number."""


@dataclass(frozen=True)
class Layout:
    """What a table holds, and where it is drawn.

    Parameters
    ----------
    name
        Unique in its analysis: the binned variable, a slash and any text, as in ``"z/Lambda"``.
    edges
        The bin edges, rising. A bin includes its lower edge; the last edge may be infinite.
    quantity
        The label of the vertical axis. Labels may hold LaTeX between dollar signs.
    figure
        Tables with the same word share a plot file; empty for totals that are not drawn.
    panel, series
        Tables with the same variable, quantity and `panel` share a panel, which has that title.
        `series` tells them apart in the legend, and has the same order in all panels.
    estimator
        By default a bin holds a mean. None makes a spectrum: entries per event and per unit of
        the variable.
    unit
        ``"pb"`` turns a spectrum into a cross section. ``"GeV^2"`` is for a mean that is no
        fraction.
    baseline
        A mean's value without spin, which is drawn as a dashed line; NaN for none.
    categories
        A label for each bin, if the variable only numbers them.
    per
        The name of a spectrum with one entry for each event that passes some cuts. This spectrum
        is then per such event. If the two have the same variable, it is so in each bin, and not
        per unit of the variable.
    volume
        What a spectrum is also divided by, such as the width of its bin in a second variable.
    drawn_times
        A factor that sets a spectrum apart from others in its panel. `series` should state it.
    """

    name: str
    edges: Sequence[float]
    quantity: str
    figure: str
    panel: str = ""
    series: str = ""
    estimator: Estimator | None = RATIO
    unit: str = ""
    baseline: float = 0.0
    categories: Sequence[str] = ()
    per: str = ""
    volume: float = 1.0
    drawn_times: float = 1.0

    def __post_init__(self) -> None:
        if len(self.edges) < 2 or not all(low < high for low, high in pairwise(self.edges)):
            raise SpinnerError(f"table {self.name} needs two or more edges, in rising order")
        if self.unit not in ("", "GeV^2" if self.estimator else "pb"):
            raise SpinnerError(
                f"table {self.name}: the only units are 'pb', with estimator=None, and 'GeV^2'"
            )
        if "/" in self.figure:
            raise SpinnerError(f"table {self.name}: a figure names a file, so it has no slash")

    @property
    def variable(self) -> str:
        """The first part of the name."""
        return self.name.split("/")[0]

    @property
    def widths(self) -> Floats:
        """What each bin of a spectrum is divided by."""
        if self.per.split("/")[0] == self.variable:
            return np.full(len(self.edges) - 1, self.volume)
        return self.volume * np.diff(self.edges)


@dataclass(frozen=True)
class Table:
    """One quantity against one variable. Asymmetries and polarisations are fractions.

    Attributes
    ----------
    values, errors
        One per bin; NaN where there are too few events. Errors are statistical.
    entries
        The number of hadrons or pairs in each bin, unweighted.
    outside
        The number of those that passed the cuts and lie in none of the bins.
    """

    layout: Layout
    values: Floats
    errors: Floats
    entries: NDArray[np.int64]
    outside: int = 0

    @property
    def name(self) -> str:
        return self.layout.name

    @property
    def edges(self) -> Floats:
        return np.array(self.layout.edges, dtype=float)

    @property
    def is_empty(self) -> bool:
        """Whether no bin has a value to draw."""
        has_value = np.isfinite(self.values)
        if self.layout.estimator is None:
            has_value &= self.values != 0
        return not has_value.any()

    def to_hist(self) -> hist.Hist:
        """Return the table as a histogram whose variances are the squared errors."""
        variable = self.layout.variable
        axis = hist.axis.Variable(self.edges, name=variable, label=LABELS.get(variable, variable))
        histogram = hist.Hist(axis, storage=hist.storage.Weight(), label=self.layout.quantity)
        histogram[...] = np.column_stack([self.values, self.errors**2])
        return histogram


def bin_of(values: Floats, edges: Sequence[float]) -> Indices:
    """Return the bin of each value, or -1 if it has none. A bin includes its lower edge."""
    index = np.searchsorted(edges, values, side="right") - 1
    return np.where(index < len(edges) - 1, index, -1)


def numbered(count: int) -> tuple[float, ...]:
    """Return the edges of bins that are centred on 1 to `count`."""
    return tuple(number + 0.5 for number in range(count + 1))


class Slice(NamedTuple):
    """A bin of a second variable: its part of a table's name, such as ``z:0.2-0.3``, and label."""

    name: str
    label: str


def slices(variable: str, edges: Sequence[float]) -> list[Slice]:
    """Return a `Slice` for each bin of a variable."""
    return [
        Slice(f"{variable}:{low:g}-{high:g}", range_label(variable, low, high))
        for low, high in pairwise(edges)
    ]


def symbol(variable: str) -> str:
    """Return a variable in LaTeX, without dollar signs and unit."""
    return LABELS[variable].split("$")[1]


def range_label(variable: str, low: float, high: float) -> str:
    if np.isinf(high):
        return f"${symbol(variable)} > {low:g}$"
    if np.isinf(low):
        return f"${symbol(variable)} < {high:g}$"
    return f"${low:g} < {symbol(variable)} < {high:g}$"
