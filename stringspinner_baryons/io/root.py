"""The ROOT ntuple: a TTree ``Events``, and the `RunInfo` beside it as a string of JSON.

A file is written as blank space, then the baskets. Only at the end does uproot put ROOT's header
into that space and the tree behind the baskets, so an unfinished file is no ROOT file at all.
"""

from __future__ import annotations

import uuid
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import awkward as ak
import numpy as np
import uproot

from ..batch import Batch
from ..errors import SpinnerError
from .baskets import DATE, TREE, copy_baskets, read_keys, write_basket
from .columns import COUNTER, EVENTS_PER_READ, MOMENTA, PARTICLE, loaded, stored_type
from .format import NtupleFormat
from .metadata import RunInfo, combine

_BODY_START = 4096
_INFO = "RunInfo"


class RootFormat(NtupleFormat):
    """The body is one basket per branch and batch."""

    def start(self, file: BinaryIO, info: RunInfo) -> None:
        file.write(bytes(_BODY_START))

    def write(self, file: BinaryIO, batch: Batch, info: RunInfo, first_event: int) -> None:
        for name, column in batch.events.items():
            write_basket(file, name, column, column.dtype, None, compress=True)
        # Compression would gain nothing on momenta, and `finish` reads the counter back unpacked.
        if batch.particles:
            write_basket(file, COUNTER, batch.counts, np.dtype(np.int32), None, compress=False)
        for name, column in batch.particles.items():
            branch, dtype = PARTICLE + name, stored_type(name, column)
            write_basket(file, branch, column, dtype, batch.offsets, branch not in MOMENTA)

    def append(self, file: BinaryIO, piece: BinaryIO) -> None:
        copy_baskets(piece, file)

    def append_finished(self, file: BinaryIO, path: Path) -> bool:
        if not _is_untouched(path):
            return False
        with path.open("rb") as source:
            source.seek(_BODY_START)
            copy_baskets(source, file)
        return True

    def finish(self, file: BinaryIO, info: RunInfo, empty: Batch) -> None:
        end = file.tell()
        baskets, most_particles = _index_baskets(file)
        types: dict[str, Any] = {name: column.dtype for name, column in empty.events.items()}
        for name, column in empty.particles.items():
            number = ak.types.NumpyType(stored_type(name, column).name)
            types[PARTICLE + name] = ak.types.ListType(number)

        text = info.to_json()
        with _fixed_date(), uproot.create(file, uuid_function=lambda: _uuid(text)) as top:
            _reserve(top, end)
            tree = top.mktree(
                TREE,
                types,
                title="Events of stringspinner-baryons",
                counter_name=lambda _: COUNTER,
                initial_basket_capacity=max(map(len, baskets.values()), default=0) // 4 + 2,
            )
            _attach(tree, baskets, most_particles)
            top[_INFO] = text

    def read_info(self, path: Path) -> RunInfo:
        """The file's record. ROOT's hadd leaves one for each of its inputs; they are added up."""
        with _opened(path) as top:
            keys = sorted(top.keys(filter_name=_INFO), key=lambda key: int(key.partition(";")[2]))
            parts = [RunInfo.from_json(str(top[key])) for key in keys]
        return parts[0] if len(parts) == 1 else combine(parts)

    def read_branches(self, path: Path) -> list[str]:
        with _opened(path) as top:
            return [branch.name for branch in top[TREE].branches if branch.name != COUNTER]

    def read_batches(self, path: Path, branches: Sequence[str]) -> Iterator[Batch]:
        with _opened(path) as top:
            tree = top[TREE]
            for start, stop in _ranges(tree):
                yield _read_range(tree, branches, start, stop)


def _uuid(info_text: str) -> uuid.UUID:
    return uuid.uuid5(uuid.NAMESPACE_OID, info_text)


