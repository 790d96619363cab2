"""From the joint spin of the partons that carry the source to the matrix that closes a chain.

A joint spin matrix C has C[0, 0] = 1, the two polarisations in C[1:, 0] and C[0, 1:], and the
correlations in C[1:, 1:]. It is met in three sets of axes:

- the lab's, each spin in the rest frame that a pure boost reaches; an event stores these;
- the source's, in its rest frame with z towards the chain's first end;
- the chain's, those of the string at the hadron that holds each end.
"""

from __future__ import annotations

from typing import Annotated

from ..jit import inner
from ..lorentz import (
    Four,
    Frame,
    add,
    aligned,
    dot,
    hadron_frame,
    load,
    load_frame,
    rest_frame,
    spin_axes,
    store_frame,
)
from ..record.rows import Row, Rows
from ..structs import Floats, Integers, Matrix4, Struct
from ..tensors import Tensors
from .spin_sources import Sources, carrier_of, fill_joint, other_carrier, source_momentum

# Index 0 is the first end of a chain, which is the triplet unless the string is reversed.


class Ends(Struct):
    sources: Sources
    row: Annotated[Integers, 2]  # the chain's end partons
    carrier: Annotated[Integers, 2]  # the parton whose spin each has, or 0
    source_frame: Annotated[Floats, (2, 4, 4)]
    from_lab: Annotated[Floats, (2, 4, 4)]
    source_joint: Matrix4
    transport: Annotated[Floats, (2, 4, 4)]
    chain_joint: Matrix4
    moved: Annotated[Floats, (2, 4, 4)]  # working space
    turned: Matrix4


NOTHING_SEEN: Four = (1.0, 0.0, 0.0, 0.0)
_LIGHTEST_HEAVY_QUARK = 1.0  # GeV; Les Houches files can have massless c and b quarks


@inner
def _clear(out: Floats) -> None:
    for i in range(4):
        for j in range(4):
            out[i, j] = 0.0
    out[0, 0] = 1.0


@inner
def fill_spin_axes(row: Row, frame: Frame, out: Floats) -> None:
    """Fill the matrix that takes a parton's (1, S) from lab axes to those of a collinear frame."""
    _clear(out)
    axes = spin_axes(frame, load(row.p), row.m)
    for i in range(3):
        out[i + 1, 1], out[i + 1, 2], out[i + 1, 3] = axes[i]


@inner
def fill_rotation(old: Frame, new: Frame, out: Floats) -> None:
    """Fill the 4 x 4 matrix that takes (1, S) between two sets of axes in one rest frame."""
    _clear(out)
    for i in range(1, 4):
        for j in range(1, 4):
            out[i, j] = -dot(new[i], old[j])


@inner
def is_heavy_end(tensors: Tensors, end: Row) -> bool:
    """Return whether this string end passes its spin on as a vector."""
    return bool(tensors.version >= 2 and 4 <= abs(end.id) <= 6 and end.m > _LIGHTEST_HEAVY_QUARK)


@inner
def fill_transport(
    tensors: Tensors, end: Row, side: int, source: Frame, chain: Frame, out: Floats
) -> None:
    """Fill the 4 x 4 matrix that takes a string end's (1, S) from the source's axes to the chain's.

    Radiation keeps the helicity in the source's frame. A light parton has no rest frame that means
    anything: its helicity becomes the spin along the string, and its transverse spin is
    parallel-transported. A heavy quark's spin is a vector in its rest frame, which is nearly the
    hadron's, and the string's direction there does not matter.
    """
    if not is_heavy_end(tensors, end):
        fill_rotation(source, aligned(source, chain), out)
        return
    p = load(end.p)
    forward = add(source[0], -1.0, p) if side else p
    flight = aligned(rest_frame(source[0], forward), source)
    fill_rotation(hadron_frame(flight, p), hadron_frame(chain, p), out)


