"""Measure the figures of the model's pages, through the public interface, and print Markdown."""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import awkward as ak
import numpy as np

from stringspinner_baryons import SpinnerWarning, analyse, generate, reweight
from stringspinner_baryons.analysis import sidis

SPECIES = {"pi+-": [211], "K+-": [321], "p": [2212], "Lambda": [3122], "Xi": [3312, 3322]}
NO_PI0_DECAYS = "111:mayDecay = off"
NO_STOP_MASS = ("StringFragmentation:stopMass = 0", "StringPT:sigma = 0.5")
STRING_COUNTERS = (
    "strings accepted without a verdict",
    "strings whose closing factor was above its bound",
)
MOVED = ("StringSpinner:re(Mu) = 0.25", "StringSpinner:im(Mu) = 0.3", "StringSpinner:GLGT = 2.5")
STRINGSPINNER_EXAMPLE = (
    "Beams:idA = 13",
    "PDF:pSet = 2",
    "StringPT:enhancedFraction = 0",
    "StringZ:useOldAExtra = on",
    "StringSpinner:re(Mu) = 0.42",
    "StringSpinner:im(Mu) = 0.76",
    "StringSpinner:GLGT = 5",
    "StringSpinner:thetaLT = 0",
    "StringSpinner:beamHelicity = 0",
    "StringSpinner:flipTarget = off",
    "HadronLevel:Decay = off",  # only primary hadrons are counted
    "Check:event = off",
)


def per_event(batches: Iterable[ak.Array], columns: Callable[[ak.Array], list]) -> tuple:
    """Return the means of some per-event numbers, and the covariance of those means."""
    count, total, products = 0, 0.0, 0.0
    for events in batches:
        values = np.array([ak.to_numpy(column) for column in columns(events)], dtype=float)
        count += len(events)
        total, products = total + values.sum(axis=1), products + values @ values.T
    mean = total / count
    return mean, (products / count - np.outer(mean, mean)) / count


def events_of(cards: str, count: float, seed: int, *settings: str) -> Any:
    return generate(cards.split(), int(count), seed=seed, settings=settings)


def relative(ours: tuple, plain: tuple) -> list[str]:
    """Return the percentages by which some means exceed others, given results of `per_event`."""
    with np.errstate(invalid="ignore"):  # a bare string has no gluons
        error = np.sqrt(sum(np.diag(covariance) / mean**2 for mean, covariance in (ours, plain)))
        shifts = zip(100 * (ours[0] / plain[0] - 1), 100 * error, strict=True)
    return [f"{a:+.1f} ± {b:.1f}" if np.isfinite(a) else "" for a, b in shifts]


def yields(scale: float) -> None:
    """Print the hadrons per event relative to plain Pythia."""

    def columns(events: ak.Array) -> list:
        codes, status = abs(events.Particle.id), abs(events.Particle.status)
        counts = [ak.sum(sum(codes == c for c in kind), axis=1) for kind in SPECIES.values()]
        gluons = ak.sum((codes == 21) & (status > 70) & (status < 80), axis=1)
        return [*counts, gluons]

    print(f"| cards | {' | '.join(SPECIES)} | gluons |")
    print("|---" * (len(SPECIES) + 2) + "|")
    for cards, events in (
        ("belle", 600_000),
        ("belle showers", 400_000),
        ("eic showers", 400_000),
        ("lep", 120_000),
        ("rhic", 50_000),
        ("lhc", 2000),
    ):
        plain, ours = (
            events_of(cards, events * scale, seed, f"StringSpinner:mode = {mode}", NO_PI0_DECAYS)
            for seed, mode in enumerate(("off", "veto"), 1)
        )
        cells = relative(per_event(ours, columns), per_event(plain, columns))
        print(f"| `{cards}` | {' | '.join(cells)} |", flush=True)


def verdicts(scale: float) -> None:
    """Print the shares of the strings that fall short of the model in mode veto."""
    print("| cards | strings | no verdict | above the bound |\n|---|---|---|---|")
    for cards, events, settings in (
        *((cards, 20_000, ()) for cards in ("belle", "belle showers", "belle showers tune")),
        ("lep", 15_000, ()),
        *((cards, 20_000, ()) for cards in ("clas12", "hermes", "compass", "eic showers")),
        ("nomad", 60_000, ()),
        ("rhic", 5000, ()),
        ("lhc", 400, ()),
        *((cards, 20_000, NO_STOP_MASS) for cards in ("clas12", "clas12 showers")),
    ):
        run = events_of(cards, events * scale, 1, NO_PI0_DECAYS, *settings)
        for _ in run:
            pass
        counters = run.info.counters
        strings = counters["all: strings"]
        shares = " | ".join(f"{counters.get(name, 0) / strings:.2%}" for name in STRING_COUNTERS)
        label = f"`{cards}`, no stop mass" if settings else f"`{cards}`"
        print(f"| {label} | {strings} | {shares} |", flush=True)


