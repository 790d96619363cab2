import numpy as np
import pytest
from toy_events import ODD_LAB, ToyDis, assert_finds, tables_of

from stringspinner_baryons.analysis.experiments.sidis_collins import (
    CompassCollins,
    HermesCollins,
    SidisCollins,
)
from stringspinner_baryons.analysis.experiments.sidis_dihadron import CompassDihadron, SidisDihadron
from stringspinner_baryons.errors import SpinnerError

AMPLITUDES = {"pi+": -0.9, "pi-": 0.9, "K+": -0.7, "K-": 0.7, "p": 0.8, "pbar": -0.8}
CODES = np.array([211, -211, 321, -321, 2212, -2212])


def polarised(rng, n, energy, y, **beams):
    """A target that is 70% polarised across the photon, with phi_S and D_NN."""
    x, y, phi_s = rng.uniform(0.09, 0.2, n), rng.uniform(*y, n), rng.uniform(0, 2 * np.pi, n)
    spin = 0.7 * np.column_stack([np.cos(phi_s), np.sin(phi_s), np.zeros(n)])
    return ToyDis(x, y, energy, spin, **beams), phi_s, (1 - y) / (1 - y + y**2 / 2)


@pytest.mark.parametrize(
    ("analysis", "energy", "lepton_first"),
    [(CompassCollins, 160, True), (SidisCollins, 2000, False), (HermesCollins, 27.6, True)],
)
def test_each_hadrons_amplitude_in_each_convention(analysis, energy, lepton_first):
    rng, n = np.random.default_rng(6), 30000
    toy, phi_s, d_nn = polarised(rng, n, energy, (0.55, 0.75), lepton_first=lepton_first)
    kind, phi = rng.integers(0, 6, n), rng.uniform(0, 2 * np.pi, n)
    z, pt = rng.uniform(0.3, 0.4, n), rng.uniform(0.3, 0.5, n)
    toy.add(CODES[kind], toy.hadron(CODES[kind], z, pt, phi))
    if analysis is HermesCollins:
        modulation = np.sin(phi + phi_s)
    else:
        modulation = d_nn * np.sin(phi + phi_s - np.pi)
    sivers = 0.2 * np.sin(phi - phi_s)
    weight = 1 + 0.7 * (np.array(list(AMPLITUDES.values()))[kind] * modulation + sivers)
    tables = tables_of(analysis().booked(), toy.batch(weight, ODD_LAB))
    for hadron, amplitude in AMPLITUDES.items():
        for variable in ("x", "z", "pT"):
            assert_finds(tables[f"{variable}/{hadron}"], amplitude)
    for variable, values in (("z", z), ("pT", pt), ("x", toy.columns["x"])):
        table = tables[f"{variable}/K-"]
        assert table.entries.tolist() == np.histogram(values[kind == 3], table.edges)[0].tolist()


def test_compass_cuts():
    def accepted(code=211, y=(0.3, 0.3), z=0.3, pt=0.4):
        toy, *_ = polarised(np.random.default_rng(7), 5, 160, y)
        toy.add(code, toy.hadron(code, z, pt, np.ones(5)))
        return any(
            t.entries.any() for t in tables_of(CompassCollins().booked(), toy.batch()).values()
        )

    assert accepted() and accepted(321) and accepted(2212, z=0.5) and accepted(y=(0.12, 0.12))
    assert not accepted(z=0.19) and not accepted(pt=0.09) and not accepted(y=(0.92, 0.92))
    assert not accepted(321, y=(0.2, 0.2)) and not accepted(2212)  # too slow to identify
    assert not accepted(y=(0.8, 0.8), z=0.5)  # too fast


@pytest.mark.parametrize("analysis", [CompassDihadron, SidisDihadron])
def test_dihadron_amplitude(analysis):
    rng, n = np.random.default_rng(8), 10000
    toy, phi_s, d_nn = polarised(rng, n, 160, (0.3, 0.7))
    phi_r, phi_pair = rng.uniform(0, 2 * np.pi, (2, n))
    r, total = 0.25 * np.exp(1j * phi_r), 0.9 * np.exp(1j * phi_pair)
    for code, z, sign in ((211, 0.45, 1), (-211, 0.15, -1)):
        pt = total * z / 0.6 + sign * r
        toy.add(code, toy.hadron(code, z, np.abs(pt), np.angle(pt)))
    weight = 1 - 0.7 * 0.8 * d_nn * np.sin(phi_r + phi_s - np.pi)
    for table in tables_of(analysis().booked(), toy.batch(weight, ODD_LAB)).values():
        assert_finds(table, -0.8)


def test_a_target_without_transverse_spin_is_refused():
    toy = ToyDis(np.full(5, 0.3), np.full(5, 0.5), 10.6)
    for spin in (0 * toy.beam_at_rest, toy.beam_at_rest):
        toy.spin = spin
        with pytest.raises(SpinnerError, match="polarised across the beam"):
            tables_of(SidisCollins().booked(), toy.batch())
