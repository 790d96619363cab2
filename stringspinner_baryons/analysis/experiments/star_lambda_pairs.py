"""Spin correlations of Lambda pairs in pp at 200 GeV, after STAR, Nature 650 (2026) 65."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...kinematics import Floats, Indices
from ...measurements.measurement import Measurement
from ..base import Entries
from ..binned_tables import Layout, numbered
from ..comparison.recognised_tables import Published, first_rows
from ..estimators.hyperons import PDG_ALPHA, HyperonAnalysis
from ..event_view import LAMBDA, EventView, pairs
from ..origins import ORIGIN_COLUMNS, OTHER_STRING, UNKNOWN, primaries, steps_between
from ..table_grid import TableGrid

MAX_RAPIDITY = 1.0
PT_RANGE = (0.5, 5.0)  # GeV
NEAR_RAPIDITY, NEAR_AZIMUTH = 0.5, np.pi / 3
DR_EDGES = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0)
PAIRS = {
    "unlike": r"$\Lambda\bar\Lambda$",
    "Lambdas": r"$\Lambda\Lambda$",
    "anti-Lambdas": r"$\bar\Lambda\bar\Lambda$",
}
_UNLIKE, _LAMBDAS, _ANTI_LAMBDAS = range(len(PAIRS))
RANGES = {"short": "short range", "long": "long range"}
ORIGINS = {
    "neighbours": "neighbours",
    "one-between": "one between",
    "more-between": "more between",
    "two-strings": "two strings",
}
FEEDS = {"direct": "both direct", "feed-down": "with feed-down"}
_P = r"$P_{\Lambda_1\Lambda_2}$"
_CAVEAT = "STAR's cuts and its definition of P are unconfirmed."


class StarLambdaPairs(HyperonAnalysis):
    """P = Tr C / 3 of central pairs: 1/3 for a spin triplet, and -1 for a singlet.

    Each spin is taken in the rest frame that a pure boost reaches from the collision's frame. The
    origin of a pair is where the two hyperons, or their ancestors, lay in the event's strings.
    """

    name = "star-lambda-pairs"
    title = "Spin correlation of Lambda pairs in pp (STAR)"
    process = "other"
    energies = (195.0, 205.0)
    particle_columns = (*HyperonAnalysis.particle_columns, *ORIGIN_COLUMNS)
    decays = 2

    def book(self) -> None:
        kinds, origins = tuple(PAIRS.values()), tuple(ORIGINS.values())
        self.by_pair = self.family(
            Layout(f"pair/{span}", numbered(len(kinds)), _P, "pairs", text, categories=kinds)
            for span, text in RANGES.items()
        )
        self.by_distance = self.family(
            Layout(f"dR/{pair}", DR_EDGES, _P, "pairs" if pair == "unlike" else "", label)
            for pair, label in PAIRS.items()
        )

        def by_origin(is_share: bool, pair: str, span: str, feed: str) -> Layout:
            return Layout(
                f"origin/{'share' if is_share else 'P'}/{pair}/{span}/{feed}",
                numbered(len(origins)),
                "share of pairs" if is_share else _P,
                figure="origins" if pair == "unlike" else "",
                panel=f"{PAIRS[pair]}, {RANGES[span]}",
                series=FEEDS[feed],
                baseline=np.nan if is_share else 0.0,
                categories=origins,
            )

        def by_both(origin: str, feed: str) -> Layout:
            name = f"dR/unlike/{origin}/{feed}"
            return Layout(name, DR_EDGES, _P, "dR-origins", ORIGINS[origin], FEEDS[feed])

        axes = {"pair": PAIRS, "span": RANGES, "feed": FEEDS}
        self.by_origin = TableGrid(self, partial(by_origin, is_share=False), **axes)
        self.shares = TableGrid(self, partial(by_origin, is_share=True), **axes)
        self.by_both = TableGrid(self, by_both, origin=ORIGINS, feed=FEEDS)

    def entries(self, events: EventView) -> Iterator[Entries]:
        found = events.hadrons(LAMBDA)
        px, py, pz, e = events.in_cm(found).T
        pt = np.hypot(px, py)
        is_central = np.abs(pz) < e * np.tanh(MAX_RAPIDITY)
        found = self.decayed(events, found[is_central & (pt > PT_RANGE[0]) & (pt < PT_RANGE[1])])
        i, j = pairs(events.event_of(found), events.event_of(found))
        one, two = found[i[i < j]], found[j[i < j]]
        event = events.event_of(one)

        basis = [np.tile(axis, (len(one), 1)) for axis in np.eye(3)]
        p = np.trace(self.correlations(events, one, two, basis, events.frame(one))) / 3
        dy, dphi = _separation(events.in_cm(one), events.in_cm(two))
        distance = np.hypot(dy, dphi)
        is_far = (dy > NEAR_RAPIDITY) | (dphi > NEAR_AZIMUTH)
        is_unlike = events.id[one] != events.id[two]
        pair = np.select([is_unlike, events.id[one] > 0], [_UNLIKE, _LAMBDAS], _ANTI_LAMBDAS)
        yield self.by_pair.entries(event, is_far, pair + 1.0, 1.0, p)
        yield self.by_distance.entries(event, pair, distance, 1.0, p)

        origin, is_fed = self.origins(events, one, two)
        places = {"pair": np.where(origin >= 0, pair, -1), "span": is_far}
        category = 1 + origin.astype(float)
        yield self.by_origin.entries(event, category, 1.0, p, feed=is_fed, **places)
        # Every pair counts in the denominator of every share.
        for number, feed in np.ndindex(len(ORIGINS), len(FEEDS)):
            has_it, category = (origin == number) & (is_fed == feed), np.full(len(p), number + 1.0)
            yield self.shares.entries(event, category, 1.0, has_it, feed=feed, **places)
        unlike_origin = np.where(is_unlike, origin, -1)
        yield self.by_both.entries(event, distance, 1.0, p, origin=unlike_origin, feed=is_fed)

    def origins(self, events: EventView, one: Indices, two: Indices) -> tuple[Indices, Indices]:
        """Return each pair's place in `ORIGINS`, or -1 if that is unknown, and in `FEEDS`."""
        first, second = primaries(events, one), primaries(events, two)
        steps = steps_between(events, first, second)
        self.counters["no origin"] += int(np.sum(steps == UNKNOWN))
        origin = np.select([steps == UNKNOWN, steps == OTHER_STRING], [-1, 3], steps.clip(1, 3) - 1)
        is_fed = (events.kind[first] != LAMBDA) | (events.kind[second] != LAMBDA)
        return origin, is_fed.astype(np.intp)

    def notes(self) -> list[str]:
        notes = super().notes()
        if lost := self.counters["no origin"]:
            notes.append(
                f"{lost} pairs are not in the tables by origin, which need Output:record = full."
            )
        return notes

    def recognise(self, data: Measurement) -> Published | None:
        found = re.search(r"hepdata\.159491\.v\d+/t([345])$", data.qualifiers.get("table_doi", ""))
        if not found:
            return None
        table = {"3": "pair/short", "4": "pair/long", "5": "dR/unlike"}[found[1]]
        # A fourth row is a control with K0S pairs. STAR's decay parameters are today's.
        convert = first_rows(numbered(len(PAIRS))) if table.startswith("pair") else None
        return Published(table, "fraction", PDG_ALPHA, caveat=_CAVEAT, convert=convert)


def _separation(p1: Floats, p2: Floats) -> tuple[Floats, Floats]:
    """Return |Delta y| and |Delta phi| about the z axis."""
    y1, y2 = (np.arctanh(p[:, 2] / p[:, 3]) for p in (p1, p2))
    turn = (p1[:, 0] + 1j * p1[:, 1]) * (p2[:, 0] - 1j * p2[:, 1])
    return np.abs(y1 - y2), np.abs(np.angle(turn))
