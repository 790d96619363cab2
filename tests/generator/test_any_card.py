"""Any card gives events or a one-line error: no traceback, no crash, no endless loop.

In those events, every particle decays on its line of flight.

A larger search: ``python tests/generator/test_any_card.py FIRST_SEED COUNT``. It prints each
failing card, cut down to the lines that matter.
"""

import json
import os
import random
import signal
import subprocess
import sys
import traceback
import warnings

import awkward as ak
import numpy as np

import stringspinner_baryons as ssb
from stringspinner_baryons.config.cards.database import database
from stringspinner_baryons.config.settings import SETTINGS
from stringspinner_baryons.errors import SpinnerError

CPU_SECONDS = 20
CARDS = ("belle", "lep", "compass", "clas12", "eic", "gun")
BEAMS = (11, -11, 13, -13, 15, 12, -14, 22, 2212, -2212, 2112, 211, 111, 321, 3122, 990, 21, 1, 0)
NUCLEI = (1000010020, 1000020030, 1000822080)
PROCESSES = (
    *("WeakSingleBoson:ffbar2gmZ", "WeakSingleBoson:ffbar2ffbar(s:gm)", "WeakSingleBoson:ffbar2W"),
    *("WeakBosonExchange:ff2ff(t:gmZ)", "WeakBosonExchange:ff2ff(t:W)", "WeakDoubleBoson:all"),
    *("HardQCD:all", "SoftQCD:elastic", "SoftQCD:nonDiffractive", "LowEnergyQCD:all"),
    *("PhotonCollision:all", "PhotonParton:all", "HiggsSM:ffbar2HZ", "Top:all", "PromptPhoton:all"),
)
GROUPS = (
    *("Beams", "BeamRemnants", "PDF", "PhaseSpace", "ProcessLevel", "PartonLevel", "HadronLevel"),
    *("TimeShower", "SpaceShower", "PartonShowers", "ColourReconnection", "ParticleDecays"),
    *("StringFlav", "StringZ", "StringPT", "StringFragmentation", "MiniStringFragmentation"),
    *("FragmentationSystems", "Fragmentation", "ParticleData", "WeakZ0", "Check", "Tune"),
    *("StringSpinner", "StringGun"),
)
PARTICLE_LINES = ("mayDecay = off", "mayDecay = on", "onMode = off", "mWidth = 0", "tau0 = 100")
PARTICLES = (23, 15, 13, 111, 211, 113, 223, 310, 421, 2112, 2224, 3122, 3212, 3312, 4122)
# The top quark stands in for a long-lived stop. Pythia hadronises again once it has decayed.
R_HADRONS = (
    *("Beams:eCM = 500", "Top:all = on", "WeakSingleBoson:ffbar2gmZ = off"),
    *("RHadrons:allow = on", "RHadrons:idStop = 6", "RHadrons:maxWidth force= 5"),
)


def random_value(rng, entry):
    if entry.kind == "flag":
        return "off" if entry.default else "on"
    limits = SETTINGS.get(entry.name, entry)
    low = min(0, entry.default) if limits.low is None else limits.low
    high = 10 * abs(entry.default) + 1 if limits.high is None else limits.high
    if entry.kind == "mode":
        return rng.choice([low, rng.randint(int(low), int(min(high, low + 30)))])
    return rng.choice([low, high, rng.uniform(low, high)])


