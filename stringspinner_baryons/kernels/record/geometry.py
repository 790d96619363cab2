"""The transverse momentum of each string break and the frame of each hadron, from the record.

All frames are right-handed with z towards the first end, whatever axes Pythia used. Along a
string with gluons they are parallel-transported, so no rotation appears inside the chain.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..jit import inner
from ..lorentz import (
    ZERO,
    Four,
    Frame,
    add,
    common_normal,
    dot,
    facing,
    is_opposite,
    load,
    overlap,
    pair_frame,
    rest_frame,
    scale,
    store,
    store_frame,
    transported,
    turned,
)
from ..spin.chain import Link
from ..structs import Struct, Vector4
from .paths import LOOP, is_short_leg, is_straight_path, momentum_of
from .rows import Rows
from .strings import String

# A break of the string. The hadrons on its triplet side add up to plus_taken + minus_taken - k.


class Break(Struct):
    plus_taken: Vector4
    minus_taken: Vector4
    k: Vector4
    region_plus: int  # it lies in the region spanned by these pieces' momenta
    region_minus: int


# Element i serves the piece of string after parton i, and also the break before hadron i.


class Piece(Struct):
    plus: Vector4  # the piece's two light-like momenta
    minus: Vector4
    plus_before: Vector4  # their sums over the earlier pieces
    minus_before: Vector4
    at: Break


SMALLEST_REGION = 1e-3  # GeV^2; a region below this has no usable transverse plane
# A hadron can pass through a far smaller one. Leaving that out would mean a transport between two
# regions that have one gluon on opposite sides, which is not defined.
SMALLEST_PASSAGE = 1e-7
_REGION_BASE = 10_000
SINGLE_PRECISION = 1e-3  # GeV^2; how well k^2 can be recovered from a stored event
TWISTS = 32  # more than W has harmonics in the angle of the `spare_normal`, so none is preferred


@inner
def region_code(a: int, b: int) -> int:
    """One positive number for the region of the pieces a and b, counted from the triplet end."""
    return (a + 1) * _REGION_BASE + b + 1


@inner
def is_region(pieces: Sequence[Piece], count: int, a: int, b: int) -> bool:
    """Return whether a and b are among the `count` pieces, and span a transverse plane."""
    is_listed = 0 <= a < count and 0 <= b < count
    return is_listed and dot(load(pieces[a].plus), load(pieces[b].minus)) >= SMALLEST_REGION


@inner
def is_straight(string: String) -> bool:
    """Return whether the string has one axis: it has no gluons, or is a ministring."""
    is_ministring = string.from_plus == 0 and not is_short_leg(string.shape)
    return is_ministring or is_straight_path(string.shape, string.plus, string.minus)


@inner
def straight_frame(rows: Rows, string: String) -> Frame:
    """The rest frame of a straight string. A ministring shares its gluons out as Pythia does."""
    first, last = load(rows[string.plus].p), load(rows[string.minus].p)
    plus, minus = first, last
    for i in range(string.plus + 1, string.minus):
        gluon = load(rows[i].p)
        share = dot(last, gluon) / (dot(first, gluon) + dot(last, gluon))
        plus, minus = add(plus, share, gluon), add(minus, 1.0 - share, gluon)
    total = add(plus, 1.0, minus)
    if dot(total, total) < SMALLEST_REGION:
        # To untangle junctions Pythia splits a gluon into two parallel quarks. They have no rest
        # frame, and can become one hadron only, by recoiling against another string.
        return rest_frame(load(rows[string.first].p), plus)
    return pair_frame(plus, minus)


@inner
def ends_frame(rows: Rows, first: int, last: int) -> Frame:
    """The frame from which a string with gluons is transported: that of its ends, if they have one.

    They have none where Pythia has split a gluon into two parallel quarks, to untangle junctions.
    """
    plus, minus = load(rows[first].p), load(rows[last].p)
    product = dot(plus, minus)
    if product**2 - dot(plus, plus) * dot(minus, minus) < SMALLEST_REGION**2:
        return rest_frame(momentum_of(rows, first, last + 1), plus)
    return pair_frame(plus, minus)


@inner
def spare_normal(start: Frame, first_k: Four, twist: int) -> Four:
    """The normal about which a string's axes turn over wherever the string turns straight back.

    The partons single out no direction there, as in a loop of two gluons, so the hook draws a
    *twist* from 1 to TWISTS. It gives the normal's azimuth in the string's `ends_frame`. A loop
    counts that from the k of its first break, so that the normal moves with the loop; `first_k` is
    ZERO for other strings. The twist 0, of short legs and of files before model 4, gives no normal.
    """
    if not twist:
        return ZERO
    _, x, y, _ = facing(start, first_k)
    angle = math.tau * (twist - 0.5) / TWISTS
    return add(scale(math.cos(angle), x), math.sin(angle), y)


@inner
def place(
    rows: Rows, string: String, pieces: Sequence[Piece], links: Sequence[Link], first_link: int
) -> None:
    """Fill `frame`, `turns_over`, `kx` and `ky` of the string's links.

    A kinked string leaves the frame of its last break in the link after them.
    """
    if not is_straight(string):
        _find_breaks(rows, string, pieces)
        _place_kinked(rows, string, pieces, links, first_link)
        return
    frame = straight_frame(rows, string)
    kx = ky = 0.0
    for j in range(string.count):
        link, p = links[first_link + j], load(rows[string.first + j].p)
        kx, ky = kx + dot(p, frame[1]), ky + dot(p, frame[2])
        link.kx, link.ky, link.turns_over = kx, ky, False
        store_frame(link.frame, frame)


@inner
def cut_into_pieces(
    rows: Rows, first: int, last: int, pieces: Sequence[Piece]
) -> tuple[Four, Four]:
    """Fill the light-like momenta between the partons `first` to `last`; return their two sums."""
    plus_sum = minus_sum = ZERO
    for i in range(first, last):
        a = scale(1.0 if i == first else 0.5, load(rows[i].p))
        b = scale(1.0 if i + 1 == last else 0.5, load(rows[i + 1].p))
        total = add(a, 1.0, b)
        # (total +- mass z) / 2, with z the unit vector along a in the rest frame of the two.
        mass2 = max(dot(total, total), 1e-12)
        along = add(a, -dot(a, total) / mass2, total)
        z = scale(math.sqrt(mass2 / max(-dot(along, along), 1e-24)), along)
        plus, minus = scale(0.5, add(total, 1.0, z)), scale(0.5, add(total, -1.0, z))
        piece = pieces[i - first]
        store(piece.plus, plus)
        store(piece.minus, minus)
        store(piece.plus_before, plus_sum)
        store(piece.minus_before, minus_sum)
        plus_sum, minus_sum = add(plus_sum, 1.0, plus), add(minus_sum, 1.0, minus)
    return plus_sum, minus_sum


@inner
def put_at_end(at: Break, plus: Four, minus: Four, piece: int) -> None:
    """Make `at` an end of the string, with these momenta on its triplet side."""
    store(at.plus_taken, plus)
    store(at.minus_taken, minus)
    store(at.k, ZERO)
    at.region_plus = at.region_minus = piece


@inner
def copy_break(old: Break, new: Break) -> None:
    store(new.plus_taken, load(old.plus_taken))
    store(new.minus_taken, load(old.minus_taken))
    store(new.k, load(old.k))
    new.region_plus, new.region_minus = old.region_plus, old.region_minus


@inner
def put_in_region(pieces: Sequence[Piece], a: int, b: int, taken: Four, at: Break) -> None:
    """Make `at` the break in the region (a, b) with the momentum `taken` on its triplet side."""
    plus, plus_before = load(pieces[a].plus), load(pieces[a].plus_before)
    minus, minus_before = load(pieces[b].minus), load(pieces[b].minus_before)
    rest, area = add(add(taken, -1.0, plus_before), -1.0, minus_before), dot(plus, minus)
    x_plus, x_minus = dot(rest, minus) / area, dot(rest, plus) / area
    at.region_plus, at.region_minus = a, b
    store(at.plus_taken, add(plus_before, x_plus, plus))
    store(at.minus_taken, add(minus_before, x_minus, minus))
    store(at.k, add(add(scale(x_plus, plus), x_minus, minus), -1.0, rest))


@inner
def put_first_break(
    pieces: Sequence[Piece], count: int, anchor: Four, start: Break, end: Break
) -> None:
    """Put a loop's first break at both ends of the `count` pieces of its path."""
    last = pieces[count - 1]
    loop = add(load(last.plus_before), 1.0, load(last.minus_before))
    put_in_region(pieces, 0, 0, anchor, start)
    put_in_region(pieces, count - 1, count - 1, add(anchor, 1.0, loop), end)


