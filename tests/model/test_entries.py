"""The declarations of species, decays and parameters: each is one entry, in no particular order."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from samples import BARYON_RICH, stream

from stringspinner_baryons.analysis.reweight.reweighter import read_changes
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.config.settings import SETTINGS, model_parameters
from stringspinner_baryons.kernels.spin.evaluation import evaluate
from stringspinner_baryons.model.channels import CHANNELS
from stringspinner_baryons.model.parameters import CONTINUOUS, Parameters, declarations
from stringspinner_baryons.model.species import SPECIES


def test_each_species_has_the_spin_and_baryon_number_of_pythias_particles():
    data, codes = pythia8.Pythia("", False), [code for one in SPECIES for code in one.codes]
    known = [
        (one, code) for one in SPECIES for code in one.codes if data.particleData.isParticle(code)
    ]
    assert len(set(codes)) == len(codes) and len(known) > 100
    for species, code in known:
        assert data.particleData.spinType(code) == species.states, code
        assert data.particleData.isBaryon(code) == species.is_baryon, code


def test_the_order_of_the_decays_means_nothing():
    source = stream("belle", *BARYON_RICH, "StringFlav:probStoUD = 1")
    batch, parameters = source.next_batch(1500), model_parameters(source.values)
    assert len({channel.name for channel in CHANNELS}) == len(CHANNELS)
    reverse = replace(parameters, channels=parameters.channels[::-1])
    for one, other in zip(evaluate(batch, parameters), evaluate(batch, reverse), strict=True):
        assert np.std(one) > 0.01
        assert_array_equal(one, other)


@pytest.mark.parametrize("name", CONTINUOUS)
def test_a_continuous_parameter_reaches_the_setting_the_reweighting_and_the_weight(name):
    values = read_changes({name: 0.77})
    assert list(values) == [f"StringSpinner:{name}"]
    assert "reweighted" in SETTINGS[f"StringSpinner:{name}"].help
    batch = stream("gun", *BARYON_RICH).next_batch(100)
    before, after = (evaluate(batch, model_parameters(given))[0] for given in ({}, values))
    assert np.abs(after / before - 1).max() > 0.01


def test_the_settings_defaults_are_the_parameters():
    assert model_parameters({}) == Parameters()
    assert {name for name, _ in declarations()} == vars(Parameters()).keys() - {
        "channels",
        "version",
    }
