"""The kernels of deep inelastic scattering.

The carriers of spin are the struck quark, and the remnant parton or else the nucleon.
"""

from __future__ import annotations

import math
from typing import Annotated, Any

import numba

from ...kernels.jit import inner
from ...kernels.lorentz import (
    Four,
    Three,
    add,
    aligned,
    at_rest,
    dot,
    facing,
    load,
    pair_frame,
    rest_frame,
)
from ...kernels.native import pointer
from ...kernels.process import ROW, Flips, HardBase, fill_product_state, sign
from ...kernels.record.rows import Row, Rows
from ...kernels.spin.ends import fill_spin_axes
from ...kernels.structs import Floats, Integers, Struct, Vector3
from ...model.codes import AXIAL, is_diquark, is_quark, line_of
from ...model.sources import (
    Electroweak,
    Rates,
    after_exchange,
    default_transversity,
    exchange,
    flavour_in_proton,
    su6_helicity,
    su6_joint,
    su6_spin,
)

DISTRIBUTIONS = ("transversity", "helicity")


class Settings(Struct):
    lepton_beam: int  # its index, 1 or 2
    lepton: int
    nucleon: int
    bosons: Electroweak
    helicity: float
    beam_flips: Flips
    target_flips: Flips
    target: Vector3
    effective: float  # the nucleon's share of the target's polarisation
    remnant: Vector3
    is_su6: bool
    fixed: Annotated[Floats, (13, 3)]  # a quark's own polarisation, by its code plus 6; or 0
    is_own: Annotated[Integers, len(DISTRIBUTIONS)]  # whether Python gives this distribution


class Hard(HardBase):
    has_remnant: bool
    lepton: int  # index of the scattered lepton
    is_charged: bool  # whether a W was exchanged
    is_valence: bool  # whether the quark and its diquark take the nucleon's SU(6) state
    is_axial: bool  # and that diquark has spin 1
    quark: int  # before it is struck
    flavour: int  # its counterpart in a proton
    x: float
    q2: float
    y: float
    w: float
    helicity: float
    target_sign: float
    target: Vector3  # its polarisation in the axes of `sources.after_exchange`
    # To those axes, for the nucleon, or its diquark if `is_axial`, and for the struck quark.
    from_lab: Annotated[Floats, (2, 4, 4)]
    # Asked of Python: x f1 of the flavour and of its antiparticle, and any own distributions.
    densities: Annotated[Floats, 2]
    polarised: Annotated[Floats, len(DISTRIBUTIONS)]
    is_clipped: Annotated[Integers, len(DISTRIBUTIONS)]


@inner
def _in_axes(matrix: Floats, factor: float, v: Floats) -> Three:
    return (
        factor * (matrix[1, 1] * v[0] + matrix[1, 2] * v[1] + matrix[1, 3] * v[2]),
        factor * (matrix[2, 1] * v[0] + matrix[2, 2] * v[1] + matrix[2, 3] * v[2]),
        factor * (matrix[3, 1] * v[0] + matrix[3, 2] * v[1] + matrix[3, 3] * v[2]),
    )


@inner
def _in_lab(matrix: Floats, x: float, y: float, z: float) -> Three:
    return (
        matrix[1, 1] * x + matrix[2, 1] * y + matrix[3, 1] * z,
        matrix[1, 2] * x + matrix[2, 2] * y + matrix[3, 2] * z,
        matrix[1, 3] * x + matrix[2, 3] * y + matrix[3, 3] * z,
    )


@inner
def _is_set(v: Floats) -> bool:
    return bool(v[0] != 0.0 or v[1] != 0.0 or v[2] != 0.0)


@inner
def _is_valence(rows: Rows, size: int, nucleon: int, quark: int, remnant: int) -> bool:
    """Whether the diquark is all that is left, and the quark has only radiated gluons since."""
    for i in range(3, size):
        if rows[i].status == 63 and rows[i].mother1 == nucleon and i != remnant:
            return False
    code = rows[quark].id
    for _ in range(size):
        quark = rows[quark].mother1
        if not 0 < quark < size or rows[quark].id != code:
            break
    return quark == nucleon and is_diquark(rows[remnant].id)


@inner
def _tilt_helicity(quark: Row, lepton: Four, from_lab: Floats) -> None:
    """Put in the place of z the direction of a massive quark's spin, had it the helicity +1.

    A left-handed current gives (p - m s).k, where k is the lepton that the quark's momentum p is
    paired with. So in its rest frame the quark is polarised along that lepton's velocity.
    """
    p = load(quark.p)
    k, factor = at_rest(lepton, p, quark.m), -quark.m / dot(lepton, p)
    from_lab[3, 1], from_lab[3, 2], from_lab[3, 3] = factor * k[0], factor * k[1], factor * k[2]


