"""Where the hard process stands in an event record, and the axes that its source refers to.

Each function fills, per event, the record indices of the two carriers of the source's spin, and
4 x 4 matrices that take (1, S) from lab axes to the axes of `sources`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..batch import Batch, Column
from .jit import Record, entry, inner
from .lorentz import (
    Four,
    Frame,
    add,
    aligned,
    dot,
    facing,
    pair_frame,
    rest_frame,
    scale,
    spin_axes,
    unit,
)
from .species import is_diquark, is_quark


class _Record(NamedTuple):
    offsets: Column
    id: Column
    status: Column
    mother1: Column
    e: Column
    px: Column
    py: Column
    pz: Column
    m: Column


ANNIHILATION = np.dtype(
    [
        ("carriers", "i4", 2),  # quark and antiquark; 0 if the event has no such pair
        ("quark", "i8"),
        ("mass", "f8"),
        ("s", "f8"),
        ("cos_theta", "f8"),
        ("axes", "f8", (2, 4, 4)),
    ]
)
SCATTERING = np.dtype(
    [
        ("carriers", "i4", 2),  # the struck quark, and the remnant parton or else the nucleon
        ("has_remnant", "i8"),
        ("lepton", "i8"),  # index of the scattered lepton
        ("quark", "i8"),
        ("x", "f8"),
        ("q2", "f8"),
        ("y", "f8"),
        ("w", "f8"),
        ("axes", "f8", (2, 4, 4)),  # of the nucleon and of the struck quark
    ]
)


def find_annihilation(batch: Batch, electron: int) -> Record:
    """An array of type ANNIHILATION. `electron` is the index, 1 or 2, of the negative lepton."""
    found = np.zeros(len(batch), ANNIHILATION)
    _annihilation(_record(batch), electron, found)
    return found


def find_scattering(batch: Batch, lepton: int) -> Record:
    """An array of type SCATTERING. `lepton` is the index, 1 or 2, of the lepton beam."""
    found = np.zeros(len(batch), SCATTERING)
    _scattering(_record(batch), lepton, found)
    return found


def _record(batch: Batch) -> _Record:
    return _Record(batch.offsets, *(batch.particles[name] for name in _Record._fields[1:]))


@inner
def _p(record: _Record, i: int) -> Four:
    return record.e[i], record.px[i], record.py[i], record.pz[i]


@inner
def _fill_axes(record: _Record, i: int, frame: Frame, out: Record) -> None:
    axes = spin_axes(frame, _p(record, i), record.m[i])
    out[0, 0] = 1.0
    for axis in range(3):
        out[axis + 1, 1], out[axis + 1, 2], out[axis + 1, 3] = axes[axis]


@entry
def _annihilation(record: _Record, electron: int, found: Record) -> None:
    for event in range(len(found)):
        start, hard = record.offsets[event], found[event]
        hard.quark, hard.s = 1, 1.0
        for i in range(start + 3, record.offsets[event + 1] - 1):
            is_pair = is_quark(record.id[i]) and record.id[i + 1] == -record.id[i]
            if not is_pair or abs(record.status[i]) != 23:
                continue
            quark, antiquark = (i, i + 1) if record.id[i] > 0 else (i + 1, i)
            frame = pair_frame(_p(record, quark), _p(record, antiquark))
            # If the beams have radiated they are not back to back here: take their bisector.
            one, other = _p(record, start + electron), _p(record, start + 3 - electron)
            beam = unit(add(scale(1 / dot(one, frame[0]), one), -1 / dot(other, frame[0]), other))
            frame = facing(frame, beam)
            hard.carriers[0], hard.carriers[1] = quark - start, antiquark - start
            hard.quark, hard.mass = record.id[quark], record.m[quark]
            hard.s = dot(add(_p(record, quark), 1.0, _p(record, antiquark)), frame[0]) ** 2
            hard.cos_theta = -dot(beam, frame[3])
            _fill_axes(record, quark, frame, hard.axes[0])
            _fill_axes(record, antiquark, frame, hard.axes[1])
            break


@entry
def _scattering(record: _Record, lepton: int, found: Record) -> None:
    for event in range(len(found)):
        start, hard = record.offsets[event], found[event]
        beam, nucleon = start + lepton, start + 3 - lepton
        scattered = struck = final = remnant = 0
        for i in range(start + 3, record.offsets[event + 1]):
            code, status = record.id[i], abs(record.status[i])
            if status == 23 and code == record.id[beam]:
                scattered = final = i
            elif status == 23 and is_quark(code):
                struck = i
            elif final and code == record.id[beam] and start + record.mother1[i] == final:
                final = i
            elif status == 63 and (is_diquark(code) or (is_quark(code) and not remnant)):
                remnant = i
        hard.quark = 1
        if not scattered or not struck:
            continue
        # The incoming lepton, after any radiation, is one of the two entries before the outgoing.
        incoming = start + record.mother1[scattered]
        if record.id[incoming] != record.id[beam]:
            incoming += 1
        target, before = _p(record, nucleon), _p(record, incoming)
        boson = add(before, -1.0, _p(record, scattered))
        hadrons = add(target, 1.0, boson)
        hard.q2 = -dot(boson, boson)
        hard.x = hard.q2 / (2.0 * dot(target, boson))
        hard.y = dot(target, boson) / dot(target, before)
        hard.w = math.sqrt(max(dot(hadrons, hadrons), 0.0))
        partner = remnant if remnant else nucleon
        hard.carriers[0], hard.carriers[1] = struck - start, partner - start
        hard.has_remnant, hard.lepton, hard.quark = remnant > 0, final - start, record.id[struck]

        frame = facing(rest_frame(target, boson), before)
        _fill_axes(record, nucleon, frame, hard.axes[0])
        own = aligned(pair_frame(_p(record, struck), _p(record, partner)), frame)
        _fill_axes(record, struck, own, hard.axes[1])
