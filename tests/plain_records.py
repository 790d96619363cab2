"""Batches from plain Pythia, read particle by particle, with made-up spins and weights."""

import functools
from typing import NamedTuple

import numpy as np

from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.batch import Batch
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.config.settings import declare_settings
from stringspinner_baryons.io.metadata import RunInfo

HYPERONS = (3122, 3222, 3112, 3322, 3312, 3334)
RUNS = {
    "gun": (["gun"], ["ProcessLevel:all = off"], 60),
    "belle": (["belle"], [], 100),
    "lep": (["lep"], ["PDF:lepton = on", "HadronLevel:BoseEinstein = on"], 25),
    "clas12": (["clas12"], [], 300),
    "geant4": (["clas12", "geant4"], ["Beams:eA = 100", "StringFlav:probStoUD = 1"], 150),
    "showered": (
        ["compass", "showers"],
        ["Beams:allowVertexSpread = on", "Beams:sigmaVertexZ = 9", "13:tau0 = 0"],
        60,
    ),
    "protons": (
        [],
        [
            "Beams:eCM = 200",
            "SoftQCD:inelastic = on",
            "MultipartonInteractions:nSample force= 1000",
            "ColourReconnection:mode = 1",
            "BeamRemnants:remnantMode = 1",
        ],
        25,
    ),
}
INTEGERS = ("id", "status", "mother1", "mother2", "daughter1", "daughter2")
FLOATS = {name: name for name in ("px", "py", "pz", "e", "m")} | {
    f"v{axis}": f"{axis}Prod" for axis in "xyzt"
}


class Sample(NamedTuple):
    batch: Batch
    info: RunInfo
    mothers: list  # By particle, Pythia's own motherList and statusHepMC.
    hepmc_statuses: list


@functools.cache
def sample(name):
    cards, overrides, count = RUNS[name]
    lines = read_cards(cards, [*overrides, "Print:quiet = on"]).lines
    pythia = pythia8.Pythia("", False)
    declare_settings(pythia.settings)
    for line in lines:
        pythia.readString(line)
    assert pythia.init()

    rows, offsets, mothers, statuses, leptons = [], [0], [], [], []
    while len(offsets) <= count:
        if name == "gun":
            pythia.event.reset()
            pythia.event.append(2, 23, 101, 0, 0, 0, 5, 5)
            pythia.event.append(-2, 23, 0, 101, 0, 0, -5, 5)
        if not pythia.next():
            continue
        for particle in pythia.event:
            rows.append([getattr(particle, method)() for method in (*INTEGERS, *FLOATS.values())])
            mothers.append([index for index in particle.motherList() if index])
            statuses.append(particle.statusHepMC())
        offsets.append(len(rows))
        leptons.append(pythia.event[min(5, pythia.event.size() - 1)].iBotCopyId())

    random = np.random.default_rng(1)
    particles = dict(zip([*INTEGERS, *FLOATS], np.array(rows).T.copy(), strict=True))
    particles |= {key: particles[key].astype(np.int32) for key in INTEGERS}
    has_spin = np.isin(np.abs(particles["id"]), (2212, *HYPERONS)) & (abs(particles["status"]) > 80)
    particles |= {f"pol{a}": has_spin * random.uniform(-0.5, 0.5, len(rows)) for a in "XYZ"}
    particles["hasSpin"] = has_spin.astype(np.int8)
    events = {key: random.uniform(0.5, 2, count) for key in ("weight", "residualWeight", "spin_xx")}
    if name in ("clas12", "geant4", "showered"):
        events |= {
            "leptonIndex": np.array(leptons, np.int32),
            "struckId": random.integers(1, 3, count, np.int32),
            "Q2": random.uniform(1, 9, count),
            "beamHelicity": random.choice([-0.85, 0.85], count),
            "targetPolX": np.zeros(count),
            "targetPolY": random.choice([-0.7, 0.7], count),
            "targetPolZ": np.zeros(count),
        }
    settings = {
        item.name: item.valNow
        for kind in ("Flag", "Mode", "Parm")
        for item in getattr(pythia.settings, f"get{kind}Map")("").values()
    }
    info = RunInfo(settings, list(lines), [7], cross_section=1234.5, cross_section_error=6.5)
    return Sample(Batch(np.array(offsets), events, particles), info, mothers, statuses)
