"""The SU(6) state of a struck quark and its diquark, against explicit 6 x 6 density matrices."""

import literal
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from literal import ONE, SIGMA
from numpy.testing import assert_allclose
from runs import run, whole
from samples import NO_DECAYS, SCALE, Sample, assert_measures, sample, stream, unit, vector

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.analysis.reweight.reweighter import Reweighter
from stringspinner_baryons.batch import Batch
from stringspinner_baryons.config.settings import model_parameters
from stringspinner_baryons.generator.processes.dis_kernels import _is_valence
from stringspinner_baryons.io.reader import read_info
from stringspinner_baryons.kernels.record.rows import Row
from stringspinner_baryons.kernels.spin.batches import JOINT_NAMES
from stringspinner_baryons.kernels.spin.evaluation import evaluate
from stringspinner_baryons.kernels.spin.source_matrix import fill_source
from stringspinner_baryons.kernels.tensors import tensors_of
from stringspinner_baryons.model.algebra import basis
from stringspinner_baryons.model.codes import AXIAL, QUARK
from stringspinner_baryons.model.sources import Electroweak, exchange, su6_joint

ON = "StringSpinner:remnantCorrelation = on"
UP, DOWN = ONE
PLUS, ZERO, MINUS = np.array([[-1, -1j, 0], [0, 0, np.sqrt(2)], [1, -1j, 0]]) / np.sqrt(2)
# Clebsch-Gordan: the nucleon's two states in those of quark times diquark.
COUPLED = np.transpose(
    [
        np.sqrt(2 / 3) * np.kron(DOWN, PLUS) - np.sqrt(1 / 3) * np.kron(UP, ZERO),
        np.sqrt(1 / 3) * np.kron(DOWN, ZERO) - np.sqrt(2 / 3) * np.kron(UP, MINUS),
    ]
)


def amplitudes(y, helicity, selected=0):
    """A photon's for each lepton helicity, or a W's that has selected a quark helicity."""
    right, left = np.outer(UP, DOWN), -np.outer(DOWN, UP)  # the quark turns round
    if selected:
        return [np.sqrt(2) * (right if selected > 0 else left)]
    norm = 1 + (1 - y) ** 2
    return [
        np.sqrt((1 + helicity) / norm) * (right + (1 - y) * left),
        np.sqrt((1 - helicity) / norm) * ((1 - y) * right + left),
    ]


def struck_state(nucleon, operators, is_axial=True):
    """The state [quark, diquark, quark, diquark] after the exchange, and the weight."""
    coupled, size = (COUPLED, 3) if is_axial else (ONE, 1)
    maps = [np.kron(operator, np.eye(size)) @ coupled for operator in operators]
    state = sum(m @ literal.rho(nucleon) @ m.conj().T for m in maps)
    return (state / np.trace(state)).reshape(2, size, 2, size), np.trace(state).real


def about_z(angle, is_mirrored):
    """The change of a spin's (1, S), and of the states of spin 1/2 and spin 1."""
    cos, sin = np.cos(angle), np.sin(angle)
    rotation = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    spinor = np.diag(np.exp([-0.5j * angle, 0.5j * angle]))
    if is_mirrored:  # to a spin, y -> -y is half a turn about y
        rotation, spinor = rotation * [-1, 1, -1], spinor @ SIGMA[1]
    return np.block([[1, np.zeros(3)], [np.zeros((3, 1)), rotation]]), spinor, rotation


