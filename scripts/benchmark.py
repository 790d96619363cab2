"""Measure speed and memory, and print the results as Markdown. Run it as scripts/benchmark."""

from __future__ import annotations

import argparse
import math
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from importlib.metadata import version
from itertools import pairwise, product
from pathlib import Path
from statistics import median
from typing import Any
from unittest import mock

from stringspinner_baryons import SpinHooks
from stringspinner_baryons.analysis.event_view import LAMBDA, PION, PROTON, EventView
from stringspinner_baryons.backend import captured_output, pythia8
from stringspinner_baryons.batch import Batch, full_weight
from stringspinner_baryons.config.cards.reader import Cards, read_cards
from stringspinner_baryons.config.settings import SETTINGS
from stringspinner_baryons.effective import effective_share
from stringspinner_baryons.errors import SpinnerWarning
from stringspinner_baryons.generator import splitter
from stringspinner_baryons.generator.engine import Engine
from stringspinner_baryons.generator.nuclei import NUCLEONS, nuclear_beam
from stringspinner_baryons.generator.stream import EventStream
from stringspinner_baryons.io.reader import read_batches
from stringspinner_baryons.io.root import RootFormat
from stringspinner_baryons.kinematics import into_frame, unit
from stringspinner_baryons.production import headline
from stringspinner_baryons.production.run import run

Row = Sequence[object]

# Each card with the share of -n that it gets: events with showers are several times slower.
WITHOUT_SHOWERS = ("belle", "compass", "deuteron", "hermes", "clas12", "nomad", "eic")
CARDS = {
    **dict.fromkeys(WITHOUT_SHOWERS, 1.0),
    **dict.fromkeys(("belle showers", "eic showers", "lep", "rhic"), 0.5),
    "lhc": 0.01,
}
DEUTERON = "Beams:idB = 1000010020"
STAGES = (
    (EventStream, "__init__", "init"),
    (EventStream, "next_batch", "generate"),
    (Engine, "finish", "spin"),
    (RootFormat, "write", "write"),
    (RootFormat, "finish", "write"),
)
TARGET_ERROR = 0.001
LOOP_TURNS = 25  # the loops take turns, so that all meet the same state of the machine


def cards_for(names: str, mode: str = "veto") -> Cards:
    settings = [DEUTERON] if "deuteron" in names else []
    cards = names.replace("deuteron", "compass").split()
    return read_cards(cards, [*settings, f"StringSpinner:mode = {mode}"])


class Clock:
    """CPU seconds by stage. A stage's time leaves out the stages that it calls."""

    def __init__(self) -> None:
        self.seconds: Counter[str] = Counter()
        self._open = ["rest"]
        self._since = time.process_time()

    def timed(self, stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any, **kwargs: Any) -> Any:
            self.book()
            self._open.append(stage)
            try:
                return function(*args, **kwargs)
            finally:
                self.book()
                self._open.pop()

        return call

    def book(self) -> None:
        now = time.process_time()
        self.seconds[self._open[-1]] += now - self._since  # type: ignore[assignment]
        self._since = now


class PlainPythia:
    """Pythia on the same card, without the plugin's settings, hook or output.

    A nucleus takes one for each kind of nucleon, and they share the events as in a run.
    """

    def __init__(self, cards: Cards) -> None:
        own = {name.lower() for name in SETTINGS}
        lines = [line for line in cards.lines if line.split("=")[0].strip().lower() not in own]
        parts, rates = [self._read(lines)], [1.0]
        with captured_output():  # it asks for the gun, of which plain Pythia knows nothing
            nuclear = nuclear_beam(parts[0].settings)
        if nuclear:
            beam, nucleus = nuclear
            parts = [self._read([*lines, f"{beam} = {code}"]) for code in NUCLEONS]
            rates = list(nucleus.counts)
        with captured_output():
            for i, pythia in enumerate(parts):
                if not pythia.init():
                    raise RuntimeError("plain Pythia does not take this card")
                pythia.nextBatch(200, "skip")
                rates[i] *= pythia.infoPython().sigmaGen()
        self.parts = [
            (pythia, rate / sum(rates)) for pythia, rate in zip(parts, rates, strict=True)
        ]
        self.events = 0

    @staticmethod
    def _read(lines: Sequence[str]) -> Any:
        pythia = pythia8.Pythia("", False)
        if not all(map(pythia.readString, ["Print:quiet = on", *lines])):
            raise RuntimeError("plain Pythia does not take this card")
        return pythia

    def catch_up(self, events: int) -> None:
        while (missing := events - self.events) > 0:
            for pythia, share in self.parts:
                self.events += len(pythia.nextBatch(math.ceil(share * missing), "skip"))


