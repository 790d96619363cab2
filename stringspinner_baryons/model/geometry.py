"""The transverse momentum of each string break and the frame of each hadron, from the record.

All frames are right-handed with z towards the triplet end, whatever axes Pythia used. Along a
string with gluons they are parallel-transported, so no rotation appears inside the chain.
"""

from __future__ import annotations

import math

import numpy as np

from .jit import Record, inner
from .lorentz import (
    ZERO,
    Four,
    Frame,
    add,
    aligned,
    dot,
    load,
    pair_frame,
    scale,
    store,
    store_frame,
)

# Element i serves the piece of string after parton i, and also the break before hadron i.
PIECE = np.dtype(
    [
        ("plus", "f8", 4),  # the piece's two light-like momenta
        ("minus", "f8", 4),
        ("plus_before", "f8", 4),  # their sums over the earlier pieces
        ("minus_before", "f8", 4),
        ("plus_taken", "f8", 4),  # the hadrons before the break add up to plus + minus - k
        ("minus_taken", "f8", 4),
        ("k", "f8", 4),
        ("region_plus", "i8"),  # the break lies in the region spanned by these pieces' momenta
        ("region_minus", "i8"),
    ]
)
SMALLEST_REGION = 1e-3  # GeV^2; a region below this has no usable transverse plane
SINGLE_PRECISION = 1e-3  # GeV^2; how well k^2 can be recovered from a stored event


@inner
def is_straight(string: Record) -> bool:
    """Whether the string has one axis: it has no gluons, or is a ministring."""
    return bool(string.minus == string.plus + 1 or string.from_plus == 0)


@inner
def straight_frame(rows: Record, string: Record) -> Frame:
    """The rest frame of a straight string. A ministring shares its gluons out as Pythia does."""
    first, last = load(rows[string.plus].p), load(rows[string.minus].p)
    plus, minus = first, last
    for i in range(string.plus + 1, string.minus):
        gluon = load(rows[i].p)
        share = dot(last, gluon) / (dot(first, gluon) + dot(last, gluon))
        plus, minus = add(plus, share, gluon), add(minus, 1.0 - share, gluon)
    return pair_frame(plus, minus)


@inner
def place(rows: Record, string: Record, pieces: Record, links: Record, first_link: int) -> None:
    """Fill `frame`, `kx` and `ky` of the string's links."""
    if not is_straight(string):
        _find_breaks(rows, string, pieces)
        _place_kinked(rows, string, pieces, links, first_link)
        return
    frame = straight_frame(rows, string)
    kx = ky = 0.0
    for j in range(string.count):
        link, p = links[first_link + j], load(rows[string.first + j].p)
        kx, ky = kx + dot(p, frame[1]), ky + dot(p, frame[2])
        link.kx, link.ky = kx, ky
        store_frame(link.frame, frame)


@inner
def _cut_into_pieces(rows: Record, string: Record, pieces: Record) -> tuple[Four, Four]:
    """Fill the light-like momenta between neighbouring partons, and return their two sums."""
    plus_sum = minus_sum = ZERO
    for i in range(string.plus, string.minus):
        a = scale(1.0 if i == string.plus else 0.5, load(rows[i].p))
        b = scale(1.0 if i + 1 == string.minus else 0.5, load(rows[i + 1].p))
        total = add(a, 1.0, b)
        # (total +- mass z) / 2, with z the unit vector along a in the rest frame of the two.
        mass2 = max(dot(total, total), 1e-12)
        along = add(a, -dot(a, total) / mass2, total)
        z = scale(math.sqrt(mass2 / max(-dot(along, along), 1e-24)), along)
        plus, minus = scale(0.5, add(total, 1.0, z)), scale(0.5, add(total, -1.0, z))
        piece = pieces[i - string.plus]
        store(piece.plus, plus)
        store(piece.minus, minus)
        store(piece.plus_before, plus_sum)
        store(piece.minus_before, minus_sum)
        plus_sum, minus_sum = add(plus_sum, 1.0, plus), add(minus_sum, 1.0, minus)
    return plus_sum, minus_sum