@inner
def _locate(
    pieces: Sequence[Piece], count: int, taken: Four, kt: float, before: Break, at: Break
) -> None:
    """Guess a break whose region is not recorded, from the momentum `taken` behind it and |k|.

    Its region is the one in which the transverse part of that momentum has the length kt. Pythia
    lets k^2 slip by up to 0.01 GeV^2 at a kink, and one break in eight lies outside the bounds of
    its region, so the bounds only settle ties. At the Z about one guess in a hundred is wrong.
    The search starts at the previous break's region.
    """
    best = math.inf
    copy_break(before, at)
    store(at.k, ZERO)
    for first_a, first_b in ((before.region_plus, before.region_minus), (0, 0)):
        for a in range(first_a, count):
            plus, plus_before = load(pieces[a].plus), load(pieces[a].plus_before)
            for b in range(max(a, first_b), count):
                minus, minus_before = load(pieces[b].minus), load(pieces[b].minus_before)
                area = dot(plus, minus)
                if area < SMALLEST_REGION:
                    continue
                rest = add(add(taken, -1.0, plus_before), -1.0, minus_before)
                x_plus, x_minus = dot(rest, minus) / area, dot(rest, plus) / area
                slip = abs(2.0 * x_plus * x_minus * area - dot(rest, rest) - kt * kt)
                outside = max(0.0, -x_plus, x_plus - 1.0) + max(0.0, -x_minus, x_minus - 1.0)
                miss = min(slip / SINGLE_PRECISION, 1.0) + 100.0 * max(slip - 0.01, 0.0)
                miss += 0.5 * outside / (1.0 + outside)
                if miss < best:
                    best = miss
                    put_in_region(pieces, a, b, taken, at)
                    if miss < 1e-4:
                        return


