"""The tutorial's commands, run in an empty folder, give what its text says."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from matplotlib.image import imread

CHECKOUT = Path(__file__).resolve().parents[2]
PAGE = (CHECKOUT / "docs" / "tutorial.md").read_text()
INTERPRETERS = {"sh": ("bash", "-euc"), "python": (sys.executable, "-c")}


class Outcome(NamedTuple):
    folder: Path
    printed: str


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """Every code block but the installation, which test_wheel.py covers."""
    folder, printed = tmp_path_factory.mktemp("tutorial"), ""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path, "PYTHONPATH": str(CHECKOUT)}}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL):
        if "pip install" not in code:
            command = [*INTERPRETERS[language], code]
            done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
            assert done.returncode == 0, done.stderr
            printed += done.stdout
    return Outcome(folder, printed)


def mean(outcome, analysis, table, low=-np.inf, high=np.inf):
    """The mean of a table's bins from low to high, weighted by their entries, and its error."""
    with (outcome.folder / f"{analysis}.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["table"] == table and row["value"]]
    rows = [row for row in rows if low <= float(row["low"]) and float(row["high"]) <= high]
    value, error, entries = (
        np.array([float(row[name]) for row in rows]) for name in ("value", "error", "entries")
    )
    assert entries.sum() > 0
    return value @ entries / entries.sum(), np.linalg.norm(error * entries) / entries.sum()


def exceeds(one, other):
    """By 4 standard errors."""
    return one[0] - other[0] > 4 * np.hypot(one[1], other[1])


def test_the_plots_that_the_page_names_are_drawn(outcome):
    names = re.findall(r"`([\w-]+\.png)`", PAGE)
    assert len(names) == 2
    for name in names:
        assert imread(outcome.folder / name)[..., :3].std() > 0.05


def test_the_summary_has_the_entries_that_the_page_explains(outcome):
    assert re.search(r"^effective sample +100\.0%", outcome.printed, re.MULTILINE)
    assert "Lambda polarisation" in outcome.printed and "spin simulated for" in outcome.printed


def test_lambdas_from_the_remnant_are_polarised(outcome):
    def polarisation(table, **limits):
        return mean(outcome, "lambda-spontaneous", table, **limits)

    value, error = backward = polarisation("xF/Lambda", high=-0.4)
    assert value == pytest.approx(0.3, abs=0.05) and value > 20 * error
    assert exceeds(backward, polarisation("xF/Lambda", low=0.2))
    assert -0.25 < polarisation("xF/anti-Lambda")[0] < 0
    table = "pT/Lambda/target"
    assert exceeds(polarisation(table, low=0.2), polarisation(table, high=0.2))


@pytest.mark.parametrize(("pion", "stated"), [("pi+", -0.12), ("pi-", 0.11)])
def test_the_collins_asymmetry_has_the_stated_sign_and_size(outcome, pion, stated):
    value, error = mean(outcome, "compass-collins", f"x/{pion}")  # bins of x share no events
    assert value == pytest.approx(stated, abs=0.025) and abs(value) > 5 * error


def test_the_asymmetry_of_positive_pions_grows_with_z(outcome):
    slow = mean(outcome, "compass-collins", "z/pi+", high=0.4)
    assert exceeds(slow, mean(outcome, "compass-collins", "z/pi+", low=0.5))


def test_real_masses_switch_the_collins_effect_off(outcome):
    found = re.findall(r"^(\w+)\.root (\S+) \+- (\S+)$", outcome.printed, re.MULTILINE)
    amplitudes = {name: (float(value), float(error)) for name, value, error in found}
    assert amplitudes["first"][0] < -5 * amplitudes["first"][1]
    assert abs(amplitudes["real"][0]) < 3 * amplitudes["real"][1]
    assert exceeds(amplitudes["real"], amplitudes["first"])
