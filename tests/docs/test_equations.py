"""docs/equations.md names only what exists, and leaves no equation out."""

import re
from importlib import import_module
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
PAGE = (CHECKOUT / "docs" / "equations.md").read_text()


def quoted(pattern):
    found = set(re.findall(f"`({pattern})`", PAGE))
    assert found
    return found


def test_every_function_exists():
    for name in quoted(r"\w+\.\w+"):
        module, function = name.split(".")
        assert callable(getattr(import_module(f"stringspinner_baryons.model.{module}"), function))


def test_every_test_exists():
    sources = "".join(path.read_text() for path in CHECKOUT.glob("tests/**/test_*.py"))
    assert not quoted(r"test_\w+") - set(re.findall(r"^def (test_\w+)", sources, re.MULTILINE))


def test_every_file_and_folder_exists():
    for name in quoted(r"[\w.]+/[\w./]+"):
        assert (CHECKOUT / name).exists() or (CHECKOUT / "stringspinner_baryons" / name).exists()


def test_every_equation_has_one_row():
    listed = []
    for cell in re.findall(r"^\| ([AB]?\d[-AB\d, ]*) \|", PAGE, re.MULTILINE):
        for appendix, first, last in re.findall(r"([AB]?)(\d+)(?:-[AB]?(\d+))?", cell):
            listed += [(appendix, n) for n in range(int(first), int(last or first) + 1)]
    in_paper = {"": 61, "A": 8, "B": 7}
    assert sorted(listed) == [(part, n + 1) for part, size in in_paper.items() for n in range(size)]
