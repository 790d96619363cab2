import awkward as ak
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from plain_records import sample

from stringspinner_baryons.batch import join
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.io import parquet
from stringspinner_baryons.io.reader import read_batches, read_info
from stringspinner_baryons.io.writers import open_writer


def write(path, batch, info):
    with open_writer(path, info) as writer:
        for start in range(0, len(batch) + 1, 40):
            writer.write(batch.cut(start, min(start + 40, len(batch))))
    return path


@pytest.mark.parametrize("count", [0, 1, 150])
def test_the_reader_gives_the_same_as_from_root(tmp_path, count, monkeypatch):
    monkeypatch.setattr(parquet, "_GROUP_BYTES", 100_000)
    monkeypatch.setattr(parquet, "EVENTS_PER_READ", 33)
    batch, info, *_ = sample("geant4")
    paths = [write(tmp_path / name, batch.cut(0, count), info) for name in ("a.parquet", "a.root")]
    assert read_info(paths[0]) == info
    assert (pq.read_metadata(paths[0]).num_row_groups > 1) == (count == 150)
    for columns in (None, ["Q2"], ["px", "weight"]):
        ours, root = (join(list(read_batches(path, columns))) for path in paths)
        assert ours.offsets.tolist() == batch.offsets[: count + 1].tolist()
        for found, expected in ((ours.events, root.events), (ours.particles, root.particles)):
            assert list(found) == list(expected)
            for name in found:
                np.testing.assert_array_equal(found[name], expected[name], strict=True)
                assert found[name].flags.writeable


@pytest.mark.parametrize("name", ["belle-2026-12-21T03:20", "file:a", "50% #1?", "caf\udce9"])
@pytest.mark.parametrize("suffix", [".parquet", ".root"])
def test_a_relative_name_is_never_taken_for_an_address(tmp_path, monkeypatch, name, suffix):
    monkeypatch.chdir(tmp_path)
    batch, info, *_ = sample("geant4")
    write(name + suffix, batch.cut(0, 3), info)
    assert read_info(name + suffix) == info
    assert sum(map(len, read_batches(name + suffix))) == 3


def test_other_tools_see_plain_lists(tmp_path):
    batch, info, *_ = sample("gun")
    events = ak.from_parquet(write(tmp_path / "a.parquet", batch, info))
    assert str(events.Particle_polY.type) == f"{len(batch)} * var * float32"
    assert events.nParticle.tolist() == ak.num(events.Particle_id).tolist() == batch.counts.tolist()
    assert events.weight.tolist() == batch.events["weight"].tolist()
    np.testing.assert_allclose(ak.flatten(events.Particle_polY), batch.particles["polY"], rtol=1e-7)


def test_foreign_cut_and_damaged_files_are_refused(tmp_path):
    batch, info, *_ = sample("belle")
    path = write(tmp_path / "a.parquet", batch, info)
    data = path.read_bytes()
    path.write_bytes(data[:-100])
    with pytest.raises(SpinnerError, match="damaged or cut short"):
        read_info(path)
    path.write_bytes(data[:400] + bytes([data[400] ^ 1]) + data[401:])
    with pytest.raises(SpinnerError, match="damaged"):
        list(read_batches(path))
    pq.write_table(pa.table({"weight": [1.0]}), path)
    with pytest.raises(SpinnerError, match="no RunInfo"):
        read_info(path)