@inner
def change_axes(left: Floats, joint: Floats, right: Floats, out: Floats) -> None:
    """Set out = left joint right^T, for 4 x 4 matrices."""
    for i in range(4):
        out[i, :4] = 0.0
        for b in range(4):
            partial = 0.0
            for a in range(4):
                partial += left[i, a] * joint[a, b]
            for j in range(4):
                out[i, j] += partial * right[j, b]


@inner
def find_carriers(ends: Ends, rows: Rows, plus: int, minus: int) -> None:
    """Note the chain's two end partons, and the carrier whose spin each of them has."""
    ends.row[0], ends.row[1] = plus, minus
    for side in range(2):
        ends.carrier[side] = carrier_of(ends.sources, rows, ends.row[side])


@inner
def _fill_lab_joint(ends: Ends, rows: Rows, seen: Four) -> None:
    """Put the joint spin of the two ends, in lab axes, into `turned`."""
    sources, first, last = ends.sources, ends.carrier[0], ends.carrier[1]
    if first and last and other_carrier(sources, rows, first) == last:
        fill_joint(sources, rows, first, ends.turned)
        return
    for side in range(2):  # each on its own, in column 0 of the working space
        own = ends.moved[side]
        fill_joint(sources, rows, ends.carrier[side], own)
        for i in range(4):
            own[i, 0] = own[i, 0] * seen[0] + own[i, 1] * seen[1] + own[i, 2] * seen[2]
            own[i, 0] += own[i, 3] * seen[3]
    norm = ends.moved[0, 0, 0] * ends.moved[1, 0, 0]
    for i in range(4):
        for j in range(4):
            ends.turned[i, j] = ends.moved[0, i, 0] * ends.moved[1, j, 0] / norm


@inner
def attach(ends: Ends, rows: Rows, seen: Four) -> bool:
    """Fill `source_joint`, once the carriers are found, and return whether it has any spin.

    If the chain has one carrier, `seen` is the acceptance for that carrier's partner, in lab axes.
    """
    if not (ends.carrier[0] or ends.carrier[1]):
        _clear(ends.source_joint)
        return False
    for side in range(2):
        _clear(ends.from_lab[side])
        carrier = ends.carrier[side]
        if carrier:
            source, own = source_momentum(ends.sources, rows, carrier), load(rows[carrier].p)
            frame = rest_frame(source, add(source, -1.0, own) if side else own)
            store_frame(ends.source_frame[side], frame)
            fill_spin_axes(rows[carrier], frame, ends.from_lab[side])
    _fill_lab_joint(ends, rows, seen)
    change_axes(ends.from_lab[0], ends.turned, ends.from_lab[1], ends.source_joint)
    total = 0.0
    for i in range(4):
        for j in range(4):
            total += abs(ends.source_joint[i, j])
    return total > 1.0 + 1e-12


@inner
def swap_source(ends: Ends, rows: Rows, joint: Floats) -> None:
    """Exchange `joint` with the process's joint spin, and fill `chain_joint` for the same axes."""
    own = ends.sources.lab_joint
    for i in range(4):
        for j in range(4):
            own[i, j], joint[i, j] = joint[i, j], own[i, j]
    _fill_lab_joint(ends, rows, NOTHING_SEEN)
    change_axes(ends.from_lab[0], ends.turned, ends.from_lab[1], ends.source_joint)
    change_axes(ends.transport[0], ends.source_joint, ends.transport[1], ends.chain_joint)


@inner
def carry_to_chain(tensors: Tensors, ends: Ends, rows: Rows, near: Frame, far: Frame) -> None:
    """Fill `transport` and `chain_joint`, given the chain's frames at its two ends."""
    for side, frame in ((0, near), (1, far)):
        _clear(ends.transport[side])
        if ends.carrier[side]:
            end, source = rows[ends.row[side]], load_frame(ends.source_frame[side])
            fill_transport(tensors, end, side, source, frame, ends.transport[side])
    change_axes(ends.transport[0], ends.source_joint, ends.transport[1], ends.chain_joint)
