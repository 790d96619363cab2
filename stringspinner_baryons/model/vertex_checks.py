"""Checks that the species and the propagators are ones that the kernels can use.

The string's axis z is the only direction that a vertex knows, and fragmentation conserves parity.
So a rotation about z, and a reflection in a plane that holds z, must leave a vertex unchanged, and
must act on a propagator as they act on its k. The kernels rely on both: they choose the transverse
axes freely, and they mirror breaks.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import cache

import numpy as np

from ..errors import SpinnerError
from .algebra import MOST_STATES, Real, rotation, transfer
from .codes import AXIAL, QUARK, SCALAR, is_hadron
from .parameters import Parameters
from .species import Species, Vertices, states_of
from .versions import MODEL_VERSION

# Each symmetry with the axis and the angle of the rotation that it is for spins. One radian is no
# fraction of a full turn, so what it leaves unchanged is unchanged by any angle. A reflection in
# the xz plane is parity, which spins do not feel, followed by half a turn about y.
_SYMMETRIES = {
    "rotational symmetry: a rotation about the string's axis z": (2, 1.0),
    "parity: a reflection in a plane that holds the string's axis z": (1, math.pi),
}
_TEST_MOMENTA = np.array([[0.3, 0.4], [-0.9, 0.2]])
_TOLERANCE = 1e-9


def check_species(all_species: Sequence[Species], switches: Collection[str]) -> None:
    """Raise `SpinnerError` unless each entry agrees with its PDG codes and has a supported spin.

    `switches` are the attributes of `Parameters` that may switch a species off.
    """
    for species in all_species:
        if fault := _fault_of_entry(species, switches):
            raise SpinnerError(f"the species {species.name!r} {fault}")
    counts = Counter(code for species in all_species for code in species.codes)
    for code, count in counts.items():
        if count > 1:
            names = " and ".join(repr(one.name) for one in all_species if code in one.codes)
            raise SpinnerError(f"the code {code} is listed more than once, in the species {names}")


def _fault_of_entry(species: Species, switches: Collection[str]) -> str | None:
    if species.states not in range(1, MOST_STATES + 1):
        return (
            f"has spin {_spin(species.states)}; only hadrons of spin 0, 1/2, 1 and 3/2 can have "
            "a vertex"
        )
    for code in species.codes:
        if code < 0 or not is_hadron(code):
            return f"lists {code}, which is not the positive PDG code of a hadron"
        if states_of(code) != species.states:
            return f"has spin {_spin(species.states)}, but {code} has {_spin(states_of(code))}"
    if species.is_baryon != (species.states % 2 == 0):
        return f"has spin {_spin(species.states)}, so is_baryon cannot be {species.is_baryon}"
    if species.since > MODEL_VERSION:
        return (
            f"has since={species.since}, so it would never get spin: raise MODEL_VERSION in "
            "model/versions.py"
        )
    if species.switch and species.switch not in switches:
        return f"has the switch {species.switch!r}, which needs a counter in kernels/losses.py"
    return None


def _spin(states: int) -> str:
    return f"{states - 1}/2" if states % 2 == 0 else f"{(states - 1) // 2}"


def checked_vertices(species: Species, parameters: Parameters) -> Vertices:
    """Return a species's vertices. Raise `SpinnerError` for a wrong shape or a broken symmetry."""
    try:
        vertices = species.vertices(parameters)
        for lines, tensor in vertices.items():
            _check_vertex(species.states, lines, tensor)
    except SpinnerError as error:
        raise SpinnerError(f"the vertex of the species {species.name!r} {error}") from None
    return vertices


def _check_vertex(states: int, lines: tuple[int, int], tensor: Real) -> None:
    if not set(lines) <= {SCALAR, QUARK, AXIAL}:
        raise SpinnerError(f"has the lines {lines}; a line is SCALAR, QUARK or AXIAL")
    hadron, after, before = map(math.isqrt, tensor.shape)
    # An index of length 1 stands for a line whose spin the vertex ignores.
    if hadron != states or before not in (1, lines[0] + 1) or after not in (1, lines[1] + 1):
        raise SpinnerError(
            f"needs an amplitude of shape {states, lines[1] + 1, lines[0] + 1} for [hadron, "
            f"leftover parton, fragmenting parton], not {hadron, after, before}"
        )
    for symmetry, (axis, angle) in _SYMMETRIES.items():
        on_hadron, on_after, on_before = (_on_spin(d, axis, angle) for d in (hadron, after, before))
        moved = on_hadron @ (on_after @ tensor @ on_before.T).reshape(len(tensor), -1)
        if not _agree(moved.ravel(), tensor.ravel()):
            raise SpinnerError(f"breaks {symmetry} changes it")


def check_propagator(propagator: Callable[[Real], Real], name: str) -> None:
    """Raise `SpinnerError` if a propagator breaks a symmetry.

    `propagator` takes rows (kx, ky), and returns the real matrix that acts on the spin at each.
    """
    matrices = propagator(_TEST_MOMENTA)
    for symmetry, (axis, angle) in _SYMMETRIES.items():
        on_spin = _on_spin(math.isqrt(matrices.shape[-1]), axis, angle)
        on_k = np.diag([1.0, -1.0]) if axis == 1 else rotation(3, axis, angle).real[:2, :2]
        if not _agree(propagator(_TEST_MOMENTA @ on_k.T), on_spin @ matrices @ on_spin.T):
            raise SpinnerError(f"{name} breaks {symmetry} does not act on it as on its k")


@cache
def _on_spin(states: int, axis: int, angle: float) -> Real:
    """Return the real matrix with which a rotation acts on a spin matrix of `algebra`."""
    return transfer(rotation(states, axis, angle)[None])


def _agree(one: Real, other: Real) -> bool:
    return bool(np.abs(one - other).max() <= _TOLERANCE * np.abs(other).max())
