import numpy as np
import pytest
from toy_events import (
    ALPHA,
    MASS,
    ODD_LAB,
    SAME,
    Z,
    annihilation,
    around,
    assert_finds,
    hat,
    inner,
    isotropic,
    tables_of,
)

from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.event_view import EventView
from stringspinner_baryons.analysis.experiments.belle_lambda import BelleLambda

Z_BINS = ("z:0.2-0.3", "z:0.3-0.4", "z:0.4-0.5", "z:0.5-0.9")


class Jets:
    """A hyperon and a meson in opposite jets, where photons make the thrust axis `axis`."""

    def __init__(self, n, seed=1, lowest_z=0.25):
        rng = self.rng = np.random.default_rng(seed)
        self.axis = isotropic(rng, n)
        self.z, self.zh = rng.uniform(lowest_z, 0.9, n), rng.uniform(0.2, 0.9, n)
        self.sign, self.meson = rng.choice([1, -1], n), rng.choice([211, -211, 321, -321], n)
        self.quark, self.from_sigma = rng.integers(1, 5, n), rng.random(n) < 0.4
        size = np.sqrt((5.29 * self.z) ** 2 - MASS[3122] ** 2)
        self.pt = rng.uniform(0, 0.55, n) * size
        self.side = around(self.axis, Z, rng.uniform(0, 2 * np.pi, n))
        self.p = np.sqrt(size**2 - self.pt**2)[:, None] * self.axis + self.pt[:, None] * self.side
        self.normal = np.cross(self.axis, self.side)
        self.other = hat(0.3 * around(self.axis, Z, rng.uniform(0, 2 * np.pi, n)) - self.axis)

    def toy(self, spin):
        toy = annihilation(len(self.z), quark=self.quark)
        mother = toy.add(np.where(self.from_sigma, 3212, 3312) * self.sign, self.p, status=-83)
        self.place = toy.add(3122 * self.sign, self.p, mother=mother, spin=spin)
        toy.add(22, 6 * self.axis - self.pt[:, None] * self.side)
        mass = np.where(np.abs(self.meson) == 211, MASS[211], MASS[321])
        q = np.sqrt((5.29 * self.zh) ** 2 - mass**2)[:, None] * self.other
        toy.add(self.meson, q)
        toy.add(22, -9 * self.axis - q)
        return toy


@pytest.mark.parametrize("lab", [SAME, ODD_LAB], ids=["symmetric", "moving"])
def test_polarisation_by_z_and_pt_is_found_exactly(lab):
    jets = Jets(6000)
    z_bin, pt_bin = np.digitize(jets.z, [0.3, 0.4, 0.5]), np.digitize(jets.pt, [0.2, 0.5, 0.8])
    size = -0.1 * (z_bin + 1) + 0.02 * pt_bin + 0.005 * jets.sign
    spin = size[:, None] * jets.normal + 0.5 * jets.axis + 0.4 * jets.side
    tables = tables_of(BelleLambda().booked(), jets.toy(spin).batch(lab=lab))
    for hyperon, sign in (("Lambda", 1), ("anti-Lambda", -1)):
        for i, z in enumerate(Z_BINS):
            bins = 3 if i == 0 else 4
            expected = -0.1 * (i + 1) + 0.02 * np.arange(bins) + 0.005 * sign
            assert tables[f"pT/{hyperon}/{z}"].values[:bins] == pytest.approx(expected, abs=1e-8)


def test_samples_are_told_apart_by_flavour_and_parent():
    jets = Jets(3000)
    size = np.where(jets.quark == 4, 0.9, np.where(jets.from_sigma, 0.2, -0.3)) * jets.sign
    weight = jets.rng.uniform(0.5, 2, 3000)
    tables = tables_of(BelleLambda().booked(), jets.toy(size[:, None] * jets.normal).batch(weight))
    for hyperon, sign in (("Lambda", 1), ("anti-Lambda", -1)):
        assert tables[f"z/{hyperon}/prompt"].values == pytest.approx(-0.3 * sign)
        assert tables[f"z/{hyperon}/Sigma0"].values == pytest.approx(0.2 * sign)
        last = (jets.z > 0.7) & (jets.sign == sign)
        expected = np.average(size[last], weights=weight[last])
        assert tables[f"z/{hyperon}/inclusive"].values[-1] == pytest.approx(expected)


def test_a_partner_sets_the_plane():
    jets = Jets(20000)
    partners = {"pi+": 211, "pi-": -211, "K+": 321, "K-": -321}
    size = jets.meson / 1000 + 0.1 * np.digitize(jets.zh, [0.3, 0.4, 0.5]) + 0.03 * jets.sign
    size += 0.001 * np.digitize(jets.z, [0.3, 0.4, 0.5])
    spin = size[:, None] * hat(np.cross(-jets.other, jets.p))
    tables = tables_of(BelleLambda().booked(), jets.toy(spin).batch(lab=ODD_LAB))
    for hyperon, sign in (("Lambda", 1), ("anti-Lambda", -1)):
        for partner, code in partners.items():
            for i, z in enumerate(Z_BINS):
                expected = code / 1000 + 0.1 * np.arange(4) + 0.03 * sign + 0.001 * i
                assert tables[f"zh/{hyperon}/{partner}/{z}"].values == pytest.approx(expected)


@pytest.mark.parametrize("alpha", [ALPHA, -0.9])
def test_decay_angles_give_the_polarisation_of_both_charges(alpha):
    jets = Jets(15000, lowest_z=0.35)
    toy, proton = jets.toy(np.zeros(3)), isotropic(jets.rng, 15000)
    toy.decay_lambda(jets.place, proton)
    weight = 1 - 0.8 * alpha * jets.sign * inner(proton, jets.normal)
    tables = tables_of(
        BelleLambda().booked(Options("decay", alpha=alpha)), toy.batch(weight, ODD_LAB)
    )
    assert_finds(tables["z/Lambda/inclusive"], -0.8)
    assert_finds(tables["z/anti-Lambda/inclusive"], -0.8)


def test_round_events_are_cut():
    jets = Jets(200)
    toy = jets.toy(jets.normal)
    for direction in (jets.normal, -jets.normal, jets.side, -jets.side):
        toy.add(22, 6 * direction)
    assert not any(
        table.entries.any() for table in tables_of(BelleLambda().booked(), toy.batch()).values()
    )


def test_projections_rebuild_the_tables_for_new_weights_and_spins():
    jets, analysis = Jets(2000), BelleLambda().booked()
    rows = analysis.projections(EventView(jets.toy(jets.axis).batch(lab=ODD_LAB), "annihilation"))
    weight = jets.rng.uniform(0.5, 2, 2000)
    new = jets.toy(isotropic(jets.rng, 2000)).batch(weight, ODD_LAB)
    spin = np.column_stack([new.particles[f"pol{axis}"][rows.particle] for axis in "XYZ"])
    sums = np.bincount(rows.cell, weight[rows.event] * inner(spin, rows.axis))
    cells = analysis.cells["z/Lambda/inclusive"]
    rebuilt = sums[cells] / np.bincount(rows.cell, weight[rows.event])[cells]
    assert tables_of(analysis, new)["z/Lambda/inclusive"].values == pytest.approx(rebuilt)
