import codecs
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.config.cards.database import database
from stringspinner_baryons.config.cards.files import shipped_cards
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.config.settings import declare_settings, read_settings
from stringspinner_baryons.errors import SpinnerError

KINDS = ("Flag", "Mode", "Parm", "Word", "FVec", "MVec", "PVec", "WVec")
PROPERTIES = (
    "name spinType chargeType colType m0 mWidth mMin mMax tau0 isResonance mayDecay tauCalc "
    "doExternalDecay isVisible doForceWidth varWidth"
)


def new_pythia():
    pythia = pythia8.Pythia("", False)
    declare_settings(pythia.settings)
    return pythia


def apply(lines, pythia=None):
    pythia = pythia or new_pythia()
    for line in lines:
        assert pythia.readString(line), line
    return pythia


def settings_of(pythia):
    return {
        key: item.valNow
        for kind in KINDS
        for key, item in getattr(pythia.settings, f"get{kind}Map")("").items()
        if key != "main:subrun"
    }


def particle_of(pythia, code):
    entry = pythia.particleData.particleDataEntryPtr(code)
    channels = [entry.channel(i) for i in range(entry.sizeChannels())]
    return (
        [getattr(entry, name)() for name in PROPERTIES.split()],
        entry.name(-1),
        [(c.onMode(), c.bRatio(), c.meMode(), [c.product(i) for i in range(8)]) for c in channels],
    )


