"""Remake the figures of docs/validation.md, and print its tables as Markdown.

Samples that are already in the samples folder are used as they are; empty it after a change to
the generator. docs/data.md says where to get the data.
"""

from __future__ import annotations

import argparse
import io
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from stringspinner_baryons import SpinnerError, SpinnerWarning, analyse
from stringspinner_baryons.analysis.event_view import LAMBDA, EventView
from stringspinner_baryons.analysis.result import Result
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.fit.muqq import Fit, fit
from stringspinner_baryons.fit.report import contour_plot, summary, written
from stringspinner_baryons.io.reader import read_batches, read_info
from stringspinner_baryons.io.writers import open_writer


class Sample(NamedTuple):
    """So many files of so many events; the first has the seed `seed`."""

    files: int
    events: int
    seed: int
    settings: tuple[str, ...] = ()


SAMPLES = {
    "belle showers": Sample(12, 250_000, 100),
    "compass": Sample(3, 400_000, 200),
    "lep": Sample(2, 75_000, 300),
    "belle paper": Sample(2, 400_000, 400),
    "belle": Sample(1, 100_000, 500),
}
GENERATED_MU_QQ = 0.11 - 0.33j
DATA = {
    "belle-lambda": ("BELLE_2019_I1687566.yoda*", "lambda_had_global.dat"),
    "belle-collins": ("1004.xlsx", "1005.xlsx"),
    "compass-collins": ("20140313_std_pions.txt", "20140313_std_kaons.txt"),
    "aleph-lambda": ("ALEPH_1996_I415745.yoda*",),
    "opal-alignment": ("OPAL_1997_[SI]*.yoda*",),
}
# The cards, the analysis, and which of its figures are kept.
COMPARISONS = (
    ("belle showers", "belle-lambda", ("pT", "z", "pions", "kaons")),
    ("belle paper", "belle-lambda", ()),
    ("belle showers", "belle-collins", ("pipi",)),
    ("belle paper", "belle-collins", ()),
    ("compass", "compass-collins", ("pions", "kaons")),
    ("lep", "aleph-lambda", ("polarisation",)),
    ("lep", "opal-alignment", ("rho00", "Kstar")),
)
FITS = (
    ("belle showers", ("pT", "inclusive", "uds")),
    ("belle showers", ("pT",)),
    ("belle showers", ("inclusive",)),
    ("belle showers", ("uds",)),
    ("belle paper", ("pT", "inclusive", "uds")),
)
# Tables whose bins are averaged, where single bins are too noisy to compare.
MEANS = {
    "belle-lambda": (
        "z/*/inclusive",
        "z/*/prompt",
        "zh/Lambda/pi+/*",
        "zh/Lambda/pi-/*",
        "zh/Lambda/K+/*",
        "zh/Lambda/K-/*",
    ),
    "belle-collins": ("z2/A0UL/pipi/*",),
    "compass-collins": ("x/pi+", "x/pi-", "x/K+", "x/K-"),
    "aleph-lambda": ("z/PL/above0.3",),
}
PARENTS = {
    "Sigma0": (3212,),
    "Sigma(1385)": (3114, 3214, 3224),
    "Xi, Omega": (3312, 3322, 3334),
    "Lambda_c": (4122,),
}
STEPS = ("generate", "compare", "shares")

Files = dict[str, list[Path]]


def settings_for(mu_qq: complex) -> list[str]:
    return [f"StringSpinner:re(MuQQ) = {mu_qq.real}", f"StringSpinner:im(MuQQ) = {mu_qq.imag}"]


def sample_files(folder: Path) -> Files:
    return {
        cards: [folder / f"{cards.replace(' ', '-')}-{i}.root" for i in range(sample.files)]
        for cards, sample in SAMPLES.items()
    }


def generate(files: Files, scale: float, jobs: int) -> None:
    """The samples grow together, so that an interrupted run leaves some of each."""
    order = [
        (i / len(paths), cards, i) for cards, paths in files.items() for i in range(len(paths))
    ]
    for _, cards, i in sorted(order):
        if files[cards][i].exists():
            continue
        sample = SAMPLES[cards]
        command = [Path(sys.executable).with_name("stringspinner-baryons"), "run", *cards.split()]
        command += ["-n", round(scale * sample.events), "--seed", sample.seed + i, "-j", jobs]
        lines = [*settings_for(GENERATED_MU_QQ), *sample.settings]
        command += [word for line in lines for word in ("--set", line)]
        command += ["-o", files[cards][i], "--resume"]
        if subprocess.run(list(map(str, command)), stdout=sys.stderr).returncode:
            raise SpinnerError(f"could not generate {files[cards][i]}")


def with_lambdas(path: Path) -> Path:
    """A copy with the events that have a Lambda, which the fits read ten times as fast."""
    copy = path.with_suffix(".lambdas.root")
    if not copy.exists() or copy.stat().st_mtime < path.stat().st_mtime:
        with open_writer(copy, read_info(path)) as writer:
            for batch in read_batches(path):
                is_lambda = np.abs(batch.particles["id"]) == LAMBDA
                writer.write(batch.select(np.logical_or.reduceat(is_lambda, batch.offsets[:-1])))
    return copy


