import numpy as np
import pytest
from toy_events import ODD_LAB, ToyDis, apply, hat, on_shell, tables_of, unboost

from stringspinner_baryons.analysis.experiments.nomad_lambda import NomadLambda
from stringspinner_baryons.analysis.experiments.sidis_lambda import LambdaSpontaneous
from stringspinner_baryons.errors import SpinnerError

N = 400
SPINS = np.array([[-0.2, 0.3, 0.1], [0.4, -0.1, -0.5]])  # backward and forward


def events(is_charged):
    """Only the charged currents have the SPINS, and their anti-Lambdas the opposite."""
    rng = np.random.default_rng(3)
    toy = ToyDis(rng.uniform(0.05, 0.3, N), rng.uniform(0.3, 0.8, N), lepton_first=False)
    toy.rows[toy.columns["leptonIndex"]]["id"] = np.where(is_charged, 12, 11)
    xf, sign = rng.uniform(-0.9, 0.9, N), rng.choice([1, -1], N)
    p = np.column_stack([rng.normal(0, 0.6, (N, 2)), xf * toy.w / 2])
    x = hat(apply(unboost(on_shell(p, 1.11568)), toy.photon)[:, :3])
    y = hat(np.cross(p, [0, 0, 1]))  # Lambda x W, which no boost in their plane changes
    spin = np.einsum("ni,inj->nj", SPINS[1 * (xf > 0)], [x, y, np.cross(x, y)])
    toy.add(3122 * sign, p, spin=(sign * is_charged)[:, None] * spin)
    return toy.batch(lab=ODD_LAB), (xf > 0)[is_charged & (sign > 0)]


def test_the_three_components_on_each_side_from_charged_currents_alone():
    batch, is_forward = events(np.arange(N) % 4 > 0)
    tables = tables_of(analysis := NomadLambda().booked(), batch)
    for axis, expected in zip("xyz", SPINS.T, strict=True):
        assert tables[f"xF/P{axis}/Lambda"].values == pytest.approx(expected, abs=1e-6)
        assert tables[f"xF/P{axis}/anti-Lambda"].values == pytest.approx(-expected, abs=1e-6)
        mean = expected[1 * is_forward].mean()
        assert tables[f"xF/P{axis}/Lambda/all"].values == pytest.approx(mean, abs=1e-6)
    assert "100 events without a charged current are left out." in analysis.notes()


def test_the_other_analyses_leave_charged_currents_out():
    tables = tables_of(LambdaSpontaneous().booked(), events(np.arange(N) % 4 > 0)[0])
    assert sum(tables[f"xF/{one}"].entries.sum() for one in ("Lambda", "anti-Lambda")) == 100
    with pytest.raises(SpinnerError, match="neutral current of charged leptons"):
        tables_of(LambdaSpontaneous().booked(), events(np.ones(N, bool))[0])


def test_quoted_values_are_those_of_the_abstract():
    """Nucl. Phys. B 588 (2000) 3: Px for xF < 0 and xF > 0, and Py."""
    value, stat, syst = [-0.21, -0.09, -0.22], [0.04, 0.06, 0.03], [0.02, 0.03, 0.01]
    assert np.concatenate([one.values for one in NomadLambda.quoted]) == pytest.approx(value)
    errors = np.concatenate([one.errors for one in NomadLambda.quoted])
    assert errors == pytest.approx(np.hypot(stat, syst))