def find(settings: Settings, rows_at: int, size: int, hard: Hard) -> int:
    rows: Any = numba.carray(pointer(rows_at), size, ROW)
    hard.helicity = settings.helicity * sign(settings.beam_flips, hard.event)
    hard.target_sign = sign(settings.target_flips, hard.event)
    beam, nucleon = rows[settings.lepton_beam], 3 - settings.lepton_beam
    scattered = struck = final = remnant = 0
    for i in range(3, size):
        code, status = rows[i].id, rows[i].status
        if status == 23 and rows[rows[i].mother1].status == 21:  # and so from no resonance
            if is_quark(code):
                struck = i
            elif 11 <= abs(code) <= 16:
                scattered = final = i
        elif final and rows[i].mother1 == final and code == rows[final].id:
            final = i
        elif status == 63 and (is_diquark(code) or (is_quark(code) and not remnant)):
            remnant = i
    if not scattered or not struck:
        return 0
    # The incoming lepton, after any radiation, and quark are the two entries before the outgoing.
    incoming = quark = rows[scattered].mother1
    if rows[incoming].id == beam.id:
        quark += 1
    else:
        incoming += 1
    if not is_quark(rows[quark].id):
        return 0
    target, before = load(rows[nucleon].p), load(rows[incoming].p)
    boson = add(before, -1.0, load(rows[scattered].p))
    hadrons = add(target, 1.0, boson)
    hard.q2 = -dot(boson, boson)
    hard.x = hard.q2 / (2.0 * dot(target, boson))
    hard.y = dot(target, boson) / dot(target, before)
    hard.w = math.sqrt(max(dot(hadrons, hadrons), 0.0))
    partner = remnant if remnant else nucleon
    hard.carriers[0], hard.carriers[1] = struck, partner
    hard.has_remnant, hard.lepton, hard.quark = remnant > 0, final, rows[quark].id
    hard.is_charged = rows[scattered].id != beam.id
    hard.flavour = flavour_in_proton(hard.quark, settings.nucleon)

    frame = facing(rest_frame(target, boson), before)
    fill_spin_axes(rows[nucleon], frame, hard.from_lab[0])
    own = aligned(pair_frame(load(rows[struck].p), load(rows[partner].p)), frame)
    fill_spin_axes(rows[struck], own, hard.from_lab[1])
    spin = _in_axes(hard.from_lab[0], hard.target_sign, settings.target)
    hard.target[0], hard.target[1], hard.target[2] = spin
    if hard.is_charged and abs(rows[struck].id) >= 4 and rows[struck].m > 0.0:
        paired = scattered if beam.id * hard.quark > 0 else incoming
        _tilt_helicity(rows[struck], load(rows[paired].p), hard.from_lab[1])
    if settings.is_su6:
        hard.is_valence = _is_valence(rows, size, nucleon, quark, remnant)
        hard.is_axial = hard.is_valence and line_of(rows[remnant].id) == AXIAL
        if hard.is_axial:
            fill_spin_axes(rows[remnant], own, hard.from_lab[0])
    else:
        is_fixed = _is_set(settings.fixed[hard.quark + 6])
        hard.asks = _is_set(settings.target) and hard.x < 1.0 and not is_fixed
    return 0


@inner
def _nucleon_spin(settings: Settings, hard: Hard) -> Three:
    share = settings.effective
    return share * hard.target[0], share * hard.target[1], share * hard.target[2]


@inner
def _from_target(settings: Settings, hard: Hard) -> Three:
    """The quark's polarisation before it is struck: the nucleon's times (h1, h1, g1) / f1."""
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
    x, y, z = _nucleon_spin(settings, hard)
    return across * x, across * y, along * z


@inner
def _correlate(settings: Settings, hard: Hard, rates: Rates) -> None:
    """Fill the joint spin of a valence quark and its spin-1 diquark."""
    joint = hard.joint
    su6_joint(rates, _nucleon_spin(settings, hard), joint)
    for i in range(4):
        diquark = _in_lab(hard.from_lab[0], joint[i, 1], joint[i, 2], joint[i, 3])
        joint[i, 1], joint[i, 2], joint[i, 3] = diquark
    for j in range(4):
        quark = _in_lab(hard.from_lab[1], joint[1, j], joint[2, j], joint[3, j])
        joint[1, j], joint[2, j], joint[3, j] = quark


def finish(settings: Settings, hard: Hard) -> int:
    if not hard.carriers[0]:
        return 0
    before = _in_axes(hard.from_lab[0], hard.target_sign, settings.fixed[hard.quark + 6])
    if hard.asks:
        before = _from_target(settings, hard)
    elif hard.is_valence:
        before = su6_spin(hard.is_axial, _nucleon_spin(settings, hard))
    lepton, helicity = settings.lepton, hard.helicity
    rates = exchange(
        settings.bosons, lepton, hard.quark, hard.q2, hard.y, helicity, hard.is_charged
    )
    (x, y, z), hard.weight = after_exchange(rates, before)
    if hard.is_axial:
        _correlate(settings, hard, rates)
    else:
        factor, v = hard.target_sign * hard.has_remnant, settings.remnant
        remnant = factor * v[0], factor * v[1], factor * v[2]
        fill_product_state(_in_lab(hard.from_lab[1], x, y, z), remnant, hard.joint)
    return 0
