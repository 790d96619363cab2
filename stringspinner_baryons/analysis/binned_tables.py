"""The binned results of an analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import hist
import numpy as np
from numpy.typing import NDArray

from ..errors import SpinnerError
from ..kinematics import Floats
from .moments import RATIO, Estimator

LABELS = {
    "x": "$x$",
    "z": "$z$",
    "z1": "$z_1$",
    "z2": "$z_2$",
    "zh": "$z_h$",
    "xF": "$x_F$",
    "xp": "$x_p$",
    "xE": "$x_E$",
    "x+": "$x^+$",
    "pT": "$p_T$ [GeV]",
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
    "K+": "$K^+$",
    "K-": "$K^-$",
    "p": "$p$",
    "pbar": r"$\bar p$",
}
"""How variables and particles are written in plots."""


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
        ``"pb"`` turns a spectrum into a cross section.
    baseline
        A mean's value without spin, which is drawn as a dashed line; NaN for none.
    categories
        A label for each bin, if the variable only numbers them.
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

    def __post_init__(self) -> None:
        if len(self.edges) < 2 or not all(low < high for low, high in pairwise(self.edges)):
            raise SpinnerError(f"table {self.name} needs two or more edges, in rising order")
        if self.unit not in ("", "pb") or (self.unit and self.estimator):
            raise SpinnerError(f"table {self.name}: the only unit is 'pb', with estimator=None")
        if "/" in self.figure:
            raise SpinnerError(f"table {self.name}: a figure names a file, so it has no slash")

    @property
    def variable(self) -> str:
        """The first part of the name."""
        return self.name.split("/")[0]


@dataclass(frozen=True)
class Table:
    """One quantity against one variable. Asymmetries and polarisations are fractions.

    Attributes
    ----------
    values, errors
        One per bin; NaN where there are too few events. Errors are statistical.
    entries
        The number of hadrons or pairs in each bin, unweighted.
    """

    layout: Layout
    values: Floats
    errors: Floats
    entries: NDArray[np.int64]

    @property
    def name(self) -> str:
        return self.layout.name

    @property
    def edges(self) -> Floats:
        return np.array(self.layout.edges, dtype=float)

    def to_hist(self) -> hist.Hist:
        """The table as a histogram whose variances are the squared errors."""
        variable = self.layout.variable
        axis = hist.axis.Variable(self.edges, name=variable, label=LABELS.get(variable, variable))
        histogram = hist.Hist(axis, storage=hist.storage.Weight(), label=self.layout.quantity)
        histogram[...] = np.column_stack([self.values, self.errors**2])
        return histogram


def numbered(count: int) -> tuple[float, ...]:
    """The edges of bins that are centred on 1 to `count`."""
    return tuple(number + 0.5 for number in range(count + 1))


def slices(variable: str, edges: Sequence[float]) -> list[tuple[str, str]]:
    """A name, such as ``z:0.2-0.3``, and a plot label for each bin."""
    symbol = LABELS[variable].split("$")[1]
    return [
        (f"{variable}:{low:g}-{high:g}", f"${low:g} < {symbol} < {high:g}$")
        for low, high in pairwise(edges)
    ]
