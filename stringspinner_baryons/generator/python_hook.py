"""Stage 1 through Pythia's Python interface alone: it works with any build."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from ..backend import pythia8
from ..kernels.hook import rounds, veto
from ..kernels.hook.splitting import plan_try, select_kt
from ..kernels.hook.state import (
    KINKED,
    MIRRORING,
    NO_SLOT,
    SLOTS,
    VETOING,
    HookState,
    Proposal,
    note_region,
)
from ..kernels.hook.tracing import JOINED_DIQUARK, MIRROR_IMAGE, Start, kind_of, trace_string
from ..kernels.jit import inner, quick_entry, unchecked
from ..kernels.lorentz import ZERO, Four, Three
from ..kernels.record.paths import ORDINARY

Draw = Callable[[int, float], tuple[float, float]]
Obey = Callable[[int, int], None]
Verdict = tuple[bool, int, int]
"""Whether to veto, and the orders for Pythia's generator."""
PYTHON_HOOK_NOTE = (
    "this build of Pythia is laid out in an unknown way, so the spin hook runs in Python: the "
    "events are as exact, but take several times longer than with the package pythia8mc"
)


class PythonHook:
    """Puts a selector on each end, and judges for the hook in mode veto."""

    def __init__(self, pythia: Any, ends: Any, selectors: Any, state: Any) -> None:
        self._state, self._obey = state, _obedient(pythia.rndm)
        self._rounds = state["veto"]["rounds"].data
        # The later rounds on a string have other ends than its first.
        self._first_ends, self._ends = ends, list(ends)
        self._tries = _Tries(pythia.event, self._ends, state, self._obey)
        self._tables = pythia.particleData, pythia.settings
        self._pythias_selectors = selectors
        self._selectors: dict[Any, _Selector] = {}
        self._equip_ends()
        self._is_kinked = False

    def _equip_ends(self) -> None:
        """Give each of the present ends a selector, unless it has one."""
        (particle_data, settings), (flavours, z, kt) = self._tables, self._pythias_selectors
        for side, end in enumerate(self._ends):
            if end not in self._selectors:
                selector = self._selectors[end] = _Selector(
                    self._ends, side, self._state, kt.pxy, self._obey, self._tries
                )
                end.init(particle_data, flavours, selector, z, settings, True)

    def set_string_ends(self, plus_end: Any, minus_end: Any) -> None:
        if self._rounds[0]:
            # A junction's short leg names one end only. The other has the same parton as before.
            self._ends[:] = plus_end, minus_end or self._ends[1]
            self._equip_ends()
        elif plus_end is self._first_ends[0]:
            self._ends[:] = self._first_ends
        else:  # Hidden Valley has a fragmentation of its own
            return
        self._is_kinked = self._tries.begin()

    def veto_step(self, hadron: Any, end: Any) -> bool:
        if end is not self._ends[0] and end is not self._ends[1]:
            return False
        if not self._is_kinked:
            return bool(_unchecked(_step)(self._state, ZERO, (0, 0), (0.0, 0.0))[0])
        is_vetoed, save, load = _unchecked(_step)(
            self._state, _momentum(hadron), (end.iPosNew, end.iNegNew), (end.pxNew, end.pyNew)
        )
        self._obey(save, load)
        return bool(is_vetoed)

    def judge_closing(self, first: Any, second: Any, plus_end: Any, minus_end: Any) -> None:
        if plus_end is self._ends[0]:
            codes = first.id(), second.id()
            _unchecked(_closing)(self._state, codes, _momentum(first), _momentum(second))


def needs_round(state: Any) -> bool:
    """`rounds.start_round` for an array of one `HookState`."""
    return bool(_unchecked(_start_round)(state))


def finish_rounds(state: Any) -> bool:
    """`rounds.end_rounds` for an array of one `HookState`."""
    return bool(_unchecked(_end_rounds)(state))


class _Tries:
    """Tells the kernels of each try that Pythia starts."""

    def __init__(self, event: Any, ends: Any, state: Any, obey: Obey) -> None:
        self._event, self._ends, self._state, self._obey = event, ends, state, obey
        self._rows = state["rows"][0][["id", "status", "mother1", "p", "m"]]
        self._extras = state["rows"][0][["colour", "helicity"]]
        self._is_from_file = state["process"]["is_from_file"][0]
        self._leg = state["leg"]["shape"].data

    def begin(self) -> bool:
        """Return whether the string's steps are judged."""
        state, event, end = self._state, self._event, self._ends[0]
        integers = end.iEnd, self._ends[1].iEnd, end.iMax, event.size(), event.back().status()
        start = (
            (*integers, end.colOld, end.flavOld.id),
            (end.pxOld, end.pyOld, end.xPosOld, end.xNegOld, end.GammaOld),
        )
        first, last, is_path, is_mirrored = _unchecked(_plan)(state, *start)
        if is_mirrored:
            for each in self._ends:
                each.xPosOld, each.xNegOld = each.xNegOld, each.xPosOld
        if entries := [event[i] for i in range(first, last)]:
            self._rows[: last - first] = [
                (p.id(), p.statusAbs(), p.mother1(), _momentum(p), p.m()) for p in entries
            ]
            if is_path or self._is_from_file:
                self._extras[: last - first] = [(p.col() or p.acol(), p.pol()) for p in entries]
        is_kinked, save, load = _unchecked(_begin)(state, *start)
        self._obey(save, load)
        return bool(is_kinked)

    def begin_unannounced(self, gamma: float) -> None:
        """Do `begin` at a path's first trial. Outside mode veto, Pythia does not announce tries."""
        status = self._event.back().status()
        if status == MIRROR_IMAGE:
            is_due = gamma == 0.0
        else:
            is_due = gamma > 0.0 or status == JOINED_DIQUARK or bool(self._leg[0])
        if is_due and not (self._ends[0].hadSoFar or self._ends[1].hadSoFar):
            self.begin()


