"""Plots of an analysis's tables: the model as bands, data as points, and pulls beneath."""

from __future__ import annotations

import re
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ...errors import SpinnerError
from ...kinematics import Floats
from ..binned_tables import LABELS, Table
from .captions import Drawn
from .matching import Comparison

# The first two are told apart with any colour vision.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS = "os^vDP"
_BAND = 0.25
_MANY_POINTS = 20  # in one table; they get smaller markers
_PARAMETER_BAND: Any = {"facecolor": "none", "hatch": "////", "linewidth": 0, "alpha": 0.55}
_BESIDE = (0, (2.5, 1.2))
# The caption's font in points; its characters per inch; and the inches of a line and a legend row.
_CAPTION_SIZE, _PER_INCH, _LINE, _LEGEND_ROW = 9, 14.2, 0.16, 0.25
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


def draw(models: Sequence[Drawn], title: str, caption: Sequence[str]) -> Figure:
    """One figure, with a panel for each quantity, variable and selection.

    The first of `models` is drawn with bands and brings the data; a second is drawn dashed.
    """
    models = [_spread_out(model) for model in models]
    comparisons = models[0].comparisons
    panels: dict[tuple[str, str, str], list[Table]] = defaultdict(list)
    for table in models[0].tables.values():
        layout = table.layout
        panels[layout.quantity, layout.variable, layout.panel].append(table)
    if max(map(len, panels.values())) > len(_COLOURS):
        raise SpinnerError(f"a panel can show {len(_COLOURS)} tables: give them several panels")
    series = _series(list(panels.values()))
    columns = 3 if len(panels) % 3 == 0 else min(len(panels), 4)
    if len(panels) == 4 and len({quantity for quantity, _, _ in panels}) == 2:
        columns = 2
    rows = [list(panels.values())[i : i + columns] for i in range(0, len(panels), columns)]
    has_data = [any(t.name in comparisons for panel in row for t in panel) for row in rows]
    heights = [3.5 if compared else 2.8 for compared in has_data]

    with mpl.rc_context(_STYLE):
        width = max(3.2 * columns + 0.5, 7.5)
        lines = _wrapped(caption, int(_PER_INCH * width))
        handles, labels = _legend(series or [t.layout.series for t in rows[0][0]], models)
        room = max(1, int(width // (0.7 + 0.08 * max(map(_length, labels)))))
        across = len(labels) if len(labels) <= room else min(room, len(series or rows[0][0]))
        foot = 0.1 + _LINE * len(lines)
        legend = 0.1 + _LEGEND_ROW * -(-len(labels) // across)
        height = sum(heights) + 0.6 + legend + foot
        figure = Figure(figsize=(width, height))
        share = (foot + legend) / height
        figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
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
                _panel(main, below, tables, models, series)
                if column == 0 or row[column - 1][0].layout.quantity != layout.quantity:
                    main.set_ylabel(layout.quantity)
                    if below:
                        below.set_ylabel("pull")
                elif shared and has_pulls == compared:
                    main.tick_params(labelleft=False)
            line += 1 + compared
        figure.suptitle(title, fontsize=12, wrap=True)
        place: Any = {"loc": "lower center", "bbox_to_anchor": (0.5, foot / height)}
        figure.legend(handles, labels, ncols=across, frameon=False, borderaxespad=0, **place)
        style: Any = {"size": _CAPTION_SIZE, "color": "0.2", "va": "bottom", "parse_math": False}
        figure.text(0.1 / width, 0.06 / height, "\n".join(lines), **style)
    return figure


def _spread_out(model: Drawn) -> Drawn:
    """The tables, their data and their bands, each times the factor with which it is drawn."""
    tables, comparisons, bands = dict(model.tables), dict(model.comparisons), dict(model.bands)
    for name, table in model.tables.items():
        factor = table.layout.drawn_times
        tables[name] = replace(table, values=factor * table.values, errors=factor * table.errors)
        if name in comparisons:
            data = comparisons[name].data
            data = replace(data, values=factor * data.values, errors=factor * data.errors)
            comparisons[name] = replace(comparisons[name], data=data)
        if name in bands:
            bands[name] = factor * bands[name]
    return model._replace(tables=tables, comparisons=comparisons, bands=bands)


def _series(panels: Sequence[Sequence[Table]]) -> list[str]:
    """The figure's series, if each can have one colour in all panels. Otherwise none."""
    labels = [[table.layout.series for table in panel] for panel in panels]
    series = list(dict.fromkeys(label for panel in labels for label in panel))
    are_distinct = all(len(set(panel)) == len(panel) for panel in labels)
    return series if are_distinct and len(series) <= len(_COLOURS) else []


def _wrapped(paragraphs: Sequence[str], width: int) -> list[str]:
    """Their lines. An equation is not broken, nor parted from its unit."""
    tied = (text.replace(" = ", "\0=\0").replace(" GeV", "\0GeV") for text in paragraphs)
    lines = (line for text in tied for line in textwrap.wrap(text, width, break_on_hyphens=False))
    return [line.replace("\0", " ") for line in lines]


def _length(label: str) -> int:
    """About how many characters a label shows."""
    return len(re.sub(r"\\bar|[${}^_]", "", re.sub(r"\\(?!bar)[A-Za-z]+", "x", label)))


def _shown_edges(table: Table) -> Floats:
    """An open last bin is drawn as wide as the one before it."""
    edges = table.edges
    if np.isinf(edges[0]):
        edges[0] = (edges[1] if np.isfinite(edges[1]) else 0.0) - 1.0
    if np.isinf(edges[-1]):
        edges[-1] = edges[-2] + (edges[-2] - edges[-3] if len(edges) > 2 else 1.0)
    return edges


def _panel(
    main: Axes, below: Axes | None, tables: list[Table], models: Sequence[Drawn], series: list[str]
) -> None:
    layout, comparisons = tables[0].layout, models[0].comparisons
    all_edges = [_shown_edges(table) for table in tables]
    low, high = min(edges[0] for edges in all_edges), max(edges[-1] for edges in all_edges)
    is_log = layout.variable in ("x", "Q2") and 0 < 10 * low < high
    if layout.estimator is None and layout.variable in ("xp", "xE"):
        is_log = 0 < 30 * low < high  # At the Z, most bins of a spectrum lie below 0.1.
    for place, (table, edges) in enumerate(zip(tables, all_edges, strict=True)):
        number = series.index(table.layout.series) if series else place
        colour = _COLOURS[number]
        share = 0.5 + min(0.2, 1 / len(tables)) * (place - (len(tables) - 1) / 2)
        if layout.drawn_times != 1:  # The series are apart already.
            share = 0.5
        x, aside = _inside(edges, share, is_log), _inside(edges, share - 0.1, is_log)
        _model(main, table, edges, colour)
        for model in models[1:]:
            _beside(main, model.tables[table.name], edges, aside, colour)
        for model in models:
            if (band := model.bands.get(table.name)) is not None:
                values = model.tables[table.name].values
                _band(main, edges, values, band, edgecolor=colour, **_PARAMETER_BAND)
        if below and (comparison := comparisons.get(table.name)):
            _data(main, below, comparison, x[comparison.bins], number)
            for other in filter(None, (model.comparisons.get(table.name) for model in models[1:])):
                marker: Any = {"marker": _MARKERS[number], "markersize": 4.5, "fillstyle": "none"}
                below.plot(aside[other.bins], other.pulls, linestyle="", color=colour, **marker)

    if layout.estimator:
        if np.isfinite(layout.baseline):
            main.axhline(layout.baseline, color="0.5", linewidth=0.7, linestyle="--", zorder=0)
        main.autoscale(axis="y")
    elif any((table.values > 0).any() for table in tables):
        main.set_yscale("log", nonpositive="clip")
        shown = np.concatenate([table.values for table in tables])
        for comparison in filter(None, (comparisons.get(table.name) for table in tables)):
            shown = np.append(shown, comparison.data.values)
        main.set_ylim(shown[shown > 0].min() / 2, np.nanmax(shown) * 2)
    if not any(np.isfinite(table.values).any() for table in tables):
        main.text(0.5, 0.9, "too few events", ha="center", color="0.4", transform=main.transAxes)
    main.set_title(layout.panel)
    main.set_xlabel("")
    main.set_xlim(low, high)
    is_named = len(layout.categories) == len(layout.edges) - 1
    if is_log:
        main.set_xscale("log")
        if high < 100 * low:  # There would be too few powers of ten to read the axis by.
            main.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            main.xaxis.set_major_formatter("{x:g}")
            main.xaxis.set_minor_formatter(NullFormatter())
    elif is_named:
        names = [name.replace(" ", "\n", 1) for name in layout.categories]
        main.set_xticks(_inside(all_edges[0], 0.5, is_log), names)
        (below or main).tick_params("x", labelsize=10, length=0)
    else:
        main.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    label = LABELS.get(layout.variable, layout.variable)
    if np.isinf(layout.edges[-1]):
        label += ", last bin open"
    (below or main).set_xlabel("" if is_named else label)
    if below:
        main.tick_params(labelbottom=False)
        below.axhspan(-1, 1, color="0.9", zorder=0)
        reach = max(3.0, 1.2 * np.abs(below.get_ylim()).max())
        below.set_ylim(-reach, reach)
        below.yaxis.set_major_locator(MaxNLocator(4, integer=True, symmetric=True, min_n_ticks=3))


def _inside(edges: Floats, share: float, is_log: bool) -> Floats:
    """The point in each bin that lies at this share of its width as drawn."""
    start, end = edges[:-1], edges[1:]
    return start * (end / start) ** share if is_log else start + share * (end - start)


def _model(axes: Axes, table: Table, edges: Floats, colour: str) -> None:
    axes.hlines(table.values, edges[:-1], edges[1:], color=colour, linewidth=1.6)
    errors = np.where(table.entries > 0, table.errors, np.nan)
    _band(axes, edges, table.values, errors, color=colour, alpha=_BAND, linewidth=0)


def _band(axes: Axes, edges: Floats, values: Floats, reach: Floats, **style: Any) -> None:
    """A box for each bin. One collection is drawn much faster than as many bars."""
    left, right, bottom, top = edges[:-1], edges[1:], values - reach, values + reach
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    boxes = corners.transpose(2, 0, 1)[np.isfinite(top)]
    axes.add_collection(PolyCollection(list(boxes), **style))
    axes.autoscale_view()


def _beside(axes: Axes, table: Table, edges: Floats, x: Floats, colour: str) -> None:
    axes.hlines(table.values, edges[:-1], edges[1:], color=colour, linestyle=_BESIDE, linewidth=1.3)
    errors = np.where(table.entries > 0, table.errors, np.nan)
    axes.vlines(x, table.values - errors, table.values + errors, colour, linewidth=0.7)


def _data(main: Axes, below: Axes, comparison: Comparison, x: Floats, number: int) -> None:
    style: Any = {"color": _COLOURS[number], "marker": _MARKERS[number], "markersize": 4.5}
    data = comparison.data
    if len(x) > _MANY_POINTS:
        style |= {"markersize": 3, "markeredgewidth": 0.4}
    main.errorbar(x, data.values, data.errors, linestyle="", markeredgecolor="black", **style)
    below.plot(x, comparison.pulls, linestyle="", **style)


def _legend(series: list[str], models: Sequence[Drawn]) -> tuple[list[Any], list[str]]:
    handles: list[Any] = []
    labels = []
    if any(model.bands for model in models):
        handles.append(Patch(edgecolor="0.2", **_PARAMETER_BAND))
        labels.append("parameter errors")
    for colour, marker, name in zip(_COLOURS, _MARKERS, series, strict=False):
        band = (Patch(color=colour, alpha=_BAND, linewidth=0), Line2D([], [], color=colour))
        dashes = Line2D([], [], color=colour, linestyle=_BESIDE)
        shown = list(zip((band, dashes), (model.label for model in models), strict=False))
        if models[0].comparisons:
            points = Line2D([], [], color=colour, marker=marker, linestyle="", mec="black")
            shown.append((points, "data"))
        handles += [handle for handle, _ in shown]
        labels += [f"{label}, {name}".rstrip(", ") for _, label in shown]
    return handles, labels
