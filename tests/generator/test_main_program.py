"""Settings that do nothing in Pythia unless its main program acts on them."""

import pytest

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.backend import new_pythia
from stringspinner_baryons.config.cards.database import database
from stringspinner_baryons.generator.main_program import honour_settings
from stringspinner_baryons.generator.stream import EventStream

MERGED = "Merging:doKTMerging = on"


@pytest.fixture(scope="module")
def notes_for():
    pythia = new_pythia()

    def notes_for(*lines):
        pythia.settings.resetAll()
        assert all(map(pythia.readString, lines))
        return honour_settings(pythia)[1]

    return notes_for


@pytest.mark.parametrize(
    "lines",
    [
        ["POWHEG:veto = 1"],
        ["ResonanceDecayFilter:filter = on"],
        ["SetLHEDecayProduct:filter = on"],
        ["Alpgen:file = events"],
        ["JetMatching:merge = on"],
        ["JetMatching:doVeto = off", "JetMatching:merge = on", "Beams:frameType = 4"],
        ["Merging:applyVeto = off", MERGED],
        ["Merging:includeWeightInXsection = off", MERGED],
        ["Merging:doUserMerging = on"],
        ["Merging:doUNLOPSSubt = on"],
    ],
    ids=lambda lines: lines[0],
)
def test_what_would_give_wrong_events_is_refused_by_name(notes_for, lines):
    with pytest.raises(SpinnerError, match=f"^{lines[0].split()[0]} "):
        notes_for(*lines)


def test_no_setting_of_these_groups_is_ignored_in_silence(notes_for):
    groups = ("JetMatching", "Alpgen", "POWHEG", "ResonanceDecayFilter", "SetLHEDecayProduct")
    groups += ("Parallelism", "LHAHDF5", "Main")
    honoured = ("Main:numberOfEvents", "Main:subrun", "Main:numberOfSubruns")
    entries = [e for e in database().entries.values() if e.name.partition(":")[0] in groups]
    assert len(entries) > 70
    for entry in (entry for entry in entries if entry.name not in honoured):
        if entry.kind in ("mode", "parm"):
            value = entry.default + (-1 if entry.default == entry.high else 1)
        else:
            value = {"flag": not entry.default, "word": "other", "mvec": (13, 13)}[entry.kind]
        try:
            said = notes_for(entry.command(value, force=True))
        except SpinnerError as error:
            said = [str(error)]
        assert entry.name in " ".join(said)


def test_defaults_and_switches_that_do_not_apply_pass(notes_for):
    assert notes_for("POWHEG:veto = 0", "Merging:applyVeto = off") == []


def test_a_run_is_refused_before_pythia_starts():
    with pytest.raises(SpinnerError, match="POWHEG:veto = 1 needs"):
        EventStream(["POWHEG:veto = 1"], 1)
