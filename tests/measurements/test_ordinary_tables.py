"""Plain tables as people type them, all made up, and text that is no table at all."""

import re

import numpy as np
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.measurements.reader import read_measurements

TITLES = ["z_low", "z_high", "value", "stat", "sys"]
FULL = [["0.2", "0.3", "-1.5", "0.3", "0.4"], ["0.3", "0.5", "2.5", "1.2", "0.5"]]
LAYOUTS = {
    **{name: mark.join for name, mark in (("commas", ","), ("semicolons", ";"), ("tabs", "\t"))},
    "blanks": lambda row: " ".join(cell or "-" for cell in row),
    "aligned left": lambda row: "".join(cell.ljust(12) for cell in row).rstrip(),
    "aligned right": lambda row: "".join(cell.rjust(12) for cell in row).rstrip(),
    "workbook": None,
}


@pytest.fixture(params=LAYOUTS)
def read(request, tmp_path):
    def write_and_read(rows):
        path = tmp_path / "toy"
        if layout := LAYOUTS[request.param]:
            path.write_text("\n".join(map(layout, rows)))
        else:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append([cell or None for cell in row])
            book.save(path)
        (table,) = read_measurements(path)
        assert (list(table.axes[0].low), list(table.values)) == ([0.2, 0.3], [-1.5, 2.5])
        return table

    return write_and_read


def without(*cells):
    return [
        ["" if (i, j) in cells else cell for j, cell in enumerate(row)]
        for i, row in enumerate(FULL)
    ]


@pytest.mark.parametrize(
    ("empty", "errors"),
    [
        ([(0, 4), (1, 4)], [0.3, 1.2]),
        ([(0, 3), (1, 3)], [0.4, 0.5]),
        ([(1, 4)], [0.5, 1.2]),
        ([(0, 3), (1, 3), (0, 4), (1, 4)], [0, 0]),
    ],
)
def test_empty_errors_add_nothing(read, empty, errors):
    assert_allclose(read([TITLES, *without(*empty)]).errors, errors)


def test_an_empty_total_may_stand_beside_its_parts(read):
    assert_allclose(read([[*TITLES, "total"], *([*row, ""] for row in FULL)]).errors, [0.5, 1.3])


def test_one_missing_statistical_error_is_a_fault(read):
    with pytest.raises(SpinnerError, match="line 3: expected a number for 'stat'"):
        read([TITLES, *without((1, 3))])


@pytest.mark.parametrize(
    ("units", "unit"),
    [
        (["", "", "%", "%", "%"], "percent"),
        (["[-]", "[-]", "[%]", "[%]", "[%]"], "percent"),
        (["(GeV)", "(GeV)", "(fraction)", "", ""], "fraction"),
        (["GeV/c", "GeV/c", "1/GeV", "1/GeV", "1/GeV"], "1/GeV"),
        (["GeV", "GeV", "", "", ""], None),
    ],
)
def test_a_row_of_units_gives_the_unit(read, units, unit):
    table = read([TITLES, units, *FULL])
    assert table.unit == unit
    assert_allclose(table.errors, [0.5, 1.3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("z,value,error\n,fraction,%\n0.2,1,1", "must all have the same unit"),
        ("z,value [%],error\n,fraction,\n0.2,1,1", "line 2: the unit 'fraction' contradicts"),
        ("z value error\n%   %\n0.2 1 1", "line 2: expected 3 units"),
        ("z,value,error\n0.1,x,y\n0.2,1,1", "line 2: expected a number"),
        ("mean z value stat sys\n0.2 1 1 1", "line 2: expected 5 columns"),
    ],
)
def test_doubtful_units_and_gaps_are_refused(tmp_path, text, message):
    (tmp_path / "toy").write_text(text)
    with pytest.raises(SpinnerError, match=message):
        read_measurements(tmp_path / "toy")


SAMPLES = (
    "# unit: %\nh,z_low,z_high,value,stat+,stat-,sys\n,,,%,%,%,%\n"
    "pi,0.2,0.3,1,1,1,\npi,0.3,1,2,1,1,1",
    "z    value error\n     [%]   [%]\n0.2  1     0.5\n0.3  2     0.5",
    "#: name: T\nz,z LOW,z HIGH,P,stat +,stat -\n0.25,0.2,0.3,1,20%,-20%",
    "BEGIN YODA_BINNEDESTIMATE<I>_V3 /a\nEdges(A1): [1]\nnan\n1 -1 1\nEND YODA_",
    "BEGIN YODA_SCATTER2D /a\nTitle: t\n1 1 1 1 1 1\nEND YODA_",
    "name: a\ndata_file: b\n---\n"
    "independent_variables: [{header: {name: z}, values: [{value: 1}]}]\n"
    "dependent_variables: [{header: {units: PCT}, values: [{value: 1, errors: [{symerror: 1}]}]}]",
    "Collins Asymmetry: Negative Kaons\nx Range\n0.2 [ 0.1 , 0.3 ) 1 +/- 0.5",
    "h1 h2 z1 z2 P_exp P(theo) err\n310 200 0.25 0.6 0.1 9 0.2",
)
PATCHES = (
    *("", "-", "inf", "-inf", "nan", "1e999", "9" * 400, "value", "error", "\u0663", "#N/A", "#:"),
    *("!!bool x", "!!timestamp x", "2001-13-45", "&a [*a]", "{[1]: 2}", "null", "z +", "\n\n"),
    *'\n\t ,;|"#%[]{}()+:',
)


@st.composite
def damaged_tables(draw):
    parts = re.split(r"([\w.]+|\n)", draw(st.sampled_from(SAMPLES)))
    for _ in range(draw(st.integers(1, 4))):
        parts[draw(st.integers(0, len(parts) - 1))] = draw(st.sampled_from(PATCHES))
    return "".join(parts).encode()


@settings(max_examples=300)
@given(content=damaged_tables() | st.binary(max_size=40).map(lambda tail: b"PK\x03\x04" + tail))
@example(content=b"data_file: !!bool x")
@example(content=b"data_file: " + b"x" * 400)
@example(content=SAMPLES[3].replace("[1]", f"[{'9' * 400}]").encode())
def test_any_file_gives_tables_or_an_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzzed.txt"
    path.write_bytes(content)
    try:
        tables = read_measurements(path)
    except SpinnerError as error:
        assert path.name in str(error)
    else:
        assert all(np.isfinite(table.values).all() and min(table.errors) >= 0 for table in tables)
