import numpy as np
import pytest
from toy_events import ODD_LAB, ToyDis, apply, boost, hat, on_shell, tables_of, unboost

from stringspinner_baryons.analysis.comparison.matching import match_data
from stringspinner_baryons.analysis.experiments.measured_transfer import CompassLambda, HermesLambda
from stringspinner_baryons.analysis.published_data import published_measurements
from stringspinner_baryons.errors import SpinnerError


def tables(analysis, axis, y_range, xf_range, helicity=0.8, n=3000):
    """D_LL is 0.3 for Lambdas and -0.2 for their antiparticles within the ranges, and else 1."""
    rng = np.random.default_rng(8)
    y, xf, sign = rng.uniform(0.1, 0.95, n), rng.uniform(-0.3, 0.9, n), rng.choice([1, -1], n)
    beam = helicity * rng.choice([1, -1], n)
    toy = ToyDis(rng.uniform(0.05, 0.3, n), y, helicity=beam)
    p = on_shell(np.column_stack([rng.normal(0, 0.6, (n, 2)), xf * toy.w / 2]), 1.11568)
    # In its rest frame the hyperon's flight points away from the target.
    nucleon = apply(boost(toy.rows[2]["p"]), np.array([0, 0, 0, 1.0]))
    direction = hat(apply(unboost(p), toy.photon if axis == "photon" else nucleon)[:, :3])
    direction *= 1 if axis == "photon" else -1
    inside = (y > y_range[0]) & (y < y_range[1]) & (xf > xf_range[0]) & (xf < xf_range[1])
    size = np.where(inside, 0.05 + 0.25 * sign, 1) * beam * (1 - (1 - y) ** 2) / (1 + (1 - y) ** 2)
    toy.add(3122 * sign, p, spin=size[:, None] * direction)
    return tables_of(analysis().booked(), toy.batch(lab=ODD_LAB))


def test_compass():
    found = tables(CompassLambda, "photon", (0.2, 0.9), (0.05, 0.5))
    assert found["xF/photon/Lambda"].values == pytest.approx(0.3)
    assert found["xF/photon/anti-Lambda"].values == pytest.approx(-0.2)


@pytest.mark.parametrize(
    ("table", "low"), [("xF/photon/Lambda", -1), ("z/photon/Lambda", 0), ("z/flight/Lambda", 0)]
)
def test_hermes(table, low):
    found = tables(HermesLambda, table.split("/")[1], (0, 0.85), (low, 1))
    assert found[table].values == pytest.approx(0.3)


def test_the_beam_must_be_polarised():
    with pytest.raises(SpinnerError, match="needs a polarised beam"):
        tables(HermesLambda, "photon", (0, 1), (0, 1), helicity=0.0, n=20)


def test_quoted_values_are_rescaled_and_keep_their_reference():
    points = match_data(CompassLambda().booked(), published_measurements("compass-lambda")).points
    anti = points["xF/photon/anti-Lambda"]
    assert [*anti.values, *anti.errors] == pytest.approx([0.2138, 0.0639], abs=1e-4)
    assert anti.reference == "COMPASS, arXiv:0907.0388"


# Each value with its errors. COMPASS: the abstract of arXiv:0907.0388. HERMES: that of
# hep-ex/9911017, and then hep-ex/0607004 along the photon, against xF and against z.
QUOTED = {
    "compass-lambda": [(-0.012, 0.047, 0.024), (0.249, 0.056, 0.049)],
    "hermes-lambda": [
        (0.11, 0.17, 0.03),
        *[(-0.16, 0.23), (0.24, 0.18), (0.08, 0.16), (0.33, 0.26), (-0.13, 0.34)],
        *[(0.06, 0.19), (0.21, 0.19), (0.13, 0.20), (-0.02, 0.23)],
    ],
}


@pytest.mark.parametrize("analysis", QUOTED)
def test_quoted_values_are_those_of_the_publications(analysis):
    tables = published_measurements(analysis)
    found = [pair for table in tables for pair in zip(table.values, table.errors, strict=True)]
    expected = [(value, np.linalg.norm(errors)) for value, *errors in QUOTED[analysis]]
    np.testing.assert_allclose(sorted(found), sorted(expected))
