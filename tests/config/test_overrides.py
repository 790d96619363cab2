"""Settings have the same forms wherever they are passed, and so has ``match``."""

import json
from itertools import islice

import awkward as ak
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import run

import stringspinner_baryons as ssb
from stringspinner_baryons.analysis.comparison.matching import read_match
from stringspinner_baryons.analysis.reweight.reweighter import read_changes
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.fit.plan import read_plan

KEY = "StringSpinner:im(MuQQ)"
FORMS = [
    f"{KEY} = 0.25",
    [f"{KEY} = 0.25"],
    ["im(muqq)=0.25"],
    [f"{KEY} = 0.5", f"{KEY} 0.25 ! the later one holds"],
    {KEY: 0.25},
    {"im(MuQQ)": 0.25},
]


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {json.dumps(x)}' for key, x in value.items()) + "}"
    return json.dumps(value)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    path = tmp_path_factory.mktemp("overrides") / "belle.root"
    assert run("belle", path, n=100) == 0
    return path


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_settings_means_the_same_to_cards_and_to_reweighting(form):
    assert read_cards([], form).lines[-1] == f"{KEY} = 0.25"
    assert read_changes(form) == {KEY: 0.25}


@pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")
def test_the_same_mapping_serves_all_functions(sample):
    form = {"im(MuQQ)": 0.25}
    assert ssb.generate("belle", 0, settings=form).info.settings[KEY] == 0.25

    events = next(ssb.read(sample))
    expected = ssb.reweight(events, changes={KEY: 0.25}, made_with=sample).weight
    assert ak.any(expected != events.weight)
    assert ak.all(ssb.reweight(events, settings=form, made_with=sample).weight == expected)

    assert "+0.25i" in ssb.analyse(sample, "belle-lambda", settings=form).model


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_settings_serves_as_the_start_of_a_fit(form, tmp_path):
    path = tmp_path / "fit.toml"
    compare = '[[compare]]\nevents = "belle.root"\nanalysis = "belle-lambda"'
    path.write_text(f'free = "GLGT"\nstart = {toml(form)}\n{compare}')
    assert read_plan(path).start == {"im(MuQQ)": 0.25}


@pytest.mark.parametrize("form", ["Table 1 = z/pi+", ["Table 1=z/pi+"], {"Table 1": "z/pi+"}])
def test_every_form_of_match_means_the_same_in_a_fit_file(form, tmp_path):
    path = tmp_path / "fit.toml"
    compare = f'[[compare]]\nevents = "a.root"\nanalysis = "hermes-collins"\nmatch = {toml(form)}'
    path.write_text(f'free = "GLGT"\n{compare}')
    assert read_plan(path).compare[0].match == read_match(form) == {"Table 1": "z/pi+"}


def test_python_values_are_written_as_in_a_card():
    mapping = {
        "PartonLevel:FSR": np.False_,
        "mode": "weight",
        "targetPolarisation": np.array([0, 0.6, 0.8]),
        "Select:allOf": [3122, -211],
        "23:onIfAny": (1, 2),
    }
    commands = [
        "PartonLevel:FSR = off",
        "StringSpinner:mode = weight",
        "StringSpinner:targetPolarisation = 0,0.6,0.8",
        "Select:allOf = 3122,-211",
        "23:onIfAny = 1 2",
    ]
    assert read_cards([], mapping).lines == read_cards([], commands).lines


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(-1, 1))
def test_a_number_keeps_all_its_digits(value):
    assert read_changes({"im(Mu)": np.float64(value)}) == {"StringSpinner:im(Mu)": value}


@pytest.mark.parametrize("bad", [0.5, [("im(Mu)", 0.5)], b"mQQ = 1", {"im(Mu)": None}])
def test_other_values_are_refused(bad):
    for read in (read_changes, lambda given: ssb.generate("belle", settings=given)):
        with pytest.raises(ssb.SpinnerError, match=r"is neither|needs a number"):
            read(bad)


@pytest.mark.parametrize(("maker", "first_loop"), [("read", next), ("generate", list)])
def test_a_second_loop_is_told_why_it_gets_no_events(maker, first_loop, sample):
    batches = ssb.read(sample) if maker == "read" else ssb.generate("belle", 5, seed=1)
    assert len(first_loop(batches)) > 0
    with pytest.warns(ssb.SpinnerWarning, match=f"used them up: call {maker} again"):
        assert list(batches) == []


@pytest.mark.filterwarnings("error")
def test_a_loop_can_go_on_where_another_stopped(sample):
    batches = ssb.read([sample, sample, sample])
    assert len(list(islice(batches, 1))) == 1
    assert len(list(batches)) == 2