@inner
def _find_breaks(rows: Rows, string: String, pieces: Sequence[Piece]) -> None:
    """Locate every break but the one between the final two hadrons, which lies in no region."""
    count = string.minus - string.plus
    plus_sum, minus_sum = cut_into_pieces(rows, string.plus, string.minus, pieces)
    put_at_end(pieces[0].at, ZERO, ZERO, 0)
    put_at_end(pieces[string.count].at, plus_sum, minus_sum, count - 1)
    taken, previous = ZERO, 0
    if string.shape == LOOP:
        taken = load(rows[string.minus + 1].p)
        put_first_break(pieces, count, taken, pieces[0].at, pieces[string.count].at)
    for j in range(1, string.count + is_short_leg(string.shape)):
        hadron = rows[string.first + j - 1]
        taken = add(taken, 1.0, load(hadron.p))
        if j != string.from_plus:
            a, b = divmod(hadron.break_region - region_code(0, 0), _REGION_BASE)
            if is_region(pieces, count, a, b):
                put_in_region(pieces, a, b, taken, pieces[j].at)
            else:
                _locate(pieces, count, taken, hadron.break_kt, pieces[previous].at, pieces[j].at)
            previous = j


@inner
def _next_frame(plus: Four, minus: Four, before: Frame, normal: Four, smallest: float) -> Frame:
    """The frame of two momenta, transported from `before`; `before` itself if they have none."""
    total, product = add(plus, 1.0, minus), dot(plus, minus)
    spanned = product**2 - dot(plus, plus) * dot(minus, minus)
    is_forward = min(total[0], dot(total, plus), dot(total, minus)) > 0.0
    if not is_forward or product < smallest or spanned < smallest**2:
        return before
    return transported(pair_frame(plus, minus), before, normal)


