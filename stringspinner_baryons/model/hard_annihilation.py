"""l+ l- -> gamma*/Z -> q qbar as a process (see `hard`). The carriers are quark and antiquark."""

from __future__ import annotations

import numba
import numpy as np

from ..kernels.lorentz import add, dot, facing, load, pair_frame, scale, unit
from ..kernels.native import at_address, pointer
from ..kernels.process import BOSONS, FLIPS, HEADER, sign
from ..kernels.record.rows import ROW
from ..kernels.spin.ends import change_axes, fill_spin_axes
from .sources import annihilation
from .species import is_quark

SETTINGS = np.dtype(
    [
        ("electron", "i8"),  # the index, 1 or 2, of the negative lepton
        ("bosons", BOSONS),
        ("helicity", "f8"),
        ("flips", FLIPS),
        ("has_own_joint", "i8"),
    ]
)
HARD = np.dtype(
    [
        *HEADER,
        ("quark", "i8"),
        ("mass", "f8"),
        ("s", "f8"),
        ("cos_theta", "f8"),
        ("helicity", "f8"),
        ("to_lab", "f8", (2, 4, 4)),  # for each carrier, from the axes of `sources.annihilation`
        ("model_joint", "f8", (4, 4)),
        ("own_joint", "f8", (4, 4)),  # the user's, asked of Python
    ]
)


def find(settings_at: int, rows_at: int, size: int, hard_at: int) -> int:
    settings = at_address(settings_at, SETTINGS)
    hard = at_address(hard_at, HARD)
    rows = numba.carray(pointer(rows_at), size, ROW)
    hard.helicity = settings.helicity * sign(settings.flips, hard.event)
    for i in range(3, size - 1):
        if rows[i].status != 23 or not is_quark(rows[i].id) or rows[i + 1].id != -rows[i].id:
            continue
        quark, antiquark = (i, i + 1) if rows[i].id > 0 else (i + 1, i)
        frame = pair_frame(load(rows[quark].p), load(rows[antiquark].p))
        # If the beams have radiated they are not back to back here: take their bisector.
        one, other = load(rows[settings.electron].p), load(rows[3 - settings.electron].p)
        beam = unit(add(scale(1 / dot(one, frame[0]), one), -1 / dot(other, frame[0]), other))
        frame = facing(frame, beam)
        hard.carriers[0], hard.carriers[1] = quark, antiquark
        hard.quark, hard.mass = rows[quark].id, rows[quark].m
        hard.s = dot(add(load(rows[quark].p), 1.0, load(rows[antiquark].p)), frame[0]) ** 2
        hard.cos_theta = -dot(beam, frame[3])
        hard.asks = settings.has_own_joint
        for side in range(2):
            fill_spin_axes(rows[hard.carriers[side]], frame, hard.joint)
            for a in range(4):
                for b in range(4):
                    hard.to_lab[side, a, b] = hard.joint[b, a]
        break
    return 0


def finish(settings_at: int, hard_at: int) -> int:
    settings = at_address(settings_at, SETTINGS)
    hard = at_address(hard_at, HARD)
    if hard.carriers[0]:
        kinematics = hard.quark, hard.mass, hard.s, hard.cos_theta
        weight = annihilation(settings.bosons, *kinematics, hard.helicity, hard.model_joint)
        hard.weight = weight if hard.helicity else 1.0
        joint = hard.own_joint if hard.asks else hard.model_joint
        change_axes(hard.to_lab[0], joint, hard.to_lab[1], hard.joint)
    return 0
