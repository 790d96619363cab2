"""The cache of compiled code, as shared installs and farms use it."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from stringspinner_baryons.kernels import cache

KERNEL = """
from stringspinner_baryons.kernels.jit import entry

@entry
def double(x):
    return 2 * x
"""
# The first argument stands in for the installation. Root can write anywhere but below a file.
PROGRAM = """
import logging, pathlib, sys, tempfile
from stringspinner_baryons.kernels import cache

logging.basicConfig(level="INFO", format="%(message)s")
cache.PACKAGE, tempfile.tempdir = pathlib.Path(sys.argv[1]), sys.argv[2]
if "read-only" in sys.argv:
    cache.writable_folder = lambda: None
import kernel
print(kernel.double(21), sum(kernel.double.stats.cache_misses.values()))
"""


class Site:
    def __init__(self, root):
        self.root, self.nowhere = root, root / "kernel.py" / "below"
        (root / "kernel.py").write_text(KERNEL)

    def start(self, *words, install="install", home="home", temporary=None, **variables):
        places = [self.root / name if name else self.nowhere for name in (install, temporary, home)]
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG"))}
        return subprocess.Popen(
            [sys.executable, "-c", PROGRAM, *map(str, places[:2]), *words],
            cwd=self.root,
            env=kept | {"HOME": str(places[2]), **variables},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def compiles(self, *words, process=None, **options):
        process = process or self.start(*words, **options)
        out, self.said = process.communicate()
        assert process.returncode == 0 and out.split()[0] == "42", self.said
        return out.split()[1] == "1"

    def entries(self, folder):
        return [p for p in (self.root / folder).rglob("kernel.double-*") if p.suffix != ".lock"]


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def test_the_owners_cache_serves_any_cpu_when_moved_and_read_only_and_is_mended(site):
    assert site.compiles(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert site.said.count("Compiling") == 1
    (site.root / "install").rename(site.root / "moved")
    assert not site.compiles("read-only", install="moved", home=None) and not site.said

    (entry,) = site.entries("moved")
    entry.write_bytes(entry.read_bytes()[:200])
    assert site.compiles(install="moved") and not site.compiles(install="moved")


def test_code_for_one_cpu_is_not_run_on_another_and_follows_its_source(site):
    assert site.compiles()
    assert site.compiles(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    (site.root / "kernel.py").write_text(KERNEL.replace("2 * x", "x + x + 0"))
    assert site.compiles() and len(site.entries("install")) == 3


def test_any_writable_place_will_do_and_so_will_none(site):
    (site.root / "tmp").mkdir()
    assert site.compiles(install=None) and site.entries("home")
    assert site.compiles(install=None, home=None, temporary="tmp") and site.entries("tmp")
    assert site.compiles(install=None, home=None) and "no folder can keep it" in site.said


def test_jobs_that_start_together_compile_once(site):
    jobs = [site.start() for _ in range(3)]
    assert sum(site.compiles(process=job) for job in jobs) == 1


def test_a_temporary_folder_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    (private,) = (folder.parent for folder in cache.folders() if tmp_path in folder.parents)
    private.chmod(0o777)
    assert not [folder for folder in cache.folders() if tmp_path in folder.parents]


def test_no_code_of_the_package_uses_numbas_own_cache():
    uses = ["cache=True" in path.read_text() for path in Path(cache.PACKAGE).rglob("*.py")]
    assert len(uses) > 100 and not np.any(uses)
