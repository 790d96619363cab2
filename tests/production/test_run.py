import gzip
import json
import os
import re
import subprocess
import sys
import threading

import awkward as ak
import numpy as np
import pyhepmc
import pytest
from runs import assert_stored, only_error, run, run_arguments, whole

import stringspinner_baryons
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.errors import SpinnerWarning
from stringspinner_baryons.io.arrays import from_awkward
from stringspinner_baryons.io.reader import read_info

THREE_CHUNKS = {"n": 250, "settings": ["Output:chunkSize = 200"]}
COMMAND = [sys.executable, "-c", "from stringspinner_baryons.cli.main import *; exit(main())"]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "belle.root"
    assert run("belle", path, **THREE_CHUNKS) == 0
    return path


def test_one_seed_gives_one_file_with_any_number_of_workers(reference, tmp_path):
    assert run("belle", tmp_path / "two.root", "-j", 2, **THREE_CHUNKS) == 0
    assert (tmp_path / "two.root").read_bytes() == reference.read_bytes()
    assert [path.name for path in tmp_path.iterdir()] == ["two.root"]


def test_generate_yields_the_events_and_totals_of_run(reference):
    events = stringspinner_baryons.generate("belle", 250, seed=7, settings=THREE_CHUNKS["settings"])
    made = ak.concatenate(list(events))
    assert_stored(whole(reference), from_awkward(made))
    assert made.type == ak.concatenate(list(stringspinner_baryons.read(reference))).type
    assert events.info == read_info(reference)
    final = made.Particle[made.Particle.status > 0]
    np.testing.assert_allclose(ak.sum(final, axis=1).mass, 10.58, rtol=1e-6)


def test_generate_warns_at_once():
    with pytest.warns(SpinnerWarning, match="BoseEinstein"):
        stringspinner_baryons.generate("belle", settings=["HadronLevel:BoseEinstein = on"])


def test_chunks_and_neighbouring_seeds_share_no_events(reference, tmp_path):
    assert run("belle", tmp_path / "next.root", seed=8, **THREE_CHUNKS) == 0
    batches = [whole(reference), whole(tmp_path / "next.root")]
    quarks = {
        (batch.particles["px"][row], batch.particles["py"][row])
        for batch in batches
        for row in batch.offsets[:-1] + batch.events["spinIndex1"]
    }
    assert len(quarks) == 500


def test_a_drawn_seed_is_printed_and_the_stored_card_repeats_the_run(tmp_path, capfd):
    assert run("gun", tmp_path / "a.root", n=50, seed=None) == 0
    printed, (seed,) = capfd.readouterr(), read_info(tmp_path / "a.root").seeds
    assert f"seed {seed}" in printed.err
    assert re.search(rf"seed +{seed}\nevents +50 written", printed.out)

    assert main(["info", "--card", str(tmp_path / "a.root")]) == 0
    (tmp_path / "again.cmnd").write_text(capfd.readouterr().out)
    assert main(["run", str(tmp_path / "again.cmnd"), "-o", str(tmp_path / "b.root")]) == 0
    assert_stored(whole(tmp_path / "b.root"), whole(tmp_path / "a.root"))


def test_info_shows_how_a_file_was_made(reference, capfd):
    assert main(["info", str(reference)]) == 0
    text = capfd.readouterr().out
    for part in ("format 1", "pythia 8.3", "250 written", "Beams:eCM = 10.58", "Particle_polX"):
        assert part in text
    assert main(["info", "--json", str(reference)]) == 0
    stored = json.loads(capfd.readouterr().out)
    assert stored["settings"]["StringSpinner:mode"] == "veto"
    # 4 pi alpha^2 / (3 s) times R = 10/3 is 2590 pb; running alpha and QCD add about 15%.
    assert 2590 < stored["cross_section"] < 1.25 * 2590


def test_parquet_holds_the_same_events_from_two_workers(reference, tmp_path):
    assert run("belle", tmp_path / "a.parquet", "-j", 2, **THREE_CHUNKS) == 0
    assert read_info(tmp_path / "a.parquet") == read_info(reference)
    assert main(["merge", str(tmp_path / "a.parquet"), "-o", str(tmp_path / "a.root")]) == 0
    assert_stored(whole(tmp_path / "a.root"), whole(reference))