@given(
    st.integers(0, 2**32), st.sampled_from([0, 1, -1]), st.sampled_from([0, 0.6, 1]), st.booleans()
)
def test_sixteen_numbers_give_the_whole_state_in_any_orientation(seed, selected, degree, is_along):
    rng, tensors = np.random.default_rng(seed), tensors_of(model_parameters({}))
    nucleon = degree * unit(rng.normal(size=3) * [not is_along, not is_along, 1])
    y, helicity = rng.random(), rng.uniform(-1, 1)
    rates = exchange(Electroweak(z=False), 11, -selected or 2, 5.0, y, helicity, bool(selected))
    su6_joint(rates, tuple(nucleon), joint := np.empty((4, 4)))
    state, _ = struck_state(nucleon, amplitudes(y, helicity, selected))

    (left, spinor, _), (right, _, rotation) = (
        about_z(rng.uniform(0, 7), rng.random() < 0.5) for _ in range(2)
    )
    joint = left @ joint @ right.T
    state = np.einsum("si,aj,ijkl,tk,bl->satb", spinor, rotation, state, spinor.conj(), rotation)
    source, crossed = np.zeros((9, 9)), np.array([literal.crossed(b) for b in basis(2)])
    fill_source(tensors, joint, QUARK, AXIAL, source)
    expected = np.einsum("satb,its,mab->im", state, basis(2), basis(3))
    assert_allclose(source[:4], expected.real, atol=1e-5)
    fill_source(tensors, joint.T, AXIAL, QUARK, source)
    expected = np.einsum("satb,its,mba->mi", state, crossed, basis(3))
    assert_allclose(source[:, :4], expected.real, atol=1e-5)


@pytest.mark.parametrize(
    ("card", "mode", "settings", "share"),
    [
        ("nomad", "veto", ("Beams:idB = 2212",), 1),
        ("nomad", "weight", ("Beams:idA = -14", "Beams:idB = 1000020030"), None),
        ("clas12", "veto", (ON, "WeakZ0:gmZmode = 1", "StringSpinner:beamHelicity = 0.7"), 1),
    ],
)
def test_events_have_the_literal_weight_and_polarisations(card, mode, settings, share):
    spin = np.array([0.5, -0.6, 0.4])
    source = stream(
        f"{card} collinear paper",
        *settings,
        *(f"StringSpinner:mode = {mode}", f"StringSpinner:targetPolarisation = {vector(spin)}"),
        # At a high energy the string lies along the boson, to which the closed forms refer.
        *("Beams:eA = 3000", "PhaseSpace:Q2Min = 300", "StringFlav:probStoUD = 0.8", NO_DECAYS),
    )
    s, parameters = Sample(source.next_batch(50)), model_parameters(source.values)
    weights, pol = evaluate(s.batch, parameters)
    assert_allclose(pol, s.pol, atol=1e-6)
    axial = 0
    for event, start in enumerate(s.start):
        primary = np.flatnonzero((s.event == event) & (s.rank > 0))
        quark, column = s.mother[primary[0]], {name: c[event] for name, c in s.events.items()}
        is_valence = np.sum((s.event == event) & (np.abs(s.status) == 63)) == 1
        if not is_valence or s.id[quark] > 3 or not s.hasSpin[primary].all():
            continue
        z = unit((s.p[start + 1] - s.p[start + column["leptonIndex"]])[1:])
        normal = unit(np.cross(z, [0, 0, 1]))
        nucleon = np.array([np.cross(normal, z), normal, z]) @ spin
        nucleon *= share or (0.86 if column["nucleonId"] == 2112 else -0.028)
        operators = amplitudes(column["y"], column["beamHelicity"], -(card == "nomad"))
        is_axial = s.id[quark + 1] % 10 == 3
        state, weight = struck_state(nucleon, operators, is_axial)
        ends = [
            (1, np.outer(ONE[i], ONE[j]), len(state[0]) * state[i, :, j].T)
            for i, j in np.ndindex(2, 2)
        ]
        frame = literal.to_string_frame(s.p[quark], s.p[quark + 1], s.p[start + 1])
        chain, decays = literal.read_chain(parameters, s, event, frame, ends)
        assert_allclose(weights[event], chain.weight().real, rtol=0.01)
        weight *= chain.weight().real if mode == "weight" else 1
        assert_allclose(column["weight"], weight, rtol=0.01)
        for j, decay in enumerate(decays):
            if decay.size == 2:
                ((index, expected),) = decay.polarisations(chain.density(j))
                assert_allclose(s.pol[index], expected, atol=0.01)
        axial += is_axial
    assert axial > 10