@inner
def _locate(pieces: Record, count: int, taken: Four, kt: float, before: Record, at: Record) -> None:
    """Find the break that leaves the momentum `taken` behind it and has |k| = kt.

    Its region is the one in which the transverse part of that momentum has this length. Pythia
    lets k^2 slip by up to 0.01 GeV^2 at a kink, and one break in eight lies outside the bounds of
    its region, so the bounds only settle ties. The search starts at the previous break's region.
    """
    best = math.inf
    at.region_plus, at.region_minus = before.region_plus, before.region_minus
    store(at.plus_taken, load(before.plus_taken))
    store(at.minus_taken, load(before.minus_taken))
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
                    best, at.region_plus, at.region_minus = miss, a, b
                    store(at.plus_taken, add(plus_before, x_plus, plus))
                    store(at.minus_taken, add(minus_before, x_minus, minus))
                    store(at.k, add(add(scale(x_plus, plus), x_minus, minus), -1.0, rest))
                    if miss < 1e-4:
                        return


@inner
def _find_breaks(rows: Record, string: Record, pieces: Record) -> None:
    """Locate every break but the one between the final two hadrons, which lies in no region."""
    count = string.minus - string.plus
    plus_sum, minus_sum = _cut_into_pieces(rows, string, pieces)
    for j, plus, minus, region in (
        (0, ZERO, ZERO, 0),
        (string.count, plus_sum, minus_sum, count - 1),
    ):
        store(pieces[j].plus_taken, plus)
        store(pieces[j].minus_taken, minus)
        store(pieces[j].k, ZERO)
        pieces[j].region_plus = pieces[j].region_minus = region
    taken, previous = ZERO, 0
    for j in range(1, string.count):
        hadron = rows[string.first + j - 1]
        taken = add(taken, 1.0, load(hadron.p))
        if j != string.from_plus:
            _locate(pieces, count, taken, hadron.break_kt, pieces[previous], pieces[j])
            previous = j


@inner
def _next_frame(plus: Four, minus: Four, before: Frame) -> Frame:
    """The frame of two momenta, transported from `before`; `before` itself if they have none."""
    total, product = add(plus, 1.0, minus), dot(plus, minus)
    spanned = product**2 - dot(plus, plus) * dot(minus, minus)
    is_forward = min(total[0], dot(total, plus), dot(total, minus)) > 0.0
    if not is_forward or product < SMALLEST_REGION or spanned < SMALLEST_REGION**2:
        return before
    return aligned(pair_frame(plus, minus), before)


@inner
def _place_kinked(rows: Record, string: Record, pieces: Record, links: Record, first: int) -> None:
    frame = pair_frame(load(rows[string.plus].p), load(rows[string.minus].p))
    for j in range(string.count):
        # A hadron's region shares one light-like direction with the break on either side of it,
        # which makes both transports exact. The final two hadrons have one region between them.
        left = pieces[j - 1 if j == string.from_plus else j]
        right = pieces[j + 2 if j + 1 == string.from_plus else j + 1]
        minus = load(pieces[right.region_minus].minus)
        frame = _next_frame(load(pieces[left.region_plus].plus), minus, frame)
        link = links[first + j]
        store_frame(link.frame, frame)
        if j + 1 == string.from_plus:
            # Pythia makes the last break in the frame of all that is left of the string.
            gap = add(load(rows[string.first + j + 1].p), -1.0, load(rows[string.first + j].p))
            k = scale(0.5, add(add(gap, 1.0, load(left.k)), 1.0, load(right.k)))
            plus = add(load(right.plus_taken), -1.0, load(left.plus_taken))
            minus = add(load(right.minus_taken), -1.0, load(left.minus_taken))
            axes = _next_frame(plus, minus, frame)
        else:
            k = load(right.k)
            axes = frame = _next_frame(load(pieces[right.region_plus].plus), minus, frame)
        link.kx, link.ky = -dot(k, axes[1]), -dot(k, axes[2])
