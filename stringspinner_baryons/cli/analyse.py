"""The ``analyse`` command: from event files to tables and plots."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import SpinnerError
from ..rounding import with_error, with_errors
from .shared_options import PLOT_FORMATS, add_data_options, output_stem

if TYPE_CHECKING:
    from ..analysis.base import Analysis
    from ..analysis.result import Result

_MOMENTS = "sidis-moments"
# Its options, and their keywords in Python.
_MOMENT_KEYWORDS = {"moment": "moments", "hadron": "hadrons", "cut": "cuts"}
_MOMENT_KEYWORDS |= {"bins": "bins", "slices": "slices", "divide": "divide"}
_MAX_LISTED = 60  # With more comparisons, only each plot's chi2 is printed.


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
    add(
        "--band",
        metavar="CARD",
        help="also give the errors from the parameters of a fitted card, as tune",
    )
    add(
        "--published",
        action="store_true",
        help="compare with the analysis's published tables, which are downloaded once",
    )
    add_data_options(parser, ("percent", "fraction", "pb", "nb"), required=False)
    _add_moment_options(parser)
    parser.set_defaults(run=_run)


def _add_moment_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        _MOMENTS,
        "All but --divide can be repeated. lambda-transfer and lambda-spontaneous take --cut too.",
    )
    for option, metavar, text in (
        ("moment", "MOMENT", "such as 'LU:sin(phi)', 'LL', sivers or multiplicity (the default)"),
        ("hadron", "HADRON", "such as pi+, K-, p, h+ or a PDG code (default: pi+ and pi-)"),
        ("cut", "'0.2 < z < 0.7'", "a range of x, Q2, y, W, z, pT, xF, Mx, p, theta, ..."),
        ("bins", "'z = 0.2,0.4,0.7'", "bin edges; without any, each moment is one number"),
        ("slices", "'x = 0.1,0.2,0.5'", "make every table for each of these bins"),
    ):
        keyword = _MOMENT_KEYWORDS[option]
        group.add_argument(f"--{option}", action="append", dest=keyword, metavar=metavar, help=text)
    group.add_argument(
        "--divide",
        choices=("none", "epsilon", "y"),
        help="divide out each term's kinematic factor; y neglects the nucleon's mass in it",
    )


def _chosen_analysis(args: argparse.Namespace) -> Analysis:
    from ..analysis import LambdaSpontaneous, LambdaTransfer, SidisMoments
    from ..analysis.catalogue import find_analysis

    given = {option: key for option, key in _MOMENT_KEYWORDS.items() if getattr(args, key)}
    if args.name == _MOMENTS:
        return SidisMoments(**{key: getattr(args, key) for key in given.values()})
    analysis = find_analysis(args.name)
    if others := given.keys() - {"cut"}:
        raise SpinnerError(
            f"--{min(others)} is for {_MOMENTS}; {analysis.name} has its own choices"
        )
    if not args.cuts:
        return analysis
    for kind in (LambdaTransfer, LambdaSpontaneous):
        if args.name == kind.name:
            return kind(cuts=args.cuts)
    raise SpinnerError(
        f"--cut is for {_MOMENTS}, {LambdaTransfer.name} and {LambdaSpontaneous.name}; "
        f"{analysis.name} has its own choices"
    )


def _run(args: argparse.Namespace) -> None:
    from ..analysis.result import output_paths
    from ..analysis.run import analyse

    analysis = _chosen_analysis(args)
    stem, plot_format = output_stem(args, analysis.name)
    result = analyse(
        args.files,
        analysis,
        data=args.data,
        published=args.published,
        match=args.match,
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


def _single_number(result: Result, name: str) -> str:
    """Write out a table of one bin, with any parameter error and any data."""
    table = result.tables[name]
    value, error, entries = table.values[0], table.errors[0], table.entries[0]
    if math.isnan(value):
        text = "too few events"
    elif name in result.bands:
        text = with_errors(value, {"Monte Carlo": error, "parameters": result.bands[name][0]})
    else:
        text = with_error(value, error, "+")
    text += f"  ({entries} entries)"
    if comparison := result.comparisons.get(name):
        text += f"  data {with_error(comparison.data.values[0], comparison.data.errors[0], '+')}"
    return text


def _summary(result: Result, paths: dict[str, Path]) -> None:
    import numpy as np

    from ..analysis.binned_tables import ALL

    print(f"{result.title}: {result.events} events")
    if result.description:
        print(result.description)
    event_counts = {table.layout.per for table in result.tables.values()}
    without_entries = []
    for name, table in result.tables.items():
        comparison = result.comparisons.get(name)
        if table.layout.variable == ALL[0] and name not in event_counts:
            if table.entries[0] or comparison:
                print(f"  {name:31} {_single_number(result, name)}")
            else:
                without_entries.append(name)
        elif comparison and comparison.points and len(result.comparisons) <= _MAX_LISTED:
            print(f"  {name:31} chi2 {comparison.chi2:8.1f} / {comparison.points}")
    if without_entries:
        print(f"  without entries: {', '.join(without_entries)}")
    values = np.concatenate([table.values for table in result.tables.values()])
    print(f"{paths['']}: {np.isfinite(values).sum()} of {len(values)} bins have enough events")
    for figure in result.figures:
        chi2, points = result.chi2(figure)
        print(f"{paths[figure]}: chi2 {chi2:.1f} / {points} points" if points else paths[figure])
