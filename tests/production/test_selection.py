"""Selection, the slim record and the headline, against the same events treated with vector."""

import awkward as ak
import numpy as np
import pytest
import vector

from stringspinner_baryons.analysis import EventView
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.io.arrays import from_awkward, to_awkward
from stringspinner_baryons.kernels.spin.evaluation import evaluate
from stringspinner_baryons.model.parameters import Parameters
from stringspinner_baryons.production.generate import generate
from stringspinner_baryons.production.headline import lambda_polarisation, lambda_sums
from stringspinner_baryons.production.slim import slim

HYPERONS = (3122, 3222, 3212, 3112, 3322, 3312, 3334, 3224, 3214, 3114, 3324, 3314)


def sample(card, n, *settings, **options):
    events = generate(card, n, seed=3, settings=settings, **options)
    return ak.concatenate(list(events)), events.info


@pytest.fixture(scope="module")
def everything():
    return {card: sample(card, 3000)[0] for card in ("belle", "compass")}


def count(events, code, cut=True):
    particles = events.Particle
    return ak.sum((particles.id == code) & (abs(particles.status) > 62) & cut, axis=1)


def dis_z(events):
    particles = events.Particle
    photon = particles[:, 1] - particles[np.arange(len(events)), events.leptonIndex]
    return particles.dot(particles[:, 2]) / photon.dot(particles[:, 2])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("card", "settings", "oracle"),
    [
        (
            "belle",
            ["Select:anyOf = 3122,-3122", "Select:zMin = 0.3"],
            lambda e: sum(count(e, c, e.Particle.e > 0.3 * 5.29) for c in (3122, -3122)) > 0,
        ),
        (
            "belle",
            ["Select:allOf = 211,211,-321", "Select:pTMin = 0.3", "Select:etaMax = 0.5"],
            lambda e: (
                (count(e, 211, cut := (e.Particle.pt > 0.3) & (e.Particle.eta < 0.5)) >= 2)
                & (count(e, -321, cut) >= 1)
            ),
        ),
        (
            "compass",
            ["Select:allOf = 2212", "Select:pMax = 5", "Select:thetaMax = 0.6", "Select:Q2Min = 2"],
            lambda e: (
                (count(e, 2212, (e.Particle.p < 5) & (e.Particle.theta < 0.6)) > 0) & (e.Q2 > 2)
            ),
        ),
        (
            "compass",
            ["Select:allOf = 211", "Select:zMin = 0.2", "Select:WMin = 5", "Select:yMax = 0.9"],
            lambda e: (count(e, 211, dis_z(e) > 0.2) > 0) & (e.W > 5) & (e.y < 0.9),
        ),
    ],
)
def test_a_selection_keeps_what_a_cut_afterwards_would(card, settings, oracle, everything):
    kept, info = sample(card, 40, *settings)
    events = everything[card]
    passing = np.flatnonzero(ak.to_numpy(oracle(events)))[:40]
    assert ak.array_equal(kept.Particle.px, events.Particle.px[passing])

    weight = ak.to_numpy(events.weight * events.residualWeight)
    share = weight[passing].sum() / weight[: passing[-1] + 1].sum()
    assert info.cross_section == pytest.approx(share * info.generated_cross_section)
    assert (info.counters["written"], info.counters["examined"]) == (40, passing[-1] + 1)


@pytest.mark.parametrize(
    ("card", "cuts"),
    [
        ("belle", ["Select:anyOf = 3122,-3122", "PartonLevel:FSR = on"]),
        ("compass", ["Select:allOf = 321,-211", "Select:WMin = 8", "Beams:idB = 1000010020"]),
        ("belle", ["Select:anyOf = 3122", "StringSpinner:mode = weight"]),
    ],
)
@pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")
def test_an_early_selection_keeps_the_same_strings_with_all_their_spin(card, cuts):
    """Only the random orientations of strings and decays differ."""
    (late, expected), (early, info) = (
        sample(card, 60, *cuts, f"Select:early = {flag}") for flag in ("off", "on")
    )
    for name in ("id", "rank", "hasSpin", "breakId", "breakKT"):
        assert ak.array_equal(early.Particle[name], late.Particle[name])
    assert ak.array_equal(early.weight * early.residualWeight, late.weight * late.residualWeight)
    assert info.cross_section == expected.cross_section
    assert info.sums["examined w"] == expected.sums["examined w"]
    stored = from_awkward(early)
    for axis, column in zip("XYZ", evaluate(stored, Parameters())[1].T, strict=True):
        np.testing.assert_allclose(stored.particles[f"pol{axis}"], column, atol=1e-5)
    skipped = sum(count for name, count in info.counters.items() if "Select:early" in name)
    share = 0 if "mode" in cuts[-1] else 1 - 60 / info.counters["examined"]
    assert skipped / info.counters["generated"] == pytest.approx(share, abs=0.05)


