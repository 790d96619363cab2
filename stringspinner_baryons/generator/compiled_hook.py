"""Stage 1 as functions that Pythia calls as if they were C++, so that no trial enters Python.

To C++, an object's first word points to a table of its virtual functions. A string end uses its
kT selector for one call, ``pxy``, so any block of memory with such a table will do. In mode veto
the hook itself gets a copy of its table, with ours in the places of the fragmentation calls, and so
does its `Refragmentation`. Each does what the Python function does, with the same kernels.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated, Any

import numba
import numpy as np

from ..kernels.hook import rounds, veto
from ..kernels.hook.splitting import plan_try, select_kt
from ..kernels.hook.state import NO_SLOT, SLOTS, VETOING, HookState, Proposal, note_region
from ..kernels.hook.tracing import MIRROR_IMAGE, Start, trace_string
from ..kernels.jit import callback, inner
from ..kernels.lorentz import Four, store
from ..kernels.native import (
    at_address,
    call,
    copy_record,
    float_at,
    int32_at,
    int64_at,
    put_float,
    put_int64,
)
from ..kernels.structs import Integers, Struct
from .addresses import TABLE_HEADER, Addresses, VirtualTable

_STATE_WORDS = 103


class _RandomState(Struct):
    words: Annotated[Integers, _STATE_WORDS]


class _Layout(Struct):
    """The `Addresses`. Numba's cache would miss a change to names from another file."""

    state: int
    first_ends: Annotated[Integers, 2]  # those of a string's first round
    ends: Annotated[Integers, 2]  # those of the present one
    selectors: Annotated[Integers, 2]  # ours
    selector: int
    pxy: int
    fragment: int
    pop_back: int
    entries: int
    particle_size: int
    random_state: int
    slots: Annotated[Sequence[_RandomState], SLOTS]
    # The offsets in a StringEnd,
    selector_pointer: int
    iEnd: int
    iMax: int
    idHad: int
    hadSoFar: int
    colOld: int
    flavOld: int
    iPosOld: int
    iNegOld: int
    iPosNew: int
    iNegNew: int
    pxOld: int
    pyOld: int
    pxNew: int
    pyNew: int
    xPosOld: int
    xNegOld: int
    GammaOld: int
    # and in a Particle.
    id: int
    status: int
    mother1: int
    daughter1: int
    col: int
    acol: int
    e: int
    px: int
    py: int
    pz: int
    m: int
    pol: int


_LAYOUT, _RANDOM_STATE, _HOOK_STATE = _Layout.dtype, _RandomState.dtype, HookState.dtype
_FRAGMENT_SIGNATURE = numba.int64(numba.int64, numba.int32, numba.int64, numba.int64)
_LAYOUT_BEFORE_TABLE = 3  # words; the functions in a table find the layout there