@inner
def lies_in(at: Break, left: Break, right: Break) -> bool:
    """Whether a break is in the region of the hadron between two breaks, and so has its frame."""
    return bool(at.region_plus == left.region_plus and at.region_minus == right.region_minus)


@inner
def region_frame(
    pieces: Sequence[Piece],
    left: Break,
    right: Break,
    before: Frame,
    normal: Four,
    smallest: float = SMALLEST_PASSAGE,
) -> Frame:
    """Return the frame of the hadron between two breaks, or of one break if the two are the same.

    A hadron's region shares one light-like direction with the break on either side of it, which
    makes both transports exact. `normal` is the string's `spare_normal`.
    """
    plus, minus = load(pieces[left.region_plus].plus), load(pieces[right.region_minus].minus)
    return _next_frame(plus, minus, before, normal, smallest)


@inner
def _lacks_region(pieces: Sequence[Piece], left: Break, right: Break, normal: Four) -> bool:
    """Whether the hadrons between two breaks have no region, and must prefer neither break's.

    A string without a `spare_normal` gives them the frame of the break before them.
    """
    plus, minus = load(pieces[left.region_plus].plus), load(pieces[right.region_minus].minus)
    return dot(plus, minus) < SMALLEST_PASSAGE and dot(normal, normal) < 0.0


@inner
def closing_frame(
    pieces: Sequence[Piece], left: Break, right: Break, before: Frame, normal: Four
) -> Frame:
    """Return the frame of all that lies between two breaks, in which Pythia makes the last one."""
    plus = add(load(right.plus_taken), -1.0, load(left.plus_taken))
    minus = add(load(right.minus_taken), -1.0, load(left.minus_taken))
    frame = _next_frame(plus, minus, before, normal, SMALLEST_REGION)
    if not _lacks_region(pieces, left, right, normal):
        return frame
    left_cos, left_sin = overlap(frame, region_frame(pieces, left, left, before, normal))
    right_cos, right_sin = overlap(frame, region_frame(pieces, right, right, before, normal))
    return turned(frame, left_cos + right_cos, left_sin + right_sin)


@inner
def closing_k(left: Break, right: Break, first: Four, second: Four) -> Four:
    """Return the k of the last break, given the momenta of the two hadrons around it."""
    return scale(0.5, add(add(add(second, -1.0, first), 1.0, load(left.k)), 1.0, load(right.k)))


@inner
def _place_kinked(
    rows: Rows, string: String, pieces: Sequence[Piece], links: Sequence[Link], first: int
) -> None:
    frame = ends_frame(rows, string.plus, string.minus)
    smallest = SMALLEST_PASSAGE if string.version >= 2 else SMALLEST_REGION
    last_hadron = rows[string.first + string.count - 1]
    twist = 0 if is_short_leg(string.shape) or string.version < 4 else last_hadron.break_region
    normal = spare_normal(frame, load(pieces[0].at.k), twist)
    for j in range(string.count):
        # The final two hadrons have one region between them.
        left = pieces[j - 1 if j == string.from_plus else j].at
        right = pieces[j + 2 if j + 1 == string.from_plus else j + 1].at
        if j == 0 or not lies_in(left, left, right):
            frame = region_frame(pieces, left, right, frame, normal, smallest)
        link = links[first + j]
        store_frame(link.frame, frame)
        link.turns_over = False
        if _lacks_region(pieces, left, right, normal):
            after = region_frame(pieces, right, right, frame, normal)
            link.turns_over = is_opposite(frame, after)
            store(link.normal, common_normal(frame, after, normal))
        if j + 1 == string.from_plus:
            hadron = string.first + j
            k = closing_k(left, right, load(rows[hadron].p), load(rows[hadron + 1].p))
            axes = closing_frame(pieces, left, right, frame, normal)
        else:
            if not lies_in(right, left, right):
                frame = region_frame(pieces, right, right, frame, normal, smallest)
            k, axes = load(right.k), frame
        link.kx, link.ky = -dot(k, axes[1]), -dot(k, axes[2])
    store_frame(links[first + string.count].frame, frame)
