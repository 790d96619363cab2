"""The folder that lets a fit resume, and the processes that fill it."""

from __future__ import annotations

import functools
import hashlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import zipfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..errors import SpinnerError
from ..io.writers import write_errors
from ..kernels.cache import PACKAGE
from ..limits import MAX_SEED
from ..production.local import POLL_SECONDS
from ..production.run import run
from .samples import Recipe, Sample

_LOG = logging.getLogger(__name__)
# The folders whose code makes events, and those whose code turns events into tables.
_GENERATING = ("model", "kernels", "config", "generator", "production")
_ANALYSING = (*_GENERATING, "io", "analysis")

T = TypeVar("T")
_jobs: Sequence[Callable[[], Any]] = ()  # In a worker: all that it may be asked to do.


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@functools.cache
def _code_digest(folders: tuple[str, ...]) -> str:
    nested = (path for name in folders for path in (PACKAGE / name).rglob("*.py"))
    paths = sorted([*PACKAGE.glob("*.py"), *nested])
    # The comparison with data, and the plots, come after all that is stored.
    return _digest(*(path.read_bytes() for path in paths if path.parent.name != "comparison"))


class Store:
    """A folder of results, each named after all that it depends on. None is made twice."""

    def __init__(self, folder: Path, workers: int = 1) -> None:
        self._folder, self.workers = folder, workers
        self._generating, self._analysing = _code_digest(_GENERATING), _code_digest(_ANALYSING)

    def _path(self, name: str) -> Path:
        with write_errors(self._folder):
            self._folder.mkdir(exist_ok=True)
        return self._folder / name

    def _events_path(self, recipe: Recipe) -> Path:
        digest = _digest(recipe.key, self._generating)[:8]
        return self._path(f"{recipe.origin.paths[0].stem}-{recipe.purpose}-{digest}.root")

    def generated(self, recipe: Recipe) -> Sample:
        """Generate a sample, or go on with it. Its seed follows from the recipe."""
        origin, path = recipe.origin, self._events_path(recipe)
        seed = 1 + int(_digest(recipe.key), 16) % MAX_SEED
        while seed in origin.info.seeds:
            seed = 1 + seed % MAX_SEED
        if not path.exists():
            _LOG.info("Generating %d events into %s", recipe.events, path)
        info = run(
            origin.cards(recipe.values),
            str(path),
            events=recipe.events,
            seed=seed,
            hook_files=[str(hook) for hook in origin.hooks],
            workers=self.workers,
            resume=True,
        )
        return Sample([path], info, origin.hooks)

    def discard(self, recipe: Recipe) -> None:
        """Delete the events of a sample that has served its purpose."""
        self._events_path(recipe).unlink(missing_ok=True)

    def remembered(self, key: object, compute: Callable[[], Mapping[str, Any]]) -> dict[str, Any]:
        """Return the arrays that `compute` returns. `key` must have the same repr in every run."""
        path = self._path(f"pass-{_digest(key, self._analysing)[:16]}.npz")
        try:
            with path.open("rb") as file, np.load(file) as stored:
                return dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            pass
        arrays = {name: np.asarray(value) for name, value in compute().items()}
        draft = path.with_suffix(f".{os.getpid()}.npz")
        with write_errors(path):
            np.savez(draft, **arrays)  # type: ignore[arg-type]
            draft.replace(path)
        return arrays

    def results(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """Do the jobs, several at a time if there are workers, and return what each returns."""
        # Workers are forked, since a user's analysis cannot be sent to another process.
        if min(self.workers, len(jobs)) < 2 or sys.platform != "linux":
            return [job() for job in jobs]
        context = multiprocessing.get_context("fork")
        is_called_off = context.RawValue("b", False)
        arguments = self, jobs, os.getpid(), is_called_off
        with ProcessPoolExecutor(min(self.workers, len(jobs)), context, _start, arguments) as pool:
            try:
                return list(pool.map(_do_job, range(len(jobs))))
            except BrokenProcessPool as error:
                raise SpinnerError("a worker was killed, perhaps for lack of memory") from error
            except BaseException:
                is_called_off.value = True
                raise


def _start(store: Store, jobs: Sequence[Callable[[], Any]], parent: int, called_off: Any) -> None:
    """Prepare a worker. It ends at once if the fit fails or is stopped."""
    global _jobs
    _jobs, store.workers = jobs, 1
    # Ctrl-C reaches every process of the terminal; the parent answers for all.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        while os.getppid() == parent and not called_off.value:
            time.sleep(POLL_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _do_job(number: int) -> Any:
    return _jobs[number]()
