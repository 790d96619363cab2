"""Mode veto: weights of 1, Pythia's own partons and yields, and the runs that it cannot do."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import (
    BARYON_RICH,
    MINIMUM_BIAS,
    NO_DECAYS,
    Sample,
    assert_measures,
    own_gun,
    read_cards,
    sample,
    stream,
)

from stringspinner_baryons import SpinHooks, SpinnerError, SpinnerWarning, generate
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.generator import engine

NO_VERDICT = "strings accepted without a verdict"
NOT_REPEATED = "vetoed splittings that Pythia did not repeat"
SHIPPED = ["belle", "lep", "compass", "hermes", "clas12", "eic", "gun"]
CASES = {
    **{cards: (cards,) for name in SHIPPED for cards in (name, f"{name} showers")},
    "bare Z": ("lep", "PartonLevel:FSR = off", "StringSpinner:flipBeam = on"),
    "beam radiation": ("lep", "PDF:lepton = on", "Beams:eCM = 120"),
    "heavy ends": ("belle showers", "23:onMode = off", "23:onIfAny = 4", *BARYON_RICH),
    "polarised remnant": ("eic showers", "StringSpinner:remnantPolarisation = 0.6,0,0.8"),
    "own transversity": ("eic showers", "StringSpinner:uPolarisation = 0,1,0", *BARYON_RICH),
    "diquark ends": (
        *("gun", "StringGun:gluon = 3,1,-2", "StringGun:idPlus = -2203", *BARYON_RICH),
        *("StringGun:idMinus = 3303", "StringGun:polarisationMinus = 0.6,0,0.8"),
    ),
    "scalar diquarks": (
        "belle showers",
        "StringSpinner:scalarSpin = 2",
        "StringFlav:probQQtoQ = 0.3",
    ),
    "model spectrum": ("belle showers", "StringSpinner:spectrum = model"),
    "minimum bias": MINIMUM_BIAS,
    "Higgs and Z": (
        "lep",
        "Beams:eCM = 250",
        "HiggsSM:ffbar2HZ = on",
        "WeakSingleBoson:ffbar2gmZ = off",
    ),
}
# The cards with both beam and target spin, or a beam spin and a Z, carry a cross-section factor.
CROSS_SECTION = ("compass", "hermes", "clas12", "eic", "polarised remnant", "own transversity")


@pytest.mark.parametrize("case", CASES)
def test_weights_are_one_and_the_hook_has_applied_the_whole_of_w(case, monkeypatch):
    outcomes, apply_spin = [], engine.apply_spin

    def watched(*arguments):
        outcomes.append(apply_spin(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(engine, "apply_spin", watched)
    source = stream(*CASES[case])
    source.next_batch(1)  # a first batch would come in two parts
    batch = source.next_batch(1000)
    assert source.values["StringSpinner:mode"] == "veto" and len(batch) > 300
    assert not [note for note in source.notes if "weight" in note.lower()]
    assert np.all(batch.events["residualWeight"] == 1)
    if not case.startswith(CROSS_SECTION):
        assert np.all(batch.events["weight"] == 1)

    # W is worked out anew from the finished event, and the hook multiplied its steps' weights.
    # Ministrings, which no hook reaches, are left out.
    outcome, s, counters = outcomes[-1], Sample(batch), source.tally().counters
    is_reached = np.bincount(s.event, np.isin(np.abs(s.status), (81, 82))) == 0
    differs = ~np.isclose(outcome.weight, outcome.trial_weight, rtol=1e-4)
    assert outcome.weight[is_reached].std() > 0.02
    assert differs[is_reached].sum() <= counters.get(NO_VERDICT, 0)
    # Baryons and wide spectra make strings hard to close, and Pythia then merges partons. With a
    # polarised remnant, ministrings are counted too.
    is_shipped = case.split()[0] in SHIPPED
    assert counters.get(NO_VERDICT, 0) < (0.005 if is_shipped else 0.06) * np.sum(s.rank == 1)
    assert NOT_REPEATED not in counters


@pytest.mark.parametrize("cards", ["compass", "eic showers"])
def test_the_weight_of_dis_is_the_cross_section_factor_alone(cards):
    events = sample(
        cards, "WeakZ0:gmZmode = 1", "StringSpinner:beamHelicity = 0", events=500
    ).events
    assert_allclose(events["weight"], 1, rtol=1e-12)


def test_a_ministring_with_correlated_ends_is_counted():
    partons = [(2, (0, 0, 0.7)), (-2, (0, 0, -0.7))]
    for joint, count in ((np.diag([1.0, 0, 0, 1]), 100), (np.outer([1, 0, 1, 0], np.eye(4)[0]), 0)):
        source = own_gun(partons, (1, 2), joint, NO_DECAYS)
        source.next_batch(100)
        assert source.tally().counters.get(NO_VERDICT, 0) == count


def partons_of(cards, mode, events):
    s = sample(cards, NO_DECAYS, f"StringSpinner:mode = {mode}", events=events, seed=len(mode))
    is_end = np.isin(np.arange(len(s.id)), s.mother[s.rank == 1])
    gluons = np.bincount(s.event[s.rank == 1], (s.mother2 - s.mother1 - 1)[s.rank == 1])
    found = [gluons, gluons**2, gluons <= 2, np.bincount(s.event, is_end)]
    if "x" in s.events:
        found += [np.log(s.events["x"]), np.log(s.events["Q2"]), s.events["struckId"] == 2]
    else:
        found += [s.events["quarkId"] == code for code in range(1, 6)]
    values = np.array(found, float)
    return values.mean(axis=1), values.std(axis=1) / np.sqrt(values.shape[1])


@pytest.mark.parametrize(("cards", "events"), [("lep", 12_000), ("eic showers", 25_000)])
def test_the_partons_are_distributed_as_in_plain_pythia(cards, events):
    (plain, plain_error), (ours, error) = (partons_of(cards, m, events) for m in ("off", "veto"))
    assert np.all(np.abs(ours - plain) < 4 * np.hypot(error, plain_error))


@pytest.mark.parametrize("cards", ["lep", "eic showers"])
def test_no_event_is_thrown_away_for_its_spin(cards):
    """Pythia fails, or makes new partons, no more often than it does without spin."""
    spare = []
    for mode in ("off", "veto"):
        source = stream(cards, NO_DECAYS, f"StringSpinner:mode = {mode}")
        source.next_batch(3000)
        counter = source.pythia.infoPython().getCounter
        assert counter(3) == 3000
        spare.append(3000 - counter(4) + source._parts[0].messages["hadronLevel failed; try again"])
    assert abs(spare[1] - spare[0]) <= 4 * np.sqrt(sum(spare))


def spinning(*settings, hook=SpinHooks, before_init=lambda pythia: None):
    pythia = pythia8.Pythia("", False)
    spin = hook().plug_into(pythia)
    kept = before_init(pythia)
    lines = read_cards(["gun"], (NO_DECAYS, "StringGun:gluon = 0,1.5,-3", *settings)).lines
    assert all(map(pythia.readString, (*lines, "Print:quiet = on"))) and pythia.init()
    return pythia, spin, kept


class Rival(pythia8.UserHooks):
    def __init__(self):
        super().__init__()
        self.calls = 0

    def canChangeFragPar(self):
        return True

    def doChangeFragPar(self, *_):
        self.calls += 1
        return True


class OwnEngine(pythia8.RndmEngine):
    def __init__(self):
        super().__init__()
        self.flat = np.random.default_rng(1).random


class Subclass(SpinHooks):
    def setStringEnds(self, *arguments):
        super().setStringEnds(*arguments)


def add(method, made):
    def before_init(pythia):
        thing = made()
        assert getattr(pythia, method)(thing)
        return thing

    return {"before_init": before_init}


def weights_and_collins(pythia, spin, events=1500):
    found = []
    for _ in range(events):
        assert pythia.next()
        first = pythia.event[4]
        moment = 2 * first.px() / first.pT() if first.id() == 211 else np.nan
        found.append((spin.weight * spin.residual_weight, moment))
    weights, moments = np.transpose(found)
    w, moments = weights[np.isfinite(moments)], moments[np.isfinite(moments)]
    mean = np.average(moments, weights=w)
    return weights, (mean, np.linalg.norm(w * (moments - mean)) / w.sum())


@pytest.mark.parametrize(
    ("settings", "options", "cause"),
    [
        ((), add("addUserHooksPtr", Rival), "another hook"),
        ((), {"hook": Subclass}, "another hook"),
        ((), add("setRndmEnginePtr", OwnEngine), "random engine"),
        (("VariationFrag:list = {soft frag:aLund=0.6}",), {}, "VariationFrag"),
    ],
)
def test_where_veto_is_impossible_the_default_runs_weighted_with_a_note(settings, options, cause):
    pythia, spin, kept = spinning(*settings, **options)
    with pytest.warns(SpinnerWarning) as caught:
        assert pythia.next() and getattr(kept, "calls", 1) > 0
        weights, collins = weights_and_collins(pythia, spin)
    assert any(cause in str(w.message) and "mode mirror" in str(w.message) for w in caught)
    assert weights.std() > 0.3
    assert_measures(collins, 0.82, power=6)


def test_a_hook_that_leaves_the_fragmentation_alone_is_no_obstacle():
    with warnings.catch_warnings(action="error"):
        pythia, spin, _ = spinning(**add("addUserHooksPtr", pythia8.UserHooks))
        weights, collins = weights_and_collins(pythia, spin)
    assert np.all(weights == 1)
    assert_measures(collins, 0.82)


@pytest.mark.parametrize("name", ["Rescatter", "BoseEinstein", "DeuteronProduction"])
def test_a_run_that_falls_back_says_so_and_records_its_mode(name):
    with pytest.warns(SpinnerWarning) as caught:
        run = generate("belle", 50, seed=1, settings=[f"HadronLevel:{name} = on"])
        (events,) = run
    assert any(f"impossible with HadronLevel:{name}" in str(w.message) for w in caught)
    assert run.info.settings["StringSpinner:mode"] == "mirror"
    assert np.std(events.residualWeight.to_numpy()) > 0.1


def test_a_small_effective_sample_is_warned_of():
    weighted = ["StringSpinner:mode = weight"]
    with pytest.warns(SpinnerWarning, match="effective sample is only.*veto"):
        list(generate("lep", 500, seed=1, settings=weighted))
    with pytest.warns(SpinnerWarning, match="effective sample is only"):
        weights_and_collins(*spinning(*weighted, "StringGun:eCM = 1000")[:2], events=600)
    with warnings.catch_warnings(action="error"):
        list(generate("lep", 100, seed=1))
        list(generate("belle", 500, seed=1, settings=["StringSpinner:mode = mirror"]))


def test_the_warning_names_what_has_ruled_mode_veto_out():
    settings = ["HadronLevel:DeuteronProduction = on"]
    with pytest.warns(SpinnerWarning) as caught:
        list(generate("lep", 300, seed=1, settings=[*settings, "StringSpinner:mode = weight"]))
    from_run = str(caught[-1].message)
    with pytest.warns(SpinnerWarning) as caught:
        pythia, spin, _ = spinning(
            "StringSpinner:mode = weight", "StringGun:eCM = 1000", hook=Subclass
        )
        weights_and_collins(pythia, spin, events=600)
    for note, cause in (
        (from_run, "DeuteronProduction"),
        (str(caught[-1].message), "another hook"),
    ):
        assert "effective sample is only" in note and cause in note and "= veto" not in note


def test_an_error_in_a_users_function_gets_out_of_the_compiled_hook(tmp_path):
    """It is raised for single events only, and so in the hook alone."""
    text = "def transversity(quark, x, Q2):\n    return x if len(x) > 1 else 1 / 0"
    (tmp_path / "bad.py").write_text(text)
    with pytest.raises(SpinnerError, match=r"bad\.py:2: ZeroDivisionError"):
        stream("eic showers", hook_files=[tmp_path / "bad.py"]).next_batch(100)


def test_decays_that_have_exchanged_momentum_are_left_alone_and_counted():
    """An omega made to decay into partons can collapse again, by recoiling against another's."""
    settings = ("223:oneChannel = 1 1 91 2 -2", "StringFlav:mesonUDvector = 3")
    source = stream("gun", *settings)
    s = Sample(source.next_batch(1000))
    collapsed = np.flatnonzero((np.abs(s.status[:-1]) == 81) & (np.abs(s.status[1:]) == 72))
    assert source.tally().counters[NO_VERDICT] >= len(np.unique(s.event[collapsed])) > 50
    assert np.all(s.weight == 1)
    final = np.add.reduceat(s.p * (s.status > 0)[:, None], s.start)
    assert_allclose(final, s.p[s.start + 1] + s.p[s.start + 2], atol=1e-6)


def test_a_replay_that_pythia_does_not_repeat_is_counted():
    """Close packing looks ahead with what the vetoed trial has left behind."""
    source = stream("lep", NO_DECAYS, "ClosePacking:doClosePacking = on")
    s = Sample(source.next_batch(300))
    assert 0 < source.tally().counters[NOT_REPEATED] < 0.05 * np.sum(s.rank > 0)
