"""The low-variance estimators against plain counting."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from runs import run
from samples import SCALE, info_of, stream
from toy_events import apply, boost, hat, rotation, unboost

from stringspinner_baryons import SpinnerWarning, analyse
from stringspinner_baryons.analysis.azimuthal import mean_over_turns
from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.analysis.estimators.orientations import modulation
from stringspinner_baryons.analysis.event_view import EventView
from stringspinner_baryons.analysis.reweight.reweighter import Reweighter
from stringspinner_baryons.batch import Batch, full_weight
from stringspinner_baryons.kernels.spin.evaluation import evaluate
from stringspinner_baryons.model.parameters import Parameters

MOMENTA = ("px", "py", "pz", "e")
MOVING = ("Beams:frameType = 2", "Beams:eA = 8", "Beams:eB = 3.5")
POLARISED_U = "StringSpinner:uPolarisation = 0,0.9,0.3"
TWO_SPINS = (
    *("StringGun:idMinus = -2", "StringGun:eCM = 3"),
    *("StringGun:polarisationPlus = 0.6,0.5,0.4", "StringGun:polarisationMinus = 0,-0.9,0.2"),
)
MANY_PAIRS = (
    *("23:offIfAny = 3 4", "StringFlav:mesonUDvector = 0.1", "StringFlav:probStoUD = 0.1"),
    *("StringFlav:etaSup = 0", "StringFlav:etaPrimeSup = 0", "111:mayDecay = off"),
)


def turned(batch, angle):
    """Everything turned about the first carrier, in the rest frame of both; the spins stay."""
    p = np.column_stack([batch.particles[name] for name in MOMENTA])
    one, other = (p[batch.offsets[:-1] + batch.events[f"spinIndex{k}"]] for k in (1, 2))
    stop = unboost(one + other)
    turn = np.array([rotation(axis, angle) for axis in hat(apply(stop, one)[:, :3])])
    matrix = boost(one + other) @ turn @ stop
    p = apply(np.repeat(matrix, batch.counts, axis=0), p)
    return Batch(
        batch.offsets, batch.events, batch.particles | dict(zip(MOMENTA, p.T, strict=True))
    )


@pytest.mark.parametrize(
    ("cards", "settings", "orders"),
    [
        ("belle showers", MOVING, [2]),
        ("compass", (POLARISED_U,), [1]),
        ("gun", TWO_SPINS, [1, 2]),
    ],
)
def test_the_modulation_is_that_of_w_when_the_event_is_turned(cards, settings, orders):
    batch, angles = stream(cards, *settings).next_batch(300), 2 * np.pi * np.arange(8) / 8
    weights = np.array([evaluate(turned(batch, angle), Parameters())[0] for angle in angles])
    for order in orders:
        expected = 2 * np.exp(-1j * order * angles) @ weights / weights.sum(axis=0)
        missed = np.abs(modulation(batch, Parameters(), order) - expected)
        assert np.quantile(missed, 0.95) < 1e-4 < 0.05 < np.abs(expected).mean()


@pytest.mark.parametrize(
    ("cards", "settings", "changes", "names", "events"),
    [
        ("belle showers", MANY_PAIRS, {}, ("belle-collins", "belle-dihadron"), 20000),
        (
            "compass collinear showers",
            (POLARISED_U, "BeamRemnants:primordialKT = on"),
            {"im(Mu)": 0.2, "GLGT": 2},
            ("compass-collins", "sidis-dihadron"),
            12000,
        ),
    ],
)
def test_the_estimator_is_the_mean_of_the_counted_cosine(cards, settings, changes, names, events):
    """It is so among any events that a turn leaves together, so these may be weighted by it."""
    source = stream(cards, *settings)
    reweighter = Reweighter(info_of(source), changes, "test")
    found = {name: [] for name in names}
    for _ in range(SCALE):
        batch = reweighter(source.next_batch(events))
        view = EventView(batch, source.process, reweighter.parameters)
        for name in names:
            analysis = ANALYSES[name]().booked(Options(counting=False))
            rows = []

            def cosine(view, event, angle, axis=None, own=analysis.cosine, rows=rows, **named):
                counted, estimate = np.cos(angle), own(view, event, angle, axis, **named)
                mean = mean_over_turns(view, event, angle, axis)
                terms = np.array([counted * mean, estimate * mean, counted * estimate])
                terms *= full_weight(view.batch)[event]
                rows.append([np.bincount(event, term, len(view)) for term in terms])
                return estimate

            analysis.cosine = cosine
            analysis.fill(view)
            found[name].append(np.sum(rows, axis=0))
    for name, rows in found.items():
        counted, estimated, leaked = np.hstack(rows)
        ratio = counted.sum() / estimated.sum()
        error = np.linalg.norm(counted - ratio * estimated) / estimated.sum()
        print(f"{name}: counted over estimated {ratio:.3f} +- {error:.3f}")
        assert abs(ratio - 1) < 3.5 * error < 0.4
        # An acceptance 1 + cos(angle) would add this to the estimate.
        assert abs(leaked.sum()) < 0.3 * counted.sum() + 3.5 * np.linalg.norm(leaked)


@pytest.fixture(scope="module")
def belle(tmp_path_factory):
    path = tmp_path_factory.mktemp("precision") / "belle.root"
    assert run("belle", path, n=20000, settings=[*MANY_PAIRS, "StringFlav:probQQtoQ = 0.2"]) == 0
    return path


@pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")
def test_tables_agree_with_counting_and_follow_a_reweighting(belle):
    def table(**options):
        return analyse(belle, "belle-collins", **options).tables["z2/A12UL/pipi/z1:0.3-0.5"]

    counted, estimated = table(counting=True), table()
    filled = counted.entries > 100
    assert (np.abs(counted.values - estimated.values) < 3.5 * counted.errors)[filled].all()
    assert (estimated.errors < 0.5 * counted.errors)[filled].all()
    assert np.linalg.norm((estimated.values / estimated.errors)[filled]) > 6
    without = table(settings={"re(Mu)": 0.35, "im(Mu)": 0, "thetaLT": 0})  # no Collins effect
    assert (np.abs(without.values) < 3.5 * without.errors)[filled].all()
    weights = without.errors[filled] ** -2
    left, effect = (np.average(one.values[filled], weights=weights) for one in (without, estimated))
    assert abs(left) < 3.5 * weights.sum() ** -0.5 and weights.sum() ** -0.5 < 0.5 * effect


@pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")
def test_pooled_lambdas_are_the_mean_of_conjugate_tables(belle):
    pooled, apart = (analyse(belle, "belle-lambda", counting=way).tables for way in (False, True))
    for names in (
        ("z/Lambda/prompt", "z/anti-Lambda/prompt"),
        ("pT/Lambda/z:0.2-0.3", "pT/anti-Lambda/z:0.2-0.3"),
        ("zh/Lambda/pi+/z:0.2-0.3", "zh/anti-Lambda/pi-/z:0.2-0.3"),
    ):
        entries = sum(apart[name].entries for name in names)
        mean = sum(apart[name].entries * apart[name].values for name in names) / entries
        filled = np.isfinite(mean)
        assert filled.any()
        for name in names:
            assert_allclose(pooled[name].values[filled], mean[filled])
            assert (pooled[name].entries == entries).all()


@pytest.mark.parametrize(
    ("name", "setting", "weights", "reason"),
    [
        ("belle-collins", "Output:record = slim", "exact", "the record is slim"),
        ("belle-dihadron", "StringSpinner:mode = off", "exact", "made with StringSpinner:mode"),
        ("belle-collins", "StringSpinner:mode = mirror", "plain", "the weights are not exact"),
        ("belle-lambda", "Select:anyOf = 3122", "exact", "a selection or user file"),
        ("compass-collins", "StringSpinner:remnantPolarisation = 1,0,0", "exact", "the remnant"),
    ],
)
def test_unsuitable_events_are_counted_with_a_note(tmp_path, name, setting, weights, reason):
    path = tmp_path / "events.root"
    assert run(name.partition("-")[0], path, n=100, settings=[setting]) == 0
    with pytest.warns(SpinnerWarning):
        default, counted = (analyse(path, name, weights=weights, counting=c) for c in (False, True))
    (note,) = set(default.notes) - set(counted.notes)
    assert f"counted plainly, with larger errors: {reason}" in note
    for key, table in default.tables.items():
        assert_allclose(table.values, counted.tables[key].values)
