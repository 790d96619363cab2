import numpy as np
import pytest
from toy_events import (
    ALPHA,
    ODD_LAB,
    ToyDis,
    Z,
    annihilation,
    around,
    assert_finds,
    inner,
    isotropic,
    tables_of,
)

from stringspinner_baryons.analysis import EventView
from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.experiments.lambda_correlation import LambdaCorrelation

MATRIX = np.array([[0.5, 0.2, 0.0], [-0.2, -0.3, 0.0], [0.0, 0.0, 0.4]])  # in k, r, n


@pytest.fixture(scope="module")
def batch():
    """Pairs at rest that are also polarised, so that a product of polarisations would not do."""
    rng, n = np.random.default_rng(15), 60000
    k, protons = isotropic(rng, n), [isotropic(rng, n) for _ in range(2)]
    r = around(k, np.sign(k[:, 2:]) * Z, np.zeros(n))
    axes = np.stack([k, r, np.cross(k, r)], axis=1)
    d1, d2 = (a * inner(axes, p[:, None]) for a, p in zip((ALPHA, -ALPHA), protons, strict=True))
    own = np.array([0.0, 0.0, 0.3])
    weight = 1 + d1 @ own + d2 @ own + inner(d1 @ MATRIX, d2)
    given_the_other = (
        (own + d2 @ MATRIX.T) / (1 + d2 @ own)[:, None],
        (own + d1 @ MATRIX) / (1 + d1 @ own)[:, None],
    )
    toy = annihilation(n)
    for sign, spin, proton in zip((1, -1), given_the_other, protons, strict=True):
        place = toy.add(3122 * sign, 2 * sign * k, spin=np.einsum("na,nax->nx", spin, axes))
        toy.decay_lambda(place, proton)
    return toy.batch(weight, ODD_LAB)


@pytest.mark.parametrize("source", ["stored", "decay"])
def test_every_element_is_found(batch, source):
    tables = tables_of(LambdaCorrelation().booked(Options(source)), batch)
    for (i, j), element in np.ndenumerate(MATRIX):
        assert_finds(tables[f"M/C{'krn'[i]}{'krn'[j]}"], element, signal=0.2)
    assert_finds(tables["M/trace"], 0.2)
    assert tables["M/trace"].entries.tolist() == [0, 0, 0, 0, 60000, 0]  # at 4.58 GeV


@pytest.mark.parametrize("lepton_first", [True, False])
def test_in_dis_the_beam_line_is_the_nucleons(lepton_first):
    """The pair is at rest where the nucleon moves along -z. Spins and decays all point along r."""
    rng, n = np.random.default_rng(4), 20
    toy = ToyDis(np.full(n, 0.1), np.full(n, 0.5), lepton_first=lepton_first)
    k = isotropic(rng, n)
    r = around(k, np.sign(k[:, 2:]) * Z, np.zeros(n))
    for sign in (1, -1):
        toy.decay_lambda(toy.add(3122 * sign, 2 * sign * k, spin=ALPHA / 3 * r), sign * r)
    analysis = LambdaCorrelation().booked()
    analysis.fill(EventView(toy.batch(lab=ODD_LAB), "dis"))
    assert analysis.tables()["M/Crr"].values[4] == pytest.approx(1)
