from dataclasses import replace

import pytest
from runs import assert_stored, only_error, run, whole

from stringspinner_baryons.batch import join
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.io.reader import read_info
from stringspinner_baryons.io.writers import open_writer


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("merge")
    for name, n, seed in (("a.root", 100, 1), ("b.parquet", 300, 2), ("c.root", 50, 3)):
        assert run("clas12", folder / name, n=n, seed=seed, settings=["Select:Q2Min = 2"]) == 0
    return folder


def test_events_counters_and_cross_section_add_up(files, monkeypatch):
    monkeypatch.chdir(files)
    names = ["a.root", "b.parquet", "c.root"]
    assert main(["merge", *names, "-o", "all.root"]) == 0
    assert_stored(whole("all.root"), join([whole(name) for name in names]))

    parts, merged = [read_info(name) for name in names], read_info("all.root")
    assert merged.seeds == [1, 2, 3]
    assert merged.counters["written"] == 450
    assert merged.counters["failed"] == sum(part.counters["failed"] for part in parts) > 0
    examined = sum(part.counters["examined"] for part in parts)
    pooled = sum(part.counters["examined"] * part.cross_section for part in parts) / examined
    assert merged.cross_section == pytest.approx(pooled, abs=merged.cross_section_error / 2)
    assert merged.cross_section_error < min(part.cross_section_error for part in parts)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda info: {"seeds": [9, 1]}, "seed 1"),
        (lambda info: {"settings": info.settings | {"StringZ:aLund": 0.1}}, "StringZ:aLund"),
        (lambda info: {"lines": [*info.lines, "3122:mayDecay = off"]}, "3122:mayDecay"),
        (lambda info: {"hooks": {"mine.py": "..."}}, "user files"),
        (lambda info: {"versions": info.versions | {"pythia": "8.1"}}, "version of pythia"),
    ],
)
def test_runs_that_do_not_belong_together_are_refused(change, message, files, tmp_path, capfd):
    info, other = read_info(files / "c.root"), tmp_path / "other.root"
    with open_writer(other, replace(info, **change(info))) as writer:
        writer.write(whole(files / "c.root"))
    assert main(["merge", str(files / "a.root"), str(other), "-o", str(tmp_path / "x.root")]) == 1
    assert message in only_error(capfd)
    assert list(tmp_path.iterdir()) == [other]


def test_an_input_is_never_overwritten(files, monkeypatch, capfd):
    monkeypatch.chdir(files)
    assert main(["merge", "a.root", "c.root", "-o", "./c.root"]) == 1
    assert "one of the inputs" in only_error(capfd)
    assert read_info("c.root").seeds == [3]
