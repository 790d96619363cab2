"""Cards on which Pythia alone crashes, loops or gives no cause, and decays moved past a limit."""

import subprocess
import sys

import awkward as ak
import numpy as np
import pytest

import stringspinner_baryons as ssb
from stringspinner_baryons.config.cards.database import database
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.generator.pythia_errors import exceptions_as_errors

pytestmark = pytest.mark.filterwarnings("ignore::stringspinner_baryons.errors.SpinnerWarning")

NUCLEON = r"is a nucleus.*use a proton \(2212\) or a neutron \(2112\)"
NO_PLUGIN = "LHAPDF6:CT18NLO: this Pythia has no LHAPDF plugin; LHAGrid1:"
HAS_LHAPDF = any((database().share.parents[1] / "lib").glob("libpythia8lhapdf*"))


def generated(card, *settings, events=10):
    run = ssb.generate(card, events, seed=1, settings=settings)
    return ak.concatenate(list(run)), run.info


@pytest.mark.parametrize(
    ("card", "settings", "cause"),
    [
        ("compass", ["Beams:idB = -1000010020"], NUCLEON),
        ("compass", ["Beams:idB = 1000020040", "StringSpinner:mode = off"], NUCLEON),
        ("compass", ["Beams:idB = 1000010020", "HeavyIon:mode = 2"], "takes no lepton beam"),
        ("eic", ["Beams:idA = 1000822080"], NUCLEON),
        ("gun", ["Beams:idA = 1000822080"], NUCLEON),
        ("compass", ["HeavyIon:mode = 2"], "takes no lepton beam"),
        ("belle", ["SoftQCD:all = on"], "SoftQCD:all needs hadrons or photons"),
        ("lep", ["TimeShower:nGluonToQuark = 0"], "nGluonToQuark = 0.*for ever"),
        ("belle", ["StringFlav:decupletSup = 0"], "for ever in some decays of charm"),
        ("lep", ["Beams:setDipoleShowerStartingScalesFromLHEF = on"], "needs a Les Houches file"),
        ("lep", ["Merging:doKTMerging = on"], "named in Merging:Process"),
        ("lep", ["3122:oneChannel = 1 1 0 3122"], "decay to itself for ever"),
        ([], ["Beams:idA = 990", "Beams:idB = 1000010020"], "no Pomeron beam"),
        ([], ["Beams:idB = 1000990010"], "more protons than nucleons"),
        ("eic", ["PDF:pSet = CT18NLO"], "PDF:pSet = CT18NLO: Pythia cannot load"),
        ("clas12", ["PDF:pSet = LHAGrid1:absent.dat"], "absent.dat.*did not find data file"),
        ("lep", ["Beams:eCM = 3.65"], r"3.65 GeV, lower PhaseSpace:mHatMin \(now 4\) and 23:mMin"),
        ("showers", [], "no process switched on.*--subrun"),
    ],
)
def test_the_cause_is_named(card, settings, cause):
    with pytest.raises(SpinnerError, match=cause):
        generated(card, *settings)


@pytest.mark.skipif(HAS_LHAPDF, reason="this Pythia has the plugin")
@pytest.mark.parametrize(
    "settings",
    [["PDF:pSet = LHAPDF6:CT18NLO"], ["PDF:useHard = on", "PDF:pHardSet = LHAPDF6:CT18NLO"]],
)
def test_lhapdf_is_refused_with_the_way_out(settings):
    with pytest.raises(SpinnerError, match=NO_PLUGIN):
        generated("eic", *settings)


@pytest.mark.skipif(HAS_LHAPDF, reason="this Pythia has the plugin")
def test_so_it_is_for_a_tune_and_for_the_beams_of_a_les_houches_file(tmp_path):
    with pytest.raises(SpinnerError, match="no LHAPDF plugin; Tune:preferLHAPDF = 0"):
        generated("rhic", "Tune:preferLHAPDF = 2")
    init = "<init>\n2212 2212 100 100 0 0 0 0 3 1\n1 0 1 1\n</init>"
    (tmp_path / "pp.lhe").write_text(f'<LesHouchesEvents version="1.0">\n{init}\n')
    from_file = "Beams:frameType = 4", f"Beams:LHEF = {tmp_path / 'pp.lhe'}"
    with pytest.raises(SpinnerError, match=NO_PLUGIN):
        generated("belle", *from_file, "PDF:pSet = LHAPDF6:CT18NLO")


