"""Stage 1 inside Pythia: a kT selector on each string end that judges and logs every trial."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import Any

import numba
import numpy as np

from ..errors import SpinnerError
from ..model.parameters import Parameters
from ..model.propagators import draw_kt
from ..model.species import AXIAL, QUARK, SCALAR
from ..model.spin import Trials
from ..model.splitting import LOG_SIZE, MIRROR, SPLITTER, VETO, WATCH, begin_end, split
from ..model.tables import chain_tables
from .backend import pythia8

Draw = Callable[[int, float], tuple[float, float]]
_POOL = 4096


class _Selector(pythia8.StringPT):
    """Pythia asks this for a new pair's kT. Each instance gets its own ``pxy``."""

    pxy: Draw


class Splitter:
    """Takes over the kT selection of Pythia's two string ends.

    Attributes
    ----------
    vetoed
        In veto mode, the verdict on the latest trial.
    """

    def __init__(self, parameters: Parameters, mode: str, seeds: np.random.SeedSequence) -> None:
        self._parameters = parameters
        self._action = {"mirror": MIRROR, "veto": VETO, "weight": WATCH}[mode]
        self._rng = np.random.default_rng(seeds)
        self._state: Any = np.zeros(1, SPLITTER)
        self._state["tables"][0] = chain_tables(parameters)
        self._count = self._state.view(np.int64).data  # element 0, and quick to read
        self._spilled: list[Any] = []
        self._spilled_count = 0
        self._offsets = [0]
        self._ends: list[Any] = []  # Pythia holds no Python reference to what it is given
        self.vetoed = [False]

    def install(self, pythia: Any, ends: tuple[Any, Any], flavours: Any, z: Any, kt: Any) -> None:
        """Put a selector on each end, given Pythia's own selectors of flavour, z and kT."""
        # No closure may hold this object: the cycle would keep each chunk's log in memory.
        parameters, rng = self._parameters, self._rng
        draw = _model_spectrum(parameters, rng) if parameters.model_spectrum else kt.pxy
        uniforms = _endless(lambda: rng.random(_POOL).tolist())
        for side, end in enumerate(ends):
            selector = _Selector()
            selector.pxy = self._make_pxy(side, end, draw, uniforms)
            end.init(pythia.particleData, flavours, selector, z, pythia.settings, True)
            self._ends.append((end, selector, kt))

    def end_event(self, is_complete: bool) -> None:
        """A failed event's trials go to the next, and do no harm there: only the latest count."""
        count = self._count[0]
        if is_complete:
            self._offsets.append(self._spilled_count + count)
        if count > LOG_SIZE // 2:
            self._spill()

    def take_log(self, events: int) -> Trials:
        """The trials of the events completed since the last call, which must be so many."""
        if events != len(self._offsets) - 1:
            raise SpinnerError("the spin hook never fired: Pythia did not report its events to it")
        self._spill()
        log = Trials(np.concatenate(self._spilled), np.array(self._offsets))
        self._spilled, self._spilled_count, self._offsets = [], 0, [0]
        return log

    def _spill(self) -> None:
        self._spilled.append(self._state["trials"][0, : self._count[0]].copy())
        self._spilled_count += self._count[0]
        self._count[0] = 0

    def _make_pxy(self, side: int, end: Any, draw: Draw, uniforms: Iterator[float]) -> Draw:
        """The function that runs once per trial. It is the hot spot, hence all the locals."""
        state, action, has_kinks = self._state, self._action, self._parameters.kinks
        begin = _compiled(begin_end, state, 0, 0, 0, False)
        judge = _compiled(split, state, 0, 0, 0, 0, 0.0, 0.0, 0.0, 0.0, 0.0)
        vetoed, kinked = self.vetoed, False

        def watch(new_parton: int, tension: float) -> tuple[float, float]:
            px, py = kt = draw(new_parton, tension)
            rank = end.hadSoFar
            if not rank:
                begin(state, side, end.iEnd, WATCH, False)
            judge(state, side, rank, 0, new_parton, px, py, 0.0, 0.0, 0.0)
            return kt

        def act(new_parton: int, tension: float) -> tuple[float, float]:
            nonlocal kinked
            px, py = kt = draw(new_parton, tension)
            rank = end.hadSoFar
            if not rank:
                kinked = end.iMax > 0
                # A closed loop starts at a break, away from the origin of the string.
                blind = kinked and (not has_kinks or end.GammaOld > 0)
                begin(state, side, end.iEnd, WATCH if blind else action, kinked)
            kx, ky = (end.pxOld, end.pyOld) if kinked else (0.0, 0.0)
            verdict = judge(
                state, side, rank, end.idHad, new_parton, px, py, kx, ky, next(uniforms)
            )
            if verdict and action == MIRROR:
                return -px, -py
            vetoed[0] = verdict
            return kt

        return watch if action == WATCH else act


def _model_spectrum(parameters: Parameters, rng: np.random.Generator) -> Draw:
    def pool(line: int) -> Iterator[Any]:
        return _endless(lambda: draw_kt(parameters, line, rng, _POOL).tolist())

    quark, diquarks = pool(QUARK), {1: pool(SCALAR), 3: pool(AXIAL)}
    return lambda code, _: next(quark if abs(code) < 1000 else diquarks[abs(code) % 10])


def _endless(refill: Callable[[], list[Any]]) -> Iterator[Any]:
    return chain.from_iterable(make() for make in repeat(refill))


def _compiled(function: Any, *example: Any) -> Callable[..., Any]:
    """A kernel compiled for arguments like these, without the cost of checking their types."""
    return function.compile(tuple(numba.typeof(argument) for argument in example))
