"""The ROOT ntuple: a TTree ``Events``, and the `RunInfo` beside it as a string of JSON.

A file is written as blank space, then the baskets. Only at the end does uproot put ROOT's header
into that space and the tree behind the baskets, so an unfinished file is no ROOT file at all.
"""

from __future__ import annotations

import os
import struct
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
from .baskets import DATE, LZ4, TREE, copy_baskets, read_basket, read_keys, write_basket
from .columns import COUNTER, EVENTS_PER_READ, MOMENTA, PARTICLE, loaded, stored_type
from .compatibility import one_sample
from .format import DamagedError, NtupleFormat
from .metadata import RunInfo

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
        copy_baskets(piece, piece.tell(), piece.seek(0, os.SEEK_END), file)

    def append_finished(self, file: BinaryIO, path: Path) -> bool:
        with path.open("rb") as source:
            if source.read(4) != b"root":
                return False
        with _opened(path) as (top, source):
            if not _is_untouched(top):
                return False
            size = sum(int(branch.member("fBasketBytes").sum()) for branch in top[TREE].branches)
            copy_baskets(source, _BODY_START, _BODY_START + size, file)
        return True

    def finish(self, file: BinaryIO, info: RunInfo, empty: Batch) -> None:
        end = file.tell()
        baskets, most_particles = _index_baskets(file, end)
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
        _compress_records(Path(file.name))

    def read_info(self, path: Path) -> RunInfo:
        """Return the file's record.

        ROOT's hadd leaves one for each of its inputs; they are added up.
        """
        with _opened(path) as (top, _):
            keys = sorted(top.keys(filter_name=_INFO), key=lambda key: int(key.partition(";")[2]))
            info = one_sample(
                (f"its part {number}", RunInfo.from_json(str(top[key])))
                for number, key in enumerate(keys, 1)
            )
            written = info.counters.get("written")
            if written is not None and not _is_untouched(top) and top[TREE].num_entries > written:
                raise SpinnerError(
                    f"it has {top[TREE].num_entries} events and the RunInfo of only {written}, so "
                    "their seeds and settings cannot be checked: join the runs with merge"
                )
        return info

    def read_branches(self, path: Path) -> list[str]:
        with _opened(path) as (top, _):
            return [branch.name for branch in top[TREE].branches if branch.name != COUNTER]

    def read_batches(self, path: Path, branches: Sequence[str]) -> Iterator[Batch]:
        with _opened(path) as (top, file):
            tree = top[TREE]
            needed = [branch for branch in tree.branches if branch.name in (*branches, COUNTER)]
            for start, stop in _ranges(tree):
                for branch in needed:
                    _check_baskets(file, branch, start, stop)
                yield _read_range(tree, branches, start, stop)


def _uuid(info_text: str) -> uuid.UUID:
    return uuid.uuid5(uuid.NAMESPACE_OID, info_text)


def _index_baskets(file: BinaryIO, end: int) -> tuple[dict[str, array[int]], int]:
    """Return each branch's baskets, and the largest counter.

    A basket is given as (place, size, unpacked size, entries).
    """
    baskets: dict[str, array[int]] = defaultdict(lambda: array("q"))
    most_particles = 0
    for key in read_keys(file, _BODY_START, end):
        baskets[key.branch].extend((key.place, key.size, key.unpacked_size, key.entries))
        if key.branch == COUNTER:
            file.seek(key.place + key.length)
            counts = np.frombuffer(file.read(4 * key.entries), ">i4")
            most_particles = max(most_particles, int(counts.max()))
    return baskets, most_particles


def _compress_records(path: Path) -> None:
    """Compress the tree's description and the RunInfo in place, which gives each a checksum."""
    with _opened(path) as (top, _):
        keys = [top.key(name) for name in (TREE, _INFO)]
        listing_place, listing_size = top.fSeekKeys, top.fNbytesKeys
    with path.open("r+b") as file:
        file.seek(listing_place)
        listing = file.read(listing_size)
        for key in (key for key in keys if not key.is_compressed):
            file.seek(key.fSeekKey)
            head, record = file.read(key.fKeylen), file.read(key.fObjlen)
            packed = uproot.compression.compress(record, LZ4)
            if (gap := len(record) - len(packed)) < 4:
                continue
            # A key starts with its record's size, and a gap with minus its own.
            size = struct.pack(">i", len(head) + len(packed))
            file.seek(key.fSeekKey)
            file.write(size + head[4:] + packed + struct.pack(">i", -gap) + bytes(gap - 4))
            file.seek(listing_place + listing.index(head))
            file.write(size)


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
def _opened(path: Path) -> Iterator[tuple[Any, BinaryIO]]:
    """Open a file, and yield its top directory and its stream of bytes."""
    # An open file spares the name from being read as a URL or as "file:object".
    with path.open("rb") as file, uproot.open(file, array_cache=None, use_threads=False) as top:
        for name in top.keys(recursive=False):
            # The directory has no checksum, but each record repeats its name.
            key = top.key(name)
            file.seek(key.fSeekKey)
            if key.fName.encode(errors="surrogateescape") not in file.read(key.fKeylen):
                raise DamagedError("its directory does not match its contents")
        if TREE not in top or _INFO not in top:
            raise SpinnerError("it was not written by stringspinner-baryons")
        yield top, file


def _is_untouched(top: Any) -> bool:
    """Return whether the file is as `RootFormat` left it.

    All its baskets then stand from `_BODY_START` on.
    """
    is_alone = sorted(top.keys()) == [f"{TREE};1", f"{_INFO};1"]
    return is_alone and top.file.uuid == _uuid(str(top[_INFO]))


def _check_baskets(file: BinaryIO, branch: Any, start: int, stop: int) -> None:
    """Raise if a basket that holds some of these entries is damaged."""
    firsts = branch.member("fBasketEntry")[: branch.member("fWriteBasket")]
    places, sizes = branch.member("fBasketSeek"), branch.member("fBasketBytes")
    first = max(int(np.searchsorted(firsts, start, "right")) - 1, 0)
    for index in range(first, int(np.searchsorted(firsts, stop))):
        read_basket(file, branch.name, int(places[index]), int(sizes[index]))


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
    """Yield ranges of entries to read.

    They end where baskets end if they can, so that none is read twice.
    """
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
