import numpy as np
import pytest
from toy_events import (
    ALPHA,
    ODD_LAB,
    ToyDis,
    Z,
    apply,
    assert_finds,
    hat,
    inner,
    isotropic,
    on_shell,
    tables_of,
    unboost,
)

from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.experiments.sidis_lambda import (
    LambdaSpontaneous,
    LambdaTransfer,
)
from stringspinner_baryons.errors import SpinnerError


class Hyperons:
    def __init__(self, n=3000, **spins):
        rng = self.rng = np.random.default_rng(9)
        self.y = rng.uniform(0.3, 0.8, n)
        self.toy = ToyDis(rng.uniform(0.05, 0.3, n), self.y, **spins)
        self.xf, self.sign = rng.uniform(-0.9, 0.9, n), rng.choice([1, -1], n)
        self.p = np.column_stack([rng.normal(0, 0.6, (n, 2)), self.xf * self.toy.w / 2])
        self.photon = hat(apply(unboost(on_shell(self.p, 1.11568)), self.toy.photon)[:, :3])
        self.size = np.where(self.xf > 0, 0.5, -0.2) + 0.1 * self.sign

    def tables(self, analysis, direction):
        self.toy.add(3122 * self.sign, self.p, spin=self.size[:, None] * direction)
        return tables_of(analysis, self.toy.batch(lab=ODD_LAB))


def assert_exact(tables, transfer):
    for hyperon, shift in (("Lambda", 0.1), ("anti-Lambda", -0.1)):
        expected = np.repeat([-0.2, 0.5], 4) + shift
        assert tables[f"xF/{transfer}/{hyperon}"].values == pytest.approx(expected, abs=1e-6)
        assert tables[f"z/{transfer}/{hyperon}"].values[:-1] == pytest.approx(0.5 + shift, abs=1e-6)
        assert tables[f"x/{transfer}/{hyperon}"].values[3:] == pytest.approx(0.5 + shift, abs=1e-6)


def test_transverse_transfer_is_along_the_mirrored_spin():
    phi = np.random.default_rng(10).uniform(0, 2 * np.pi, 3000)
    spin = 0.8 * np.column_stack([np.cos(phi), np.sin(phi), 0 * phi])
    sample = Hyperons(spin=spin, lepton_first=False)
    d_nn = (1 - sample.y) / (1 - sample.y + sample.y**2 / 2)
    tables = sample.tables(LambdaTransfer().booked(), d_nn[:, None] * spin * [-1, 1, 1] + Z)
    assert_exact(tables, "DTT")
    assert not tables["xF/DLL/Lambda"].entries.any()


def test_longitudinal_transfer_from_the_beam():
    helicity = np.random.default_rng(11).choice([0.8, -0.8], 3000)
    sample = Hyperons(helicity=helicity)
    d_l = (1 - (1 - sample.y) ** 2) / (1 + (1 - sample.y) ** 2)
    assert_exact(
        sample.tables(LambdaTransfer().booked(), (helicity * d_l)[:, None] * sample.photon), "DLL"
    )


def test_longitudinal_transfer_from_the_target():
    sample = Hyperons()
    sample.toy.spin = -0.6 * sample.toy.beam_at_rest
    tables = sample.tables(LambdaTransfer().booked(), 0.6 * sample.photon)
    assert_exact(tables, "KLL")
    assert not tables["xF/DTT/Lambda"].entries.any()


def test_transfer_needs_some_polarisation():
    with pytest.raises(SpinnerError, match="polarised beam or target"):
        Hyperons(20).tables(LambdaTransfer().booked(), Z)


def test_spontaneous_polarisation_is_along_photon_cross_hyperon():
    sample = Hyperons()
    tables = sample.tables(LambdaSpontaneous().booked(), hat(np.cross(Z, sample.p)) + 0.5 * Z)
    assert tables["xF/Lambda"].values == pytest.approx(np.repeat([-0.1, 0.6], 4), abs=1e-6)
    assert tables["pT/anti-Lambda/target"].values == pytest.approx(-0.3, abs=1e-6)
    assert tables["pT/anti-Lambda/current"].values == pytest.approx(0.4, abs=1e-6)


def test_spontaneous_polarisation_from_decays():
    sample = Hyperons(10000)
    proton = isotropic(sample.rng, 10000)
    sample.toy.decay_lambda(sample.toy.add(3122 * sample.sign, sample.p), proton)
    weight = 1 + 0.7 * ALPHA * sample.sign * inner(proton, hat(np.cross(Z, sample.p)))
    tables = tables_of(
        LambdaSpontaneous().booked(Options("decay")), sample.toy.batch(weight, ODD_LAB)
    )
    assert_finds(tables["xF/Lambda"], 0.7)
    assert_finds(tables["xF/anti-Lambda"], 0.7)


@pytest.mark.parametrize(
    ("cuts", "low", "high", "highest_y"),
    [
        ((), 0, 1, 1),
        ("y < 0.5", 0, 1, 0.5),
        ({"xF": (None, -0.3), "y": (None, 0.6)}, -1, -0.3, 0.6),
    ],
)
def test_single_numbers_are_for_forward_lambdas_unless_the_cuts_say_otherwise(
    cuts, low, high, highest_y
):
    for kind, name in ((LambdaTransfer, "all/DLL/Lambda"), (LambdaSpontaneous, "all/Lambda")):
        sample = Hyperons(helicity=1.0)
        d_l = (1 - (1 - sample.y) ** 2) / (1 + (1 - sample.y) ** 2)
        direction = d_l[:, None] * sample.photon + hat(np.cross(Z, sample.p))
        table = sample.tables(kind(cuts=cuts).booked(), direction)[name]
        passes = (sample.sign > 0) & (sample.xf > low) & (sample.xf < high) & (sample.y < highest_y)
        assert table.entries == [passes.sum()]
        assert table.values == pytest.approx([0.6 if low == 0 else -0.1], abs=1e-6)


def test_cuts_that_leave_nothing_are_refused_at_once():
    with pytest.raises(SpinnerError, match="no value of W"):
        LambdaTransfer(cuts="W < 1.8")
