"""The command ``info``."""

from __future__ import annotations

import argparse
import textwrap
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "info",
        help="show how a file was made",
        description="Show an event file's process, versions, seeds, totals, cards and user files.",
    )
    parser.add_argument("file", metavar="FILE", help="a ROOT or Parquet file")
    form = parser.add_mutually_exclusive_group().add_argument
    form("--card", action="store_true", help="print only a card that repeats the run")
    form("--json", action="store_true", help="print the whole record, with every setting")
    parser.set_defaults(run=_info)


def _info(args: argparse.Namespace) -> None:
    from ..io.reader import read_branches, read_info
    from ..production.counter_table import counter_table
    from ..production.summary import summary, weight_notes

    info = read_info(args.file)
    if args.json:
        print(info.to_json())
        return
    if args.card:
        print(*info.lines, sep="\n")
        if len(info.seeds) == 1:
            print(f"Main:numberOfEvents = {info.counters.get('written', 0)}")
            print("Random:setSeed = on", f"Random:seed = {info.seeds[0]}", sep="\n")
        if info.hooks:
            print(f"! Run with the user files {', '.join(map(repr, info.hooks))}.")
        return

    versions = ", ".join(f"{name} {version}" for name, version in info.versions.items())
    kinds = f"process {info.process}, format {info.format_version}, model {info.model_version}"
    print(f"{args.file}: {kinds}, made with {versions}")
    print(*summary(info), sep="\n")
    if table := counter_table(info):
        print("", *table, sep="\n")
    sections = {
        "notes": info.notes + weight_notes(info),
        "card lines": info.lines,
        "input files": [
            f"{name} = {info.settings.get(name)}, hash {digest}"
            for name, digest in info.inputs.items()
        ],
        **{f"user file {name}": text.splitlines() for name, text in info.hooks.items()},
        "branches": textwrap.wrap(" ".join(read_branches(args.file)), 96),
    }
    for title, lines in sections.items():
        if lines:
            print(f"\n{title}:", *(f"  {line}" for line in lines), sep="\n")
