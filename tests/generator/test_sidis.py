"""Polarised DIS through real Pythia."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import (
    BARYON_RICH,
    NO_DECAYS,
    Sample,
    assert_agree,
    dot,
    minkowski,
    sample,
    stream,
    vector,
)
from scattered import M_PROTON, SET_UPS, Scattered, write_grid

from stringspinner_baryons import SpinnerError

STEADY = ("StringSpinner:flipTarget = off", "StringSpinner:beamHelicity = 0", NO_DECAYS)


def test_branches_are_the_invariants_of_the_leptons():
    for settings, _ in SET_UPS.values():
        d = Scattered(sample("compass", NO_DECAYS, *settings, events=300))
        q2, nu = -minkowski(d.photon, d.photon), d.photon[:, 0]
        assert_allclose(d.events["Q2"], q2, rtol=1e-5)
        assert_allclose(d.events["y"], d.y, rtol=1e-5)
        assert_allclose(d.events["x"], q2 / (2 * M_PROTON * nu), rtol=1e-4)
        assert_allclose(d.events["W"] ** 2, M_PROTON**2 + 2 * M_PROTON * nu - q2, rtol=1e-4)
        phase = np.exp(1j * d.events["phiS"])
        assert_allclose(phase, np.exp(1j * np.arctan2(d.target[:, 1], d.target[:, 0])), atol=1e-5)
        assert set(d.events["targetPolY"]) == {-1, 1} and np.all(d.events["struckId"] != 0)


@cache
def polarised_quarks(set_up, *settings):
    spin = "StringSpinner:uPolarisation = 0,1,0"
    settings = (*STEADY, *SET_UPS[set_up][0], spin, "PhaseSpace:Q2Min = 6", *settings)
    return Scattered(sample("compass collinear", *settings, events=16_000))


@pytest.mark.parametrize("set_up", SET_UPS)
def test_collins_asymmetry_is_the_same_in_every_frame_and_opposite_for_the_charges(set_up):
    d = polarised_quarks(set_up)
    (plus, plus_error), (minus, minus_error) = d.collins(211), d.collins(-211)
    assert plus < -7 * plus_error and minus > 4 * minus_error
    if set_up != "lepton first":
        assert_agree(d.collins(211), polarised_quarks("lepton first").collins(211))


def test_collins_asymmetry_survives_primordial_kt_and_showers():
    for extra in (
        ("BeamRemnants:primordialKT = on",),
        ("PartonLevel:FSR = on", "PartonLevel:ISR = on"),
    ):
        value, error = polarised_quarks("lepton first", *extra).collins(211)
        weighted = polarised_quarks("lepton first", *extra, "StringSpinner:mode = mirror")
        assert_agree((value, error), weighted.collins(211))
        assert value < -4 * error


def leading_lambdas(d):
    """Lambdas made of the struck quark and a scalar diquark: they take its whole spin."""
    s = d.sample
    found = (s.id == 3122) & (s.rank == 1) & (s.breakId < -1000) & (-s.breakId % 10 == 1)
    found &= np.isin(s.events["struckId"], (1, 2, 3))[s.event] & (s.events["W"] > 6)[s.event]
    return np.flatnonzero(found)


@pytest.mark.parametrize("set_up", SET_UPS)
def test_spin_transfer_to_a_first_rank_lambda(set_up):
    spin, helicity = np.array([0.5, -0.6, 0.4]), 0.7
    settings = (
        *(f"StringSpinner:{name}Polarisation = {vector(spin)}" for name in "uds"),
        f"StringSpinner:beamHelicity = {helicity}",
        "WeakZ0:gmZmode = 1",  # the closed forms are those of the photon
        "StringFlav:probStoUD = 1",
        "StringFlav:probQQ1toQQ0 = 0.01",
    )
    d = Scattered(
        sample(
            "compass collinear",
            *STEADY,
            *BARYON_RICH,
            *SET_UPS[set_up][0],
            *settings,
            events=10_000,
        )
    )
    lambdas = leading_lambdas(d)
    event = d.sample.event[lambdas]
    x, y, z = (d.axes[event] @ spin).T
    d_nn, d_l = d.d_nn[event], d.d_l[event]
    w = 1 - helicity * d_l * z
    expected = np.stack([-d_nn * x, d_nn * y, helicity * d_l - z], axis=1) / w[:, None]
    assert len(lambdas) > 40
    assert_allclose(d.events["weight"][event], w, atol=1e-5)
    # Quark masses tilt the string by a few degrees against the photon.
    assert np.quantile(np.abs(d.polarisation(lambdas) - expected).max(axis=1), 0.9) < 0.05


def struck_spin(d):
    """The struck quark's polarisation across the lepton plane, and along its flight."""
    s = d.sample
    spin = np.stack([s.events[f"spin_{axis}0"] for axis in "xyz"], axis=1)
    return dot(spin, d.axes[:, 1]), dot(spin, d.axes[:, 2])


@pytest.mark.parametrize(("nucleon", "up", "down"), [(2212, 2, 1), (2112, 1, 2)])
def test_default_transversity_and_helicity(nucleon, up, down):
    settings = (f"Beams:idB = {nucleon}", "StringSpinner:targetPolarisation = 0,0.8,0.6")
    source = stream("compass collinear", *STEADY, *settings)
    d, pdf = Scattered(Sample(source.next_batch(1500))), source.pythia.getPDFPtr(2212)
    x, q2, struck = d.events["x"], d.events["Q2"], d.events["struckId"]
    h1, g1 = np.zeros((2, len(x)))
    for quark, in_proton, shape, share in (
        (up, 2, 3.2 * x**1.28, 2 / 3),
        (down, 1, -4.6 * x**1.44, -1 / 3),
    ):
        f1, sea = np.array(
            [[pdf.xf(c, *at) for at in zip(x, q2, strict=True)] for c in (in_proton, -in_proton)]
        )
        h1 += (struck == quark) * np.clip(shape * (1 - x) ** 4 / f1, -1, 1)
        g1 += (struck == quark) * share * np.maximum(1 - sea / f1, 0)
    normal, along = struck_spin(d)
    high = d.events["W"] > 6
    assert_allclose(normal[high], (d.d_nn * h1 * d.target[:, 1])[high], atol=0.02)
    assert_allclose(along[high], -(g1 * d.target[:, 2])[high], atol=0.05)
    assert np.std(normal) > 0.08 and np.std(along) > 0.15


