import numpy as np
import pytest
from toy_events import ODD_LAB, ToyDis, tables_of

from stringspinner_baryons.analysis.experiments.compass_deuteron import CompassDeuteron
from stringspinner_baryons.analysis.experiments.sidis_collins import CompassCollins


def analysed(kind, nucleons):
    """Protons have the asymmetry -0.3 and neutrons 0.1. Even azimuths leave no noise."""
    phi = np.tile(2 * np.pi * np.arange(12) / 12, len(nucleons))
    n, nucleon = len(phi), np.repeat(nucleons, 12)
    toy = ToyDis(np.full(n, 0.1), np.full(n, 0.5), spin=(0, 0.5, 0))
    toy.rows[2]["id"] = nucleon
    toy.add(321, toy.hadron(321, 0.32, 0.45, phi))
    asymmetry = np.where(nucleon == 2212, -0.3, 0.1)
    weight = 1 + 0.5 * 0.8 * asymmetry * np.sin(phi + np.pi / 2 - np.pi)  # D_NN is 0.8
    analysis = kind().booked()
    return tables_of(analysis, toy.batch(weight, ODD_LAB)), analysis.notes()


def test_the_asymmetry_is_the_mean_over_the_struck_nucleons():
    tables, notes = analysed(CompassDeuteron, [2212, 2212, 2212, 2112])
    found = [tables[f"{name}/K+"].values[i] for name, i in (("x", 6), ("z", 2), ("pT", 3))]
    assert found == pytest.approx([-0.2] * 3)
    assert notes == []


@pytest.mark.parametrize(
    ("kind", "nucleons"), [(CompassDeuteron, [2212]), (CompassCollins, [2212, 2112])]
)
def test_another_target_is_noted(kind, nucleons):
    assert "data are for" in analysed(kind, nucleons)[1][0]
