"""The commands of docs/predict.md, with fewer events, give what its calculation by hand gives."""

import csv
import re
import shlex
from pathlib import Path

import pytest

from stringspinner_baryons.cli.main import main

PAGE = (Path(__file__).parents[2] / "docs" / "predict.md").read_text()
BLOCKS = dict(re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))


def without_figures(line):
    return re.sub(r"[-+]?\d[\d.]*", "#", line).strip()


def test_the_recipe_agrees_with_its_check_by_hand(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    for line in re.sub(r"-n \d+", "-n 300", BLOCKS["sh"]).splitlines():
        assert main(shlex.split(line)[1:]) == 0
    printed = capfd.readouterr().out.splitlines()
    assert without_figures(BLOCKS["text"]) in map(without_figures, printed)

    with Path("lambda-transfer.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if row["table"] == "all/DLL/Lambda")
    exec(BLOCKS["python"], {})
    assert float(capfd.readouterr().out) == pytest.approx(float(row["value"]), abs=2e-4)
