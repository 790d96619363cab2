"""Plots of an analysis's tables: the model as bands, data as points, and pulls beneath."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import mplhep
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..errors import SpinnerError
from ..kinematics import Floats
from .binned_tables import LABELS, Table
from .data_matching import Comparison

# The first two are told apart with any colour vision.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS = "os^vDP"
_BAND = 0.25
_STYLE: Any = {
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.labelsize": 12,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "text.usetex": False,
}


def draw(shown: list[Table], comparisons: Mapping[str, Comparison], title: str) -> Figure:
    """One figure, with a panel for each quantity, variable and selection."""
    panels: dict[tuple[str, str, str], list[Table]] = defaultdict(list)
    for table in shown:
        layout = table.layout
        panels[layout.quantity, layout.variable, layout.panel].append(table)
    if max(map(len, panels.values())) > len(_COLOURS):
        raise SpinnerError(f"a panel can show {len(_COLOURS)} tables: give them several panels")
    columns = 3 if len(panels) % 3 == 0 else min(len(panels), 4)
    rows = [list(panels.values())[i : i + columns] for i in range(0, len(panels), columns)]
    has_data = [any(t.name in comparisons for panel in row for t in panel) for row in rows]
    heights = [3.5 if compared else 2.8 for compared in has_data]

    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(max(3.2 * columns + 0.5, 6.5), sum(heights) + 0.9))
        figure.set_layout_engine("constrained")
        ratios = [ratio for compared in has_data for ratio in ([3, 1] if compared else [3])]
        grid = figure.add_gridspec(len(ratios), columns, height_ratios=ratios)
        line = 0
        first: dict[str, Axes] = {}
        for row, compared in zip(rows, has_data, strict=True):
            for column, tables in enumerate(row):
                layout = tables[0].layout
                shared = first.get(layout.quantity) if layout.estimator else None
                has_pulls = any(table.name in comparisons for table in tables)
                end = line + 1 + (compared and not has_pulls)
                main = figure.add_subplot(grid[line:end, column], sharey=shared)
                below = figure.add_subplot(grid[end, column], sharex=main) if has_pulls else None
                first.setdefault(layout.quantity, main)
                _panel(main, below, tables, comparisons)
                if column == 0 or row[column - 1][0].layout.quantity != layout.quantity:
                    main.set_ylabel(layout.quantity)
                    if below:
                        below.set_ylabel("pull")
                elif shared and has_pulls == compared:
                    main.tick_params(labelleft=False)
            line += 1 + compared
        figure.suptitle(title, fontsize=12, wrap=True)
        _legend(figure, rows[0][0], any(has_data))
    return figure


def _shown_edges(table: Table) -> Floats:
    """An open last bin is drawn as wide as the one before it."""
    edges = table.edges
    if np.isinf(edges[0]):
        edges[0] = (edges[1] if np.isfinite(edges[1]) else 0.0) - 1.0
    if np.isinf(edges[-1]):
        edges[-1] = edges[-2] + (edges[-2] - edges[-3] if len(edges) > 2 else 1.0)
    return edges


def _panel(
    main: Axes, below: Axes | None, tables: list[Table], comparisons: Mapping[str, Comparison]
) -> None:
    layout = tables[0].layout
    all_edges = [_shown_edges(table) for table in tables]
    low, high = min(edges[0] for edges in all_edges), max(edges[-1] for edges in all_edges)
    is_log = layout.variable == "x" and low > 0
    for number, (table, edges) in enumerate(zip(tables, all_edges, strict=True)):
        _model(main, table, edges, _COLOURS[number])
        if below and (comparison := comparisons.get(table.name)):
            share = 0.5 + min(0.2, 1 / len(tables)) * (number - (len(tables) - 1) / 2)
            start, end = edges[comparison.bins], edges[comparison.bins + 1]
            x = start * (end / start) ** share if is_log else start + share * (end - start)
            _data(main, below, comparison, x, number)

    if layout.estimator:
        main.axhline(layout.baseline, color="0.5", linewidth=0.7, linestyle="--", zorder=0)
        main.autoscale(axis="y")
    elif any((table.values > 0).any() for table in tables):
        main.set_yscale("log", nonpositive="clip")
        shown = np.concatenate([table.values for table in tables])
        if comparison := comparisons.get(layout.name):
            shown = np.append(shown, comparison.data.values)
        main.set_ylim(shown[shown > 0].min() / 2, np.nanmax(shown) * 2)
    if not any(np.isfinite(table.values).any() for table in tables):
        main.text(0.5, 0.9, "too few events", ha="center", color="0.4", transform=main.transAxes)
    main.set_title(layout.panel)
    main.set_xlabel("")
    main.set_xlim(low, high)
    if is_log:
        main.set_xscale("log")
    else:
        main.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    label = LABELS.get(layout.variable, layout.variable)
    label += ", last bin open" * bool(np.isinf(layout.edges[-1]))
    (below or main).set_xlabel(label)
    if below:
        main.tick_params(labelbottom=False)
        below.axhspan(-1, 1, color="0.9", zorder=0)
        reach = max(3.0, 1.2 * np.abs(below.get_ylim()).max())
        below.set_ylim(-reach, reach)
        below.yaxis.set_major_locator(MaxNLocator(4, integer=True, symmetric=True, min_n_ticks=3))


def _model(axes: Axes, table: Table, edges: Floats, colour: str) -> None:
    if not np.isfinite(table.values).any():
        return
    histogram = replace(table, layout=replace(table.layout, edges=tuple(edges))).to_hist()
    style: dict[str, Any] = {"color": colour, "linewidth": 1.6, "markersize": 0, "flow": "none"}
    mplhep.histplot(histogram, ax=axes, histtype="errorbar", xerr=True, yerr=False, **style)
    axes.bar(
        edges[:-1],
        2 * table.errors,
        np.diff(edges),
        table.values - table.errors,
        align="edge",
        color=colour,
        alpha=_BAND,
        linewidth=0,
    )
    axes.use_sticky_edges = False


def _data(main: Axes, below: Axes, comparison: Comparison, x: Floats, number: int) -> None:
    style: Any = {"color": _COLOURS[number], "marker": _MARKERS[number], "markersize": 4.5}
    data = comparison.data
    main.errorbar(x, data.values, data.errors, linestyle="", markeredgecolor="black", **style)
    below.plot(x, comparison.pulls, linestyle="", **style)


def _legend(figure: Figure, tables: list[Table], has_data: bool) -> None:
    handles: list[Any] = []
    labels = []
    for colour, marker, table in zip(_COLOURS, _MARKERS, tables, strict=False):
        handles.append(
            (Patch(color=colour, alpha=_BAND, linewidth=0), Line2D([], [], color=colour))
        )
        labels.append(f"model, {table.layout.series}".rstrip(", "))
        if has_data:
            handles.append(Line2D([], [], color=colour, marker=marker, linestyle="", mec="black"))
            labels.append(f"data, {table.layout.series}".rstrip(", "))
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
