"""The ``fit`` command: any parameters as a fit file says, or muqq from event files."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import Any

from ..errors import SpinnerError
from .run import MAX_WORKERS
from .shared_options import PLOT_FORMATS, add_data_options, output_stem
from .signals import stoppable

_GROUPS = ("pT", "inclusive", "uds")
_SCAN_OPTIONS = ("tables", "range", "data", "match", "unit", "data_alpha")


def add_parser(subparsers: Any) -> None:
    """Add the command to the main parser."""
    parser = subparsers.add_parser(
        "fit",
        help="fit the model's or Pythia's parameters to measured tables",
        description="With a fit file (docs/fitting.md), fit any parameters of the model or of "
        "Pythia to any tables. This writes a card with their covariance, chi2 for each table as "
        "CSV, and plots over the data; repeat the command to resume it. With event files, scan "
        "muqq against tables of the analysis belle-lambda. That writes the scan as CSV, and a "
        "contour plot.",
        epilog="Examples: fit tune.toml; fit belle.root --data BELLE_2019_I1687566.yoda",
    )
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a .toml fit file, or ROOT or Parquet events",
    )
    add("-o", "--output", metavar="STEM", help="of the results (default: the fit file's, or fit)")
    add(
        "--set",
        action="append",
        default=[],
        metavar="'KEY = VALUE'",
        help="hold a parameter at this value, or start it there; can be repeated",
    )
    add("-j", "--jobs", type=int, default=1, metavar="N", help="work in N local processes")
    add("--format", choices=PLOT_FORMATS, help="of the plots (default: png)")
    add = parser.add_argument_group("the scan of muqq").add_argument
    add(
        "--tables",
        nargs="+",
        choices=_GROUPS,
        help="against pT (Belle's d01); against z (d03), for all or for uds events (default: all)",
    )
    add(
        "--range",
        type=float,
        metavar="GEV",
        help="search both parts of muqq from minus to plus this (default: 1.2)",
    )
    add_data_options(parser, ("percent", "fraction"), required=False)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The matrices are too small for threads.
    if not any(path.suffix.lower() == ".toml" for path in args.files):
        if not args.data:
            raise SpinnerError("give a fit file that ends in .toml, or event files and --data")
        return _scan(args)
    given = [name for name in _SCAN_OPTIONS if getattr(args, name) not in (None, [])]
    if given or len(args.files) > 1:
        extra = f"--{given[0].replace('_', '-')}" if given else "further files"
        raise SpinnerError(f"a fit file names its events and data itself, and takes no {extra}")
    if not 1 <= args.jobs <= MAX_WORKERS:
        raise SpinnerError(f"--jobs must lie between 1 and {MAX_WORKERS}")
    from .compiling import watched_compilation

    with stoppable() as check_signals, watched_compilation(check_signals):
        return _fit_file(args, args.files[0])


def _fit_file(args: argparse.Namespace, path: Path) -> None:
    from ..analysis.result import check_outputs, write_together
    from ..fit.joint import fit_jointly
    from ..fit.plan import read_plan
    from ..fit.report import card, score_table, summary, write_plots
    from ..measurements.reader import table_files

    plan = read_plan(path, args.set)
    given, plot_format = output_stem(args, path.stem)
    stem = str(given).removesuffix(".cmnd")
    card_path, table, plots = (Path(f"{stem}.{ending}") for ending in ("cmnd", "csv", "plots"))
    inputs = [file for one in plan.compare for data in one.data for file in table_files(data)]
    check_outputs([card_path, table], inputs)
    if plots.exists() and not plots.is_dir():
        raise SpinnerError(f"{plots} is no folder: choose another output with -o")
    if inside := [file for file in inputs if file.resolve().parent == plots.resolve()]:
        raise SpinnerError(f"{inside[0]} is an input: choose another output with -o")
    result = fit_jointly(plan, Path(f"{stem}.fit"), args.jobs)
    print(*summary(result), sep="\n")
    write_together({card_path: card(result).encode(), table: score_table(result).encode()})
    write_plots(result, plots, plot_format)
    print(f"wrote {card_path} and {table}, and plots in {plots}")


def _scan(args: argparse.Namespace) -> None:
    from ..analysis.result import check_outputs, write_together
    from ..fit.muqq_scan.muqq import fit
    from ..fit.muqq_scan.report import contour_plot, scan_table, summary

    stem, plot_format = output_stem(args, "fit")
    table, plot = Path(f"{stem}.csv"), Path(f"{stem}.{plot_format}")
    check_outputs([table, plot], [*args.files, *args.data])
    result = fit(
        args.files,
        args.data,
        groups=args.tables or _GROUPS,
        settings=args.set,
        limit=1.2 if args.range is None else args.range,
        match=args.match,
        unit=args.unit,
        data_alpha=args.data_alpha,
    )
    print(*summary(result), sep="\n")
    write_together({table: scan_table(result).encode(), plot: contour_plot(result, plot_format)})
    print(f"wrote {table} and {plot}")