def test_that_way_out_works():
    events, _ = generated("eic", "PDF:pSet = LHAGrid1:NNPDF31_lo_as_0118_0000.dat")
    assert len(events) == 10


def test_a_nucleus_is_refused_in_your_own_loop():
    script = """
from stringspinner_baryons import SpinHooks
from stringspinner_baryons.backend import pythia8
pythia = pythia8.Pythia("", False)
SpinHooks().plug_into(pythia)
pythia.readString("Beams:idA = 13") and pythia.readString("Beams:idB = 1000010020")
pythia.init()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 1
    assert "SpinnerError: Beams:idB = 1000010020 is a nucleus, which takes two" in done.stderr


def test_hadrons_on_nuclei_still_run():
    beams = ("Beams:idB = 1000010020", "Beams:eCM = 50")
    no_fit = ("HeavyIon:SigFitNGen = 0", "HeavyIon:SigFitDefPar = 2.15,17.24,0.33")
    events, _ = generated([], *beams, *no_fit)
    assert ak.all(events.Particle.id[:, 2] == 1000010020) and ak.any(events.Particle.hasSpin)


def test_belle_runs_below_the_charm_threshold():
    _, info = generated("belle", "Beams:eCM = 3.65", "23:onMode = off", "23:onIfAny = 1 2 3")
    # R = 2 times the muon pairs' 86.8 nb GeV^2 / s, before QCD's correction and alpha's running.
    assert 1 < info.cross_section / (2 * 86.8e3 / 3.65**2) < 1.25


def test_the_lines_of_a_stringspinner_card_run():
    events, info = generated(
        "clas12",
        *(
            "Beams:eB = 0.93827",
            "PDF:pSet = 2",
            "PDF:pHardSet = 2",
            "SpaceShower:dipoleRecoil = off",
        ),
        *("ProcessLevel:resonanceDecays = off", "ParticleData:modeBreitWigner = 3"),
        *("111:onMode = off", "311:onMode = off", "211:onMode = off", "Next:numberShowEvent = 1"),
        *("StringPT:enhancedFraction = 0", "StringPT:enhancedWidth = 0", "StringPT:sigma = 0.5"),
        *("StringFragmentation:stopMass = 0", "StringSpinner:GLGT = 0.2"),
        "StringSpinner:uPolarisation = 0.0,0.0,-1.0",
        events=100,
    )
    assert len(events) == 100 and info.counters["failed"] < 25
    assert info.settings["StringSpinner:GLGT"] == 0.2


@pytest.mark.parametrize("mode", ["veto", "off"])
@pytest.mark.parametrize("limit", ["limitCylinder", "limitRadius"])
def test_decays_outside_a_limit_are_counted(limit, mode):
    sizes = [f"ParticleDecays:{name}Max = 2000" for name in ("xy", "z", "r")]
    pions = ("211:mayDecay = on", "211:oneChannel = 1 1.0 0 -13 14")
    settings = (f"ParticleDecays:{limit} = on", f"StringSpinner:mode = {mode}", *sizes, *pions)
    events, info = generated("lep", *settings, events=200)
    particles = events.Particle
    products = particles[particles.daughter1]
    products = products[(particles.status < 0) & (abs(products.status) // 10 == 9)]
    across, along = np.hypot(products.vx, products.vy), abs(products.vz)
    distance = np.hypot(across, along) if limit == "limitRadius" else np.maximum(across, along)
    outside = ak.sum(distance > 2000)
    assert info.counters.get(f"decays outside ParticleDecays:{limit} after turning", 0) == outside
    assert outside == 0 if mode == "off" else outside > 0 or limit == "limitRadius"


def test_only_pythias_own_exceptions_become_errors():
    def init():
        with exceptions_as_errors():
            database()._pythia.event[10**6]

    def hook():
        raise IndexError("a fault in Python")

    with pytest.raises(SpinnerError, match="Pythia stopped on these settings"):
        init()
    with pytest.raises(IndexError), exceptions_as_errors():
        hook()
