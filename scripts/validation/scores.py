"""The groups of measured tables that docs/validation.md scores, and its summary figure."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from stringspinner_baryons.analysis.binned_tables import Table
from stringspinner_baryons.analysis.comparison.matching import Comparison
from stringspinner_baryons.analysis.result import Result

AIM = 2.0  # of chi2 per point


class Group(NamedTuple):
    """Those tables of an analysis whose names match one of the patterns."""

    label: str
    analysis: str
    patterns: tuple[str, ...] = ("*",)


FITTED = (
    Group("Belle Λ against pT", "belle-lambda", ("pT/*",)),
    Group("Belle Λ against z", "belle-lambda", ("z/*/inclusive",)),
    Group("Belle Λ with a pion", "belle-lambda", ("zh/*/pi?/*",)),
    Group("Belle Collins A0", "belle-collins"),
    Group("BaBar Collins A0 against z", "babar-collins", ("z2/A0*",)),
    Group("BaBar Collins A0 against pT", "babar-collins", ("pT0/*",)),
    Group("COMPASS Collins, protons, π", "compass-collins", ("*/pi?",)),
    Group("COMPASS Collins, protons, K", "compass-collins", ("*/K?",)),
    Group("OPAL K* ρ00", "opal-alignment", ("xp/rho00/K*",)),  # noqa: RUF001
    Group("OPAL K* Re ρ(1,−1)", "opal-alignment", ("xp/rho1-1/K?0",)),  # noqa: RUF001
    Group("OPAL φ", "opal-alignment", ("xE/*/phi",)),
    Group("ALEPH Λ", "aleph-lambda"),
)
PREDICTED = (
    Group("Belle Λ in uds events", "belle-lambda", ("z/*/prompt", "z/*/Sigma0")),
    Group("Belle Λ with a kaon", "belle-lambda", ("zh/*/K?/*",)),
    Group("BaBar Collins A12", "babar-collins", ("*/A12*",)),
    Group("BaBar Collins A0 with kaons", "babar-collins-kaons", ("z2/A0*/KK/*", "z2/A0*/piK/*")),
    Group("COMPASS Collins, deuterons, π", "compass-collins-deuteron", ("*/pi?",)),
    Group("COMPASS Collins, deuterons, K", "compass-collins-deuteron", ("*/K?",)),
    Group("COMPASS dihadrons, protons", "compass-dihadron"),
    Group("COMPASS dihadrons, deuterons", "compass-dihadron-deuteron"),
    Group("HERMES Sivers, π and K", "hermes-sivers"),
    Group("COMPASS Sivers, protons", "compass-sivers", ("*/pi?", "*/K?")),
    Group("COMPASS Sivers, deuterons", "compass-sivers-deuteron"),
    Group("HERMES cos φ, protons", "hermes-cosines", ("*/UU:cos(phi)/*",)),
    Group("HERMES cos φ, deuterons", "hermes-cosines-deuteron", ("*/UU:cos(phi)/*",)),
    Group("HERMES cos 2φ, protons", "hermes-cosines", ("*/UU:cos(2phi)/*",)),
    Group("HERMES cos 2φ, deuterons", "hermes-cosines-deuteron", ("*/UU:cos(2phi)/*",)),
    Group("COMPASS cos 2φ, deuterons", "compass-cosines"),
    Group("HERMES final protons, Collins", "hermes-protons", ("*/UT:sin(phi+phiS)/p/*",)),
    Group("HERMES final protons, Sivers", "hermes-protons", ("*/UT:sin(phi-phiS)/p/*",)),
    Group("COMPASS Λ transfer", "compass-lambda"),
    Group("HERMES Λ transfer", "hermes-lambda"),
    Group("NOMAD Λ", "nomad-lambda"),
    Group("OPAL D* and B*", "opal-alignment", ("xE/*/D*", "xE/*/B*")),
    Group("CLEO D*", "cleo-alignment"),
    Group("HRS and TPC D*", "pep-alignment"),
    Group("LEP Λb", "lep-lambda-b"),
    Group("STAR Λ pairs", "star-lambda-pairs"),
)
MULTIPLICITIES = (
    ("HERMES π±", "hermes-multiplicities", "pi?"),
    ("HERMES K±", "hermes-multiplicities", "K?"),
    ("COMPASS h±", "compass-multiplicities", "h?"),
)
_FEW_HADRONS = 400  # with fewer, a mean pT^2 has an error above 5%

Results = Mapping[str, Result]
"""By the name of the analysis."""


class Score(NamedTuple):
    """`no_spin` is the chi2 of no effect, and `ratio` the median of model over data errors."""

    chi2: float
    points: int
    no_spin: float
    ratio: float


def drawn_tables(group: Group, results: Results) -> Iterator[tuple[Table, Comparison]]:
    """Yield each of a group's tables that is drawn and has data, with its comparison."""
    result = results[group.analysis]
    for name, comparison in result.comparisons.items():
        table = result.tables[name]
        if table.layout.figure and any(fnmatchcase(name, pattern) for pattern in group.patterns):
            yield table, comparison