@pytest.fixture
def card(tmp_path):
    def write(text, name="my.cmnd"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


WELL_READ = """\
! a comment
# another
 * and any other sign
// Beams:eCM = 1
-------------
/* a block
Beams:idA = 13
*/ that ends
bEaMs:ECM=10.52GeV
Beams::idB   -11     positrons, 3.5 GeV
Beams:frameType = 2. ! a whole number
Beams:eA = +8e0 GeV
Beams:eB == .35E1#glued
PDF:lepton = NO as before = 1
PartonLevel:MPI = 0
HardQCD:all = Ok  2 -> 2 processes
Tune:ee = 3
StringZ:aLund = 0.3 - from a fit
StringZ:bLund = 0.5
StringZ:bLund = DEFAULT
StringPT:sigma force= 1.5
TimeShower:nGluonToQuark = force 6
StringFlav:probStoUD = ?
Print:quiet = on
PDF:pSet = LHAPDF6:CT10/3 the third member
Beams:LHEF = run#2.lhe
Merging:Process = pp>{ta+,15}{ta-,-15}
Main:spareWord1 =
Main:spareWord2 = {two words}
Main:spareWord3 = default
Charmonium:states(3S1) = 443,100443,30443 three states
Charmonium:O(3S1)[3S1(1)] = { 1.16,
    0.76 ,

    0.1 } text
Charmonium:O(3S1)[3S1(1)] += 0.2
Charmonium:gg2ccbar(3S1)[3S1(1)]g = {on, off,true}
UncertaintyBands:List = {
  hi fsr:muRfac=0.5 isr:muRfac=0.5,
  lo fsr:muRfac=2.0
}
UncertaintyBands:List += {more fsr:cNS=2}
VariationFrag:list = {}
StringSpinner:targetPolarisation = 0.0,-1.0,0.0
StringSpinner:re(Mu) = 0.42 GeV
23:onMode = off
23:ONIFANY = 1 2 3 light quarks
23:offIfMatch 2 -2
23:m0 = 91.2 GeV
23:mMin = 2.!glued
23:8:onMode = 2
23:9:bRatio = 0.25
23:1:rescaleBR = 2
3122:mayDecay = false ! for the detector
3122:oneChannel = 1 1.0 0 2212 -211
3122:addChannel = on 0.5 0 2112 111 neutral
3122:1:products = 2112 22
3122:0:meMode = 11
3122:0:all = 3 0.7 0 2212 11 -12
3122:names = L Lbar
3122:rescaleBR = 1
9900001:new = X Xbar 2 0 0 5. 0.1 4. 6. 1e-3
9900001:addChannel = 1 1. 101 3122 22
9900001:isVisible = off
310:all = KS void 1 0 0 0.5
include = tunes/Tune4C.cmnd ! from Pythia's own folder
"""


def test_a_card_that_pythia_reads_correctly_means_the_same(card):
    path = card(WELL_READ)
    plain = new_pythia()
    untouched = settings_of(plain)
    assert plain.readFile(str(path))
    ours = apply(read_cards([path]).lines)
    assert settings_of(ours) == settings_of(plain) != untouched
    for code in (23, 310, 3122, 9900001):
        assert particle_of(ours, code) == particle_of(plain, code)


def test_pythias_own_cards_mean_the_same():
    plain, ours = new_pythia(), new_pythia()
    compared = 0
    for path in sorted(database().share.glob("*/*.cmnd")):
        plain.settings.resetAll()
        ours.settings.resetAll()
        if plain.readFile(str(path)):
            assert settings_of(apply(read_cards([path]).lines, ours)) == settings_of(plain), path
            compared += 1
        else:
            with pytest.raises(SpinnerError):
                read_cards([path])
    assert compared > 40


def test_every_setting_as_pythia_writes_it_is_read_back(tmp_path):
    plain = new_pythia()
    path = tmp_path / "all.cmnd"
    plain.settings.writeFile(str(path), True)
    # Pythia rounds what it writes, and has a few defaults outside their own limits.
    lines = [line for line in path.read_text().splitlines() if plain.readString(line, False)]
    lines = [line for line in lines if not line.startswith("StringSpinner")]
    assert len(lines) > 1900
    path.write_text("\n".join(lines))
    assert settings_of(apply(read_cards([path]).lines)) == settings_of(apply(lines))


@pytest.mark.parametrize("name", shipped_cards())
def test_shipped_cards_are_clean_and_mean_the_same_in_pythia(name, monkeypatch):
    path = shipped_cards()[name]
    cards = read_cards([name])
    assert cards.lines and not cards.notes
    monkeypatch.chdir(path.parent)
    plain = new_pythia()
    assert plain.readFile(str(path))
    assert settings_of(apply(cards.lines)) == settings_of(plain)


SIMPLE = "Beams:eCM = 10.5 ! Sjöstrand… µ\n/*\nBeams:idA = 13\n*/\n23:onIfAny = 1 2\nPDF:pSet = 2\n"


@pytest.mark.parametrize(
    "data",
    [
        *(SIMPLE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(SIMPLE.encode(name) for name in ("utf-32", "cp1252", "mac-roman")),
        codecs.BOM_UTF16_BE + SIMPLE.encode("utf-16-be"),
        *(SIMPLE.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", " \n\n")),
        *(SIMPLE.replace(" ", blank) for blank in ("\t", "\u00a0")),
        SIMPLE.replace("23:", "\ufeff23:"),
        SIMPLE.replace("!", "!\x00"),
        SIMPLE.rstrip(),
        SIMPLE.rstrip() + "\x1a",
    ],
    ids=lambda data: "",
)
def test_the_way_a_card_was_saved_changes_nothing(card, data):
    assert read_cards([card(data)]).lines == (
        "Beams:eCM = 10.5",
        "23:onIfAny = 1 2",
        "PDF:pSet = 2",
    )


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ("PDF:lepton = on!comment", "PDF:lepton = on"),
        ("PDF:lepton = on;", "PDF:lepton = on"),
        ("PDF:lepton force= on", "PDF:lepton = on"),
        ("PDF:pSet = 8!comment", "PDF:pSet = 8"),
        ("PDF:pSet = 8#comment", "PDF:pSet = 8"),
        ('Beams:LHEF = "a.lhe"', "Beams:LHEF = a.lhe"),
        ("Main:numberOfEvents = 2.5e6", "Main:numberOfEvents = 2500000"),
        ("StringZ:aLund = 5d-1", "StringZ:aLund = 0.5"),
        ("StringZ:aLund FORCE= 50", "StringZ:aLund force = 50.0"),
        ("Beams:idA = \u221211", "Beams:idA = -11"),
        ("StringSpinner:MODE = Weight!x", "StringSpinner:mode = weight"),
        *(
            (f"StringGun:polarisationPlus = {text}", "StringGun:polarisationPlus = {0.0,1.0,0.0}")
            for text in ("0, 1, 0 up", "0 1 0", "(0, 1, 0)", "{0, ! x}\n1, # y\n0,\n}", "{0\n1\n0}")
        ),
        ("EnhancedSplittings:List = isr:Q2QA=5.", "EnhancedSplittings:List = {isr:Q2QA=5.}"),
        ("23:onIfAny = 1, 2,3", "23:onIfAny = 1 2 3"),
        ("3122:mayDecay = on!comment", "3122:mayDecay = on"),
        ("/* one line */\nBeams:idA = 11", "Beams:idA = 11"),
        ("/* a */\nBeams:idA = 11\n/*\nBeams:idA = 13\n*/", "Beams:idA = 11"),
        ("/* two\nBeams:idA = 13 lines */\nBeams:idA = 11", "Beams:idA = 11"),
    ],
)
def test_what_pythia_misreads_gets_the_intended_value(card, text, clean):
    assert read_cards([card(text)]).lines == (clean,)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("PDF:lepton = onn", "neither on nor off"),
        ("PDF:lepton = ! on", "missing"),
        ("PDF:lepton = on PartonLevel:FSR = off", "line of its own"),
        ("StringZ:aLund = 0,9", "decimal point"),
        ("StringZ:aLund = 0, 9", "not one plain number"),
        ("StringZ:aLund = nan", "not a number"),
        ("StringZ:aLund = 1e999", "too large"),
        ("StringZ:aLund = 50", "at most 2"),
        ("StringZ:aLund += 1", "not a vector"),
        ("Beams:eCM = 13 TeV", "'TeV' would be ignored"),
        ("Beams:eCM = 2 * 5.29", "not one plain number"),
        ("Beams:eCM = 2*5.29", "not a number"),
        ("Beams:frameType = 1.5", "whole number"),
        ("Main:numberOfEvents = 1 000 000", "not one plain number"),
        ("Main:numberOfEvents = 10.000", "ambiguous"),
        ("Main:numberOfEvents = 10k", "not a number"),
        ("Main:numberOfEvents = 1e10", "too large"),
        ("Random:seed = 900000001", "at most 900000000"),
        ("Beams:eCMM = 10", "did you mean Beams:eCM?"),
        ("Beam:eCM = 10", "did you mean Beams:eCM?"),
        ("\u0412eams:eCM = 10", "did you mean Beams:eCM?"),
        ("Main:numberOfEvent = 10", "did you mean Main:numberOfEvents?"),
        ("StringSpinner:targetPolarization = 0,1,0", "StringSpinner:targetPolarisation?"),
        ("StringSpinner:nonsense = 1", "unknown setting"),
        ("This card is mine", "unknown setting 'This'"),
        ('"Beams:eCM = 10"', "remove the quotes"),
        ('Beams:LHEF = "my events.lhe"', "first blank"),
        ("StringSpinner:mode = miror", "one of veto, mirror"),
        ("StringSpinner:beamHelicity force= 85", "between -1 and 1"),
        ("StringSpinner:targetPolarisation = 1,1,0", "length 1.414"),
        ("StringSpinner:targetPolarisation = 0,1", "needs 3 numbers"),
        ("StringSpinner:targetPolarisation = 0,5 0,5 0", "mixes commas and blanks"),
        ("StringSpinner:targetPolarisation += 0,1,0", "fixed length"),
        ("StringSpinner:targetPolarisation = {0,1,0\nBeams:eCM = 10", "never closed"),
        ("StringSpinner:helicityFile = absent.dat", "cannot find 'absent.dat'"),
        ("/*\nBeams:eCM = 10", "never closed"),
        ("/* old */ Beams:eCM = 10", "its own line"),
        ("include = absent.cmnd", "cannot find 'absent.cmnd'"),
        ("-211:mayDecay = on", "write 211 without a sign"),
        ("3122:mayDecay = of", "neither on nor off"),
        ("3122:mayDecays = off", "did you mean mayDecay?"),
        ("3123:mayDecay = off", "no particle 3123"),
        ("3122:m0 = 1,115", "decimal point"),
        ("3122:m0 =", "missing"),
        ("3122:tau0 = -1", "negative"),
        ("3122:onMode = 7", "not an onMode"),
        ("3122:99:onMode = off", "numbered from 0"),
        ("3122:oneChannel = 1 1.0 2212", "needs onMode"),
        ("3122:addChannel = 1 1 0" + " 22" * 9, "at most 8"),
        ("23:onIfAny = 1-5", "not a number"),
        ("23:onIfAny = u d s", "needs particle codes"),
        ("23:onIfAny = 1 2 23:m0 = 90", "line of its own"),
        ("Beams:eCM = 1\x000", "binary data"),
        ("1) Beams", "start a comment with !"),
    ],
)
def test_doubtful_lines_are_refused_with_file_and_line(card, text, cause):
    path = card(f"! heading\r\n\r\n{text}\r\n")
    with pytest.raises(SpinnerError, match=f"^{re.escape(f'{path}:3: ')}.*{re.escape(cause)}"):
        read_cards([path], skip_foreign=True)


