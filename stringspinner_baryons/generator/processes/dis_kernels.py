"""The kernels that find the hard process of deep inelastic scattering, and give it its source.

The carriers of spin are the struck quark, and the remnant parton or else the nucleon. The quark's
transverse momentum is drawn here, since its spin depends on it. `dis_tilt` gives it to the event.
"""

from __future__ import annotations

import math
from typing import Any

import numba

from ...kernels.counted_random import uniform_at
from ...kernels.jit import inner
from ...kernels.lorentz import (
    ZERO,
    Four,
    Frame,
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
from ...kernels.process import ROW, fill_product_state, sign
from ...kernels.record.rows import Row, Rows, is_remnant
from ...kernels.spin.ends import fill_spin_axes
from ...kernels.structs import Floats
from ...model.codes import AXIAL, is_diquark, is_quark, line_of
from ...model.quark_state import SIVERS, draw_kt
from ...model.sources import flavour_in_proton, su6_joint, su6_spin
from .dis_azimuth import (
    RANDOM_NUMBERS,
    Collision,
    collision_of,
    draw_azimuth,
    fill_amplitudes,
    scatter,
    spin_weight,
)
from .dis_records import COUNT, Q2_NODES, X_NODES, Hard, Settings, Table


@inner
def in_axes(matrix: Floats, factor: float, v: Floats) -> Three:
    return (
        factor * (matrix[1, 1] * v[0] + matrix[1, 2] * v[1] + matrix[1, 3] * v[2]),
        factor * (matrix[2, 1] * v[0] + matrix[2, 2] * v[1] + matrix[2, 3] * v[2]),
        factor * (matrix[3, 1] * v[0] + matrix[3, 2] * v[1] + matrix[3, 3] * v[2]),
    )


@inner
def in_lab(matrix: Floats, x: float, y: float, z: float) -> Three:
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


@inner
def frame_towards(photon_frame: Frame, hadrons: Four, forward: Four) -> Frame:
    """The rest frame of `hadrons` with z along `forward`, by the least turn from the photon's."""
    return aligned(rest_frame(hadrons, forward), photon_frame)


@inner
def _quark_frame(struck: Four, partner: Four, string: Frame) -> Frame:
    """The rest frame of the two carriers, with the axes that are closest to those of `string`."""
    pair = pair_frame(struck, partner)
    if dot(pair[3], string[3]) > 0.0:  # a remnant quark can be faster than a struck sea quark
        pair = pair_frame(partner, struck)
    return aligned(pair, string)


@inner
def locate(rows: Rows, size: int, is_su6: bool, hard: Hard) -> bool:
    """Fill what the partons alone tell, and return whether a lepton has scattered off a quark.

    It serves for Pythia's record, and for a stored one, whose hadronic side may be tilted.
    """
    lepton_beam = 1 if abs(rows[1].id) < 100 else 2
    beam, nucleon = rows[lepton_beam], 3 - lepton_beam
    scattered = struck = final = remnant = 0
    remnants = ZERO
    for i in range(3, size):
        code, status = rows[i].id, rows[i].status
        if status == 23 and rows[rows[i].mother1].status == 21:  # and so from no resonance
            if is_quark(code):
                struck = i
            elif 11 <= abs(code) <= 16:
                scattered = final = i
        elif final and rows[i].mother1 == final and code == rows[final].id:
            final = i
        elif is_remnant(rows[i]) and rows[i].mother1 == nucleon:
            remnants = add(remnants, 1.0, load(rows[i].p))
            if is_diquark(code) or (is_quark(code) and not remnant):
                remnant = i
    if not scattered or not struck:
        return False
    # The incoming lepton, after any radiation, and quark are the two entries before the outgoing.
    incoming = quark = rows[scattered].mother1
    if rows[incoming].id == beam.id:
        quark += 1
    else:
        incoming += 1
    if not is_quark(rows[quark].id):
        return False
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
    hard.lepton_code, hard.nucleon = beam.id, nucleon
    hard.is_charged = rows[scattered].id != beam.id
    hard.flavour = flavour_in_proton(hard.quark, rows[nucleon].id)

    string = frame = facing(rest_frame(target, boson), before)
    hard.kt = hard.phi = hard.kt_limit = 0.0
    if remnant and hard.w > 0.0:
        string = frame_towards(frame, hadrons, add(hadrons, -1.0, remnants))
        kx, ky = dot(remnants, frame[1]), dot(remnants, frame[2])
        hard.kt, hard.phi = math.sqrt(kx**2 + ky**2), math.atan2(ky, kx)
        hard.kt_limit = max(dot(remnants, string[3]), 0.0)
    own = _quark_frame(load(rows[struck].p), load(rows[partner].p), string)
    fill_spin_axes(rows[struck], own, hard.from_lab[1])
    if hard.is_charged and abs(rows[struck].id) >= 4 and rows[struck].m > 0.0:
        paired = scattered if beam.id * hard.quark > 0 else incoming
        _tilt_helicity(rows[struck], load(rows[paired].p), hard.from_lab[1])
    fill_spin_axes(rows[nucleon], frame, hard.from_lab[0])
    hard.is_valence = is_su6 and _is_valence(rows, size, nucleon, quark, remnant)
    hard.is_axial = hard.is_valence and line_of(rows[remnant].id) == AXIAL
    if hard.is_axial:
        fill_spin_axes(rows[remnant], own, hard.diquark_from_lab)
    return True


@inner
def polarise(hard: Hard, target: Floats, fixed: Floats) -> None:
    """Take the target's polarisation and the quark's own from the lab to the photon's axes."""
    spin = in_axes(hard.from_lab[0], hard.target_sign, target)
    hard.target[0], hard.target[1], hard.target[2] = spin
    hard.has_fixed_spin = _is_set(fixed)
    spin = in_axes(hard.from_lab[0], hard.target_sign, fixed)
    hard.fixed[0], hard.fixed[1], hard.fixed[2] = spin


@inner
def _node(place: float, nodes: int) -> tuple[int, float]:
    """The node below a place, and how far it is to the next. Beyond the ends, the edge is used."""
    place = min(place, nodes - 1.0) if place > 0.0 else 0.0
    node = min(int(place), nodes - 2)
    return node, place - node


@inner
def _look_up(table: Table, hard: Hard) -> None:
    """Fill the default ratios, by linear interpolation. Those of heavy quarks are 0."""
    hard.ratios[:] = 0.0
    if abs(hard.flavour) > 3 or not 0.0 < hard.x < 1.0:
        return
    i, u = _node((math.log(hard.q2) - table.first_q2) / table.step_q2, Q2_NODES)
    j, v = _node((math.log(hard.x / (1.0 - hard.x)) - table.first_x) / table.step_x, X_NODES)
    values, row = table.ratios, hard.flavour + 3
    for n in range(COUNT):
        below = (1.0 - v) * values[row, i, j, n] + v * values[row, i, j + 1, n]
        above = (1.0 - v) * values[row, i + 1, j, n] + v * values[row, i + 1, j + 1, n]
        hard.ratios[n] = (1.0 - u) * below + u * above


def find(settings: Settings, rows_at: int, size: int, hard: Hard) -> int:
    rows: Any = numba.carray(pointer(rows_at), size, ROW)
    hard.helicity = settings.helicity * sign(settings.beam_flips, hard.event)
    hard.target_sign = sign(settings.target_flips, hard.event)
    if not locate(rows, size, settings.is_su6, hard):
        return 0
    hard.effective = share = settings.effective
    polarise(hard, settings.target, settings.fixed[hard.quark + 6])
    if settings.is_su6:
        hard.has_fixed_spin = True
        if hard.is_valence:
            nucleon = share * hard.target[0], share * hard.target[1], share * hard.target[2]
            hard.fixed[0], hard.fixed[1], hard.fixed[2] = su6_spin(hard.is_axial, nucleon)
    _look_up(settings.table, hard)
    hard.asks = settings.has_own and hard.x < 1.0
    return 0


@inner
def _correlate(hard: Hard, collision: Collision) -> None:
    """Fill the joint spin of a valence quark and its spin-1 diquark."""
    joint = hard.joint
    su6_joint(collision.rates, collision.nucleon, joint)
    for i in range(4):
        diquark = in_lab(hard.diquark_from_lab, joint[i, 1], joint[i, 2], joint[i, 3])
        joint[i, 1], joint[i, 2], joint[i, 3] = diquark
    for j in range(4):
        quark = in_lab(hard.from_lab[1], joint[1, j], joint[2, j], joint[3, j])
        joint[1, j], joint[2, j], joint[3, j] = quark


def finish(settings: Settings, hard: Hard) -> int:
    if not hard.carriers[0]:
        return 0
    for i in range(COUNT):
        if hard.has_fixed_spin and i != SIVERS:  # which alone says nothing of the quark's spin
            hard.ratios[i] = 0.0
    nucleon = settings.nucleon
    has_kt = nucleon.mean_kt2 > 0.0 and hard.kt_limit > 0.0
    if has_kt:
        uniform = uniform_at(settings.key, RANDOM_NUMBERS * hard.event)
        hard.kt = draw_kt(nucleon.mean_kt2, hard.kt_limit, uniform)
    fill_amplitudes(nucleon, hard)
    collision = collision_of(nucleon, hard, 1.0, 1.0)
    if has_kt:
        hard.phi = draw_azimuth(hard, collision, settings.key)
    hard.weight = spin_weight(hard, collision)
    _, (x, y, z), hard.is_clipped = scatter(hard, collision, math.cos(hard.phi), math.sin(hard.phi))
    if hard.is_axial:
        _correlate(hard, collision)
    else:
        factor, v = hard.target_sign * hard.has_remnant, settings.remnant
        remnant = factor * v[0], factor * v[1], factor * v[2]
        fill_product_state(in_lab(hard.from_lab[1], x, y, z), remnant, hard.joint)
    return 0
