"""Which partons carry spin to the ends of strings, besides the two that a process names.

Those are the quarks that a W, Z, Higgs boson or top quark has decayed to, and those whose helicity
a Les Houches file gives. Each has its mean helicity in `Row.helicity`, which a file keeps.
"""

from __future__ import annotations

from ...model.bosons import HIGGS_BOSONS, TOP, W, Z, z_helicity
from ...model.sources import Electroweak
from ..jit import inner
from ..lorentz import Four, add, dot, load
from .rows import Row, Rows

_INCOMING, _RESONANCE, _OUTGOING = 21, 22, 23


@inner
def is_outgoing_quark(row: Row) -> bool:
    """Whether this is a quark, other than top, from the hard process or a resonance's decay."""
    return row.status == _OUTGOING and 1 <= abs(row.id) <= 5


@inner
def _twin(rows: Rows, size: int, i: int) -> int:
    """Return the other product of the two-body decay that made entry i; 0 if there is none."""
    mother = rows[i].mother1
    if not 0 < mother < i or rows[mother].status == _INCOMING:
        return 0
    energy = rows[mother].p[0]
    for other in (i - 1, i + 1):
        if other < size and rows[other].mother1 == mother:
            return other if abs(rows[i].p[0] + rows[other].p[0] - energy) < 1e-4 * energy else 0
    return 0


@inner
def _maker(rows: Rows, size: int, boson: int) -> int:
    """The code of the incoming fermion that has emitted a Z; 0 if a resonance or gluons have."""
    while 0 < rows[boson].mother1 < boson and rows[rows[boson].mother1].id == Z:
        boson = rows[boson].mother1
    first = rows[boson].mother1
    if rows[first].status != _INCOMING:
        return 0
    for other in (boson - 1, boson + 1):
        if other < size and rows[other].mother1 == first and rows[other].id in HIGGS_BOSONS:
            return 0
    for incoming in (first, first + 1):
        if abs(rows[incoming].id) <= 5 or abs(rows[incoming].id) in (11, 13, 15):
            return abs(rows[incoming].id)
    return 0


@inner
def _is_given(row: Row) -> bool:
    return bool(0.0 < abs(row.helicity) <= 1.0)


@inner
def find_helicities(bosons: Electroweak, is_from_file: bool, rows: Rows, size: int) -> None:
    """Turn each row's `helicity` from Pythia's ``pol`` into that of a carrier, or 0."""
    for i in range(size):
        row = rows[i]
        if not is_outgoing_quark(row):
            row.helicity = 0.0
        elif not (is_from_file and _is_given(row)):
            row.helicity, twin, sign = 0.0, _twin(rows, size, i), 1.0 if row.id > 0 else -1.0
            if not twin:
                continue
            mother = rows[row.mother1]
            if abs(mother.id) == W or (abs(mother.id) == TOP and abs(rows[twin].id) == W):
                row.helicity = -sign
            elif mother.id == Z:
                maker, p = _maker(rows, size, row.mother1), load(mother.p)
                row.helicity = sign * z_helicity(bosons, maker, abs(row.id), dot(p, p))


@inner
def partner_of(rows: Rows, size: int, i: int) -> int:
    """Return the quark whose spin is correlated with that of the outgoing quark i, or 0.

    A helicity of +1 or -1, as from a file, leaves nothing to correlate.
    """
    twin, boson = _twin(rows, size, i), rows[rows[i].mother1].id
    if not twin or rows[twin].id != -rows[i].id or not (boson == Z or boson in HIGGS_BOSONS):
        return 0
    return twin if max(abs(rows[i].helicity), abs(rows[twin].helicity)) < 1.0 else 0


@inner
def parent_momentum(rows: Rows, i: int) -> Four:
    """Return the momentum of the resonance, or of the two incoming partons, that made entry i."""
    mother = rows[i].mother1
    p = load(rows[mother].p)
    return add(p, 1.0, load(rows[mother + 1].p)) if rows[mother].status == _INCOMING else p
