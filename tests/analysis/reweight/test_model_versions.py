"""Reweighting uses the model that made a file. Never write the files of earlier models again.

That of model 1 was made with: run lep -n 8 --seed 1, for c and b quarks, and Select:anyOf =
4122,5122. That of model 3 has Les Houches events of two and of three gluons, without showers.
"""

from dataclasses import replace
from pathlib import Path

import awkward as ak
import numpy as np
import pytest
from numpy.testing import assert_allclose
from runs import run

from stringspinner_baryons import SpinnerError, SpinnerWarning, read, reweight
from stringspinner_baryons.io.compatibility import difference
from stringspinner_baryons.io.reader import read_info
from stringspinner_baryons.model.versions import AMPLITUDES, MODEL_VERSION

PATH = Path(__file__).parents[2] / "data" / "model-1.root"
CHANGES = {"im(Mu)": 0.5, "im(MuQQ)": -0.3, "GLGT": 1.5}
# What the release that wrote the file gives: each event's weight, and its sum of Particle_polZ.
WEIGHTS = [1.2542602, 3.64956, 1.4710517, 1.3938942, 0.594704, 1.2354706, 6.7094344, 1.4731487]
SUMS = [-1.0801, 0.62604, -0.19304, 0.84602, -1.23248, -0.86127, 0.05114, 1.29974]


def test_a_file_of_model_1_gives_the_weights_of_its_release():
    (events,) = read(PATH)
    found = reweight(events, CHANGES, made_with=PATH)
    assert read_info(PATH).model_version == 1
    assert_allclose(found.weight, WEIGHTS, rtol=1e-6)
    assert_allclose(ak.sum(found.Particle.polZ, axis=1), SUMS, atol=2e-5)

    with pytest.warns(SpinnerWarning, match="breakRegion"):
        today = reweight(events, CHANGES, made_with=replace(read_info(PATH), model_version=2))
    assert np.abs(today.weight / found.weight - 1).to_numpy().max() > 0.01


def test_the_gluon_loops_of_model_3_give_the_weights_of_their_release():
    path = PATH.with_name("model-3.root")
    weights = [0.1394517, 0.9492397, 0.418445, 0.7329169, 0.7956644, 0.544206, 0.4387463, 0.6761724]
    sums = [0.94392, 0.0, 1.41566, -0.79847, -0.84613, -3.13604, 0.0, -1.56865]
    (events,) = read(path)
    found = reweight(events, CHANGES, made_with=path)
    assert read_info(path).model_version == 3
    assert_allclose(found.weight, weights, rtol=1e-6)
    assert_allclose(ak.sum(found.Particle.polZ, axis=1), sums, atol=2e-5)


@pytest.fixture(scope="module")
def new_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "events.root"
    assert run("belle", path, n=600, seed=1) == 0
    return ak.concatenate(list(read(path))), read_info(path)


def test_a_new_file_names_its_model(new_file):
    _, info = new_file
    assert (info.model_version, info.decay_amplitudes) == (MODEL_VERSION, list(AMPLITUDES))
    assert "version of the model" in difference(info, replace(info, model_version=1))
    assert "Lambda_p_pi" in difference(info, replace(info, decay_amplitudes=without("Lambda_p_pi")))


def without(name):
    return [other for other in AMPLITUDES if other != name]


@pytest.mark.parametrize(("name", "parent"), [("Lambda_p_pi", 3122), ("vector_vector", 333)])
def test_an_amplitude_that_a_file_lacks_is_left_out(new_file, name, parent):
    events, info = new_file
    whole, partial = (
        reweight(events, CHANGES, made_with=replace(info, decay_amplitudes=names)).weight
        for names in (AMPLITUDES, without(name))
    )
    differs = ~np.isclose(whole.to_numpy(), partial.to_numpy())
    assert 0 < differs.sum() < 0.5 * len(events)
    assert ak.all(ak.any(abs(events.Particle.id[differs]) == parent, axis=1))


@pytest.mark.parametrize(
    ("change", "named"),
    [({"model_version": 99}, "model 99"), ({"decay_amplitudes": ["new"]}, "amplitude new")],
)
def test_a_later_model_is_refused(new_file, change, named):
    events, info = new_file
    with pytest.raises(SpinnerError, match=f"lacks (the )?{named}"):
        reweight(events, CHANGES, made_with=replace(info, **change))
