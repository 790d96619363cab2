import gzip
from dataclasses import replace

import numpy as np
import pytest
from plain_records import HYPERONS, sample

from stringspinner_baryons.errors import SpinnerError, SpinnerWarning
from stringspinner_baryons.io.writers import open_writer
from stringspinner_baryons.production.slim import slim

pytestmark = pytest.mark.filterwarnings("ignore:on the CLAS12 portal")


def round_trip(path, batch, info):
    """Read as GEMC does: a header line, then as many lines as its first number says."""
    with open_writer(path, info) as writer:
        writer.write(batch)
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    lines = iter([float(word) for word in line.split()] for line in data.splitlines())
    return [(header, [next(lines) for _ in range(int(header[0]))]) for header in lines]


def test_headers(tmp_path):
    batch, info, *_ = sample("clas12")
    events = round_trip(tmp_path / "a.lund.gz", batch, info)
    assert len(events) == len(batch)
    for i, (header, _) in enumerate(events):
        own = {name: values[i] for name, values in batch.events.items()}
        weight = own["weight"] * own["residualWeight"]
        spins = [own["targetPolY"], own["beamHelicity"]]
        assert header[1:] == pytest.approx([1, 1, *spins, 11, 10.6, 2212, own["struckId"], weight])


@pytest.mark.parametrize("slimmed", [False, True])
@pytest.mark.parametrize("name", ["clas12", "geant4", "showered"])
def test_active_lines_are_the_final_particles_with_the_lepton_first(tmp_path, name, slimmed):
    batch, info, *_ = sample(name)
    batch = slim(batch) if slimmed else batch
    undecayed = 0
    for i, (_, lines) in enumerate(round_trip(tmp_path / "a.lund", batch, info)):
        particles = batch.cut(i, i + 1).particles
        lepton = batch.events["leptonIndex"][i]
        final = [lepton, *(j for j in np.flatnonzero(particles["status"] > 0) if j != lepton)]
        assert [line[0] for line in lines] == list(range(1, len(lines) + 1))
        assert lines[0][2] == 1
        for line, j in zip([line for line in lines if line[2] == 1], final, strict=True):
            assert line[3] == particles["id"][j]
            expected = [particles[key][j] for key in ("px", "py", "pz", "e", "m")]
            expected += [particles[key][j] / 10 for key in ("vx", "vy", "vz")]
            if abs(line[3]) in HYPERONS:
                expected += [particles[f"pol{axis}"][j] for axis in "XYZ"]
                undecayed += 1
            assert line[6:] == pytest.approx(expected, rel=1e-5)
    assert undecayed > 30 if name == "geant4" else undecayed == 0


@pytest.mark.parametrize("name", ["clas12", "showered"])
def test_a_decayed_particle_is_the_sum_of_its_daughters(tmp_path, name):
    batch, info, *_ = sample(name)
    lambdas = 0
    for _, lines in round_trip(tmp_path / "a.lund", batch, info):
        for line in lines:
            daughters = np.array([other for other in lines if other[4] == line[0]])
            if line[2] == 1:
                assert len(daughters) == line[5] == 0
                continue
            assert line[5] == daughters[0, 0]
            assert daughters[:, 6:10].sum(axis=0) == pytest.approx(line[6:10], abs=1e-4)
            lambdas += abs(line[3]) == 3122
    assert lambdas == np.count_nonzero(abs(batch.particles["id"]) == 3122) > 0


@pytest.mark.parametrize(
    ("changes", "loses_weights"),
    [
        ({}, False),
        ({"StringSpinner:mode": "mirror"}, True),
        ({"WeakBosonExchange:ff2ff(t:W)": True}, True),
        ({"StringSpinner:targetPolarisation": [0, 0, 1]}, True),
        ({"StringSpinner:targetPolarisation": [0, 0, 1], "Output:unweight": True}, False),
    ],
)
def test_notes_say_what_gemc_would_lose(tmp_path, changes, loses_weights):
    batch, info, *_ = sample("clas12")
    info = replace(info, settings=info.settings | changes)
    with pytest.warns(SpinnerWarning) as notes:
        round_trip(tmp_path / "a.dat", batch.cut(0, 1), info)
    assert 'choose "Relative to Generator Vertex"' in str(notes[0].message)
    assert ["Output:unweight = on" in str(n.message) for n in notes[1:]] == [True] * loses_weights


def test_no_events_make_an_empty_file(tmp_path):
    batch, info, *_ = sample("clas12")
    assert round_trip(tmp_path / "a.lund", batch.cut(0, 0), info) == []


def test_the_beam_may_be_the_second_one(tmp_path):
    batch, info, *_ = sample("clas12")
    beams = {"frameType": 3, "idA": 2112, "pzA": 0.0, "idB": -11, "pzB": 6.5}
    info = replace(info, settings=info.settings | {f"Beams:{k}": v for k, v in beams.items()})
    header = round_trip(tmp_path / "a.lund", batch.cut(0, 1), info)[0][0]
    assert header[1:3] + header[5:8] == pytest.approx([1, 0, -11, 6.5, 2112])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"StringGun:on": True}, "gun has no beams"),
        ({"Beams:idB": -11}, "beams are 11 and -11"),
        ({"Beams:frameType": 1}, "no fixed-target frame"),
        ({"Beams:eB": 100.0}, "momentum of 100 GeV"),
        ({"Beams:idA": 2212, "Beams:idB": 11, "Beams:eA": 0, "Beams:eB": 10.6}, "does not move"),
        ({"HadronLevel:all": False}, "hadronisation is off"),
    ],
)
def test_other_runs_are_refused_before_the_first_event(tmp_path, changes, cause):
    info = sample("clas12").info
    info = replace(info, settings=info.settings | changes)
    with pytest.raises(SpinnerError, match=cause), open_writer(tmp_path / "a.lund", info):
        pass
    assert not list(tmp_path.iterdir())
