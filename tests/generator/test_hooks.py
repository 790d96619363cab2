"""SpinHooks in the user's own loop, user files, and runs that must not go on quietly."""

import gc
import weakref
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import BARYON_RICH, NO_DECAYS, Sample, assert_measures, boost, sample, stream, unit

from stringspinner_baryons import SpinHooks, SpinnerError, SpinnerWarning, generate
from stringspinner_baryons.backend import new_pythia, pythia8
from stringspinner_baryons.config.cards.reader import read_cards

HOOKS = Path(__file__).parents[2] / "hooks"


def configure(pythia, cards, *overrides):
    for line in (*read_cards(cards.split(), overrides).lines, "Print:quiet = on"):
        assert pythia.readString(line)


def spinning(cards, *overrides, **functions):
    pythia = pythia8.Pythia("", False)
    spin = SpinHooks(**functions).plug_into(pythia)
    configure(pythia, cards, *overrides)
    assert pythia.init()
    return pythia, spin


def momentum(particle):
    return np.array([particle.e(), particle.px(), particle.py(), particle.pz()])


def collins(pythia, events=1000):
    """2 <px / pT> of first-rank pi+, which is about 0.8 for the card gun and 0 without spin."""
    values = []
    for _ in range(events):
        assert pythia.next()
        if pythia.event[3].id() == 211:
            values.append(2 * pythia.event[3].px() / pythia.event[3].pT())
    return np.mean(values) / (np.std(values) / np.sqrt(len(values)))


def test_the_event_is_finished_after_next_and_decays_follow_the_polarisation():
    settings = ("StringGun:idPlus = 3", "StringGun:eCM = 5", *BARYON_RICH)
    pythia, spin = spinning("gun", *settings, "StringFlav:probQQ1toQQ0 = 0.01")
    along, size = [], []
    for _ in range(2500):
        assert pythia.next()
        event = pythia.event
        final = sum(momentum(event[i]) for i in range(event.size()) if event[i].isFinal())
        assert_allclose(final, [5, 0, 0, 0], atol=1e-7)
        assert spin.weight == 1 and spin.residual_weight == 1 and spin.polarisation(1) == (0, 0, 0)
        daughter = event[event[3].daughter1()]
        if event[3].id() == 3122 and daughter.id() == 2212:
            assert_allclose(daughter.vProd().pz(), event[3].zDec(), atol=1e-8)
            n = unit(boost(momentum(daughter), momentum(event[3]))[1:])
            along.append(3 * n @ spin.polarisation(3))
            size.append(np.sum(np.square(spin.polarisation(3))))
    error = np.std(along) / np.sqrt(len(along))
    assert_measures((np.sum(along) / np.sum(size), error), 0.7477)


@pytest.mark.parametrize(
    "cards",
    [
        ("belle", "23:onMode = off", "23:onIfAny = 4", "StringFlav:probQQtoQ = 0.5"),
        ("compass", "StringSpinner:mode = weight"),
        ("lep", "WeakDoubleBoson:ffbar2WW = on", "Beams:eCM = 200", "StringSpinner:mode = mirror"),
    ],
)
def test_single_events_are_those_of_a_batch_with_the_same_random_numbers(cards):
    """The loop reuses its arrays, so nothing of an earlier or larger event may be left in them."""

    class SeededLikeAStream(SpinHooks):
        def _seeds(self):
            return np.random.SeedSequence([1, 0]).spawn(1)[0]

    source, pythia = stream(*cards), new_pythia()
    batch, spin = source.next_batch(150), SeededLikeAStream().plug_into(pythia)
    configure(pythia, *cards, "Random:setSeed = on", "Random:seed = 1")
    assert pythia.init()
    for number in range(len(batch)):
        while not pythia.next():
            pass
        one = batch.cut(number, number + 1)
        assert spin.branches == {name: column.item() for name, column in one.events.items()}
        found = [(p.px(), p.zProd(), *spin.polarisation(p.index())) for p in pythia.event]
        names = "px", "vz", "polX", "polY", "polZ"
        assert_array_equal(np.transpose(found), [one.particles[name] for name in names])
    assert spin._all_counters() == source._engine.counters


