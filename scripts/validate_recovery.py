"""Fit independent samples to independent pseudo-data, and count how often the truth is covered.

It prints figures for docs/fitting.md and docs/validation.md. Run it as
.venv/bin/python scripts/validate_recovery.py [scan] [joint] [pythia] [--trials N].
"""

from __future__ import annotations

import argparse
import contextlib
import importlib
import os
import shutil
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from stringspinner_baryons import SpinnerWarning, analyse
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.fit.joint import fit_jointly
from stringspinner_baryons.fit.muqq_scan.minimum import CONTOURS
from stringspinner_baryons.fit.muqq_scan.muqq import fit
from stringspinner_baryons.fit.plan import read_plan

EVENTS = 12_000
TRUE, GENERATED = 0.3 - 0.25j, 0.1 - 0.5j  # both lie on the scan's grid
LIMIT = 0.6
TESTS = Path(__file__).parents[1] / "tests"
LAMBDA_RICH = TESTS / "data" / "lambda-rich.cmnd"
# The joint fit's data are one large sample, blurred anew for each trial to the errors of the fit's.
JOINT_EVENTS, TRUE_EVENTS = 8000, 240_000


def generate(path: Path, mu_qq: complex, seed: int) -> None:
    lines = [f"StringSpinner:re(MuQQ) = {mu_qq.real}", f"StringSpinner:im(MuQQ) = {mu_qq.imag}"]
    arguments = ["run", "belle", str(LAMBDA_RICH), "-n", str(EVENTS), "--seed", str(seed)]
    arguments += ["-o", str(path), *(word for line in lines for word in ("--set", line))]
    with contextlib.redirect_stdout(sys.stderr):
        if status := main(arguments):
            sys.exit(status)


def trial(folder: Path, number: int) -> tuple[float, float, float]:
    """The rise of chi2 at the truth and at the generated muqq, and chi2 per degree of freedom."""
    events, truth, data = folder / "events.root", folder / "truth.root", folder / "data.txt"
    generate(events, GENERATED, 2 * number + 1)
    generate(truth, TRUE, 2 * number + 2)
    lines = ["# unit: fraction", "table low high value error"]
    for name, table in analyse(truth, "belle-lambda").tables.items():
        rows = zip(table.edges, table.edges[1:], table.values, table.errors, strict=False)
        lines += [" ".join(map(str, [name, *row])) for row in rows]
    data.write_text("\n".join(lines))
    found = fit([events], [data], groups=["pT"], limit=LIMIT)
    scan, lowest = found.minimum.scan, found.minimum.chi2

    def at(mu: complex) -> float:
        return scan.rise[np.isclose(scan.imag, mu.imag), np.isclose(scan.real, mu.real)].item()

    return at(TRUE), at(GENERATED), lowest / (found.points - 2)


def scan(folder: Path, trials: int) -> None:
    true, generated, quality = np.array([trial(folder, i) for i in range(trials)]).T
    for level, rise in CONTOURS.items():
        print(
            f"{level} region: holds the truth in {np.sum(true < rise)} of {trials} trials, "
            f"and the generated muqq in {np.sum(generated < rise)}"
        )
    print(f"mean chi2 per degree of freedom: {quality.mean():.2f}")


def setups() -> Any:
    """Return the module with the fits that the tests do once."""
    sys.path.append(str(TESTS))
    return importlib.import_module("recovery")


def joint(folder: Path, trials: int) -> None:
    """Fit spin parameters, and one of the baryons too, for which the tests have no time."""
    recovery = setups()
    commands = LAMBDA_RICH.read_text().splitlines()[2:]
    belle = recovery.Sample(["belle"], commands, "belle-lambda", "pT/L")
    true, samples = recovery.SPIN
    repeat(recovery.Setup(true | {"im(MuQQ)": -0.2}, samples | {"belle": belle}), folder, trials)


def pythia(folder: Path, trials: int) -> None:
    """Fit a setting of Pythia together with a spin parameter."""
    repeat(setups().BOTH, folder, trials)


def repeat(setup: Any, folder: Path, trials: int) -> None:
    recovery, blur = setups(), (TRUE_EVENTS / JOINT_EVENTS) ** 0.5
    truth = recovery.true_tables(folder, setup, TRUE_EVENTS)
    pulls: dict[str, list[float]] = {name: [] for name in setup.true}
    scores = []
    for seed in range(2, 2 + trials):
        path = recovery.prepare(folder, setup, truth, blur, JOINT_EVENTS, seed, "fresh = 0")
        found = fit_jointly(read_plan(path), folder / "fit")
        shutil.rmtree(folder / "fit")
        scores.append((found.chi2[0], found.expected_chi2))
        values, matrix = found.covariance
        for (name, value), error in zip(values.items(), np.diag(matrix) ** 0.5, strict=True):
            pulls[name].append((value - setup.true[name]) / error)
            print(f"trial {seed - 1}: {name} = {value:.4f} +- {error:.4f}", file=sys.stderr)
    for name, own in pulls.items():
        print(
            f"{name}: determined in {len(own)} of {trials} trials, within 1 error in "
            f"{np.sum(np.abs(own) < 1)} and within 2 in {np.sum(np.abs(own) < 2)}; "
            f"pulls have the mean {np.mean(own):+.2f} and the spread {np.std(own, ddof=1):.2f}"
        )
    chi2, expected = np.mean(scores, axis=0)
    print(f"mean chi2: {chi2:.1f}, where a right model would give {expected:.1f}")


if __name__ == "__main__":
    parts = {"scan": scan, "joint": joint, "pythia": pythia}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="scan (of muqq), joint, pythia, or by default all")
    parser.add_argument("--trials", type=int, default=30)
    args = parser.parse_args()
    if not set(args.parts) <= set(parts) or args.trials < 2:
        parser.error("the parts are scan, joint and pythia, and there are 2 trials or more")
    warnings.simplefilter("ignore", SpinnerWarning)
    for part in args.parts or parts:
        with tempfile.TemporaryDirectory() as name:
            parts[part](Path(name), args.trials)
