"""The real published files, against numbers copied from them."""

import numpy as np
import pytest

from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.analysis.data_matching import match_data
from stringspinner_baryons.measurements.reader import read_measurements

OLD = 0.642 / 0.7477


def matched(folder, analysis, *patterns):
    paths = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    return match_data(
        ANALYSES[analysis]().booked(), [m for p in paths for m in read_measurements(p)]
    )


@pytest.mark.parametrize(
    ("analysis", "patterns", "points", "table", "last"),
    [
        ("belle-lambda", ["BELLE_2019*/*.yoda"], 126, "z/Lambda/inclusive", -0.0698 * OLD),
        (
            "belle-lambda",
            ["BELLE_2019*/*.yoda", "BELLE_2019*/*.dat"],
            190,
            "pT/Lambda/z:0.5-0.9",
            -0.067 * OLD,
        ),
        ("belle-collins", ["BELLE_2008*/*.xlsx"], 32, "z2/A0UL/pipi/z1:0.5-0.7", 0.1069),
        ("belle-spectra", ["BELLE_2017*/*.yoda"], 164, "xp/Lambda", 0.812),
        ("compass-collins", ["COMPASS*/*.txt"], 104, "pT/K+", -0.0091),
        ("aleph-lambda", ["ALEPH*/*.yoda"], 13, "z/PL/above0.3", -0.32 * OLD),
        ("opal-alignment", ["OPAL*/*.yoda"], 50, "xp/rho00/K*0", 0.66),
    ],
)
def test_each_file_fits_its_analysis(measured_data, analysis, patterns, points, table, last):
    found = matched(measured_data, analysis, *patterns)
    assert found.edges == {}
    assert sum(len(one.values) for one in found.points.values()) == points
    assert found.points[table].values[-1] == pytest.approx(last)


def test_belles_two_transcriptions_land_in_the_same_tables(measured_data):
    rivet = matched(measured_data, "belle-lambda", "BELLE_2019*/*.yoda").points
    other = matched(measured_data, "belle-lambda", "BELLE_2019*/*.dat").points
    common = rivet.keys() & other.keys()
    assert len(common) == 24
    for name in common:
        assert np.allclose(rivet[name].values, other[name].values, atol=1e-6), name
