"""A fit's samples, made again at other parameters, and the folder that lets it resume."""

from __future__ import annotations

import hashlib
import logging
import os
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.reweight.parameter_points import PREFIX, Values
from ..config.cards.reader import Cards
from ..errors import SpinnerError
from ..generator.stream import MAX_SEED
from ..io.metadata import RunInfo
from ..io.writers import write_errors
from ..model.parameters import CONTINUOUS
from ..production.job import prepare
from ..production.run import run

_LOG = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sample:
    """Event files with their joint record, and the hook files that made them."""

    paths: Sequence[Path]
    info: RunInfo
    hooks: Sequence[Path]

    @property
    def events(self) -> int:
        return self.info.counters.get("written", 0)

    def cards(self, values: Values) -> Cards:
        """The stored commands, followed by these parameters."""
        names = values if self.info.process == "dis" else CONTINUOUS
        own = (f"{PREFIX}{name} = {float(values[name])!r}" for name in names)
        return Cards((*self.info.lines, *own), (), None, None)

    def check_repeatable(self, values: Values) -> list[str]:
        """Refuse now what could not be generated again later. Returns notes."""
        refusal = f"cannot generate {self.paths[0]} again"
        try:
            new = prepare(self.cards(values), 0, 1, self.hooks)[0].info
        except SpinnerError as error:
            raise SpinnerError(f"{refusal}: {error}") from error
        if sorted(new.hooks.values()) != sorted(self.info.hooks.values()):
            made_with = ", ".join(self.info.hooks) or "none"
            raise SpinnerError(
                f"{refusal}: hooks must name its hook files, unchanged ({made_with})"
            )
        if changed := [k for k, digest in self.info.inputs.items() if new.inputs.get(k) != digest]:
            raise SpinnerError(f"{refusal}: the file of {changed[0]} has changed")
        models = ((one.model_version, set(one.decay_amplitudes)) for one in (new, self.info))
        if next(models) != next(models):
            return [f"{self.paths[0]} has an earlier model than the samples that the fit makes."]
        return []


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


class Store:
    """A folder of results, each named after all that it depends on. None is made twice."""

    def __init__(self, folder: Path, workers: int = 1) -> None:
        self._folder, self._workers = folder, workers

    def _path(self, name: str) -> Path:
        with write_errors(self._folder):
            self._folder.mkdir(exist_ok=True)
        return self._folder / name

    def generated(self, origin: Sample, values: Values, events: int, purpose: str) -> Sample:
        """A new sample like `origin`. Its seed depends on all the arguments."""
        cards = origin.cards(values)
        key = _digest(origin.info.to_json(), cards.lines, events, purpose)
        seed = 1 + int(key, 16) % MAX_SEED
        while seed in origin.info.seeds:
            seed = 1 + seed % MAX_SEED
        path = self._path(f"{origin.paths[0].stem}-{purpose}-{key[:8]}.root")
        if not path.exists():
            _LOG.info("Generating %d events into %s", events, path)
        hooks = [str(hook) for hook in origin.hooks]
        options: dict[str, Any] = {"hook_files": hooks, "workers": self._workers, "resume": True}
        return Sample(
            [path], run(cards, str(path), events=events, seed=seed, **options), origin.hooks
        )

    def remembered(self, key: object, compute: Callable[[], Mapping[str, Any]]) -> dict[str, Any]:
        """The arrays that `compute` returns. `key` must have the same repr in every run."""
        path = self._path(f"pass-{_digest(key)[:16]}.npz")
        try:
            with path.open("rb") as file, np.load(file) as stored:
                return dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            arrays = {name: np.asarray(value) for name, value in compute().items()}
        draft = path.with_suffix(f".{os.getpid()}.npz")
        with write_errors(path):
            np.savez(draft, **arrays)  # type: ignore[arg-type]
            draft.replace(path)
        return arrays
