"""Hard processes that come from a file, which every new Pythia would read from its start."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from runs import only_error, run, whole

from stringspinner_baryons.cli.main import main
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.io.reader import read_info
from stringspinner_baryons.production.job import prepare

PZ = np.linspace(-4, 4, 300)


@pytest.fixture
def card(tmp_path, monkeypatch):
    """e+e- -> u ubar at 10 GeV; the quark of event i has PZ[i]."""
    monkeypatch.chdir(tmp_path)
    lines = ['<LesHouchesEvents version="1.0">', "<init>", "11 -11 5 5 0 0 0 0 3 1", "1 0 1 1"]
    lines.append("</init>")
    for px, pz in zip(np.sqrt(25 - PZ**2), PZ, strict=True):
        lines += [
            "<event>",
            "4 1 1 10 0.0073 0.2",
            "11 -1 0 0 0 0 0 0 5 5 0 0 9",
            "-11 -1 0 0 0 0 0 0 -5 5 0 0 9",
            f"2 1 1 2 501 0 {px} 0 {pz} 5 0 0 9",
            f"-2 1 1 2 0 501 {-px} 0 {-pz} 5 0 0 9",
            "</event>",
        ]
    (tmp_path / "quarks.lhe").write_text("\n".join([*lines, "</LesHouchesEvents>", ""]))
    (tmp_path / "read.cmnd").write_text(
        "Beams:frameType = 4\nBeams:LHEF = quarks.lhe\nPDF:lepton = off\nOutput:chunkSize = 100\n"
    )
    return "read.cmnd"


def quark_pz(path):
    batch = whole(path)
    return batch.particles["pz"][batch.offsets[:-1] + 5]


def test_each_event_of_the_file_is_used_once_and_in_order(card, tmp_path):
    assert run(card, tmp_path / "out.root", "-j", "2", n=300) == 0
    assert_allclose(quark_pz(tmp_path / "out.root"), PZ, atol=1e-5)
    assert any("one chunk" in note for note in read_info(tmp_path / "out.root").notes)


def test_runs_on_parts_of_the_file_can_be_merged(card, tmp_path):
    for seed, skipped in ((1, 0), (2, 200)):
        settings = [f"Beams:nSkipLHEFatInit = {skipped}"]
        assert run(card, f"{seed}.root", n=100, seed=seed, settings=settings) == 0
    assert main(["merge", "1.root", "2.root", "-o", "both.root"]) == 0
    assert_allclose(quark_pz(tmp_path / "both.root"), [*PZ[:100], *PZ[200:]], atol=1e-5)


def test_a_file_that_runs_out_says_how_many_events_it_has(card, tmp_path, capfd):
    assert run(card, tmp_path / "out.root", n=301) == 1
    assert "quarks.lhe has run out after giving 300 events" in only_error(capfd)
    assert not (tmp_path / "out.root").exists()


def test_a_worker_in_another_folder_finds_the_file(card, monkeypatch):
    job, first = prepare(read_cards([card]), 5, 1)
    assert list(job.info.inputs) == ["Beams:LHEF"]
    monkeypatch.chdir("/")
    assert_allclose(*(stream.next_batch(5).particles["pz"] for stream in (first, job.stream(0))))