def reweighting(scale: float) -> None:
    """Print how events reweighted from the defaults compare with directly generated ones."""

    def columns(events: ak.Array) -> list:
        particles, w = events.Particle, events.weight * events.residualWeight
        pions = particles[(abs(particles.id) == 211) & (particles.rank > 0)]
        z = 2 * pions.e / particles.e[:, 0]
        gluons = ak.sum((particles.id == 21) & (abs(particles.status) // 10 == 7), axis=1)
        counts = ak.num(pions), ak.sum(z > 0.3, axis=1), gluons
        return [w, *(w * count for count in counts), w * (events.quarkId == 4)]

    def normalised(batches: Iterable[ak.Array]) -> tuple:
        mean, covariance = per_event(batches, columns)
        gradient = np.hstack([-mean[1:, None] / mean[0], np.eye(len(mean) - 1)]) / mean[0]
        return mean[1:] / mean[0], gradient @ covariance @ gradient.T, mean[0]

    print("| cards | mean weight | primary pi+- | those with z > 0.3 | gluons | charm |")
    print("|---" * 6 + "|")
    for cards, events in (("belle", 600_000), ("belle showers", 400_000), ("lep", 100_000)):
        made = events_of(cards, events * scale, 1, NO_PI0_DECAYS)
        *moved, weight = normalised(reweight(b, MOVED, made_with=made.info) for b in made)
        direct = normalised(events_of(cards, events * scale, 2, NO_PI0_DECAYS, *MOVED))
        cells = relative(moved, direct[:2])
        print(f"| `{cards}` | {weight:.3f} | {' | '.join(cells)} |", flush=True)


def helicity(scale: float) -> None:
    """Print the helicity of a first-rank baryon that takes its quark's whole spin, at the Z."""

    def columns(events: ak.Array) -> list:
        p = events.Particle
        p = p[(p.rank == 1) & (p.id == 1000 * events.quarkId + 122) & (abs(p.breakId) == 2101)]
        p = p[p.e > 15]
        return [ak.sum((p.polX * p.px + p.polY * p.py + p.polZ * p.pz) / p.p, axis=1), ak.num(p)]

    print("| baryon | bare string | with showers |\n|---|---|---|")
    for name, quark in (("Lambda_b", 5), ("Lambda_c", 4), ("Lambda", 3)):
        cells = []
        for showers in ("off", "on"):
            settings = ("23:onMode = off", f"23:onIfAny = {quark}", f"PartonLevel:FSR = {showers}")
            batches = events_of("lep", 1e5 * scale, 1, *settings, "HadronLevel:Decay = off")
            cells.append("{:.3f} ± {:.3f}".format(*quotient(*per_event(batches, columns))))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def quotient(mean: np.ndarray, covariance: np.ndarray) -> tuple[float, float]:
    """Return the first of two means over the second, and its error."""
    gradient = np.array([1, -mean[0] / mean[1]]) / mean[1]
    return mean[0] / mean[1], np.sqrt(gradient @ covariance @ gradient)


def stringspinner(scale: float) -> None:
    """Print the Collins asymmetry of primary pi+ in the set-up of StringSpinner's example."""
    names = ("all primaries", "status 83", "first rank")

    def columns(events: ak.Array) -> list:
        pions = events.Particle[events.Particle.id == 211]
        y, w = events.y, events.weight * events.residualWeight
        w = w * ((events.W > 5) & (y > 0.1) & (y < 0.9))
        passes = (sidis.z(events, pions) > 0.2) & (sidis.pT(events, pions) > 0.1)
        sine = 2 * np.sin(sidis.phi_h(events, pions) + events.phiS - np.pi)
        # The spin is along y and the nucleon at rest: S_T is the sine of its angle to the photon.
        lepton = events.Particle[ak.local_index(events.Particle) == events.leptonIndex][:, 0]
        photon = events.Particle[:, 1].to_Vector3D() - lepton.to_Vector3D()
        factor = 2 * (1 - y) / (1 + (1 - y) ** 2) * np.sqrt(1 - (photon.y / photon.mag) ** 2)
        found = []
        for chosen in (pions.rank > 0, abs(pions.status) == 83, pions.rank == 1):
            chosen = chosen & passes
            found += [w * ak.sum(sine[chosen], axis=1), w * factor * ak.sum(chosen, axis=1)]
        return found

    batches = generate(
        ["compass", "collinear"], int(9e6 * scale), seed=1, settings=STRINGSPINNER_EXAMPLE
    )
    mean, covariance = per_event(batches, columns)
    print("| pi+ | asymmetry |\n|---|---|")
    for index, name in enumerate(names):
        pair = slice(2 * index, 2 * index + 2)
        value, error = quotient(mean[pair], covariance[pair, pair])
        print(f"| {name} | {value:.4f} ± {error:.4f} |")


def polarisations(scale: float) -> None:
    """Print each analysis of one file, both from Particle_pol and from decay angles."""
    print("| analysis | sample | chi2 / bins | ratio of the errors, median |\n|---|---|---|---|")
    for card, events, names in (
        ("belle", 300_000, ("belle-lambda", "lambda-correlation")),
        ("compass", 600_000, ("lambda-transfer", "lambda-spontaneous")),
        ("lep", 30_000, ("aleph-lambda",)),
    ):
        with tempfile.TemporaryDirectory() as folder:
            path, count = Path(folder, "events.root"), int(events * scale)
            command = [Path(sys.executable).with_name("stringspinner-baryons"), "run", card]
            subprocess.run(
                [*command, "-n", str(count), "--seed", "1", "-o", path],
                check=True,
                stdout=sys.stderr,
            )
            for name in names:
                (stored, small), (decay, large) = (
                    np.hstack([(table.values, table.errors) for table in result.tables.values()])
                    for result in (analyse(path, name, polarisation=p) for p in ("stored", "decay"))
                )
                used = large > small  # and neither is NaN
                chi2 = np.sum((decay - stored)[used] ** 2 / (large**2 - small**2)[used])
                ratio = np.median(large[used] / small[used])
                sample = f"`{card}`, {count} events"
                print(f"| `{name}` | {sample} | {chi2:.0f} / {used.sum()} | {ratio:.1f} |")


def main() -> None:
    figures = {
        figure.__name__: figure
        for figure in (yields, verdicts, reweighting, helicity, stringspinner, polarisations)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=figures)
    parser.add_argument("--scale", type=float, default=1, help="factor on the numbers of events")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", SpinnerWarning)
    figures[arguments.figure](arguments.scale)


if __name__ == "__main__":
    main()
