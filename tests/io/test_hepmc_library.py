"""Our files as the HepMC3 collaboration's own library reads them, against the ntuple."""

import json
import subprocess
import sys

import numpy as np
import pytest
from runs import run, whole

from stringspinner_baryons.io.reader import read_info

# In a process of its own, since pyhepmc holds another build of the same classes.
READER = """
import ctypes, json, sys
from importlib.metadata import files

# The wheel's module does not know where its library has been installed.
library = next(path for path in files("hepmc3") if path.name == "libHepMC3.so")
ctypes.CDLL(str(library.locate()), ctypes.RTLD_GLOBAL)
from pyHepMC3 import HepMC3

def four(v):
    return [v.x(), v.y(), v.z(), v.t()]

def particle(p):
    spin = [float(word) for word in (p.attribute_as_string("spin") or "0 0 0").split()]
    return [p.pid(), *four(p.momentum()), *four(p.production_vertex().position()), *spin]

reader, events = HepMC3.deduce_reader(sys.argv[1]), []
while reader.read_event(event := HepMC3.GenEvent()) and not reader.failed():
    events.append({
        "number": event.event_number(),
        "weights": [event.weights()[0], event.weight("Weight"), event.weight("ExactSpin")],
        "sigma": event.cross_section().xsec(),
        "beams": [p.pid() for p in event.particles() if p.status() == 4],
        "Q2": event.attribute_as_string("Q2"),
        "final": [particle(p) for p in event.particles() if p.status() == 1],
    })
with open(sys.argv[2], "w") as file:
    json.dump(events, file)
"""
COLUMNS = ("id", "px", "py", "pz", "e", "vx", "vy", "vz", "vt", "polX", "polY", "polZ")


@pytest.mark.parametrize("mode", ["veto", "mirror", "weight"])
def test_the_library_reads_the_ntuples_events_with_the_exact_weight_first(tmp_path, mode):
    settings = [f"StringSpinner:mode = {mode}", "StringSpinner:targetPolarisation = 0,0.6,0.8"]
    for suffix in ("root", "hepmc3", "hepmc2"):
        assert run("clas12", tmp_path / f"a.{suffix}", n=100, settings=settings) == 0
    batch, info = whole(tmp_path / "a.root"), read_info(tmp_path / "a.root")
    exact = batch.events["weight"] * batch.events["residualWeight"]
    assert exact.std() > 0.05
    assert (batch.events["residualWeight"].std() > 0.05) == (mode == "mirror")
    assert batch.particles["polY"][batch.particles["status"] > 0].any()

    for suffix in ("hepmc3", "hepmc2"):
        command = [sys.executable, "-c", READER, tmp_path / f"a.{suffix}", tmp_path / "read.json"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
        events = json.loads((tmp_path / "read.json").read_text())
        assert [event["number"] for event in events] == list(range(100))
        assert [event["weights"] for event in events] == [[w] * 3 for w in exact]
        assert events[-1]["sigma"] == pytest.approx(info.cross_section, rel=1e-8)
        kept = len(COLUMNS) if suffix == "hepmc3" else COLUMNS.index("polX")
        for i, event in enumerate(events):
            assert sorted(event["beams"]) == [11, 2212]
            particles = batch.cut(i, i + 1).particles
            final = np.column_stack([particles[name] for name in COLUMNS])[particles["status"] > 0]
            read, final = (np.array(sorted(rows)) for rows in (event["final"], final.tolist()))
            # The ntuple is in single precision.
            np.testing.assert_allclose(read[:, :kept], final[:, :kept], rtol=1e-7, atol=1e-12)
        if suffix == "hepmc3":
            assert [float(e["Q2"]) for e in events] == pytest.approx(batch.events["Q2"], rel=1e-14)
