"""What an analysis says about a published table that it recognises."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...kinematics import Floats, Indices
from ...measurements.measurement import Axis, Measurement
from ..binned_tables import bin_of

OLD_ALPHA = 0.642
"""The decay parameter of Lambda -> p pi that measurements assumed until 2019."""


@dataclass(frozen=True)
class Published:
    """How an analysis reads one published table.

    Attributes
    ----------
    table
        The name of the analysis's table. If the data are binned in further variables, the parts of
        the name that give their bins are left out.
    unit, alpha
        What the values are in, and the decay parameter that they assume.
    fault
        Why the table must not be used.
    caveat
        What a reader of the comparison should know.
    convert
        Puts the table into the form that the analysis needs, before it is used.
    """

    table: str = ""
    unit: str | None = None
    alpha: float | None = None
    fault: str = ""
    caveat: str = ""
    convert: Callable[[Measurement], Measurement] | None = None


@dataclass(frozen=True)
class Points:
    """The measured points of one table, in its unit and as true polarisations.

    `low` and `high` are NaN where the data give a point only. `source` names file and table.
    `reference` and `remarks`, such as a rescaling, are for the caption of a plot.
    """

    table: str
    source: str
    low: Floats
    high: Floats
    centre: Floats
    values: Floats
    errors: Floats
    reference: str = ""
    remarks: tuple[str, ...] = ()

    def bins(self, edges: Sequence[float]) -> Indices | None:
        """Return the bin of each point, or None unless each has its own bin with the same edges."""
        has_edges = ~np.isnan(self.low)
        index = bin_of(np.where(has_edges, self.low, self.centre), edges)
        low, high = np.array(edges)[index], np.array(edges)[index + 1]
        fits = (index >= 0) & (~has_edges | ((low == self.low) & (high == self.high)))
        return index if fits.all() and len(set(index)) == len(index) else None


def quoted(
    table: str,
    reference: str,
    edges: Sequence[float],
    values: Sequence[float],
    errors: Sequence[float],
) -> Measurement:
    """Return a table of fractions with total errors, quoted from a paper that has no files.

    An analysis lists such tables in its attribute `quoted`.
    """
    size, about = np.array(errors, float), {"reference": reference}
    bins = (_axis(edges),)
    return Measurement(table, reference, bins, np.array(values), size, size, "fraction", about)


def _axis(edges: Sequence[float]) -> Axis:
    low, high = np.array(edges[:-1], float), np.array(edges[1:], float)
    return Axis("", low, high, (low + high) / 2)


def first_rows(edges: Sequence[float]) -> Callable[[Measurement], Measurement]:
    """Return a `Published.convert` that keeps the first rows and gives them these bins.

    It is for tables whose variable is a row number or the collision's energy.
    """

    def convert(data: Measurement) -> Measurement:
        count = min(len(data), len(edges) - 1)
        return replace(
            data,
            axes=(_axis(edges[: count + 1]),),
            values=data.values[:count],
            errors_down=data.errors_down[:count],
            errors_up=data.errors_up[:count],
        )

    return convert


def with_bins(
    data: Measurement, rows: Indices, **bins: tuple[Sequence[float], Indices]
) -> Measurement:
    """Return some rows of a table, with new axes.

    Each keyword names a variable, and gives its edges and the bin of each of these rows.
    """
    axes = []
    for name, (edges, index) in bins.items():
        low, high = np.array(edges, float)[index], np.array(edges, float)[index + 1]
        axes.append(Axis(name, low, high, (low + high) / 2))
    return replace(
        data,
        axes=tuple(axes),
        values=data.values[rows],
        errors_down=data.errors_down[rows],
        errors_up=data.errors_up[rows],
    )


def moved_edges(
    variable: str, moves: Mapping[float, float]
) -> Callable[[Measurement], Measurement]:
    """Return a `Published.convert` that replaces some bin edges.

    A file may, for example, write 10 for an edge at infinity.
    """

    def moved(edges: Floats) -> Floats:
        return np.array([moves.get(edge, edge) for edge in edges.tolist()])

    def convert(data: Measurement) -> Measurement:
        axes = (
            replace(axis, low=moved(axis.low), high=moved(axis.high))
            if axis.name == variable
            else axis
            for axis in data.axes
        )
        return replace(data, axes=tuple(axes))

    return convert


def derived_points(
    table: str, source: Points, edges: Sequence[float], values: Floats, errors: Floats, remark: str
) -> Points:
    """Return the points that `Analysis.derive` has computed, without the bins that are NaN."""
    axis, keep = _axis(edges), ~np.isnan(values)
    columns = (column[keep] for column in (axis.low, axis.high, axis.centre, values, errors))
    low, high, centre, values, errors = columns
    remarks = (*source.remarks, remark)
    return Points(
        table, source.source, low, high, centre, values, errors, source.reference, remarks
    )


def jam_labels(data: Measurement) -> tuple[str, str, str, str]:
    """Return the experiment, observable, target and hadrons of a JAM table, in lower case."""
    about = {key.lower(): text.lower() for key, text in data.qualifiers.items()}
    target = about.get("target") or {"p": "proton", "d": "deuteron"}.get(about.get("tar", ""), "")
    hadron = about.get("hadron") or about.get("hadrons", "")
    return about.get("col", ""), about.get("obs", ""), target, hadron


def rivet_numbers(data: Measurement, *routines: str) -> tuple[int, int, int]:
    """Return the d, x and y in the name of a table of these Rivet routines, or else zeros."""
    found = re.fullmatch(r"(\w+)/d(\d\d)-x(\d\d)-y(\d\d)", data.name)
    if not found or found[1] not in routines:
        return 0, 0, 0
    return int(found[2]), int(found[3]), int(found[4])
