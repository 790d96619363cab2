"""Remake the card tune and the figures of docs/validation.md, and print its tables as Markdown.

To resume, repeat the command: whatever the folder --samples holds is used as it is. Empty it after
a change to the generator or an analysis. The published tables are fetched as docs/data.md says.
"""

from __future__ import annotations

import argparse
import io
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from validation import measured_spectra
from validation.pickles import load
from validation.probes import HADRONS, PARENTS, PARTS, LambdaParts, Spectra, count_lambdas
from validation.samples import COMMAND, DIS_SAMPLES, SAMPLES, files_of, make_file, summed_files
from validation.scores import (
    FITTED,
    PREDICTED,
    Results,
    multiplicity_rows,
    score_rows,
    summary_figure,
)
from validation.sums import summed_result

from stringspinner_baryons import SpinnerError, SpinnerWarning, analyse
from stringspinner_baryons.analysis.result import Result, write_together

ROOT = Path(__file__).resolve().parents[1]
STEPS = ("fit", "compare")
VARIANTS = ("defaults", "tune", "off")
# Each analysis with its sample, how many of its files it reads, and the figures that are kept.
# One that a sample is summed for takes all such samples.
COMPARISONS = {
    "belle-lambda": ("belle", None, ("pT", "z", "pions", "kaons")),
    "babar-collins": ("belle", None, ("A0", "pT0")),
    "babar-collins-kaons": ("belle", None, ()),
    "belle-collins": ("belle", None, ("pipi",)),
    "cleo-alignment": ("belle", 1, ()),
    "belle-pt": ("belle", 3, ()),
    "belle-spectra": ("belle", 3, ("hyperons",)),
    "b-factory-spectra": ("belle", 3, ()),
    "z-pole-spectra": ("lep", 1, ()),
    "opal-alignment": ("lep", None, ("rho00",)),
    "aleph-lambda": ("lep", None, ("polarisation",)),
    "lep-lambda-b": ("lep", 1, ()),
    "pep-alignment": ("pep", None, ()),
    "compass-collins": ("compass", None, ("pions",)),
    "compass-collins-deuteron": ("deuteron", None, ()),
    "compass-dihadron": ("compass", None, ()),
    "compass-dihadron-deuteron": ("deuteron", None, ()),
    "compass-sivers": ("compass", None, ("pions",)),
    "compass-sivers-deuteron": ("deuteron", None, ()),
    "compass-cosines": ("deuteron", None, ()),
    "compass-multiplicities": ("deuteron", None, ()),
    "hermes-multiplicities": ("hermes", None, ("meanPT2-pi",)),
    "hermes-sivers": ("hermes", None, ("pions",)),
    "hermes-cosines": ("hermes", None, ("UU-cos-2phi",)),
    "hermes-cosines-deuteron": ("hermes-deuteron", None, ()),
    "hermes-protons": ("hermes", None, ()),
    "compass-lambda": ("deuteron", None, ()),
    "hermes-lambda": ("hermes", None, ()),
    "nomad-lambda": ("nomad", None, ()),
    "star-lambda-pairs": ("rhic", None, ("pairs",)),
}
PROBES = {LambdaParts.name: (LambdaParts, 2), Spectra.name: (Spectra, 1)}
SHARES = {"belle": "`belle showers`", "lep": "`lep`", "lhc": "`lhc`, central"}


def timed(ledger: Path, step: str, task: Callable[[], Any]) -> Any:
    """Do a task, and add its CPU time to the ledger."""
    before = sum(os.times()[:4])
    try:
        return task()
    finally:
        with ledger.open("a") as file:
            print(step, f"{sum(os.times()[:4]) - before:.1f}", file=file)


def result_of(folder: Path, variant: str, name: str) -> Result:
    """Return one analysis of one variant. Its tables are also left in the folder as CSV."""
    path = folder / f"{variant}-{name}.pickle"
    if not path.exists():
        if name in PROBES:
            result = analyse(files_of(folder, variant, "belle")[: PROBES[name][1]], PROBES[name][0])
        elif summed := summed_files(folder, variant, name):
            result = summed_result(name, summed)
            result.write(path.with_suffix(""))
        else:
            sample, files, _ = COMPARISONS[name]
            paths, stem = files_of(folder, variant, sample)[:files], path.with_suffix("")
            result = analyse(paths, name, published=True, output=stem)
        write_together({path: pickle.dumps(replace(result, label=variant))})
    return load(path)


