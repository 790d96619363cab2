"""The four modes against each other and against plain Pythia; and what every event must obey."""

from functools import cache

import awkward as ak
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import (
    BARYON_RICH,
    CLOSED_LOOPS,
    NO_DECAYS,
    PP,
    Sample,
    assert_agree,
    dot,
    minkowski,
    own_gun,
    sample,
    stream,
    unit,
)

from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.config.cards.reader import read_cards


def plain_pythia(cards, *overrides, seed=1):
    pythia = pythia8.Pythia("", False)
    for line in (*read_cards(cards.split(), overrides).lines, "Print:quiet = on"):
        assert line.startswith("StringSpinner") or pythia.readString(line)
    assert pythia.readString("Random:setSeed = on") and pythia.readString(f"Random:seed = {seed}")
    assert pythia.init()
    return pythia


@cache
def asymmetries(mode, *settings, events):
    s = sample(
        "gun",
        NO_DECAYS,
        *BARYON_RICH,
        "StringGun:polarisationMinus = 0,0.8,0.6",
        f"StringSpinner:mode = {mode}",
        *settings,
        events=events,
    )
    normal = unit(np.cross([0, 0, 1], s.p[:, 1:] + 1e-12))
    pions = np.flatnonzero((s.id == 211) & (s.pz > 0.1 * s.e[0]))
    antibaryons = np.flatnonzero((s.id < -1000) & (s.id % 10 == 8) & (s.rank > 0))
    taken = np.cumsum(s.p[:, 1:] * (s.rank > 0)[:, None], axis=0)
    leftover = unit(np.cross([0, 0, 1], 1e-12 - taken))  # z x k' after each hadron
    first = np.flatnonzero((s.rank == 1) & (s.id % 10 == 1) & (s.id > 0))
    second = np.flatnonzero((s.rank == 2) & (np.abs(s.id) % 10 == 1))
    first = first[np.isin(first + 1, second)]
    return [
        s.mean(pions, 2 * normal[pions, 1]),
        s.mean(antibaryons, dot(s.pol[antibaryons], leftover[antibaryons])),
        s.mean(first, dot(normal[first], normal[first + 1])),
    ]


@pytest.mark.parametrize(("mode", "mass"), [("mirror", 10.58), ("veto", 10.58), ("mirror", 3.5)])
def test_spin_modes_agree_on_asymmetries(mode, mass):
    setting = f"StringGun:eCM = {mass}"
    exact = asymmetries("weight", setting, events=40_000)
    for one, other in zip(asymmetries(mode, setting, events=25_000), exact, strict=True):
        assert_agree(one, other)


@pytest.mark.parametrize("mass", [1.6, 3.5])
def test_short_strings_have_the_collins_effect_without_any_weight(mass):
    """At 1.6 GeV all are ministrings, which no veto reaches; there, turning alone is exact."""
    s = sample("gun", NO_DECAYS, f"StringGun:eCM = {mass}", events=8000)
    assert np.all(np.abs(s.status[s.rank > 0]) == 82) == (mass == 1.6)
    first = np.flatnonzero((s.rank == 1) & (s.id == 211))
    pt = np.hypot(s.px[first], s.py[first])
    power = 2 * 0.33 * pt / (0.11**2 + 0.33**2 + pt**2)
    slope, error = s.mean(first, 2 * s.px[first] / pt / power, power**2)
    assert abs(slope - 1) < 4 * error < 0.15


@pytest.mark.parametrize(("cards", "batches"), [("belle", 12), ("belle showers", 12)])
def test_the_yields_stay_within_two_percent_of_plain_pythias(cards, batches):
    # More baryons and strangeness than in the tune, so that 2% is 3 standard errors for Lambdas.
    settings = ("StringFlav:probQQtoQ = 0.5", "StringFlav:probStoUD = 0.7", "111:mayDecay = off")
    plain, spinning = plain_pythia(cards, *settings, seed=2), stream(cards, *settings)
    counts = np.zeros((2, 4))
    for _ in range(batches):
        ids = ak.to_numpy(ak.flatten(plain.nextBatch(10_000).prt.id))
        for row, codes in zip(
            counts, (ids, spinning.next_batch(10_000).particles["id"]), strict=True
        ):
            row += [np.sum(np.abs(codes) == code) for code in (211, 321, 2212, 3122)]
    assert counts.min() > 50_000
    assert_allclose(counts[1], counts[0], rtol=0.02)


@pytest.mark.parametrize("cards", ["belle showers", "clas12 collinear"])
def test_mode_off_is_plain_pythia_and_mode_weight_keeps_its_primaries(cards):
    plain = ak.flatten(plain_pythia(cards, seed=7).nextBatch(500).prt)
    off, weighted = (
        sample(cards, f"StringSpinner:mode = {mode}", events=500, seed=7)
        for mode in ("off", "weight")
    )
    expected = np.stack([ak.to_numpy(plain.p[name]) for name in ("e", "px", "py", "pz")], axis=1)
    assert_array_equal(off.id, plain.id)
    assert_array_equal(off.p, expected)
    assert_array_equal(off.vz, ak.fill_none(plain.vProd.pz, 0))
    assert np.all(off.weight == 1) and not off.pol.any() and not off.hasSpin.any()
    assert_array_equal(weighted.rank, off.rank)
    primary = (off.rank > 0) & (off.vt == 0)
    assert_array_equal(weighted.p[primary], expected[primary])
    assert np.all(weighted.events["residualWeight"] == 1) and weighted.events["weight"].std() > 0.1


