"""Hard processes that come from a file, which every new Pythia would read from its start."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from runs import only_error, run, whole

from stringspinner_baryons import SpinHooks, SpinnerError, SpinnerWarning, generate
from stringspinner_baryons.backend import new_pythia, pythia8
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.generator.stream import VETOED
from stringspinner_baryons.io.reader import read_info
from stringspinner_baryons.production.job import prepare

PZ = np.linspace(-4, 4, 300)


def les_houches(events, energy=5, cross_section=1, after_partons=""):
    """A file of e+e- events. Each is a list of partons (id, colour, anticolour, px, py, pz)."""
    lines = ['<LesHouchesEvents version="3.0">', "<header>", "</header>", "<init>"]
    lines += [f"11 -11 {energy} {energy} 0 0 0 0 3 1", f"{cross_section} 0.01 1 1", "</init>"]
    for partons in events:
        lines += ["<event>", f"{2 + len(partons)} 1 1 {2 * energy} 0.0073 0.118"]
        lines += [f"{11 * s} -1 0 0 0 0 0 0 {s * energy} {energy} 0 0 9" for s in (1, -1)]
        for code, colour, anticolour, *p in partons:
            momentum = " ".join(map(str, [*p, np.linalg.norm(p)]))
            lines.append(f"{code} 1 1 2 {colour} {anticolour} {momentum} 0 0 9")
        lines.append(after_partons + "</event>")
    return "\n".join([*lines, "</LesHouchesEvents>", ""])


def quark_pairs(pz, energy=5):
    pairs = zip(np.sqrt(energy**2 - pz**2), pz, strict=True)
    return [[(2, 501, 0, x, 0, z), (-2, 0, 501, -x, 0, -z)] for x, z in pairs]


@pytest.fixture
def card(tmp_path, monkeypatch):
    """e+e- -> u ubar at 10 GeV; the quark of event i has PZ[i]."""
    monkeypatch.chdir(tmp_path)
    Path("quarks.lhe").write_text(les_houches(quark_pairs(PZ)))
    Path("read.cmnd").write_text(
        "Beams:frameType = 4\nBeams:LHEF = quarks.lhe\nPDF:lepton = off\nOutput:chunkSize = 100\n"
    )
    return "read.cmnd"


def run_whole(card, output, *options, settings=(), seed=7):
    """The command ``run`` without -n."""
    words = [word for setting in settings for word in ("--set", setting)]
    return main(["run", card, "-o", output, "--seed", str(seed), *options, *words])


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


@pytest.mark.parametrize("number", [None, 0, -1])
def test_a_file_is_read_whole_unless_a_number_is_given(card, number, monkeypatch, capfd):
    monkeypatch.setattr("stringspinner_baryons.production.job.DEFAULT_EVENTS", 10)
    settings = [] if number is None else [f"Main:numberOfEvents = {number}"]
    assert run_whole(card, "out.root", settings=settings) == 0
    assert_allclose(quark_pz("out.root"), PZ, atol=1e-5)
    info = read_info("out.root")
    assert info.counters["failed"] == 0 and info.cross_section == pytest.approx(1)
    said = capfd.readouterr().err
    assert "Generating all events of quarks.lhe" in said and "run out" not in said
    assert prepare(read_cards([card], settings), 3)[0].events == 3


def test_without_a_file_those_numbers_are_explained():
    assert "give -n" in prepare(read_cards(["gun"], ["Main:numberOfEvents = 0"]))[0].info.notes[-1]
    with pytest.raises(SpinnerError, match="-1 asks for a whole Les Houches file"):
        prepare(read_cards(["gun"], ["Main:numberOfEvents = -1"]))


def test_a_run_that_finds_too_few_events_keeps_them_and_is_finished(card, capfd):
    assert run(card, "out.hepmc", "--resume", n=301) == 0
    assert "quarks.lhe has run out, so there are 300 events and not 301" in capfd.readouterr().err
    lines = Path("out.hepmc").read_text().splitlines()
    assert [int(line.split()[1]) for line in lines if line.startswith("E ")] == list(range(300))
    assert run_whole(card, "out.hepmc", "--resume") == 0
    assert "finished already" in capfd.readouterr().out
    assert run(card, "out.hepmc", "--resume", n=299) == 1


def test_generate_reads_the_whole_file_too(card):
    with pytest.warns(SpinnerWarning):
        events = generate(card, seed=1)
    assert sum(map(len, events)) == events.info.counters["written"] == 300


FIVE = les_houches(quark_pairs(PZ[:5]))
THIRD_QUARK = FIVE.split("<event>")[3].splitlines()[4]


@pytest.mark.parametrize(
    ("content", "kept", "cause"),
    [
        (FIVE[: FIVE.index(THIRD_QUARK) + 9].encode(), 2, "is cut short after 2 events"),
        (
            FIVE.replace(THIRD_QUARK, "oops").encode(),
            4,
            "5 events, but Pythia could read only 4",
        ),
        (gzip.compress(FIVE.replace("\n", "\r\n").encode("utf-8-sig")), 5, None),
    ],
    ids=["cut", "garbled", "compressed from Windows"],
)
def test_damage_is_not_taken_for_the_end_of_the_file(card, content, kept, cause):
    name = "five.lhe" if cause else "five.lhe.gz"
    Path(name).write_bytes(content)
    assert run_whole(card, "out.root", settings=[f"Beams:LHEF = {name}"]) == 0
    info = read_info("out.root")
    assert info.counters["written"] == kept
    notes = [note for note in info.notes if note.startswith(name)]
    assert [cause in note for note in notes] == ([True] if cause else [])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "quarks.lhe is empty"),
        (FIVE.encode("utf-16"), "quarks.lhe is in UTF-16"),
        (FIVE.replace("\n", "\r").encode(), "quarks.lhe ends its lines with CR"),
        (b"Beams:eCM = 10\n", "quarks.lhe is not a Les Houches file"),
        (les_houches([]).encode(), "quarks.lhe has given no events"),
    ],
    ids=["empty", "UTF-16", "CR", "a card", "no events"],
)
def test_a_file_that_gives_nothing_has_its_cause_named(card, content, cause, capfd):
    Path("quarks.lhe").write_bytes(content)
    assert run_whole(card, "out.root") == 1
    assert cause in only_error(capfd)
    assert not list(Path().glob("out*"))


def test_a_file_in_the_place_of_a_card_is_recognised(card):
    with pytest.raises(SpinnerError, match=r"not a card: .* 'Beams:LHEF = quarks\.lhe'"):
        read_cards(["quarks.lhe"])


def test_a_file_that_would_not_be_read_is_named(card):
    sections = ["Main:subrun = 1", "Beams:frameType = 4", "Main:subrun = 2", "Beams:LHEF = a.lhe"]
    Path("two.cmnd").write_text("\n".join(sections))
    with pytest.raises(SpinnerError, match=r"cmnd:4: .*cmnd:2\) stands in .* Main:subrun = 1 only"):
        read_cards(["two.cmnd"], subrun=2)
    assert "so it is not used" in read_cards(["belle"], ["Beams:LHEF = quarks.lhe"]).notes[-1]


def test_weights_that_the_header_does_not_declare_get_a_note_too(card):
    weights = "<rwgt>\n<wgt id='a'> 1.2 </wgt>\n<wgt id='b'> 0.8 </wgt>\n</rwgt>\n"
    Path("quarks.lhe").write_text(les_houches(quark_pairs(PZ[:3]), after_partons=weights))
    assert run_whole(card, "out.root") == 0
    assert any("not its 2 variations" in note for note in read_info("out.root").notes)


def test_runs_on_files_of_one_process_are_merged_and_others_are_not(card, capfd):
    files = {
        "a": les_houches(quark_pairs(PZ[:3])),
        "b": les_houches(quark_pairs(PZ[3:9]), cross_section=1.03),
        "energy": les_houches(quark_pairs(PZ[:3], 6), energy=6),
        "process": les_houches(quark_pairs(PZ[:3]), cross_section=1.2),
    }
    for seed, (name, text) in enumerate(files.items(), 1):
        Path(name).write_text(text)
        assert run_whole(card, f"{name}.root", settings=[f"Beams:LHEF = {name}"], seed=seed) == 0
    assert main(["merge", "a.root", "b.root", "-o", "both.root"]) == 0
    assert_allclose(quark_pz("both.root"), PZ[:9], atol=1e-5)
    assert read_info("both.root").cross_section == pytest.approx((3 * 1 + 6 * 1.03) / 9)
    for name, cause in (("energy", "beam energies"), ("process", "1 against 1.2 pb")):
        assert main(["merge", "a.root", f"{name}.root", "-o", "no.root"]) == 1
        assert cause in only_error(capfd)


def test_the_switch_for_a_second_init_is_skipped_or_refused(card):
    lines = read_cards([card], ["Beams:newLHEFsameInit = on"])
    job, stream = prepare(lines, 2, 1)
    assert "Beams:newLHEFsameInit" in job.info.notes[0] and len(stream.next_batch(2)) == 2
    pythia = new_pythia()
    SpinHooks().plug_into(pythia)
    assert all(map(pythia.readString, (*lines.lines, "Print:quiet = on")))
    with pytest.raises(SpinnerError, match="for a second call of init"):
        pythia.init()
    pythia.settings.flag("Beams:newLHEFsameInit", False)
    assert pythia.init()
    pythia.settings.flag("Beams:newLHEFsameInit", True)
    assert pythia.init()


def plain_pythia(lines, hook=None):
    """The weights of all events of a file without the plugin, and their cross section in pb."""
    pythia = new_pythia()
    assert all(map(pythia.readString, (*lines, "Print:quiet = on", "HadronLevel:all = off")))
    if hook:
        pythia.setUserHooksPtr(hook)
    assert pythia.init()
    weights = []
    while pythia.next():
        weights.append(pythia.infoPython().weight())
    return np.array(weights), 1e9 * pythia.infoPython().sigmaGen()


def only_hadrons_and_leptons(path):
    particles = whole(path).particles
    return not np.isin(abs(particles["id"][particles["status"] > 0]), [1, 2, 21]).any()


def test_events_that_merging_vetoes_are_left_out_and_counted(card):
    y = np.sqrt(42.6**2 - 9)
    jets = [(1, 501, 0, -3, y, 0), (21, 502, 501, 6, 0, 0), (-1, 0, 502, -3, -y, 0)]
    Path("quarks.lhe").write_text(les_houches([jets] * 400, energy=45.6))
    merging = ["doPTLundMerging = on", "Process = e+e->jj", "nJetMax = 1", "TMS = 3"]
    settings = [f"Merging:{line}" for line in merging]
    assert run_whole(card, "out.root", settings=settings) == 0
    info, weights = read_info("out.root"), whole("out.root").events["weight"]
    assert only_hadrons_and_leptons("out.root") and weights.all()
    assert len(weights) + info.counters[VETOED] == 400

    plain, _ = plain_pythia(
        ["Beams:frameType = 4", "Beams:LHEF = quarks.lhe", "PDF:lepton = off", *settings]
    )
    error = plain.std() * np.sqrt(2 / 400)
    assert error < 0.15 * plain.mean() and 100 < np.sum(plain == 0) < 300
    assert info.cross_section == pytest.approx(plain.mean(), abs=3 * error)
    assert info.cross_section == pytest.approx(weights.sum() / 400, rel=0.03)


@pytest.mark.parametrize(("scheme", "hook"), [(1, "Madgraph"), (2, "Alpgen")])
def test_jet_matching_vetoes_as_pythias_own_hook_does(card, scheme, hook):
    Path("quarks.lhe").write_text(les_houches(quark_pairs(np.zeros(400), 45.6), energy=45.6))
    matching = ["merge = on", f"scheme = {scheme}", "setMad = off", "qCut = 4", "nJetMax = 3"]
    matching += ["jetAlgorithm = 2", "eTjetMin = 5", "nJet = 2", "coneRadius = 0.4"]
    settings = [f"JetMatching:{line}" for line in matching]
    assert run_whole(card, "out.root", settings=settings) == 0
    info = read_info("out.root")
    assert only_hadrons_and_leptons("out.root") and info.counters["failed"] == 0
    assert not [note for note in info.notes if note.startswith("quarks.lhe")]

    lines = ["Beams:frameType = 4", "Beams:LHEF = quarks.lhe", "PDF:lepton = off", *settings]
    plain, _ = plain_pythia(lines, getattr(pythia8, f"JetMatching{hook}")())
    share = len(plain) / 400
    error = np.sqrt(2 * share * (1 - share) / 400)
    assert 3 * error < share < 1 - 6 * error
    assert info.counters["written"] / 400 == pytest.approx(share, abs=3 * error)
    # Pythia updates the cross section when it accepts an event, and so misses the last vetoes.
    assert 400 - 5 / share < info.counters["written"] / info.cross_section < 400.001


def test_a_worker_in_another_folder_finds_the_file(card, monkeypatch):
    job, first = prepare(read_cards([card]), 5, 1)
    assert list(job.info.inputs) == ["Beams:LHEF"]
    monkeypatch.chdir("/")
    assert_allclose(*(stream.next_batch(5).particles["pz"] for stream in (first, job.stream(0))))
