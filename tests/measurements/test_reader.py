"""All fixtures here are made up; the last tests read published files if they are at hand."""

import gzip
import math
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from stringspinner_baryons.errors import SpinnerError, SpinnerWarning
from stringspinner_baryons.measurements.reader import read_measurements

PLAIN = "z_low z_high value stat sys\n0.2 0.3 -1.5 0.3 0.4\n0.3 0.5 2.5 1.2 0.5\n"
SCATTER = """BEGIN YODA_SCATTER2D_V2 /REF/TOY_2000_I1/d01-x01-y01
ErrorBreakdown: {0: {stat: {dn: -0.3, up: 0.3}},
  1: {stat: {dn: -1.2, up: 1.2}}}
Title: toy
---
# xval xerr- xerr+ yval yerr- yerr+
0.25 0.05 0.05 -1.5 0.5 0.5
0.35 0.05 0.15 2.5 1.3 1.3
END YODA_SCATTER2D_V2
"""
OLDEST_SCATTER = """# BEGIN YODA_SCATTER2D /REF/TOY_2000_I1/d01-x01-y01
Path=/REF/TOY_2000_I1/d01-x01-y01
Title=
0.25 0.05 0.05 -1.5 0.5 0.5
0.35 0.05 0.15 2.5 1.3 1.3
# END YODA_SCATTER2D
"""
ESTIMATE = """BEGIN YODA_ESTIMATE1D_V3 /REF/TOY_2000_I1/d01-x01-y01
Type: Estimate1D
---
Edges(A1): [2.0e-01, 3.0e-01, 5.0e-01, 6.0e-01]
MaskedBins: [3]
ErrorLabels: ["stat", "sys"]
# value errDn(1) errUp(1) errDn(2) errUp(2)
nan --- --- --- ---
-1.5 -0.3 0.3 -0.4 0.4
2.5 -1.3 1.3 --- ---
nan --- --- --- ---
nan --- --- --- ---
END YODA_ESTIMATE1D_V3
"""
LABELLED_ESTIMATE = """BEGIN YODA_BINNEDESTIMATE<S>_V3 /REF/TOY_2000_I1/d01-x01-y01
---
Edges(A1): ["0.2 - 0.3", "0.3 - 0.5"]
ErrorLabels: ["all"]
nan --- ---
-1.5 -0.5 0.5
2.5 -1.3 1.3
END YODA_BINNEDESTIMATE<S>_V3
"""
YAML = """independent_variables:
- header: {name: z}
  values:
  - {low: 0.2, high: 0.3}
  - {low: 0.3, high: 5e-1, value: 0.38}
  - {low: 0.5, high: 0.6}
dependent_variables:
- header: {name: P, units: PCT}
  qualifiers:
  - {name: SQRT(S), units: GeV, value: 10}
  values:
  - value: -1.5
    errors: [{symerror: 20%}, {asymerror: {plus: -0.4, minus: 0.4}}]
  - value: '2.5'
    errors: [{symerror: 1.3, label: stat}]
  - value: '-'
"""
CSV = """#: name: Table 7
#: SQRT(S) [GeV],,,10
z,z LOW,z HIGH,P [%],stat +,stat -,"sys,scale +","sys,scale -"
0.25,0.2,0.3,-1.5,20%,-20%,0.4,-0.4
0.38,0.3,0.5,2.5,1.2,-1.2,0.5,-0.5
0.55,0.5,0.6,-,0,0,0,0
"""
COMPASS = """
Collins Asymmetry: Negative Kaons    - full range
 p_T (GeV/c)   Range     Asym +/- Sigma   | <y> |
 0.25   [  0.200 ,  0.300 )    -1.5 +/- 0.5  |  0.3 |
 0.38   [  0.300 ,  0.500 )     2.5 +/- 1.3  |  0.3 |
"""
SAME_TABLE = {
    "plain": PLAIN,
    "titles in a comment": "A title line\n\n# " + PLAIN,
    "commas": PLAIN.replace(" ", ", "),
    "semicolons and decimal commas": PLAIN.replace(" ", ";").replace(".", ","),
    "tabs and decimal commas": PLAIN.replace(" ", "\t").replace(".", ","),
    "ranges": "z,Asymmetry,error\n0.2-0.3,\N{MINUS SIGN}1.5,0.5\n0.3-0.5,2.5,1.3",
    "scatter": SCATTER,
    "oldest scatter": OLDEST_SCATTER,
    "estimate": ESTIMATE,
    "labelled estimate": LABELLED_ESTIMATE,
    "HEPData YAML": YAML,
    "HEPData CSV": CSV,
    "HEPData CSV in lower case": CSV.lower(),
    "COMPASS": COMPASS,
}
ENCODINGS = {
    "utf-8": str.encode,
    "mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="toy.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_measurements(tmp_path / name)

    return write_and_read


def assert_is_the_toy(table):
    (axis,) = table.axes
    assert (list(axis.low), list(axis.high)) == ([0.2, 0.3], [0.3, 0.5])
    assert_allclose([table.values, table.errors], [[-1.5, 2.5], [0.5, 1.3]])


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("form", SAME_TABLE)
def test_every_format_gives_the_same_table(read, form, encoding):
    (table,) = read(ENCODINGS[encoding](SAME_TABLE[form]))
    assert_is_the_toy(table)


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [
        (PLAIN, "toy", None),
        ("# name: mine\n# unit: percent\n" + PLAIN, "mine", "percent"),
        (PLAIN.replace("value", "value (%)"), "toy", "percent"),
        ("z value error\n0.2 1% 0.5%\n", "toy", "percent"),
        (SCATTER, "TOY_2000_I1/d01-x01-y01", None),
        (YAML, "toy", "percent"),
        (CSV, "Table 7", "percent"),
        (COMPASS, "Collins/K-/pT", "fraction"),
    ],
)
def test_name_and_unit_are_the_files_own(read, text, name, unit):
    (table,) = read(text)
    assert (table.name, table.unit) == (name, unit)


