"""The kinds of lines that public cards have, and text that is no card at all."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.config.settings import declare_settings
from stringspinner_baryons.errors import SpinnerError

FRACTION, WIDTH = "StringPT:enhancedFraction = 0", "StringPT:enhancedWidth = 0"


@pytest.mark.parametrize("lines", [[FRACTION, WIDTH], [WIDTH, FRACTION]])
def test_an_unused_width_may_be_out_of_range(lines):
    cards = read_cards([], lines)
    assert cards.lines == ("StringPT:enhancedFraction = 0.0",)
    assert "unused while StringPT:enhancedFraction is 0" in cards.notes[0]


@pytest.mark.parametrize(
    "others", [[], ["StringPT:enhancedFraction = 1"], [FRACTION, "Tune:ee = 7"]]
)
def test_a_width_that_is_used_may_not(others):
    with pytest.raises(SpinnerError, match=r"at least 1.0, unless StringPT:enhancedFraction = 0"):
        read_cards([], [*others, WIDTH])


@pytest.mark.parametrize(
    "lines",
    [
        ["3122:mayDecay = off", "-3122:mayDecay = off"],
        ["-3122:mayDecay = false", "3122:maydecay = off"],
        ["3122:mayDecay = off", "-3122:mayDecay = off", "3122:mayDecay = on"],
        ["3122:mayDecay = off", "+3122:mayDecay = off"],
        ["421:onIfMatch = -321 211", "421:onIfMatch = 211 -211", "-421:onIfMatch = -211 321"],
        ["4122:oneChannel = 1 1 0 3122 211 111", "-4122:oneChannel = 1 1. 0 -3122 -211 111"],
        [
            "-3122:oneChannel = 1 1 0 -2112 22",
            "3122:1:onMode = off",
            "3122:oneChannel 1 1 0 2112 22",
        ],
    ],
)
def test_a_signed_line_that_mirrors_the_particles_own_changes_nothing(lines):
    assert read_cards([], lines) == read_cards([], [line for line in lines if line[0].isdigit()])


@pytest.mark.parametrize(
    "lines",
    [
        ["3122:mayDecay = off", "-3122:mayDecay = on"],
        ["3122:mayDecay = off", "3122:mayDecay = on", "-3122:mayDecay = off"],
        ["3222:mayDecay = off", "-3122:mayDecay = off"],
        ["421:onIfAny = 13", "-421:onIfAny = 11"],
        ["421:oneChannel = 1 1 0 -321 211", "-421:oneChannel = 1 1 0 -321 211"],
    ],
)
def test_a_signed_line_that_asks_for_more_is_refused(lines):
    with pytest.raises(SpinnerError, match=f"^--set '{lines[-1]}'.*without a sign"):
        read_cards([], lines)


@pytest.mark.parametrize(
    "key", ["Vincia:verbose", "TimeShower:recoilToNobody", "BeamRemnants:reconnectRange"]
)
def test_a_key_of_another_version_is_named_as_such_and_can_be_skipped(key):
    with pytest.raises(
        SpinnerError, match=rf"^this Pythia version, 8\.3\d\d, has no such key: {key}"
    ):
        read_cards([], [f"{key} = 1"])
    cards = read_cards([], [f"{key} = 1"], skip_foreign=True)
    assert not cards.lines and key in cards.notes[0]


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("StringZ:sigma", "StringPT:sigma"),
        ("TimeShower:alphaSvlaue", "TimeShower:alphaSvalue"),
        ("Beams:idC", "Beams:id"),
    ],
)
def test_a_slip_in_a_known_group_is_never_skipped(key, meant):
    with pytest.raises(SpinnerError, match=f"did you mean {meant}"):
        read_cards([], [f"{key} = 1"], skip_foreign=True)


def test_a_missing_les_houches_file_is_named_with_its_section(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    card = tmp_path / "my.cmnd"
    card.write_text("Beams:frameType = 4\nMain:subrun = 0\nBeams:LHEF = mine.lhe\n")
    with pytest.raises(SpinnerError, match=r"'mine.lhe' \(.*:3\).*only with --subrun 0"):
        read_cards([card])
    with pytest.raises(SpinnerError, match=r"my.cmnd:3: Beams:LHEF: cannot find 'mine.lhe'"):
        read_cards([card], subrun=0)
    (tmp_path / "mine.lhe").write_text("<LesHouchesEvents>\n")
    assert read_cards([card], subrun=0).lines[-1] == "Beams:LHEF = mine.lhe"


KEYS = (
    *("Beams:eCM", "Beams:idA", "Beams:LHEF", "Beams:frameType", "PDF:lepton", "Main:subrun"),
    *("include", "StringPT:enhancedWidth", "UncertaintyBands:List", "Charmonium:states(3S1)"),
    *("StringSpinner:mode", "StringSpinner:helicityFile", "StringGun:gluon", "Random:seed"),
    *("23:onIfAny", "-23:onIfAny", "3122:0:all", "-3122:0:products", "99:new", "-99:all", "0:m0"),
    *("23:names", "23:addChannel", "/*", "*/", "Main:HepMC", "Tune:ee", ""),
)
WORDS = (
    *(
        "0",
        "1",
        "4",
        "-1",
        "1e400",
        "9" * 30,
        "0.5",
        "on",
        "DEFAULT",
        "force",
        "?",
        "lep",
        "~x",
        ".",
    ),
    *"{}()\"',;:=!#\\ \t\n\r\0\u00b2\u0663\u2028\x85\x1c",
)
LINES = st.tuples(
    st.sampled_from(KEYS),
    st.sampled_from([" = ", "=", " ", " += ", " force= ", ""]),
    st.lists(st.sampled_from(WORDS) | st.text(max_size=2), max_size=5).map("".join),
).map("".join)


@pytest.fixture(scope="module")
def pythia():
    pythia = pythia8.Pythia("", False)
    declare_settings(pythia.settings)
    return pythia


@settings(max_examples=150)
@given(
    content=st.binary(max_size=60)
    | st.builds(
        str.encode,
        st.lists(LINES, min_size=1, max_size=3).map("\n".join),
        st.sampled_from(["utf-8", "utf-16"]),
    )
)
def test_any_file_gives_lines_that_pythia_reads_or_an_error(tmp_path_factory, pythia, content):
    path = tmp_path_factory.getbasetemp() / "fuzzed.cmnd"
    path.write_bytes(content)
    try:
        cards = read_cards([path], skip_foreign=True)
    except SpinnerError as error:
        assert path.name in str(error)
    else:
        assert all(pythia.readString(line) for line in cards.lines)
        assert not pythia.settings.unfinishedInput()
