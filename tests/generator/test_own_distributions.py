"""A user's own transverse-momentum dependent distributions, as functions and as grids."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import NO_DECAYS, assert_measures, minkowski, stream
from scattered import write_grid

from stringspinner_baryons import SpinHooks, SpinnerError
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.model.distributions import DISTRIBUTIONS

FORMULA = (
    "((quark == 2) - 0.5 * (quark == 1) + 0.1 * (quark == -2)) * 0.1 * x * (1 - x) ** 4 / Q2**0.2"
)
FUNCTION = eval(f"lambda quark, x, Q2: {FORMULA}")
WITH_KT = [one for one in DISTRIBUTIONS if one.moment]


def hook_file(folder, *names, formula=FORMULA):
    path = folder / "hook.py"
    path.write_text("".join(f"def {name}(quark, x, Q2):\n    return {formula}\n" for name in names))
    return [str(path)]


def f1_of(source, events):
    pdf = source.pythia.getPDFPtr(2212)
    return np.array(list(map(pdf.xf, events["struckId"], events["x"], events["Q2"])))


@pytest.mark.parametrize("one", WITH_KT, ids=lambda one: one.name)
def test_a_function_or_a_grid_replaces_that_one_default(tmp_path, one):
    grid = write_grid(tmp_path / "moment_0000.dat", FUNCTION)
    source = stream("hermes", NO_DECAYS, hook_files=hook_file(tmp_path, one.function))
    gridded = stream("hermes", NO_DECAYS, f"StringSpinner:{one.name}File = {grid}")
    events, from_grid = (s.next_batch(100).events for s in (source, gridded))
    expected = FUNCTION(events["struckId"], events["x"], events["Q2"]) / f1_of(source, events)
    assert_allclose(events[f"{one.name}Ratio"], expected)
    assert_allclose(from_grid[f"{one.name}Ratio"], expected, rtol=0.02, atol=1e-5)
    for other in (other for other in DISTRIBUTIONS if other != one):
        assert not np.allclose(events[f"{other.name}Ratio"], expected)


def test_the_worm_gears_follow_ones_own_helicity_and_transversity(tmp_path):
    hooks = hook_file(tmp_path, "helicity", "transversity", formula="x**3 * (1 - x) ** 3")
    source = stream("hermes", NO_DECAYS, hook_files=hooks)
    events = source.next_batch(200).events
    x, f1 = events["x"], f1_of(source, events)
    used = (np.abs(events["struckId"]) <= 3) & (x < 0.3)
    worm_t, worm_l = x**2 * (1 - x) ** 4 * (1 + 4 * x) / 20, -(x**3) * (1 - x) ** 4 / 4
    assert np.any(np.abs(events["struckId"][used]) == 3)
    assert_allclose(events["wormGearTRatio"][used], (worm_t / f1)[used], rtol=0.03)
    assert_allclose(events["wormGearLRatio"][used], (worm_l / f1)[used], rtol=0.03)


def test_boer_mulders_needs_no_polarised_target_and_an_unused_function_is_named(tmp_path):
    hooks = hook_file(tmp_path, "boer_mulders", "sivers", "pretzelosity")
    source = stream("clas12", "StringSpinner:pretzelosity = off", hook_files=hooks)
    assert source.notes == [
        "your sivers has no effect while StringSpinner:targetPolarisation is 0,0,0",
        "your pretzelosity has no effect while StringSpinner:pretzelosity is off",
    ]
    events = source.next_batch(50).events
    assert np.all(events["boerMuldersRatio"][events["struckId"] == 2] > 0)
    with pytest.raises(SpinnerError, match="siversFile and a function both give the Sivers"):
        grid = write_grid(tmp_path / "moment_0000.dat", FUNCTION)
        stream("hermes", f"StringSpinner:siversFile = {grid}", hook_files=hooks)


def test_spin_hooks_takes_the_functions_and_leaves_the_tilted_event_in_pythias_record():
    pythia = pythia8.Pythia("", False)
    spin = SpinHooks(**{one.function: FUNCTION for one in WITH_KT}).plug_into(pythia)
    for line in (*read_cards(["hermes"], ()).lines, "Print:quiet = on"):
        assert pythia.readString(line)
    assert pythia.init()
    pdf, stored = pythia.getPDFPtr(2212), []
    while len(stored) < 30:
        if not pythia.next():
            continue
        branches, record = spin.branches, [pythia.event[i] for i in range(pythia.event.size())]
        point = branches["struckId"], branches["x"], branches["Q2"]
        for one in WITH_KT:
            assert_allclose(branches[f"{one.name}Ratio"], FUNCTION(*point) / pdf.xf(*point))
        p = np.array([[one.e(), one.px(), one.py(), one.pz()] for one in record])
        assert_allclose(p[[one.isFinal() for one in record]].sum(axis=0), p[0], atol=1e-6)
        assert_allclose(minkowski(p[4], p[4]), record[4].m() * abs(record[4].m()), atol=1e-9)
        remnants = p[[abs(one.status()) == 63 for one in record]].sum(axis=0)[1:]
        photon = (p[1] - p[branches["leptonIndex"]])[1:]
        across = np.linalg.norm(np.cross(remnants, photon)) / np.linalg.norm(photon)
        assert_allclose(across, branches["quarkKT"], atol=1e-6)
        stored.append(branches["quarkKT"])
    assert np.mean(stored) > 0.3


def test_the_shipped_sivers_hook_pushes_u_quarks_to_the_side_of_the_measured_pions():
    hook = str(Path(__file__).parents[2] / "hooks" / "sivers.py")
    settings = ("HadronLevel:all = off", "PhaseSpace:Q2Min = 4", "StringSpinner:sivers(u) = 3")
    events = stream("hermes", *settings, hook_files=[hook]).next_batch(8000).events
    is_up = events["struckId"] == 2
    shift = (events["quarkKT"] * np.sin(events["quarkPhi"] - events["phiS"]))[is_up]
    expected = -3 * 0.93827 * events["siversRatio"][is_up].mean()
    assert_measures((shift.mean(), shift.std() / np.sqrt(is_up.sum())), expected, power=10)
    assert expected > 0
