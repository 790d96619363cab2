"""The published measurements that belong to an analysis."""

from __future__ import annotations

from ..errors import SpinnerError
from ..measurements import sources
from ..measurements.reader import Measurement, read_measurements
from .catalogue import AnyAnalysis, find_analysis


def published_measurements(name: AnyAnalysis) -> list[Measurement]:
    """Return the tables of an analysis's publications, as they stand in the files.

    Files are downloaded once, checked by their hashes and cached: see docs/data.md. Raises
    `SpinnerError` if the analysis has no published tables, or if they cannot be had.
    """
    analysis = find_analysis(name)
    paths = sources.fetch([one for one in sources.SOURCES if one.analysis == analysis.name])
    tables = [table for path in paths for table in read_measurements(path)]
    tables += getattr(analysis, "quoted", ())
    if not tables:
        raise SpinnerError(f"{analysis.name} has no published tables: give your own with --data")
    return tables
