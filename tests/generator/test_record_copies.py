"""Pythia's record, copied from its memory or through Python, against Pythia's own `nextBatch`."""

import awkward as ak
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from samples import read_cards, stream

from stringspinner_baryons import backend
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.generator import conversion, idle_higgs
from stringspinner_baryons.generator.conversion import RecordCopies

INTEGERS = ("id", "status", "mother1", "mother2", "daughter1", "daughter2")


@pytest.fixture(params=["from memory", "through Python"])
def route(request, monkeypatch):
    if request.param == "through Python":
        monkeypatch.setattr(conversion, "find_record", lambda event: None)


@pytest.fixture(scope="module")
def plain_events():
    """These come from a Pythia that has also worked out the Higgs boson's widths."""
    pythia = backend.new_pythia()
    lines = [line for line in read_cards(["belle"]).lines if "spinner" not in line.lower()]
    seed = "Random:setSeed = on", "Random:seed = 5"
    assert all(map(pythia.readString, [*lines, *seed, "Print:quiet = on"])) and pythia.init()
    return pythia.nextBatch(150).prt


def test_mode_off_gives_the_records_of_plain_pythia(route, plain_events):
    batch = stream("belle", "StringSpinner:mode = off", seed=5).next_batch(150)
    plain = ak.flatten(plain_events)
    assert_array_equal(batch.counts, ak.num(plain_events))
    for name in (*INTEGERS, "m"):
        assert_array_equal(batch.particles[name], plain[name], err_msg=name)
    for momentum, vertex in zip(("px", "py", "pz", "e"), ("vx", "vy", "vz", "vt"), strict=True):
        assert_array_equal(batch.particles[momentum], plain.p[momentum])
        assert_array_equal(batch.particles[vertex], ak.fill_none(plain.vProd[momentum], 0.0))
        assert batch.particles[vertex].any()


def test_what_is_written_back_is_what_pythia_then_reports(route):
    pythia = backend.new_pythia()
    for _ in range(3):
        pythia.event.append(211, 1, 0, 0, 0.0, 0.0, 0.0, 0.0)
    copies = RecordCopies(pythia)
    particles = copies.as_batch([0, copies.read(0)], [1.0]).particles
    names = "px", "py", "pz", "e", "m", "vx", "vy", "vz", "vt"
    values = np.random.default_rng(1).normal(size=(len(names), 3))
    for name, row in zip(names, values, strict=True):
        particles[name][:] = row
    copies.write_back()
    methods = "px", "py", "pz", "e", "m", "xProd", "yProd", "zProd", "tProd"
    assert_array_equal([[getattr(p, name)() for p in pythia.event] for name in methods], values)


PYTHIA = backend.new_pythia()


@settings(max_examples=30)
@given(st.lists(st.floats(-300, 300), min_size=6, max_size=6))
def test_the_limit_on_the_collision_energy_holds_for_beams_in_any_direction(momenta):
    PYTHIA.readString("Beams:frameType = 3")
    total = pythia8.Vec4()
    for side, p in (("A", momenta[:3]), ("B", momenta[3:])):
        for axis, value in zip("xyz", p, strict=True):
            PYTHIA.settings.parm(f"Beams:p{axis}{side}", value)
        total += pythia8.Vec4(*p, np.linalg.norm([*p, PYTHIA.particleData.m0(2212)]))
    assert total.mCalc() <= idle_higgs._most_energy(PYTHIA)


@pytest.mark.parametrize(
    ("lines", "is_spared"),
    [
        (["Beams:eCM = 10.58"], True),
        (["Beams:eCM = 250"], False),
        (["Beams:eCM = 10.58", "25:mMin = 5"], False),
        (["Beams:frameType = 2", "Beams:eA = 160", "Beams:eB = 0"], True),
        (["Beams:frameType = 2", "Beams:eA = 275", "Beams:eB = 18"], False),
        (["Beams:frameType = 4", "Beams:eCM = 10.58"], False),
    ],
)
def test_the_higgs_widths_are_spared_only_where_no_higgs_can_be_made(lines, is_spared):
    pythia = backend.new_pythia()
    assert all(map(pythia.readString, lines))
    assert (idle_higgs.spare_higgs_widths(pythia) is not None) == is_spared