CASES = {
    "belle": ("belle", *BARYON_RICH),
    "mirror": ("belle showers", "StringSpinner:mode = mirror", "StringSpinner:spectrum = model"),
    "lep": ("lep",),
    "radiation": ("belle showers", "PDF:lepton = on", "Beams:allowMomentumSpread = on"),
    "two to two": (
        "lep",
        "WeakSingleBoson:ffbar2gmZ = off",
        "WeakSingleBoson:ffbar2ffbar(s:gmZ) = on",
        "PDF:lepton = on",
    ),
    "clas12": ("clas12", "BeamRemnants:primordialKT = on"),
    "eic": ("eic showers", "Beams:allowVertexSpread = on", "Beams:sigmaVertexZ = 30"),
    "closed loops": ("belle", *CLOSED_LOOPS),
    "junctions": ("showers", *PP, "ColourReconnection:mode = 1", "BeamRemnants:remnantMode = 1"),
}


@pytest.mark.parametrize("case", CASES)
def test_every_event_is_consistent(case):
    source = stream(*CASES[case])
    s = Sample(source.next_batch(100 if case == "junctions" else 1000))
    scale = s.e[s.start][s.event]
    final = np.add.reduceat(s.p * (s.status > 0)[:, None], s.start)
    assert np.all(
        np.abs(final - s.p[s.start + 1] - s.p[s.start + 2]).max(axis=1) < 1e-6 * s.e[s.start]
    )
    assert np.all(
        np.abs(minkowski(s.p, s.p) - s.m**2)[np.abs(s.status) > 80]
        < 1e-7 * scale[np.abs(s.status) > 80] ** 2
    )

    products = np.flatnonzero(np.abs(s.status) == 91)
    mothers = np.unique(s.mother[products])
    sums = np.zeros_like(s.p)
    np.add.at(sums, s.mother[products], s.p[products])
    assert_allclose(sums[mothers], s.p[mothers], atol=1e-6)
    vertex = np.stack([s.vt, s.vx, s.vy, s.vz], axis=1)
    flight = vertex[products] - vertex[s.mother[products]]
    velocity = s.p[s.mother[products]] / s.e[s.mother[products], None]
    assert np.sum(flight[:, 0] > 1) > 50
    assert_allclose(flight, flight[:, :1] * velocity, atol=1e-6, rtol=1e-6)

    assert np.isfinite(s.weight).all() and np.all(s.weight >= 0)
    length = np.linalg.norm(s.pol, axis=1)
    assert length.max() < 1 + 1e-6 and not length[np.abs(s.id) % 10 != 2].any()
    counted = sum(
        count
        for name, count in source.tally().counters.items()
        if name.startswith(("no spin: hadrons", "no spin: excited"))
    )
    assert counted == np.sum((s.rank > 0) & (s.hasSpin == 0))
    assert counted <= 20


def test_a_hadron_from_two_parallel_quarks_decays_without_losing_momentum():
    partons = [(1, (0.2, -0.5, 2.6)), (-1, (0.2, -0.5, 2.6)), (2, (0, 1, -5)), (-2, (3, 0, 1))]
    source = own_gun(
        partons, (0, 0), np.diag([1.0, 0, 0, 0]), "1:m0 = 0", "StringFlav:mesonUDvector = 3"
    )
    s = Sample(source.next_batch(200))
    assert np.sum((s.status == -81) & (s.id == 113)) > 20
    assert_allclose(
        np.add.reduceat(s.p * (s.status > 0)[:, None], s.start), s.p[s.start], atol=1e-7
    )


def test_events_depend_on_seed_and_chunk_but_not_on_batch_sizes():
    cards = ("compass", "StringSpinner:flipBeam = on")
    whole, pieces = stream(*cards, seed=5).next_batch(700), stream(*cards, seed=5)
    parts = [pieces.next_batch(size) for size in (1, 0, 299, 400)]
    for group in ("events", "particles"):
        for name, column in getattr(whole, group).items():
            assert_array_equal(column, np.concatenate([getattr(p, group)[name] for p in parts]))
    others = [stream(*cards, seed=a, chunk=b).next_batch(300) for a, b in ((6, 0), (5, 1), (6, 1))]
    values = np.concatenate([batch.events["Q2"] for batch in (whole, *others)])
    assert len(np.unique(values)) == len(values)


def test_model_spectrum_reaches_pythia():
    settings = ("StringSpinner:spectrum = model", "StringSpinner:bT = 20", "StringGun:eCM = 30")
    s = sample("gun", NO_DECAYS, *settings, events=4000)
    first = np.flatnonzero((s.rank == 1) & (np.abs(s.breakId) < 10))
    mu2 = 0.11**2 + 0.33**2
    mean, error = s.mean(first, s.px[first] ** 2 + s.py[first] ** 2)
    assert abs(mean - (mu2 / 20 + 2 / 400) / (mu2 + 1 / 20)) < 4 * error < 0.005