def test_later_cards_and_overrides_win(card):
    mine = card("Beams:eCM = 20\nStringZ:aLund = 0.4\nMain:numberOfEvents = 1e3")
    cards = read_cards(["belle", "tunes/Montull2007.cmnd", mine], ["beams:ecm=30"])
    settings = apply(cards.lines).settings
    assert (settings.parm("Beams:eCM"), settings.parm("StringZ:aLund")) == (30, 0.4)
    assert settings.parm("StringZ:bLund") == 0.58
    assert (settings.mode("Beams:idA"), cards.events) == (11, 1000)


@pytest.mark.parametrize("command", ["", "! Beams:eCM = 1", "Beams:eCM = x", "-211:m0 = 1"])
def test_a_bad_override_is_quoted(command):
    with pytest.raises(SpinnerError, match=re.escape(f"--set {command!r}")):
        read_cards([], [command])


def test_a_missing_card_gets_a_suggestion():
    with pytest.raises(SpinnerError, match=r"'bele' is neither.*did you mean belle\?"):
        read_cards(["bele"])


def test_a_folder_does_not_hide_a_shipped_card(tmp_path, monkeypatch):
    expected = read_cards(["belle"])
    (tmp_path / "belle").mkdir()
    monkeypatch.chdir(tmp_path)
    assert read_cards(["belle"]) == expected


