"""The general analysis, on toy events whose weights are the cross section on a grid of angles.

Such a grid integrates every modulation exactly, so the results have no noise.
"""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import cos, sin, sqrt
from toy_events import MASS, ODD_LAB, ToyDis, boost, tables_of, unboost

from stringspinner_baryons.analysis import SidisMoments
from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.sidis.cross_section_terms import read_modulation
from stringspinner_baryons.analysis.sidis.cuts import Cut, read_cuts
from stringspinner_baryons.errors import SpinnerError

ENERGY, X, BEAM, TARGET = 27.6, 0.2, 0.8, 0.6
# Eq. 2.7 of hep-ph/0611265: each term's amplitude here, and its factor times its modulation.
TERMS = {
    "UU:cos(phi)": (-0.09, lambda e, h, s: sqrt(2 * e * (1 + e)) * cos(h)),
    "UU:cos(2phi)": (0.05, lambda e, h, s: e * cos(2 * h)),
    "LU:sin(phi)": (0.04, lambda e, h, s: sqrt(2 * e * (1 - e)) * sin(h)),
    "UL:sin(phi)": (0.03, lambda e, h, s: sqrt(2 * e * (1 + e)) * sin(h)),
    "UL:sin(2phi)": (-0.06, lambda e, h, s: e * sin(2 * h)),
    "LL": (0.3, lambda e, h, s: sqrt(1 - e**2)),
    "LL:cos(phi)": (-0.07, lambda e, h, s: sqrt(2 * e * (1 - e)) * cos(h)),
    "UT:sin(phi-phiS)": (0.08, lambda e, h, s: sin(h - s)),
    "UT:sin(phi+phiS)": (0.11, lambda e, h, s: e * sin(h + s)),
    "UT:sin(3phi-phiS)": (-0.02, lambda e, h, s: e * sin(3 * h - s)),
    "UT:sin(phiS)": (0.025, lambda e, h, s: sqrt(2 * e * (1 + e)) * sin(s)),
    "UT:sin(2phi-phiS)": (-0.035, lambda e, h, s: sqrt(2 * e * (1 + e)) * sin(2 * h - s)),
    "LT:cos(phi-phiS)": (0.12, lambda e, h, s: sqrt(1 - e**2) * cos(h - s)),
    "LT:cos(phiS)": (-0.045, lambda e, h, s: sqrt(2 * e * (1 - e)) * cos(s)),
    "LT:cos(2phi-phiS)": (0.055, lambda e, h, s: sqrt(2 * e * (1 - e)) * cos(2 * h - s)),
}


def epsilon(y, mass=MASS[2212]):
    """From the lepton's angle on a target at rest, or its limit for a massless target."""
    q2, nu = 2 * MASS[2212] * ENERGY * X * y, y * ENERGY
    sin2 = q2 / (4 * ENERGY * (ENERGY - nu))
    if mass == 0:
        return 2 * (1 - y) / (1 + (1 - y) ** 2)
    return 1 / (1 + 2 * (1 + nu**2 / q2) * sin2 / (1 - sin2))


def grid(target, beams=(1, -1), targets=(1, -1), terms=TERMS, ys=(0.3, 0.7), lab=ODD_LAB):
    """One pi+ in each event. A longitudinal target has a positive helicity against the beam."""
    circle = 2 * np.pi * (np.arange(16) + 0.3) / 16
    spin_angles = circle[::4] if target == "T" else [0.0]
    y, phi, phi_s, beam, sign = np.array(list(product(ys, circle, spin_angles, beams, targets))).T
    toy = ToyDis(np.full(len(y), X), y, ENERGY, helicity=BEAM * beam, lepton_first=target != "L")
    across = np.column_stack([cos(phi_s), sin(phi_s), 0 * y])
    toy.spin = TARGET * sign[:, None] * (across if target == "T" else -toy.beam_at_rest)
    toy.add(211, toy.hadron(211, 0.4, 0.5, phi))
    spins = {"U": 1.0, "L": 0.0, "T": 0.0, target: TARGET * sign}
    weight = np.ones(len(y))
    for name, (size, shape) in terms.items():
        drive = (BEAM * beam if name[0] == "L" else 1) * spins[name[1]]
        weight += size * drive * shape(epsilon(y), phi, phi_s)
    return toy, toy.batch(weight, lab)