def paired_run(cards: Cards, events: int, output: Path) -> tuple[Counter[str], float]:
    """Return the CPU seconds of each stage of a run, and its effective share of events.

    After each of its batches, plain Pythia makes as many events.
    """
    run(cards, str(output), events=10, seed=1)  # Compiles and imports.
    output.unlink()
    plain = PlainPythia(cards)
    clock = Clock()
    catch_up = clock.timed("plain", plain.catch_up)
    with ExitStack() as stack:
        for owner, name, stage in STAGES:
            timed = clock.timed(stage, getattr(owner, name))
            stack.enter_context(mock.patch.object(owner, name, timed))
        info = run(cards, str(output), events=events, seed=1, announce=lambda job, made: catch_up)
    clock.book()
    return clock.seconds, effective_share(info.sums["written w"], info.sums["written w2"], events)


def ratio(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """CPU time per effective event over plain `Pythia.nextBatch`, and microseconds per event"""
    stages = ("hook", "spin", "init", "write", "rest")
    yield "card", "events", "ratio", "plain", "whole run", *stages, "kB per event"
    for names in args.cards:
        events = round(args.events * CARDS.get(names, 1.0))
        seconds, share = paired_run(cards_for(names), events, output)
        plain = seconds.pop("plain")
        total = sum(seconds.values())
        seconds["hook"] = seconds["generate"] - plain
        times = (plain, total, *(seconds[stage] for stage in stages))
        size = output.stat().st_size / events / 1000
        micro = (f"{1e6 * value / events:.1f}" for value in times)
        yield f"`{names}`", events, f"**{total / plain / share:.2f}**", *micro, f"{size:.2f}"


def loop(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """A loop of `pythia.next()` with `SpinHooks`, over one without (CPU microseconds per event)"""
    yield "card", "events", "ratio", "plain", "with spin", "ratio with `branches`"
    for names in args.cards:
        cards = cards_for(names)
        plain, spinning = PlainPythia(cards), pythia8.Pythia("", False)
        if len(plain.parts) > 1:  # a nucleus takes two Pythias
            continue
        spin = SpinHooks().plug_into(spinning)
        with captured_output():
            lines = ["Print:quiet = on", *cards.lines]
            if not (all(map(spinning.readString, lines)) and spinning.init()):
                raise RuntimeError("Pythia does not take this card")
        loops = {
            "plain": plain.parts[0][0].next,
            "spin": lambda pythia=spinning, spin=spin: pythia.next() and spin.weight,
            "branches": lambda pythia=spinning, spin=spin: pythia.next() and spin.branches,
        }
        per_turn = math.ceil(args.events * CARDS.get(names, 1.0) / 4 / LOOP_TURNS)
        seconds = dict.fromkeys(loops, 0.0)
        with captured_output():
            timeit.timeit(loops["spin"], number=20)  # Compiles.
            for _, (name, step) in product(range(LOOP_TURNS), loops.items()):
                seconds[name] += timeit.timeit(step, "gc.enable()", time.process_time, per_turn)
        events, base = per_turn * LOOP_TURNS, seconds["plain"]
        micro = (f"{1e6 * seconds[name] / events:.1f}" for name in ("plain", "spin"))
        with_branches = f"{seconds['branches'] / base:.2f}"
        yield f"`{names}`", events, f"**{seconds['spin'] / base:.2f}**", *micro, with_branches


def half_run(args: argparse.Namespace, path: Path, names: str, mode: str = "veto") -> Row:
    """Return events, ratio, effective sample and kB per event of a run of half the usual size."""
    events = round(args.events * CARDS.get(names.split()[0], 1.0) / 2)
    seconds, share = paired_run(cards_for(names, mode), events, path)
    plain, size = seconds.pop("plain"), path.stat().st_size / events / 1000
    return events, f"{sum(seconds.values()) / plain / share:.2f}", f"{share:.0%}", f"{size:.2f}"


def addons(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """The same ratio with the add-on cards"""
    yield "card", "`tune`", "`showers`", "`showers tune`"
    for card in (names for names in args.cards if " " not in names):
        added = ["tune", "showers", "showers tune"] if card in WITHOUT_SHOWERS else ["tune"]
        ratios = [half_run(args, output, f"{card} {more}")[1] for more in added]
        yield f"`{card}`", *ratios, *[""] * (3 - len(ratios))


def modes(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """The same ratio in the weighted modes"""
    yield "card", "mode", "events", "ratio", "effective sample"
    for names in ("belle", "belle showers", "lep"):
        for mode in ("mirror", "weight"):
            yield f"`{names}`", mode, *half_run(args, output, names, mode)[:3]


def fallback(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """The same ratio with the hook in Python"""
    yield "card", "events", "ratio"
    with mock.patch.object(splitter, "find_addresses", lambda *objects: None):
        for names in args.cards:
            yield f"`{names}`", *half_run(args, output, names)[:2]


def formats(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """The same ratio for other formats"""
    yield "card", "format", "events", "ratio", "kB per event"
    for suffix in (".parquet", ".hepmc", ".hepmc.gz", ".hepmc2", ".lund"):
        card = "clas12" if suffix == ".lund" else "belle"
        with warnings.catch_warnings(action="ignore", category=SpinnerWarning):
            events, found, _, size = half_run(args, output.with_suffix(suffix), card)
        yield f"`{card}`", f"`{suffix}`", events, found, size


# Linux hands a process's peak memory on to its children, so a small one has to start the command.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.monotonic()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command(
    output: Path, events: int, workers: int = 1, card: str = "belle"
) -> tuple[float, float]:
    """Return the wall seconds of a command, and the peak memory of its largest process in MB."""
    output.unlink(missing_ok=True)
    program = Path(sys.executable).with_name("stringspinner-baryons")
    arguments = [program, "run", card, "-n", events, "-j", workers, "--seed", 1, "-o", output]
    launch = [sys.executable, "-c", _LAUNCHER, *map(str, arguments)]
    done = subprocess.run(launch, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def start(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """Start-up: the whole command for one event (wall time, median of three)"""
    yield "card", "seconds"
    for card in ("belle", "compass"):
        command(output, 1, card=card)  # A first start may compile.
        yield f"`{card}`", f"{median(command(output, 1, card=card)[0] for _ in range(3)):.2f}"


def workers(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """Local processes, `belle` (wall time of the whole command)"""
    yield "events", "`-j`", "seconds", "speed-up", "largest process, MB"
    command(output, 1)
    results = {count: command(output, 10 * args.events, count) for count in (1, 2)}
    for count, (seconds, peak) in results.items():
        speed_up = f"{results[1][0] / seconds:.2f}"
        yield 10 * args.events, count, f"{seconds:.1f}", speed_up, f"{peak:.0f}"


def memory(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """Time and memory against the number of events, `belle` (the whole command)"""
    yield "events", "seconds", "microseconds per event", "peak memory, MB"
    command(output, 1)
    for events in (5 * args.events, 50 * args.events):
        seconds, peak = command(output, events)
        yield events, f"{seconds:.1f}", f"{1e6 * seconds / events:.1f}", f"{peak:.0f}"


def from_decay_angles(batch: Batch, alpha: float) -> EventView:
    """Set each Lambda's polarisation to 3 n / alpha, n being its proton's direction.

    Lambdas that do not decay to p pi- are taken out.
    """
    events = EventView(batch, "annihilation")
    rows = events.produced(LAMBDA)
    protons = events.daughter(rows, PROTON, PION)
    direction = unit(into_frame(events.momentum(protons), events.momentum(rows))[:, :3])
    for axis, n in zip("XYZ", direction.T, strict=True):
        batch.particles[f"pol{axis}"][rows] = 3 * n / alpha
    events.id[rows[protons < 0]] = 0
    return events


def precision(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """CPU time for an error of 0.001 on the transverse Lambda polarisation, `belle`, z > 0.2"""
    yield "mode", "taken from", "events", "polarisation", "CPU seconds for 0.001"
    for mode in ("veto", "weight"):
        cards = cards_for("belle", mode)
        run(cards, str(output), events=10, seed=1)
        began = time.process_time()
        info = run(cards, str(output), events=args.events, seed=1)
        seconds = time.process_time() - began
        alpha = info.settings["StringSpinner:alpha(Lambda_p_pi)"]
        angles: Counter[str] = Counter()
        for batch in read_batches(output):
            angles.update(headline.lambda_sums(from_decay_angles(batch, alpha), full_weight(batch)))
        for name, sums in (("`Particle_pol`", info.sums), ("decay angles", angles)):
            if not (found := headline.lambda_polarisation(sums, "normal")):
                raise SystemExit("error: too few Lambdas; raise -n")
            needed = seconds * (found[1] / TARGET_ERROR) ** 2
            yield mode, name, args.events, f"{found[0]:+.4f} ± {found[1]:.4f}", f"{needed:.0f}"


def baskets(args: argparse.Namespace, output: Path) -> Iterator[Row]:
    """Own baskets against uproot's `extend` (CPU microseconds per event, least of three)"""
    import awkward as ak
    import uproot

    from stringspinner_baryons.batch import join
    from stringspinner_baryons.io import columns
    from stringspinner_baryons.io.metadata import RunInfo
    from stringspinner_baryons.io.writers import open_writer
    from stringspinner_baryons.production.chunk import Chunk
    from stringspinner_baryons.production.job import prepare

    def extend(path: Path, parts: Iterable[dict[str, Any]], codec: Any) -> None:
        with uproot.recreate(path, compression=None) as file:
            tree = None
            for part in parts:
                if tree is None:
                    types = {name: ak.type(column).content for name, column in part.items()}
                    tree = file.mktree("Events", types, counter_name=lambda _: columns.COUNTER)
                    for name in part.keys() - columns.MOMENTA:
                        tree[name].compression = codec
                tree.extend(part)

    def branches(batch: Batch) -> dict[str, Any]:
        found, offsets = dict(batch.events), ak.index.Index64(batch.offsets)
        for name, column in batch.particles.items():
            flat = ak.contents.NumpyArray(
                column.astype(columns.stored_type(name, column), copy=False)
            )
            found[columns.PARTICLE + name] = ak.Array(ak.contents.ListOffsetArray(offsets, flat))
        return found

    # Each writer writes batches, and joins: it adds a finished file's events to a new file.
    def own(path: Path, batches: list[Batch], source: Path | None) -> None:
        with open_writer(path, RunInfo()) as writer:
            for batch in [batches[0].cut(0, 0)] if source else batches:
                writer.write(batch)
            if source:
                writer.copy(source)

    def plain(codec: Any, size: int) -> Callable[[Path, list[Batch], Path | None], None]:
        def write(path: Path, batches: list[Batch], source: Path | None) -> None:
            if source is None:
                groups = (join(batches[i : i + size]) for i in range(0, len(batches), size))
                return extend(path, map(branches, groups), codec)
            with uproot.open(source, array_cache=None, use_threads=False) as file:
                tree = file["Events"]
                names = [name for name in tree.keys() if name != columns.COUNTER]  # noqa: SIM118
                parts = (
                    {name: tree[name].array(entry_start=a, entry_stop=b) for name in names}
                    for a, b in pairwise(tree["weight"].entry_offsets)
                )
                extend(path, parts, codec)

        return write

    def least(write: Callable[..., None], path: Path, *arguments: Any) -> float:
        times = timeit.repeat(
            lambda: write(path, *arguments), lambda: path.unlink(True), time.process_time, 3, 1
        )
        return min(times)

    codecs = {"LZ4": uproot.LZ4(1), "ZSTD": uproot.ZSTD(1), "uncompressed": None}
    writers = {("own, LZ4", 1): own}
    for name, size in (("LZ4", 1), ("LZ4", 4), ("LZ4", 16), ("ZSTD", 4), ("uncompressed", 4)):
        writers[f"uproot, {name}", size] = plain(codecs[name], size)
    yield "card", "events", "writer", "batches per basket", "write", "join", "kB per event"
    for card in ("belle", "compass", "lep"):
        events = round(args.events * CARDS[card] / 4)
        job, _ = prepare(cards_for(card), events, seed=1)
        batches = [batch for number in range(job.chunks) for batch in Chunk(job, number)]
        for choice, write in writers.items():
            written = least(write, output, batches, None)
            joined = least(write, output.with_stem("joined"), batches, output)
            micro = (f"{1e6 * seconds / events:.1f}" for seconds in (written, joined))
            yield (
                f"`{card}`",
                events,
                *choice,
                *micro,
                f"{output.stat().st_size / events / 1000:.2f}",
            )


PARTS = {
    part.__name__: part
    for part in (
        ratio,
        addons,
        loop,
        modes,
        fallback,
        formats,
        baskets,
        start,
        precision,
        workers,
        memory,
    )
}
QUICK_PARTS = ("ratio", "loop", "start", "precision")


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    stream = EventStream(cards_for("belle").lines, seed=1)
    stream.next_batch(10)
    selector = "compiled" if stream._engine.splitter.is_compiled else "Python"
    return (
        f"{found[1] if found else platform.machine()}, {os.cpu_count()} cores, load "
        f"{os.getloadavg()[0]:.1f} at the start; Python {platform.python_version()}, "
        f"numba {version('numba')}, {selector} hook"
    )


def print_table(title: str | None, rows: Iterable[Row]) -> None:
    print(f"\n### {title}\n")
    for number, row in enumerate(rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
        if number == 0:
            print("|" + "---|" * len(row))


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        metavar="PART",
        help=f"{', '.join(PARTS)}, or all (default: {' '.join(QUICK_PARTS)})",
    )
    parser.add_argument(
        "-n",
        "--events",
        type=int,
        default=200_000,
        help="events per run (default: 200000); addons, modes, fallback and formats take "
        "half as many, "
        "loop and baskets a quarter, workers 10 times as many, memory 5 and 50 times",
    )
    parser.add_argument(
        "--cards", nargs="+", default=list(CARDS), help="for ratio, addons, loop and fallback"
    )
    parser.add_argument("--folder", help="where to write; memory needs about 15 GB")
    args = parser.parse_args()
    parts = list(PARTS) if args.parts == ["all"] else args.parts or QUICK_PARTS
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]}")

    print(f"`{' '.join(['scripts/benchmark', *sys.argv[1:]])}` on {machine()}.")
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        for part in parts:
            print_table(PARTS[part].__doc__, PARTS[part](args, Path(folder, "events.root")))


if __name__ == "__main__":
    main()
