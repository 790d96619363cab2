"""The command ``stringspinner-baryons-clas12``: a generator as the CLAS12 portal calls one.

The requirements are those of the README of github.com/JeffersonLab/clas12-mcgen, which is archived
and has moved to code.jlab.org/hallb/clas12/mcgen.
"""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import SpinnerError
from ..limits import MAX_SEED
from .main import _Parser, exit_status
from .run import _whole_number, add_set_option
from .signals import stoppable

if TYPE_CHECKING:
    from ..io.metadata import RunInfo

PROGRAM = "stringspinner-baryons-clas12"
_SEEDS = 2**32
# More than the chunks of any run, and five times this is below the chunk of unweighting's trial.
_CHUNKS_PER_SEED = 2**48


def main(arguments: Sequence[str] | None = None) -> int:
    """Write ``NAME.dat``, where NAME is what the program was called by; return the exit status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    name = Path(sys.argv[0]).name if arguments is None else PROGRAM
    args = _parser(name).parse_intermixed_args(arguments)
    return exit_status(lambda: _execute(args, name))


def _execute(args: argparse.Namespace, name: str) -> int:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _note(message)
        info = _generate(args, f"{name}.dat")

    from ..production.summary import summary_of_output

    print(f"Wrote {name}.dat", *summary_of_output(info, f"{name}.dat"), sep="\n")
    return 0


def split_seed(seed: int) -> tuple[int, int]:
    """Turn a 32-bit seed into a seed and a first chunk. No two seeds share any events.

    A seed that ``run`` takes stands for itself, and so gives the same events.
    """
    lap, rest = divmod((seed - 1) % _SEEDS, MAX_SEED)
    return rest + 1, lap * _CHUNKS_PER_SEED


def _parser(name: str) -> argparse.ArgumentParser:
    parser = _Parser(
        prog=name,
        description=f"Write {name}.dat: LUND events of the card clas12, with weights of 1.",
    )
    add = parser.add_argument
    add("cards", nargs="*", metavar="CARD", help="further cards, which override clas12")
    add(
        "--trig",
        type=_whole_number,
        metavar="N",
        help="how many events to write (default: Main:numberOfEvents, or 10000)",
    )
    add("--ebeam", type=float, metavar="GEV", help="the beam's energy (default: the cards')")
    add("--seed", type=_seed, metavar="N", help="32 bits, signed or not (default: a random one)")
    add("--docker", action="store_true", help="passed by the portal; it changes nothing")
    add_set_option(parser)
    return parser


def _seed(text: str) -> int:
    if not -_SEEDS // 2 <= (seed := _whole_number(text)) < _SEEDS:
        raise argparse.ArgumentTypeError(f"{text} does not fit into 32 bits")
    return seed % _SEEDS


def _generate(args: argparse.Namespace, output: str) -> RunInfo:
    from .compiling import watched_compilation

    with stoppable() as check_signals, watched_compilation(check_signals, output):
        from ..config.cards.reader import read_cards
        from ..io.metadata import combine
        from ..io.writers import open_writer
        from ..production.chunk import Chunk
        from ..production.job import prepare
        from ..production.summary import weight_notes

        energy = [] if args.ebeam is None else [f"Beams:eA = {args.ebeam}"]
        # GEMC ignores weights.
        cards = read_cards(["clas12", *args.cards], ["Output:unweight = on", *args.set, *energy])
        seed, first_chunk = (None, 0) if args.seed is None else split_seed(args.seed)
        source, _ = prepare(cards, args.trig, seed)
        _check_energy(source.info, args.ebeam)
        # The whole seed is the one to report, and the one from which unweighting draws.
        info = source.info if seed is None else replace(source.info, seeds=[args.seed])
        job = replace(source, info=info)
        for note in info.notes:
            _note(note)
        with open_writer(output, info) as writer:
            for number in range(job.chunks):
                stream = source.stream(first_chunk + number)
                chunk = Chunk(job, number, stream, lambda written: check_signals())
                for batch in chunk:
                    writer.write(batch)
                info = combine([info, chunk.totals()])
    for note in info.notes + weight_notes(info):
        if note not in job.info.notes:
            _note(note)
    return info


def _check_energy(info: RunInfo, energy: float | None) -> None:
    if energy is not None and (frame := info.settings["Beams:frameType"]) != 2:
        raise SpinnerError(f"--ebeam sets Beams:eA, which Beams:frameType = {frame} does not use")


def _note(message: object) -> None:
    print(f"note: {message}", file=sys.stderr)