@pytest.mark.parametrize("answer", ["True", "events.weight", "events.Particle.id == 22", "None"])
def test_a_filter_must_answer_once_for_each_event(answer, tmp_path):
    (tmp_path / "hook.py").write_text(f"def keep(events):\n    return {answer}\n")
    with pytest.raises(SpinnerError, match="one True or False for each event"):
        sample("gun", 10, hooks=tmp_path / "hook.py")


def literal_slim(record):
    """For each kept particle, its momentum and that of its nearest hyperon ancestor."""
    for particle in record[3:]:
        if particle["status"] > 0 or abs(particle["id"]) in HYPERONS:
            mother = record[particle["mother1"]]
            while mother["mother1"] and abs(mother["id"]) not in HYPERONS:
                mother = record[mother["mother1"]]
            yield particle["px"], mother["px"] if abs(mother["id"]) in HYPERONS else None


@pytest.mark.parametrize("card", ["belle", "compass"])
def test_the_slim_record_keeps_final_particles_hyperons_and_their_ties(card, everything):
    full = everything[card][:700]
    small = to_awkward(slim(from_awkward(full)))
    fields, decays = ["id", "status", "mother1", "daughter1", "daughter2", "px"], 0
    records = (ak.to_list(ak.Array(e.Particle[fields], behavior={})) for e in (full, small))
    for before, after in zip(*records, strict=True):
        ties = {
            (p["px"], after[p["mother1"]]["px"] if p["mother1"] > 2 else None) for p in after[3:]
        }
        assert ties == set(literal_slim(before))
        for index, particle in enumerate(after[3:], 3):
            daughters = [i for i, other in enumerate(after) if other["mother1"] == index]
            if particle["status"] < 0:
                decays += 1
                assert daughters == list(range(particle["daughter1"], particle["daughter2"] + 1))
                assert sum(after[i]["px"] for i in daughters) == pytest.approx(particle["px"])
            else:
                assert (daughters, particle["daughter1"], particle["daughter2"]) == ([], 0, 0)
    assert decays > 50
    if card == "compass":
        lepton = [e.Particle.px[np.arange(700), e.leptonIndex].tolist() for e in (full, small)]
        assert lepton[0] == lepton[1]


def test_the_setting_asks_for_the_slim_record(everything):
    small, _ = sample("belle", 20, "Output:record = slim")
    assert ak.array_equal(small, to_awkward(slim(from_awkward(everything["belle"][:20]))))
    assert "spin_xx" not in small.fields


def headline(batch, card="belle"):
    events = EventView(batch, {"belle": "annihilation", "compass": "dis"}[card])
    sums = lambda_sums(events, batch.events["weight"] * batch.events["residualWeight"])
    return [lambda_polarisation(sums, axis) for axis in ("normal", "longitudinal")]


def test_the_headline_is_the_mean_along_the_plain_axes_at_rest(everything):
    events = everything["belle"]
    particles = events.Particle
    is_used = (particles.id == 3122) & (particles.e > 0.1 * 10.58)
    quark = particles[np.arange(len(events)), events.spinIndex1].to_Vector3D()
    p = particles[is_used].to_Vector3D()
    pol = ak.zip({a: particles[f"pol{a.upper()}"][is_used] for a in "xyz"}, with_name="Vector3D")
    normal = (p.cross(quark) * -np.sign(p.dot(quark))).unit()
    weight = ak.broadcast_arrays(events.weight * events.residualWeight, p.x)[0]
    for axis, (mean, error) in zip((normal, p.unit()), headline(from_awkward(events)), strict=True):
        values = ak.flatten(axis.dot(pol))
        assert mean == pytest.approx(np.average(values, weights=ak.flatten(weight).to_numpy()))
        assert error == pytest.approx(ak.std(values) / np.sqrt(len(values)), rel=0.4)


@pytest.mark.parametrize("card", ["belle", "compass"])
def test_the_headline_is_the_same_in_a_boosted_frame(card, everything):
    batch = from_awkward(everything[card])
    expected, columns = headline(batch, card), batch.particles
    beta = vector.obj(x=0.5, y=-0.3, z=0.6)
    p = vector.array({name: columns[name] for name in ("px", "py", "pz", "e")})
    pol = {axis: columns[f"pol{axis.upper()}"] for axis in "xyz"}
    with np.errstate(all="ignore"):
        spin = vector.array(pol | {"t": np.zeros(len(p))}).boost_p4(p).boost_beta3(beta)
        p = p.boost_beta3(beta)
        spin = spin.boostCM_of_p4(p)
    batch.particles = columns | {name: getattr(p, name) for name in ("px", "py", "pz", "e")}
    batch.particles |= {f"pol{axis.upper()}": getattr(spin, axis) for axis in "xyz"}
    np.testing.assert_allclose(headline(batch, card), expected, atol=1e-6)
