"""The ``fit`` command: muqq from event files and measured Lambda polarisations."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import Any

from .shared_options import PLOT_FORMATS, add_data_options, matched_tables, output_stem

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
    add("--format", choices=PLOT_FORMATS, help="of the plot (default: png)")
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
    add_data_options(parser, ("percent", "fraction"), required=True)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The matrices are too small for threads.
    from ..analysis.result import check_outputs, write_together
    from ..fit.muqq import fit
    from ..fit.report import contour_plot, scan_table, summary

    stem, plot_format = output_stem(args, "fit")
    table, plot = Path(f"{stem}.csv"), Path(f"{stem}.{plot_format}")
    check_outputs([table, plot], [*args.files, *args.data])
    result = fit(
        args.files,
        args.data,
        groups=args.tables,
        settings=args.set,
        limit=args.range,
        match=matched_tables(args),
        unit=args.unit,
        data_alpha=args.data_alpha,
    )
    print(*summary(result), sep="\n")
    write_together({table: scan_table(result).encode(), plot: contour_plot(result, plot_format)})
    print(f"wrote {table} and {plot}")