def test_hepmc_is_the_same_compressed_and_piped_and_ends_on_the_final_cross_section(tmp_path):
    hook = tmp_path / "noisy.py"
    hook.write_text("def keep(events):\n    print('noise')\n    return events.Q2 > 1.5\n")
    path = tmp_path / "a.hepmc.gz"
    assert run("clas12", path, "--hook", hook, **THREE_CHUNKS) == 0
    arguments = run_arguments("clas12", "-", "--hook", hook, "-j", 2, **THREE_CHUNKS)
    piped = subprocess.run(COMMAND + arguments, capture_output=True, check=True, timeout=300)
    assert piped.stdout == gzip.decompress(path.read_bytes())

    with pyhepmc.open(path) as file:
        events = list(file)
    assert np.diff([event.event_number for event in events]).tolist() == [1] * 249
    printed = re.search(r"cross section +(\S+)", piped.stderr.decode())[1]
    assert events[-1].cross_section.xsec() == pytest.approx(float(printed), abs=50)  # 3 digits


def test_the_command_collects_garbage_and_flushes_a_file_that_a_hook_leaves_open(tmp_path):
    (tmp_path / "hook.py").write_text(
        "import gc\n"
        "log = open('log.txt', 'w')\n"
        "def keep(events):\n"
        "    print(gc.isenabled(), gc.get_freeze_count() > 0, file=log)\n"
        "    return events.weight > 0\n"
    )
    arguments = run_arguments("belle", "out.root", "--hook", "hook.py", n=5)
    subprocess.run(COMMAND + arguments, cwd=tmp_path, check=True, timeout=300)
    assert set((tmp_path / "log.txt").read_text().splitlines()) == {"True True"}


def test_a_named_pipe_is_written_and_not_replaced(tmp_path):
    pipe, received = tmp_path / "fifo.hepmc", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    assert run("belle", pipe, n=5) == 0
    reader.join(30)
    assert received[0].count("\nE ") == 5
    assert pipe.is_fifo()


def test_no_events_give_a_file_with_all_its_branches(reference, tmp_path):
    assert run("belle", tmp_path / "none.root", n=0) == 0
    assert_stored(whole(tmp_path / "none.root"), whole(reference).select(np.zeros(250, bool)))


@pytest.mark.parametrize(
    ("card", "options", "message"),
    [
        ("nowhere.cmnd", [], "nowhere.cmnd"),
        ("belle", ["--set", "StringSpinner:nonsense = 1"], "StringSpinner:nonsense"),
        ("belle", ["--set", "StringSpinner:beamHelicity = 2"], "beamHelicity"),
        ("gun", ["--set", "StringGun:polarisationPlus = 1,1,0"], "length"),
        ("belle", ["--set", "WeakSingleBoson:ffbar2gmZ = off"], "cannot initialise"),
        ("gun", ["--set", "Check:epTolErr = 1e-30", "--set", "StringGun:theta=1"], "keeps failing"),
        ("belle", ["--set", "PartonLevel:all = off"], "PartonLevel:all"),
        ("belle", ["--hook", "nowhere.py"], "nowhere.py"),
        ("belle", ["-o", "no/folder.root"], "no folder"),
        ("belle", ["-o", "old.root/inside.root"], "no folder"),
        ("belle", ["-o", "events.txt"], "format"),
        ("belle", ["--resume"], "cannot read old.root"),
        ("belle", ["--set", "Select:allOf = 3123"], "3123"),
        ("belle", ["--set", "Select:Q2Min = 2"], "needs DIS"),
        ("belle", ["--set", "Select:pTMin = 2"], "Select:allOf"),
        ("clas12", ["--set", "Select:yMin = 0.8", "--set", "Select:yMax = 0.2"], "no event"),
        ("belle", ["--set", "Select:allOf = 5122", "--set", "Select:maxTries = 150"], "none of"),
    ],
)
def test_a_failure_is_one_line_and_leaves_the_output_alone(
    card, options, message, tmp_path, monkeypatch, capfd
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.root").write_text("old")
    assert main([*run_arguments(card, "old.root"), *options]) == 1
    assert message in only_error(capfd)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.root", "old")]


@pytest.mark.parametrize(
    "option",
    [
        "--events=1.5",
        "--events=1e999999999",
        "--events=-1",
        "--jobs=0",
        "--what",
        "--seed=0",
        "--seed=900000001",
        "--seed=x",
    ],
)
def test_a_bad_argument_is_one_line(option, capfd):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "belle", option])
    assert option.partition("=")[0] in only_error(capfd)
