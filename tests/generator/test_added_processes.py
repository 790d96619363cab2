"""A process that a user adds is chosen, checked and analysed, or refused with the reason."""

from types import SimpleNamespace

import numpy as np
import pytest
from runs import run
from samples import stream

from stringspinner_baryons import SpinnerError, analyse
from stringspinner_baryons.analysis import Analysis, Layout
from stringspinner_baryons.generator.processes import SpinProcess, process_for
from stringspinner_baryons.generator.processes.gun import Gun

GUN_SETTINGS = SimpleNamespace(flag=lambda name: name == "StringGun:on")


@pytest.fixture
def add():
    """Define a process for one test. A class cannot be deleted, so it then applies to nothing."""
    added = []

    def add(class_name, base, **attributes):
        added.append(type(class_name, (base,), {"__module__": __name__, **attributes}))
        return added[-1]

    yield add
    for kind in added:
        kind.applies = staticmethod(lambda settings: False)


def test_a_subclass_takes_the_place_of_its_base_and_a_tie_is_refused(add):
    assert process_for(GUN_SETTINGS) is Gun
    first = add("First", Gun)
    assert process_for(GUN_SETTINGS) is first
    second = add("Second", first)
    assert process_for(GUN_SETTINGS) is second
    add("Third", Gun)
    with pytest.raises(SpinnerError, match=r"Second and \S+Third apply to the same settings"):
        process_for(GUN_SETTINGS)


def test_a_missing_part_is_named(add):
    mine = add("Mine", SpinProcess)
    with pytest.raises(SpinnerError, match="Mine must define the method applies"):
        process_for(GUN_SETTINGS)
    with pytest.raises(SpinnerError, match="Mine needs kernels = Kernels"):
        mine({}, {})


@pytest.mark.parametrize(
    ("joint", "message"),
    [(np.eye(4), "impossible spin state"), (np.diag([2, 0, 0, 0]), r"C\[0, 0\] = 1")],
)
def test_an_impossible_source_is_refused(add, joint, message):
    def prepare(self, pythia, seeds):
        Gun.prepare(self, pythia, seeds)
        self.settings["joint"] = joint

    add("Mine", Gun, prepare=prepare)
    with pytest.raises(SpinnerError, match=f"the process Mine .*{message}"):
        stream("gun", "StringSpinner:mode = weight").next_batch(2)


class Counting(Analysis):
    name = "counting"

    def book(self):
        self.counts = self.family([Layout("all", (0, 1), "events", "", estimator=None)])

    def entries(self, events):
        yield self.counts.entries(np.arange(len(events)), 0, np.zeros(len(events)), 1.0)


def test_the_events_of_a_new_process_can_be_analysed(add, tmp_path):
    add("Mine", Gun, name="mine")
    path = tmp_path / "mine.root"
    assert run("gun", path, n=20) == 0
    for process in ("mine", "other", None):
        analysis = type("Own", (Counting,), {"process": process})
        assert analyse(path, analysis).tables["all"].entries == [20]
    with pytest.raises(SpinnerError, match="from a string gun, not from the process 'mine'"):
        analyse(path, type("Own", (Counting,), {"process": "gun"}))
