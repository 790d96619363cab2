"""ROOT's TBasket: one branch's values for some events, behind a key that describes them.

Baskets are encoded here because uproot is slower (``scripts/benchmark baskets``) and cannot copy
them between files without unpacking them, as parallel runs and merging do. The layout is that
of ROOT's io/doc/TFile/ttree.md; all numbers are big-endian.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np
import uproot
from numpy.typing import NDArray

from ..batch import Column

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
_LZ4 = uproot.LZ4(1)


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
    names = b"".join(bytes([len(name)]) + name.encode() for name in ("TBasket", branch, TREE))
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
    payload = uproot.compression.compress(unpacked.data, _LZ4 if compress else None)

    size = key_length + len(payload)
    key = _KEY.pack(size, 1004, len(unpacked), DATE, key_length, 0, file.tell(), _TOP_DIRECTORY)
    room = dtype.itemsize if offsets is None else entries + 2
    file.write(key + names + _BASKET.pack(3, 32000, room, entries, key_length + value_bytes, 0))
    file.write(payload)


def read_keys(file: BinaryIO, start: int) -> Iterator[Key]:
    """The baskets that stand end to end from `start`, up to whatever else follows them."""
    place = start
    while True:
        file.seek(place)
        head = file.read(_KEY.size + 3 * 256 + _BASKET.size)
        if head[_KEY.size : _NAME_IN_KEY] != b"\x07TBasket":
            return
        size, _, unpacked, _, length, *_ = _KEY.unpack_from(head)
        branch = head[_NAME_IN_KEY + 1 : _NAME_IN_KEY + 1 + head[_NAME_IN_KEY]].decode()
        entries = _BASKET.unpack_from(head, length - _BASKET.size)[3]
        yield Key(branch, place, size, length + unpacked, length, entries)
        place += size


def copy_baskets(source: BinaryIO, target: BinaryIO) -> None:
    """Copy the baskets that start at the position of `source`, telling each its new place."""
    for key in read_keys(source, source.tell()):
        basket = bytearray(key.size)
        source.seek(key.place)
        if source.readinto(basket) != key.size:  # type: ignore[attr-defined]
            raise OSError(f"{source.name} is cut short")
        struct.pack_into(">q", basket, _PLACE_IN_KEY, target.tell())
        target.write(basket)
