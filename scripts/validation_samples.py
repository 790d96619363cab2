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


_VISIBLE = ("3122:onMode = off", "3122:onIfMatch = 2212 211")
SAMPLES = {
    "belle": Sample("belle showers", 4, 1_000_000),
    "lep": Sample("lep", 2, 300_000),
    "compass": Sample("compass", 1, 300_000),
    "deuteron": Sample("compass", 1, 600_000, ("Beams:idB = 1000010020",)),
    "hermes": Sample("hermes", 1, 300_000, ("StringSpinner:beamHelicity = 1",)),
    "nomad": Sample("nomad", 1, 100_000),
    "pep": Sample("lep", 1, 100_000, ("Beams:eCM = 29",)),
    "rhic": Sample(
        "rhic", 2, 45_000, (*_VISIBLE, "Select:anyOf = 3122,-3122", "Select:early = on")
    ),
    "lhc": Sample("lhc", 1, 4000),
}
VARIANTS = ("defaults", "tune", "off")
COMMAND = Path(sys.executable).with_name("stringspinner-baryons")


def files_of(folder: Path, variant: str, name: str) -> list[Path]:
    """Plain Pythia is needed at Belle alone, and the LHC only for its share of spin."""
    count = SAMPLES[name].files * (name != "lhc" or variant == "defaults")
    count = int(name == "belle") if variant == "off" else count
    return [folder / f"{variant}-{name}-{i}.root" for i in range(count)]


def make_file(folder: Path, variant: str, name: str, index: int, scale: float) -> None:
    """Generate one file, or go on with it. Every file has a seed of its own."""
    sample, path = SAMPLES[name], files_of(folder, variant, name)[index]
    if path.exists():
        return
    seed = 10_000 * VARIANTS.index(variant) + 100 * (1 + list(SAMPLES).index(name)) + index
    cards = [*sample.cards.split(), *["tune"] * (variant == "tune")]
    command = [COMMAND, "run", *cards]
    command += ["-n", round(scale * sample.events), "--seed", seed, "-o", path, "--resume"]
    settings = [*sample.settings, *["StringSpinner:mode = off"] * (variant == "off")]
    command += [word for line in settings for word in ("--set", line)]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        raise SpinnerError(f"could not generate {path}: {done.stderr.strip()}")
