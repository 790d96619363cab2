"""One event as the kernels hold it, and how particles move together with their descendants."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...batch import Batch, Column
from ..jit import Record, inner
from ..lorentz import ZERO, Four, add, carry, load, store

ROW = np.dtype(
    [
        ("id", "i8"),
        ("status", "i8"),  # without its sign
        ("is_final", "i8"),
        ("mother1", "i8"),
        ("mother2", "i8"),
        ("daughter1", "i8"),
        ("daughter2", "i8"),
        ("p", "f8", 4),
        ("m", "f8"),
        ("first_child", "i8"),  # the tree of first mothers; 0 ends a branch
        ("next_sibling", "i8"),
        # Results.
        ("rank", "i8"),
        ("break_id", "i8"),
        ("break_kt", "f8"),
        ("break_region", "i8"),
        ("pol", "f8", 3),
        ("has_spin", "i8"),
        # Working space.
        ("visited", "i8"),
        ("marked", "i8"),
        ("is_pinned", "i8"),  # whether its decay must stay as Pythia made it
        ("shift", "f8", 4),
        ("decay", "i8"),  # index into the decay tables, or -1
        ("heir", "i8"),  # the daughter that inherits spin, or 0
        ("frame", "f8", (4, 4)),
        ("terms", "f8", 25),  # the monomials of the decay's direction
        ("spin", "f8", 16),
    ]
)


class Columns(NamedTuple):
    """The particle columns of a batch, as a kernel takes them."""

    id: Column
    status: Column
    mother1: Column
    mother2: Column
    daughter1: Column
    daughter2: Column
    e: Column
    px: Column
    py: Column
    pz: Column
    m: Column
    tau: Column
    vt: Column
    vx: Column
    vy: Column
    vz: Column
    rank: Column
    polX: Column
    polY: Column
    polZ: Column
    hasSpin: Column
    breakId: Column
    breakKT: Column
    breakRegion: Column


def columns_of(batch: Batch) -> Columns:
    return Columns(*(batch.particles[name] for name in Columns._fields))


@inner
def load_row(columns: Columns, at: int, row: Record) -> None:
    """Copy a particle's code, status, first mother, momentum and mass."""
    row.id, row.status, row.mother1 = columns.id[at], abs(columns.status[at]), columns.mother1[at]
    row.p[0], row.p[1] = columns.e[at], columns.px[at]
    row.p[2], row.p[3] = columns.py[at], columns.pz[at]
    row.m = columns.m[at]


@inner
def link_family(rows: Record, count: int) -> None:
    """Build the tree of first mothers. An entry that precedes its mother has no place in it."""
    for i in range(count):
        rows[i].first_child = rows[i].next_sibling = 0
    for i in range(count - 1, 0, -1):
        mother = rows[i].mother1
        if 0 < mother < i:
            rows[i].next_sibling = rows[mother].first_child
            rows[mother].first_child = i


@inner
def next_descendant(rows: Record, root: int, i: int) -> int:
    """The entry after i in a walk from `root` through its descendants; 0 at the end."""
    if rows[i].first_child:
        return int(rows[i].first_child)
    while i != root:
        if rows[i].next_sibling:
            return int(rows[i].next_sibling)
        i = rows[i].mother1
    return 0


@inner
def carry_descendants(rows: Record, root: int, old: Four, new: Four) -> None:
    """Apply the proper Lorentz transformation `lorentz.carry` to all descendants of `root`."""
    i = next_descendant(rows, root, root)
    while i:
        store(rows[i].p, carry(load(rows[i].p), old, new))
        i = next_descendant(rows, root, i)


@inner
def is_primary(row: Record) -> bool:
    """Whether this hadron comes straight from a string or a ministring."""
    return bool(81 <= row.status <= 89)


@inner
def is_decay_product(row: Record) -> bool:
    return bool(91 <= row.status <= 98)


@inner
def vertex_shift(rows: Record, i: int, lifetime: float, old_mother_p: Four) -> Four:
    """How far entry i's production vertex has moved, given its mother's proper lifetime in mm.

    To be called for each entry in turn. A decay vertex lies at lifetime * p / m from the mother's.
    """
    row, shift = rows[i], ZERO
    if 0 < row.mother1 < i:
        mother = rows[row.mother1]
        shift = load(mother.shift)
        if lifetime > 0.0 and mother.m > 0.0 and is_decay_product(row):
            shift = add(shift, lifetime / mother.m, add(load(mother.p), -1.0, old_mother_p))
    store(row.shift, shift)
    return shift
