"""Wherever a file is damaged, a reader either refuses it or gives exactly what was written."""

import os
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest
import uproot
from runs import assert_stored, only_error, random_batch, run, whole

from stringspinner_baryons.batch import join
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.io.metadata import RunInfo
from stringspinner_baryons.io.reader import read, read_info
from stringspinner_baryons.io.writers import open_writer
from stringspinner_baryons.production.merge import merge

PLACES = int(os.environ.get("DAMAGED_PLACES", 120))
# Few events, so that keys, headers and tables are a large part of the file.
BATCHES = [random_batch([3, 0, 9, 5], seed) for seed in range(3)]
INFO = RunInfo(seeds=[5], settings={"Beams:eCM": 10.58}, cross_section=3001.7)


def write(path, info=INFO):
    with open_writer(path, info) as writer:
        for batch in BATCHES:
            writer.write(batch)
    return path


def damaged_copies(path, count):
    """Flipped bits, random bytes and zeroed sectors, in turn."""
    rng, original = np.random.default_rng(1), np.frombuffer(path.read_bytes(), np.uint8)
    odds = np.ones(len(original))
    if path.suffix == ".root":  # Most of so small a file is blank, or describes ROOT's classes.
        with uproot.open(path) as top:
            parts = [(0, 300), (top.fSeekKeys, top.fNbytesKeys)]
            parts += [(key.fSeekKey, key.fNbytes) for key in map(top.key, top.keys())]
            for branch in top["Events"].branches:
                parts += zip(*map(branch.member, ("fBasketSeek", "fBasketBytes")), strict=True)
        for start, size in parts:
            odds[start : start + size] = 50
    places = rng.choice(len(odds), count, p=odds / odds.sum())
    for trial, place in enumerate(places):
        copy = original.copy()
        if trial % 4 < 2:
            copy[place] ^= 1 << rng.integers(8)
        elif trial % 4 == 2:
            copy[place : place + 16] = rng.integers(0, 256, len(copy[place : place + 16]))
        else:
            copy[place : place + 512] = 0
        yield copy.tobytes()


@pytest.mark.parametrize("name", ["a.root", "a.parquet"])
def test_damage_anywhere_is_refused_or_harmless(name, tmp_path):
    path, refused = write(tmp_path / name), 0
    for data in damaged_copies(path, PLACES):
        path.write_bytes(data)
        try:
            info, events = read_info(path), whole(path)
        except SpinnerError as error:
            assert name in str(error)
            refused += 1
        else:
            assert info == INFO
            assert_stored(events, join(BATCHES))
    assert refused > PLACES / 2


def test_the_copying_merge_passes_no_damage_on(tmp_path):
    path, output, refused = write(tmp_path / "a.root"), tmp_path / "merged.root", 0
    for data in damaged_copies(path, PLACES // 2):
        path.write_bytes(data)
        try:
            merge([str(path)], str(output))
        except SpinnerError as error:
            assert "a.root" in str(error)
            assert not output.exists()
            refused += 1
        else:
            assert read_info(output) == INFO
            assert_stored(whole(output), join(BATCHES))
            output.unlink()
    assert refused > PLACES / 4


def test_every_command_names_an_overwritten_momentum(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    assert run("belle", "good.root", n=50) == run("belle", "bad.root", n=50, seed=8) == 0
    with uproot.open("bad.root") as file:
        place = file["Events/Particle_px"].member("fBasketSeek")[0] + 400
    with (tmp_path / "bad.root").open("r+b") as file:
        file.seek(place)
        file.write(16 * b"X")
    with pytest.raises(SpinnerError, match=r"bad\.root: it is damaged.*Particle_px"):
        list(read("bad.root"))
    for command in ("merge good.root bad.root -o all.root", "analyse bad.root belle-lambda"):
        assert main(command.split()) == 1
        assert "bad.root: it is damaged (the basket of Particle_px" in only_error(capfd)


def test_files_that_other_programs_have_changed_are_not_taken_for_damaged(tmp_path):
    with uproot.update(write(tmp_path / "a.root")) as file:
        file["plots/spectrum"] = np.histogram([1, 2, 3])
    assert_stored(whole(tmp_path / "a.root"), join(BATCHES))
    pq.write_table(pq.read_table(write(tmp_path / "a.parquet"))[:4], tmp_path / "skim.parquet")
    assert_stored(whole(tmp_path / "skim.parquet"), BATCHES[0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "its part 1 and its part 2 both have seed 5"),
        ({"seeds": [6], "settings": {"Beams:eCM": 91.2}}, "Beams:eCM is 10.58 against 91.2"),
        ({"seeds": [6], "counters": {"written": 5}}, "12 events and the RunInfo of only 5"),
    ],
)
def test_the_records_that_hadd_leaves_must_form_one_sample(changes, message, tmp_path):
    with uproot.update(path := write(tmp_path / "a.root")) as file:
        file["RunInfo"] = replace(INFO, **changes).to_json()
    with pytest.raises(SpinnerError, match=message):
        next(read(path))
