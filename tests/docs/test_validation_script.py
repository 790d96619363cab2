"""The script behind the validation page, in the part that needs no published data."""

import runpy
from pathlib import Path

import awkward as ak
from runs import run

import stringspinner_baryons as ssb

SCRIPT = Path(__file__).parents[2] / "scripts" / "validate.py"


def test_it_counts_every_lambda_once_and_finds_where_each_lost_its_spin(tmp_path):
    path = tmp_path / "belle.root"
    assert run("belle", path, n=2000) == 0
    by_parent, losses = runpy.run_path(str(SCRIPT))["count_lambdas"](path)

    particles = ak.flatten(ak.concatenate([events.Particle for events in ssb.read(path)]))
    lambdas = particles[abs(particles.id) == 3122]
    assert by_parent.total() == len(lambdas) > 100
    assert losses.total() == ak.sum(lambdas.hasSpin == 0) > 10
