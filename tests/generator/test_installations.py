"""A Pythia that will not do is named in one line, and so is PythiaParallel."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from stringspinner_baryons import SpinHooks, SpinnerError, SpinnerWarning, backend
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.config.cards.database import database
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.generator import splitter
from stringspinner_baryons.generator.stream import EventStream


def test_an_old_pythia_is_refused_with_both_versions(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(backend, "OLDEST_VERSION", 8.999)
    with pytest.raises(SpinnerError, match=r"Pythia 8\.3\d\d .* too old: 8\.999 or newer"):
        SpinHooks().plug_into(pythia8.Pythia("", False))
    assert main(["run", "belle", "-n", "1", "-o", str(tmp_path / "a.root")]) == 1
    assert capsys.readouterr().err.count("\n") == 1


def test_the_data_folder_of_another_version_is_blamed(monkeypatch, tmp_path):
    settings = pythia8.Pythia("", False).settings
    own = f"{settings.parm('Pythia:versionNumber'):.3f}"
    other = Path(shutil.copytree(settings.word("xmlPath"), tmp_path / "xmldoc"))
    (other / "Version.xml").write_text((other / "Version.xml").read_text().replace(own, "8.310"))
    monkeypatch.setenv("PYTHIA8DATA", str(other))
    with pytest.raises(SpinnerError, match=f"Pythia is {own}, but PYTHIA8DATA = .* of 8.310"):
        backend.new_pythia()
    monkeypatch.setenv("PYTHIA8DATA", str(tmp_path / "missing"))
    with pytest.raises(SpinnerError, match=r"cannot read PYTHIA8DATA = .*missing"):
        backend.new_pythia()


def test_a_pythia_above_the_tested_one_gets_a_note(monkeypatch):
    assert backend.version_notes(database()._pythia.settings) == []
    monkeypatch.setattr(backend, "NEWEST_TESTED_VERSION", 8.316)
    assert "tested up to 8.316" in EventStream(read_cards(["gun"]).lines, 1).notes[-1]


def test_the_slower_hook_in_python_gets_a_note(monkeypatch):
    monkeypatch.setattr(splitter, "find_addresses", lambda *_: None)
    stream = EventStream(read_cards(["gun"]).lines, 1)
    stream.next_batch(1)
    assert ["runs in Python" in note for note in stream.late_notes()] == [True]
    pythia = backend.new_pythia()
    SpinHooks().plug_into(pythia)
    assert all(map(pythia.readString, [*read_cards(["belle"]).lines, "Print:quiet = on"]))
    with pytest.warns(SpinnerWarning, match="runs in Python"):
        assert pythia.init() and pythia.next()


IN_THREADS = """
from stringspinner_baryons import SpinHooks
from stringspinner_baryons.backend import pythia8

parallel = pythia8.PythiaParallel("", False)
for line in ("Beams:idA = 11", "Beams:idB = -11", "Beams:eCM = 91", "WeakSingleBoson:all = on"):
    parallel.readString(line)
parallel.readString("Parallelism:numThreads = 2")
print("initialised:", parallel.init(lambda pythia: bool(SpinHooks().plug_into(pythia))))
"""


def test_pythia_parallel_is_refused():
    with pytest.raises(SpinnerError, match="PythiaParallel"):
        SpinHooks().plug_into(pythia8.PythiaParallel("", False))
    program = [sys.executable, "-c", IN_THREADS]
    done = subprocess.run(program, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and "initialised: False" in done.stdout
    assert "cannot run under PythiaParallel" in done.stderr