def _index_baskets(file: BinaryIO) -> tuple[dict[str, array[int]], int]:
    """Each branch's baskets as (place, size, unpacked size, entries), and the largest counter."""
    baskets: dict[str, array[int]] = defaultdict(lambda: array("q"))
    most_particles = 0
    for key in read_keys(file, _BODY_START):
        baskets[key.branch].extend((key.place, key.size, key.unpacked_size, key.entries))
        if key.branch == COUNTER:
            file.seek(key.place + key.length)
            counts = np.frombuffer(file.read(4 * key.entries), ">i4")
            most_particles = max(most_particles, int(counts.max()))
    return baskets, most_particles


# uproot has no public way to adopt finished baskets or to set a date. The next three functions
# are all that reach into it, and are why its version is bounded in pyproject.toml.


@contextmanager
def _fixed_date() -> Iterator[None]:
    original = uproot._util.datetime_to_code
    uproot._util.datetime_to_code = lambda _: DATE
    try:
        yield
    finally:
        uproot._util.datetime_to_code = original


def _reserve(top: Any, end: int) -> None:
    """Keep uproot's writes out of the body."""
    free = top.file._cascading.freesegments
    free.allocate(end - free.allocate(end, dry_run=True))


def _attach(tree: Any, baskets: dict[str, array[int]], most_particles: int) -> None:
    """Enter the baskets in a new tree's tables."""
    state = tree._cascading
    for branch in state._branch_data if baskets else ():
        place, size, unpacked, entries = np.array(baskets[branch["fName"]]).reshape(-1, 4).T
        count = len(place)
        branch["fBasketSeek"][:count] = place
        branch["fBasketBytes"][:count] = size
        branch["fBasketEntry"][1 : count + 1] = np.cumsum(entries)
        branch["fTotBytes"], branch["fZipBytes"] = int(unpacked.sum()), int(size.sum())
        branch["arrays_write_stop"] = count
        if branch["kind"] == "counter":
            branch["tleaf_maximum_value"] = most_particles
        elif branch["counter"] is not None:
            branch["fEntryOffsetLen"] = 4 * int(entries.max())
        state._num_entries, state._num_baskets = int(entries.sum()), count
        state._metadata["fTotBytes"] += branch["fTotBytes"]
        state._metadata["fZipBytes"] += branch["fZipBytes"]
    state.write_updates(tree.file.sink)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    # An open file spares the name from being read as a URL or as "file:object".
    with path.open("rb") as file, uproot.open(file, array_cache=None, use_threads=False) as top:
        if TREE not in top or _INFO not in top:
            raise SpinnerError("it was not written by stringspinner-baryons")
        yield top


def _is_untouched(path: Path) -> bool:
    """Whether the file is as `RootFormat` left it, with all its baskets from `_BODY_START` on."""
    with path.open("rb") as file:
        if file.read(4) != b"root":
            return False
    with _opened(path) as top:
        is_alone = sorted(top.keys()) == [f"{TREE};1", f"{_INFO};1"]
        return is_alone and top.file.uuid == _uuid(str(top[_INFO]))


def _read_range(tree: Any, branches: Sequence[str], start: int, stop: int) -> Batch:
    batch = Batch(np.zeros(stop - start + 1, np.int64), {}, {})
    if COUNTER in tree:
        counts = tree[COUNTER].array(library="np", entry_start=start, entry_stop=stop)
        np.cumsum(counts, out=batch.offsets[1:])
    for name in branches:
        if name.startswith(PARTICLE):
            lists = tree[name].array(entry_start=start, entry_stop=stop).layout
            batch.particles[name.removeprefix(PARTICLE)] = loaded(lists.to_packed().content.data)
        else:
            column = tree[name].array(library="np", entry_start=start, entry_stop=stop)
            batch.events[name] = column.astype(column.dtype.newbyteorder("="), copy=False)
    return batch


def _ranges(tree: Any) -> Iterator[tuple[int, int]]:
    """Stretches of entries that end with a basket where they can, so that none is read twice."""
    total = tree.num_entries
    edges = np.array([*tree.branches[-1].entry_offsets, total])
    start = 0
    while True:
        limit = min(start + EVENTS_PER_READ, total)
        edge = int(edges[edges <= limit].max())
        stop = edge if edge > start else limit
        yield start, stop
        if stop == total:
            return
        start = stop
