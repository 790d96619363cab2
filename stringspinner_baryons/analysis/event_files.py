"""Checking that event files form one sample that suits an analysis, and filling it from them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from ..batch import Batch
from ..errors import SpinnerError
from ..io.compatibility import one_sample
from ..io.metadata import RunInfo
from ..io.reader import read_batches, read_branches, read_info
from ..user_files import explained
from .base import Analysis
from .event_view import EventView

if TYPE_CHECKING:
    from .reweight.parameter_points import Variation

_PROCESS_TITLES = {
    "annihilation": "e+e- annihilation",
    "dis": "deep inelastic scattering",
    "gun": "a string gun",
}
"""How messages call the processes that are shipped. An added one goes by its name."""


def check_sample(
    analysis: Analysis, paths: Sequence[Path], has_data: bool
) -> tuple[RunInfo, list[str]]:
    """Return the files' combined `RunInfo`, and notes on them.

    Raises `SpinnerError` if they are not one sample or do not suit the analysis.
    """
    if not paths:
        raise SpinnerError("there are no event files to analyse")
    runs = [(path, read_info(path)) for path in paths]
    for path, info in runs:
        _check_process(analysis, path, info.process)
    info = one_sample(runs)
    notes = _check_energy(analysis, paths, has_data)

    if info.settings.get("Output:record") == "slim":
        if analysis.needs_resonances:
            raise SpinnerError(
                f"{paths[0]} has the slim record, without the resonances that {analysis.name} "
                "needs: generate with Output:record = full"
            )
        if analysis.uses_tracks:
            notes.append("The slim record hides K0S decays, so their pions are not left out.")
    if info.settings.get("StringSpinner:mode") == "off":
        notes.append("These events were made with StringSpinner:mode = off, without spin.")
    if info.sums.get("selected w", 0.0) != info.sums.get("examined w", 0.0):
        notes.append("These events were selected while generating; that adds to the cuts.")
    return info, notes


def _check_process(analysis: Analysis, path: Path, process: str) -> None:
    if not analysis.process or analysis.process == process:
        return
    if analysis.process == "other" and process not in _PROCESS_TITLES:
        return
    needed, held = _process_title(analysis.process), _process_title(process)
    raise SpinnerError(f"{path}: {analysis.name} needs events from {needed}, not from {held}")


def _process_title(name: str) -> str:
    if name == "other":
        return "another process"
    return _PROCESS_TITLES.get(name, f"the process {name!r}")


def why_counting(
    analysis: Analysis, paths: Sequence[Path], info: RunInfo, weights: str = "exact"
) -> list[str]:
    """Return a note if these events rule out the analysis's low-variance estimator."""
    reason = None
    if analysis.needs_model:
        reason = _why_no_model(paths, info) if weights == "exact" else "the weights are not exact"
    if analysis.pools_charges:
        lists = [info.settings.get(f"Select:{name}", []) for name in ("allOf", "anyOf")]
        if info.hooks or any(sorted(codes) != sorted(-c for c in codes) for codes in lists):
            reason = "a selection or user file may tell particles from antiparticles"
    return [f"The events are counted plainly, with larger errors: {reason}."] if reason else []


def _why_no_model(paths: Sequence[Path], info: RunInfo) -> str | None:
    from .reweight.nucleon_change import why_not_turned
    from .reweight.parameter_points import Variation
    from .reweight.reweighter import why_not_reweighted

    if info.process == "dis" and (reason := why_not_turned(info)):
        return reason
    if reason := why_not_reweighted(info):
        return reason
    columns = set(Variation(info, (), paths[0]).columns)
    missing = {name for path in paths for name in columns.difference(read_branches(path))}
    return f"the branch {min(missing)} is missing" if missing else None


def read_sample(
    paths: Sequence[Path], columns: Sequence[str], info: RunInfo, events: int | None = None
) -> Iterator[Batch]:
    """Yield the files' batches, up to a total of `events` events, and show a progress bar."""
    total, count = events or info.counters.get("written"), 0
    with tqdm(
        total=total, unit="event", unit_scale=True, delay=2, leave=False, disable=None
    ) as bar:
        for batch in read_batches(paths, columns):
            if events and count + len(batch) >= events:
                yield batch.cut(0, events - count)
                return
            yield batch
            count += len(batch)
            bar.update(len(batch))


def fill_from(
    analysis: Analysis, paths: Sequence[Path], info: RunInfo, variation: Variation | None
) -> None:
    """Fill a booked analysis. One that needs the model needs a `variation`, even an empty one."""
    columns = [*analysis.columns, *(variation.columns if variation else ())]
    fill = explained(analysis.fill, analysis.source_file)
    for batch in read_sample(paths, columns, info):
        if variation:
            fill(variation.view(variation(batch)))
        else:
            fill(EventView(batch, info.process))
    if not analysis.moments.events:
        raise SpinnerError(f"there are no events in {', '.join(map(str, paths))}")
    if variation:
        variation.warn_if_diluted()


def _check_energy(analysis: Analysis, paths: Sequence[Path], has_data: bool) -> list[str]:
    """Return a note if the events' energy is not the experiment's.

    With data to compare with, that is an error instead.
    """
    if analysis.energies is None:
        return []
    batches = (batch for batch in read_batches(paths, ["Particle_m"]) if len(batch))
    if (first := next(batches, None)) is None:
        return []
    energy = float(first.particles["m"][first.offsets[:-1]].mean())
    low, high = analysis.energies
    if low <= energy <= high:
        return []
    problem = (
        f"{paths[0]} has sqrt(s) = {energy:.4g} GeV; {analysis.name} is for {low:g} to {high:g}"
    )
    if has_data:
        raise SpinnerError(f"{problem}, so the events cannot be compared with its data")
    return [f"{problem}, and keeps its cuts."]
