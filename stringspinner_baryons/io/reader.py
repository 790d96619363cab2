"""Reading ROOT and Parquet event files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..batch import Batch
from ..errors import SpinnerError
from ..single_pass import SinglePass
from .catalogue import format_by_content
from .columns import COUNTER, PARTICLE
from .format import DamagedError, NtupleFormat
from .metadata import RunInfo

if TYPE_CHECKING:
    import awkward as ak

AnyPath = str | os.PathLike[str]


def listed(paths: AnyPath | Sequence[AnyPath]) -> Sequence[AnyPath]:
    """Return one path or several as a sequence."""
    return [paths] if isinstance(paths, str | os.PathLike) else paths


def damaged(path: AnyPath, error: DamagedError) -> SpinnerError:
    """Return the error that names a damaged file."""
    return SpinnerError(f"cannot read {path}: it is damaged ({error})")


@contextmanager
def _reading(path: AnyPath) -> Iterator[NtupleFormat]:
    """Yield the file's format, and add the file's name to any error within the block."""
    try:
        yield format_by_content(Path(path))
    except DamagedError as error:
        raise damaged(path, error) from error
    except SpinnerError as error:
        if os.fspath(path) in str(error):
            raise
        raise SpinnerError(f"cannot read {path}: {error}") from error
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # The libraries report damage with many kinds of exception.
        detail = str(error).strip().partition("\n")[0]
        reason = getattr(error, "strerror", None) or f"it is damaged or cut short ({detail})"
        raise SpinnerError(f"cannot read {path}: {reason}") from error


def read_info(path: AnyPath) -> RunInfo:
    """Return the record of how a ROOT or Parquet file was made."""
    with _reading(path) as ntuple:
        return ntuple.read_info(Path(path))


def read_branches(path: AnyPath) -> list[str]:
    """Return the names of a file's branches, without ``nParticle``."""
    with _reading(path) as ntuple:
        return ntuple.read_branches(Path(path))


def read_batches(
    paths: AnyPath | Sequence[AnyPath], columns: Sequence[str] | None = None
) -> Iterator[Batch]:
    """Yield the events of one or more files, as a `Batch` of some thousands at a time.

    `columns` names the branches to read (``weight``, ``Particle_px``; a particle's may go without
    the prefix); all by default. A file without events yields one empty batch.
    """
    for path in listed(paths):
        with _reading(path) as ntuple:
            ntuple.read_info(Path(path))  # Refuses a format that is too new.
            chosen = _choose(ntuple.read_branches(Path(path)), columns)
            yield from ntuple.read_batches(Path(path), chosen)


def _choose(branches: list[str], columns: Sequence[str] | None) -> list[str]:
    if columns is None:
        return branches
    names = [PARTICLE + name if PARTICLE + name in branches else name for name in columns]
    if missing := [name for name in names if name not in (*branches, COUNTER)]:
        raise SpinnerError(f"it has no branch {', '.join(missing)}")
    return [name for name in branches if name in names]


def read(
    paths: AnyPath | Sequence[AnyPath], *, columns: Sequence[str] | None = None
) -> Iterator[ak.Array]:
    """Read the events of ROOT or Parquet files as Awkward arrays, as `generate` gives them.

    Parameters
    ----------
    paths
        A file, or several.
    columns
        The branches to read, such as ``["weight", "Particle_id"]``; all by default.

    Returns
    -------
    Iterator of ak.Array
        Each array has some thousands of events. An event has the event branches as fields and
        ``Particle``, a list of records that behave as vector's ``Momentum4D``.
        ``ak.concatenate(list(read(path)))`` is the whole file. The iterator serves one loop, and
        a second loop gets a `SpinnerWarning`.

    Raises
    ------
    SpinnerError
        If a file is missing or damaged, lacks one of `columns`, or was joined by ``hadd`` from
        runs that do not belong together. This comes when the iteration reaches the fault, not at
        the call.
    """
    from .arrays import to_awkward

    return SinglePass((to_awkward(batch) for batch in read_batches(paths, columns)), "read")
