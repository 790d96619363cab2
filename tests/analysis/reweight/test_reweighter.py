import awkward as ak
import numpy as np
import pytest
from numpy.testing import assert_allclose
from runs import run
from samples import Sample, info_of, stream

from stringspinner_baryons import SpinnerError, SpinnerWarning, generate, read, reweight
from stringspinner_baryons.analysis.reweight.reweighter import Reweighter, read_changes

SHORT_RICH_STRING = (
    "StringGun:eCM = 6",
    "StringFlav:probQQtoQ = 0.5",
    "StringFlav:probQQ1toQQ0 = 1",
    "StringFlav:decupletSup = 0.01",
    "StringFlav:popcornRate = 0",
    "StringFlav:mesonUDvector = 1.5",
    "StringGun:polarisationPlus = 0,1,0",
)
OTHER = (
    "StringSpinner:re(Mu) = 0.6",
    "StringSpinner:im(Mu) = -0.15",
    "StringSpinner:GLGT = 1",
    "StringSpinner:thetaLT = 1",
    "StringSpinner:re(MuQQ) = 0.5",
    "StringSpinner:im(MuQQ) = 0.3",
    "StringSpinner:mQQ = 0.7",
)


def observables(batch):
    """Means with errors: a Collins moment, a polarisation, and a moment of decay angles."""
    s = Sample(batch)
    pions = np.flatnonzero((s.rank == 1) & np.isin(s.id, (211, 111)))
    nucleons = np.flatnonzero((s.rank == 1) & np.isin(s.id, (2212, 2112)))
    rhos = s.decays(113, 211, 211)
    pt = np.hypot(s.px, s.py) + 1e-30
    return np.array(
        [
            s.mean(pions, (s.px / pt)[pions]),
            s.mean(nucleons, ((s.px * s.polY - s.py * s.polX) / pt)[nucleons]),
            s.mean(rhos, s.at_rest(s.daughter[rhos], rhos)[:, 2] ** 2),
        ]
    ).T


def test_a_reweighted_sample_agrees_with_one_generated_directly():
    source = stream("gun", *SHORT_RICH_STRING, seed=1)
    batch = source.next_batch(20_000)
    direct, direct_errors = observables(
        stream("gun", *SHORT_RICH_STRING, *OTHER, seed=2).next_batch(15_000)
    )

    def pulls(events):
        values, errors = observables(events)
        return np.abs(values - direct) / np.hypot(errors, direct_errors)

    assert pulls(Reweighter(info_of(source), OTHER, "test")(batch)).max() < 3.5
    assert pulls(batch).min() > 7


@pytest.fixture(scope="module")
def generated():
    batches = generate("belle", 600, seed=3)
    return ak.concatenate(list(batches)), batches.info


@pytest.mark.parametrize("cards", ["belle", "belle showers", "compass"])
def test_no_change_gives_the_same_events(cards):
    source = stream(cards)
    batch = source.next_batch(500)
    same = Reweighter(info_of(source), (), "test")(batch)
    assert_allclose(same.events["weight"], batch.events["weight"])
    assert_allclose(same.particles["polY"], batch.particles["polY"], atol=1e-5)


def test_muqq_acts_through_spin_one_diquarks_only(generated):
    events, info = generated
    code = abs(events.Particle.breakId)
    has_break = ak.any((code > 1000) & (code % 10 == 3), axis=1).to_numpy()
    ratio = (reweight(events, {"im(MuQQ)": 0.4}, made_with=info).weight / events.weight).to_numpy()
    assert_allclose(ratio[~has_break], 1)
    assert np.median(np.abs(ratio[has_break] - 1)) > 0.1


def test_a_file_gives_the_weights_of_the_events_in_memory(generated, tmp_path):
    events, info = generated
    path = tmp_path / "events.root"
    assert run("belle", path, n=600, seed=3) == 0
    stored = reweight(ak.concatenate(list(read(path)))[::2], {"GLGT": 2}, made_with=path)
    expected = reweight(events[::2], ["stringspinner:glgt=2 ! a comment"], made_with=info)
    assert_allclose(stored.weight, expected.weight, rtol=2e-3)
    assert np.std(expected.weight.to_numpy()) > 0.05


def test_a_small_effective_sample_is_warned_of(generated, recwarn):
    events, info = generated
    reweight(events, {"im(Mu)": 0.35}, made_with=info)
    assert not recwarn
    with pytest.warns(SpinnerWarning, match="effective events"):
        reweight(events, {"im(Mu)": -0.33, "GLGT": 0}, made_with=info)


@pytest.mark.parametrize(
    ("setting", "message"),
    [("StringSpinner:mode = off", "mode = off"), ("Output:record = slim", "slim")],
)
def test_files_without_what_it_takes_are_refused(tmp_path, setting, message):
    path = tmp_path / "events.root"
    assert run("belle", path, n=5, settings=[setting]) == 0
    with pytest.raises(SpinnerError, match=f"events.root.*{message}"):
        reweight(next(read(path)), {"mQQ": 0.6}, made_with=path)


def test_events_with_particles_or_branches_left_out_are_refused(generated):
    events, info = generated
    final = ak.with_field(events, events.Particle[events.Particle.status > 0], "Particle")
    for broken in (final, ak.without_field(events, "spin_xx")):
        with pytest.raises(SpinnerError, match="whole record"):
            reweight(broken, {"mQQ": 0.6}, made_with=info)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("StringZ:aLund = 0.5", "can change only"),
        ("StringSpinner:bT = 5", "can change only"),
        ("imMu = 1", "can change only"),
        ("mQQ = -1", "out of range"),
        ("mQQ = 0,5", "decimal point"),
        ("mQQ", "missing"),
    ],
)
def test_bad_changes_are_named(line, message):
    with pytest.raises(SpinnerError, match=message):
        read_changes([line])