def score(group: Group, results: Results) -> Score:
    """Return a group's score, from those of its tables that are drawn."""
    columns = []
    for table, one in drawn_tables(group, results):
        plain = (one.data.values - table.layout.baseline) / one.data.errors
        columns.append([one.pulls, plain, table.errors[one.bins] / one.data.errors])
    found = np.hstack(columns)
    pulls, plain, ratios = found[:, np.isfinite(found[0])]
    return Score(pulls @ pulls, len(pulls), plain @ plain, float(np.median(ratios)))


def score_rows(groups: Sequence[Group], *variants: Results) -> Iterator[list[str]]:
    """Yield a row for each group.

    It has the points, the chi2 without spin and of each variant, and the worst ratio of errors.
    """
    for group in groups:
        scores = [score(group, results) for results in variants]
        counts = [str(one.points) for one in scores]  # they differ where a bin has too few events
        points = ", ".join(counts) if len(set(counts)) > 1 else counts[0]
        chi2 = [scores[-1].no_spin, *(one.chi2 for one in scores)]
        ratio = max(one.ratio for one in scores)
        yield [group.label, points, *(f"{x:.1f}" for x in chi2), f"{ratio:.2f}"]


def multiplicity_rows(results: Results) -> Iterator[list[str]]:
    """Yield for each z the mean pT^2 of data and model, its ratio, and the ratio of the yields.

    The bins of x and Q2 and the two charges are averaged with the model's numbers of hadrons.
    """
    for label, analysis, hadron in MULTIPLICITIES:
        result, found = results[analysis], defaultdict(list)
        for name, one in result.comparisons.items():
            if not fnmatchcase(name, f"z/meanPT2/{hadron}/*"):
                continue
            table, (_, _, where) = result.tables[name], name.split("/", 2)
            for index, measured in zip(one.bins, one.data.values, strict=True):
                z = f"z:{table.edges[index]:g}-{table.edges[index + 1]:g}"
                (spectrum,) = (key for key in result.comparisons if key.endswith(f"/{where}/{z}"))
                own, points = result.tables[spectrum], result.comparisons[spectrum]
                widths = np.diff(own.edges)[points.bins]
                yields = widths @ points.data.values, widths @ own.values[points.bins]
                found[z].append((table.entries[index], measured, table.values[index], *yields))
        for z, rows in sorted(found.items()):
            filled = [row for row in rows if np.isfinite(row).all()]
            if not filled:
                continue
            counts, *columns = np.array(filled).T
            data, model = (np.average(column, weights=counts) for column in columns[:2])
            ratios = (columns[1] / columns[0])[counts > _FEW_HADRONS]
            excess = counts.sum() / (counts @ (columns[2] / columns[3]))
            yield [
                label,
                z.removeprefix("z:").replace("-", " to "),
                f"{data:.3f}",
                f"{model:.3f}",
                f"{model / data:.2f}",
                f"{ratios.min():.2f} to {ratios.max():.2f}" if len(ratios) else "",
                f"{excess:.2f}",
            ]


def summary_figure(defaults: Results, tune: Results) -> Figure:
    """Return a plot of each group's chi2 per point: without spin, with the defaults and tuned."""
    figure = Figure(figsize=(8, 11), layout="constrained")
    panels = figure.subplots(2, sharex=True, height_ratios=[len(FITTED), len(PREDICTED)])
    titles = "Fitted by the tune", "Predicted"
    for axes, groups, title in zip(panels, (FITTED, PREDICTED), titles, strict=True):
        before, after = (
            [score(group, results) for group in groups] for results in (defaults, tune)
        )
        places = np.arange(len(groups))
        marks = (
            ("no spin", [one.no_spin / one.points for one in after], "x", 8, "0.45", "none"),
            ("defaults", [one.chi2 / one.points for one in before], "o", 8, "#d55e00", "none"),
            ("tune", [one.chi2 / one.points for one in after], "o", 6, "#0072b2", "#0072b2"),
        )
        for label, values, marker, size, colour, face in marks:
            style = {"color": colour, "markerfacecolor": face, "markersize": size}
            axes.plot(values, places, marker, label=label, **style)
        axes.axvspan(0, AIM, color="0.92", zorder=0)
        axes.set_yticks(
            places, [f"{g.label} ({s.points})" for g, s in zip(groups, after, strict=True)]
        )
        axes.set(xscale="log", ylim=(len(groups) - 0.5, -0.5), title=title)
        axes.grid(axis="y", color="0.85", linewidth=0.5)
    panels[1].set_xlabel(
        f"χ² per point, with the number of points in brackets; shaded below {AIM:g}"
    )
    panels[1].xaxis.set_major_formatter("{x:g}")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure
