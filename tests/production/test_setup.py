"""scripts/setup, with stand-ins for Python, pip and the machine; and the package's metadata."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parents[2]
PYTHON = """#!/bin/sh
case $1 in
    -c) exec {real} -S -c "import sys; sys.version_info = (3, {minor}, 0); $2" ;;
    --version) echo Python 3.{minor}.0 ;;
    -m) mkdir -p "$3/bin" && cp "$0" "$3/bin/python" && cp "${{0%/*}}/stand-in-pip" "$3/bin/pip" ;;
esac
"""
PIP = '#!/bin/sh\necho "$@" >"$0.arguments"\necho "Collecting numba>=0.61 (from x)"\nexit $FAIL\n'


@pytest.fixture
def set_up(tmp_path):
    programs = tmp_path / "bin"
    programs.mkdir()
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for name in ("bash", "dirname", "cmp", "cp", "mkdir"):
        (programs / name).symlink_to(shutil.which(name))

    def set_up(pythons, machine="x86_64", **variables):
        texts = {name: PYTHON.format(real=sys.executable, minor=n) for name, n in pythons.items()}
        texts["uname"] = f'#!/bin/sh\n[ "$1" = -s ] && echo Linux || echo {machine}\n'
        for name, text in (texts | {"stand-in-pip": PIP}).items():
            (programs / name).write_text(text)
            (programs / name).chmod(0o755)
        done = subprocess.run(
            [tmp_path / "scripts" / "setup"],
            env={"PATH": str(programs), **variables},
            capture_output=True,
            text=True,
        )
        assert not done.stdout  # which may be the stream of a run's events
        return done.returncode, done.stderr

    return set_up


def test_it_picks_a_python_that_works_says_what_it_does_and_does_it_once(set_up, tmp_path):
    pythons = {"python3": 14, "python3.12": 12}
    assert set_up(pythons, FAIL="1")[0] == 1
    status, said = set_up(pythons)
    assert status == 0 and "fetching numba\n" in said
    assert "Python 3.12" in (tmp_path / ".venv/bin/python").read_text()
    assert "--only-binary pythia8mc" in (tmp_path / ".venv/bin/pip.arguments").read_text()
    assert set_up(pythons) == (0, "")


@pytest.mark.parametrize(
    ("pythons", "options", "advice"),
    [
        ({"python3": 14}, {}, "name it in PYTHON"),
        ({"python3": 10}, {}, "name it in PYTHON"),
        ({"python3": 12, "new": 14}, {"PYTHON": "new"}, "PYTHON is new, which is not"),
        ({"python3": 12}, {"machine": "aarch64"}, "no package for Linux on aarch64"),
    ],
)
def test_otherwise_it_says_what_to_do(set_up, tmp_path, pythons, options, advice):
    status, said = set_up(pythons, **options)
    assert status == 1 and advice in said and said.count("\n") == 1
    assert not (tmp_path / ".venv").exists()


def test_pip_is_never_asked_for_a_pythia_that_it_would_have_to_compile():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    versions = SpecifierSet(project["requires-python"]).filter(f"3.{n}" for n in range(9, 17))
    assert list(versions) == ["3.11", "3.12", "3.13"]
    (pythia,) = (Requirement(one) for one in project["dependencies"] if "pythia" in one)
    for machine in ("x86_64", "aarch64"):
        is_asked = pythia.marker.evaluate({"platform_machine": machine, "sys_platform": "linux"})
        assert is_asked == (machine == "x86_64")