class CompiledHook:
    """Puts the functions in place. It must be kept for as long as Pythia may call them."""

    def __init__(self, at: Addresses, state: Any) -> None:
        self._at, self._state = at, state
        # By the address of an object: that of its own table, and the table that it has instead.
        self._replaced: dict[int, tuple[int, Any]] = {}
        self._layout = layout = _Layout.zeros(1)
        layout["state"] = state.ctypes.data
        layout["first_ends"], layout["selector_pointer"] = at.ends, at.pointers[0] - at.ends[0]
        functions = "pxy", "fragment", "pop_back"
        for name in ("ends", "selector", *functions, "random_state"):
            layout[name] = getattr(at, name)
        layout["entries"], layout["particle_size"] = at.record.entries, at.record.particle_size
        for name, offset in (at.end_offsets | at.record.offsets).items():
            if name in _Layout.__annotations__:
                layout[name] = offset
        self._table = np.zeros(at.pxy_slot + 1, np.int64)
        # A complex number is returned in the same two registers as a std::pair of doubles.
        pxy = _compiled(_pxy, numba.complex128(numba.int64, numba.int32, numba.float64))
        self._table[at.pxy_slot] = pxy.address
        self._selectors = np.array(
            [(self._table.ctypes.data, layout.ctypes.data, side) for side in (0, 1)], np.int64
        )
        layout["selectors"] = [selector.ctypes.data for selector in self._selectors]
        for address, selector in zip(at.pointers, self._selectors, strict=True):
            _write(address, selector.ctypes.data)

    def take_over(self, is_alone: bool) -> None:
        """Judge in the hook's place from this try on, until `release`."""
        at, yes, no = self._at, _with_addresses(_yes, 1), _with_addresses(_no, 1)
        start = _with_addresses(_set_string_ends, 2)
        functions = {
            # Among several hooks, Pythia asks for vetoes only of those that also say yes here.
            "canChangeFragPar": no if is_alone else yes,
            "doChangeFragPar": yes,
            "canVetoFragmentation": yes,
            "setStringEnds": start,
            "doVetoStep": _with_addresses(_veto_step, 3),
            "doVetoClosing": _with_addresses(_veto_closing, 5),
            "doVetoFinalTwo": no,
        }
        self._replace(at.hook, functions)
        # Another hook could raise an exception in a round, and that must not meet compiled code.
        if is_alone:
            fragment = _compiled(_fragment, _FRAGMENT_SIGNATURE)
            self._replace(at.model, {"fragment": fragment, "onBeginEvent": no, "onEndEvent": no})
        start.ctypes(at.hook.owner, at.ends[0])

    def _replace(self, own: VirtualTable, functions: dict[str, Any]) -> None:
        """Give an object a copy of its table, with these functions in it."""
        before = _LAYOUT_BEFORE_TABLE - TABLE_HEADER
        table = np.concatenate([np.full(before, self._layout.ctypes.data), own.words])
        for name, function in functions.items():
            table[before + own.slots[name]] = function.address
        self._replaced[own.owner] = ctypes.c_int64.from_address(own.owner).value, table
        _write(own.owner, table[_LAYOUT_BEFORE_TABLE:].ctypes.data)

    def release(self) -> None:
        """Give the objects their own tables back. This must be done while they still exist."""
        for owner, (own_table, _) in self._replaced.items():
            _write(owner, own_table)
        self._replaced.clear()


def compile_hook(is_veto: bool) -> None:
    """Compile, or load, the functions that `CompiledHook` will need during the first event."""
    _compiled(_pxy, numba.complex128(numba.int64, numba.int32, numba.float64))
    if is_veto:
        _with_addresses(_yes, 1)
        _with_addresses(_no, 1)
        _with_addresses(_set_string_ends, 2)
        _with_addresses(_veto_step, 3)
        _with_addresses(_veto_closing, 5)
        _compiled(_fragment, _FRAGMENT_SIGNATURE)


def _write(address: int, word: int) -> None:
    ctypes.c_int64.from_address(address).value = word


@cache
def _compiled(function: Callable[..., Any], signature: Any) -> Any:
    return callback(function, signature)


def _with_addresses(function: Callable[..., int], count: int) -> Any:
    """Return a C function of so many pointers. Further arguments, which it ignores, do no harm."""
    return _compiled(function, numba.int64(*[numba.int64] * count))


@inner
def _layout_of(this: int) -> _Layout:
    return at_address(int64_at(int64_at(this) - 8 * _LAYOUT_BEFORE_TABLE), _LAYOUT)


@inner
def _obey(layout: _Layout, state: HookState) -> None:
    """Save and load the state of Pythia's generator as the kernel has ordered."""
    generator = at_address(layout.random_state, _RANDOM_STATE)
    save, load = veto.take_orders(state)
    if save != NO_SLOT:
        copy_record(generator, layout.slots[save])
    if load != NO_SLOT:
        copy_record(layout.slots[load], generator)


@inner
def _momentum(at: _Layout, particle: int) -> Four:
    e, px = float_at(particle + at.e), float_at(particle + at.px)
    return e, px, float_at(particle + at.py), float_at(particle + at.pz)


@inner
def _record_size(at: _Layout) -> int:
    return (int64_at(at.entries + 8) - int64_at(at.entries)) // at.particle_size


@inner
def _last_status(at: _Layout) -> int:
    return int32_at(int64_at(at.entries + 8) - at.particle_size + at.status)


@inner
def _is_first_trial(at: _Layout) -> bool:
    plus, minus = at.ends[0], at.ends[1]
    if int32_at(plus + at.hadSoFar) or int32_at(minus + at.hadSoFar):
        return False
    return _last_status(at) != MIRROR_IMAGE or float_at(plus + at.GammaOld) == 0.0