def fit_tune(folder: Path) -> None:
    """Fit, and put the card among the shipped ones."""
    (folder / "tune.toml").write_text((ROOT / "scripts" / "tune.toml").read_text())
    if subprocess.run([COMMAND, "fit", "tune.toml"], cwd=folder, stdout=sys.stderr).returncode:
        raise SpinnerError("the fit has failed")
    card, shipped = (folder / "tune.cmnd").read_bytes(), ROOT / "cards" / "tune.cmnd"
    if card != shipped.read_bytes() and (stale := sorted(folder.glob("tune-*"))):
        raise SpinnerError(f"the tune has changed: delete {stale[0]} and all other tune-* first")
    write_together({shipped: card})


def print_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (titles, ["---"] * len(titles), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def save(figure: Figure, path: Path, dpi: int = 80) -> None:
    """Write a figure as a PNG with a palette, which makes the file a third of the size."""
    figure.savefig(picture := io.BytesIO(), format="png", dpi=dpi)
    image = Image.open(picture).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(path, optimize=True)


def in_percent(values: Iterable[float], errors: Iterable[float], digits: int = 1) -> Iterator[str]:
    """Yield each value with its error, in percent; an empty text where there is no error."""
    for value, error in zip(values, errors, strict=True):
        yield f"{100 * value:+.{digits}f} ± {100 * error:.{digits}f}" if np.isfinite(error) else ""


def spectra_rows(results: dict[str, Results]) -> Iterator[list[str]]:
    """Yield the percentages by which spin changes plain Pythia's yields and mean pT^2."""
    for quantity, text in (("N", "per event"), ("pT2", "mean pT²")):
        for hadron in HADRONS:
            for variant in VARIANTS[:2]:
                own, plain = (
                    results[one][Spectra.name].tables[f"z/{quantity}/{hadron}"]
                    for one in (variant, "off")
                )
                ratio = own.values / plain.values
                error = ratio * np.hypot(own.errors / own.values, plain.errors / plain.values)
                yield [f"{hadron} {text}", variant, *in_percent(ratio - 1, error)]


def origin_rows(star: Result) -> Iterator[list[str]]:
    """Yield the share and the spin correlation of STAR's short-range pairs, by their origin."""
    for feed in ("direct", "feed-down"):
        share, p = (star.tables[f"origin/{name}/unlike/short/{feed}"] for name in ("share", "P"))
        cells = in_percent(p.values, p.errors, 0)
        for origin, part, cell in zip(p.layout.categories, share.values, cells, strict=True):
            yield [f"{origin}, {feed}", f"{100 * part:.1f}", cell]


def share_rows(folder: Path) -> Iterator[list[str]]:
    """Yield for each parent the share of the Lambdas that have spin, in each of `SHARES`."""
    counts = [count_lambdas(files_of(folder, "defaults", one)[0], one == "lhc") for one in SHARES]
    parents = ["string", *PARENTS, "other"]
    for title, names in (*((name, [name]) for name in parents), ("**all**", parents)):
        sums = [[sum(one[name, has] for name in names) for has in (True, False)] for one in counts]
        yield [title, *(f"{a / (a + b):.1%} of {a + b}" if a + b else "" for a, b in sums)]


def report_comparisons(defaults: Results, tune: Results, figures: Path) -> None:
    """Save the figures and print the chi2 of those analyses that have results."""
    for name in COMPARISONS.keys() & tune.keys():
        for figure in COMPARISONS[name][2]:
            save(tune[name].plot(figure, beside=defaults[name]), figures / f"{name}-{figure}.png")
    if "compass-collins" in defaults:
        example = replace(defaults["compass-collins"], label="model").plot("pions")
        save(example, figures / "readme-example.png", dpi=110)
    titles = ["points", "no spin", "defaults", "tune", "error ratio"]
    for title, groups in (("fitted", FITTED), ("predicted", PREDICTED)):
        present = [group for group in groups if group.analysis in tune]
        print_table([title, *titles], score_rows(present, defaults, tune))
    titles = ["hadrons", "z", "data", "model", "ratio", "range of the ratio", "ratio of yields"]
    for results in (defaults, tune):
        print_table(titles, multiplicity_rows(results))


def report_the_rest(results: dict[str, Results], folder: Path, figures: Path) -> None:
    """Save the summary figure, and print the tables of the spectra and of the probes."""
    defaults, tune = results["defaults"], results["tune"]
    save(summary_figure(defaults, tune), figures / "summary.png")
    variants = results["off"], defaults, tune
    titles = [f"{one}: {what}" for one in ("off", *VARIANTS[:2]) for what in ("ratio", "chi2")]
    print_table(["group", "points", *titles], measured_spectra.group_rows(*variants))
    titles = [f"xp from {low:g}" for low in measured_spectra.HYPERON_XP]
    print_table(["over Belle's data", "", *titles], measured_spectra.hyperon_rows(*variants))

    parts = ([results[v][LambdaParts.name].tables[f"z/{p}"] for v in VARIANTS[:2]] for p in PARTS)
    rows = (
        [cell for one in both for cell in in_percent(one.values, one.errors, 2)] for both in parts
    )
    titles = [f"{variant}, z {side} 0.3" for variant in VARIANTS[:2] for side in "<>"]
    print_table(["part", *titles], ([part, *row] for part, row in zip(PARTS, rows, strict=True)))
    edges = tune[Spectra.name].tables["z/N/p"].edges
    bins = [f"z {low:g} to {high:g}" for low, high in pairwise(edges)]
    print_table(["", "", *bins], spectra_rows(results))
    for one in (defaults, tune):
        print_table(["origin", "share, %", "P, %"], origin_rows(one["star-lambda-pairs"]))
    print_table(["parent", *SHARES.values()], share_rows(folder))


class Workers:
    """The processes that generate and analyse the samples in a folder, and the time they take."""

    def __init__(self, pool: ProcessPoolExecutor, folder: Path, scale: float) -> None:
        self.folder, self._pool, self._scale = folder, pool, scale
        self._ledger = folder / "cpu-seconds.txt"

    def do(self, step: str, tasks: Iterable[Callable[[], Any]]) -> list[Any]:
        """Run the tasks, count their CPU time under `step`, and return their results."""
        return list(self._pool.map(partial(timed, self._ledger, step), tasks))

    def generate(self, variant: str, samples: Iterable[str]) -> None:
        """Make those files of these samples that the folder lacks."""
        tasks = [
            partial(make_file, self.folder, variant, sample, index, self._scale)
            for sample in samples
            for index in range(len(files_of(self.folder, variant, sample)))
        ]
        self.do("generate and sum", tasks)

    def results(self, variant: str, samples: Iterable[str], names: Sequence[str]) -> Results:
        """Generate the samples, and return the results of the named analyses."""
        self.generate(variant, samples)
        tasks = [partial(result_of, self.folder, variant, name) for name in names]
        return dict(zip(names, self.do("analyse", tasks), strict=True))

    def print_cpu_time(self) -> None:
        seconds: Counter[str] = Counter()
        for line in self._ledger.read_text().splitlines():
            step, _, spent = line.rpartition(" ")
            seconds[step] += round(float(spent))
        minutes = (f"{step} {total / 60:.0f}" for step, total in seconds.items())
        print("CPU minutes so far:", ", ".join(minutes))


def compare_dis(workers: Workers, figures: Path) -> None:
    """Compare only the samples of deep inelastic scattering with their data."""
    names = [name for name, (sample, *_) in COMPARISONS.items() if sample in DIS_SAMPLES]
    defaults = workers.results("defaults", DIS_SAMPLES, names)
    tune = workers.results("tune", DIS_SAMPLES, names)
    report_comparisons(defaults, tune, figures)


def compare_all(workers: Workers, figures: Path) -> None:
    """Compare all samples with their data, and report the probes too."""
    names = [*COMPARISONS, *PROBES]
    results = {
        "defaults": workers.results("defaults", SAMPLES, names),
        "tune": workers.results("tune", SAMPLES, names),
        "off": workers.results("off", SAMPLES, [*measured_spectra.ANALYSES, Spectra.name]),
    }
    report_comparisons(results["defaults"], results["tune"], figures)
    report_the_rest(results, workers.folder, figures)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/validate", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, nargs="?", help="a folder with the published tables, at any depth")
    add("--samples", type=Path, default=Path(tempfile.gettempdir()) / "stringspinner-validation")
    add("--figures", type=Path, default=ROOT / "docs" / "figures")
    add("--scale", type=float, default=1.0, help="multiplies the number of events (default: 1)")
    add("-j", "--jobs", type=int, default=1, help="processes (default: 1)")
    add("--steps", nargs="+", choices=STEPS, default=STEPS, help="(default: both)")
    add("--dis", action="store_true", help="only compare the DIS samples, with the shipped tune")
    args = parser.parse_args()
    if args.data:
        os.environ["STRINGSPINNER_DATA"] = str(args.data.absolute())
    for one in (args.samples, args.figures):
        one.mkdir(parents=True, exist_ok=True)

    with ProcessPoolExecutor(args.jobs) as pool:
        workers = Workers(pool, args.samples, args.scale)
        if args.dis:
            compare_dis(workers, args.figures)
        else:
            if "fit" in args.steps:
                workers.generate("fit", SAMPLES)
                workers.do("fit", [partial(fit_tune, args.samples)])
            if "compare" in args.steps:
                compare_all(workers, args.figures)
    workers.print_cpu_time()


if __name__ == "__main__":
    warnings.simplefilter("once", SpinnerWarning)
    warnings.formatwarning = lambda message, *_, **__: f"note: {message}\n"
    try:
        main()
    except (SpinnerError, OSError) as error:
        sys.exit(f"error: {error}")
