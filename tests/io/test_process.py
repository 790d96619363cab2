"""Each file says which process made it, also if it was written before that was stored."""

import json
from pathlib import Path

import pytest
import uproot
from runs import run

from stringspinner_baryons.cli.main import main
from stringspinner_baryons.io.metadata import RunInfo
from stringspinner_baryons.io.reader import read_info

DATA = Path(__file__).parents[1] / "data"
PROTONS = ["Beams:eCM = 50", "HardQCD:all = on", "PhaseSpace:pTHatMin = 5", "PartonLevel:MPI = off"]


@pytest.mark.parametrize(
    ("card", "settings", "process"),
    [
        ("belle", [], "annihilation"),
        ("lep", [], "annihilation"),
        ("compass", [], "dis"),
        ("eic", [], "dis"),
        ("gun", [], "gun"),
        ("showers", PROTONS, "other"),
    ],
)
def test_a_new_file_names_its_process(card, settings, process, tmp_path, capfd):
    first, merged = tmp_path / "a.root", tmp_path / "b.parquet"
    assert run(card, first, n=2, settings=settings) == 0
    assert main(["merge", str(first), "-o", str(merged)]) == 0
    assert read_info(first).process == read_info(merged).process == process
    capfd.readouterr()
    assert main(["info", str(first)]) == 0
    assert f"process {process}," in capfd.readouterr().out

    # Without the key, the settings lead to the same answer.
    with uproot.open(first) as file:
        stored = json.loads(file["RunInfo"])
    assert stored.pop("process") == process
    assert RunInfo.from_json(json.dumps(stored)).process == process


@pytest.mark.parametrize(
    ("name", "process"), [("format-1.root", "dis"), ("model-1.root", "annihilation")]
)
def test_the_process_of_an_old_file_follows_from_its_settings(name, process):
    with uproot.open(DATA / name) as file:
        assert "process" not in json.loads(file["RunInfo"])
    assert read_info(DATA / name).process == process
