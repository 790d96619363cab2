"""Fit files and grids are read in the encodings that cards are, and with any line ends."""

import numpy as np
import pytest

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.fit.plan import read_plan
from stringspinner_baryons.generator.grids import Grid

PLAN = 'free = ["GLGT"]\nfresh = 2\n[[compare]]\nevents = ["a.root"]\nanalysis = "belle-lambda"\n'
GRID = "Format: lhagrid1\n---\n0.01 1\n1 100\n2\n-0.5\n-0.5\n-0.5\n-0.5\n---\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("blank", "line_end"), [(" ", "\r"), ("\u00a0", "\n"), (" ", "\r\n")])
def test_they_mean_the_same_in_each(tmp_path, encoding, blank, line_end):
    def written(text):
        content = text.replace(" ", blank).replace("\n", line_end).encode(encoding)
        (tmp_path / "file").write_bytes(content)
        return tmp_path / "file"

    plan = read_plan(written(PLAN))
    assert (plan.free, plan.fresh, plan.compare[0].analysis) == (["GLGT"], 2, "belle-lambda")
    grid = Grid(str(written(GRID)))
    assert grid(np.array([2]), np.array([0.1]), np.array([4.0])) == pytest.approx([-0.5])


def test_an_empty_grid_and_a_missing_fit_file_are_called_so(tmp_path):
    (tmp_path / "grid").touch()
    with pytest.raises(SpinnerError, match="grid is empty"):
        Grid(str(tmp_path / "grid"))
    with pytest.raises(SpinnerError, match="cannot read fit file"):
        read_plan(tmp_path / "missing.toml")
