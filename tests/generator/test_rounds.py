"""A rejected string gets further rounds, and a run warns if many strings still fall short."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import BARYON_RICH, NO_DECAYS, own_gun, read_cards, stream

from stringspinner_baryons import SpinHooks, SpinnerWarning, generate
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.generator.veto_limits import shortfall_notes
from stringspinner_baryons.kernels import losses
from stringspinner_baryons.kernels.hook import rounds
from stringspinner_baryons.kernels.hook.state import HookState

NO_VERDICT = "strings accepted without a verdict"
NO_STOP_MASS = "StringFragmentation:stopMass = 0", "StringPT:sigma = 0.5"


def started(pythia, cards, *settings):
    lines = read_cards(cards.split(), (*settings, "Print:quiet = on")).lines
    assert all(map(pythia.readString, lines)) and pythia.init()
    return pythia


def test_without_a_stop_mass_every_string_of_clas12_has_a_verdict():
    source = stream("clas12", *NO_STOP_MASS, NO_DECAYS)
    source.next_batch(1500)
    counters = source.tally().counters
    assert counters["all: closings that the hook accepted"] > 800 and NO_VERDICT not in counters


def test_so_has_every_string_with_the_largest_closing_bound():
    """That is a short one with ends in the singlet state."""
    partons = [(2, (0, 0, 1.2)), (-2, (0, 0, -1.2))]
    source = own_gun(partons, (1, 2), np.diag([1.0, -1, -1, -1]), NO_DECAYS)
    assert len(source.next_batch(2000)) == 2000
    assert NO_VERDICT not in source.tally().counters


def test_a_round_that_fails_after_a_rejection_costs_no_event():
    """If it did, nearly twice as many would fail. With so large a mu, no step is changed."""
    settings = (*NO_STOP_MASS, "StringPT:sigma = 1", "StringSpinner:re(Mu) = 10", NO_DECAYS)
    settings += "StringGun:eCM = 2.3", "StringGun:idMinus = 2203"
    failed = []
    for mode in ("off", "veto"):
        source = stream("gun", *settings, f"StringSpinner:mode = {mode}")
        source.next_batch(3000)
        failed.append(source.tally().counters["failed"])
    assert abs(failed[1] - failed[0]) < 4 * np.sqrt(sum(failed)) < failed[0] / 2


def test_a_second_string_fragmentation_does_what_pythias_own_does():
    """From the same random numbers it makes the same hadrons, so all rounds are alike."""
    states, found = [], []

    def hadrons(event, first):
        return [(event[i].id(), event[i].px(), event[i].e()) for i in range(first, event.size())]

    class Before(pythia8.StringFragmentation):
        def fragment(self, system, systems, event, *_):
            states.append(pythia.rndm.getState())
            return True

    class After(pythia8.StringFragmentation):
        def fragment(self, system, systems, event, *_):
            if system >= 0 and abs(event.back().status()) in (83, 84, 88):
                first = event[event.back().mother1()].daughter1()
                own = hadrons(event, first)
                event.popBack(len(own))
                pythia.rndm.setState(states[-1])
                assert super().fragment(system, systems, event)
                found.append(hadrons(event, first) == own)
            return True

    class Adding(pythia8.UserHooks):
        def initAfterBeams(self):
            return pythia.insertFragmentationPtr(0, before) and pythia.addFragmentationPtr(after)

    pythia, before, after, hook = pythia8.Pythia("", False), Before(), After(), Adding()
    pythia.addUserHooksPtr(hook)
    settings = "Beams:idA = 11", "Beams:idB = -11", "Beams:eCM = 91.2", "PDF:lepton = off"
    settings += "WeakSingleBoson:ffbar2gmZ = on", "Print:quiet = on", NO_DECAYS
    assert all(map(pythia.readString, settings)) and pythia.init()
    for _ in range(100):
        pythia.next()
    assert len(found) > 100 and all(found)


def test_an_exception_in_a_later_round_reaches_the_user():
    """It comes from another hook, and must not have to pass through compiled code."""

    class Raising(pythia8.UserHooks):
        def setStringEnds(self, *_):
            if spin._engine.splitter._state["veto"]["rounds"][0]:
                raise KeyError("in a later round")

        def canChangeFragPar(self):
            return spin._is_started and spin._engine.splitter.is_compiled

    pythia, other = pythia8.Pythia("", False), Raising()
    spin = SpinHooks().plug_into(pythia)
    pythia.addUserHooksPtr(other)
    started(pythia, "gun")
    with pytest.raises(KeyError, match="in a later round"):
        for _ in range(50):
            pythia.next()


def test_the_rounds_come_to_an_end_and_keep_only_the_first_in_the_log():
    hook = HookState.zeros(1).view(np.recarray)[0]
    hook.veto.is_rejected, hook.count, made = True, 7, 0
    while rounds.start_round(hook):
        assert hook.count == 7
        hook.count, made = hook.count + 100, made + 1
    assert made == rounds.MOST_ROUNDS > rounds.JUDGED_ROUNDS
    assert not rounds.end_rounds(hook) and not rounds.start_round(hook)


def test_a_run_warns_of_many_strings_without_a_verdict_and_names_the_cause():
    settings = [*NO_STOP_MASS, *BARYON_RICH, NO_DECAYS]
    with pytest.warns(SpinnerWarning, match="without a verdict.*merged partons.*stopMass"):
        list(generate(["belle", "showers"], 400, seed=1, settings=settings))


def test_so_does_a_loop_of_your_own():
    pythia = pythia8.Pythia("", False)
    spin = SpinHooks().plug_into(pythia)
    started(pythia, "gun", "StringGun:eCM = 1.5", "StringGun:polarisationMinus = 0,1,0")
    with pytest.warns(SpinnerWarning, match="100.0% .* without a verdict.*ministrings"):
        for _ in range(200):
            assert pythia.next()
    assert spin.counters[NO_VERDICT] == 200
    assert not [name for name in spin.counters if name.startswith("by cause")]


CAUSES = [place for place, name in enumerate(losses.NAMES) if name.startswith(losses.BY_CAUSE)]
OTHERS = [losses.ABOVE_BOUND, losses.NOT_REPEATED, losses.ONE_SIDED_LOOP]


@given(st.sampled_from(CAUSES + OTHERS), st.integers(10**4, 10**9), st.floats(0, 1))
def test_every_shortfall_is_warned_of_above_one_string_in_a_hundred(loss, strings, share):
    count = int(share * strings)
    counters = {losses.NAMES[loss]: count, losses.NAMES[losses.WHOLE[loss]]: strings}
    if loss in CAUSES:
        counters[NO_VERDICT] = count
    if share <= 0.01:
        assert shortfall_notes(counters) == []
    elif share > 0.013:
        (note,) = shortfall_notes(counters)
        assert note.startswith(f"{count / strings:.1%} of the strings")
