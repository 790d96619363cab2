"""A whole run, from cards to a finished file."""

from __future__ import annotations

import os
import secrets
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from ..config.cards.reader import Cards
from ..errors import SpinnerError, SpinnerWarning
from ..io.catalogue import STANDARD_OUTPUT, format_by_name
from ..io.format import TextFormat
from ..io.metadata import RunInfo
from ..io.writers import check_replaceable, write_errors
from ..rounding import counted
from .assembly import Assembly, Workplace, read_state
from .chunk import RAN_OUT
from .cluster import connected, run_on_cluster
from .finished import finished_info, leave_receipt
from .folder import check_same_job, claimed, folder_of
from .job import Job, prepare
from .local import Progress, events_made, run_here, run_in_processes

Announce = Callable[[Job, int], Progress]
"""Called before any event is made, with the checked job and the number of events that it has.

It returns the function that is to follow the run's progress.
"""


def _silently(job: Job, made: int) -> Progress:
    return lambda count: None


def run(
    cards: Cards,
    output: str,
    *,
    events: int | None = None,
    seed: int | None = None,
    hook_files: Sequence[str] = (),
    workers: int = 1,
    scheduler: str | None = None,
    resume: bool = False,
    announce: Announce = _silently,
) -> RunInfo:
    """Write `output`: a file, a named pipe, or ``-``. The arguments are the command's.

    If `resume` finds this run finished, nothing is written or announced.
    """
    is_text = isinstance(format_by_name(output), TextFormat)
    is_pipe = output == STANDARD_OUTPUT or Path(output).is_fifo()
    if is_pipe and (resume or scheduler or not is_text):
        raise SpinnerError("a pipe takes HepMC or LUND only, and neither --resume nor --scheduler")
    if resume and Path(output).is_file() and not folder_of(Path(output)).exists():
        return _finished_run(cards, Path(output), events, seed, hook_files)

    with write_errors(output), ExitStack() as stack:
        pipe = None
        if is_pipe:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            if output == STANDARD_OUTPUT:
                pipe = _take_standard_output(stack)
        else:
            check_replaceable(Path(output))
            folder = folder_of(Path(output))
            stack.enter_context(claimed(folder, resume))
        if (state := read_state(folder)) and seed is None and cards.seed is None:
            seed = state["start"].seeds[0]

        job, stream = prepare(cards, events, seed, hook_files)
        check_same_job(folder, job)
        if job.events:  # Once the run is announced, a long silence would look like a hang.
            stream.compile_ahead()
            format_by_name(output).compile_ahead()
        client = stack.enter_context(connected(scheduler)) if scheduler else None
        if is_pipe and not pipe:
            pipe = stack.enter_context(Path(output).open("wb"))
        name = output if is_pipe else str(Path(output).absolute())
        assembly = Assembly(Workplace(job, folder, name, secrets.token_hex(8)), pipe)
        assembly.place.running.touch()

        if 0 < job.chunks < workers and not stream.reads_events:
            warnings.warn(
                f"{job.events} events are {counted(job.chunks, 'chunk')}, so some of "
                f"the {workers} workers have nothing to do; Output:chunkSize makes smaller ones",
                SpinnerWarning,
                stacklevel=2,
            )
        progress = announce(job, events_made(assembly))
        if client:
            info = run_on_cluster(client, assembly, progress)
        else:
            if min(workers, job.chunks) > 1:
                run_in_processes(assembly, stream, min(workers, job.chunks), progress)
            else:
                run_here(assembly, stream, progress)
            info = assembly.finish()
        if resume:
            leave_receipt(Path(output), info)
        return info


def _finished_run(
    cards: Cards, output: Path, events: int | None, seed: int | None, hook_files: Sequence[str]
) -> RunInfo:
    """Return the record of `output`. Raises if it is not what this run would write."""
    info = finished_info(output)
    if seed is None and cards.seed is None:
        seed = next(iter(info.seeds), None)
    job, _ = prepare(cards, events, seed, hook_files)
    written = info.counters.get("written", 0)
    if info.counters.get(RAN_OUT) and job.events >= written:
        # This run would find no more. The chunk's size follows from the number that was asked for.
        written = job.events
        job.info.settings["Output:chunkSize"] = info.settings["Output:chunkSize"]
    if problem := job.difference(info, written):
        raise SpinnerError(f"{output} is the finished file of another run: {problem}")
    return info


def _take_standard_output(stack: ExitStack) -> BinaryIO:
    """Keep standard output for events. Whatever else is printed goes to standard error."""
    if sys.__stdout__ is None:
        raise SpinnerError("-o - writes HepMC to standard output, which is closed")
    if os.isatty(1):
        raise SpinnerError("-o - writes HepMC to standard output: pipe it into another program")
    pipe = stack.enter_context(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)
    return pipe
