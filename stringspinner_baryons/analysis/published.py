"""What an analysis says about a published table that it recognises."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..measurements.measurement import Measurement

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
    """

    table: str = ""
    unit: str | None = None
    alpha: float | None = None
    fault: str = ""
    caveat: str = ""


def rivet_numbers(data: Measurement, *routines: str) -> tuple[int, int, int]:
    """The d, x and y in the name of a table of these Rivet routines; zeros for any other."""
    found = re.fullmatch(r"(\w+)/d(\d\d)-x(\d\d)-y(\d\d)", data.name)
    if not found or found[1] not in routines:
        return 0, 0, 0
    return int(found[2]), int(found[3]), int(found[4])
