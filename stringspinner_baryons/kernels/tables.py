"""All matrices of the model for one set of parameters, as the real tables that the kernels read.

The kernels hold no formula of their own. A propagator is a polynomial in kT and a decay one in
its direction; their coefficients are solved for here, from the amplitudes as the paper writes them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np

from ..model import decays, vertices
from ..model.algebra import LEVI_CIVITA, Matrix, Real, basis, transfer, vertex_tensor
from ..model.channels import CHANNELS, Channel
from ..model.parameters import Parameters
from ..model.polynomials import PLANE_POWERS, SPHERE_POWERS, in_plane, on_sphere
from ..model.propagators import diquark_propagator, quark_propagator, spectrum_shares
from ..model.species import (
    AXIAL,
    BLIND,
    HEAVY_VECTOR,
    PSEUDOSCALAR,
    QUARK,
    SCALAR,
    SPIN_HALF,
    SPIN_THREE_HALVES,
    STATES,
    VECTOR,
    is_heavy,
    kind_of,
)
from ..model.versions import FIXED_AMPLITUDES
from . import losses
from .jit import Record, inner

Amplitude = Callable[[Real], Matrix]
_SWITCHES = ("kinks", "spin_three_halves", "popcorn", "heavy_flavour")

# The decays that parity fixes. Channel i of CHANNELS follows as WEAK + 2 i, then its conjugate.
TWO_PSEUDOSCALARS, TRANSVERSE, VECTOR_AND_PION, MAGNETIC, P_WAVE, P_WAVE_THREE_HALVES, WEAK = range(
    7
)

DECAY = np.dtype(
    [
        ("terms", "i8"),
        ("parent_size", "i8"),
        ("daughter_size", "i8"),
        ("map", "f8", (len(SPHERE_POWERS), 9, 16)),
    ]
)
TABLES = np.dtype(
    [
        ("vertex", "f8", (len(STATES), 3, 3, 16, 9, 9)),  # kind, line in, line out; hadron, out, in
        ("propagator", "f8", (3, len(PLANE_POWERS), 9, 9)),
        ("propagator_terms", "i8", 3),
        ("spectrum_shares", "f8", (3, 3)),
        ("b_t", "f8"),
        ("axial_state", "f8", (4, 4, 9)),
        ("channels", "i8", (len(CHANNELS), 3)),
        ("version", "i8"),
        ("has_fixed_amplitude", "i8", len(FIXED_AMPLITUDES)),
        ("model_spectrum", "?"),
        *((name, "?") for name in _SWITCHES),
    ],
    align=True,
)


@lru_cache(maxsize=8)
def chain_tables(parameters: Parameters) -> Record:
    """The vertices, propagators and switches, as one record of type TABLES."""
    tables: Record = np.zeros(1, TABLES)[0]
    for index, tensor in _vertices(parameters):
        hadron, out, into = tensor.shape
        tables["vertex"][index][:hadron, :out, :into] = tensor

    def quark(points: Real) -> Real:
        return transfer(np.array([[quark_propagator(parameters.mu, *k)] for k in points]))

    def axial(points: Real) -> Real:
        masses = parameters.mu_qq, parameters.m_qq
        return transfer(np.array([[diquark_propagator(*masses, *k)] for k in points]))

    for line, fitted in (
        (SCALAR, np.ones((1, 1, 1))),
        (QUARK, in_plane(quark, "the quark propagator")),
        (AXIAL, in_plane(axial, "the diquark propagator")),
    ):
        terms, size, _ = fitted.shape
        tables["propagator"][line, :terms, :size, :size] = fitted
        tables["propagator_terms"][line] = terms

    tables["spectrum_shares"] = spectrum_shares(parameters)
    tables["axial_state"] = _axial_state()
    tables["has_fixed_amplitude"] = [name in parameters.amplitudes for name in FIXED_AMPLITUDES]
    for row, channel in zip(tables["channels"], parameters.channels, strict=False):
        if channel.name in parameters.amplitudes:
            row[:] = channel.parent, channel.baryon, abs(channel.partner)
    for name in ("version", "b_t", "model_spectrum", *_SWITCHES):
        tables[name] = getattr(parameters, name)
    return tables


@lru_cache(maxsize=8)
def decay_tables(channels: tuple[Channel, ...]) -> Record:
    """An array of type DECAY. Each map takes the parent's spin to the daughter's, with mean 1."""
    amplitudes = list(_decay_amplitudes(channels))
    table = np.zeros(len(amplitudes), DECAY)
    for entry, (name, amplitude) in zip(table, amplitudes, strict=True):
        fitted = on_sphere(partial(_decay_map, amplitude), f"the decay {name}")
        terms, daughter, parent = fitted.shape
        entry["terms"], entry["parent_size"], entry["daughter_size"] = terms, parent, daughter
        entry["map"][:terms, :daughter, :parent] = fitted / fitted[0, 0, 0]
    return table


def _decay_map(amplitude: Amplitude, n: Real) -> Real:
    return transfer(amplitude(n))


@inner
def switched_off(tables: Record, code: int) -> int:
    """The loss for a hadron whose extension is switched off; losses.NONE for any other."""
    if is_heavy(code) and not tables.heavy_flavour:
        return losses.HEAVY_OFF
    if kind_of(code) == SPIN_THREE_HALVES and not tables.spin_three_halves:
        return losses.THREE_HALVES_OFF
    return losses.NONE


@inner
def choose_vertex(tables: Record, code: int, line_in: int, line_out: int) -> tuple[int, int]:
    """The kind of vertex that makes a hadron between two lines, and the loss if it is blind."""
    kind, loss = kind_of(code), switched_off(tables, code)
    if loss == losses.NONE:
        if kind == BLIND or tables.vertex[kind, line_in, line_out, 0, 0, 0] == 0.0:
            loss = losses.NO_VERTEX
        elif line_in != QUARK and line_out != QUARK and not tables.popcorn:
            loss = losses.POPCORN_OFF
    return (kind if loss == losses.NONE else BLIND), loss


def _vertices(parameters: Parameters) -> Iterator[tuple[tuple[int, int, int], Real]]:
    for into, out in np.ndindex(3, 3):
        yield (BLIND, into, out), np.ones((1, 1, 1))

    mesons = {
        PSEUDOSCALAR: vertices.pseudoscalar_meson(),
        VECTOR: vertices.vector_meson(parameters.gl_over_gt, parameters.theta_lt),
        HEAVY_VECTOR: vertices.heavy_vector_meson(),
    }
    for kind, amplitude in mesons.items():
        tensor = vertex_tensor(amplitude)
        yield (kind, QUARK, QUARK), tensor
        # A popcorn meson is made of unpolarised quarks, and only spin-1 diquarks pass spin on.
        alone = tensor[:, :1, :1]
        for into, out in ((SCALAR, SCALAR), (SCALAR, AXIAL), (AXIAL, SCALAR)):
            yield (kind, into, out), alone
        yield (kind, AXIAL, AXIAL), alone * vertices.popcorn_transfer()

    for kind, diquark, amplitude in (
        (SPIN_HALF, SCALAR, vertices.baryon_with_scalar_diquark()),
        (SPIN_HALF, AXIAL, vertices.baryon_with_vector_diquark()),
        (SPIN_THREE_HALVES, AXIAL, vertices.spin_three_halves_baryon()),
    ):
        yield (kind, QUARK, diquark), vertex_tensor(amplitude)
        yield (kind, diquark, QUARK), vertex_tensor(vertices.antibaryon(amplitude))


def _axial_state() -> Real:
    """The state m = +1 along a unit vector s, as a form in (1, s): (1 - s s - i eps.s) / 2."""
    form = np.zeros((4, 4, 3, 3), dtype=complex)
    form[0, 0] = np.eye(3)
    form[0, 1:] = -1j * LEVI_CIVITA
    form[1:, 1:] = -np.einsum("ia,jb->ijab", np.eye(3), np.eye(3))
    return np.einsum("ijab,mba->ijm", form, basis(3)).real / 2


def _decay_amplitudes(channels: tuple[Channel, ...]) -> Iterator[tuple[str, Amplitude]]:
    fixed: tuple[Amplitude, ...] = (
        decays.vector_to_pseudoscalars,
        decays.vector_to_photon,
        decays.vector_to_vector,
        partial(decays.radiative, alpha=0.0),
        partial(decays.non_leptonic, alpha=0.0, phi=math.pi),
        partial(decays.three_halves, alpha=0.0, phi=0.0),
    )
    yield from zip(FIXED_AMPLITUDES, fixed, strict=True)
    for channel in channels:
        for sign in (1, -1):
            alpha, phi = sign * channel.alpha, sign * math.radians(channel.phi)
            if channel.is_radiative:
                yield channel.name, partial(decays.radiative, alpha=alpha)
            elif channel.parent % 10 == 4:
                yield channel.name, partial(decays.three_halves, alpha=alpha, phi=phi)
            else:
                yield channel.name, partial(decays.non_leptonic, alpha=alpha, phi=phi)