class _Selector(pythia8.StringPT):
    """Pythia asks this for a new pair's kT, which `draw` proposes and `state` judges."""

    def __init__(
        self, ends: Any, side: int, state: Any, draw: Draw, obey: Obey, tries: _Tries
    ) -> None:
        super().__init__()
        # The function below is the hot spot, hence all the locals.
        select, is_mirror = _unchecked(_select), state["action"][0] == MIRRORING
        end, latest_side = ends[side], state["side"].data
        is_veto = state["action"][0] == VETOING

        def pxy(new_parton: int, tension: float) -> tuple[float, float]:
            gluons, rank, region, old = end.iMax, end.hadSoFar, (0, 0), (0.0, 0.0, 0.0)
            if gluons:
                before = ends[latest_side[0]]
                region = before.iPosOld, before.iNegOld
            if not rank or (gluons and is_mirror):
                old = end.pxOld, end.pyOld, end.GammaOld
            if not (rank or is_veto):
                tries.begin_unannounced(old[2])
            integers = end.iEnd, rank, gluons, end.idHad
            kt = draw(new_parton, tension)
            px, py, save, load = select(state, side, integers, new_parton, kt, region, old)
            if load >= 0:
                obey(save, load)
            return px, py

        self.pxy: Draw = pxy


def _obedient(rndm: Any) -> Obey:
    """A function that saves and loads the state of Pythia's generator as a kernel has ordered."""
    slots, get_state, set_state = [None] * SLOTS, rndm.getState, rndm.setState

    def obey(save: int, load: int) -> None:
        if save != NO_SLOT:
            slots[save] = get_state()
        if load != NO_SLOT:
            set_state(slots[load])

    return obey


def _momentum(particle: Any) -> Four:
    return particle.e(), particle.px(), particle.py(), particle.pz()


@quick_entry
def _select(
    state: Any,
    side: int,
    end: tuple[int, int, int, int],
    new_parton: int,
    drawn: tuple[float, float],
    region: tuple[int, int],
    old: Three,
) -> tuple[float, float, int, int]:
    note_region(state[0], *region)
    kt, old_k = complex(drawn[0], drawn[1]), complex(old[0], old[1])
    kt = select_kt(state[0], Proposal(side, *end, new_parton, kt, old_k, old[2]))
    return (kt.real, kt.imag, *veto.take_orders(state[0]))


@inner
def _start(integers: Any, numbers: Any) -> Start:
    plus, minus, gluons, size, status, colour, parton = integers
    kx, ky, x_plus, x_minus, gamma = numbers
    k = complex(kx, ky)
    return Start(plus, minus, gluons, size, status, colour, parton, k, x_plus, x_minus, gamma)


@quick_entry
def _plan(state: Any, integers: Any, numbers: Any) -> tuple[int, int, bool, bool]:
    start, window = _start(integers, numbers), state[0].window
    plan_try(state[0], start)
    return window.first, window.last, kind_of(start) != ORDINARY, state[0].is_mirrored


@quick_entry
def _begin(state: Any, integers: Any, numbers: Any) -> tuple[bool, int, int]:
    if state[0].action == VETOING:
        veto.start_try(state[0], _start(integers, numbers))
    else:
        trace_string(state[0], _start(integers, numbers))
    return (state[0].veto.kind == KINKED, *veto.take_orders(state[0]))


@quick_entry
def _step(state: Any, p: Four, region: tuple[int, int], kt: tuple[float, float]) -> Verdict:
    is_vetoed = veto.judge_step(state[0], p, *region, complex(kt[0], kt[1]))
    return (is_vetoed, *veto.take_orders(state[0]))


@quick_entry
def _closing(state: Any, codes: tuple[int, int], first: Four, second: Four) -> None:
    veto.judge_closing(state[0], codes, first, second)


@quick_entry
def _start_round(state: Any) -> bool:
    return rounds.start_round(state[0])


@quick_entry
def _end_rounds(state: Any) -> bool:
    return rounds.end_rounds(state[0])


_EXAMPLES: dict[Any, tuple[Any, ...]] = {
    _select: (0, (0,) * 4, 0, (0.0,) * 2, (0, 0), (0.0,) * 3),
    _plan: ((0,) * 7, (0.0,) * 5),
    _begin: ((0,) * 7, (0.0,) * 5),
    _step: (ZERO, (0, 0), (0.0, 0.0)),
    _closing: ((0, 0), ZERO, ZERO),
    _start_round: (),
    _end_rounds: (),
}


@cache
def _unchecked(kernel: Any) -> Callable[..., Any]:
    return unchecked(kernel, HookState.zeros(0), *_EXAMPLES[kernel])
