"""What an analysis says about a published table that it recognises."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..measurements.measurement import Axis, Measurement

OLD_ALPHA = 0.642
"""The decay parameter of Lambda -> p pi that measurements assumed until 2019."""


@dataclass(frozen=True)
class Published:
    """What a measured table is.

    Attributes
    ----------
    table
        The name of the analysis's table, less its last part if the data have two variables.
    unit, alpha
        What the values are in, and the decay parameter that they assume.
    fault
        Why the table must not be used.
    caveat
        What a reader of the comparison should know.
    mend
        Puts the table into the form that the analysis needs, before it is used.
    """

    table: str = ""
    unit: str | None = None
    alpha: float | None = None
    fault: str = ""
    caveat: str = ""
    mend: Callable[[Measurement], Measurement] | None = None


def quoted(
    table: str,
    reference: str,
    edges: Sequence[float],
    values: Sequence[float],
    errors: Sequence[float],
) -> Measurement:
    """Fractions with their total errors, from a publication that has no public file.

    An analysis lists such tables in its attribute `quoted`.
    """
    size, about = np.array(errors, float), {"reference": reference}
    bins = (_axis(edges),)
    return Measurement(table, reference, bins, np.array(values), size, size, "fraction", about)


def _axis(edges: Sequence[float]) -> Axis:
    low, high = np.array(edges[:-1], float), np.array(edges[1:], float)
    return Axis("", low, high, (low + high) / 2)


def first_rows(edges: Sequence[float]) -> Callable[[Measurement], Measurement]:
    """A `Published.mend` that keeps the first rows and gives them these bins.

    It is for tables whose variable is a row number or the collision's energy.
    """

    def mend(data: Measurement) -> Measurement:
        count = min(len(data), len(edges) - 1)
        return replace(
            data,
            axes=(_axis(edges[: count + 1]),),
            values=data.values[:count],
            errors_down=data.errors_down[:count],
            errors_up=data.errors_up[:count],
        )

    return mend


def rivet_numbers(data: Measurement, *routines: str) -> tuple[int, int, int]:
    """The d, x and y in the name of a table of these Rivet routines; zeros for any other."""
    found = re.fullmatch(r"(\w+)/d(\d\d)-x(\d\d)-y(\d\d)", data.name)
    if not found or found[1] not in routines:
        return 0, 0, 0
    return int(found[2]), int(found[3]), int(found[4])
