"""The samples of docs/validation.md, and the comparisons that are made with them."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from stringspinner_baryons import SpinnerError


class Sample(NamedTuple):
    """So many files of so many events."""

    cards: str
    files: int
    events: int
    settings: tuple[str, ...] = ()


SAMPLES = {
    "belle": Sample("belle showers", 12, 1_000_000),
    "lep": Sample("lep", 4, 300_000),
    "compass": Sample("compass", 1, 300_000),
    "deuteron": Sample("compass", 1, 600_000, ("Beams:idB = 1000010020",)),
    "hermes": Sample("hermes", 1, 300_000, ("StringSpinner:beamHelicity = 1",)),
    "nomad": Sample("nomad", 1, 100_000),
    "pep": Sample("lep", 1, 100_000, ("Beams:eCM = 29",)),
    # Of about 7 times as many.
    "rhic": Sample("rhic", 2, 10_000, ("Select:allOf = 3122,-3122", "Select:early = on")),
}
VARIANTS = ("defaults", "tune")


def files_of(folder: Path, variant: str, name: str) -> list[Path]:
    return [folder / f"{variant}-{name}-{i}.root" for i in range(SAMPLES[name].files)]


def make_file(folder: Path, variant: str, name: str, index: int, scale: float) -> None:
    """Generate one file, or go on with it. Every file has a seed of its own."""
    sample, path = SAMPLES[name], files_of(folder, variant, name)[index]
    if path.exists():
        return
    seed = 10_000 * VARIANTS.index(variant) + 100 * (1 + list(SAMPLES).index(name)) + index
    cards = [*sample.cards.split(), *["tune"] * (variant == "tune")]
    command = [Path(sys.executable).with_name("stringspinner-baryons"), "run", *cards]
    command += ["-n", round(scale * sample.events), "--seed", seed, "-o", path, "--resume"]
    command += [word for line in sample.settings for word in ("--set", line)]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        raise SpinnerError(f"could not generate {path}: {done.stderr.strip()}")
