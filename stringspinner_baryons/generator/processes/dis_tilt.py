"""Give the quark its transverse momentum, by a rotation of the whole hadronic side.

The rotation is made in that side's rest frame, once Pythia has finished the event. It gives the
nucleon's remnants the transverse momentum -k, and so all else k, whatever they had before. The
lepton's side and all invariant masses stay as they are.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...batch import Column
from ...kernels.jit import inner, quick_entry
from ...kernels.lorentz import (
    ZERO,
    Four,
    Frame,
    Three,
    add,
    dot,
    facing,
    pair_frame,
    rest_frame,
    spin_axes,
)
from ...kernels.record.rows import Columns
from ...kernels.record.trials import NOTE_HEAD, Trial, read_note, write_note
from ...kernels.spin.batches import Trials
from .dis_kernels import frame_towards
from .dis_records import Hard

Rotation = tuple[Frame, Frame]
"""It takes the first frame to the second."""
Axes = tuple[Three, Three, Three]

# Pythia's status codes of a parton on its way from the nucleon to the hard process.
_INCOMING = (21, 41, 42, 53, 61)


@inner
def _momentum(columns: Columns, at: int) -> Four:
    return columns.e[at], columns.px[at], columns.py[at], columns.pz[at]


@inner
def _vertex(columns: Columns, at: int) -> Four:
    return columns.vt[at], columns.vx[at], columns.vy[at], columns.vz[at]


@inner
def _rotated(rotation: Rotation, v: Four) -> Four:
    old, new = rotation
    moved = v
    for axis in range(1, 4):
        moved = add(moved, -dot(v, old[axis]), add(new[axis], -1.0, old[axis]))
    return moved


@inner
def _mark_hadronic(columns: Columns, start: int, size: int, hard: Hard, marks: Column) -> None:
    """Mark the struck quark, and all else that descends from it or from the nucleon."""
    struck = hard.carriers[0]
    marks[0], marks[1], marks[2] = False, hard.nucleon == 1, hard.nucleon == 2
    for i in range(3, size):
        mother = columns.mother1[start + i]
        for _ in range(size):  # a shower lists an incoming parton before its mother
            if mother < i:
                break
            mother = columns.mother1[start + mother]
        # Both outgoing particles of the hard process have the same mothers.
        is_outgoing = abs(columns.status[start + i]) == 23 and abs(i - struck) <= 1
        marks[i] = i == struck if is_outgoing else mother < i and marks[mother]


@inner
def _move_particles(
    columns: Columns, start: int, size: int, struck: int, marks: Column, rotation: Rotation
) -> None:
    incoming = columns.mother1[start + struck]
    if not marks[incoming]:
        incoming = columns.mother2[start + struck]
    boson = add(_momentum(columns, start + struck), -1.0, _momentum(columns, start + incoming))
    origin = _vertex(columns, start + struck)
    for at in range(start + 3, start + size):
        if not marks[at - start]:
            continue
        if abs(columns.status[at]) in _INCOMING:
            # With the boson, it makes up what is rotated. It ends up space-like, which Pythia
            # writes as a negative mass.
            p = add(_rotated(rotation, add(_momentum(columns, at), 1.0, boson)), -1.0, boson)
            columns.m[at] = math.copysign(math.sqrt(abs(dot(p, p))), dot(p, p))
        else:
            p = _rotated(rotation, _momentum(columns, at))
        columns.e[at], columns.px[at], columns.py[at], columns.pz[at] = p
        flight = add(_vertex(columns, at), -1.0, origin)
        if flight != ZERO:
            v = add(origin, 1.0, _rotated(rotation, flight))
            columns.vt[at], columns.vx[at], columns.vy[at], columns.vz[at] = v


@inner
def _carried(before: Axes, after: Axes, x: float, y: float, z: float) -> Three:
    """The vector that has in the axes `after` the components that (x, y, z) has in `before`."""
    new_x = new_y = new_z = 0.0
    for axis in range(3):
        old, new = before[axis], after[axis]
        component = old[0] * x + old[1] * y + old[2] * z
        new_x += component * new[0]
        new_y += component * new[1]
        new_z += component * new[2]
    return new_x, new_y, new_z


@inner
def _move_spins(columns: Columns, start: int, hard: Hard, rotation: Rotation) -> None:
    """Rotate the joint spin, while the columns still hold the carriers' old momenta."""
    old = pair_frame(
        _momentum(columns, start + hard.carriers[0]), _momentum(columns, start + hard.carriers[1])
    )
    new = (
        _rotated(rotation, old[0]),
        _rotated(rotation, old[1]),
        _rotated(rotation, old[2]),
        _rotated(rotation, old[3]),
    )
    c = hard.joint
    for side in range(2):
        at = start + hard.carriers[side]
        p, mass = _momentum(columns, at), columns.m[at]
        before, after = spin_axes(old, p, mass), spin_axes(new, _rotated(rotation, p), mass)
        for i in range(4):
            if side == 0:
                c[1, i], c[2, i], c[3, i] = _carried(before, after, c[1, i], c[2, i], c[3, i])
            else:
                c[i, 1], c[i, 2], c[i, 3] = _carried(before, after, c[i, 1], c[i, 2], c[i, 3])


@inner
def _move_anchors(
    trials: Sequence[Trial], begin: int, end: int, size: int, marks: Column, rotation: Rotation
) -> None:
    for index in range(begin, end - 1):
        head, tail = trials[index], trials[index + 1]
        if head.rank == NOTE_HEAD and head.parton < size and marks[head.parton]:
            lead, mark, anchor = read_note(head, tail)
            write_note(head, tail, head.parton, lead, mark, _rotated(rotation, anchor))


@quick_entry
def tilt_batch(
    columns: Columns, offsets: Column, hards: Sequence[Hard], log: Trials, marks: Column
) -> None:
    """Give each event the k of its record. `marks` is working space for one event."""
    for event in range(len(hards)):
        hard, start = hards[event], offsets[event]
        if not hard.kt_limit > 0.0:
            continue
        size = offsets[event + 1] - start
        _mark_hadronic(columns, start, size, hard, marks)
        # This is the nucleon and the boson, unless the lepton has taken some recoil.
        hadrons = remnants = ZERO
        for i in range(3, size):
            status = columns.status[start + i]
            if marks[i] and status > 0:
                hadrons = add(hadrons, 1.0, _momentum(columns, start + i))
            if abs(status) == 63 and columns.mother1[start + i] == hard.nucleon:
                remnants = add(remnants, 1.0, _momentum(columns, start + i))
        boson = add(hadrons, -1.0, _momentum(columns, start + hard.nucleon))
        photon = facing(rest_frame(hadrons, boson), _momentum(columns, start + 3 - hard.nucleon))

        old = frame_towards(photon, hadrons, add(hadrons, -1.0, remnants))
        sine = min(hard.kt / dot(remnants, old[3]), 1.0)
        forward = add(ZERO, math.sqrt(1.0 - sine**2), photon[3])
        forward = add(forward, sine * math.cos(hard.phi), photon[1])
        forward = add(forward, sine * math.sin(hard.phi), photon[2])
        rotation = old, frame_towards(photon, hadrons, forward)

        _move_spins(columns, start, hard, rotation)
        _move_particles(columns, start, size, hard.carriers[0], marks, rotation)
        _move_anchors(log.trials, log.offsets[event], log.offsets[event + 1], size, marks, rotation)
