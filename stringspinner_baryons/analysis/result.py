"""The outcome of an analysis: tables, their comparison with data, and the files made from them."""

from __future__ import annotations

import contextlib
import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..errors import SpinnerError
from ..io.writers import check_replaceable, write_errors
from ..kinematics import Floats
from ..measurements.measurement import as_csv_text
from ..rounding import counted
from .binned_tables import Layout, Table
from .comparison.captions import RULING_SHARE, Drawn, caption, monte_carlo_share
from .comparison.matching import Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_FORMATS = ("png", "pdf", "svg")


def output_paths(
    stem: str | os.PathLike[str], layouts: Iterable[Layout], plot_format: str
) -> dict[str, Path]:
    """Return the CSV's path under the key ``""``, and each figure's path under its name."""
    if plot_format not in PLOT_FORMATS:
        raise SpinnerError(f"the plot format is {', '.join(PLOT_FORMATS)}, not {plot_format!r}")
    figures = dict.fromkeys(layout.figure for layout in layouts if layout.figure)
    stem = os.fspath(stem)
    names = {one: f"{stem}-{one}" if len(figures) > 1 else stem for one in figures}
    return {"": Path(f"{stem}.csv")} | {k: Path(f"{v}.{plot_format}") for k, v in names.items()}


@dataclass(frozen=True)
class Result:
    """What `analyse` returns.

    Attributes
    ----------
    tables, comparisons
        By table name. There is a comparison for each table that has data.
    events
        The number of events that were read.
    notes
        What a reader of the tables should know.
    bands
        By table name, for each bin: half the width of the 68% band that the errors of the model's
        parameters give. It is drawn as a second band, and is not in chi2.
    label, model
        For the plots: a word for this result, such as ``tune``, and how its events were made.
    description
        What the captions say about the analysis itself, such as its cuts.
    collision
        The beams, their energy and their spins, for the line under a plot's title.
    """

    name: str
    title: str
    tables: dict[str, Table]
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    events: int = 0
    notes: list[str] = field(default_factory=list)
    bands: dict[str, Floats] = field(default_factory=dict)
    label: str = "model"
    model: str = ""
    description: str = ""
    collision: str = ""

    def chi2(self, figure: str | None = None) -> tuple[float, int]:
        """Return chi2 and its number of points, for one figure or all. It ignores correlations.

        Tables that only sum up the bins of others are in no figure, and are not counted.
        """
        counted = [
            comparison
            for name, comparison in self.comparisons.items()
            if (own := self.tables[name].layout.figure) and figure in (None, own)
        ]
        return sum(one.chi2 for one in counted), sum(one.points for one in counted)

    @property
    def figures(self) -> list[str]:
        """The names of the plots that have something to show."""
        return list(
            dict.fromkeys(
                table.layout.figure
                for name, table in self.tables.items()
                if table.layout.figure and (not table.is_empty or name in self.comparisons)
            )
        )

    def plot(self, figure: str, beside: Result | None = None) -> Figure:
        """Return one of `figures`, drawn with Matplotlib.

        `beside` is another result of this analysis, with the same bins. It is drawn dashed, and
        the `label` of each tells them apart.
        """
        from .comparison.plots import draw

        if figure not in self.figures:
            raise SpinnerError(f"no figure is called {figure!r}; there are {self.figures}")
        results = [self, beside] if beside else [self]
        models = [one._drawn(figure, self.collision) for one in results]
        bins = [{name: list(t.edges) for name, t in one.tables.items()} for one in models]
        if bins[0] != bins[-1]:
            raise SpinnerError("results that are drawn together need the same tables and bins")
        scores = []
        for result, model in zip(results, models, strict=True):
            chi2, points = result.chi2(figure)
            remarks = [result.label] if beside else []
            if monte_carlo_share(model.tables, model.comparisons) > RULING_SHARE:
                remarks.append("lenient: Monte Carlo errors dominate")
            if points:
                remark = f" ({', '.join(remarks)})" if remarks else ""
                scores.append(f"{chi2:.1f} for {counted(points, 'point')}{remark}")
        title = rf"{self.title}: $\chi^2$ = {', '.join(scores)}" if scores else self.title
        paragraphs = [self.description] if self.description else []
        subtitle = f"Simulated: {self.collision}" if self.collision else ""
        return draw(models, title, [*paragraphs, *caption(models)], subtitle)

    def _drawn(self, figure: str, collision_in_title: str) -> Drawn:
        names = [name for name, table in self.tables.items() if table.layout.figure == figure]
        collision = "" if self.collision == collision_in_title else self.collision
        return Drawn(
            self.label,
            ", ".join(filter(None, [collision, self.model, f"{self.events} events"])),
            {name: self.tables[name] for name in names},
            {name: self.comparisons[name] for name in names if name in self.comparisons},
            {name: self.bands[name] for name in names if name in self.bands},
        )

    def write(self, stem: str | os.PathLike[str], plot_format: str = "png") -> list[Path]:
        """Write ``STEM.csv`` and the plots, and return their paths."""
        paths = output_paths(stem, (table.layout for table in self.tables.values()), plot_format)
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(self._rows())
        contents = {paths[""]: text.getvalue().encode()}
        for figure in self.figures:
            picture = io.BytesIO()
            try:
                self.plot(figure).savefig(picture, format=plot_format, dpi=110)
            except ValueError as error:  # as for a label with faulty LaTeX
                reason = " ".join(str(error).split())
                raise SpinnerError(f"cannot draw {paths[figure]}: {reason}") from error
            contents[paths[figure]] = picture.getvalue()
        write_together(contents)
        return list(contents)

    def _rows(self) -> Iterator[list[object]]:
        titles: list[object] = ["analysis", "table", "low", "high", "value", "error", "unit"]
        titles += ["entries", *(["data", "data_error", "pull"] if self.comparisons else [])]
        yield [*titles, *(["parameter_band"] if self.bands else []), "outside"]
        for name, table in self.tables.items():
            columns = np.full((len(table.values), 3 if self.comparisons else 0), np.nan)
            if one := self.comparisons.get(name):
                columns[one.bins] = np.column_stack([one.data.values, one.data.errors, one.pulls])
            if self.bands:
                band = self.bands.get(name, np.full(len(columns), np.nan))
                columns = np.column_stack([columns, band])
            unit = _unit(table.layout)
            for i, extra in enumerate(columns):
                numbers = (*table.edges[i : i + 2], table.values[i], table.errors[i])
                cells = (*map(_cell, numbers), unit, table.entries[i], *map(_cell, extra))
                yield [self.name, as_csv_text(name), *cells, table.outside]


def _unit(layout: Layout) -> str:
    if layout.unit or layout.estimator:
        return layout.unit or "fraction"
    return "per DIS event" if layout.per else "per event"


def _cell(number: float) -> str:
    return "" if np.isnan(number) else f"{number:.6g}"


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    for output in outputs:
        with write_errors(output):
            check_replaceable(output)
            if not os.access(output.parent, os.W_OK):
                raise SpinnerError(f"cannot write {output}: its folder is write-protected")
            if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
                raise SpinnerError(f"{output} is an input: choose another output with -o")


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Write several files, and replace none until all have been written."""
    partial = {path: path.with_name(f"{path.name}.{os.getpid()}.partial") for path in contents}
    try:
        for path, content in contents.items():
            with write_errors(path):
                check_replaceable(path)
                partial[path].write_bytes(content)
        for path in contents:
            with write_errors(path):
                partial[path].replace(path)
    finally:
        for path in partial.values():
            with contextlib.suppress(OSError):
                path.unlink()
