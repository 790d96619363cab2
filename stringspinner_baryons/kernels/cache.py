"""Compiled kernels on disk, for shared and read-only installs and for farms.

Numba's own cache needs a place to write even in order to read, trusts what it reads, is tied to
paths and dates, and notices a change in a function's own file only.
"""

from __future__ import annotations

import fcntl
import hashlib
import inspect
import logging
import multiprocessing
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

PACKAGE = Path(__file__).parents[1]
HASHED_FOLDERS = ("model", "kernels", "generator/processes")
"""All that a cached kernel may draw on, besides its own file."""

_ANY_CPU = "generic"
_DIGEST_SIZE = hashlib.sha256().digest_size


def source_hash(package: Path) -> str:
    """Return a digest of the Python files in the HASHED_FOLDERS of a package, at any depth."""
    paths = sorted(path for name in HASHED_FOLDERS for path in (package / name).rglob("*.py"))
    return _short_hash(*(path.read_bytes() for path in paths))


def _short_hash(*parts: object) -> str:
    joined = b"\0".join(p if isinstance(p, bytes) else str(p).encode() for p in parts)
    return hashlib.sha256(joined).hexdigest()[:16]


# Read now, while the files are still those that are being imported.
_RELEASE = _short_hash(
    source_hash(PACKAGE), sys.version_info[:2], *(m.__version__ for m in (numba, llvmlite, np))
)


def folders() -> Iterator[Path]:
    """Where kernels are looked for, in order. New ones go to the first that can be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "stringspinner-baryons", _RELEASE)
    yield PACKAGE / "__pycache__" / _RELEASE
    with suppress(RuntimeError):  # a grid job may have no home at all
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        yield Path(home, "stringspinner-baryons", _RELEASE)
    # Kernels are code, so one in a folder that others can write to must not be loaded.
    with suppress(OSError):
        private = Path(tempfile.gettempdir(), f"stringspinner-baryons-{os.getuid()}")
        private.mkdir(0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private / _RELEASE


def writable_folder() -> Path | None:
    """Return the first of the `folders` that takes a file."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class KernelCache(NullCache):
    """Numba asks this for a function before compiling it, and hands it the result afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._own_file = _file_hash(inspect.getfile(function))
        self._lock: IO[bytes] | None = None

    def _file_names(self, signature: Any, codegen: Any) -> list[str]:
        """Return the names of the entries for this kind of CPU, and for any CPU."""
        triple, cpu, features = codegen.magic_tuple()
        stem = f"{self._name}-{_short_hash(self._own_file, signature, triple)}"
        own = _ANY_CPU if (cpu, features) == (_ANY_CPU, "") else _short_hash(cpu, features)
        return [f"{stem}-{name}" for name in dict.fromkeys((own, _ANY_CPU))]

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        names = self._file_names(signature, context.codegen())
        if (payload := _find(names)) is None:
            # Jobs that start together wait here for the first, and then take its result.
            self._take_lock(names[0])
            if (payload := _find(names)) is None:
                return None
            self._release_lock()
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def _take_lock(self, name: str) -> None:
        self._release_lock()
        folder = writable_folder()
        _announce(folder)
        if folder:
            with suppress(OSError):  # some cluster file systems have no locks
                self._lock = (folder / f"{name}.lock").open("ab")
                fcntl.flock(self._lock, fcntl.LOCK_EX)

    def _release_lock(self) -> None:
        if self._lock:
            self._lock.close()
        self._lock = None

    def save_overload(self, signature: Any, result: Any) -> None:
        folder, name = writable_folder(), self._file_names(signature, result.codegen)[0]
        if folder and not result.library.has_dynamic_globals:
            payload = dumps(result._reduce())
            draft = folder / f"{name}.{os.urandom(8).hex()}.draft"
            try:
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(folder / name)
            except OSError:  # a full disk costs the next run time, and must not end this one
                with suppress(OSError):
                    draft.unlink()
        self._release_lock()


@cache
def _file_hash(path: str) -> str:
    return _short_hash(Path(path).read_bytes())


def _find(names: list[str]) -> bytes | None:
    """Return the first whole entry with one of these names."""
    for folder in folders():
        for name in names:
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                if stored[:_DIGEST_SIZE] == hashlib.sha256(stored[_DIGEST_SIZE:]).digest():
                    return stored[_DIGEST_SIZE:]
    return None


@cache
def _announce(folder: Path | None) -> None:
    """Explain the wait, once. A run's workers leave that to the run."""
    if multiprocessing.parent_process() is None:
        why = "once; the command compile does it ahead" if folder else "no folder can keep it"
        logging.getLogger(__name__).info("Compiling the code for this step (%s) ...", why)
