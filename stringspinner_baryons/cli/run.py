"""The command ``run``."""

from __future__ import annotations

import argparse
import os
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import SpinnerError
from ..limits import MAX_EVENTS, MAX_SEED
from .signals import Stopped, stoppable
from .startup import load_libraries

if TYPE_CHECKING:
    from ..io.metadata import RunInfo
    from ..production.job import Job

MAX_WORKERS = 1024
# The bar is drawn on a terminal only, and leaves its place to the summary.
_BAR: dict[str, Any] = {"disable": None, "leave": False, "miniters": 0, "smoothing": 0.05}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "run",
        help="generate events",
        description="Generate events from cards. Later cards override earlier ones.",
    )
    add = parser.add_argument
    add("cards", nargs="+", metavar="CARD", help="a file, or a shipped card such as belle")
    add(
        "-n",
        "--events",
        type=_between(0, MAX_EVENTS),
        help="how many to write, as 100000 or 1e5 (default: Main:numberOfEvents, or else all of "
        "a Les Houches file, or 10000)",
    )
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="ends in .root, .parquet, .hepmc, .hepmc2 or .lund, the last three also with .gz, "
        ".bz2, .xz or .zst; - is HepMC on standard output (default: the first card's name with "
        ".root)",
    )
    add(
        "--seed",
        type=_between(1, MAX_SEED),
        metavar="N",
        help=f"1 to {MAX_SEED} (default: a random one)",
    )
    add_set_option(parser)
    add(
        "--hook",
        action="append",
        default=[],
        metavar="FILE",
        help="a Python file with your own distributions or event filter; may be repeated",
    )
    add("--example-hooks", action=_ExampleHooks, nargs=0, help="list example user files and exit")
    engine = parser.add_mutually_exclusive_group().add_argument
    engine(
        "-j",
        "--jobs",
        type=_between(1, MAX_WORKERS),
        default=1,
        metavar="N",
        help="use N local processes",
    )
    engine("--scheduler", metavar="ADDRESS", help="use the workers of this Dask scheduler")
    add(
        "--resume",
        action="store_true",
        help="continue this run if interrupted; keep it if finished",
    )
    add("--subrun", type=int, metavar="N", help="read the cards' section Main:subrun = N")
    add("--skip-foreign", action="store_true", help="skip other programs' keys, as Main:HepMC")
    parser.set_defaults(run=_run)


def add_set_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="'KEY = VALUE'",
        help="a setting that overrides the cards; may be repeated",
    )


def _whole_number(text: str) -> int:
    with suppress(InvalidOperation):
        number = Decimal(text)
        if number.is_finite() and number.adjusted() < 18 and number == int(number):
            return int(number)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at most 18 digits")


def _between(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not low <= (number := _whole_number(text)) <= high:
            raise argparse.ArgumentTypeError(f"it must lie between {low} and {high}")
        return number

    return parse


class _ExampleHooks(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        package = Path(__file__).resolve().parents[1]
        folder = package / "example_hooks"
        if not folder.is_dir():
            folder = package.parent / "hooks"
        print(*sorted(folder.glob("*.py")), sep="\n")
        parser.exit()


def _run(args: argparse.Namespace) -> None:
    # No step gains from threaded linear algebra, whose idle threads would compete with workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    began = time.monotonic()
    output = f"{Path(args.cards[0]).stem}.root" if args.output is None else args.output
    start_notes: list[str] = []
    info, is_new = _generate(args, output, start_notes)

    from ..production.summary import summary_of_output, weight_notes

    target = "standard output" if output == "-" else output
    wrote = f"Wrote {target} in {time.monotonic() - began:.1f} s"
    print(wrote if is_new else f"{target} is finished already")
    print(*summary_of_output(info, output), sep="\n")
    for note in info.notes + weight_notes(info):
        if note not in start_notes:
            print(f"note: {note}", file=sys.stderr)


def _generate(
    args: argparse.Namespace, output: str, start_notes: list[str]
) -> tuple[RunInfo, bool]:
    """Do the run, with its opening lines and progress bar. A failure says what can be resumed.

    Returns the run's record, and whether there was anything left to do.
    """
    started = False

    def announce(job: Job, made: int) -> Callable[[int], None]:
        from tqdm import tqdm

        nonlocal started
        started = True
        start_notes.extend(job.info.notes)
        for note in job.info.notes:
            print(f"note: {note}", file=sys.stderr)
        resumed = f", of which {made} are done" if made else ""
        total = None if job.is_whole_file else job.events
        what = (
            f"all events of {job.info.settings['Beams:LHEF']}"
            if total is None
            else f"{total} events"
        )
        print(f"Generating {what} with seed {job.seed}{resumed}", file=sys.stderr)
        tqdm.monitor_interval = 0  # Its thread would make forking unsafe.
        bar = tqdm(total=total, initial=made, unit=" events", unit_scale=True, **_BAR)
        stack.enter_context(bar)

        def progress(count: int) -> None:
            check_signals()
            bar.update(max(count - bar.n, 0))

        return progress

    try:
        with stoppable() as check_signals, ExitStack() as stack:
            from ..config.cards.reader import read_cards

            cards = read_cards(
                args.cards, args.set, subrun=args.subrun, skip_foreign=args.skip_foreign
            )
            if args.owns_process:
                load_libraries()
            from ..production.run import run
            from .compiling import watched_compilation

            stack.enter_context(watched_compilation(check_signals, output))
            info = run(
                cards,
                output,
                events=args.events,
                seed=args.seed,
                hook_files=args.hook,
                workers=args.jobs,
                scheduler=args.scheduler,
                resume=args.resume,
                announce=announce,
            )
            return info, started
    except (SpinnerError, Stopped) as error:
        if started and output != "-":
            error.args = (f"{error}{_what_is_kept(Path(output))}",)
        raise


def _what_is_kept(output: Path) -> str:
    from ..production.folder import folder_of

    folder = folder_of(output)
    kept = f"; finished chunks are kept in {folder}: repeat the command with --resume"
    return kept if folder.exists() else ""
