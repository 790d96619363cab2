import numpy as np
import pytest
from toy_events import MASS, ODD_LAB, annihilation, isotropic, tables_of

from stringspinner_baryons.analysis.experiments.belle_spectra import BelleSpectra


def test_cross_sections_count_both_charges_and_a_copied_particle_once():
    rng, n = np.random.default_rng(14), 500
    toy, weight, xp = annihilation(n), rng.uniform(0.5, 2, n), rng.random((2, n))
    for code, fraction in zip((3122, 3312), xp, strict=True):
        p = (fraction * np.sqrt(5.29**2 - MASS[code] ** 2))[:, None] * isotropic(rng, n)
        signed = code * rng.choice([1, -1], n)
        place = toy.add(signed, p, status=-83)
        copy = toy.add(signed, p, status=99, mother=place)
        toy.rows[place] |= {"daughter1": copy, "daughter2": copy}
    tables = tables_of(BelleSpectra().booked(), toy.batch(weight, ODD_LAB), cross_section=3000.0)
    for name, fraction, bins in zip(("Lambda", "Xi-"), xp, (20, 10), strict=True):
        density, _ = np.histogram(fraction, bins, (0, 1), weights=weight, density=True)
        assert tables[f"xp/{name}"].values == pytest.approx(3000 * density)
    assert not tables["xp/Sigma0"].values.any()
