"""The ``cards`` command: list the shipped cards, or print one."""

from __future__ import annotations

import argparse
import itertools
import re
from typing import Any

from ..config.cards.files import no_shipped_card, read_text, shipped_cards


def add_parser(subparsers: Any) -> None:
    """Add the command to the main parser."""
    parser = subparsers.add_parser(
        "cards",
        help="list the shipped cards, or print one",
        description="List the shipped cards, or print one to start your own from.",
    )
    parser.add_argument("name", nargs="?", metavar="NAME", help="the card to print")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    cards = shipped_cards()
    if args.name is None:
        width = max(map(len, cards))
        for name, path in cards.items():
            print(f"{name:{width}}  {_first_sentence(read_text(path))}")
        return
    name = args.name.removesuffix(".cmnd")
    if name not in cards:
        raise no_shipped_card(name)
    print(read_text(cards[name]), end="")


def _first_sentence(card: str) -> str:
    heading = itertools.takewhile(lambda line: line.startswith("!"), card.splitlines())
    return re.split(r"(?<=\.) ", " ".join(line.lstrip("! ") for line in heading))[0]
