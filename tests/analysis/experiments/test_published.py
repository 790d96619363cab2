"""The real published files, against numbers copied from them."""

import fnmatch
import warnings
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from samples import stream
from toy_events import tables_of

from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.analysis.comparison.matching import compare, match_data
from stringspinner_baryons.analysis.published_data import published_measurements
from stringspinner_baryons.measurements.reader import read_measurements
from stringspinner_baryons.measurements.sources import SOURCES

OLD = 0.642 / 0.7477
# The number of points of each analysis, and the last value of some of its tables.
EXPECTED = {
    "aleph-lambda": (13, {"z/PL/above0.3": -0.32 * OLD}),
    "b-factory-spectra": (
        101 + 6 * 45 + 46 + 2 * 19,
        {"z/p/Belle": 0.6578, "xE/K*+/ARGUS": 0.0095, "species/vector-mesons/ARGUS": 0.044},
    ),
    "babar-collins": (
        194,
        {
            "z2/A12UL/pipi/z1:0.7-0.9": 0.3931,
            "z2/A0UC/pipi/z1:0.15-0.2": 0.0105,
            "pT0/A0UL/pipi": 0.0212,
            "pT2/A12UC/pipi/pT1:0.75-1": 0.0293,
        },
    ),
    "babar-collins-kaons": (
        190,
        {"z2/A12UL/pipi/z1:0.5-0.9": 0.1846, "z2/A0UL/piK/z1:0.15-0.2": 0.0366},
    ),
    "belle-collins": (32, {"z2/A0UL/pipi/z1:0.5-0.7": 0.1069}),
    "belle-lambda": (
        190,
        {"z/Lambda/inclusive": -0.0698 * OLD, "pT/Lambda/z:0.5-0.9": -0.067 * OLD},
    ),
    "belle-pt": (4614, {"pT/kaons/T:0.95-1/z:0.45-0.5": 5.435e-3 * 0.05}),
    "belle-spectra": (164, {"xp/Lambda": 0.812}),
    "cleo-alignment": (12, {"x+/rho00/1991": 0.42, "x+/rho00/1998": 0.35}),
    "compass-collins": (104, {"pT/K+": -0.0091}),
    "compass-collins-deuteron": (104, {"x/pi+": -0.0085, "pT/pi+": -0.0456, "z/K-": 0.0809}),
    "compass-cosines": (192, {"z/UU:cos(2phi)/h+/x:0.003-0.012/pT:0.64-1": -0.182}),
    "compass-dihadron": (27, {"x/pi+pi-": -0.0543, "M/pi+pi-": -0.0153}),
    "compass-dihadron-deuteron": (27, {"z/pi+pi-": 0.0121}),
    "compass-multiplicities": (4664 + 162, {"pTsq/h+/x:0.1-0.21/Q2:16-81/z:0.2-0.3": 0.0063}),
    "compass-sivers": (156, {"x/pi+": 0.0308, "pT/h+": 0.0049}),
    "compass-sivers-deuteron": (104, {"x/pi+": 0.0043, "pT/pi+": -0.0118}),
    "compass-sivers-q2": (132, {"x/h+/Q2:1-4": 0.041, "z/h+/Q2:16-81": 0.09}),
    "hermes-cosines": (72, {"z/UU:cos(phi)/pi+": -0.226, "pT/UU:cos(2phi)/pi+": -0.03}),
    "hermes-cosines-deuteron": (72, {"z/UU:cos(phi)/pi+": -0.231}),
    "hermes-multiplicities": (1004 + 141, {"pT/pi+/x:0.023-0.047/z:0.25-0.3": 0.2272818}),
    "hermes-protons": (6 * 77, {"pT/UT:sin(phi+phiS)/p/x:0.023-0.073/z:0.34-0.43": -0.087831}),
    "hermes-protons-lt": (4 * 77, {"pT/LT:cos(phi-phiS)/p/x:0.023-0.073/z:0.2-0.34": 0.044491}),
    "hermes-sivers": (105, {"x/pi+": 0.0546}),
    "lep-lambda-b": (3, {"xE/PL/ALEPH": -0.23, "xE/PL/OPAL": -0.56, "xE/PL/DELPHI": -0.49}),
    "opal-alignment": (
        55,
        {"xp/rho00/K*0": 0.66, "xE/rho00/phi": 0.54, "xE/rho1-1/D*+": -0.039, "xE/rho00/B*": 0.36},
    ),
    "pep-alignment": (14, {"xE/rho00/HRS": 0.37, "xE/rho00/TPC": 0.53, "xE/rho1-1/TPC": 0.04}),
    "star-lambda-pairs": (11, {"pair/short": -0.067, "pair/long": -0.022, "dR/unlike": -0.008}),
    "z-pole-spectra": (
        416 + 2 * 21,
        {"xp/pi/SLD": 0.0113, "xE/Xi-/ALEPH": 0.0104, "species/baryons/PDG": 0.174},
    ),
}


