"""The species of hadron that have a vertex. To add one, add an entry to SPECIES."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np

from . import vertices
from .algebra import Matrix, Real, vertex_tensor
from .codes import AXIAL, QUARK, SCALAR, is_hadron, is_heavy

Vertices = Mapping[tuple[int, int], Real]
"""By the lines before and after the hadron, a real tensor [hadron, line after, line before]."""

_FLAVOURS, _LINES = range(1, 6), (SCALAR, QUARK, AXIAL)


@dataclass(frozen=True)
class Species:
    """Hadrons that couple alike to the string.

    Attributes
    ----------
    codes
        Their PDG codes, without sign. No code is in two species.
    states
        2J + 1.
    vertices
        A function of the `Parameters`.
    switch
        The attribute of `Parameters` without which these hadrons are blind, if there is one.
    since
        The first version of the model in which they are not blind. A new species needs a new
        version, so that older files are still reweighted without it.
    """

    name: str
    codes: tuple[int, ...]
    states: int
    is_baryon: bool
    vertices: Callable[[Any], Vertices]
    switch: str | None = None
    since: int = field(kw_only=True)


def states_of(code: int) -> int:
    """2J + 1 for any hadron, and 1 for other particles, whose spin is not followed."""
    return max(abs(code) % 10, 1) if is_hadron(code) else 1


def antiparticle(code: int) -> int:
    is_neutral_meson = is_hadron(code) and code % 10000 // 10 in range(11, 100, 11)
    return code if code > 0 and (is_neutral_meson or code in (21, 22, 130, 310)) else -code


def meson(amplitude: Matrix) -> Vertices:
    """The vertices of a meson, given its amplitude between two quarks."""
    tensor = vertex_tensor(amplitude)
    # A popcorn meson is made of unpolarised quarks, and only spin-1 diquarks pass spin on.
    alone = tensor[:, :1, :1]
    return {
        (QUARK, QUARK): tensor,
        **dict.fromkeys([(SCALAR, SCALAR), (SCALAR, AXIAL), (AXIAL, SCALAR)], alone),
        (AXIAL, AXIAL): alone * vertices.popcorn_transfer(),
    }


def baryon(amplitudes: Mapping[int, Matrix]) -> Vertices:
    """The vertices of a baryon and its antibaryon, given its amplitude with each diquark line."""
    found = {}
    for diquark, amplitude in amplitudes.items():
        found[QUARK, diquark] = vertex_tensor(amplitude)
        found[diquark, QUARK] = vertex_tensor(vertices.antibaryon(amplitude))
    return found


def _mesons(states: int) -> tuple[int, ...]:
    return tuple(100 * b + 10 * a + states for a, b in combinations_with_replacement(_FLAVOURS, 2))


BLIND = Species(
    "any other particle",
    (),
    1,
    False,
    lambda _: dict.fromkeys(product(_LINES, _LINES), np.ones((1, 1, 1))),
    since=1,
)
PSEUDOSCALAR = Species(
    "pseudoscalar meson",
    (*_mesons(1), 130, 310),
    1,
    False,
    lambda _: meson(vertices.pseudoscalar_meson()),
    since=1,
)
VECTOR = Species(
    "vector meson of u and d quarks",
    (113, 213, 223),
    3,
    False,
    lambda parameters: meson(vertices.vector_meson(parameters.gl_over_gt, parameters.theta_lt)),
    since=1,
)
STRANGE_VECTOR = Species(
    "strange vector meson",
    (313, 323, 333),
    3,
    False,
    lambda parameters: meson(
        vertices.vector_meson(parameters.strange_gl_over_gt, parameters.theta_lt)
    ),
    since=1,
)
HEAVY_VECTOR = Species(
    "heavy vector meson",
    tuple(filter(is_heavy, _mesons(3))),
    3,
    False,
    lambda _: meson(vertices.heavy_vector_meson()),
    since=1,
)
SPIN_HALF = Species(
    "spin-1/2 baryon",
    tuple(1000 * a + 100 * b + 10 * c + 2 for a, b, c in product(_FLAVOURS, repeat=3)),
    2,
    True,
    lambda _: baryon(
        {
            SCALAR: vertices.baryon_with_scalar_diquark(),
            AXIAL: vertices.baryon_with_vector_diquark(),
        }
    ),
    since=1,
)
# Excited ones such as Lambda(1520) have their quark digits out of order.
SPIN_THREE_HALVES = Species(
    "spin-3/2 baryon",
    tuple(
        1000 * c + 100 * b + 10 * a + 4 for a, b, c in combinations_with_replacement(_FLAVOURS, 3)
    ),
    4,
    True,
    lambda _: baryon({AXIAL: vertices.spin_three_halves_baryon()}),
    switch="spin_three_halves",
    since=1,
)

SPECIES = (BLIND, PSEUDOSCALAR, VECTOR, STRANGE_VECTOR, HEAVY_VECTOR, SPIN_HALF, SPIN_THREE_HALVES)
