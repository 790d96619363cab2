"""What was left without spin: counted once, and shown as shares with the largest parents."""

from collections import Counter

import numpy as np
import pytest
from samples import Sample, stream

from stringspinner_baryons.io.metadata import RunInfo, combine
from stringspinner_baryons.production.counter_table import counter_table
from stringspinner_baryons.production.headline import AXES
from stringspinner_baryons.production.summary import summary

VECTORS = "vector mesons from decays that have no amplitude"
BARYONS = "baryons from decays that have no amplitude"


def test_each_loss_is_counted_where_it_happens():
    source = stream(
        "gun",
        *("StringGun:idPlus = 4", "StringGun:idMinus = -4", "StringFlav:probQQtoQ = 0.5"),
        *("421:oneChannel = 1 0.5 0 -323 211", "421:addChannel = 1 0.5 0 333 111 111"),
        *("411:oneChannel = 1 1 0 -313 213", "333:oneChannel = 1 1 0 213 -211"),
        *("4122:oneChannel = 1 0.5 0 3212 211 111", "4122:addChannel = 1 0.5 0 2212 -321 211"),
        "3212:oneChannel = 1 1 0 3122 22",
    )
    batches = [Sample(source.next_batch(300)) for _ in range(2)]
    counters, expected = source.tally().counters, Counter()
    for s in batches:
        expected[f"by parent: {VECTORS}: D0"] += len(s.decays(421, 333, 111, 111))
        expected[f"by parent: {VECTORS}: D+"] += 2 * len(s.decays(411, 313, 213))
        expected[f"by parent: {BARYONS}: Lambda_c+"] += len(s.decays(4122, 3212, 211, 111))
        expected["all: primary hadrons"] += np.sum(s.rank > 0)
        is_vector = (np.abs(s.id) % 10 == 3) & (np.abs(s.id) // 100 % 1000 < 6) & (s.m > 0.2)
        expected["all: vector mesons from decays"] += np.sum(is_vector & (np.abs(s.status) > 90))
    assert min(expected.values()) > 20
    assert {name: counters[name] for name in expected} == expected
    for reason, heirs_parents in ((VECTORS, ("phi", "eta'")), (BARYONS, ("Sigma0", "Lambda0"))):
        prefix = f"by parent: {reason}: "
        parts = {name.removeprefix(prefix): n for name, n in counters.items() if prefix in name}
        assert sum(parts.values()) == counters[f"no spin: {reason}"]
        assert not parts.keys() & heirs_parents


def part(parents, whole):
    counters = {f"by parent: {VECTORS}: {name}": count for name, count in parents.items()}
    counters |= {f"no spin: {VECTORS}": sum(parents.values()), "generated": 100}
    counters |= {"all: vector mesons from decays": whole, "no spin: events without quarks": 1}
    return RunInfo(counters=counters | {"strings accepted without a verdict": 2})


def test_the_table_has_shares_and_the_largest_parents_of_all_parts():
    parts = part({"D0": 30, "D+": 20, "B0": 1}, 100), part({"D+": 30, "D_s+": 19}, 300)
    lines = [" ".join(line.split()) for line in counter_table(combine(parts))]
    assert lines == [
        "left without spin, in the 200 generated events:",
        f"25% {VECTORS}",
        "100 of 400 vector mesons from decays; parents: D+ 50%, D0 30%, D_s+ 19%",
        "1% events without quarks",
        "2 of 200 events",
        "Their quarks start unpolarised.",
        "also counted, in the 200 generated events:",
        "4 strings accepted without a verdict",
        "They have only a part of their spin effects.",
    ]


def test_a_file_without_totals_shows_counts():
    lines = counter_table(RunInfo(counters={"generated": 9, f"no spin: {VECTORS}": 7}))
    assert lines[-1].split(maxsplit=1) == ["7", VECTORS]


@pytest.mark.parametrize(("exchange", "word"), [("t:gmZ", "photon"), ("t:W", "boson")])
def test_the_summary_does_not_call_a_w_a_photon(exchange, word):
    sums = {"count": 10, "n": 10, "n*n": 10}
    sums |= {f"{axis}{end}": 1 for axis in AXES for end in ("", "*n", f"*{axis}")}
    info = RunInfo(
        process="dis",
        settings={f"WeakBosonExchange:ff2ff({exchange})": True},
        sums={f"lambda {name}": value for name, value in sums.items()},
    )
    assert any(line.endswith(f"along {word} x Lambda") for line in summary(info))
