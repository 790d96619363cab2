import numpy as np
import pytest
from toy_events import MASS, aligned_mesons, tables_of

from stringspinner_baryons.analysis.experiments.dstar_alignment import CleoAlignment, PepAlignment

DECAY = (413, 421, 211)
RHO00 = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6])


def test_cleo_bins_in_the_light_cone_fraction():
    rng, edges = np.random.default_rng(1), np.array([0.25, 0.45, 0.55, 0.65, 0.75, 0.85, 1])
    x = rng.uniform(0.25, 1, 400)
    plus = x * (5.25 + np.sqrt(5.25**2 - MASS[413] ** 2))
    energy = (plus + MASS[413] ** 2 / plus) / 2
    batch = aligned_mesons(10.5, DECAY, energy, RHO00[np.digitize(x, edges) - 1], 0.1)
    for table in tables_of(CleoAlignment().booked(), batch).values():
        assert table.values == pytest.approx(RHO00)


def test_pep_bins_in_the_energy_fraction():
    x = np.random.default_rng(2).uniform(0.3, 1, 400)
    rho00 = RHO00[np.minimum(10 * x, 8).astype(int) - 3]
    tables = tables_of(PepAlignment().booked(), aligned_mesons(29, DECAY, 14.5 * x, rho00, -0.15))
    assert tables["xE/rho00/TPC"].values == pytest.approx(RHO00)
    assert tables["xE/rho00/HRS"].values == pytest.approx([rho00[x > 0.4].mean()])
    for who in ("TPC", "HRS"):
        assert tables[f"xE/rho1-1/{who}"].values == pytest.approx(-0.15)
