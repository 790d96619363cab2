"""Plots of an analysis's tables: the model as bands, data as points, and pulls beneath."""

from __future__ import annotations

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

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
from ...rounding import counted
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
# The same two measures for the title, and for the line under it.
_TITLE_PER_INCH, _TITLE_LINE, _SUBTITLE_PER_INCH, _SUBTITLE_LINE = 11.0, 0.22, 12.2, 0.2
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

Panel = list[Table]


def draw(models: Sequence[Drawn], title: str, caption: Sequence[str], subtitle: str = "") -> Figure:
    """Draw one figure, with a panel for each quantity, variable and selection.

    The first of `models` is drawn with bands and brings the data; a second is drawn dashed. A panel
    with nothing to show is left out. The title may hold LaTeX; the other texts are plain.
    """
    models = [_spread_out(model) for model in models]
    every_panel = _panels(models[0])
    panels = [panel for panel in every_panel if any(_is_shown(table, models) for table in panel)]
    if not panels:
        raise SpinnerError(f"there is nothing to draw for {title}: no bin has enough events")
    if left_out := len(every_panel) - len(panels):
        caption = [*caption, f"Left out for lack of events: {counted(left_out, 'panel')}."]
    series, rows = _series(every_panel), _arranged(panels)

    with mpl.rc_context(_STYLE):
        # All lengths are in inches. From the top: title, subtitle, panels, legend and caption.
        width = max(3.2 * len(rows[0]) + 0.5, 7.5)
        title_lines = _title_lines(title, int(_TITLE_PER_INCH * width))
        subtitle_lines = _subtitle_lines(subtitle, int(_SUBTITLE_PER_INCH * width))
        caption_lines = _wrapped(caption, int(_PER_INCH * width))
        entries = _legend_entries(panels, series, models)
        handles, labels, legend_columns = _legend(entries, models, width)
        title_height = 0.1 + _TITLE_LINE * len(title_lines)
        head = title_height + 0.06 + _SUBTITLE_LINE * len(subtitle_lines)
        body = 0.35 + sum(3.5 if _has_pulls(row, models) else 2.8 for row in rows)
        legend = 0.1 + _LEGEND_ROW * math.ceil(len(labels) / legend_columns)
        foot = 0.1 + _LINE * len(caption_lines)
        height = head + body + legend + foot

        figure = Figure(figsize=(width, height))
        area = (0, (foot + legend) / height, 1, body / height)
        figure.set_layout_engine("constrained", rect=area)
        _draw_panels(figure, rows, models, series)
        figure.suptitle("\n".join(title_lines), y=1 - 0.06 / height, size=12, in_layout=False)
        plain: Any = {"color": "0.2", "parse_math": False}
        top = 1 - title_height / height
        figure.text(0.5, top, "\n".join(subtitle_lines), size=11, ha="center", va="top", **plain)
        place: Any = {"loc": "lower center", "bbox_to_anchor": (0.5, foot / height)}
        figure.legend(
            handles, labels, ncols=legend_columns, frameon=False, borderaxespad=0, **place
        )
        text = "\n".join(caption_lines)
        figure.text(0.1 / width, 0.06 / height, text, size=_CAPTION_SIZE, va="bottom", **plain)
    return figure


def _panels(model: Drawn) -> list[Panel]:
    panels: dict[tuple[str, str, str], Panel] = defaultdict(list)
    for table in model.tables.values():
        layout = table.layout
        panels[layout.quantity, layout.variable, layout.panel].append(table)
    if any(len(panel) > len(_COLOURS) for panel in panels.values()):
        raise SpinnerError(f"a panel can show {len(_COLOURS)} tables: give them several panels")
    return list(panels.values())


def _is_shown(table: Table, models: Sequence[Drawn]) -> bool:
    has_values = any(not model.tables[table.name].is_empty for model in models)
    return has_values or table.name in models[0].comparisons


def _has_pulls(panels: Sequence[Panel], models: Sequence[Drawn]) -> bool:
    comparisons = (model.comparisons.get(t.name) for model in models for one in panels for t in one)
    return any(comparison.points for comparison in comparisons if comparison)


def _arranged(panels: list[Panel]) -> list[list[Panel]]:
    """Put the panels into rows of at most four, with as few gaps as possible."""
    count = len(panels)
    if count % 3 == 0:
        columns = 3
    elif count == 4 and len({panel[0].layout.quantity for panel in panels}) == 2:
        columns = 2
    else:
        columns = math.ceil(count / math.ceil(count / 4))
    return [panels[start : start + columns] for start in range(0, count, columns)]


def _draw_panels(
    figure: Figure, rows: list[list[Panel]], models: Sequence[Drawn], series: list[str]
) -> None:
    """A row with pulls takes two lines of the grid."""
    ratios = [ratio for row in rows for ratio in ([3, 1] if _has_pulls(row, models) else [3])]
    grid = figure.add_gridspec(len(ratios), len(rows[0]), height_ratios=ratios)
    first_of_quantity: dict[str, Axes] = {}
    top = 0
    for row in rows:
        bottom = top + (2 if _has_pulls(row, models) else 1)
        for column, tables in enumerate(row):
            layout, has_pulls = tables[0].layout, _has_pulls([tables], models)
            shared = first_of_quantity.get(layout.quantity) if layout.estimator else None
            end = top + 1 if has_pulls else bottom
            main = figure.add_subplot(grid[top:end, column], sharey=shared)
            below = figure.add_subplot(grid[end, column], sharex=main) if has_pulls else None
            first_of_quantity.setdefault(layout.quantity, main)
            _panel(main, below, tables, models, series)
            if below and not _has_pulls(row[:column], models):
                below.set_ylabel("pull")
            if column == 0 or row[column - 1][0].layout.quantity != layout.quantity:
                main.set_ylabel(layout.quantity)
            elif shared and has_pulls == _has_pulls([row[column - 1]], models):
                main.tick_params(labelleft=False)
        top = bottom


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
    """Break paragraphs into lines, but not inside an equation or before its unit."""
    tied = (text.replace(" = ", "\0=\0").replace(" GeV", "\0GeV") for text in paragraphs)
    lines = (line for text in tied for line in textwrap.wrap(text, width, break_on_hyphens=False))
    return [line.replace("\0", " ") for line in lines]


