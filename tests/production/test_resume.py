"""A run is broken from inside, by a user file, at a moment when some chunks are finished."""

import fcntl
import os
import resource
import signal
import subprocess
import sys

import pytest
from runs import only_error, run, run_arguments

from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.io.reader import read_info

HOOK = """
import json, os, pathlib, signal, time

def keep(events):
    if fault := os.environ.get("FAULT"):
        folder = next(pathlib.Path().glob("*.partial"))
        if any(folder.glob("chunk-*.json")) or json.loads((folder / "state.json").read_text())["chunks"]:
            exec(fault)
    return events.weight > 0
"""  # noqa: E501
JOB = {"n": 300, "settings": ["Output:chunkSize = 200"]}


@pytest.fixture(scope="module")
def hook(tmp_path_factory):
    path = tmp_path_factory.mktemp("hook") / "faults.py"
    path.write_text(HOOK)
    return ("--hook", path)


@pytest.fixture(scope="module")
def unbroken(hook):
    path = hook[1].with_name("unbroken.root")
    assert run("belle", path, *hook, **JOB) == 0
    return path.read_bytes()


@pytest.fixture
def output(unbroken, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out.root").write_text("old")
    return tmp_path / "out.root"


def assert_resumes(output, hook, unbroken, capfd, *options):
    assert output.read_text() == "old"
    for path in output.with_name("out.root.partial").iterdir():
        with pytest.raises(SpinnerError):
            read_info(path)
    os.environ.pop("FAULT", None)
    assert run("belle", output, "--resume", *hook, *options, seed=None, **JOB) == 0
    assert ", of which" in capfd.readouterr().err
    assert output.read_bytes() == unbroken
    assert list(output.parent.iterdir()) == [output]


@pytest.mark.parametrize(
    ("fault", "workers", "status", "message"),
    [
        ("os.kill(os.getpid(), signal.SIGINT)", 1, 130, "SIGINT"),
        ("os.kill(os.getpid(), signal.SIGTERM)", 1, 143, "SIGTERM"),
        ("os.kill(os.getpid(), signal.SIGKILL)", 2, 1, "worker was killed"),
        ("1 / 0", 2, 1, "ZeroDivisionError"),
    ],
)
def test_a_broken_run_resumes(
    fault, workers, status, message, output, hook, unbroken, monkeypatch, capfd
):
    monkeypatch.setenv("FAULT", fault)
    assert run("belle", output, *hook, "-j", workers, **JOB) == status
    error = only_error(capfd)
    assert message in error
    assert "--resume" in error
    assert_resumes(output, hook, unbroken, capfd, "-j", 3 - workers)


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ("os.killpg(0, signal.SIGINT)", 130),  # as Ctrl-C does
        ("os.kill(os.getpgrp(), signal.SIGKILL); time.sleep(600)", -signal.SIGKILL),
    ],
)
def test_workers_end_with_their_parent(fault, status, output, hook, unbroken, capfd):
    start = "from stringspinner_baryons.cli.main import *; exit(main())"
    # This returns only when every worker has let go of the pipes.
    done = subprocess.run(
        [sys.executable, "-c", start, *run_arguments("belle", output, *hook, "-j", 2, **JOB)],
        env=os.environ | {"FAULT": fault},
        start_new_session=True,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == status
    assert "Traceback" not in done.stderr
    assert_resumes(output, hook, unbroken, capfd)


@pytest.mark.parametrize("room", [0.4, 0.99], ids=["in a chunk", "while closing"])
def test_a_full_disk(room, output, hook, unbroken, capfd):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(room * len(unbroken)), before[1]))
    try:
        status = run("belle", output, *hook, **JOB)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert status == 1
    assert "cannot write" in only_error(capfd)
    assert_resumes(output, hook, unbroken, capfd)


def test_only_the_same_run_may_continue(output, hook, unbroken, monkeypatch, capfd):
    monkeypatch.setenv("FAULT", "1 / 0")
    assert run("belle", output, *hook, **JOB) == 1
    capfd.readouterr()
    for options, changes, message in [
        (hook, {}, "--resume, or delete"),
        (("--resume",), {}, "user files differ"),
        (("--resume", *hook), {"seed": 8}, "seed was 7"),
        (("--resume", *hook), {"n": 400}, "events was 300"),
        (("--resume", *hook, "--set", "Beams:eCM = 10"), {}, "Beams:eCM"),
    ]:
        assert run("belle", output, *options, **JOB | changes) == 1
        assert message in only_error(capfd)
    assert_resumes(output, hook, unbroken, capfd)


def test_a_folder_that_is_in_use_or_not_ours_is_left_alone(output, monkeypatch, capfd):
    folder = output.with_name("out.root.partial")
    folder.mkdir()
    (folder / "thesis.tex").touch()
    assert run("belle", output) == 1
    assert "in the way" in only_error(capfd)

    monkeypatch.setattr("stringspinner_baryons.production.folder._LOCK_WAIT_SECONDS", 0)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert run("belle", output) == 1
    assert "another run" in only_error(capfd)
    assert (folder / "thesis.tex").exists()


@pytest.mark.parametrize("name", ["a.root", "a.parquet", "a.hepmc.gz"])
def test_a_finished_run_is_left_alone_and_another_is_refused(name, tmp_path, capfd):
    path = tmp_path / name
    assert run("belle", path, "--resume", n=10) == 0
    before = {file: file.stat().st_mtime_ns for file in tmp_path.iterdir()}
    for seed in (7, None):
        assert run("belle", path, "--resume", n=10, seed=seed) == 0
        assert "is finished already" in capfd.readouterr().out
    for changes, message in [
        ({"seed": 8}, "seed was 7 and is 8"),
        ({"n": 11}, "events was 10 and is 11"),
        ({"settings": ["Beams:eCM = 10"]}, "Beams:eCM is 10.58 against 10.0"),
    ]:
        assert run("belle", path, "--resume", **{"n": 10} | changes) == 1
        assert message in only_error(capfd)
    assert {file: file.stat().st_mtime_ns for file in tmp_path.iterdir()} == before

    os.truncate(path, path.stat().st_size // 2)
    assert run("belle", path, "--resume", n=10) == 1
    assert name in only_error(capfd)