def joints(s):
    columns = [np.ones(len(s.batch)), *(s.events[name] for name in JOINT_NAMES)]
    return np.stack(columns, axis=1).reshape(-1, 4, 4)


def test_only_a_valence_quark_polarises_its_remnant_with_showers_too():
    s = sample("nomad showers", NO_DECAYS, "Beams:idB = 2212", "Beams:eA = 3000", events=600)
    remnant = s.id[s.start + s.events["spinIndex2"]]
    is_whole = np.bincount(s.event, np.abs(s.status) == 63) == 1
    degree = np.linalg.norm(joints(s)[:, 0, 1:], axis=1)
    assert not degree[~is_whole | (remnant % 10 != 3)].any() and (~is_whole).sum() > 50
    assert np.isclose(degree[is_whole & (remnant == 2203)], 2 / 3, atol=1e-5).mean() > 0.9
    assert np.all(s.events["weight"] * s.events["residualWeight"] == 1)


@pytest.mark.parametrize(("between", "expected"), [(2, True), (21, False)])
def test_a_quark_from_a_valence_quarks_gluon_is_no_valence_quark(between, expected):
    rows = Row.zeros(7).view(np.recarray)
    rows.id, rows.status = [90, 11, 2212, 2, between, 2, 2103], [11, 12, 12, 21, 41, 41, 63]
    rows.mother1 = [0, 0, 0, 4, 5, 2, 2]
    assert _is_valence(rows, len(rows), 2, 3, 6) == expected


@pytest.mark.parametrize(("cards", "events"), [("clas12", 20_000), ("clas12 showers", 10_000)])
def test_mode_veto_has_the_correlation_that_mode_weight_has(cards, events):
    """The mean of (W - F) / (W + F), with F for a reversed diquark, is 0 without it."""

    def contrast(mode):
        settings = (ON, NO_DECAYS, "Beams:eA = 30", "PhaseSpace:Q2Min = 5", "Beams:idB = 2112")
        source = stream(cards, *settings, f"StringSpinner:mode = {mode}")
        s, parameters = Sample(source.next_batch(events * SCALE)), model_parameters(source.values)
        reverse = {name: -s.events[name] for name in JOINT_NAMES if name[-1] != "0"}
        weight, _ = evaluate(s.batch, parameters)
        flipped, _ = evaluate(
            Batch(s.batch.offsets, s.events | reverse, s.batch.particles), parameters
        )
        return s.mean(s.start, (weight - flipped) / (weight + flipped))

    (counted, error), (exact, exact_error) = contrast("veto"), contrast("weight")
    print(f"veto {counted:.4f} +- {error:.4f}, weight {exact:.4f} +- {exact_error:.4f}")
    assert_measures((counted, np.hypot(error, exact_error)), exact, 6)


def test_a_file_gives_the_same_polarisations_when_reweighted(tmp_path):
    path, target = tmp_path / "a.root", "StringSpinner:targetPolarisation = 0.5,-0.6,0.4"
    settings = [target, "Beams:idB = 2212", "include = showers"]
    assert run("nomad", path, n=300, settings=settings) == 0
    stored = whole(path)
    again = Sample(Reweighter(read_info(path), {}, path)(stored))
    assert np.abs(again.pol).max() > 0.9
    assert_allclose(again.pol, Sample(stored).pol, atol=2e-3)  # momenta have single precision


@pytest.mark.parametrize("name", ["remnantPolarisation", "dPolarisation"])
def test_other_spins_for_the_same_partons_are_refused(name):
    with pytest.raises(SpinnerError, match=f"remnantCorrelation and StringSpinner:{name} both"):
        stream("nomad", f"StringSpinner:{name} = 0,0,1")
