"""One panel of a plot: the model as bands, the data as points, and their pulls beneath."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ...kinematics import Floats
from ..binned_tables import LABELS, Table
from .captions import Drawn
from .matching import Comparison

# The first two are told apart with any colour vision.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "os^vDP"
BAND = 0.25  # the opacity of the Monte Carlo error
_MANY_POINTS = 20  # in one table; they get smaller markers
PARAMETER_BAND: Any = {"facecolor": "none", "hatch": "////", "linewidth": 0, "alpha": 0.55}
BESIDE = (0, (2.5, 1.2))  # the dashes of a second model

Panel = list[Table]


def _shown_edges(table: Table) -> Floats:
    """Return finite bin edges. An open last bin is drawn as wide as the one before it."""
    edges = table.edges
    if np.isinf(edges[0]):
        edges[0] = (edges[1] if np.isfinite(edges[1]) else 0.0) - 1.0
    if np.isinf(edges[-1]):
        edges[-1] = edges[-2] + (edges[-2] - edges[-3] if len(edges) > 2 else 1.0)
    return edges


def _filled_range(tables: Panel, models: Sequence[Drawn]) -> tuple[float, float]:
    """Return the range of the variable without the empty bins at its two ends."""
    ends = []
    for table in tables:
        is_filled = np.any([np.isfinite(one.tables[table.name].values) for one in models], axis=0)
        if comparison := models[0].comparisons.get(table.name):
            is_filled[comparison.bins] = True
        edges = _shown_edges(table)
        ends += [*edges[:-1][is_filled], *edges[1:][is_filled]]
    return min(ends), max(ends)


def draw_panel(
    main: Axes, below: Axes | None, tables: Panel, models: Sequence[Drawn], series: list[str]
) -> None:
    """Draw the tables into `main`, and their pulls into `below`.

    A table's colour follows its place in `series`, or in `tables` if that is empty.
    """
    layout = tables[0].layout
    low, high = _filled_range(tables, models)
    is_log = layout.variable in ("x", "Q2") and 10 * low < high
    if layout.estimator is None and layout.variable in ("xp", "xE"):
        is_log = 30 * low < high  # At the Z, most bins of a spectrum lie below 0.1.
    is_log = is_log and all(table.edges[0] > 0 for table in tables)

    for place, table in enumerate(tables):
        number = series.index(table.layout.series) if series else place
        # Where in its bin a point stands. The series go side by side, unless a factor parts them.
        share = 0.5
        if layout.drawn_times == 1:
            share += min(0.2, 1 / len(tables)) * (place - (len(tables) - 1) / 2)
        _draw_table(main, below, table.name, models, number, share, is_log)

    if all(table.is_empty for table in tables):
        main.set_title(f"{layout.panel}\n(the model has too few events)".strip())
    else:
        main.set_title(layout.panel)
    _set_y_axis(main, tables, models[0])
    _set_x_axis(below or main, tables[0], low, high, is_log)
    if below:
        main.tick_params(labelbottom=False)
        below.axhspan(-1, 1, color="0.9", zorder=0)
        reach = max(3.0, 1.2 * np.abs(below.get_ylim()).max())
        below.set_ylim(-reach, reach)
        below.yaxis.set_major_locator(MaxNLocator(4, integer=True, symmetric=True, min_n_ticks=3))


def _draw_table(
    main: Axes,
    below: Axes | None,
    name: str,
    models: Sequence[Drawn],
    number: int,
    share: float,
    is_log: bool,
) -> None:
    """Draw one table of every model and its data, in the colour of this number."""
    first, *others = models
    edges, colour = _shown_edges(first.tables[name]), COLOURS[number]
    x, aside = _inside(edges, share, is_log), _inside(edges, share - 0.1, is_log)
    _model(main, first.tables[name], edges, colour)
    for model in others:
        _beside(main, model.tables[name], edges, aside, colour)
    for model in models:
        if (band := model.bands.get(name)) is not None:
            _band(main, edges, model.tables[name].values, band, edgecolor=colour, **PARAMETER_BAND)
    if comparison := first.comparisons.get(name):
        _data(main, below, comparison, x[comparison.bins], number)
    for model in others:
        if below and (other := model.comparisons.get(name)):
            marker: Any = {"marker": MARKERS[number], "markersize": 4.5, "fillstyle": "none"}
            below.plot(aside[other.bins], other.pulls, linestyle="", color=colour, **marker)


def _set_y_axis(axes: Axes, tables: Panel, model: Drawn) -> None:
    """Give a mean its baseline, and a spectrum a logarithmic scale."""
    layout = tables[0].layout
    if layout.estimator:
        if np.isfinite(layout.baseline):
            axes.axhline(layout.baseline, color="0.5", linewidth=0.7, linestyle="--", zorder=0)
        axes.autoscale(axis="y")
    elif any((table.values > 0).any() for table in tables):
        axes.set_yscale("log", nonpositive="clip")
        shown = np.concatenate([table.values for table in tables])
        for table in tables:
            if comparison := model.comparisons.get(table.name):
                shown = np.append(shown, comparison.data.values)
        axes.set_ylim(shown[shown > 0].min() / 2, np.nanmax(shown) * 2)


def _set_x_axis(axes: Axes, table: Table, low: float, high: float, is_log: bool) -> None:
    """Set the range, ticks and label of the lowest axes, which share them with those above."""
    layout, edges = table.layout, _shown_edges(table)
    if len(layout.categories) == len(edges) - 1:
        names = [name.replace(" ", "\n", 1) for name in layout.categories]
        axes.set_xlim(edges[0], edges[-1])
        axes.set_xticks(_inside(edges, 0.5, is_log), names)
        axes.tick_params("x", labelsize=10, length=0)
        return
    axes.set_xlim(low, high)
    if is_log:
        axes.set_xscale("log")
        if high < 100 * low:  # There would be too few powers of ten to read the axis by.
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    label = LABELS.get(layout.variable, layout.variable)
    if np.isinf(layout.edges[-1]) and high == edges[-1]:
        label += ", last bin open"
    axes.set_xlabel(label)


def _inside(edges: Floats, share: float, is_log: bool) -> Floats:
    """Return the point in each bin that lies at this share of its width as drawn."""
    start, end = edges[:-1], edges[1:]
    return start * (end / start) ** share if is_log else start + share * (end - start)


def _model(axes: Axes, table: Table, edges: Floats, colour: str) -> None:
    axes.hlines(table.values, edges[:-1], edges[1:], color=colour, linewidth=1.6)
    errors = np.where(table.entries > 0, table.errors, np.nan)
    _band(axes, edges, table.values, errors, color=colour, alpha=BAND, linewidth=0)


def _band(axes: Axes, edges: Floats, values: Floats, reach: Floats, **style: Any) -> None:
    """Draw a box for each bin. One collection is drawn much faster than as many bars."""
    left, right, bottom, top = edges[:-1], edges[1:], values - reach, values + reach
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    boxes = corners.transpose(2, 0, 1)[np.isfinite(top)]
    axes.add_collection(PolyCollection(list(boxes), **style))
    axes.autoscale_view()


def _beside(axes: Axes, table: Table, edges: Floats, x: Floats, colour: str) -> None:
    axes.hlines(table.values, edges[:-1], edges[1:], color=colour, linestyle=BESIDE, linewidth=1.3)
    errors = np.where(table.entries > 0, table.errors, np.nan)
    axes.vlines(x, table.values - errors, table.values + errors, colour, linewidth=0.7)


def _data(main: Axes, below: Axes | None, comparison: Comparison, x: Floats, number: int) -> None:
    style: Any = {"color": COLOURS[number], "marker": MARKERS[number], "markersize": 4.5}
    data = comparison.data
    if len(x) > _MANY_POINTS:
        style |= {"markersize": 3, "markeredgewidth": 0.4}
    main.errorbar(x, data.values, data.errors, linestyle="", markeredgecolor="black", **style)
    if below:
        below.plot(x, comparison.pulls, linestyle="", **style)
