"""The legend of a plot, which names only what is drawn."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .captions import Drawn
from .panels import BAND, BESIDE, COLOURS, MARKERS, PARAMETER_BAND, Panel


def shown_length(label: str) -> int:
    """Estimate how many characters a label with LaTeX shows."""
    return len(re.sub(r"\\bar|[${}^_]", "", re.sub(r"\\(?!bar)[A-Za-z]+", "x", label)))


class _LegendEntry(NamedTuple):
    """One series: the number of its colour, its name, and what the figure has of it."""

    number: int
    name: str
    has_model: bool
    has_data: bool


def legend_entries(
    panels: list[Panel], series: list[str], models: Sequence[Drawn]
) -> list[_LegendEntry]:
    """Return the series that have something in the figure.

    Without `series`, a table's colour follows its place in its panel, and the first panel names it.
    """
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


def legend_handles(
    entries: list[_LegendEntry], models: Sequence[Drawn], width: float
) -> tuple[list[Any], list[str], int]:
    """Return the handles, their labels, and how many columns they take in so many inches."""
    shown: list[tuple[Any, str]] = []
    for number, name, has_model, has_data in entries:
        colour = COLOURS[number]
        band = (Patch(color=colour, alpha=BAND, linewidth=0), Line2D([], [], color=colour))
        dashes = Line2D([], [], color=colour, linestyle=BESIDE)
        points = Line2D([], [], color=colour, marker=MARKERS[number], linestyle="", mec="black")
        ending = f", {name}" if name else ""
        if has_model:
            styles = zip((band, dashes), models, strict=False)
            shown += [(handle, model.label + ending) for handle, model in styles]
        if has_data:
            shown.append((points, "data" + ending))
    if any(model.bands for model in models):
        shown.append((Patch(edgecolor="0.2", **PARAMETER_BAND), "parameter errors"))
    handles, labels = [handle for handle, _ in shown], [label for _, label in shown]
    room = max(1, int(width // (0.7 + 0.08 * max(map(shown_length, labels), default=0))))
    columns = len(labels) if len(labels) <= room else min(room, len(entries))
    return handles, labels, max(columns, 1)
