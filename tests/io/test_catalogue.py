import json
import subprocess
import sys

import pytest
from runs import only_error, random_batch, run, run_arguments

from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.io import catalogue
from stringspinner_baryons.io.format import NtupleFormat
from stringspinner_baryons.io.metadata import RunInfo
from stringspinner_baryons.io.reader import read_info
from stringspinner_baryons.io.writers import open_writer


@pytest.mark.parametrize("entry", catalogue.FORMATS, ids=lambda entry: entry.class_name)
def test_a_suffix_chooses_its_format_in_any_case(entry):
    for suffix in entry.suffixes:
        assert type(catalogue.format_by_name(f"a.b{suffix.upper()}")) is entry.load()
    assert bool(entry.magic) == issubclass(entry.load(), NtupleFormat)


@pytest.mark.parametrize("name", ["a.txt", "a", "a.gz", "a.root.gz", "a.parquet.zst"])
def test_other_names_are_refused_with_the_choices(name):
    with pytest.raises(SpinnerError, match=rf"{name}: end its name with \.root, .*\.lund"):
        catalogue.format_by_name(name)


@pytest.mark.parametrize(
    ("entry", "name", "message"),
    [
        (("lund", "LundFormat", (".root",)), "a.root", "RootFormat and LundFormat both claim"),
        (("format", "TextFormat", (".new",)), "a.new", "TextFormat must define encode"),
    ],
)
def test_a_wrongly_added_format_is_refused(entry, name, message, monkeypatch):
    monkeypatch.setattr(catalogue, "FORMATS", (*catalogue.FORMATS, catalogue._Entry(*entry)))
    with pytest.raises(SpinnerError, match=message):
        catalogue.format_by_name(name)


@pytest.mark.parametrize("name", ["a.hepmc3.tree.root", "A.HepMC3.tree.root"])
def test_the_name_of_hepmc3s_root_format_is_refused(name, tmp_path, capfd):
    assert run("belle", tmp_path / name) == 1
    assert "end it with .hepmc3" in only_error(capfd)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a.root", "a.parquet"])
def test_an_input_is_known_by_its_content(name, tmp_path):
    with open_writer(tmp_path / name, RunInfo(seeds=[4])) as writer:
        writer.write(random_batch([2]))
    assert read_info((tmp_path / name).rename(tmp_path / "a.lund")).seeds == [4]


def test_a_root_run_loads_no_library_of_another_format(tmp_path):
    program = (
        "import json, sys; from stringspinner_baryons.cli.main import main; "
        "assert main() == 0; print(json.dumps(list(sys.modules)))"
    )
    command = [sys.executable, "-c", program, *run_arguments("belle", tmp_path / "a.root", n=1)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(json.loads(done.stdout.splitlines()[-1]))
    # Awkward itself imports the core of pyarrow, wherever that is installed.
    assert loaded & {"uproot", "pyarrow.parquet", "pyhepmc"} == {"uproot"}