def test_f1_is_that_of_the_nucleons_own_side():
    both, own = (sample("compass", f"PDF:{name} = 2", events=50) for name in ("pSet", "pSetB"))
    assert np.std(both.events["spin_y0"]) > 0.01
    assert_allclose(own.events["spin_y0"], both.events["spin_y0"])


def test_double_spin_weight_favours_antiparallel_spins():
    settings = ("StringSpinner:targetPolarisation = 0,0,1", "StringSpinner:flipTarget = on")
    events = sample("clas12", NO_DECAYS, *settings, events=2000).events
    product = events["beamHelicity"] * events["targetPolZ"]
    assert abs(product.mean()) < 0.1
    assert events["weight"][product < 0].mean() > 1.05 > 0.95 > events["weight"][product > 0].mean()


def test_remnant_polarisation_reaches_the_target_fragments():
    settings = ("StringSpinner:remnantPolarisation = 0,1,0", "StringFlav:popcornRate = 0")
    s = sample(
        "hermes", *STEADY, *settings, "StringSpinner:targetPolarisation = 0,0,0", events=6000
    )
    remnant = s.id[s.start + s.events["spinIndex2"]][s.event]
    last = s.is_last_rank & (s.id % 10 == 2) & (s.id > 1000) & (s.rank > 1)
    axial, scalar = (np.flatnonzero(last & (remnant > 1000) & (remnant % 10 == n)) for n in (3, 1))
    assert s.mean(axial, s.polY[axial])[0] > 0.8  # 1, less the rotation between the two frames
    assert abs(s.mean(scalar, s.polY[scalar])[0]) < 0.05


def test_sea_quarks_and_ministrings_get_spin():
    s = sample("clas12", events=4000)
    for chosen in (np.abs(s.status) == 82, (s.events["struckId"] < 0)[s.event] & (s.rank > 0)):
        assert chosen.sum() > 100 and s.hasSpin[chosen].mean() > 0.99
    baryons = np.flatnonzero((np.abs(s.status) == 82) & (s.id == 2212))
    assert np.linalg.norm(s.pol[baryons], axis=1).mean() > 0.3


def test_a_muon_beam_does_not_displace_the_collision():
    source = stream("compass", "13:tau0 = 658654")
    s = Sample(source.next_batch(100))
    assert "13:tau0" in source.notes[0] and not s.vt[s.rank == 1].any()


def test_grid_file_and_function_give_the_same_spins_and_ratios_are_clipped(tmp_path):
    formula = "((quark == 2) * 4.0 - (quark == 1) - (quark == -2)) * x * (1 - x) ** 2 / Q2**0.2"
    hook = tmp_path / "hook.py"
    hook.write_text(
        f"def transversity(quark, x, Q2):\n    return {formula}\nhelicity = transversity"
    )
    grid = write_grid(tmp_path / "my h1.dat", eval(f"lambda quark, x, Q2: {formula}"))
    target = "StringSpinner:targetPolarisation = 0,0.8,0.6"
    files = (f"StringSpinner:{name}File = {{{grid}}}" for name in ("transversity", "helicity"))
    sources = stream("hermes", target, *files), stream("hermes", target, hook_files=[str(hook)])
    from_grid, from_function = (source.next_batch(1000).events for source in sources)
    spins = np.array([from_function[f"spin_{axis}0"] for axis in "xyz"])
    assert_allclose([from_grid[f"spin_{axis}0"] for axis in "xyz"], spins, atol=0.01)
    assert 0.8 < np.linalg.norm(spins, axis=0).max() < 1 + 1e-9
    assert (
        sources[1].tally().counters["events with the helicity clipped to the unpolarised PDF"] > 10
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text.replace("0.9 1.2", "0.9 1,2"), r"bad\.dat:5: expected"),
        (lambda text: text.replace("0.9 1.2", "1.3 1.2"), r"bad\.dat:5: knots"),
        (lambda text: text[: text.rindex("\n", 0, 3000)], r"bad\.dat:4: a grid of 60 x 3"),
        (lambda text: "SetDesc: the .info file", "not an LHAPDF member file"),
    ],
)
def test_a_broken_grid_file_is_refused(tmp_path, spoil, message):
    path = write_grid(tmp_path / "bad.dat", lambda *_: 0.25)
    path.write_text(spoil(path.read_text()))
    with pytest.raises(SpinnerError, match=message):
        stream("hermes", f"StringSpinner:transversityFile = {path}")


def test_default_cuts_that_remove_most_events_are_named():
    cuts = ("PhaseSpace:mHatMin = 4", "PhaseSpace:pTHatMinDiverge = 1")
    cut, full = stream("hermes", NO_DECAYS, *cuts), stream("hermes", NO_DECAYS)
    (note,) = cut.notes
    assert "mHatMin" in note and not full.notes
    for source in (cut, full):
        source.next_batch(500)
    measured = 100 * cut.tally().cross_section / full.tally().cross_section
    assert 0.7 < float(note.split("about ")[1].split("%")[0]) / measured < 1.5
