"""One event as the kernels hold it, and how particles move together with their descendants."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from ...batch import Batch, Column
from ...model.polynomials import SPHERE_POWERS
from ..jit import inner
from ..lorentz import ZERO, Four, add, carry, load, store
from ..structs import Floats, HadronVector, Matrix4, Struct, Vector3, Vector4

_FROM_R_HADRON = 106  # the status of the partons into which an R-hadron decays


class Row(Struct):
    id: int
    place: int  # in `Tensors.particles`
    status: int  # without its sign
    is_final: bool
    mother1: int
    mother2: int
    daughter1: int
    daughter2: int
    p: Vector4
    m: float
    colour: int  # or else its anticolour; only the hook reads it
    helicity: float  # see `carriers`
    first_child: int  # the tree of first mothers; 0 ends a branch
    next_sibling: int
    # Results.
    rank: int
    break_id: int
    break_kt: float
    break_region: int
    pol: Vector3
    has_spin: bool
    # Working space.
    visited: bool
    marked: bool
    is_pinned: bool  # whether its decay must stay as Pythia made it
    shift: Vector4
    prepared: int  # index into `Work.prepared`, or -1
    decay: int  # index into `Tensors.decays`, or one of the constants in `decay_lookup`
    heir: int  # the first daughter that inherits spin, or 0
    next_heir: int  # the next such sibling, or 0
    giver: int  # the mother, if this is an heir; else 0
    has_polarisations: bool  # whether the cascade that begins here holds a spin-1/2 hadron
    frame: Matrix4
    terms: Annotated[Floats, len(SPHERE_POWERS)]  # the monomials of a simple decay's direction
    angles: Vector3  # the orientation of a full decay
    spin: HadronVector
    acceptance: HadronVector


Rows = Sequence[Row]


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
def load_row(columns: Columns, at: int, row: Row) -> None:
    """Copy a particle's code, status, first mother, momentum and mass."""
    row.id, row.status, row.mother1 = columns.id[at], abs(columns.status[at]), columns.mother1[at]
    row.p[0], row.p[1] = columns.e[at], columns.px[at]
    row.p[2], row.p[3] = columns.py[at], columns.pz[at]
    row.m = columns.m[at]


@inner
def link_family(rows: Rows, count: int) -> None:
    """Build the tree of first mothers. An entry that precedes its mother has no place in it."""
    for i in range(count):
        rows[i].first_child = rows[i].next_sibling = 0
    for i in range(count - 1, 0, -1):
        mother = rows[i].mother1
        if 0 < mother < i:
            rows[i].next_sibling = rows[mother].first_child
            rows[mother].first_child = i


@inner
def next_descendant(rows: Rows, root: int, i: int) -> int:
    """Return the entry after i in a walk from `root` through its descendants; 0 at the end."""
    if rows[i].first_child:
        return int(rows[i].first_child)
    while i != root:
        if rows[i].next_sibling:
            return int(rows[i].next_sibling)
        i = rows[i].mother1
    return 0


@inner
def carry_descendants(rows: Rows, root: int, old: Four, new: Four) -> None:
    """Apply the proper Lorentz transformation `lorentz.carry` to all descendants of `root`."""
    i = next_descendant(rows, root, root)
    while i:
        store(rows[i].p, carry(load(rows[i].p), old, new))
        i = next_descendant(rows, root, i)


@inner
def is_primary(row: Row) -> bool:
    """Return whether this hadron comes straight from a string or a ministring."""
    return bool(81 <= row.status <= 89)


@inner
def is_decay_product(row: Row) -> bool:
    return bool(91 <= row.status <= 98)


@inner
def shift_vertex(rows: Rows, i: int, flight_time: float, old_mother_p: Four) -> None:
    """Fill `shift`, by which entry i's production vertex has moved. Call it for each in turn.

    `flight_time` is the time in the lab from the mother's vertex to this one, before either moved.
    The mother keeps its proper lifetime, and flies along its new momentum. That lifetime is not
    read from the record: Pythia draws it anew for all hadrons, even those that have decayed, each
    time that it hadronises more of an event, as after the decay of an R-hadron.
    """
    row, shift = rows[i], ZERO
    if 0 < row.mother1 < i:
        mother = rows[row.mother1]
        shift = load(mother.shift)
        if flight_time > 0.0 and (is_decay_product(row) or row.status == _FROM_R_HADRON):
            change = add(load(mother.p), -1.0, old_mother_p)
            shift = add(shift, flight_time / old_mother_p[0], change)
    store(row.shift, shift)


@inner
def is_remnant(row: Row) -> bool:
    return row.status == 63


@inner
def is_made_late(row: Row) -> bool:
    """Whether a particle comes from the beam remnants or any later step, and not from a shower."""
    return is_remnant(row) or is_primary(row) or row.status > 90


@inner
def is_moved_status(status: Any) -> Any:
    """Bose-Einstein shifts (99), and rescattering and coalescence. `status` may be an array."""
    return (status == 99) | ((status > 110) & (status < 160))


@inner
def has_moved_hadrons(rows: Rows, size: int) -> bool:
    """Return whether hadrons have exchanged momentum, so that none can move without the others."""
    for i in range(size):  # noqa: SIM110 (numba has no generator expressions)
        if is_moved_status(rows[i].status):
            return True
    return False


@inner
def pin_decays(rows: Rows, size: int) -> bool:
    """Mark the decays that cannot be turned, and return whether there are any.

    A ministring from one decay can collapse into a hadron by recoiling against a string from
    another, whose partons then follow it with status 72. Only common ancestors can still turn.
    """
    found = False
    for i in range(2, size):
        if rows[i].status != 72 or not is_primary(rows[i - 1]):
            continue
        one, other = i - 1, i
        while one != other:
            one, other = min(one, other), max(one, other)
            row = rows[other]
            if other < i - 1 and is_decay_product(rows[row.daughter1]):
                row.is_pinned = found = True
            other = row.mother1 if 0 < row.mother1 < other else 0
    return found
