"""The command ``stringspinner-baryons``: its subcommands, and one line for each failure."""

from __future__ import annotations

import argparse
import importlib
import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from typing import Any, NoReturn

from ..errors import SpinnerError, SpinnerWarning
from .signals import stoppable

PROGRAM = "stringspinner-baryons"
COMMANDS = ("run", "merge", "info", "cards", "settings", "analyse", "fit", "compile")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version  # slow, so no other start waits for it

        print(PROGRAM, version(PROGRAM))
        parser.exit()


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog=PROGRAM,
        description="Pythia 8 string fragmentation with spin, for mesons and baryons.",
        epilog=f"To begin: {PROGRAM} run belle -n 100000 -o belle.root",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    # If a command is named, only that is loaded, so that it does not wait for the others' imports.
    is_named = bool(arguments) and arguments[0] in COMMANDS
    for name in arguments[:1] if is_named else COMMANDS:
        importlib.import_module(f"{__package__}.{name}").add_parser(subparsers)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return the exit status."""
    return exit_status(lambda: _execute(arguments))


def exit_status(command: Callable[[], int]) -> int:
    """Run a command, and turn an expected failure into one line and its exit status."""
    _replace_closed_streams()
    try:
        status = command()
        sys.stdout.flush()
        return status
    except SpinnerError as error:
        return _fail(str(error), 1)
    except KeyboardInterrupt as stop:
        number = getattr(stop, "signal_number", signal.SIGINT)
        return _fail(str(stop) or "interrupted", 128 + number)
    except BrokenPipeError:  # The reader has left, as "head" does.
        return 128 + signal.SIGPIPE
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    finally:
        _drop_unwritable_output()


def _execute(arguments: Sequence[str] | None) -> int:
    words = sys.argv[1:] if arguments is None else list(arguments)
    args = _parser(words).parse_args(words or ["--help"])
    args.owns_process = arguments is None
    show_other = warnings.showwarning
    if args.owns_process:  # the package logs what takes long, such as compiling
        logger = logging.getLogger(__name__.partition(".")[0])
        logger.setLevel(logging.INFO)
        logger.addHandler(logging.StreamHandler())

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if issubclass(category, SpinnerWarning):
            print(f"note: {message}", file=sys.stderr)
        else:
            show_other(message, category, *rest, **named)

    with warnings.catch_warnings(), stoppable() if args.owns_process else nullcontext():
        warnings.showwarning = show
        return args.run(args) or 0


def _replace_closed_streams() -> None:
    """Give a closed standard stream the null device, or the next file would take its number."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            _to_null(number)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", closefd=False))


def _drop_unwritable_output() -> None:
    """Discard output that cannot be flushed, or Python would complain of it when it exits."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            _to_null(stream.fileno())


def _to_null(number: int) -> None:
    null = os.open(os.devnull, os.O_RDWR)
    if null != number:
        os.dup2(null, number)
        os.close(null)
    os.set_inheritable(number, True)


def _fail(message: str, status: int) -> int:
    with suppress(OSError):
        print("error:", " ".join(message.splitlines()), file=sys.stderr)
    return status
