import awkward as ak
import numpy as np
import pyhepmc

from stringspinner_baryons.cli.main import main
from stringspinner_baryons.io.reader import read


def test_every_format_holds_the_polarisation_of_undecayed_lambdas(tmp_path, capfd):
    for suffix in ("root", "parquet", "hepmc", "lund"):
        path = str(tmp_path / f"a.{suffix}")
        assert main(["run", "clas12", "geant4", "-n", "600", "--seed", "3", "-o", path]) == 0
    assert capfd.readouterr().err.count('note: on the CLAS12 portal choose "Relative to') == 1

    found = {}
    for suffix in ("root", "parquet"):
        particles = ak.flatten(ak.concatenate(list(read(tmp_path / f"a.{suffix}"))).Particle)
        lambdas = particles[particles.id == 3122]
        assert ak.all(lambdas.status > 0)
        found[suffix] = np.column_stack(
            [lambdas[k].to_numpy() for k in ("pz", "polX", "polY", "polZ")]
        )
    with pyhepmc.open(tmp_path / "a.hepmc") as file:
        found["hepmc"] = [
            [particle.momentum.z, *map(float, spin_of(particle).split())]
            for event in file
            for particle in event.particles
            if (particle.pid, particle.status) == (3122, 1)
        ]
    lines = [line.split() for line in (tmp_path / "a.lund").read_text().splitlines()]
    found["lund"] = [
        [float(line[8]), *map(float, line[14:])] for line in lines if line[3] == "3122"
    ]

    expected = sorted(found["root"].tolist())
    assert np.count_nonzero(np.array(expected)[:, 1:].any(axis=1)) > 5
    for suffix, rows in found.items():
        np.testing.assert_allclose(sorted(map(list, rows)), expected, atol=2e-6, err_msg=suffix)


def spin_of(particle):
    return particle.attributes["spin"].astype(str) if "spin" in particle.attributes else "0 0 0"
