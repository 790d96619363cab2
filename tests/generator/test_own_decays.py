"""Users' own decay amplitudes: in user files and in SpinHooks, good ones and bad ones."""

import re
from pathlib import Path

import numpy as np
import pytest
from runs import run
from samples import Sample, assert_measures, boost, dot, minkowski, stream, unit

from stringspinner_baryons import SpinHooks, SpinnerError, read, reweight
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.generator.own_decays import own_channels
from stringspinner_baryons.model.channels import CHANNELS, FullChannel, listed

EXAMPLE = Path(__file__).parents[2] / "hooks" / "decay_amplitudes.py"
B_MESONS = (
    *("StringGun:idPlus = 5", "StringGun:idMinus = -5", "StringGun:eCM = 11.3"),
    *("511:oneChannel = 1 1 0 -411 211", "521:oneChannel = 1 1 0 443 321"),
    *("443:oneChannel = 1 1 0 -3122 3122", "411:oneChannel = 1 1 0 211 -321 211"),
    "3122:oneChannel = 1 1 0 2212 -211",
)
USED = "decays with your own amplitude: "


@pytest.fixture(scope="module")
def data():
    pythia = pythia8.Pythia("", False)
    yield pythia.particleData


@pytest.fixture(scope="module")
def example():
    source = stream("gun", *B_MESONS, hook_files=[str(EXAMPLE)])
    return Sample(source.next_batch(8000)), source


def test_the_examples_lambda_pair_is_entangled(example):
    """The J/psi has the helicity 0, so the pair is a triplet with no spin along some axis."""
    s, source = example
    parents = s.decays(443, 3122, 3122)
    parents = parents[np.abs(s.id[s.mother[parents]]) == 521]
    pair = [boost(s.p[s.daughter[parents] + i], s.p[parents]) for i in (0, 1)]
    protons = [
        unit(boost(boost(s.p[s.daughter[s.daughter[parents] + i]], s.p[parents]), pair[i])[:, 1:])
        for i in (0, 1)
    ]
    cos = dot(unit(pair[0][:, 1:]), s.at_rest(s.mother[parents], parents))
    ratio2 = (0.8 * 2 * 1.11568 / 3.09692) ** 2
    assert_measures(s.mean(parents, cos**2), (2 + 3 * ratio2) / (10 + 5 * ratio2), 50)
    assert_measures(s.mean(parents, 3 * dot(*protons)), -(0.7477**2) / 3, 8)
    assert s.hasSpin[s.daughter[parents]].all() and not source.notes


def test_the_examples_dalitz_plot_has_its_band_for_either_charge(example):
    s, source = example
    parents = s.decays(411, 211, 321, 211)
    assert source.tally().counters[f"{USED}D+ -> K- pi+ pi+"] == len(parents)
    kaon = s.p[s.daughter[parents] + 1]
    pairs = [kaon + s.p[s.daughter[parents] + i] for i in (0, 2)]
    in_band = sum(np.abs(np.sqrt(minkowski(p, p)) - 0.896) < 0.047 for p in pairs)

    # On a grid of the two squared masses, where phase space is flat.
    parent, k, pion = np.array([1.86962, 0.49368, 0.13957]) ** 2
    a, b = np.meshgrid(*[np.linspace(0.4, 3, 1000)] * 2)
    c = parent + k + 2 * pion - a - b
    x, y, z = (a - k - pion) / 2, (b - k - pion) / 2, c / 2 - pion
    is_inside = k * pion**2 + 2 * x * y * z - k * z**2 - pion * (x**2 + y**2) > 0
    amplitude = sum(
        (own - z - (k - pion) / m2 * (own + z)) / (0.896**2 - m2 - 0.896j * 0.047)
        for m2, own in ((a, y), (b, x))
    )
    bands = sum(np.abs(np.sqrt(m2) - 0.896) < 0.047 for m2 in (a, b))
    expected = np.average(bands, weights=np.abs(amplitude) ** 2 * is_inside * (z > 0))
    for charge in (1, -1):
        which = s.id[parents] == 411 * charge
        assert_measures(s.mean(parents[which], in_band[which]), expected, 50)


