"""Deep inelastic scattering as a process (see `hard`).

The carriers are the struck quark, and the remnant parton or else the nucleon.
"""

from __future__ import annotations

import math

import numba
import numpy as np

from ..kernels.jit import Record, inner
from ..kernels.lorentz import Three, add, aligned, dot, facing, load, pair_frame, rest_frame
from ..kernels.native import at_address, pointer
from ..kernels.process import BOSONS, FLIPS, HEADER, fill_product_state, sign
from ..kernels.record.rows import ROW
from ..kernels.spin.ends import fill_spin_axes
from .sources import default_transversity, flavour_in_proton, scattering, su6_helicity
from .species import is_diquark, is_quark

DISTRIBUTIONS = ("transversity", "helicity")
SETTINGS = np.dtype(
    [
        ("lepton_beam", "i8"),  # its index, 1 or 2
        ("lepton", "i8"),
        ("nucleon", "i8"),
        ("bosons", BOSONS),
        ("helicity", "f8"),
        ("beam_flips", FLIPS),
        ("target_flips", FLIPS),
        ("target", "f8", 3),
        ("remnant", "f8", 3),
        ("fixed", "f8", (13, 3)),  # a quark's own polarisation, by its code plus 6; or 0
        ("is_own", "i8", len(DISTRIBUTIONS)),  # whether Python gives this distribution
    ]
)
HARD = np.dtype(
    [
        *HEADER,
        ("has_remnant", "i8"),
        ("lepton", "i8"),  # index of the scattered lepton
        ("quark", "i8"),
        ("flavour", "i8"),  # its counterpart in a proton
        ("x", "f8"),
        ("q2", "f8"),
        ("y", "f8"),
        ("w", "f8"),
        ("helicity", "f8"),
        ("target_sign", "f8"),
        ("target", "f8", 3),  # its polarisation in the axes of `sources.scattering`
        ("from_lab", "f8", (2, 4, 4)),  # to those axes, for the nucleon and the struck quark
        # Asked of Python: x f1 of the flavour and of its antiparticle, and any own distributions.
        ("densities", "f8", 2),
        ("polarised", "f8", len(DISTRIBUTIONS)),
        ("is_clipped", "i8", len(DISTRIBUTIONS)),
    ]
)


@inner
def _in_axes(matrix: Record, factor: float, v: Record) -> Three:
    return (
        factor * (matrix[1, 1] * v[0] + matrix[1, 2] * v[1] + matrix[1, 3] * v[2]),
        factor * (matrix[2, 1] * v[0] + matrix[2, 2] * v[1] + matrix[2, 3] * v[2]),
        factor * (matrix[3, 1] * v[0] + matrix[3, 2] * v[1] + matrix[3, 3] * v[2]),
    )


@inner
def _is_set(v: Record) -> bool:
    return bool(v[0] != 0.0 or v[1] != 0.0 or v[2] != 0.0)


def find(settings_at: int, rows_at: int, size: int, hard_at: int) -> int:
    settings = at_address(settings_at, SETTINGS)
    hard = at_address(hard_at, HARD)
    rows = numba.carray(pointer(rows_at), size, ROW)
    hard.helicity = settings.helicity * sign(settings.beam_flips, hard.event)
    hard.target_sign = sign(settings.target_flips, hard.event)
    beam, nucleon = rows[settings.lepton_beam], 3 - settings.lepton_beam
    scattered = struck = final = remnant = 0
    for i in range(3, size):
        code, status = rows[i].id, rows[i].status
        if status == 23 and code == beam.id:
            scattered = final = i
        elif status == 23 and is_quark(code):
            struck = i
        elif final and code == beam.id and rows[i].mother1 == final:
            final = i
        elif status == 63 and (is_diquark(code) or (is_quark(code) and not remnant)):
            remnant = i
    if not scattered or not struck:
        return 0
    # The incoming lepton, after any radiation, is one of the two entries before the outgoing.
    incoming = rows[scattered].mother1
    if rows[incoming].id != beam.id:
        incoming += 1
    target, before = load(rows[nucleon].p), load(rows[incoming].p)
    boson = add(before, -1.0, load(rows[scattered].p))
    hadrons = add(target, 1.0, boson)
    hard.q2 = -dot(boson, boson)
    hard.x = hard.q2 / (2.0 * dot(target, boson))
    hard.y = dot(target, boson) / dot(target, before)
    hard.w = math.sqrt(max(dot(hadrons, hadrons), 0.0))
    partner = remnant if remnant else nucleon
    hard.carriers[0], hard.carriers[1] = struck, partner
    hard.has_remnant, hard.lepton, hard.quark = remnant > 0, final, rows[struck].id
    hard.flavour = flavour_in_proton(hard.quark, settings.nucleon)

    frame = facing(rest_frame(target, boson), before)
    fill_spin_axes(rows[nucleon], frame, hard.from_lab[0])
    own = aligned(pair_frame(load(rows[struck].p), load(rows[partner].p)), frame)
    fill_spin_axes(rows[struck], own, hard.from_lab[1])
    spin = _in_axes(hard.from_lab[0], hard.target_sign, settings.target)
    hard.target[0], hard.target[1], hard.target[2] = spin
    is_fixed = _is_set(settings.fixed[hard.quark + 6])
    hard.asks = _is_set(settings.target) and hard.x < 1.0 and not is_fixed
    return 0


@inner
def _from_target(settings: Record, hard: Record) -> Three:
    """The quark's polarisation before it is struck: the target's times (h1, h1, g1) / f1."""
    if not settings.is_own[0]:
        hard.polarised[0] = default_transversity(hard.flavour, hard.x)
    if not settings.is_own[1]:
        valence = max(hard.densities[0] - hard.densities[1], 0.0)
        hard.polarised[1] = su6_helicity(hard.flavour, valence)
    f1 = max(hard.densities[0], 1e-300)
    for i in range(2):
        hard.is_clipped[i] = abs(hard.polarised[i]) > f1
    across = min(max(hard.polarised[0], -f1), f1) / f1
    along = min(max(hard.polarised[1], -f1), f1) / f1
    return across * hard.target[0], across * hard.target[1], along * hard.target[2]


def finish(settings_at: int, hard_at: int) -> int:
    settings = at_address(settings_at, SETTINGS)
    hard = at_address(hard_at, HARD)
    if not hard.carriers[0]:
        return 0
    before = _in_axes(hard.from_lab[0], hard.target_sign, settings.fixed[hard.quark + 6])
    if hard.asks:
        before = _from_target(settings, hard)
    (x, y, z), hard.weight = scattering(
        settings.bosons, settings.lepton, hard.quark, hard.q2, hard.y, hard.helicity, before
    )
    axes, factor, v = hard.from_lab[1], hard.target_sign * hard.has_remnant, settings.remnant
    struck = (
        axes[1, 1] * x + axes[2, 1] * y + axes[3, 1] * z,
        axes[1, 2] * x + axes[2, 2] * y + axes[3, 2] * z,
        axes[1, 3] * x + axes[2, 3] * y + axes[3, 3] * z,
    )
    fill_product_state(struck, (factor * v[0], factor * v[1], factor * v[2]), hard.joint)
    return 0
