"""Where Pythia's C++ objects keep what the compiled code reads, calls and replaces.

No offset is assumed. Each is found in the running library, by reads that cannot crash, and a
build in which one is not found is left to Pythia's Python interface.
"""

from __future__ import annotations

import ctypes
import os
import platform
import struct
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..backend import pythia8

END_INTEGERS = (
    *("iEnd", "iMax", "idHad", "hadSoFar", "colOld", "flavOld"),
    *("iPosOld", "iNegOld", "iPosNew", "iNegNew"),
)
END_NUMBERS = ("pxOld", "pyOld", "pxNew", "pyNew", "xPosOld", "xNegOld", "GammaOld")
PARTICLE_INTEGERS = ("id", "status", "mother1", "mother2", "daughter1", "daughter2", "col", "acol")
PARTICLE_NUMBERS = ("e", "px", "py", "pz", "m", "pol", "xProd", "yProd", "zProd", "tProd")
RANDOM_STATE = struct.Struct("iiil97dddd")  # RndmState: i97, j97, seed, sequence, u, c, cd, cm

_PXY_SYMBOL = "_ZN7Pythia88StringPT3pxyEid"  # Pythia8::StringPT::pxy(int, double)
# The functions through which Pythia calls a hook that is written in Python.
_HOOK_CLASS = "_ZN28PyCallBack_Pythia8_UserHooks"
_HOOK_SYMBOLS = {
    "canChangeFragPar": "16canChangeFragParEv",
    "doChangeFragPar": "15doChangeFragParEPN7Pythia810StringFlavEPNS0_7StringZEPNS0_8StringPTEid"
    "St6vectorIiSaIiEEPKNS0_9StringEndE",
    "canVetoFragmentation": "20canVetoFragmentationEv",
    "setStringEnds": "13setStringEndsEPKN7Pythia89StringEndES3_St6vectorIiSaIiEE",
    "doVetoStep": "19doVetoFragmentationEN7Pythia88ParticleEPKNS0_9StringEndE",
    "doVetoClosing": "19doVetoFragmentationEN7Pythia88ParticleES1_PKNS0_9StringEndES4_",
    "onEndEvent": "10onEndEventEN7Pythia811PhysicsBase6StatusE",
    "doVetoFinalTwo": "14doVetoFinalTwoEN7Pythia88ParticleES1_PKNS0_9StringEndES4_",
}
# Likewise for a `Refragmentation`, and the two functions that its compiled form calls.
_MODEL_CLASS = "_ZN38PyCallBack_Pythia8_StringFragmentation"
_MODEL_SYMBOLS = {
    "fragment": "8fragmentEiRN7Pythia89ColConfigERNS0_5EventEbb",
    "onBeginEvent": "12onBeginEventEv",
    "onEndEvent": "10onEndEventEN7Pythia811PhysicsBase6StatusE",
}
_FRAGMENT_SYMBOL = "_ZN7Pythia819StringFragmentation8fragmentEiRNS_9ColConfigERNS_5EventEbb"
_POP_BACK_SYMBOL = "_ZN7Pythia85Event7popBackEi"
_SEARCHED = 8192  # bytes; each object that is searched is smaller
_PAGE = 4096  # bytes; a page of memory has at least so many
_SELECTOR_FUNCTIONS, _MOST_FUNCTIONS = 16, 128  # each class has fewer virtual ones
TABLE_HEADER = 2  # the words before a virtual table: an offset and the type
_PROBES = (0x1A2B3C4D, 0x5E6F7081)
_NOT_FOUND = AttributeError, LookupError, OSError, OverflowError


class VirtualTable(NamedTuple):
    """The virtual functions of an object whose class is written in Python."""

    owner: int
    words: NDArray[np.int64]  # a copy of the table, with its header
    slots: dict[str, int]  # places in that copy


class RecordAddresses(NamedTuple):
    """What is needed to read and write an event record."""

    entries: int  # where it keeps the pointers to its first particle and past its last
    particle_size: int
    offsets: dict[str, int]  # of the members of a Particle, by their names in Pythia


class Addresses(NamedTuple):
    """What is needed to stand in for the kT selector of both string ends, and for the hook."""

    record: RecordAddresses
    end_offsets: dict[str, int]  # of the members of a StringEnd, by their names in Pythia
    ends: tuple[int, int]
    pointers: tuple[int, int]  # each end's pointer to its selector
    selector: int  # Pythia's own StringPT
    pxy: int  # its function
    pxy_slot: int  # and that function's place among its virtual ones
    hook: VirtualTable
    model: VirtualTable
    fragment: int  # StringFragmentation's function
    pop_back: int  # Event's
    random_state: int


def find_record(event: Any) -> RecordAddresses | None:
    """Return the addresses for an ``Event``; None if any is in doubt."""
    try:
        before_entries, particle_size = _event_layout()
        entries = _address(event) + before_entries
        first, end = _word(entries), _word(entries + 8)
        if not first or end - first != event.size() * particle_size:
            return None
        return RecordAddresses(entries, particle_size, _particle_offsets())
    except _NOT_FOUND:
        return None


