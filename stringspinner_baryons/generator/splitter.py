"""Stage 1 inside Pythia: a kT selector on each string end that judges and logs every trial."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import Any

import numba
import numpy as np

from ..model.parameters import Parameters
from ..model.propagators import draw_kt
from ..model.species import AXIAL, QUARK, SCALAR
from ..model.spin import Trials
from ..model.splitting import END_STATE, LOG, LOG_SIZE, MIRROR, VETO, WATCH, begin_end, split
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
        self._log: Any = np.zeros(1, LOG)[0]
        self._count = memoryview(self._log.base.view(np.int64))  # quicker to read than the record
        self._spilled: list[Any] = []
        self._spilled_count = 0
        self._offsets = [0]
        self._ends: list[Any] = []  # Pythia holds no Python reference to what it is given
        self.vetoed = [False]

    @property
    def is_installed(self) -> bool:
        return bool(self._ends)

    def install(self, pythia: Any, ends: tuple[Any, Any], flavours: Any, z: Any, kt: Any) -> None:
        """Put a selector on each end, given Pythia's own selectors of flavour, z and kT."""
        draw = self._model_spectrum() if self._parameters.model_spectrum else kt.pxy
        uniforms = _endless(lambda: self._rng.random(_POOL).tolist())
        for end in ends:
            selector = _Selector()
            selector.pxy = self._make_pxy(end, draw, uniforms)
            end.init(pythia.particleData, flavours, selector, z, pythia.settings, True)
            self._ends.append((end, selector, kt))

    def end_event(self) -> None:
        """Close the log of a completed event."""
        count = self._count[0]
        self._offsets.append(self._spilled_count + count)
        if count > LOG_SIZE // 2:
            self._spill()

    def take_log(self) -> Trials:
        """The trials of the events completed since the last call."""
        self._spill()
        log = Trials(np.concatenate(self._spilled), np.array(self._offsets))
        self._spilled, self._spilled_count, self._offsets = [], 0, [0]
        return log

    def _spill(self) -> None:
        self._spilled.append(self._log["trials"][: self._count[0]].copy())
        self._spilled_count += self._count[0]
        self._count[0] = 0

    def _model_spectrum(self) -> Draw:
        def pool(line: int) -> Iterator[Any]:
            return _endless(lambda: draw_kt(self._parameters, line, self._rng, _POOL).tolist())

        quark, diquarks = pool(QUARK), {1: pool(SCALAR), 3: pool(AXIAL)}
        return lambda code, _: next(quark if abs(code) < 1000 else diquarks[abs(code) % 10])

    def _make_pxy(self, end: Any, draw: Draw, uniforms: Iterator[float]) -> Draw:
        """The function that runs once per trial. It is the hot spot, hence all the locals."""
        tables, log, state = chain_tables(self._parameters), self._log, np.zeros(1, END_STATE)[0]
        begin = _compiled(begin_end, state, 0, 0, False)
        judge = _compiled(split, tables, state, log, 0, 0, 0, 0.0, 0.0, 0.0, 0.0, 0.0)
        action, has_kinks, vetoed = self._action, self._parameters.kinks, self.vetoed
        kinked = False

        def pxy(new_parton: int, tension: float) -> tuple[float, float]:
            nonlocal kinked
            px, py = draw(new_parton, tension)
            rank = end.hadSoFar
            if not rank:
                kinked = action != WATCH and end.iMax > 0
                # A closed loop starts at a break, away from the origin of the string.
                blind = kinked and (not has_kinks or end.GammaOld > 0)
                begin(state, end.iEnd, WATCH if blind else action, kinked)
            old_x, old_y = (end.pxOld, end.pyOld) if kinked else (0.0, 0.0)
            verdict = judge(
                tables,
                state,
                log,
                rank,
                end.idHad,
                new_parton,
                px,
                py,
                old_x,
                old_y,
                next(uniforms),
            )
            if verdict and action == MIRROR:
                return -px, -py
            vetoed[0] = verdict
            return px, py

        return pxy


def _endless(refill: Callable[[], list[Any]]) -> Iterator[Any]:
    return chain.from_iterable(make() for make in repeat(refill))


def _compiled(function: Any, *example: Any) -> Callable[..., Any]:
    """A kernel compiled for arguments like these, without the cost of checking their types."""
    return function.compile(tuple(numba.typeof(argument) for argument in example))
