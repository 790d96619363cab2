"""A species, propagator, decay or setting that a user adds wrongly is refused, with the reason."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.config.settings import SETTINGS, by_name
from stringspinner_baryons.kernels import tensors
from stringspinner_baryons.model import decays, full_decays
from stringspinner_baryons.model.algebra import IDENTITY, SIGMA, SIGMA_X, SIGMA_Y, SIGMA_Z
from stringspinner_baryons.model.channels import CHANNELS, Channel, FullChannel
from stringspinner_baryons.model.codes import AXIAL, QUARK, SCALAR
from stringspinner_baryons.model.decay_checks import check_channels
from stringspinner_baryons.model.parameters import Parameters
from stringspinner_baryons.model.species import SPECIES, Species, baryon, meson
from stringspinner_baryons.model.versions import MODEL_VERSION
from stringspinner_baryons.model.vertex_checks import check_species, checked_vertices

SCALAR_MESON = Species("new", (10111, 10211), 1, False, lambda _: meson(IDENTITY[None]), since=1)
XI_C = Channel("new", 4232, (3322, 211), decays.non_leptonic, alpha=-0.5, phi=0.0)


def new_meson(amplitude, **changes):
    return replace(SCALAR_MESON, vertices=lambda _: meson(np.array(amplitude)), **changes)


def new_baryon(line, amplitude):
    return Species("new", (12212,), 2, True, lambda _: baryon({line: amplitude}), since=1)


@pytest.fixture
def build(monkeypatch):
    """Build the kernels' tensors as a run does, with some of their module's names replaced."""

    def build(**names):
        monkeypatch.setattr(tensors, "_check_entries", tensors._check_entries.__wrapped__)
        for name, value in names.items():
            monkeypatch.setattr(tensors, name, value)
        return tensors.tensors_of.__wrapped__(Parameters())

    return build


def test_the_manuals_examples_are_accepted():
    check_species((*SPECIES, SCALAR_MESON), ["spin_three_halves"])
    check_channels((*CHANNELS, XI_C))
    assert np.allclose(checked_vertices(SCALAR_MESON, Parameters())[QUARK, QUARK][0], np.eye(4))


@pytest.mark.parametrize(
    ("species", "message"),
    [
        (new_meson([SIGMA_X]), "breaks rotational symmetry"),
        (new_meson([IDENTITY + 0.001 * SIGMA_Z]), "breaks parity"),
        (new_meson([IDENTITY + 1j * SIGMA_Z]), "breaks parity"),
        (new_meson(SIGMA[[1, 0, 2]], codes=(20113,), states=3), "breaks rotational symmetry"),
        (new_meson([SIGMA_X, SIGMA_Y, IDENTITY], codes=(20113,), states=3), "breaks parity"),
        (new_baryon(SCALAR, SIGMA_Y[:, None]), "breaks rotational symmetry"),
        (new_baryon(SCALAR, (IDENTITY + SIGMA_Z)[:, None]), "breaks parity"),
        (new_baryon(SCALAR, SIGMA.transpose(1, 0, 2)), r"shape \(2, 1, 2\)"),
        (new_baryon(AXIAL + 1, IDENTITY[:, None]), "a line is SCALAR, QUARK or AXIAL"),
        (new_meson([IDENTITY] * 5, codes=(115,), states=5), "has spin 2; only hadrons of spin 0"),
        (new_meson([IDENTITY], codes=(2216,), states=6), "has spin 5/2; only"),
        (new_meson([IDENTITY], codes=(115,)), "has spin 0, but 115 has 2"),
        (new_meson([IDENTITY], codes=(20113,), states=3), r"shape \(3, 2, 2\)"),
        (new_meson(IDENTITY), "three indices"),
        (new_meson([0 * IDENTITY]), "is 0"),
        (replace(SCALAR_MESON, codes=(-10211,)), "not the positive PDG code"),
        (replace(SCALAR_MESON, codes=(211,)), "211 is listed more than once"),
        (replace(SCALAR_MESON, is_baryon=True), "is_baryon cannot be True"),
        (replace(SCALAR_MESON, since=MODEL_VERSION + 1), "raise MODEL_VERSION"),
        (replace(SCALAR_MESON, switch="popcorn"), "needs a counter"),
    ],
)
def test_a_faulty_species_is_refused(build, species, message):
    with pytest.raises(SpinnerError, match=message) as refusal:
        build(SPECIES=(*SPECIES[:2], species), CHANNELS=())
    assert "'new'" in str(refusal.value)


@given(st.floats(0, 1000), st.floats(-6, 6))
def test_the_shipped_vertices_pass_at_any_couplings(gl_over_gt, theta_lt):
    parameters = Parameters(gl_over_gt=gl_over_gt, theta_lt=theta_lt)
    assert all(checked_vertices(species, parameters) for species in SPECIES)


@pytest.mark.parametrize(
    ("propagator", "message"),
    [
        (lambda mu, kx, ky: mu * IDENTITY + kx * SIGMA_Y, "rotational symmetry"),
        (lambda mu, kx, ky: mu * IDENTITY + kx * SIGMA_X + ky * SIGMA_Y, "parity"),
    ],
)
def test_a_propagator_that_breaks_a_symmetry_is_refused(build, propagator, message):
    with pytest.raises(SpinnerError, match=f"the quark propagator breaks {message}"):
        build(quark_propagator=propagator, CHANNELS=())


def summed_over_the_daughter(n, alpha, phi):
    return decays.non_leptonic(n, alpha, phi).transpose(0, 2, 1, 3)


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        (replace(XI_C, amplitude=lambda n, *a: decays.non_leptonic(n, *a).conj()), "rotations"),
        (replace(XI_C, amplitude=decays.three_halves), r"shape \(points, k, 2, 1, 2\)"),
        (replace(XI_C, daughters=(211, 3322)), r"shape \(points, k, 1, 2, 2\)"),
        (replace(XI_C, amplitude=summed_over_the_daughter), "when n is reversed"),
        (replace(XI_C, daughters=(3322, 211, 111)), "must be a FullChannel"),
        (replace(XI_C, daughters=(3322, 211, 111, 111)), "a Channel has 2 to 3"),
        (replace(XI_C, parent=225), "one spin, of 3/2 or less"),
        (replace(XI_C, parent=(4232, 4324)), "one spin"),
        (replace(XI_C, name="Lambda_p_pi"), "2 decays are called Lambda_p_pi"),
        (replace(XI_C, parent=3122, daughters=(2212, 211)), "describe the same decay"),
        (
            FullChannel(
                "new", 441, (333, 333), lambda p: full_decays.pseudoscalar_to_vectors(p**2)
            ),
            "rotations",
        ),
    ],
)
def test_a_faulty_decay_is_refused(build, channel, message):
    lambda_decay = next(one for one in CHANNELS if one.name == "Lambda_p_pi")
    with pytest.raises(SpinnerError, match=message):
        build(CHANNELS=(lambda_decay, channel))


def test_a_parameter_may_not_take_the_name_of_another_setting():
    with pytest.raises(SpinnerError, match="stringspinner:cahn is declared twice"):
        by_name(
            *SETTINGS.values(), replace(SETTINGS["StringSpinner:mQQ"], name="StringSpinner:Cahn")
        )
