"""Deuterons and helium-3, against runs on free protons and neutrons."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from runs import random_batch, run, whole
from samples import NO_DECAYS, Sample, assert_measures, stream

from stringspinner_baryons.batch import join
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.generator.nuclei import proton_tries, shuffled
from stringspinner_baryons.io.reader import read_info
from stringspinner_baryons.production.job import prepare

DEUTERON, HELIUM = "Beams:idB = 1000010020", "Beams:idB = 1000020030"
QUICK = ("StringSpinner:mode = off", "HadronLevel:all = off")


def cross_section(source):
    return source.tally().cross_section, source.tally().cross_section_error


@pytest.fixture(scope="module")
def free():
    """The cross sections of a neutrino on a proton and on a neutron, which differ twofold."""
    sources = [stream("nomad", *QUICK, f"Beams:idB = {code}", seed=2) for code in (2212, 2112)]
    for source in sources:
        source.next_batch(6000)
    return np.array([cross_section(source) for source in sources]).T


@pytest.mark.parametrize(
    ("settings", "counts"),
    [
        ((DEUTERON,), (1, 1)),
        (("Beams:idA = 1000020030", "Beams:idB = 14", "Beams:eA = 0", "Beams:eB = 43.8"), (2, 1)),
    ],
)
def test_nucleons_mix_by_their_cross_sections(free, settings, counts):
    source = stream("nomad", *QUICK, *settings)
    s = Sample(join([source.next_batch(tries) for tries in (0, 1, 2000, 6000)]))
    nucleon = s.events["nucleonId"]
    assert np.array_equal(nucleon, np.maximum(s.id[s.start + 1], s.id[s.start + 2]))
    parts, errors = free * counts / sum(counts)
    value, error = cross_section(source)
    assert_measures((value, np.hypot(error, np.hypot(*errors))), parts.sum(), 100)
    share = parts[0] / parts.sum()
    for chosen in (nucleon, nucleon[-3000:]):  # the end of a batch is a fair sample too
        error = np.sqrt(share * (1 - share) * (1 / len(chosen) + 1 / 24_000))
        assert_measures((np.mean(chosen == 2212), error), share, 30)
    assert source.tally().counters["generated"] == len(nucleon)
    assert any("Fermi motion" in note for note in source.notes)


def test_pythias_own_weights_do_not_spoil_the_mixture():
    def proton_share(*settings):
        s = Sample(stream("nomad", *QUICK, *settings).next_batch(8000))
        return s.mean(s.start, s.events["nucleonId"] == 2212)

    bias = ("bias2Selection = on", "bias2SelectionPow = 2")
    cut = "PhaseSpace:pTHatMin = 1.5"
    biased, plain = proton_share(cut, *(f"PhaseSpace:{b}" for b in bias)), proton_share(cut)
    assert_measures((biased[0], np.hypot(biased[1], plain[1])), plain[0], 25)


@pytest.mark.parametrize(
    ("settings", "shares"),
    [
        ((HELIUM,), (-0.028, 0.86)),
        ((DEUTERON, "StringSpinner:neutronInDeuteron = -0.5"), (0.925, -0.5)),
    ],
)
def test_each_nucleon_has_its_share_of_the_polarisation(tmp_path, settings, shares):
    hook = tmp_path / "hook.py"  # far above f1, so that a proton's u has all of its spin
    hook.write_text("def helicity(quark, x, Q2):\n    return 1e9 * (quark == 2)")
    spins = ("StringSpinner:targetPolarisation = 0,0,1", "WeakZ0:gmZmode = 1", NO_DECAYS)
    s = Sample(stream("compass", *spins, *settings, hook_files=[str(hook)]).next_batch(500))
    events, is_proton = s.events, s.events["nucleonId"] == 2212
    photon = (s.p[s.start + 1] - s.p[s.start + events["leptonIndex"]])[:, 1:]
    along = events["targetPolZ"] * photon[:, 2] / np.linalg.norm(photon, axis=1)
    quark = np.where(is_proton, *shares) * (events["struckId"] == np.where(is_proton, 2, 1))
    d_l = events["y"] * (2 - events["y"]) / (1 + (1 - events["y"]) ** 2)
    assert set(events["targetPolZ"]) == {-1, 1} and set(quark) == {0, *shares}
    assert_allclose(events["weight"], 1 - events["beamHelicity"] * d_l * quark * along, atol=1e-5)
    # phiS is that of the nucleus, which here leans away from the scattered lepton's side or to it.
    assert_allclose(np.cos(events["phiS"]), events["targetPolZ"], atol=1e-6)


def test_the_other_nucleus_settings_are_named_as_idle():
    notes = stream("compass", DEUTERON, "StringSpinner:protonInHelium3 = 0").notes
    assert "StringSpinner:protonInHelium3 has no effect on this target" in notes


@pytest.mark.filterwarnings("ignore::stringspinner_baryons.errors.SpinnerWarning")
def test_whole_runs_keep_the_nucleus_and_the_struck_nucleon(tmp_path):
    one, two, other, lund = (tmp_path / name for name in ("1.root", "2.root", "3.root", "a.lund"))
    settings = (HELIUM, "Output:chunkSize = 60")
    assert run("clas12", one, n=60, settings=settings) == 0
    assert run("clas12", two, "-j", 2, n=60, settings=settings) == 0
    assert np.array_equal(whole(one).particles["px"], whole(two).particles["px"])
    assert read_info(one).settings["Beams:idB"] == 1000020030
    assert run("clas12", other, n=5, seed=8, settings=["Beams:idB = 2212"]) == 0
    assert main(["merge", str(one), str(other), "-o", str(lund)]) == 1
    assert main(["merge", str(one), "-o", str(lund)]) == 0
    headers = np.array([w for w in map(str.split, lund.read_text().splitlines()) if len(w) == 10])
    assert set(headers[:, 1]) == {"3"} and set(headers[:, 2]) == {"2"}
    assert np.array_equal(headers[:, 7].astype(int), whole(one).events["nucleonId"])
    assert set(headers[:, 7]) == {"2212", "2112"}


@pytest.mark.parametrize(
    ("settings", "size"), [((), 200_000), ((" output:CHUNKSIZE 100000",), 100_000)]
)
def test_only_the_default_chunk_is_doubled(settings, size):
    job, _ = prepare(read_cards(["clas12"], [HELIUM, *settings]), 10, 1, ())
    assert job.info.settings["Output:chunkSize"] == size


@given(st.floats(0.01, 0.99), st.lists(st.integers(1, 50), min_size=1, max_size=20))
def test_the_mixture_keeps_within_two_events_of_its_share(share, batches):
    rng, made = np.random.default_rng(1), np.zeros(2, int)
    for tries in batches:
        protons = proton_tries([share, 1 - share], made.tolist(), tries, rng)
        assert 0 <= protons <= tries
        made += protons, tries - protons
        assert abs(made[0] - share * made.sum()) < 2


@given(st.lists(st.lists(st.integers(0, 4), max_size=6), min_size=2, max_size=2))
def test_shuffling_keeps_each_event_whole(counts):
    def events(batch):
        singles = (batch.cut(i, i + 1) for i in range(len(batch)))
        return sorted((*one.events["weight"], *one.particles["px"]) for one in singles)

    batches = [random_batch(sizes, seed) for seed, sizes in enumerate(counts)]
    assert events(shuffled(batches, np.random.default_rng(2))) == events(join(batches))
