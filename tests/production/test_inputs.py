"""Files that settings name count by their content."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from runs import only_error, run, whole

from stringspinner_baryons.cli.main import main
from stringspinner_baryons.config.cards.database import database
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.io.inputs import content_hash, input_files
from stringspinner_baryons.io.reader import read_info
from stringspinner_baryons.io.writers import open_writer
from stringspinner_baryons.production.job import prepare

KEY = "StringSpinner:transversityFile"


def write_grid(path, value):
    Path(path).write_text("---\n1e-4 1\n1 100\n1 2\n" + 4 * f"{value} {value}\n" + "---\n")


def run_with(grid, output, *options, seed):
    return run("compass", output, *options, n=20, seed=seed, settings=[f"{KEY} = {grid}"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "my runs").mkdir()
    monkeypatch.chdir(tmp_path / "my runs")
    write_grid("h1.dat", 0.01)


def test_the_content_decides_and_not_the_name(capfd):
    shutil.copy("h1.dat", "copy.dat")
    assert run_with("h1.dat", "1.root", seed=1) == run_with("copy.dat", "2.parquet", seed=2) == 0
    assert main(["merge", "1.root", "2.parquet", "-o", "same.root"]) == 0
    assert run_with("copy.dat", "1.root", "--resume", seed=1) == 0

    write_grid("h1.dat", -0.01)
    assert run_with("h1.dat", "3.root", seed=3) == 0
    problem = f"the content of {KEY} differs (h1.dat)"
    for command in ("merge same.root 3.root -o x.root", "analyse 1.root 3.root compass-collins"):
        assert main(command.split()) == 1
        assert problem in only_error(capfd)
    assert run_with("h1.dat", "1.root", "--resume", seed=1) == 1
    assert problem in only_error(capfd)


def test_files_without_hashes_merge_with_each_other_only(capfd):
    assert run_with("h1.dat", "new.root", seed=1) == 0
    for seed in (2, 3):
        old = replace(read_info("new.root"), seeds=[seed], inputs={})
        with open_writer(f"{seed}.root", old) as writer:
            writer.write(whole("new.root"))
    assert main(["merge", "2.root", "3.root", "-o", "old.root"]) == 0
    assert main(["merge", "old.root", "new.root", "-o", "all.root"]) == 1
    assert f"only one has recorded the content of {KEY}" in only_error(capfd)


def test_a_worker_in_another_folder_reads_the_same_file_or_refuses(tmp_path, monkeypatch):
    grid = Path("h1.dat").absolute()
    job, first = prepare(read_cards(["compass"], [f"{KEY} = h1.dat"]), 20, 1)
    monkeypatch.chdir(tmp_path)
    write_grid("h1.dat", -0.01)
    spins = [stream.next_batch(20).events["spin_x0"].tolist() for stream in (first, job.stream(0))]
    assert spins[0] == spins[1]
    assert any(spins[0])
    write_grid(grid, 0.02)
    with pytest.raises(SpinnerError, match=r"my runs/h1\.dat .* has changed"):
        job.stream(1)


def test_pythias_own_grids_are_found_where_it_looks():
    name = "NNPDF23_lo_as_0130_qed_0000.dat"
    Path(name).write_text("Pythia does not look here")
    job, _ = prepare(read_cards(["compass"], [f"PDF:pSet = LHAGrid1:{name}"]), 20, 1)
    assert job.info.inputs == {"PDF:pSet": content_hash(database().share / "pdfdata" / name)}
    assert len(job.stream(1).next_batch(5))


def test_pipes_and_files_that_pythia_does_not_read_are_not_opened():
    os.mkfifo("pipe.lhe")
    assert not input_files({"Beams:LHEF": "pipe.lhe", "Beams:frameType": 4})
    assert not input_files({"Beams:LHEF": "h1.dat", "Beams:frameType": 1})
    assert list(input_files({"Beams:LHEF": "h1.dat", "Beams:frameType": 4})) == ["Beams:LHEF"]


def test_a_huge_file_is_sampled_from_end_to_end():
    path, size = Path("huge.lhe"), 10**11
    with path.open("wb", buffering=0) as file:
        file.truncate(size)  # It is sparse, and takes no room.
        hashes = {content_hash(path)}
        for place in (0, size // 3, size - 1, size):
            file.seek(place)
            file.write(b"x")
            hashes.add(content_hash(path))
    path.unlink()
    assert len(hashes) == 5
