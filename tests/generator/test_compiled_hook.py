"""The compiled hook against the Python one, the addresses that it needs, and their log."""

import ctypes
import platform

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from samples import BARYON_RICH, CLOSED_LOOPS, PP, stream

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.generator import addresses, trial_log
from stringspinner_baryons.generator.refragmentation import Refragmentation
from stringspinner_baryons.kernels.hook.state import HookState
from stringspinner_baryons.kernels.record.trials import LOG_SIZE

needs_compiled = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"),
    reason="the compiled selector is for Linux on x86-64",
)

CASES = {
    "straight": ("belle", *BARYON_RICH, "StringPT:widthPreQQ1 = 1.5"),
    "mirror": ("lep", "StringSpinner:mode = mirror"),
    "model spectrum": ("belle showers", "StringSpinner:spectrum = model"),
    "source asked of Python": ("eic showers",),
    "weight": ("belle showers", "StringSpinner:mode = weight"),
    "gun": ("gun", "StringGun:gluon = 2,1,0", "StringGun:idMinus = 2203"),
    "kinks": ("lep",),
    "kinks off": ("belle showers", "StringSpinner:kinks = off"),
    "failed events": ("clas12",),
    "failed rounds": ("clas12 showers", "StringFragmentation:stopMass = 0", "StringPT:sigma = 0.8"),
    "closed loops": ("belle", *CLOSED_LOOPS),
    "junctions, strange": ("lhc", "Beams:eCM = 900", "StringFragmentation:doStrangeJunctions = on"),
    "junctions, mirror": ("lhc", "Beams:eCM = 900", "StringSpinner:mode = mirror"),
    "closed loops, mirror": ("belle", *CLOSED_LOOPS, "StringSpinner:mode = mirror"),
    "closed loops, weight": ("belle", *CLOSED_LOOPS, "StringSpinner:mode = weight"),
    "Higgs and Z, junctions": (
        "lep",
        *("Beams:eCM = 250", "HiggsSM:ffbar2HZ = on", "WeakSingleBoson:ffbar2gmZ = off"),
        "ColourReconnection:mode = 1",
    ),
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
        ("_HOOK_CLASS", "_ZN7Pythia89UserHooks"),  # the base class, whose functions are overridden
        ("_address", id),  # readable, but no object of Pythia's
    ],
)
def test_an_unfamiliar_build_gets_the_python_selector(name, value, monkeypatch):
    expected, _ = run("belle")
    monkeypatch.setattr(addresses, name, value)
    batch, is_compiled = run("belle")
    assert not is_compiled
    assert_same_events(batch, expected)


@needs_compiled
@given(st.lists(st.integers(-(2**31), 2**31 - 1), min_size=35, max_size=35))
def test_the_offsets_hold_what_python_assigns(values):
    end, particle = pythia8.StringEnd(), pythia8.Particle()
    offsets = addresses._end_offsets() | addresses._particle_offsets()
    for name, value in zip(offsets, values, strict=True):
        if name == "flavOld":
            end.flavOld.id = value
        else:
            setattr(end, name, value) if hasattr(end, name) else getattr(particle, name)(value)
    for (name, offset), value in zip(offsets.items(), values, strict=True):
        is_integer = name in (*addresses.END_INTEGERS, *addresses.PARTICLE_INTEGERS)
        kind, owner = ctypes.c_int32 if is_integer else ctypes.c_double, hasattr(end, name)
        start = addresses._address(end if owner else particle)
        assert kind.from_address(start + offset).value == value


@needs_compiled
def test_ends_with_someone_elses_selector_are_not_touched():
    class Hook(pythia8.UserHooks):
        pass

    pythia, ends = pythia8.Pythia("", False), (pythia8.StringEnd(), pythia8.StringEnd())
    flavours, kt, z = pythia8.StringFlav(), pythia8.StringPT(), pythia8.StringZ()
    pythia.rndm.init(1)
    for end in ends:
        end.init(pythia.particleData, flavours, kt, z, pythia.settings, True)
    assert addresses.find_addresses(pythia, Hook(), Refragmentation(), ends, kt) is not None
    assert (
        addresses.find_addresses(pythia, Hook(), Refragmentation(), ends, pythia8.StringPT())
        is None
    )


def test_a_log_that_is_emptied_often_gives_the_same_events(monkeypatch):
    expected, _ = run("clas12", events=1000)
    monkeypatch.setattr(trial_log, "_HALF_FULL", 20)
    assert_same_events(run("clas12", events=1000)[0], expected)


def test_an_event_that_overflows_the_log_is_an_error():
    state = HookState.zeros(1)
    log = trial_log.TrialLog(state)
    state["count"] = LOG_SIZE + 1
    with pytest.raises(SpinnerError, match="trial splittings"):
        log.end_event(True)