@pytest.mark.parametrize(
    ("commands", "seed", "noted"),
    [
        ([], None, False),
        (["Random:setSeed = on", "Random:seed = 7"], 7, False),
        (["Random:setSeed = on", "Random:seed = 0"], None, False),
        (["Random:setSeed = on"], 19780503, False),
        (["Random:seed = 7"], 7, True),
        (["Random:seed = 7", "Random:setSeed = off"], None, True),
        (["Random:seed = 7", "Random:seed = DEFAULT"], None, False),
    ],
)
def test_seed(commands, seed, noted):
    cards = read_cards([], commands)
    assert (cards.seed, bool(cards.notes), cards.events) == (seed, noted, None)


SUBRUNS = """\
Beams:idA = 11
Main:subrun = 1
Beams:eCM = 10
Tune:ee = 3
UncertaintyBands:List = {a,
b}
Main:subrun = 2
Beams:eCM = 20
include = tunes/Montull2007.cmnd
Beams:idB = -11
"""


@pytest.mark.parametrize("subrun", [None, 1, 2])
def test_subruns_are_pythias(card, subrun):
    path = card(SUBRUNS)
    plain = new_pythia()
    plain.readFile(str(path), True, -999 if subrun is None else subrun)
    cards = read_cards([path], subrun=subrun)
    assert settings_of(apply(cards.lines)) == settings_of(plain)
    assert any("one of 1, 2" in note for note in cards.notes) == (subrun is None)


def test_particle_data_stay_in_their_subrun(card):
    path = card("Main:subrun = 1\n23:m0 = 80\nMain:subrun = 2\n23:m0 = 90")
    assert read_cards([path], ["23:mMin = 2"], subrun=1).lines == ("23:m0 = 80.0", "23:mMin = 2.0")
    with pytest.raises(SpinnerError, match="no card has subrun 3; subruns: 1, 2"):
        read_cards([path], subrun=3)


def test_keys_of_other_programs_are_named_and_can_be_skipped(card):
    path = card("Main:HepMC = on\nRivet:analyses = {A,\nB}\nMain:writeHepMC = on\nBeams:idA = 11")
    with pytest.raises(SpinnerError, match=r"Main:HepMC \(.*:1\), Rivet:analyses \(.*:2\).*--skip"):
        read_cards([path])
    cards = read_cards([path], skip_foreign=True)
    assert cards.lines == ("Beams:idA = 11",)
    assert "Main:HepMC" in cards.notes[0] and "Rivet:analyses" in cards.notes[0]


