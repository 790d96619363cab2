"""The compiled kT selector against the Python one, the addresses that it needs, and their log."""

import ctypes
import platform

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from samples import BARYON_RICH, CLOSED_LOOPS, PP, stream

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.generator import addresses, trial_log
from stringspinner_baryons.generator.backend import pythia8
from stringspinner_baryons.model.splitting import LOG_SIZE, SPLITTER

needs_compiled = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"),
    reason="the compiled selector is for Linux on x86-64",
)

CASES = {
    "mirror": ("belle", *BARYON_RICH, "StringPT:widthPreQQ1 = 1.5"),
    "weight": ("belle showers", "StringSpinner:mode = weight"),
    "veto": ("gun", "StringSpinner:mode = veto", "StringGun:idMinus = 2203"),
    "kinks": ("lep",),
    "kinks off": ("belle showers", "StringSpinner:kinks = off"),
    "failed events": ("clas12",),
    "closed loops": ("belle", *CLOSED_LOOPS),
    "junctions and a varying tension": (
        "showers",
        *PP,
        "ColourReconnection:mode = 1",
        "ClosePacking:doClosePacking = on",
        "ClosePacking:enhancePT = 0.5",
    ),
}


def run(*cards, events=300):
    """A batch, and whether the compiled selector made it."""
    source = stream(*cards)
    return source.next_batch(events), source._engine.splitter.is_compiled


def assert_same_events(one, other):
    for group in ("events", "particles"):
        for name, column in getattr(one, group).items():
            assert_array_equal(column, getattr(other, group)[name], err_msg=name)


@needs_compiled
@pytest.mark.parametrize("case", CASES)
def test_both_selectors_give_the_same_events_bit_for_bit(case, monkeypatch):
    events = 50 if "junctions" in case else 1000
    compiled, is_compiled = run(*CASES[case], events=events)
    assert is_compiled
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    in_python, is_compiled = run(*CASES[case], events=events)
    assert not is_compiled
    assert_same_events(compiled, in_python)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("_PXY_SYMBOL", "no_such_function"),
        ("_PXY_SYMBOL", "_ZN7Pythia89StringEnd6updateEv"),  # it exists, but is not the selector's
        ("_address", lambda wrapper: 8),  # nothing can be read there
        ("_address", id),  # readable, but no object of Pythia's
    ],
)
def test_an_unfamiliar_build_gets_the_python_selector(name, value, monkeypatch):
    expected, _ = run("belle")
    monkeypatch.setattr(addresses, name, value)
    batch, is_compiled = run("belle")
    assert not is_compiled
    assert_same_events(batch, expected)


@pytest.fixture(scope="module")
def string_end():
    pythia, end = pythia8.Pythia("", False), pythia8.StringEnd()
    flavours, kt, z = pythia8.StringFlav(), pythia8.StringPT(), pythia8.StringZ()
    end.init(pythia.particleData, flavours, kt, z, pythia.settings, True)
    yield end, kt


@needs_compiled
@given(st.lists(st.integers(-(2**31), 2**31 - 1), min_size=7, max_size=7))
def test_the_addresses_hold_what_python_assigns(string_end, values):
    end, kt = string_end
    found = addresses.find_addresses(end, kt)
    for name, value in zip(found.fields, values, strict=True):
        setattr(end, name, value)
    for name, value in zip(found.fields, values, strict=True):
        kind = ctypes.c_int32 if isinstance(getattr(end, name), int) else ctypes.c_double
        assert kind.from_address(found.fields[name]).value == value


def test_an_end_with_someone_elses_selector_is_not_touched(string_end):
    assert addresses.find_addresses(string_end[0], pythia8.StringPT()) is None


def test_a_log_that_is_emptied_often_gives_the_same_events(monkeypatch):
    expected, _ = run("clas12", events=1000)
    monkeypatch.setattr(trial_log, "_HALF_FULL", 20)
    assert_same_events(run("clas12", events=1000)[0], expected)


def test_an_event_that_overflows_the_log_is_an_error():
    state = np.zeros(1, SPLITTER)
    log = trial_log.TrialLog(state)
    state["count"] = LOG_SIZE + 1
    with pytest.raises(SpinnerError, match="trial splittings"):
        log.end_event(pythia8.UserHooks.COMPLETE)
