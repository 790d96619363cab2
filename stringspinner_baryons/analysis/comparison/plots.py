"""A whole plot: its panels arranged in rows, with the title, the legend and the caption."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import SpinnerError
from ...rounding import counted
from ..binned_tables import Table
from .captions import Drawn
from .legend import legend_entries, legend_handles, shown_length
from .panels import COLOURS, Panel, draw_panel

# The caption's font in points; its characters per inch; and the inches of a line and a legend row.
_CAPTION_SIZE, _PER_INCH, _LINE, _LEGEND_ROW = 9, 13.6, 0.16, 0.25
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
        entries = legend_entries(panels, series, models)
        handles, labels, legend_columns = legend_handles(entries, models, width)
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
    if any(len(panel) > len(COLOURS) for panel in panels.values()):
        raise SpinnerError(f"a panel can show {len(COLOURS)} tables: give them several panels")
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
    """Add the rows of panels to the figure. A row with pulls takes two lines of the grid."""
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
            draw_panel(main, below, tables, models, series)
            if below and not _has_pulls(row[:column], models):
                below.set_ylabel("pull")
            if column == 0 or row[column - 1][0].layout.quantity != layout.quantity:
                main.set_ylabel(layout.quantity)
            elif shared and has_pulls == _has_pulls([row[column - 1]], models):
                main.tick_params(labelleft=False)
        top = bottom


def _spread_out(model: Drawn) -> Drawn:
    """Multiply each table, with its data and band, by its layout's ``drawn_times``."""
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
    """Return the series' names, or an empty list if they cannot keep one colour in all panels."""
    labels = [[table.layout.series for table in panel] for panel in panels]
    series = list(dict.fromkeys(label for panel in labels for label in panel))
    are_distinct = all(len(set(panel)) == len(panel) for panel in labels)
    return series if are_distinct and len(series) <= len(COLOURS) else []


def _wrapped(paragraphs: Sequence[str], width: int) -> list[str]:
    """Break paragraphs into lines, but not inside an equation or before its unit."""
    tied = (text.replace(" = ", "\0=\0").replace(" GeV", "\0GeV") for text in paragraphs)
    lines = (line for text in tied for line in textwrap.wrap(text, width, break_on_hyphens=False))
    return [line.replace("\0", " ") for line in lines]


def _subtitle_lines(subtitle: str, width: int) -> list[str]:
    """Break the subtitle at semicolons, and elsewhere only where one clause is too long."""
    lines: list[str] = []
    for clause in subtitle.split("; "):
        if lines and len(lines[-1]) + len(clause) + 2 <= width:
            lines[-1] += f"; {clause}"
        else:
            lines += _wrapped([clause], width)
    return lines


def _title_lines(title: str, width: int) -> list[str]:
    """Break a long title before its chi2, and if need be between the chi2 of two models."""
    if shown_length(title) <= width:
        return [title]
    name, mark, scores = title.partition(r": $\chi^2$")
    lines = [name] if "$" in name else textwrap.wrap(name, width)
    if mark:
        scores = mark.removeprefix(": ") + scores
        lines += (scores if shown_length(scores) <= width else scores.replace("), ", "),\n")).split(
            "\n"
        )
    return lines