def find_data(folder: Path) -> Files:
    def find(pattern: str) -> Path:
        if not (found := sorted(folder.rglob(pattern))):
            raise SpinnerError(f"there is no {pattern} under {folder}; see docs/data.md")
        return found[0]

    return {name: [find(pattern) for pattern in patterns] for name, patterns in DATA.items()}


def print_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (titles, ["---"] * len(titles), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def save(picture: bytes, path: Path) -> None:
    """A palette makes the file a third of the size."""
    Image.open(io.BytesIO(picture)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        path, optimize=True
    )


def save_figure(result: Result, name: str, folder: Path) -> None:
    figure, picture = result.plot(name), io.BytesIO()
    if result.name == "compass-collins":  # or one nearly empty bin would set the scale
        reach = {"pions": 0.11, "kaons": 0.26}[name]
        figure.axes[0].set_ylim(-reach, reach)
    figure.savefig(picture, format="png", dpi=80)
    save(picture.getvalue(), folder / f"{result.name}-{name}.png")


def fit_row(cards: str, found: Fit) -> list[object]:
    minimum = found.minimum
    return [
        f"`{cards}`",
        ", ".join(found.groups),
        *(f"{one.value:.2f} +{one.up:.2f} -{one.down:.2f}" for one in (minimum.real, minimum.imag)),
        f"{minimum.chi2:.1f} / {found.points}",
        f"{found.chi2_generated:.1f}",
        f"{found.share:.0%}, {minimum.scan.share.min():.0%}",
        "; ".join(f"{written(mu)} ({rise:+.1f})" for mu, rise in minimum.others),
    ]


def comparison_rows(cards: str, result: Result) -> Iterator[list[object]]:
    """For each figure: chi2, that of no spin effect, and how large the Monte Carlo errors are."""
    for figure in result.figures:
        chi2, points = result.chi2(figure)
        ratios, unpolarised = [], 0.0
        for name, one in result.comparisons.items():
            table, used = result.tables[name], np.isfinite(one.pulls)
            if table.layout.figure == figure and table.layout.estimator:
                ratios += list((table.errors[one.bins] / one.data.errors)[used])
                offsets = one.data.values - ("/rho00/" in name) / 3
                unpolarised += np.sum((offsets / one.data.errors)[used] ** 2)
        if ratios:
            numbers = (f"{chi2:.1f} / {points}", f"{unpolarised:.1f}", f"{np.median(ratios):.2f}")
            yield [result.name, f"`{cards}`", figure, *numbers]


def mean_rows(cards: str, result: Result) -> Iterator[list[object]]:
    """Model and data averaged over the same bins with the same weights, in percent."""
    for pattern in MEANS.get(result.name, ()):
        parts = []
        for name, one in result.comparisons.items():
            table, used = result.tables[name], np.isfinite(one.pulls)
            if "/z1:" in name:  # the model's (z1, z2) and (z2, z1) hold the same pairs
                used &= one.data.low >= float(name.split(":")[1].split("-")[0])
            if fnmatchcase(name, pattern):
                model = (table.values[one.bins], table.errors[one.bins])
                parts.append(np.array([*model, one.data.values, one.data.errors])[:, used])
        values, errors = np.hstack(parts).reshape(2, 2, -1).swapaxes(0, 1)
        weights = 1 / np.sum(errors**2, axis=0)
        weights *= 100 / weights.sum()
        means = zip(values @ weights, np.sqrt(errors**2 @ weights**2), strict=True)
        yield [
            f"`{cards}`",
            f"`{pattern}`",
            *(f"{mean:.2f} +- {error:.2f}" for mean, error in means),
        ]


def compare(files: Files, data: Files, figures: Path, tables: Path) -> None:
    skims = {cards: [with_lambdas(path) for path in files[cards]] for cards, _ in FITS}
    fits = [(cards, fit(skims[cards], data["belle-lambda"], groups=used)) for cards, used in FITS]
    print(*summary(fits[0][1]), "", sep="\n")
    save(contour_plot(fits[0][1], "png"), figures / "fit.png")
    titles = ["cards", "tables", "Re muqq", "Im muqq", "chi2 / points", "chi2 as generated"]
    print_table([*titles, "effective share", "other minima"], (fit_row(*one) for one in fits))

    rows: list[list[object]] = []
    means: list[list[object]] = []
    for cards, name, kept in COMPARISONS:
        changes = []
        if name.endswith("-lambda"):
            best = next((one for own, one in fits if own == cards), fits[0][1]).minimum.mu_qq
            changes = settings_for(complex(round(best.real, 2), round(best.imag, 2)))
        stem = tables / f"{cards.replace(' ', '-')}-{name}"
        paths = skims[cards] if name == "belle-lambda" else files[cards]
        result = analyse(paths, name, data=data[name], settings=changes, output=stem)
        rows += comparison_rows(cards, result)
        means += mean_rows(cards, result)
        for figure in kept:
            save_figure(result, figure, figures)
    titles = ["analysis", "cards", "figure", "chi2 / points", "chi2 of no spin"]
    print_table([*titles, "median MC error / data error"], rows)
    print_table(["cards", "tables", "model (%)", "data (%)"], means)


def count_lambdas(path: Path) -> tuple[Counter, Counter]:
    """Lambdas by (is light, parent, has spin); those without by (is light, where it was lost)."""
    by_parent: Counter = Counter()
    losses: Counter = Counter()
    for batch in read_batches(path):
        events, has_spin = EventView(batch, "annihilation"), batch.particles["hasSpin"] > 0
        found = events.hadrons(LAMBDA)
        is_light = batch.events["quarkId"][events.event_of(found)] <= 3
        parents = events.parent_kind(found)
        names = np.where(batch.particles["rank"][found] > 0, "string", "other")
        for name, codes in PARENTS.items():
            names = np.where(np.isin(parents, codes), name, names)
        by_parent.update(zip(is_light, names, has_spin[found], strict=True))

        is_light, found = is_light[~has_spin[found]], found[~has_spin[found]]
        while True:  # up to the first hadron without spin
            mothers = events.relative(found, "mother1")
            is_primary = batch.particles["rank"][found] > 0
            if not (
                climbs := ~is_primary & ~has_spin[mothers] & is_baryon(events.kind[mothers])
            ).any():
                break
            found = np.where(climbs, mothers, found)
        losses.update(zip(is_light, np.where(is_primary, 0, events.kind[mothers]), strict=True))
    return by_parent, losses


def is_baryon(kind: np.ndarray) -> np.ndarray:
    return (kind > 1000) & (kind // 10 % 10 > 0) & (kind // 1000 % 10 > 0)


def shares(files: Files) -> None:
    counts = {cards: count_lambdas(files[cards][0]) for cards in ("belle", "belle showers", "lep")}
    samples = [(cards, lights) for cards in counts for lights in ([True], [True, False])]
    titles = [f"`{cards}`, {'uds' if len(lights) == 1 else 'all'}" for cards, lights in samples]
    parents = ["string", *PARENTS, "other"]

    def number(sample: tuple, names: Sequence[str], spins: Sequence[bool] = (True, False)) -> int:
        cards, lights = sample
        return sum(counts[cards][0][a, b, c] for a in lights for b in names for c in spins)

    def cell(sample: tuple, names: Sequence[str]) -> str:
        total = number(sample, names)
        return f"{number(sample, names, [True]) / total:.1%} of {total}" if total else ""

    rows = [[name, *(cell(sample, [name]) for sample in samples)] for name in parents]
    print_table(["parent", *titles], [*rows, ["**all**", *(cell(s, parents) for s in samples)]])

    particles = pythia8.Pythia("", False).particleData
    lost: dict[str, np.ndarray] = {}
    for column, (cards, lights) in enumerate(samples):
        for (is_light, code), count in counts[cards][1].items():
            if code > 100 and code // 10 % 10:  # a hadron, not a quark or diquark
                name = f"decay of {particles.name(int(code))}"
            else:
                name = "a string" if code == 0 else "a decay to partons"
            share = (is_light in lights) * count / number((cards, lights), parents)
            lost.setdefault(name, np.zeros(len(samples)))[column] += share
    main = sorted((n for n in lost if lost[n].max() >= 0.005), key=lambda n: -lost[n].sum())
    rest = sum((lost[name] for name in lost if name not in main), np.zeros(len(samples)))
    rows = [
        [name, *(f"{share:.1%}" for share in lost.get(name, rest))] for name in [*main, "other"]
    ]
    print_table(["spin is lost in", *titles], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/validate", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="a folder with the published tables, at any depth")
    add("--samples", type=Path, default=Path(tempfile.gettempdir()) / "stringspinner-validation")
    add("--figures", type=Path, default=Path(__file__).resolve().parents[1] / "docs" / "figures")
    add("--scale", type=float, default=1.0, help="multiplies the number of events (default: 1)")
    add("-j", "--jobs", type=int, default=1, help="processes that generate (default: 1)")
    add("--steps", nargs="+", choices=STEPS, default=STEPS, help="(default: all)")
    args = parser.parse_args()
    data = find_data(args.data)
    for folder in (args.samples, args.figures):
        folder.mkdir(parents=True, exist_ok=True)
    files = sample_files(args.samples)
    if "generate" in args.steps:
        generate(files, args.scale, args.jobs)
    for cards, paths in files.items():
        files[cards] = [path for path in paths if path.exists()]
        if not files[cards]:
            raise SpinnerError(f"{paths[0]} is missing: run the step generate")
        events = sum(read_info(path).counters["written"] for path in files[cards])
        print(f"`{cards}`: {events} events\n")
    if "compare" in args.steps:
        compare(files, data, args.figures, args.samples)
    if "shares" in args.steps:
        shares(files)


if __name__ == "__main__":
    warnings.simplefilter("once", SpinnerWarning)
    warnings.formatwarning = lambda message, *_, **__: f"note: {message}\n"
    try:
        main()
    except (SpinnerError, OSError) as error:
        sys.exit(f"error: {error}")