def test_percent_against_fraction_is_never_guessed(read):
    (silent,), (stated,) = read(PLAIN), read(CSV)
    assert (silent.unit, stated.unit) == (None, "percent")
    for table in (silent, stated):
        assert_allclose([table.values, table.errors], [[-1.5, 2.5], [0.5, 1.3]])


def test_asymmetric_errors_keep_their_sides(read):
    (table,) = read("z value stat+ stat- sys\n0.2 1 0.3 -1.2 0.0\n0.3 1 0.4 0.0 0.3\n")
    assert_allclose([table.errors_up, table.errors_down], [[0.3, 0.5], [1.2, 0.3]])


def test_the_first_axis_of_an_estimate_runs_fastest(read):
    values = [10 * x + y for y in range(3) for x in range(4)]
    rows = "".join(f"{value} -1 1\n" for value in values)
    edges = "Edges(A1): [0, 1, 2]\nEdges(A2): [5, 6]\n"
    (table,) = read(f"BEGIN YODA_ESTIMATE2D_V3 /a\n---\n{edges}{rows}END YODA_ESTIMATE2D_V3")
    assert [list(axis.low) for axis in table.axes] == [[0, 1], [5, 5]]
    assert list(table.values) == [11, 21]


def test_each_block_of_a_hepdata_csv_keeps_its_qualifiers(read):
    second = CSV.split("\n", 1)[1].replace(",,,10", ",,,91").replace("2.5,", "7.5,")
    tables = read(CSV + "\n" + second)
    assert [(t.name, t.qualifiers["SQRT(S) [GeV]"], t.values[1]) for t in tables] == [
        ("Table 7/1", "10", 2.5),
        ("Table 7/2", "91", 7.5),
    ]


def test_a_submission_names_its_tables(tmp_path):
    (tmp_path / "t.yaml").write_text(YAML)
    (tmp_path / "submission.yaml").write_text(
        "comment: toy\n---\nname: Figure 2\ndata_file: t.yaml\n---\nname: B\ndata_file: no.yaml\n"
    )
    (table,) = read_measurements(tmp_path)
    assert (table.name, table.qualifiers["SQRT(S)"]) == ("Figure 2", "10 GeV")
    assert_is_the_toy(table)


