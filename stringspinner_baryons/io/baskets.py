"""ROOT's TBasket: one branch's values for some events, behind a key that describes them.

Baskets are encoded here because uproot is slower (``scripts/benchmark baskets``) and cannot copy
them between files without unpacking them, as parallel runs and merging do. The layout is that
of ROOT's io/doc/TFile/ttree.md; all numbers are big-endian.

A key's title, which ROOT copies but does not use, holds the basket's checksum. That of an LZ4
block would not do for momenta: ROOT takes a basket that has not shrunk for plain values.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np
import uproot
import xxhash
from numpy.typing import NDArray

from ..batch import Column
from .format import DamagedError

TREE = "Events"

# Every key carries a date. ROOT's epoch, 1 January 1995, makes equal runs give equal bytes.
DATE = 1 << 22 | 1 << 17

# Bytes on disk, version, unpacked bytes, date, key length, cycle, own place, directory's place.
_KEY = struct.Struct(">ihiIhhqq")
_PLACE_IN_KEY = 18
_TOP_DIRECTORY = 100
# Version, buffer size, bytes per entry or room for offsets, entries, end of the values, flag.
_BASKET = struct.Struct(">hiiiib")
_NAME_IN_KEY = _KEY.size + 1 + len("TBasket")
LZ4 = uproot.LZ4(1)
# ROOT's own title, and that of earlier releases, is the tree's name. Ours goes on with a checksum.
_PLAIN_TITLE = TREE.encode()
_BLANK_TITLE = _PLAIN_TITLE + b" " + 16 * b"0"


class Key(NamedTuple):
    """Where a basket lies and what it holds. `size` and `unpacked_size` include the key."""

    branch: str
    place: int
    size: int
    unpacked_size: int
    length: int
    entries: int


def write_basket(
    file: BinaryIO,
    branch: str,
    values: Column,
    dtype: np.dtype,
    offsets: NDArray[np.int64] | None,
    compress: bool,
) -> None:
    """Write `values` as `dtype`; `offsets` gives each event's share of a jagged branch."""
    name = branch.encode()
    names = b"".join(bytes([len(text)]) + text for text in (b"TBasket", name, _BLANK_TITLE))
    key_length = _KEY.size + len(names) + _BASKET.size
    value_bytes = len(values) * dtype.itemsize
    entries = len(values) if offsets is None else len(offsets) - 1

    unpacked = np.empty(value_bytes + (0 if offsets is None else 4 * (entries + 2)), np.uint8)
    # NumPy swaps bytes several times faster when it does not convert them in the same pass.
    unpacked[:value_bytes].view(dtype.newbyteorder(">"))[:] = values.astype(dtype, copy=False)
    if offsets is not None:
        table = unpacked[value_bytes:].view(">i4")
        table[0] = entries + 1
        table[1:] = offsets * dtype.itemsize + key_length
    payload = uproot.compression.compress(unpacked.data, LZ4 if compress else None)

    size = key_length + len(payload)
    key = _KEY.pack(size, 1004, len(unpacked), DATE, key_length, 0, file.tell(), _TOP_DIRECTORY)
    room = dtype.itemsize if offsets is None else entries + 2
    last = key_length + value_bytes
    title = _title(name, (size, len(unpacked), room, entries, last, 0), payload)
    file.write(key + names[: -len(title)] + title + _BASKET.pack(3, 32000, room, entries, last, 0))
    file.write(payload)


def _title(branch: bytes, layout: tuple[int, ...], payload: bytes | memoryview) -> bytes:
    """Return a basket's title, which holds a checksum.

    It covers the payload and the parts of the key that hadd does not change.
    """
    digest = xxhash.xxh3_64(branch + struct.pack(">6i", *layout))
    digest.update(payload)
    return _PLAIN_TITLE + b" " + digest.hexdigest().encode()


def read_basket(file: BinaryIO, branch: str, place: int, size: int) -> bytearray:
    """Return a basket with its key. Raises `DamagedError` unless it is as it was written."""
    basket = bytearray(size)
    file.seek(place)
    if file.readinto(basket) != size or not _is_intact(basket, place):  # type: ignore[attr-defined]
        raise DamagedError(f"the basket of {branch} at byte {place} fails its check")
    return basket


def _is_intact(basket: bytearray, place: int) -> bool:
    try:
        size, version, unpacked, _, length, _, own_place, _ = _KEY.unpack_from(basket)
        name_end = _NAME_IN_KEY + 1 + basket[_NAME_IN_KEY]
        _, _, *layout = _BASKET.unpack_from(basket, length - _BASKET.size)
        title = basket[name_end + 1 : name_end + 1 + basket[name_end]]
    except (struct.error, IndexError):
        return False
    if (size, own_place) != (len(basket), place) or version < 1000:
        return False
    name, payload = bytes(basket[_NAME_IN_KEY + 1 : name_end]), memoryview(basket)[length:]
    if title == _PLAIN_TITLE:
        return length < name_end + 1 + len(_BLANK_TITLE) + _BASKET.size
    return title == _title(name, (size, unpacked, *layout), payload)


def read_keys(file: BinaryIO, start: int, end: int) -> Iterator[Key]:
    """Yield the baskets that stand end to end from `start` to `end`."""
    place = start
    while place < end:
        file.seek(place)
        head = file.read(_KEY.size + 3 * 256 + _BASKET.size)
        try:
            size, _, unpacked, _, length, *_ = _KEY.unpack_from(head)
            name = head[_NAME_IN_KEY + 1 : _NAME_IN_KEY + 1 + head[_NAME_IN_KEY]].decode("ascii")
            entries = _BASKET.unpack_from(head, length - _BASKET.size)[3]
            is_basket = head[_KEY.size : _NAME_IN_KEY] == b"\x07TBasket" and name.isprintable()
        except (struct.error, IndexError, UnicodeError):
            is_basket = False
        if not is_basket or not 0 < length <= size <= end - place:
            raise DamagedError(f"there is no basket at byte {place}")
        yield Key(name, place, size, length + unpacked, length, entries)
        place += size


def copy_baskets(source: BinaryIO, start: int, end: int, target: BinaryIO) -> None:
    """Check and copy the baskets from `start` to `end`, telling each its new place."""
    for key in read_keys(source, start, end):
        basket = read_basket(source, key.branch, key.place, key.size)
        struct.pack_into(">q", basket, _PLACE_IN_KEY, target.tell())
        target.write(basket)
