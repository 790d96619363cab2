"""An event's sources: which partons carry spin, and their joint spin in the lab's axes.

The process gives one pair. `record.carriers` finds any further ones, which are independent of it.
"""

from __future__ import annotations

from typing import Annotated

from ...model.bosons import pair_correlation
from ...model.codes import is_diquark, is_quark
from ..jit import inner
from ..lorentz import Four, add, load, rest_frame, spin_axes
from ..record.carriers import is_outgoing_quark, parent_momentum, partner_of
from ..record.rows import Rows
from ..structs import Floats, Integers, Matrix4, Struct


class Sources(Struct):
    carriers: Annotated[Integers, 2]  # the process's two partons with spin, or 0
    lab_joint: Matrix4
    size: int  # of the record, if its rows have their `helicity`; else 0


@inner
def is_of_process(sources: Sources, i: int) -> bool:
    return i > 0 and i in (sources.carriers[0], sources.carriers[1])


@inner
def is_carrier(sources: Sources, rows: Rows, i: int) -> bool:
    if is_of_process(sources, i):
        return True
    if i >= sources.size or not is_outgoing_quark(rows[i]):
        return False
    return bool(rows[i].helicity != 0.0 or partner_of(rows, sources.size, i))


@inner
def carrier_of(sources: Sources, rows: Rows, end: int) -> int:
    """The carrier that a string end is, or that radiation and recoil have made it from; else 0."""
    code = rows[end].id
    if not (sources.size or sources.carriers[0]) or not (is_quark(code) or is_diquark(code)):
        return 0
    while not is_carrier(sources, rows, end):
        mother = rows[end].mother1
        if not 0 < mother < end or rows[mother].id != code:
            return 0
        end = mother
    return end


@inner
def other_carrier(sources: Sources, rows: Rows, carrier: int) -> int:
    """Return the second carrier of the same source; 0 if it has only one."""
    if is_of_process(sources, carrier):
        return int(sources.carriers[0] + sources.carriers[1] - carrier)
    return partner_of(rows, sources.size, carrier)


@inner
def source_momentum(sources: Sources, rows: Rows, carrier: int) -> Four:
    """Return the momentum in whose rest frame a carrier keeps its helicity."""
    other = other_carrier(sources, rows, carrier)
    if not other:
        return parent_momentum(rows, carrier)
    return add(load(rows[carrier].p), 1.0, load(rows[other].p))


@inner
def fill_joint(sources: Sources, rows: Rows, carrier: int, out: Floats) -> None:
    """Fill the joint spin of a carrier's source, with that carrier first. 0 has no spin."""
    if is_of_process(sources, carrier):
        joint, is_first = sources.lab_joint, carrier == sources.carriers[0]
        for i in range(4):
            for j in range(4):
                out[i, j] = joint[i, j] if is_first else joint[j, i]
    else:
        out[:4, :4] = 0.0
        if carrier:
            _fill_decay_joint(sources, rows, carrier, out)
    out[0, 0] = 1.0


@inner
def _fill_decay_joint(sources: Sources, rows: Rows, carrier: int, out: Floats) -> None:
    one, other = rows[carrier], other_carrier(sources, rows, carrier)
    frame = rest_frame(source_momentum(sources, rows, carrier), load(one.p))
    a = spin_axes(frame, load(one.p), one.m)
    for i in range(3):
        out[i + 1, 0] = one.helicity * a[2][i]
    if not other:
        return
    b = spin_axes(frame, load(rows[other].p), rows[other].m)
    across, along = pair_correlation(rows[one.mother1].id)
    for i in range(3):
        out[0, i + 1] = -rows[other].helicity * b[2][i]
        for j in range(3):
            transverse = a[0][i] * b[0][j] + a[1][i] * b[1][j]
            out[i + 1, j + 1] = across * transverse + along * a[2][i] * b[2][j]