JSON = """{"name": "Figure 1", "doi": "10.17182/hepdata.1.v1/t1", "x_count": 1,
\t"headers": [{"colspan": 1, "name": "pT [GeV]"}, {"colspan": 2, "name": "P [%]"}],
\t"qualifiers": {"RE": [{"colspan": 1, "value": "up"}, {"colspan": 1, "value": "down"}]},
\t"values": [
{"x":[{"low":"0","high":"0.5"}],"y":[{"value":"-"},
 {"value":"2","errors":[{"symerror":"15%"},{"asymerror":{"plus":0.4,"minus":-1e-3}}]}]},
{"x":[{"low":"0.5","high":"1"}],"y":[{"value":5,"errors":[{"symerror":1}]},{"value":"-"}]}]}"""


def test_hepdatas_json(read):
    up, down = read(JSON)
    assert [(t.name, t.qualifiers["RE"], t.unit, *t.values) for t in (up, down)] == [
        ("Figure 1/1", "up", "percent", 5),
        ("Figure 1/2", "down", "percent", 2),
    ]
    assert (up.axes[0].name, *up.axes[0].low, *up.axes[0].high) == ("pT", 0.5, 1)
    assert_allclose([down.errors_down, down.errors_up], [[0.3], [0.5]], rtol=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"value":5', '"value":"five"', "line 7: expected a value"),
        (',{"value":"-"}]}]}', "]}]}", "line 7: expected 1 variable"),
        ("]}]}", "]", "not valid JSON"),
        ('"headers"', '"other"', "not one of HEPData's tables"),
    ],
)
def test_faulty_json_is_refused(read, old, new, message):
    with pytest.raises(SpinnerError, match=message):
        read(JSON.replace(old, new))


