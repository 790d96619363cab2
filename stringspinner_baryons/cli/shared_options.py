"""The options that `analyse` and `fit` share: measured tables, and the names of the results."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

PLOT_FORMATS = ("png", "pdf", "svg")


def add_data_options(parser: argparse.ArgumentParser, units: Sequence[str], required: bool) -> None:
    add = parser.add_argument_group("data").add_argument
    add(
        "--data",
        action="append",
        default=[],
        required=required,
        type=Path,
        metavar="PATH",
        help="a file or a folder of measured tables; repeatable",
    )
    add(
        "--match",
        action="append",
        default=[],
        metavar="'[DATA TABLE =] TABLE'",
        help="the analysis's table that an unrecognised data table stands for; repeatable",
    )
    add("--unit", choices=units, help="of data that do not say")
    add("--data-alpha", type=float, metavar="A", help="the Lambda's alpha that such data assume")


def output_stem(args: argparse.Namespace, default: str) -> tuple[Path, str]:
    """Return the outputs' stem and the plot format. ``-o`` may also be a folder or a whole name."""
    stem = Path(args.output or default)
    if args.output and (stem.is_dir() or args.output.endswith("/")):
        return stem / default, args.format or "png"
    suffix = stem.suffix[1:].lower()
    if suffix in PLOT_FORMATS:
        return stem.with_suffix(""), args.format or suffix
    return stem.with_suffix("") if suffix == "csv" else stem, args.format or "png"