def _subtitle_lines(subtitle: str, width: int) -> list[str]:
    """Break it at semicolons, and elsewhere only where one clause is too long."""
    lines: list[str] = []
    for clause in subtitle.split("; "):
        if lines and len(lines[-1]) + len(clause) + 2 <= width:
            lines[-1] += f"; {clause}"
        else:
            lines += _wrapped([clause], width)
    return lines


def _title_lines(title: str, width: int) -> list[str]:
    """A title that is too long for one line is broken before its chi2, and between two of them."""
    if _length(title) <= width:
        return [title]
    name, mark, scores = title.partition(r": $\chi^2$")
    lines = [name] if "$" in name else textwrap.wrap(name, width)
    if mark:
        scores = mark.removeprefix(": ") + scores
        lines += (scores if _length(scores) <= width else scores.replace("), ", "),\n")).split("\n")
    return lines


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


def _panel(
    main: Axes, below: Axes | None, tables: list[Table], models: Sequence[Drawn], series: list[str]
) -> None:
    layout, comparisons = tables[0].layout, models[0].comparisons
    all_edges = [_shown_edges(table) for table in tables]
    is_named = len(layout.categories) == len(layout.edges) - 1
    low, high = all_edges[0][[0, -1]] if is_named else _filled_range(tables, models)
    is_log = layout.variable in ("x", "Q2") and 10 * low < high
    if layout.estimator is None and layout.variable in ("xp", "xE"):
        is_log = 30 * low < high  # At the Z, most bins of a spectrum lie below 0.1.
    is_log = is_log and all(edges[0] > 0 for edges in all_edges)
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
        if comparison := comparisons.get(table.name):
            _data(main, below, comparison, x[comparison.bins], number)
        if below:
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
    if all(table.is_empty for table in tables):
        main.set_title(f"{layout.panel}\n(the model has too few events)".strip())
    else:
        main.set_title(layout.panel)
    main.set_xlabel("")
    main.set_xlim(low, high)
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
    if np.isinf(layout.edges[-1]) and high == all_edges[0][-1]:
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


def _data(main: Axes, below: Axes | None, comparison: Comparison, x: Floats, number: int) -> None:
    style: Any = {"color": _COLOURS[number], "marker": _MARKERS[number], "markersize": 4.5}
    data = comparison.data
    if len(x) > _MANY_POINTS:
        style |= {"markersize": 3, "markeredgewidth": 0.4}
    main.errorbar(x, data.values, data.errors, linestyle="", markeredgecolor="black", **style)
    if below:
        below.plot(x, comparison.pulls, linestyle="", **style)


class _LegendEntry(NamedTuple):
    """One series: the number of its colour, its name, and what the figure has of it."""

    number: int
    name: str
    has_model: bool
    has_data: bool


def _legend_entries(
    panels: list[Panel], series: list[str], models: Sequence[Drawn]
) -> list[_LegendEntry]:
    """Without `series`, colours go by a table's place in its panel, as named in the first."""
    entries = []
    for number, name in enumerate(series or [table.layout.series for table in panels[0]]):
        if series:
            names = [t.name for panel in panels for t in panel if t.layout.series == name]
        else:
            names = [panel[number].name for panel in panels if number < len(panel)]
        has_model = any(not model.tables[one].is_empty for model in models for one in names)
        has_data = any(one in models[0].comparisons for one in names)
        if has_model or has_data:
            entries.append(_LegendEntry(number, name, has_model, has_data))
    return entries


def _legend(
    entries: list[_LegendEntry], models: Sequence[Drawn], width: float
) -> tuple[list[Any], list[str], int]:
    """Return the handles, their labels, and how many columns they take in so many inches."""
    shown: list[tuple[Any, str]] = []
    for number, name, has_model, has_data in entries:
        colour = _COLOURS[number]
        band = (Patch(color=colour, alpha=_BAND, linewidth=0), Line2D([], [], color=colour))
        dashes = Line2D([], [], color=colour, linestyle=_BESIDE)
        points = Line2D([], [], color=colour, marker=_MARKERS[number], linestyle="", mec="black")
        ending = f", {name}" if name else ""
        if has_model:
            styles = zip((band, dashes), models, strict=False)
            shown += [(handle, model.label + ending) for handle, model in styles]
        if has_data:
            shown.append((points, "data" + ending))
    if any(model.bands for model in models):
        shown.append((Patch(edgecolor="0.2", **_PARAMETER_BAND), "parameter errors"))
    handles, labels = [handle for handle, _ in shown], [label for _, label in shown]
    room = max(1, int(width // (0.7 + 0.08 * max(map(_length, labels), default=0))))
    columns = len(labels) if len(labels) <= room else min(room, len(entries))
    return handles, labels, max(columns, 1)
