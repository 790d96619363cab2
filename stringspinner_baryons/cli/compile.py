"""The ``compile`` command: fill the cache of compiled code ahead of time."""

from __future__ import annotations

import argparse
import logging
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

from ..errors import SpinnerError, SpinnerWarning
from .signals import stoppable

# One card for each process, with an analysis that has compiled parts of its own.
_SAMPLES = {"belle showers": "belle-lambda", "compass": "compass-collins", "gun": None}
_WITH_DECAYS = ("Beams:eCM = 200", "WeakDoubleBoson:ffbar2WW = on")
_ANY_CPU = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compile",
        help="compile everything ahead of time, for any CPU",
        description="Compile all that the other commands would compile on first use. The result "
        "runs on any CPU of this architecture, and stays valid if the installation is moved or "
        "made read-only. It goes into the installation, or where NUMBA_CACHE_DIR says.",
    )
    parser.set_defaults(run=_compile)


def _compile(args: argparse.Namespace) -> int:
    if "numba" in sys.modules:  # it has chosen its CPU already
        program = f"import sys; from {__package__}.main import main; sys.exit(main())"
        return subprocess.run([sys.executable, "-c", program, "compile"]).returncode
    os.environ.update(_ANY_CPU)
    from ..kernels import cache
    from .compiling import watched_compilation

    if (folder := cache.writable_folder()) is None:
        raise SpinnerError("no folder can take the compiled code: set NUMBA_CACHE_DIR to one")
    logging.getLogger(cache.__name__).setLevel(logging.WARNING)
    print(f"Compiling into {folder} ...", file=sys.stderr)
    began = time.monotonic()
    with (
        stoppable() as check_signals,
        watched_compilation(check_signals, "events.hepmc"),
        tempfile.TemporaryDirectory() as scratch,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", SpinnerWarning)
        _use_everything(Path(scratch))
    print(f"Compiled in {time.monotonic() - began:.0f} s")
    return 0


def _use_everything(scratch: Path) -> None:
    import numpy as np

    from ..analysis.run import analyse
    from ..config.cards.reader import read_cards
    from ..fit.muqq_scan.response import bin_sums
    from ..production.run import run

    for names, analysis in _SAMPLES.items():
        cards = read_cards(names.split(), ())
        for suffix in ("root", "hepmc"):
            run(cards, str(scratch / f"events.{suffix}"), events=300, seed=1)
        if analysis:
            analyse(scratch / "events.root", analysis)
            analyse(scratch / "events.root", analysis, settings={"GLGT": 3, "sivers(u)": 2})
    run(read_cards(["lep"], _WITH_DECAYS), str(scratch / "events.root"), events=10, seed=1)
    bin_sums(np.zeros(1, np.intp), np.zeros(1, np.intp), np.ones(1), np.ones(1), 1)
