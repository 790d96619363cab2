"""The command ``merge``."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from .signals import stoppable


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "merge",
        help="join the files of runs with different seeds",
        description="Join runs that differ in their seeds only, and combine their cross sections "
        "and counters. With one input this converts it to another format.",
    )
    parser.add_argument("inputs", nargs="+", metavar="FILE", help="a ROOT or Parquet file")
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="its suffix gives the format"
    )
    parser.set_defaults(run=_merge)


def _merge(args: argparse.Namespace) -> None:
    from ..production.merge import merge
    from ..production.summary import summary_of_output, weight_notes

    with stoppable():
        info = merge(args.inputs, args.output)
    print(f"Wrote {args.output}", *summary_of_output(info, args.output), sep="\n")
    for note in weight_notes(info):
        print(f"note: {note}", file=sys.stderr)