@inner
def _load_try(at: _Layout, state: HookState) -> Start:
    end, entries, window = at.ends[0], int64_at(at.entries), state.window
    start = Start(
        plus=int32_at(end + at.iEnd),
        minus=int32_at(at.ends[1] + at.iEnd),
        gluons=int32_at(end + at.iMax),
        size=_record_size(at),
        last_status=_last_status(at),
        colour=int32_at(end + at.colOld),
        parton=int32_at(end + at.flavOld),
        k=complex(float_at(end + at.pxOld), float_at(end + at.pyOld)),
        x_plus=float_at(end + at.xPosOld),
        x_minus=float_at(end + at.xNegOld),
        gamma=float_at(end + at.GammaOld),
    )
    plan_try(state, start)
    if state.is_mirrored:
        for side in range(2):
            put_float(at.ends[side] + at.xPosOld, start.x_minus)
            put_float(at.ends[side] + at.xNegOld, start.x_plus)
    for i in range(window.first, window.last):
        row, particle = state.rows[i - window.first], entries + i * at.particle_size
        row.id, row.status = int32_at(particle + at.id), abs(int32_at(particle + at.status))
        row.mother1, row.m = int32_at(particle + at.mother1), float_at(particle + at.m)
        row.colour = int32_at(particle + at.col) or int32_at(particle + at.acol)
        row.helicity = float_at(particle + at.pol)
        store(row.p, _momentum(at, particle))
    return start


def _yes(this: int) -> int:
    return 1


def _no(this: int) -> int:
    return 0


def _pxy(this: int, new_parton: int, tension: float) -> complex:
    at, side = at_address(int64_at(this + 8), _LAYOUT), int64_at(this + 16)
    state = at_address(at.state, _HOOK_STATE)
    end, before = at.ends[side], at.ends[state.side]
    note_region(state, int32_at(before + at.iPosOld), int32_at(before + at.iNegOld))
    if state.action != VETOING and _is_first_trial(at):
        trace_string(state, _load_try(at, state))
    kt = call(numba.complex128, at.pxy, (at.selector, new_parton, tension))
    proposal = Proposal(
        side=side,
        parton=int32_at(end + at.iEnd),
        rank=int32_at(end + at.hadSoFar),
        gluons=int32_at(end + at.iMax),
        hadron=int32_at(end + at.idHad),
        new_parton=int(np.int64(new_parton)),
        kt=kt,
        old_k=complex(float_at(end + at.pxOld), float_at(end + at.pyOld)),
        gamma=float_at(end + at.GammaOld),
    )
    kt = select_kt(state, proposal)
    _obey(at, state)
    return kt


def _set_string_ends(this: int, plus_end: int) -> int:
    at = _layout_of(this)
    state = at_address(at.state, _HOOK_STATE)
    if not state.veto.rounds and plus_end != at.first_ends[0]:
        return 0  # Hidden Valley has a fragmentation of its own
    for side in range(2):  # a junction's short leg does not name its second end
        at.ends[side] = plus_end + at.first_ends[side] - at.first_ends[0]
        put_int64(at.ends[side] + at.selector_pointer, at.selectors[side])
    veto.start_try(state, _load_try(at, state))
    _obey(at, state)
    return 0


def _veto_step(this: int, hadron: int, end: int) -> int:
    at = _layout_of(this)
    state = at_address(at.state, _HOOK_STATE)
    if end != at.ends[0] and end != at.ends[1]:
        return 0
    pieces = int32_at(end + at.iPosNew), int32_at(end + at.iNegNew)
    kt = complex(float_at(end + at.pxNew), float_at(end + at.pyNew))
    is_vetoed = veto.judge_step(state, _momentum(at, hadron), *pieces, kt)
    _obey(at, state)
    return int(is_vetoed)


def _veto_closing(this: int, first: int, second: int, plus_end: int, minus_end: int) -> int:
    at = _layout_of(this)
    state = at_address(at.state, _HOOK_STATE)
    if plus_end != at.ends[0]:
        return 0
    codes = int32_at(first + at.id), int32_at(second + at.id)
    veto.judge_closing(state, codes, _momentum(at, first), _momentum(at, second))
    return 0


def _fragment(this: int, system: int, systems: int, event: int) -> int:
    at = _layout_of(this)
    state, is_made = at_address(at.state, _HOOK_STATE), True
    if not state.veto.is_rejected:
        return 1
    if system < 0:
        rounds.end_rounds(state)
        return 1
    size = int32_at(int64_at(at.entries) + state.veto.plus * at.particle_size + at.daughter1)
    while rounds.start_round(state):
        call(numba.int64, at.pop_back, (event, _record_size(at) - size))
        is_made = call(numba.uint8, at.fragment, (this, system, systems, event, 0, 1)) != 0
    return int(rounds.end_rounds(state) and is_made)
