"""Fit independent samples to independent pseudo-data, and count how often the truth is covered.

It prints figures for docs/validation.md. Run it as .venv/bin/python scripts/validate_recovery.py.
"""

from __future__ import annotations

import contextlib
import os
import sys
import tempfile
import warnings
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from stringspinner_baryons import SpinnerWarning, analyse
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.fit.minimum import CONTOURS
from stringspinner_baryons.fit.muqq import fit

TRIALS, EVENTS = 30, 12_000
TRUE, GENERATED = 0.3 - 0.25j, 0.1 - 0.5j  # both lie on the scan's grid
LIMIT = 0.6
LAMBDA_RICH = Path(__file__).parents[1] / "tests" / "data" / "lambda-rich.cmnd"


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


if __name__ == "__main__":
    warnings.simplefilter("ignore", SpinnerWarning)
    with tempfile.TemporaryDirectory() as name:
        true, generated, quality = np.array([trial(Path(name), i) for i in range(TRIALS)]).T
    for level, rise in CONTOURS.items():
        print(
            f"{level} region: holds the truth in {np.sum(true < rise)} of {TRIALS} trials, "
            f"and the generated muqq in {np.sum(generated < rise)}"
        )
    print(f"mean chi2 per degree of freedom: {quality.mean():.2f}")
