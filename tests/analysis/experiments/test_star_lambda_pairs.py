import numpy as np
import pytest
from toy_events import (
    ALPHA,
    MASS,
    Toy,
    X,
    Z,
    assert_finds,
    boost,
    inner,
    isotropic,
    on_shell,
)

from stringspinner_baryons.analysis import EventView
from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.experiments.star_lambda_pairs import StarLambdaPairs

MOVING = boost([0.3, -0.4, 0.7, 1.0])
PARTON = [1.0, 0, 0, 1]


def collisions(n):
    return Toy(n, [(2212, 100 * Z), (2212, -100 * Z)])


def momentum(pt, y, phi):
    pt, y, phi = np.broadcast_arrays(pt, y, phi)
    pz = np.hypot(pt, MASS[3122]) * np.sinh(y)
    return on_shell(np.stack([pt * np.cos(phi), pt * np.sin(phi), pz], axis=-1), MASS[3122])


def analysed(batch, source="stored"):
    analysis = StarLambdaPairs().booked(Options(source))
    analysis.fill(EventView(batch, "other"))
    return analysis


@pytest.mark.parametrize("source", ["stored", "decay"])
def test_each_kind_of_pair_and_range_gives_its_own_correlation(source):
    """The protons follow STAR's 1 + alpha1 alpha2 P cos(theta*)."""
    rng, n = np.random.default_rng(5), 48000
    kind, is_far = rng.integers(0, 3, n), rng.random(n) < 0.5
    truth = np.array([[1 / 3, -1, -0.5], [-0.7, 0.3, -0.9]])
    signs, protons = np.array([[1, -1], [1, 1], [-1, -1]])[kind].T, isotropic(rng, 2 * n)
    decays = ALPHA * signs[..., None] * protons.reshape(2, n, 3)
    c, phi, toy = truth[1 * is_far, kind], rng.uniform(0, 7, n), collisions(n)
    places = momentum(1.0, 0.3, phi), momentum(2.0, 0.1, phi + np.where(is_far, 2.2, 0.7))
    for sign, p, own, other in zip(signs, places, decays, decays[::-1], strict=True):
        place = toy.add(3122 * sign, p, spin=c[:, None] * other)
        toy.decay_lambda(place, own * sign[:, None] / ALPHA)
    tables = analysed(toy.batch(1 + c * inner(*decays), MOVING), source).tables()
    expected = {"pair/short": truth[0], "pair/long": truth[1]}
    for name, values in (expected | {"dR/unlike": [np.nan, 1 / 3, np.nan, np.nan, -0.7]}).items():
        if source == "stored":  # For these spins the estimator has no variance at all.
            assert tables[name].values == pytest.approx(values, nan_ok=True)
        else:
            assert_finds(tables[name], values)


def add_hyperon(toy, sign, p, size, mother=0):
    """A pair of these has P = size, without noise."""
    place = toy.add(3122 * sign, p, mother=mother, spin=size * ALPHA * X)
    return lambda: toy.decay_lambda(place, sign * X)


@pytest.mark.parametrize(
    ("pt", "y", "phi", "table"),
    [
        (0.51, 0.49, 3.1 + 1.04, "pair/short"),
        (4.9, -0.51, 3.1, "pair/long"),
        (1.0, 0.0, 3.1 + 1.06, "pair/long"),
        (1.0, 0.99, 3.1, "pair/long"),
        *((*outside, 3.1, None) for outside in ((0.49, 0), (5.1, 0), (1, -1.01))),
    ],
)
def test_the_cuts_and_ranges(pt, y, phi, table):
    toy = collisions(12)
    for sign, p in ((1, momentum(1.0, 0.0, 3.1)), (-1, momentum(pt, y, phi))):
        add_hyperon(toy, sign, p, 0.2)()
    tables = analysed(toy.batch(lab=MOVING)).tables()
    for name in ("pair/short", "pair/long"):
        assert list(tables[name].entries) == [12 * (name == table), 0, 0]
    if table:
        assert tables[table].values[0] == pytest.approx(0.2)
        assert tables["dR/unlike"].entries[int(2 * np.hypot(y, phi - 3.1))] == 12


@pytest.mark.parametrize("feed", ["direct", "feed-down"])
@pytest.mark.parametrize(
    ("between", "string", "origin"), [(0, 3, 0), (1, 3, 1), (2, 3, 2), (5, 3, 2), (0, 4, 3)]
)
def test_a_pair_is_filed_under_its_origin(between, string, origin, feed):
    toy, p = collisions(12), momentum(1.0, 0.0, 0.0)
    for code in (2, 1):
        toy.add(code, PARTON, status=-71)
    decays = [add_hyperon(toy, 1, p, 0.2, mother=3)]
    for _ in range(between):
        toy.add(211, X, mother=3)
    mother = string
    if feed == "feed-down":
        for code in (-3312, -3212):
            mother = toy.add(code, X, status=-83, mother=mother)
    for decay in [*decays, add_hyperon(toy, -1, p, 0.2, mother)]:
        decay()
    tables = analysed(toy.batch()).tables()
    filled = {name for name, one in tables.items() if "origin/P" in name and one.entries.any()}
    assert filled == {f"origin/P/unlike/short/{feed}"}
    assert tables[min(filled)].values[origin] == pytest.approx(0.2)
    for one in ("direct", "feed-down"):
        shares = tables[f"origin/share/unlike/short/{one}"].values
        assert list(shares) == list(np.eye(4)[origin] * (one == feed))
    name = ("neighbours", "one-between", "more-between", "two-strings")[origin]
    assert tables[f"dR/unlike/{name}/{feed}"].values[0] == pytest.approx(0.2)


def test_a_slim_record_has_no_origins_and_says_so():
    toy = collisions(12)
    for sign in (1, -1):
        add_hyperon(toy, sign, momentum(1.0, 0.0, 0.0), 0.2, mother=1)()
    analysis = analysed(toy.batch())
    filled = {name for name, table in analysis.tables().items() if table.entries.any()}
    assert filled == {"pair/short", "dR/unlike"}
    assert "12 pairs are not in the tables by origin" in analysis.notes()[0]