def analysed(batch, *args, **options):
    analysis = SidisMoments(*args, **options).booked()
    return tables_of(analysis, batch), analysis.notes()


def numbers(batch, moments, **options):
    tables, _ = analysed(batch, moments, "pi+", **options)
    return {name: tables[f"all/{name}/pi+"].values[0] for name in moments}


def terms_of(*spins):
    return {name: term for name, term in TERMS.items() if name[:2] in spins}


def sizes(*spins):
    return {name: size for name, (size, _) in terms_of(*spins).items()}


@pytest.mark.parametrize(
    ("target", "beams", "targets", "spins"),
    [
        ("L", (1, -1), (1, -1), ("UU", "LU", "UL", "LL")),
        ("L", (1, -1), (-1,), ("UU", "LU", "UL", "LL")),
        ("L", (-1,), (1, -1), ("UU", "LU", "UL", "LL")),
        ("T", (1, -1), (1, -1), ("UU", "LU", "UT", "LT")),
        ("T", (-1,), (1,), ("UU", "LU", "UT", "LT")),
    ],
)
def test_each_term_is_found_beside_all_others(target, beams, targets, spins):
    expected = sizes(*spins)
    found = numbers(grid(target, beams, targets)[1], expected, divide="epsilon")
    assert found == pytest.approx(expected, abs=1e-6)


def test_the_factor_is_left_in_or_taken_without_the_mass():
    batch, name = grid("T", ys=(0.6,))[1], "UT:sin(phi+phiS)"
    assert numbers(batch, [name])[name] == pytest.approx(0.11 * epsilon(0.6))
    expected = 0.11 * epsilon(0.6) / epsilon(0.6, mass=0)
    assert numbers(batch, [name], divide="y")[name] == pytest.approx(expected)


def test_spins_that_are_never_flipped_are_refused_where_terms_would_mix():
    batch = grid("L", (1,), (1,), ys=(0.3, 0.4, 0.5, 0.6))[1]
    for moment, other in (("LU:sin(phi)", "UL"), ("UL:sin(2phi)", "LU"), ("LL", "UU")):
        with pytest.raises(SpinnerError, match=f"flipBeam or .*flipTarget = on.* from {other}"):
            analysed(batch, moment)
    assert "cannot tell UU from LL" in analysed(batch, "UU:cos(phi)")[1][0]


def test_a_missing_spin_is_named():
    for target, beams, moment, setting in (
        ("T", (0,), "LU:sin(phi)", "beamHelicity"),
        ("L", (1,), "sivers", "targetPolarisation = 0,1,0"),
    ):
        with pytest.raises(SpinnerError, match=setting):
            analysed(grid(target, beams)[1], moment)
    with pytest.raises(SpinnerError, match="targetPolarisation = 0,0,1"):
        analysed(grid("L", targets=(0,))[1], "UL:sin(2phi)")


def test_an_acceptance_does_not_bias_terms_that_are_fitted_together():
    """In the target's rest frame with the beam along z, a hadron's polar angle follows phi."""
    toy, _ = grid("L", ys=(0.5,))
    along, (sx, _, sz) = unboost(toy.rows[1]["p"][0]), toy.beam_at_rest[0]
    turn = np.array([[sz, 0, -sx, 0], [0, 1, 0, 0], [sx, 0, sz, 0], [0, 0, 0, 1]])
    batch = grid("L", terms=terms_of("LU", "UL"), ys=(0.5,), lab=turn @ along)[1]
    expected = sizes("LU", "UL")
    options = {"cuts": "theta > 6", "divide": "epsilon"}
    tables, notes = analysed(batch, expected, "pi+", **options)
    assert 0.4 < tables["all/LU:sin(phi)/pi+"].entries[0] / len(batch) < 0.8
    assert "counted plainly and fitted together" in notes[0]
    assert numbers(batch, expected, **options) == pytest.approx(expected, abs=1e-6)
    # Alone, a term takes up a part of the other. That shows that this acceptance matters.
    assert abs(numbers(batch, ["UL:sin(phi)"], **options)["UL:sin(phi)"] - 0.03) > 0.005
    assert not SidisMoments(expected, **options).booked(Options(counting=False)).needs_model