def random_card(seed):
    """A shipped card with other beams, frames, processes, settings and particle data."""
    rng = random.Random(seed)
    lines = [f"include = {rng.choice(CARDS)}"]
    if rng.random() < 0.3:
        lines.append("include = showers")
    if rng.random() < 0.3:
        lines += [f"Beams:id{side} = {rng.choice(BEAMS)}" for side in rng.choice(["A", "B", "AB"])]
        lines.append(f"{rng.choice(PROCESSES)} = on")
    elif rng.random() < 0.05:
        lines += ["Beams:idA = 11", f"Beams:idB = {rng.choice(NUCLEI)}"]
    if rng.random() < 0.15:
        lines.append(f"{rng.choice(PROCESSES)} = on")
    if rng.random() < 0.3:
        lines.append(f"Beams:frameType = {rng.choice([1, 2, 2, 3, 3, 4])}")
        for name in ("eCM", "eA", "eB", "pxA", "pyB", "pzA"):
            lines.append(f"Beams:{name} = {rng.choice([0, 1, 3, 10, 10, 30, 200])}")
        lines.append(f"Beams:pzB = {rng.choice([0, -3, -30, 5])}")
    if rng.random() < 0.3:
        lines.append(f"StringSpinner:mode = {rng.choice(['mirror', 'weight', 'off'])}")
    if rng.random() < 0.3:
        lines.append(f"{rng.choice(PARTICLES)}:{rng.choice(PARTICLE_LINES)}")
    scalars = [e for e in database().entries.values() if e.kind in ("flag", "mode", "parm")]
    for group in rng.choices(GROUPS, k=rng.randint(0, 8)):
        if entries := [entry for entry in scalars if entry.name.startswith(f"{group}:")]:
            entry = rng.choice(entries)
            lines.append(f"{entry.name} = {random_value(rng, entry)}")
    if rng.random() < 0.1:
        lines += R_HADRONS
    return lines


def assert_decays_lie_on_the_line_of_flight(particles):
    products = particles[abs(particles.status) == 91]
    mothers = particles[products.mother1]

    def columns(some, *names):
        return np.array([ak.flatten(some[name]).to_numpy() for name in names], float)

    end, start = (columns(some, "vt", "vx", "vy", "vz") for some in (products, mothers))
    p = columns(mothers, "e", "px", "py", "pz")
    miss = np.abs(end - start - (end[0] - start[0]) * p / p[0])
    rounding = 1e-5 * np.maximum(np.abs(start), np.abs(end)).max(axis=0) + 1e-9
    assert np.all(miss < rounding), "a particle decays off its line of flight"
    assert np.all(end[0] - start[0] > -rounding), "a particle decays before it is made"


def try_card(lines):
    try:
        for events in ssb.generate([], 10, seed=1, settings=lines):
            assert np.isfinite(events.weight * events.residualWeight).to_numpy().all()
            assert_decays_lie_on_the_line_of_flight(events.Particle)
    except SpinnerError as error:
        return f"refused: {error}" if "\n" not in str(error) else f"several lines: {error}"
    except Exception:
        return traceback.format_exc()
    return "ran"


def outcome(lines, seconds=CPU_SECONDS):
    """What becomes of a card in a fork of this process."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            signal.setitimer(signal.ITIMER_PROF, seconds)
            os.write(writing, try_card(lines).encode()[-4000:])
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        text = pipe.read()
    status = os.waitpid(child, 0)[1]
    if os.WIFSIGNALED(status):
        number = os.WTERMSIG(status)
        return "never ended" if number == signal.SIGPROF else signal.Signals(number).name
    return text or "exited"


def is_fine(text):
    return text.startswith(("ran", "refused: "))


def warm_up():
    warnings.simplefilter("ignore")
    for card in ("belle", "compass", "gun"):
        assert try_card([f"include = {card}"]) == "ran"


def shortest(lines, text):
    for line in lines[:0:-1]:
        fewer = [other for other in lines if other != line]
        if outcome(fewer)[-40:] == text[-40:]:
            lines = fewer
    return lines


def outcomes(cards):
    """From one fresh process, since this one may have threads and so cannot fork safely."""
    done = subprocess.run(
        [sys.executable, __file__], input=json.dumps(cards), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_random_cards_run_or_are_refused_in_one_line():
    cards = [*map(random_card, range(24)), ["include = lep", *R_HADRONS]]
    found = outcomes(cards)
    assert found[-1] == "ran"
    assert [pair for pair in zip(cards, found, strict=True) if not is_fine(pair[1])] == []
    assert 8 <= found.count("ran") < len(cards)


if __name__ == "__main__":
    warm_up()
    if len(sys.argv) == 1:
        print(json.dumps([outcome(card) for card in json.load(sys.stdin)]))
    else:
        first, count = map(int, sys.argv[1:])
        for card in map(random_card, range(first, first + count)):
            if not is_fine(text := outcome(card)):
                print(shortest(card, text), text, flush=True)
