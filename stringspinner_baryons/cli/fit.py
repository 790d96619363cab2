"""The ``fit`` command: muqq from event files and measured Lambda polarisations."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import Any

_GROUPS = ("pT", "inclusive", "uds")


def add_parser(subparsers: Any) -> None:
    """Add the command to the main parser."""
    parser = subparsers.add_parser(
        "fit",
        help="fit muqq to the transverse Lambda polarisation in e+e-",
        description="Fit the diquark parameter muqq to tables of the analysis belle-lambda, by "
        "reweighting the events. It writes the chi2 scan as CSV, and a contour plot.",
        epilog="Example: fit belle.root --data BELLE_2019_I1687566.yoda",
    )
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="ROOT or Parquet events")
    add("-o", "--output", metavar="STEM", help="write STEM.csv and STEM.png (default: fit)")
    add("--format", choices=("png", "pdf", "svg"), help="of the plot (default: png)")
    add(
        "--tables",
        nargs="+",
        choices=_GROUPS,
        default=_GROUPS,
        help="against pT (Belle's d01); against z (d03), for all or for uds events (default: all)",
    )
    add(
        "--range",
        type=float,
        default=1.2,
        metavar="GEV",
        help="search both parts of muqq from minus to plus this (default: 1.2)",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="'KEY = VALUE'",
        help="hold another model parameter at this value; can be repeated",
    )
    add = parser.add_argument_group("data, as for analyse").add_argument
    add("--data", action="append", required=True, type=Path, metavar="FILE", help="repeatable")
    add(
        "--match",
        action="append",
        default=[],
        metavar="'[DATA TABLE =] TABLE'",
        help="the table of belle-lambda that an unrecognised data table stands for; repeatable",
    )
    add("--unit", choices=("percent", "fraction"), help="of data that do not say")
    add("--data-alpha", type=float, metavar="A", help="the Lambda's alpha that such data assume")
    parser.set_defaults(run=_run, name="fit")


def _run(args: argparse.Namespace) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The matrices are too small for threads.
    from ..analysis.fit import fit
    from ..analysis.fit_output import contour_plot, scan_table, summary
    from ..analysis.result import write_together
    from ..analysis.run import check_outputs
    from ..errors import SpinnerError
    from .analyse import output_stem

    stem, plot_format = output_stem(args)
    table, plot = Path(f"{stem}.csv"), Path(f"{stem}.{plot_format}")
    check_outputs([table, plot], [*args.files, *args.data])
    halves = [line.rpartition("=") for line in args.match]
    match = {theirs.strip(): ours.strip() for theirs, _, ours in halves}
    if len(match) < len(halves) or not all(match.values()):
        raise SpinnerError("--match: name each data table once, as 'THEIRS = OURS'")
    result = fit(
        args.files,
        args.data,
        groups=args.tables,
        settings=args.set,
        limit=args.range,
        match=match,
        unit=args.unit,
        data_alpha=args.data_alpha,
    )
    print(*summary(result), sep="\n")
    write_together({table: scan_table(result).encode(), plot: contour_plot(result, plot_format)})
    print(f"wrote {table} and {plot}")