def test_the_hook_survives_garbage_collection_and_lets_pythia_go():
    pythia = pythia8.Pythia("", False)
    hook = weakref.ref(SpinHooks().plug_into(pythia))
    configure(pythia, "gun", NO_DECAYS)
    gc.collect()
    assert pythia.init() and pythia.next()
    gc.collect()
    assert collins(pythia) > 6
    del pythia
    gc.collect()
    assert hook() is None


def test_a_finished_stream_is_freed_without_waiting_for_the_garbage_collector():
    source = stream("belle", "StringSpinner:spectrum = model")
    source.next_batch(10)
    parts = [weakref.ref(part) for part in (source.pythia, source._engine.splitter)]
    gc.disable()
    try:
        del source
        assert [part() for part in parts] == [None, None]
    finally:
        gc.enable()


class OwnHook(pythia8.UserHooks):
    """Vetoes every eta, and counts the events that it sees."""

    def __init__(self):
        super().__init__()
        self.events = 0

    def canChangeFragPar(self):
        return True

    def doChangeFragPar(self, *_):
        return True

    def canVetoFragmentation(self):
        return True

    def doVetoFragmentation(self, *arguments):
        return any(hadron.id() == 221 for hadron in arguments[: len(arguments) // 2])

    def canVetoAfterHadronization(self):
        return True

    def doVetoAfterHadronization(self, event):
        self.events += 1
        return False


@pytest.mark.parametrize("own_hook_first", [True, False])
def test_it_works_beside_a_hook_that_vetoes_hadrons(own_hook_first):
    pythia, own = pythia8.Pythia("", False), OwnHook()
    steps = [lambda: pythia.addUserHooksPtr(own), lambda: SpinHooks().plug_into(pythia)]
    for step in steps[:: 1 if own_hook_first else -1]:
        step()
    configure(pythia, "gun", NO_DECAYS)
    assert pythia.init()
    with pytest.warns(SpinnerWarning, match="another hook"):
        assert collins(pythia) > 6 and own.events == 1000
    for _ in range(100):
        assert pythia.next() and all(
            pythia.event[i].id() != 221 for i in range(pythia.event.size())
        )


def test_a_second_init_takes_new_settings():
    pythia, _ = spinning("gun", NO_DECAYS)
    assert collins(pythia) > 6
    assert pythia.readString("StringSpinner:im(Mu) = -0.33") and pythia.init()
    assert collins(pythia) < -6


def test_dis_branches_and_own_functions():
    pythia, spin = spinning("hermes", transversity=lambda quark, x, q2: 1e3 * x)
    with pytest.raises(SpinnerError, match="successful next"):
        spin.polarisation(0)
    while not pythia.next():
        pass
    assert spin.branches["Q2"] == pytest.approx(pythia.infoPython().Q2DIS(), rel=1e-3)
    assert spin.counters["events with the transversity clipped to the unpolarised PDF"] == 1


def test_a_hook_that_never_fires_is_an_error():
    pythia = pythia8.Pythia("", False)
    spin = SpinHooks().plug_into(pythia)
    configure(pythia, "belle")
    pythia.setUserHooksPtr(pythia8.UserHooks())
    assert pythia.init() and pythia.next()
    with pytest.raises(SpinnerError, match="never fired"):
        spin.polarisation(0)

    class Deaf(SpinHooks):
        def canChangeFragPar(self):
            return False

    pythia = pythia8.Pythia("", False)
    Deaf().plug_into(pythia)
    configure(pythia, "belle")
    assert pythia.init()
    with pytest.raises(SpinnerError, match="never fired"), pytest.warns(SpinnerWarning):
        pythia.next()


def test_bad_settings_stop_init_and_unhonoured_ones_warn():
    with pytest.raises(SpinnerError, match="mode = mirrror must be one of"):
        pythia = pythia8.Pythia("", False)
        SpinHooks().plug_into(pythia)
        pythia.readString("StringSpinner:mode = mirrror")
        pythia.init()
    with pytest.warns(SpinnerWarning, match="BoseEinstein"):
        spinning("belle", "HadronLevel:BoseEinstein = on")[0].next()


@pytest.mark.parametrize(
    ("cards", "settings", "message"),
    [
        ("belle", ["WeakSingleBoson:ffbar2gmZ = off"], "cannot initialise.*no process"),
        ("gun", ["StringGun:idPlus = 4", "StringGun:eCM = 1.85"], "keeps failing.*ministring"),
        ("gun", ["StringGun:idPlus = -2"], "idPlus = -2 must be a quark"),
        ("gun", ["StringGun:eCM = 0.5"], "below the masses"),
        ("gun", ["StringGun:idPlus = -2101"], "diquark of spin 0"),
        ("belle", ["Fragmentation:model = 1"], "Fragmentation:model"),
    ],
)
def test_hopeless_runs_end_with_their_cause(cards, settings, message):
    with pytest.raises(SpinnerError, match=message):
        stream(cards, *settings).next_batch(5000)


@pytest.mark.parametrize(
    ("cards", "setting", "named"),
    [
        ("belle", "HadronLevel:BoseEinstein = on", "BoseEinstein"),
        ("belle", "HadronLevel:Rescatter = on", "Rescatter"),
        ("lep", "StringSpinner:kinks = off", "PartonLevel:FSR"),
        ("compass showers", "StringSpinner:mode = mirror", "residualWeight"),
        ("belle", "StringSpinner:targetPolarisation = 0,1,0", "targetPolarisation has no effect"),
        ("lep", "UncertaintyBands:doVariations = on", "only Pythia's nominal weight"),
        ("eic", "StringGun:eCM = 5", "StringGun:eCM has no effect"),
    ],
)
def test_what_cannot_be_honoured_is_named_at_the_start(cards, setting, named):
    source = stream(cards, setting)
    assert 0 < len(source.notes) < 3 and all(named in note for note in source.notes)
    s = Sample(source.next_batch(100))
    final = np.add.reduceat(s.p * (s.status > 0)[:, None], s.start)
    assert_allclose(final, s.p[s.start + 1] + s.p[s.start + 2], atol=1e-3)


def test_shipped_transversity_hook_polarises_strange_quarks():
    default = sample("compass", NO_DECAYS, events=1000).events
    own = sample("compass", NO_DECAYS, events=1000, hook_files=[HOOKS / "transversity.py"]).events
    strange = own["struckId"] == 3
    assert np.std(own["spin_y0"][strange]) > 3 * np.std(default["spin_y0"][strange]) + 0.005


def test_shipped_joint_spin_hook_keeps_the_helicity_correlation_alone():
    s = sample("belle", NO_DECAYS, events=100, hook_files=[HOOKS / "joint_spin.py"])
    axis = unit(s.p[s.start + s.events["spinIndex1"], 1:])
    joint = np.array([[s.events[f"spin_{a}{b}"] for b in "xyz"] for a in "xyz"])
    assert_allclose(joint, np.einsum("ni,nj->ijn", axis, axis), atol=1e-9)


def test_shipped_filter_hook_keeps_lambda_pairs():
    batches = list(generate("belle", events=20, seed=1, hooks=[HOOKS / "event_filter.py"]))
    codes = [event for batch in batches for event in batch.Particle.id.tolist()]
    assert len(codes) == 20 and all({3122, -3122} <= set(event) for event in codes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def joint_spin(quark, cos, s):\n    return 1 / 0", r"bad\.py:2: ZeroDivisionError"),
        ("def joint_spin(:", r"bad\.py:1: SyntaxError"),
        ("def jointspin(): pass", "defines none of"),
        ("def joint_spin(quark, cos, s):\n    return [1, 2]", "shape"),
        (
            "import numpy\ndef joint_spin(quark, cos, s):\n    return numpy.eye(4)",
            "impossible spin state",
        ),
    ],
)
def test_a_faulty_hook_file_is_named(tmp_path, text, message):
    (tmp_path / "bad.py").write_text(text)
    with pytest.raises(SpinnerError, match=message):
        stream("belle", hook_files=[tmp_path / "bad.py"]).next_batch(10)


def test_a_misspelt_function_beside_a_valid_one_gets_a_note(tmp_path):
    definitions = ["keep(events)", "jointSpin(quark, cos, s)", "sivers_u(x)", "plot()"]
    text = "".join(f"def {one}:\n    return sivers_u\n" for one in definitions)
    (tmp_path / "own.py").write_text(text)
    (note,) = stream("belle", hook_files=[tmp_path / "own.py"]).notes
    assert "defines jointSpin" in note and note.endswith("did you mean joint_spin?")
