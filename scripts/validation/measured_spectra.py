"""The groups of unpolarised spectra in e+e-, and how docs/validation.md scores them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .scores import Group, Results, drawn_tables

ERROR_FLOOR = 0.05
"""No measured point counts with an error below this share of its value."""

GROUPS = (
    Group("Belle Λ", "belle-spectra", ("xp/Lambda",)),
    Group("Belle Σ0", "belle-spectra", ("xp/Sigma0",)),
    Group("Belle Σ(1385)", "belle-spectra", ("xp/Sigma(1385)+",)),
    Group("Belle Ξ", "belle-spectra", ("xp/Xi-",)),
    Group("Belle Ξ(1530) and Ω", "belle-spectra", ("xp/Xi(1530)0", "xp/Omega-")),
    Group("Belle Λc and Σc", "belle-spectra", ("xp/*_c*",)),
    Group("Belle π", "b-factory-spectra", ("z/pi/Belle",)),
    Group("Belle K", "b-factory-spectra", ("z/K/Belle",)),
    Group("Belle p", "b-factory-spectra", ("z/p/Belle",)),
    Group("BaBar π", "b-factory-spectra", ("xp/pi/BaBar",)),
    Group("BaBar K", "b-factory-spectra", ("xp/K/BaBar",)),
    Group("BaBar p", "b-factory-spectra", ("xp/p/BaBar",)),
    Group("ARGUS vector mesons", "b-factory-spectra", ("*/ARGUS",)),
    Group("PDG rates at 10 GeV", "b-factory-spectra", ("species/*/PDG",)),
    Group("Belle pT, π", "belle-pt", ("pT/pions/*",)),
    Group("Belle pT, K", "belle-pt", ("pT/kaons/*",)),
    Group("Belle pT, p", "belle-pt", ("pT/protons/*",)),
    Group("Z: π±", "z-pole-spectra", ("xp/pi/*",)),
    Group("Z: K±", "z-pole-spectra", ("xp/K/*",)),
    Group("Z: p", "z-pole-spectra", ("xp/p/*",)),
    Group("Z: π0, K0, η, η′", "z-pole-spectra", ("xp/pi0/*", "xp/K0/*", "xE/eta*")),  # noqa: RUF001
    Group("Z: vector mesons", "z-pole-spectra", ("xp/rho*", "xp/omega*", "x?/K[*]*", "xp/phi*")),
    Group("Z: Λ", "z-pole-spectra", ("xp/Lambda/*",)),
    Group("Z: other hyperons", "z-pole-spectra", ("xE/Sigma*", "xE/Xi*")),
    Group("Z: PDG rates", "z-pole-spectra", ("species/*",)),
)
ANALYSES = tuple(dict.fromkeys(group.analysis for group in GROUPS))
HYPERONS = ("Lambda", "Sigma0", "Sigma(1385)+", "Xi-")
HYPERON_XP = (0.2, 0.4, 0.6, 0.7)  # the lower edges of the bins that are shown


class Score(NamedTuple):
    """How well a group's spectra are described. Its `chi2` includes the `ERROR_FLOOR`.

    `ratio` is the median of model over data, at the points that lie 3 errors or more above 0.
    """

    points: int
    ratio: float
    chi2: float


def score(group: Group, results: Results) -> Score:
    """Return a group's score, from the tables that are drawn and their data points above 0."""
    columns = []
    for table, one in drawn_tables(group, results):
        model = table.values[one.bins], table.errors[one.bins]
        columns.append([*model, one.data.values, one.data.errors])
    found = np.hstack(columns)
    values, errors, data, data_errors = found[:, found[2] > 0]
    pulls = (values - data) / np.hypot(errors, np.maximum(data_errors, ERROR_FLOOR * data))
    ratios = (values / data)[data >= 3 * data_errors]
    return Score(len(pulls), float(np.median(ratios)), float(pulls @ pulls))


def group_rows(*variants: Results) -> Iterator[list[str]]:
    """Yield each group's points, and for each variant its ratio and its chi2 per point."""
    for group in GROUPS:
        scores = [score(group, results) for results in variants]
        row = [group.label, str(scores[0].points)]
        for one in scores:
            row += [f"{one.ratio:.2f}", f"{one.chi2 / one.points:.1f}"]
        yield row


def hyperon_rows(*variants: Results) -> Iterator[list[str]]:
    """Yield model over Belle's data, with the model's error, in the bins at `HYPERON_XP`."""
    for hyperon in HYPERONS:
        for results in variants:
            result = results["belle-spectra"]
            table, one = result.tables[f"xp/{hyperon}"], result.comparisons[f"xp/{hyperon}"]
            row = [hyperon, result.label]
            for low in HYPERON_XP:
                (point,) = np.flatnonzero(np.isclose(one.data.low, low))
                own, measured = one.bins[point], one.data.values[point]
                ratio, error = table.values[own] / measured, table.errors[own] / measured
                row.append(f"{ratio:.2f} ± {error:.2f}")
            yield row