def test_a_file_is_not_reweighted_if_such_an_amplitude_was_used(tmp_path):
    for name, settings in (("used", B_MESONS), ("unused", ())):
        path = tmp_path / f"{name}.root"
        assert run("gun", path, "--hook", EXAMPLE, n=20, settings=settings) == 0
    path = tmp_path / "unused.root"
    assert np.std(reweight(next(read(path)), {"GLGT": 1}, made_with=path).weight) > 0.01
    path = tmp_path / "used.root"
    with pytest.raises(SpinnerError, match=r"D\+ -> K- pi\+ pi\+ had the amplitude of a user"):
        reweight(next(read(path)), {"GLGT": 1}, made_with=path)


def test_spin_hooks_take_an_amplitude_in_place_of_the_built_in_one():
    page, names = (EXAMPLE.parents[1] / "docs" / "decays.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    pythia = pythia8.Pythia("", False)
    spin = SpinHooks(decay_amplitudes=names["decay_amplitudes"]).plug_into(pythia)
    for line in (*B_MESONS, "StringGun:on = on", "ProcessLevel:all = off", "Print:quiet = on"):
        pythia.readString(line)
    assert pythia.init()
    lengths = []
    for _ in range(20):
        assert pythia.next()
        for i in range(pythia.event.size()):
            if pythia.event[i].idAbs() == 3122:
                lengths.append(np.linalg.norm(spin.polarisation(pythia.event[i].daughter1())))
    assert len(lengths) == spin.counters[f"{USED}Lambda0 -> p+ pi-"] > 10
    assert np.allclose(lengths, 1)
    assert not any(name.startswith(("all: ", "by parent: ")) for name in spin.counters)


def test_the_built_in_amplitudes_pass_the_checks(data):
    pairs = {"heavy_eta_vectors": (213, -213), "heavy_eta_baryons": (3122, -3122)}
    for one in CHANNELS:
        if isinstance(one, FullChannel):
            daughters = pairs.get(one.name) or tuple(listed(codes)[0] for codes in one.daughters)
            key = listed(one.parent)[0], daughters
            assert own_channels({key: lambda p, one=one: one.at(p, 1)}, data)


def constant(array):
    return lambda p: np.broadcast_to(array, (len(p), *np.shape(array)))


LAMBDA, S_WAVE = (3122, (2212, -211)), constant(np.eye(2)[None])


@pytest.mark.parametrize(
    ("amplitudes", "message"),
    [
        ({(3122, 2212, -211): S_WAVE}, "needs PDG codes"),
        ({("Lambda", (2212, -211)): S_WAVE}, "needs PDG codes"),
        ({(3122, (2212, 10**12)): S_WAVE}, "no colourless particle"),
        ({(443, (21, 21)): S_WAVE}, "no colourless particle"),
        ({(3122, (2212, 211)): S_WAVE}, "does not conserve charge"),
        ({(15, (16, -211)): S_WAVE}, "must be a hadron"),
        ({(225, (211, -211)): S_WAVE}, "spin 3/2 or less"),
        ({(311, (310,)): S_WAVE}, "2 to 6 daughters"),
        ({LAMBDA: S_WAVE, (-3122, (211, -2212)): S_WAVE}, "twice"),
        ({LAMBDA: lambda p: "text"}, "array of numbers"),
        ({LAMBDA: lambda p: None}, r"shape \(points, k, 2, 1, 2\)"),
        ({LAMBDA: constant(np.ones((1, 3, 2)))}, r"it has \(16, 1, 3, 2\)"),
        ({LAMBDA: constant(np.full((1, 2, 2), np.nan))}, "not a finite number"),
        ({LAMBDA: constant(np.zeros((1, 2, 2)))}, "is 0 at all"),
        ({LAMBDA: constant(np.zeros((0, 2, 2)))}, "is 0 at all"),
        ({LAMBDA: constant(np.diag([1, 2])[None])}, "not invariant under rotations"),
        ({(511, (113,) * 4): constant(np.ones((1, 3, 3, 3, 3, 1)))}, "81 spin states"),
    ],
)
def test_a_bad_amplitude_is_refused_with_its_cause(data, amplitudes, message):
    with pytest.raises(SpinnerError, match=message):
        own_channels(amplitudes, data)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("decay_amplitudes = [1]", r"mine\.py.*must be a dict"),
        ("\ndecay_amplitudes = {(113, (211, -211)): lambda p: 1 / 0}", r"mine\.py:2: ZeroDivision"),
    ],
)
def test_an_error_points_into_the_hook_file(tmp_path, text, message):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(SpinnerError, match=message):
        stream("gun", hook_files=[str(tmp_path / "mine.py")])
