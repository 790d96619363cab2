import json
import os
import subprocess
import sys
from importlib.util import find_spec

import awkward as ak
import numpy as np
import pytest
import uproot
from hypothesis import given
from hypothesis import strategies as st
from runs import assert_stored, random_batch, run, whole

from stringspinner_baryons.batch import join
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.io.metadata import RunInfo
from stringspinner_baryons.io.reader import read, read_batches, read_info
from stringspinner_baryons.io.writers import open_writer


def write(path, batches, info=None):
    with open_writer(path, info or RunInfo()) as writer:
        for batch in batches:
            writer.write(batch)
    return path


@given(st.lists(st.lists(st.integers(0, 60), max_size=30), min_size=1, max_size=4))
def test_any_batches_come_back(tmp_path_factory, shapes):
    batches = [random_batch(counts, seed) for seed, counts in enumerate(shapes)]
    assert_stored(whole(write(tmp_path_factory.mktemp("root") / "a.root", batches)), join(batches))


def test_it_is_a_ttree_with_one_counter_and_single_precision(tmp_path):
    batch = random_batch([3, 0, 7])
    with uproot.open(write(tmp_path / "a.root", [batch], RunInfo(seeds=[5]))) as file:
        assert file.classnames() == {"Events;1": "TTree", "RunInfo;1": "TObjString"}
        assert json.loads(file["RunInfo"])["seeds"] == [5]
        tree = file["Events"]
        assert [name for name in tree.keys() if name.startswith("n")] == ["nParticle"]  # noqa: SIM118
        assert tree["Particle_px"].title == "Particle_px[nParticle]/F"
        assert tree["weight"].title == "weight/D"
        assert tree["nParticle"].member("fLeaves")[0].member("fMaximum") == 7
        assert ak.flatten(tree["Particle_id"].array()).tolist() == batch.particles["id"].tolist()


def test_a_basket_may_be_longer_than_one_compressed_block(tmp_path):
    batch = random_batch([1])
    batch.offsets = np.array([0, 4_300_000])
    batch.particles = {"id": (np.arange(4_300_000) % 1000).astype(np.int32)}
    path = write(tmp_path / "a.root", [batch])
    assert path.stat().st_size < 10**6
    assert_stored(whole(path), batch)


def test_reading_is_streamed_and_takes_chosen_columns(tmp_path):
    batches = [random_batch([2] * 3000, seed) for seed in range(5)]
    path = write(tmp_path / "odd:name.root", batches)
    parts = list(read_batches(path, ["weight", "Particle_id"]))
    assert [len(part) for part in parts] == [9000, 6000]
    assert (list(parts[0].events), list(parts[0].particles)) == (["weight"], ["id"])
    np.testing.assert_array_equal(join(parts).particles["id"], join(batches).particles["id"])
    with pytest.raises(SpinnerError, match=r"name\.root: it has no branch Q2"):
        next(read(path, columns=["Q2"]))


def test_a_failure_while_writing_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a.root"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError):
        write(path, (random_batch([6 // n]) for n in (1, 0)))
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_files_that_cannot_be_read_are_named_with_the_reason(tmp_path):
    good = write(tmp_path / "good.root", [random_batch([40] * 100)]).read_bytes()
    (tmp_path / "short.root").write_bytes(good[: len(good) // 2])
    (tmp_path / "text.root").write_text("E 0 1 2")
    write(tmp_path / "new.root", [], RunInfo(format_version=2))
    with uproot.recreate(tmp_path / "other.root") as file:
        file["note"] = "no events"
    reasons = {
        "short": "damaged",
        "text": "neither",
        "new": "format 2",
        "other": "not written by",
        "absent": "No such file",
    }
    for name, reason in reasons.items():
        with pytest.raises(SpinnerError, match=rf"{name}\.root.*{reason}"):
            next(read(tmp_path / f"{name}.root"))


ROOT_PYTHON = os.environ.get("ROOT_PYTHON") or (find_spec("ROOT") and sys.executable)
IN_ROOT = """
import json, ROOT
ROOT.gROOT.SetBatch(True)
for names in ("hadd 1 2", "fast 1 2", "twice 2 2", "nested hadd 2"):
    output, *inputs = (f"{name}.root" for name in names.split())
    merger = ROOT.TFileMerger(False)
    merger.SetPrintLevel(0)
    # With the inputs' level of compression ROOT copies baskets, and otherwise rewrites them.
    assert merger.OutputFile(output, "RECREATE", 101 if output == "fast.root" else 106)
    assert all(map(merger.AddFile, inputs)) and merger.Merge()
frame = ROOT.RDataFrame("Events", "1.root").Define("E", "Particle_e[Particle_status > 0]")
file = ROOT.TFile.Open("1.root")
tree, canvas = file.Get("Events"), ROOT.TCanvas()
drawn = tree.Draw("Particle_polX", "abs(Particle_id) == 3122 && Particle_hasSpin")
print(json.dumps({
    "energy": frame.Sum("E").GetValue(),
    "drawn": drawn,
    "mean": ROOT.gPad.GetPrimitive("htemp").GetMean(),
    "last": (tree.GetEntry(tree.GetEntries() - 1), list(tree.Particle_id))[1],
    "seeds": json.loads(str(file.Get("RunInfo").GetString()))["seeds"],
    "empty": ROOT.RDataFrame("Events", "0.root").Count().GetValue(),
}))
"""


@pytest.mark.skipif(not ROOT_PYTHON, reason="needs ROOT: set ROOT_PYTHON to a Python that has it")
def test_real_root_reads_draws_and_merges_the_ntuple(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("belle", "0.root", n=0) == 0
    assert run("belle", "1.root", "-j", 2, n=1500, seed=1, settings=["Output:chunkSize=2000"]) == 0
    assert run("belle", "2.root", n=300, seed=2) == 0
    command = [ROOT_PYTHON, "-W", "ignore::UserWarning", "-c", IN_ROOT]  # ROOT's wheel greets.
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")

    found, particles = json.loads(done.stdout), ak.concatenate(list(read("1.root"))).Particle
    pol = ak.flatten(particles.polX[(abs(particles.id) == 3122) & (particles.hasSpin == 1)])
    assert found == {
        "energy": pytest.approx(1500 * 10.58, rel=1e-4),
        "drawn": len(pol),
        "mean": pytest.approx(ak.mean(pol)),
        "last": particles.id[-1].tolist(),
        "seeds": [1],
        "empty": 0,
    }
    assert_stored(whole("hadd.root"), join([whole("1.root"), whole("2.root")]))
    assert main(["merge", "1.root", "2.root", "-o", "own.root"]) == 0
    assert main(["merge", "hadd.root", "-o", "again.root"]) == 0
    assert read_info("hadd.root") == read_info("own.root") == read_info("again.root")
    assert_stored(whole("again.root"), whole("own.root"))
    for name in ("twice.root", "nested.root"):
        with pytest.raises(SpinnerError, match="both have seed 2"):
            read_info(name)

    assert_stored(whole("fast.root"), whole("own.root"))
    for name, reason in (("fast.root", "basket of Particle_px"), ("hadd.root", "decompressing")):
        with uproot.open(name) as file:
            place = file["Events/Particle_px"].member("fBasketSeek")[0] + 400
        with (tmp_path / name).open("r+b") as file:
            file.seek(place)
            file.write(16 * b"X")
        with pytest.raises(SpinnerError, match=f"damaged.*{reason}"):
            whole(name)