def test_a_folder_gives_the_tables_of_all_its_files(tmp_path, monkeypatch):
    table = "z value error\n0.2 1 1\n"
    for name in ("b.txt", "a/deep.csv", ".hidden/c.txt", "notes.md", "record/t.yaml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(YAML if name.endswith("yaml") else table)
    (tmp_path / "record/submission.yaml").write_text("name: Figure 2\ndata_file: t.yaml\n")
    (tmp_path / "bad.dat").write_text("1 2 3")
    with pytest.warns(SpinnerWarning, match=r"Passed over: .*bad\.dat, line 1"):
        assert [t.name for t in read_measurements(tmp_path)] == ["deep", "b", "Figure 2"]
    (tmp_path / "a/deep.csv").write_text("1 2 3")
    with pytest.raises(SpinnerError, match=r"deep\.csv, line 1"):
        read_measurements(tmp_path / "a")
    (tmp_path / "a/deep.csv").unlink()
    with pytest.raises(SpinnerError, match=r"there is no \.csv"):
        read_measurements(tmp_path / "a")
    monkeypatch.setattr("stringspinner_baryons.measurements.reader.MAX_FOLDER_ENTRIES", 3)
    with pytest.raises(SpinnerError, match="over 3 entries"):
        read_measurements(tmp_path)


def test_text_columns_split_a_plain_table(read):
    tables = read("hadron,z,value,error\npi+,0.2,1,1\npi-,0.2,2,1\npi+,0.3,3,1\n")
    assert {t.name: list(t.values) for t in tables} == {"toy/pi+": [1, 3], "toy/pi-": [2]}


def test_belles_dat_takes_the_measured_columns(read):
    titles = "h1 h2 z1 z2 P_exp P(theo) err unpol\n"
    (table,) = read(titles + "310 200 0.25 0.6 -.1000E-01 9 0.2000E-02 9\n")
    assert table.name == "anti-Lambda/K+"
    assert [axis.centre[0] for axis in table.axes] == [0.25, 0.6]
    assert (table.values[0], table.errors[0], table.unit) == (-0.01, 0.002, "fraction")


def test_a_workbook_shows_its_percentages(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["zmin", "zmax", "value", "error"])
    for row in ([0.2, 0.3, -0.015, 0.005], [0.3, 0.5, 0.025, 0.013]):
        book.active.append(row)
    for cell in ("C2", "C3", "D2", "D3"):
        book.active[cell].number_format = "0.0%"
    book.create_sheet("notes").append(["made up"])
    book.save(tmp_path / "toy.xlsx")
    (table,) = read_measurements(tmp_path / "toy.xlsx")
    assert_is_the_toy(table)
    assert table.unit == "percent"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("2.5", "2.5x"), "line 3: expected a number for 'value'"),
        (PLAIN.replace("0.2", "#DIV/0!"), "line 2: expected a number for 'z_low'"),
        (PLAIN.replace(" 0.4", ""), "line 2: expected 5 columns"),
        (PLAIN.replace("0.2 0.3", "0.4 0.3"), "line 2: a bin runs backwards"),
        (PLAIN.replace("0.3 0.5", "0.2 0.3"), "line 3: the same bin as on line 2"),
        (PLAIN.replace("1.2", "-1.2"), "line 3: an error is negative"),
        (PLAIN.replace("1.2", "1.2%"), "line 3: write a percent sign on all"),
        (PLAIN.replace("2.5", "inf"), "line 3: a value or an error is not finite"),
        (PLAIN.replace("stat", "error"), "line 1: 'error' may or may not include"),
        (PLAIN.replace("stat", "stat[%]"), "line 1: values and errors must all have the same"),
        (PLAIN.split("\n", 1)[1], "line 1: not a known format"),
        (SCATTER.replace(" 1.3 1.3", " 1.3"), "line 8: expected 6 numbers"),
        (SCATTER.split("END")[0], "line 1: .* cut short"),
        (ESTIMATE.replace("2.5 -1.3 1.3 --- ---\n", ""), "line 1: .* 4 rows"),
        (YAML.replace("'2.5'", "much"), "line 14: expected a value"),
        (YAML.replace("  - value: '-'\n", ""), "line 8: 2 values do not match"),
        (YAML.replace("{name: z}", "{name: z"), "line 3: not valid YAML"),
        (CSV.replace(",0.5,-0.5", ""), "line 5: expected 8 columns"),
        (COMPASS.replace("2.5 +/-", "2.5"), "line 5: expected 'mean"),
        ("", "holds no table"),
        ("root\0\0", "is not a table"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-12], "cannot read"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(read, text, message):
    with pytest.raises(SpinnerError, match=message) as caught:
        read(text)
    assert "toy.txt" in str(caught.value)


def test_oversized_files_are_refused_packed_or_not(read, tmp_path):
    large = b"0" * 20_000_001
    with zipfile.ZipFile(tmp_path / "book.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", large)
    for content in (large, gzip.compress(large, 1), (tmp_path / "book.zip").read_bytes()):
        with pytest.raises(SpinnerError, match="too large"):
            read(content)


@given(
    st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(0, 1e6)), min_size=1, max_size=5),
    st.sampled_from([" ", "\t", ",", ";", " , "]),
)
def test_plain_tables_round_trip(tmp_path_factory, entries, mark):
    rows = [("low", "high", "value", "error"), *((i, i + 1, *e) for i, e in enumerate(entries))]
    path = tmp_path_factory.getbasetemp() / "round_trip.txt"
    path.write_text("\n".join(mark.join(map(str, row)) for row in rows))
    (table,) = read_measurements(path)
    assert list(zip(table.values, table.errors_up, strict=True)) == entries


@pytest.mark.parametrize("form", SAME_TABLE)
@given(data=st.data())
def test_a_damaged_file_gives_a_table_or_a_clear_error(tmp_path_factory, form, data):
    text = SAME_TABLE[form]
    start = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.text('0.-,;:#%[]{}" \nx', max_size=3))
    path = tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_text(text[:start] + patch + text[start + data.draw(st.integers(0, 20)) :], "utf-8")
    try:
        assert all(np.isfinite([t.values, t.errors]).all() for t in read_measurements(path))
    except SpinnerError as error:
        assert "damaged.txt" in str(error)


def test_every_published_table_is_read(published_files):
    assert published_files
    for path in published_files.values():
        assert all(math.isfinite(t.errors.sum()) for t in read_measurements(path)), path