def test_includes_are_searched_as_in_pythia_and_then_beside_the_card(card, tmp_path, monkeypatch):
    path = card("include = part.cmnd", "cards/main.cmnd")
    card("Beams:idA = 1", "cards/part.cmnd")
    monkeypatch.chdir(tmp_path)
    assert read_cards([path]).lines == ("Beams:idA = 1",)
    monkeypatch.setenv("PYTHIA8CMND", str(card("Beams:idA = 2", "listed/part.cmnd").parent))
    assert read_cards([path]).lines == ("Beams:idA = 2",)
    card("Beams:idA = 3", "part.cmnd")
    cards = read_cards([path])
    assert cards.lines == ("Beams:idA = 3",)
    assert "cards/part.cmnd" in cards.notes[0]
    assert read_cards([card("include = belle")]).lines == read_cards(["belle"]).lines


def test_an_error_in_an_included_card_names_that_card(card):
    inner = card("\nBeams:eCM = x", "inner.cmnd")
    with pytest.raises(SpinnerError, match=f"^{re.escape(str(inner))}:2: Beams:eCM"):
        read_cards([card("include = inner.cmnd")])


@pytest.mark.parametrize("folder", ["grids", "my grids"])
def test_grid_files_are_found_beside_the_card(card, folder):
    grid = card("", f"{folder}/h1.dat")
    path = card("StringSpinner:transversityFile = h1.dat ! a fit", f"{folder}/my.cmnd")
    values = read_settings(apply(read_cards([path]).lines).settings)
    assert values["StringSpinner:transversityFile"].strip("{}") == str(grid.resolve())


def test_loops_and_oversized_cards_are_refused(card):
    card("include = a.cmnd", "b.cmnd")
    for level in range(12):
        card(f"include = {level + 1}.cmnd\n" * 10, f"{level}.cmnd")
    card("Beams:idA = 11", "12.cmnd")
    for path, cause in [
        (card("include = b.cmnd", "a.cmnd"), r"b.cmnd:1: .*loop"),
        (card("include = 0.cmnd", "many.cmnd"), "200 files"),
        (card("!" * 4_000_001, "wide.cmnd"), "4 MB"),
        (card("!\n" * 100_001, "long.cmnd"), "100000 lines"),
        (card(b"root\0\0\xf4\x10\0\0\0d" * 2 + bytes(range(256)), "a.root"), "not plain text"),
    ]:
        with pytest.raises(SpinnerError, match=cause):
            read_cards([path])


def test_an_unknown_decay_product_is_noted_unless_it_is_defined_later():
    channel = "3122:addChannel = 1 0.1 0 2112 9900099"
    assert "no particle 9900099" in read_cards([], [channel]).notes[0]
    assert not read_cards([], [channel, "9900099:new = X"]).notes


@pytest.fixture(scope="module")
def pythia():
    return new_pythia()


@given(
    value=st.floats(-1e30, 1e30, allow_subnormal=False),
    form=st.sampled_from(["{!r}", "{:.17e}", "{:+.17E}", "{:.3f}"]),
    sign=st.sampled_from(["=", " ", " = ", "\t=\t"]),
    tail=st.sampled_from(["", " GeV", "!1", " # a = 2", " as in run 2", "\r"]),
)
def test_numbers_reach_pythia_exactly(pythia, value, form, sign, tail):
    text = form.format(value)
    apply(read_cards([], [f"main:SPAREparm1{sign}{text}{tail}"]).lines, pythia)
    assert pythia.settings.parm("Main:spareParm1") == float(text)


@given(
    key=st.sampled_from(["PDF:lepton", "PDF:pSet", "StringGun:gluon", "23:onIfAny", "23:0:all"]),
    texts=st.lists(st.text('01.,-e{}!=: on"', max_size=8), min_size=20, max_size=20),
)
def test_any_value_is_refused_or_accepted_whole_by_pythia(pythia, key, texts):
    for text in texts:
        try:
            lines = read_cards([], [f"{key} = {text}"]).lines
        except SpinnerError:
            continue
        assert not apply(lines, pythia).settings.unfinishedInput()
        assert read_cards([], lines).lines == lines
