"""The DIS example in hooks/, run as its docstring says and compared with a plain calculation."""

import csv
from pathlib import Path

import awkward as ak
import numpy as np
import pytest
from runs import run

import stringspinner_baryons as ssb
from stringspinner_baryons.cli.main import main

EXAMPLE = Path(__file__).parents[2] / "hooks" / "dis_analysis.py"


def test_the_example_gives_the_trento_amplitude(tmp_path):
    path = tmp_path / "hermes.root"
    assert run("hermes", path, n=1000) == 0
    assert main(["analyse", str(path), str(EXAMPLE), "-o", str(tmp_path)]) == 0
    assert (tmp_path / "pion-collins.png").exists()

    # The target is at rest, so the lab will do for z and for the angles about the photon.
    events = ak.concatenate(list(ssb.read(path)))
    lepton = events.Particle[np.arange(len(events)), events.leptonIndex]
    photon = events.Particle[:, 1] - lepton
    along = photon.to_Vector3D().unit()
    normal = along.cross(lepton.to_Vector3D()).unit()
    hadrons = events.Particle[events.Particle.status > 0]
    momenta = hadrons.to_Vector3D()
    phi = np.arctan2(momenta.dot(normal), momenta.dot(normal.cross(along)))
    amplitude, z = 2 * np.sin(phi + events.phiS), hadrons.e / photon.e
    passes = (events.Q2 > 1) & (events.W > 3) & (lepton.theta > 0.04)

    with (tmp_path / "pion-collins.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 6
    for row in rows:
        code = 211 if row["table"] == "z/pi+" else -211
        keep = (hadrons.id == code) & (z >= float(row["low"])) & (z < float(row["high"])) & passes
        assert int(row["entries"]) == ak.sum(keep) > 10
        mean = ak.sum((amplitude * events.weight)[keep]) / ak.sum(keep * events.weight)
        assert float(row["value"]) == pytest.approx(mean, abs=1e-3)
