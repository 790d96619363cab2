"""Standard streams that are closed, full, or have lost their reader."""

import os
import subprocess
import sys

import pytest

from stringspinner_baryons.io.reader import read_info

START = "import sys; from stringspinner_baryons.cli.main import main; sys.exit(main())"
RUN = "run gun -n 5 --set StringSpinner:mode=off"


def call(command, folder, **options):
    shell = ["sh", "-c", f'exec "$0" -c "$1" {command}', sys.executable, START]
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    return subprocess.run(
        shell, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True, **options
    )


def test_a_run_needs_no_streams(tmp_path):
    assert call(f"{RUN} <&- >&- 2>&-", tmp_path).returncode == 0
    assert read_info(tmp_path / "gun.root").counters["written"] == 5


@pytest.mark.parametrize(
    ("command", "status", "errors"),
    [
        ("cards >&-", 0, ""),
        ("cards >/dev/full", 1, "error: [Errno 28] No space left on device\n"),
        (f"{RUN} -o - >&-", 1, "error: -o - writes HepMC to standard output, which is closed\n"),
    ],
)
def test_output_that_goes_nowhere(command, status, errors, tmp_path):
    done = call(command, tmp_path)
    assert (done.returncode, done.stderr) == (status, errors)


@pytest.mark.parametrize(
    ("command", "status"), [("cards", 141), ("run --help", 0), ("cards none 2>&1", 1)]
)
def test_a_reader_that_has_left(command, status, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = call(command, tmp_path, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (status, "")
