"""What a user sees while a command compiles, and stopping it then."""

import ctypes
import gc
import os
import signal
import subprocess
import sys
import time

import numba
import pytest

from stringspinner_baryons.cli import compiling
from stringspinner_baryons.cli.signals import Stopped, stoppable

TELLING_RUN = """
import sys
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.kernels.cache import KernelCache

load = KernelCache.load_overload
KernelCache.load_overload = lambda *given: print("kernel", file=sys.stderr) or load(*given)
sys.exit(main())
"""


def test_every_kernel_is_ready_before_a_run_is_announced(tmp_path):
    arguments = ["run", "belle", "showers", "-n", "20", "-o", str(tmp_path / "a.hepmc")]
    done = subprocess.run(
        [sys.executable, "-c", TELLING_RUN, *arguments], capture_output=True, text=True, check=True
    )
    before, after = done.stderr.split("Generating")
    assert "kernel\n" in before and "kernel\n" not in after


@pytest.mark.parametrize(("cores", "threads", "helpers"), [(2, "", 1), (1, "", 0), (2, "1", 0)])
def test_progress_is_shown_and_only_a_core_of_ones_own_is_used(
    monkeypatch, capsys, cores, threads, helpers
):
    started, popen = [], subprocess.Popen

    def start(command, **options):
        started.append(popen(["sleep", "60"], **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", start)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(cores)))
    monkeypatch.setenv("OMP_NUM_THREADS", threads)
    monkeypatch.setattr(compiling, "_REPORT_SECONDS", 0.0)
    thresholds = gc.get_threshold()
    with compiling.watched_compilation(lambda: None, "a.root"):
        assert not started
        assert [numba.njit(lambda x: x + 1)(n) for n in (1, 2)] == [2, 3]
    assert "2 functions compiled after" in capsys.readouterr().err
    assert [helper.poll() for helper in started] == [-signal.SIGKILL] * helpers
    assert gc.get_threshold() == thresholds


class SignalsWhenDeleted:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)


def signal_in_a_callback():
    """LLVM calls Python in this way, and its objects have destructors."""
    ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()


@pytest.mark.parametrize("lose_signal", [SignalsWhenDeleted, signal_in_a_callback])
def test_a_signal_that_python_drops_stops_the_command_all_the_same(monkeypatch, lose_signal):
    tracebacks, steps = [], []
    monkeypatch.setattr(sys, "unraisablehook", tracebacks.append)
    with pytest.raises(Stopped), stoppable():
        lose_signal()
        time.sleep(30)
        steps.append("went on")
    assert not tracebacks and not steps


def test_a_signal_that_a_library_swallows_does_not_end_in_success():
    with pytest.raises(Stopped, match="SIGTERM"), stoppable(), pytest.raises(Stopped):
        signal.raise_signal(signal.SIGTERM)