def test_an_asymmetry_against_phi():
    batch = grid("L", terms=terms_of("LU"), ys=[0.5] * 3)[1]
    tables, _ = analysed(batch, "LU", "pi+", bins={"phi": np.linspace(0, 360, 17)})
    e, phi = epsilon(0.5), 2 * np.pi * (np.arange(16) + 0.3) / 16
    assert tables["phi/LU/pi+"].values == pytest.approx(0.04 * sqrt(2 * e * (1 - e)) * sin(phi))
    with pytest.raises(SpinnerError, match=r"flipBeam = on.*LU from UU"):
        analysed(grid("L", (1,))[1], "LU", bins="phi = 0, 180, 360")


def test_neutrinos_have_unpolarised_moments_only():
    toy, batch = grid("L", (-1,), (0,), terms_of("UU"), ys=(0.3, 0.4, 0.5, 0.6))
    batch.particles["id"][batch.offsets[:-1] + 2] = 14
    batch.particles["id"][batch.offsets[:-1] + toy.columns["leptonIndex"]] = 13
    assert numbers(batch, sizes("UU"), divide="epsilon") == pytest.approx(sizes("UU"))
    assert numbers(batch, ["multiplicity"]) == {"multiplicity": pytest.approx(1)}
    with pytest.raises(SpinnerError, match="neutral current of charged leptons"):
        analysed(batch, "LU:sin(phi)")


def test_multiplicities_are_per_event_of_their_bin_with_the_errors_of_a_mean():
    rng, n = np.random.default_rng(1), 400
    x, weight = rng.uniform(0.1, 0.3, n), rng.uniform(0.5, 2, n)
    toy = ToyDis(x, np.full(n, 0.5), ENERGY)
    z, pt = rng.uniform(0.2, 0.6, (2, 2, n))
    codes = rng.choice([211, 321, -211], (2, n))
    for i in range(2):
        toy.add(codes[i], toy.hadron(codes[i], z[i], pt[i], np.ones(n)))
    bins = {"pT": (0.2, 0.3, 0.55), "x": (0.1, 0.2, 0.25)}
    options = {"cuts": "x > 0.12", "bins": bins, "slices": "z = 0.3, 0.5"}
    tables, _ = analysed(toy.batch(weight, ODD_LAB), "multiplicity", "h+", **options)
    counted = (codes > 0) & (z > 0.3) & (z < 0.5)
    for variable, events, hadrons, volume in (
        ("pT", x > 0.12, counted & (pt > 0.3) & (pt < 0.55), 0.2 * 0.25),
        ("x", (x > 0.2) & (x < 0.25), counted, 0.2),
    ):
        w, counts = weight[events], hadrons.sum(axis=0)[events] / volume
        mean = np.average(counts, weights=w)
        table = tables[f"{variable}/multiplicity/h+/z:0.3-0.5"]
        assert table.values[1] == pytest.approx(mean)
        assert table.errors[1] == pytest.approx(np.linalg.norm(w * (counts - mean)) / w.sum())
    assert table.outside == np.sum(counted & (x > 0.25))


def test_each_variable_is_what_the_rest_frame_shows():
    """The lab is the target's rest frame with the photon along z, or one that moves along z."""
    y, z, pt, phi, mass = 0.5, 0.4, 0.5, 4.0, MASS[321]
    toy = ToyDis(np.array([X]), np.array([y]), ENERGY)
    toy.add(321, toy.hadron(321, z, pt, np.array([phi])))
    nu, w, q2 = y * ENERGY, toy.w[0], toy.columns["Q2"][0]
    q, p, scattered = sqrt(nu**2 + q2), sqrt((z * nu) ** 2 - mass**2), ENERGY - nu
    pz, total = sqrt(p**2 - pt**2), nu + MASS[2212]
    invariants = {
        **{"x": X, "y": y, "Q2": q2, "W": w, "z": z, "pT": pt, "pTsq": pt**2, "p": p},
        "phi": np.degrees(phi),
        "xF": 2 * (total * pz - q * z * nu) / w**2,
        "Mx": sqrt((total - z * nu) ** 2 - pt**2 - (q - pz) ** 2),
    }
    in_lab = {
        **{"p_lab": p, "theta": np.degrees(np.arcsin(pt / p)), "photon_theta": 0.0},
        "lepton_p": scattered,
        "lepton_theta": np.degrees(
            np.arccos((ENERGY**2 - scattered**2 - q**2) / 2 / scattered / q)
        ),
    }
    at_rest = unboost(toy.rows[2]["p"][0])
    moving = boost([0, 0, 0.5, 1.0])
    for lab, expected in ((at_rest, invariants | in_lab), (moving, invariants)):
        bins = {name: (value - 1e-4, value + 1e-4) for name, value in expected.items()}
        tables, _ = analysed(toy.batch(lab=lab), "multiplicity", 321, bins=bins)
        assert [v for v in expected if not tables[f"{v}/multiplicity/K+"].entries[0]] == []


