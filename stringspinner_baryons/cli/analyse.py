"""The ``analyse`` command: from event files to tables and plots."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import SpinnerError
from .shared_options import PLOT_FORMATS, add_data_options, matched_tables, output_stem

if TYPE_CHECKING:
    from ..analysis.result import Result


class _List(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, _: Any, name: Any, *__: Any) -> None:
        from ..analysis.catalogue import ANALYSES, find_analysis
        from ..user_files import explained

        if name is None:
            for analysis in ANALYSES.values():
                print(f"{analysis.name:26}{analysis.title}")
        else:
            try:
                found = find_analysis(name)
                layouts = explained(found.booked, found.source_file)().layouts.values()
            except SpinnerError as error:
                parser.error(str(error))
            for layout in layouts:
                print(f"{layout.name:31}", *(f"{edge:g}" for edge in layout.edges))
        parser.exit()


def add_parser(subparsers: Any) -> None:
    """Add the command to the main parser."""
    parser = subparsers.add_parser(
        "analyse",
        help="make the tables and plots of an analysis, and compare them with data",
        description="Run an analysis over event files. It writes a CSV table and plots.",
        epilog="Example: analyse belle.root belle-lambda --published",
    )
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="ROOT or Parquet events")
    add("name", metavar="NAME", help="the analysis (see --list), or a .py file with your own")
    add(
        "--list",
        action=_List,
        nargs="?",
        metavar="NAME",
        help="list the analyses, or the tables and bins of one, and exit",
    )
    add("-o", "--output", metavar="STEM", help="write STEM.csv and STEM-*.png (default: NAME)")
    add("--format", choices=PLOT_FORMATS, help="of the plots (default: png)")
    add(
        "--polarisation",
        choices=("stored", "decay"),
        default="stored",
        help="from Particle_pol (default), or from the angles of Lambda -> p pi",
    )
    add(
        "--weights",
        choices=("exact", "plain"),
        default="exact",
        help="weight * residualWeight (default), or weight alone",
    )
    add(
        "--counting",
        action="store_true",
        help="count events plainly, in place of the low-variance estimators",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="'KEY = VALUE'",
        help="reweight to another value of a model parameter; can be repeated",
    )
    add("--band", metavar="CARD", help="draw the parameter errors of a card that fit has written")
    add(
        "--published",
        action="store_true",
        help="compare with the analysis's published tables, which are downloaded once",
    )
    add_data_options(parser, ("percent", "fraction", "pb", "nb"), required=False)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    from ..analysis.catalogue import find_analysis
    from ..analysis.result import output_paths
    from ..analysis.run import analyse

    analysis = find_analysis(args.name)
    stem, plot_format = output_stem(args, analysis.name)
    result = analyse(
        args.files,
        analysis,
        data=args.data,
        published=args.published,
        match=matched_tables(args),
        unit=args.unit,
        data_alpha=args.data_alpha,
        polarisation=args.polarisation,
        weights=args.weights,
        counting=args.counting,
        settings=args.set,
        band=args.band,
        output=stem,
        plot_format=plot_format,
    )
    paths = output_paths(stem, (table.layout for table in result.tables.values()), plot_format)
    _summary(result, paths)


def _summary(result: Result, paths: dict[str, Path]) -> None:
    import numpy as np

    print(f"{result.title}: {result.events} events")
    for name, comparison in result.comparisons.items():
        print(f"  {name:31} chi2 {comparison.chi2:8.1f} / {comparison.points}")
    values = np.concatenate([table.values for table in result.tables.values()])
    print(f"{paths['']}: {np.isfinite(values).sum()} of {len(values)} bins have enough events")
    for figure in result.figures:
        chi2, points = result.chi2(figure)
        print(f"{paths[figure]}: chi2 {chi2:.1f} / {points} points" if points else paths[figure])