@pytest.fixture(autouse=True)
def no_downloads(measured_data, monkeypatch):
    monkeypatch.setenv("STRINGSPINNER_DATA", str(measured_data))


def matched(analysis, data=None):
    return match_data(ANALYSES[analysis]().booked(), data or published_measurements(analysis))


def is_there(analysis, folder):
    names = {path.name for path in folder.rglob("*")}
    return all(source.name in names for source in SOURCES if source.analysis == analysis)


@pytest.mark.parametrize("analysis", sorted({source.analysis for source in SOURCES}))
def test_the_published_files_fit_their_analysis(analysis, measured_data):
    points, last = EXPECTED[analysis]
    if not is_there(analysis, measured_data):
        pytest.skip(f"the folder of published tables lacks those of {analysis}")
    found = matched(analysis)
    if analysis not in ("b-factory-spectra", "z-pole-spectra"):  # These take the data's bins.
        rebinned = {"M/pi+pi-", "z/pi+pi-"} if "dihadron" in analysis else set()
        assert found.edges.keys() == rebinned
    assert sum(len(one.values) for one in found.points.values()) == points
    assert {name: found.points[name].values[-1] for name in last} == pytest.approx(last)
    references = {source.reference for source in SOURCES if source.analysis == analysis}
    assert {one.reference for one in found.points.values()} == references


def test_the_folder_of_all_tables_gives_an_analysis_its_own(measured_data):
    with warnings.catch_warnings(action="ignore"):  # for the files that are no tables
        everything = read_measurements(measured_data)
    for analysis, (points, _) in EXPECTED.items():
        if is_there(analysis, measured_data):
            found = matched(analysis, everything).points
            assert sum(len(one.values) for one in found.values()) == points, analysis


def integral(points):
    return points.values @ (points.high - points.low)


@pytest.mark.parametrize("hadrons, species", [("pions", "pi"), ("kaons", "K"), ("protons", "p")])
def test_belles_pt_spectra_add_up_to_its_spectra_in_z(hadrons, species):
    """The two papers agree within 7%. An error of one bin in z would make a third or more."""
    in_pt, in_z = matched("belle-pt").points, b_factory_points()[f"z/{species}/Belle"]
    for low, high in pairwise(np.round(np.arange(0.2, 0.71, 0.05), 2)):
        names = fnmatch.filter(in_pt, f"pT/{hadrons}/*/z:{low:g}-{high:g}")
        expected = 0.025 * in_z.values[(low < in_z.centre) & (in_z.centre < high)].sum()
        assert sum(integral(in_pt[name]) for name in names) == pytest.approx(expected, rel=0.07)


@cache
def b_factory_points():
    return matched("b-factory-spectra").points


def test_babars_spectra_in_xp_keep_their_published_integrals():
    published = {"pi/BaBar": 6.002, "K/BaBar": 0.946, "p/BaBar": 0.2612}
    published |= {"pi/BaBar-prompt": 5.364, "K/BaBar-prompt": 0.946, "p/BaBar-prompt": 0.1819}
    found = {name: integral(b_factory_points()[f"xp/{name}"]) for name in published}
    assert found == pytest.approx(published, rel=1e-3)


def test_plain_pythia_has_the_measured_yields_at_the_z():
    """It was tuned to these. It misses by up to 16%, so only a wrong species or factor fails."""
    found, events = matched("z-pole-spectra"), 4000
    batch = stream("lep", "StringSpinner:mode = off").next_batch(events)
    tables = tables_of(ANALYSES["z-pole-spectra"]().booked(edges=found.edges), batch)
    checked = 0
    for name, one in compare(tables, found.points).items():
        widths = one.data.high - one.data.low
        measured = integral(one.data)
        if not name.startswith("species") and measured * events > 1000:
            tolerance = 0.06 if name.split("/")[1] in ("pi", "K") else 0.25
            assert tables[name].values[one.bins] @ widths == pytest.approx(measured, tolerance), (
                name
            )
            checked += 1
    assert checked > 25


def test_delphis_error_is_mended():
    assert matched("lep-lambda-b").points["xE/PL/DELPHI"].errors == pytest.approx(0.3536, abs=1e-4)


def test_belles_two_transcriptions_land_in_the_same_tables(published_files):
    rivet, other = (
        matched("belle-lambda", read_measurements(published_files[name])).points
        for name in ("BELLE_2019_I1687566.yoda", "lambda_had_global.dat")
    )
    common = rivet.keys() & other.keys()
    assert len(common) == 16
    for name in common:
        assert np.allclose(rivet[name].values, other[name].values, atol=1e-6), name
