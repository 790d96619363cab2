"""Measure the figures of the model's pages, through the public interface, and print Markdown."""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import awkward as ak
import numpy as np

from stringspinner_baryons import SpinnerWarning, analyse, generate
from stringspinner_baryons.analysis import sidis

SPECIES = {"pi+-": [211], "K+-": [321], "p": [2212], "Lambda": [3122], "Xi": [3312, 3322]}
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
    """The means of some per-event numbers, and the covariance of those means."""
    count, total, products = 0, 0.0, 0.0
    for events in batches:
        values = np.array([ak.to_numpy(column) for column in columns(events)], dtype=float)
        count += len(events)
        total, products = total + values.sum(axis=1), products + values @ values.T
    mean = total / count
    return mean, (products / count - np.outer(mean, mean)) / count


def yields(scale: float) -> None:
    """Hadrons per event relative to plain Pythia, and the effective sample of the exact weight."""

    def columns(events: ak.Array) -> list:
        codes, w = abs(events.Particle.id), events.weight * events.residualWeight
        counts = [ak.sum(sum(codes == c for c in kind), axis=1) for kind in SPECIES.values()]
        return [*counts, w, w * w]

    print(f"| cards | mode | {' | '.join(SPECIES)} | mean w | effective sample |")
    print("|---" * (len(SPECIES) + 4) + "|")
    for cards, events, modes in (
        ("belle", 600_000, ("mirror", "veto")),
        ("belle showers", 400_000, ("mirror",)),
        ("lep", 120_000, ("mirror",)),
    ):
        results = {}
        for seed, mode in enumerate(("off", *modes, "weight"), 1):
            # Mode weight has plain Pythia's hadrons, so only its weights are of interest.
            count = int(events * scale) // (10 if mode == "weight" else 1)
            settings = [f"StringSpinner:mode = {mode}", "111:mayDecay = off"]
            batches = generate(cards.split(), count, seed=seed, settings=settings)
            mean, covariance = per_event(batches, columns)
            results[mode] = mean, np.sqrt(np.diag(covariance)) / mean
            if mode == "off":
                continue
            plain, plain_error = results["off"]
            cells = [
                f"{100 * (a / b - 1):+.1f} ± {100 * error:.1f}" if mode != "weight" else "0"
                for a, b, error in zip(
                    mean, plain, np.hypot(results[mode][1], plain_error), strict=True
                )
            ][: len(SPECIES)]
            weights = f"{mean[-2]:.2f} | {mean[-2] ** 2 / mean[-1]:.0%}"
            print(f"| `{cards}` | {mode} | {' | '.join(cells)} | {weights} |", flush=True)


def stringspinner(scale: float) -> None:
    """The Collins asymmetry of primary pi+ in the set-up of StringSpinner's example."""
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

    batches = generate("compass", int(9e6 * scale), seed=1, settings=STRINGSPINNER_EXAMPLE)
    mean, covariance = per_event(batches, columns)
    print("| pi+ | asymmetry |\n|---|---|")
    for index, name in enumerate(names):
        pair = slice(2 * index, 2 * index + 2)
        top, bottom = mean[pair]
        gradient = np.array([1, -top / bottom]) / bottom
        error = np.sqrt(gradient @ covariance[pair, pair] @ gradient)
        print(f"| {name} | {top / bottom:.4f} ± {error:.4f} |")


def polarisations(scale: float) -> None:
    """Each analysis of one file, from Particle_pol and from decay angles."""
    print("| analysis | sample | chi2 / bins | ratio of the errors, median |\n|---|---|---|---|")
    for card, events, names in (
        ("belle", 300_000, ("belle-lambda", "lambda-correlation")),
        ("compass", 150_000, ("lambda-transfer", "lambda-spontaneous")),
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
    figures = {figure.__name__: figure for figure in (yields, stringspinner, polarisations)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=figures)
    parser.add_argument("--scale", type=float, default=1, help="factor on the numbers of events")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", SpinnerWarning)
    figures[arguments.figure](arguments.scale)


if __name__ == "__main__":
    main()
