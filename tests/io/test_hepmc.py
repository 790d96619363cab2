import ast
import inspect
from dataclasses import replace

import numpy as np
import pyhepmc
import pytest
from plain_records import HYPERONS, RUNS, sample

from stringspinner_baryons.batch import Batch
from stringspinner_baryons.errors import SpinnerError, SpinnerWarning
from stringspinner_baryons.io import hepmc_graph
from stringspinner_baryons.io.hepmc_graph import build_graph
from stringspinner_baryons.io.writers import open_writer
from stringspinner_baryons.production.slim import slim


def round_trip(path, batch, info):
    with open_writer(path, info) as writer:
        writer.write(batch.cut(0, len(batch) // 2))
        writer.write(batch.cut(len(batch) // 2, len(batch)))
    with pyhepmc.open(path) as file:
        return list(file)


def rows_of(batch):
    """For each event, the row in the batch of each HepMC particle; the tests check the match."""
    graph = build_graph(batch)
    return np.split(graph.source, graph.offsets[1:-1])


def column(batch, names, rows):
    return np.column_stack([batch.particles[name][rows] for name in names.split()])


def four(vector):
    return np.array([vector.x, vector.y, vector.z, vector.t])


def assert_connected(event):
    reached, waiting = set(), [event.particles[0]]
    while waiting:
        particle = waiting.pop()
        if particle.id not in reached:
            reached.add(particle.id)
            waiting += [*particle.parents, *particle.children]
    assert len(reached) == len(event.particles)


@pytest.mark.parametrize("name", RUNS)
def test_the_graph_is_pythias(tmp_path, name, capfd):
    batch, info, mothers, statuses = sample(name)
    capfd.readouterr()
    events = round_trip(tmp_path / "a.hepmc", batch, info)
    assert capfd.readouterr() == ("", "")
    assert [event.event_number for event in events] == list(range(len(batch)))
    for event, rows, start, count in zip(
        events, rows_of(batch), batch.offsets, batch.counts, strict=False
    ):
        assert sorted(rows) == list(range(start + 1, start + count))
        read = event.numpy.particles
        assert read.pid.tolist() == batch.particles["id"][rows].tolist()
        assert read.status.tolist() == [statuses[row] for row in rows]
        momenta = np.column_stack([read.px, read.py, read.pz, read.e, read.generated_mass])
        np.testing.assert_allclose(momenta, column(batch, "px py pz e m", rows), rtol=1e-10)
        assert_connected(event)
        if name != "gun":
            assert read.status[:2].tolist() == [4, 4] and (rows[:2] - start).tolist() == [1, 2]
        positions = []
        for particle, row in zip(event.particles, rows, strict=True):
            parents = [parent.id for parent in particle.parents]
            assert all(parent < particle.id for parent in parents)
            assert {rows[parent - 1] - start for parent in parents} >= set(mothers[row])
            if 90 < abs(batch.particles["status"][row]) < 95 and len(mothers[row]) == 1:
                assert len(parents) == 1
            if particle.status in (1, 2, 4):
                assert bool(particle.children) == (particle.status != 1)
            if particle.status == 1:
                positions.append(four(particle.production_vertex.position))
        expected = column(batch, "vx vy vz vt", rows[read.status == 1])
        np.testing.assert_allclose(positions, expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("name", ["gun", "belle", "showered"])
def test_a_slimmed_record_keeps_its_decay_vertices_and_conserves_momentum(tmp_path, name):
    batch, info, *_ = sample(name)
    batch = slim(batch)
    placeholders = 0
    events = round_trip(tmp_path / "a.hepmc", batch, info)
    for event, rows in zip(events, rows_of(batch), strict=True):
        assert_connected(event)
        for particle, row in zip(event.particles, rows, strict=True):
            if row < 0:
                assert (particle.pid, particle.status) == (90, 11)
                placeholders += 1
            elif particle.parents:
                assert particle.status == (1 if batch.particles["status"][row] > 0 else 2)
                position = four(particle.production_vertex.position)[:3]
                assert position == pytest.approx(column(batch, "vx vy vz", [row])[0], abs=1e-3)
        for vertex in event.vertices:
            incoming = sum(four(particle.momentum) for particle in vertex.particles_in)
            outgoing = sum(four(particle.momentum) for particle in vertex.particles_out)
            assert incoming == pytest.approx(outgoing, abs=1e-5)
    assert placeholders > 0


def test_weights_cross_section_and_attributes(tmp_path):
    batch, info, *_ = sample("geant4")
    events = round_trip(tmp_path / "a.hepmc", batch, info)
    undecayed = 0
    for i, (event, rows) in enumerate(zip(events, rows_of(batch), strict=True)):
        own = {name: values[i] for name, values in batch.events.items()}
        assert (event.momentum_unit, event.length_unit) == (pyhepmc.Units.GEV, pyhepmc.Units.MM)
        assert event.weight_names == ["Weight", "ExactSpin"]
        assert list(event.weights) == [own["weight"] * own["residualWeight"]] * 2
        cross_section = event.cross_section
        assert [cross_section.xsec(0), cross_section.xsec(1), cross_section.xsec_err(0)] == [
            1234.5,
            1234.5,
            6.5,
        ]
        for name in ("Q2", "beamHelicity", "targetPolY"):
            assert event.attributes[name].astype(float) == pytest.approx(own[name])
        assert "spin_xx" not in event.attributes
        lepton = event.attributes["leptonIndex"].astype(int)
        assert rows[lepton - 1] - batch.offsets[i] == own["leptonIndex"]
        for particle, spin in zip(
            event.particles, column(batch, "polX polY polZ", rows), strict=True
        ):
            assert ("spin" in particle.attributes) == spin.any()
            if spin.any():
                written = particle.attributes["spin"].astype(str).split()
                assert [float(word) for word in written] == pytest.approx(spin, abs=1e-6)
            if abs(particle.pid) in HYPERONS:
                assert particle.status == 1
                undecayed += 1
    assert undecayed > 30
    run = events[0].run_info.attributes
    assert run["card"].astype(str).splitlines() == info.lines
    assert run["seeds"].astype(int) == 7


@pytest.mark.parametrize("suffix", ["", ".gz", ".bz2", ".xz", ".zst"])
@pytest.mark.parametrize("count", [0, 5])
def test_compressed_and_empty_files(tmp_path, suffix, count):
    batch, info, *_ = sample("belle")
    events = round_trip(tmp_path / f"a.hepmc{suffix}", batch.cut(0, count), info)
    assert [len(event.particles) + 1 for event in events] == batch.counts[:count].tolist()
    if not suffix:
        lines = (tmp_path / "a.hepmc").read_text().split()
        assert [line for line in lines if "LISTING" in line] == [
            "HepMC::Asciiv3-START_EVENT_LISTING",
            "HepMC::Asciiv3-END_EVENT_LISTING",
        ]


@pytest.mark.parametrize(
    "word", ["é \\| E 1 2 3 %s", "\\" * 200, "\N{GRINNING FACE}" * 200], ids=len
)
def test_a_huge_card_with_odd_text_leaves_the_file_readable(tmp_path, word):
    batch, info, *_ = sample("belle")
    info = replace(info, lines=[f"Main:spareWord1 = {{{word}}}"] * 20_000)
    events = round_trip(tmp_path / "a.hepmc", batch.cut(0, 2), info)
    assert len(events) == 2
    assert events[0].run_info.attributes["card"].astype(str).splitlines()[0] == info.lines[0]


def test_numbers_are_those_of_printf(tmp_path):
    batch, info, *_ = sample("belle")
    rows = np.concatenate(rows_of(batch))
    random = np.random.default_rng(1)
    px = random.normal(size=len(rows)) * 10.0 ** random.integers(-320, 305, len(rows))
    edges = [5e-324, 1.7976931348623157e308, 9.99999999996, 9.99999999994, np.nan, -np.inf]
    px[: len(edges)] = edges
    tens = np.array([float(f"1e{n}") for n in range(-307, 308)])
    py = np.resize(np.concatenate([tens, np.nextafter(tens, 0), -tens * (1 - 1e-11)]), len(rows))
    pz = np.resize(2.0 ** np.arange(-1074, 1024, 2), len(rows))
    particles = {name: values.copy() for name, values in batch.particles.items()}
    for name, values in (("px", px), ("py", py), ("pz", pz * 1.1), ("e", pz * (2 - 1e-15))):
        particles[name][rows] = values
    batch = Batch(batch.offsets, batch.events, particles)
    with open_writer(tmp_path / "a.hepmc", info) as writer:
        writer.write(batch)
    lines = (tmp_path / "a.hepmc").read_text().splitlines()
    assert [line.split()[4:9] for line in lines if line.startswith("P ")] == [
        [f"{x:.10e}" if x else "0" for x in row] for row in column(batch, "px py pz e m", rows)
    ]


def content(event):
    """All about an event's particles, in a form that does not depend on their order."""

    def key(particle):
        return particle.pid, particle.status, *particle.momentum, particle.generated_mass

    return sorted(
        (key(p), sorted(map(key, p.parents)), tuple(p.production_vertex.position) * bool(p.parents))
        for p in event.particles
    )


@pytest.mark.parametrize(("name", "record"), [*((name, None) for name in RUNS), ("belle", slim)])
def test_hepmc2_has_the_events_of_hepmc3(tmp_path, name, record):
    batch, info, *_ = sample(name)
    batch = (record(batch) if record else batch).cut(0, 20)
    with pytest.warns(SpinnerWarning, match="no place for polarisation"):
        events = round_trip(tmp_path / "a.hepmc2", batch, info)
    for old, new in zip(events, round_trip(tmp_path / "a.hepmc3", batch, info), strict=True):
        assert content(old) == content(new)
        assert (old.event_number, list(old.weights)) == (new.event_number, list(new.weights))
        assert (old.cross_section.xsec(), old.cross_section.xsec_err()) == (1234.5, 6.5)
    # HepMC3 does not read the beams' barcodes, and HepMC2 does.
    lines = [line.split() for line in (tmp_path / "a.hepmc2").read_text().splitlines() if line]
    beams = [barcode for line in lines if line[0] == "E" for barcode in line[9:11]]
    found = sorted(line[1] for line in lines if line[0] == "P" and line[8] == "4")
    assert sorted(beams) == (["0"] * 40 if name == "gun" else found)


@pytest.mark.filterwarnings("ignore:HepMC2 has no place")
def test_hepmc2_refuses_a_particle_that_it_would_lose(tmp_path):
    batch, info, *_ = sample("gun")
    partons = {name: values[:3] for name, values in batch.particles.items()}
    batch = Batch(np.array([0, 3]), batch.cut(0, 1).events, partons)
    with pytest.raises(SpinnerError, match="neither mother nor daughter"):
        round_trip(tmp_path / "a.hepmc2", batch, info)
    assert not list(tmp_path.iterdir())


def test_a_mother_outside_the_event_is_refused():
    batch = sample("belle").batch
    broken = batch.particles | {"mother1": batch.particles["mother1"] + 1000}
    with pytest.raises(SpinnerError, match="mother"):
        build_graph(Batch(batch.offsets, batch.events, broken))


def test_the_cached_kernel_uses_nothing_from_other_files():
    """Its cache would not notice a change there."""
    imported = {
        alias.asname or alias.name
        for node in ast.walk(ast.parse(inspect.getsource(hepmc_graph)))
        if isinstance(node, ast.ImportFrom) and node.level
        for alias in node.names
    }
    kernels = [value.py_func for value in vars(hepmc_graph).values() if hasattr(value, "py_func")]
    used = {name for kernel in kernels for name in kernel.__code__.co_names}
    assert "_link" in used
    assert not used & imported
