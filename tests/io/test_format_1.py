"""A file of the first release must open for ever. Never write it again.

It was made with: run compass -n 2 --seed 1
"""

from pathlib import Path

import awkward as ak
import numpy as np
import pytest
import uproot

from stringspinner_baryons.cli.main import main
from stringspinner_baryons.io.reader import read, read_info

PATH = Path(__file__).parents[1] / "data" / "format-1.root"


def test_every_branch_is_read():
    (events,) = read(PATH)
    with uproot.open(PATH) as file:
        stored = file["Events"].arrays()
    assert len(events) == 2
    for name in set(stored.fields) - {"nParticle"}:
        owner = events.Particle if name.startswith("Particle_") else events
        assert owner[name.removeprefix("Particle_")].tolist() == stored[name].tolist()


def test_the_branches_still_mean_the_same():
    (events,) = read(PATH)
    particles = events.Particle
    photon = particles[:, 1] - particles[np.arange(2), events.leptonIndex]
    np.testing.assert_allclose(-photon.mass2, events.Q2, rtol=0.01)
    final = ak.sum(particles.e[particles.status > 0], axis=1)
    np.testing.assert_allclose(final, 160 + 0.938, rtol=1e-4)


def test_its_record_is_understood(tmp_path, capsys):
    info = read_info(PATH)
    assert (info.format_version, info.seeds, info.counters["written"]) == (1, [1], 2)
    assert info.settings["Beams:eA"] == pytest.approx(160)
    assert main(["info", str(PATH)]) == 0
    assert "2 written" in capsys.readouterr().out
    assert main(["merge", str(PATH), "-o", str(tmp_path / "copy.root")]) == 0
    assert read_info(tmp_path / "copy.root").cross_section == info.cross_section
