"""The samples of docs/validation.md."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.analysis.reweight.parameter_points import PREFIX

from .sums import store_sums, sums_path


class Sample(NamedTuple):
    """The cards of a sample, its number of files, and the number of events in each.

    Each file is reduced to the sums of the analyses in `summed`, if there are any. It is then
    deleted, unless it is among the first `kept`.
    """

    cards: str
    files: int
    events: int
    settings: tuple[str, ...] = ()
    summed: tuple[str, ...] = ()
    kept: int = 0


class Variant(NamedTuple):
    """One choice of parameters, with its number of files of each sample."""

    files: Mapping[str, int]
    changes: Mapping[str, object] = {}
    cards: tuple[str, ...] = ()
    is_summed: bool = True


_VISIBLE = ("3122:onMode = off", "3122:onIfMatch = 2212 211")
_LIGHT = ("23:onMode = off", "23:onIfAny = 1 2 3")
_POLARISED_BEAM = ("StringSpinner:beamHelicity = 1", "StringSpinner:flipBeam = on")
_COLLINS = ("belle-collins", "babar-collins", "babar-collins-kaons")  # these use no charm events
SAMPLES = {
    "belle": Sample("belle showers", 22, 1_000_000, (), ("belle-lambda", *_COLLINS), kept=3),
    "lep": Sample("lep", 3, 300_000),
    "compass": Sample("compass", 1, 600_000),
    "deuteron": Sample("compass", 1, 1_000_000, ("Beams:idB = 1000010020",)),
    "hermes": Sample("hermes", 1, 1_000_000, _POLARISED_BEAM),
    "nomad": Sample("nomad", 1, 200_000),
    "pep": Sample("lep", 1, 100_000, ("Beams:eCM = 29",)),
    "rhic": Sample(
        "rhic", 3, 45_000, (*_VISIBLE, "Select:anyOf = 3122,-3122", "Select:early = on")
    ),
    "lhc": Sample("lhc", 1, 4000),
    "uds": Sample("belle showers", 14, 1_000_000, _LIGHT, _COLLINS),
    "hermes-deuteron": Sample("hermes", 1, 300_000, ("Beams:idB = 1000010020",)),
}
DIS_SAMPLES = ("compass", "deuteron", "hermes", "hermes-deuteron", "nomad")
# Where the samples that the fit reweights are made. Any point near its minimum will do.
_NEAR_THE_MINIMUM = {
    "re(Mu)": -0.01571,
    "im(Mu)": 0.42475,
    "GLGT": 1.45381,
    "thetaLT": -0.75479,
    "re(MuQQ)": 0.73676,
    "im(MuQQ)": -1.17526,
    "scalarSpin": 0.26307,
}
_FULL = {name: sample.files for name, sample in SAMPLES.items()}
_VARIANTS = {  # their order sets the seeds
    "defaults": Variant(_FULL),
    "fit": Variant({"belle": 4, "lep": 1, "compass": 1}, _NEAR_THE_MINIMUM, is_summed=False),
    "off": Variant({"belle": 3, "lep": 1}, {"mode": "off"}, is_summed=False),
    "tune": Variant(_FULL | {"lhc": 0}, cards=("tune",)),  # the LHC only gives a share of spin
}
COMMAND = Path(sys.executable).with_name("stringspinner-baryons")


def files_of(folder: Path, variant: str, name: str) -> list[Path]:
    count = _VARIANTS[variant].files.get(name, 0)
    return [folder / f"{variant}-{name}-{i}.root" for i in range(count)]


def summed_files(folder: Path, variant: str, analysis: str) -> list[Path]:
    """Return the files that have sums of this analysis."""
    names = (name for name, sample in SAMPLES.items() if analysis in sample.summed)
    return [path for name in names for path in files_of(folder, variant, name)]


def make_file(folder: Path, variant: str, name: str, index: int, scale: float) -> None:
    """Generate one file and any sums of it, or go on with that. Each has a seed of its own."""
    sample, path = SAMPLES[name], files_of(folder, variant, name)[index]
    choice = _VARIANTS[variant]
    is_summed = bool(sample.summed) and choice.is_summed
    is_kept = not is_summed or index < sample.kept
    if not path.exists() and (is_kept or not sums_path(path).exists()):
        seed = 10_000 * list(_VARIANTS).index(variant) + 100 * (1 + list(SAMPLES).index(name))
        command = [COMMAND, "run", *sample.cards.split(), *choice.cards, "--seed", seed + index]
        command += ["-n", round(scale * sample.events), "-o", path, "--resume"]
        changes = (f"{PREFIX}{key} = {x}" for key, x in choice.changes.items())
        command += [word for line in (*sample.settings, *changes) for word in ("--set", line)]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        if done.returncode:
            raise SpinnerError(f"could not generate {path}: {done.stderr.strip()}")
    if is_summed and not sums_path(path).exists():
        store_sums(path, sample.summed)
    if not is_kept:
        path.unlink(missing_ok=True)