def test_decayed_hadrons_count_and_daughters_of_hyperons_do_not():
    toy = ToyDis(np.full(2, X), np.full(2, 0.5), ENERGY)
    toy.decay_lambda(toy.add(3122, toy.hadron(3122, 0.4, 0.3, np.ones(2))), np.eye(3)[:2])
    rho = toy.add(113, toy.hadron(113, 0.4, 0.3, np.ones(2)))
    toy.decay(rho, np.full(2, 211), np.full(2, -211), np.eye(3)[:2])
    hadrons = {"Lambda": 1, "rho0": 1, "pi-": 1, "p": 0, "h+": 1}
    tables, _ = analysed(toy.batch(), "multiplicity", hadrons)
    assert {name: tables[f"all/multiplicity/{name}"].values[0] for name in hadrons} == hadrons
    assert SidisMoments(hadrons="rho0").booked().needs_resonances


def test_moments_have_several_spellings():
    for name in TERMS:
        assert read_modulation(name).name == name
    spellings = ("A_UT sin(phi_h + phi_S)", "ut:sin(1*phi+phis)", "Collins")
    assert {read_modulation(text).name for text in spellings} == {"UT:sin(phi+phiS)"}


@given(st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=2, unique=True).map(sorted))
def test_all_ways_to_write_a_cut_agree(ends):
    low, high = ends
    for written in (
        f"{low} < xF < {high}",
        f"{high}>=XF>{low}",
        [f"{low} <= xF", f"xF < {high}"],
        f"xF > {low}, {high} > xF, xF < inf",
        {"xF": ends},
    ):
        assert read_cuts(written) == (Cut("xF", low, high),)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"moments": "sin(phi)"}, "cannot read the moment 'sin"),
        ({"moments": "LU:sin()"}, "cannot read the moment"),
        ({"moments": "UT:sin(phi)"}, "UT and LT have phiS"),
        ({"moments": "UU"}, "ask for 'multiplicity'"),
        ({"moments": 5}, "given as text"),
        ({"moments": []}, "at least one moment"),
        ({"moments": "LU:sin(2phi)", "divide": "y"}, "no usual kinematic factor"),
        ({"divide": True}, "divide is none, epsilon, y"),
        ({"hadrons": "pion"}, "'pion' is no hadron"),
        ({"hadrons": [11]}, "11 is no hadron"),
        ({"cuts": "Q > 1"}, "no variable is called 'Q'"),
        ({"cuts": "z = 0.5"}, "cannot read the cut"),
        ({"cuts": "0.2 < z > 0.7"}, "cannot read the cut"),
        ({"cuts": ["z > 0.7", "z < 0.2"]}, "no value of z passes"),
        ({"cuts": {"z": 0.2}}, r"is \(low, high\)"),
        ({"cuts": {"z": (np.nan, 1)}}, "no value of z passes"),
        ({"bins": "z 0.2 0.4"}, "cannot read the bins"),
        ({"bins": "z = 0.2, a"}, "list of numbers"),
        ({"bins": {"z": [0.4, 0.2]}}, "rising order"),
        ({"bins": ["z = 0, 1", "z = 0, 2"]}, "given twice"),
        ({"bins": "z = 0, 1", "slices": "z = 0, 1"}, "both bins and slices"),
        ({"slices": "pT = 0, inf"}, "must be finite"),
        ({"slices": dict.fromkeys(("x", "y", "z"), range(1000))}, "at most 2000 tables"),
        ({"moments": [f"UL:sin({m}phi)" for m in range(1, 8)], "cuts": "theta > 5"}, "at most 6"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(SpinnerError, match=message):
        SidisMoments(**options).booked()
