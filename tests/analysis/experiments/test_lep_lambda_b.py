import numpy as np
import pytest
from toy_events import ODD_LAB, annihilation, hat, isotropic, on_shell, tables_of

from stringspinner_baryons.analysis.experiments.lep_lambda_b import LepLambdaB


def test_the_helicity_of_weakly_decaying_baryons_of_both_charges():
    rng, n = np.random.default_rng(6), 300
    toy, flight = annihilation(n, 91.2, quark=5), isotropic(rng, n)
    p, across = rng.uniform(10, 45, (n, 1)) * flight, hat(np.cross(flight, isotropic(rng, n)))
    toy.add(5122, p, spin=-0.9 * flight + 0.3 * across)
    parent = toy.add(-5222, on_shell(-p, 5.81), status=-83, spin=flight)
    toy.add(-5122, -p, status=91, mother=parent, spin=-0.1 * flight)
    tables = tables_of(LepLambdaB().booked(), toy.batch(lab=ODD_LAB))
    for who in ("ALEPH", "OPAL", "DELPHI"):
        assert tables[f"xE/PL/{who}"].values == pytest.approx([-0.5])
    assert tables["xE/PL/direct"].values == pytest.approx(-0.9)
    assert tables["xE/PL/feed-down"].values == pytest.approx(-0.1)
