"""The kT selector as a Python subclass of Pythia's: it works with any build and any spectrum."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import Any

import numba
import numpy as np

from ..model.jit import Record
from ..model.parameters import Parameters
from ..model.propagators import draw_kt
from ..model.species import AXIAL, QUARK, SCALAR
from ..model.splitting import MIRROR, WATCH, begin_end, split
from .backend import pythia8

Draw = Callable[[int, float], tuple[float, float]]
_POOL = 4096


class PythonSelector(pythia8.StringPT):
    """Pythia asks this for a new pair's kT, which `draw` proposes and `splitter` judges."""

    def __init__(
        self, end: Any, splitter: Record, side: int, draw: Draw, uniforms: Iterator[float]
    ) -> None:
        super().__init__()
        # The functions below are the hot spot, hence all the locals.
        action, gluons = int(splitter["action"][0]), 0
        begin = _compiled(begin_end, splitter, 0, 0, 0, 0.0)
        judge = _compiled(split, splitter, 0, 0, 0, 0, 0.0, 0.0, 0.0, 0.0, 0.0)

        def watch(new_parton: int, tension: float) -> tuple[float, float]:
            px, py = kt = draw(new_parton, tension)
            rank = end.hadSoFar
            if not rank:
                begin(splitter, side, end.iEnd, 0, 0.0)
            judge(splitter, side, rank, 0, new_parton, px, py, 0.0, 0.0, 0.0)
            return kt

        def act(new_parton: int, tension: float) -> tuple[float, float]:
            nonlocal gluons
            px, py = kt = draw(new_parton, tension)
            rank = end.hadSoFar
            if not rank:
                gluons = end.iMax
                begin(splitter, side, end.iEnd, gluons, end.GammaOld if gluons else 0.0)
            kx, ky = (end.pxOld, end.pyOld) if gluons else (0.0, 0.0)
            vetoed = judge(
                splitter, side, rank, end.idHad, new_parton, px, py, kx, ky, next(uniforms)
            )
            return (-px, -py) if vetoed and action == MIRROR else kt

        self.pxy: Draw = watch if action == WATCH else act


def uniform_numbers(rng: np.random.Generator) -> Iterator[float]:
    return _endless(lambda: rng.random(_POOL).tolist())


def model_spectrum(parameters: Parameters, rng: np.random.Generator) -> Draw:
    """The paper's kT spectrum, in place of Pythia's Gaussian."""

    def pool(line: int) -> Iterator[Any]:
        return _endless(lambda: draw_kt(parameters, line, rng, _POOL).tolist())

    quark, diquarks = pool(QUARK), {1: pool(SCALAR), 3: pool(AXIAL)}
    return lambda code, _: next(quark if abs(code) < 1000 else diquarks[abs(code) % 10])


def _endless(refill: Callable[[], list[Any]]) -> Iterator[Any]:
    return chain.from_iterable(make() for make in repeat(refill))


def _compiled(function: Any, *example: Any) -> Callable[..., Any]:
    """A kernel compiled for arguments like these, without the cost of checking their types."""
    return function.compile(tuple(numba.typeof(argument) for argument in example))
