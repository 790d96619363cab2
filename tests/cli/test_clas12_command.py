import sys
import tomllib
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from runs import only_error, run

from stringspinner_baryons.cli.clas12 import PROGRAM, main, split_seed
from stringspinner_baryons.limits import MAX_SEED

OUTPUT = Path(f"{PROGRAM}.dat")
# A given ceiling spares the trial run.
QUICK = ("--trig", "6", "--set", "Output:maxWeight = 1.01")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def events_of(path):
    lines = iter([float(word) for word in line.split()] for line in path.read_text().splitlines())
    return [(header, [next(lines) for _ in range(int(header[0]))]) for header in lines]


def test_the_portals_own_check_writes_a_file_named_after_the_executable(monkeypatch, capfd):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert project["scripts"][PROGRAM] == f"{main.__module__}:main"
    words = ["/opt/bin/spinner", "--trig", "10", "--docker", "--seed", "1448577483"]
    monkeypatch.setattr(sys, "argv", words)
    assert main() == 0
    assert [path.name for path in Path().iterdir()] == ["spinner.dat"]
    assert [(h[6], h[9]) for h, _ in events_of(Path("spinner.dat"))] == [(10.6, 1)] * 10
    printed = capfd.readouterr()
    assert "1448577483" in printed.out and "Relative to Generator Vertex" in printed.err


def test_a_deuteron_target_names_the_struck_nucleon():
    assert main([*QUICK, "--trig", "30", "--seed", "1", "--set", "Beams:idB = 1000010020"]) == 0
    headers = {(h[1], h[2], h[7], h[9]) for h, _ in events_of(OUTPUT)}
    assert headers == {(2, 1, 2212, 1), (2, 1, 2112, 1)}


def test_energy_cards_and_settings_apply_and_weights_stay_1():
    Path("mine.cmnd").write_text("StringSpinner:targetPolarisation = 0,0,1\nBeams:eA = 22")
    words = ["mine.cmnd", "--trig", "50", "geant4", "--ebeam", "6.535", "--seed", "5"]
    assert main([*words, "--set", "Beams:idB = 2112", "--set", "Output:maxWeight = 2"]) == 0
    found = [(h[3], h[6], h[7], h[9]) for h, _ in events_of(OUTPUT)]
    assert found == [(1, 6.535, 2112, 1)] * 50


def test_a_seed_that_run_takes_gives_its_events():
    assert main([*QUICK, "--seed", "7", "--set", "Output:chunkSize = 6"]) == 0
    settings = ["Output:unweight = on", QUICK[-1], "Output:chunkSize = 6"]
    assert run("clas12", "a.lund", n=6, seed=7, settings=settings) == 0
    assert OUTPUT.read_text() == Path("a.lund").read_text()


def test_seeds_that_a_modulo_would_join_share_no_event():
    leptons = {}
    for seed in (7, 7 + MAX_SEED, 7 + 4 * MAX_SEED, 0, 2**32 - 1, -1):
        assert main([*QUICK, "--seed", str(seed), "--set", "Output:chunkSize = 6"]) == 0
        leptons[seed] = {tuple(lines[0]) for _, lines in events_of(OUTPUT)}
    assert leptons.pop(-1) == leptons[2**32 - 1]
    assert len(set().union(*leptons.values())) == 6 * len(leptons)


@given(st.integers(0, 2**32 - 1))
@example(0)
@example(MAX_SEED)
@example(MAX_SEED + 1)
@example(2**32 - 1)
def test_a_seed_can_be_told_from_its_parts(seed):
    short, first_chunk = split_seed(seed)
    assert 1 <= short <= MAX_SEED and first_chunk % 2**48 == 0 and first_chunk < 2**61
    assert (short + MAX_SEED * (first_chunk >> 48)) % 2**32 == seed


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--ebeam", "nan"], "Beams:eA"),
        (["--ebeam", "0"], "Pythia"),
        (["--ebeam", "6", "--set", "Beams:frameType = 1", "--set", "Beams:eCM = 5"], "--ebeam"),
        (["nowhere.cmnd"], "nowhere.cmnd"),
        (["--set", "Beams:eB = 100"], "at rest"),
    ],
)
def test_a_failure_is_one_line_and_leaves_the_output_alone(words, cause, capfd):
    OUTPUT.write_text("old")
    assert main([*QUICK, *words]) == 1
    assert cause in only_error(capfd)
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_a_seed_of_33_bits_is_refused(capfd):
    with pytest.raises(SystemExit, match="2"):
        main(["--seed", str(2**32)])
    assert "32 bits" in only_error(capfd)