def find_addresses(
    pythia: Any, hook: Any, model: Any, ends: Any, selector: Any
) -> Addresses | None:
    """The addresses for two ``StringEnd`` that use this ``StringPT``; None if any is in doubt."""
    # The calling convention of the compiled hook is tested on this platform alone.
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        return None
    if not (record := find_record(pythia.event)):
        return None
    try:
        offsets, own, pxy = _end_offsets(), _address(selector), _symbol(_PXY_SYMBOL)
        plus, minus = map(_address, ends)
        pointer = 8 * _first(_read(plus, np.int64, offsets["iEnd"]) == own)
        if _word(minus + pointer) != own:
            return None
        return Addresses(
            record,
            offsets,
            (plus, minus),
            (plus + pointer, minus + pointer),
            own,
            pxy,
            _first(_read(_word(own), np.int64, 8 * _SELECTOR_FUNCTIONS) == pxy),
            _virtual_table(hook, _HOOK_CLASS, _HOOK_SYMBOLS),
            _virtual_table(model, _MODEL_CLASS, _MODEL_SYMBOLS),
            _symbol(_FRAGMENT_SYMBOL),
            _symbol(_POP_BACK_SYMBOL),
            _random_state(pythia.rndm),
        )
    except _NOT_FOUND:
        return None


def _virtual_table(owner: Any, prefix: str, symbols: dict[str, str]) -> VirtualTable:
    start = _word(_address(owner)) - 8 * TABLE_HEADER
    words = _read(start, np.int64, 8 * (TABLE_HEADER + _MOST_FUNCTIONS)).copy()
    slots = {name: _first(words == _symbol(prefix + symbol)) for name, symbol in symbols.items()}
    return VirtualTable(_address(owner), words, slots)


@cache
def _end_offsets() -> dict[str, int]:
    def assign(end: Any, name: str, value: int) -> None:
        if name == "flavOld":
            end.flavOld.id = value
        else:
            setattr(end, name, value)

    end = pythia8.StringEnd()
    offsets = {name: _offset(end, name, np.int32, assign) for name in END_INTEGERS}
    return offsets | {name: _offset(end, name, np.float64, assign) for name in END_NUMBERS}


@cache
def _particle_offsets() -> dict[str, int]:
    def assign(particle: Any, name: str, value: int) -> None:
        getattr(particle, name)(value)

    one = pythia8.Particle()
    offsets = {name: _offset(one, name, np.int32, assign) for name in PARTICLE_INTEGERS}
    return offsets | {name: _offset(one, name, np.float64, assign) for name in PARTICLE_NUMBERS}


def _offset(
    owner: Any, name: str, kind: type[np.generic], assign: Callable[[Any, str, int], None]
) -> int:
    """Return the bytes before a member: the place that follows what Python assigns to it."""
    follows = []
    for probe in _PROBES:
        assign(owner, name, probe)
        follows.append(_read(_address(owner), kind, _SEARCHED) == probe)
    return np.dtype(kind).itemsize * _first(np.logical_and(*follows))


@cache
def _event_layout() -> tuple[int, int]:
    """Return the bytes before an Event's vector of particles, and those of one Particle."""
    event = pythia8.Event()
    for _ in range(3):
        event.append(pythia8.Particle())
    first, second = _address(event[0]), _address(event[1])
    words = _read(_address(event), np.int64, _SEARCHED)
    is_vector = (words[:-1] == first) & (words[1:] == first + 3 * (second - first))
    return 8 * _first(is_vector), second - first


def _random_state(rndm: Any) -> int:
    """Return the address of the state in Pythia's generator: the bytes that equal a copy of it."""
    state = rndm.getState()
    copy = _read(_address(state), np.uint8, RANDOM_STATE.size).tobytes()
    i97, j97, seed, sequence, *_, c, cd, cm = RANDOM_STATE.unpack(copy)
    if (i97, j97, seed, sequence) != (state.i97, state.j97, state.seed, state.sequence):
        raise LookupError("unfamiliar random state")
    if (c, cd, cm) != (state.c, state.cd, state.cm):
        raise LookupError("unfamiliar random state")
    head = struct.calcsize("iiil")  # it has padding, which a copy need not keep
    found = _read(_address(rndm), np.uint8, _SEARCHED).tobytes().find(copy[head:])
    if found < head:
        raise LookupError("unfamiliar random generator")
    return _address(rndm) + found - head


def _symbol(name: str) -> int:
    return ctypes.cast(ctypes.CDLL(pythia8.__file__)[name], ctypes.c_void_p).value or 0


def _address(wrapper: Any) -> int:
    """The C++ object behind a pybind11 instance, whose first word after Python's header it is."""
    return _word(id(wrapper) + object.__basicsize__)


def _word(address: int) -> int:
    return int(_read(address, np.int64, 8)[0])


def _read(address: int, kind: type[np.generic], size: int) -> NDArray[Any]:
    """Return at most `size` bytes of this process.

    They are sent through a pipe, a page at a time, so that a bad address raises OSError.
    """
    found, (reader, writer) = b"", os.pipe()
    try:
        while len(found) < size:
            start = address + len(found)
            count = min(size - len(found), _PAGE - start % _PAGE)
            found += os.read(reader, os.write(writer, (ctypes.c_char * count).from_address(start)))
    except OSError:
        if not found:
            raise
    finally:
        os.close(reader)
        os.close(writer)
    return np.frombuffer(found, kind, len(found) // np.dtype(kind).itemsize)


def _first(matches: NDArray[np.bool_]) -> int:
    """Return the place of the first match. Raises IndexError if there is none."""
    return int(np.flatnonzero(matches)[0])
