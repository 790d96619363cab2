"""LHAPDF grid files of polarised distributions.

Pythia's own reader cannot serve: it returns no negative values, and these distributions have them.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..config.cards.files import decoded, plain
from ..errors import SpinnerError
from ..model.algebra import Real

MAX_BYTES = 50_000_000
Lines = list[tuple[int, str]]


class _Block(NamedTuple):
    log_x: Real
    log_q: Real
    splines: dict[int, Any]


class Grid:
    """One member file in the format ``lhagrid1``, as a function (quark, x, Q2) -> x f.

    Values are interpolated in log x and log Q, frozen outside the grid, and 0 for a flavour that
    the file lacks.

    Attributes
    ----------
    outside
        How many points were asked for outside the grid.
    """

    def __init__(self, path: str) -> None:
        self._path = path
        self.outside = 0
        sections: list[Lines] = [[]]
        for number, line in enumerate(self._read().splitlines(), 1):
            if line.strip() == "---":
                sections.append([])
            elif line.strip() and not line.lstrip().startswith("#"):
                sections[-1].append((number, line))
        self._blocks = [self._parse(lines) for lines in sections[1:] if lines]
        if not self._blocks:
            raise SpinnerError(
                f"{path} is not an LHAPDF member file (NAME_0000.dat): it has no grid"
            )

    def __call__(self, quark: Any, x: Real, q2: Real) -> Real:
        log_x, log_q, values = np.log(x), np.log(q2) / 2, np.zeros(len(x))
        which = np.searchsorted([block.log_q[0] for block in self._blocks[1:]], log_q, "right")
        for index, block in enumerate(self._blocks):
            at_x = np.clip(log_x, block.log_x[0], block.log_x[-1])
            at_q = np.clip(log_q, block.log_q[0], block.log_q[-1])
            self.outside += int(np.sum((which == index) & ((at_x != log_x) | (at_q != log_q))))
            for flavour, spline in block.splines.items():
                chosen = (which == index) & (quark == flavour)
                values[chosen] = spline.ev(at_x[chosen], at_q[chosen])
        return values

    def _read(self) -> str:
        try:
            with Path(self._path).open("rb") as file:
                content = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise SpinnerError(
                f"cannot read the grid file {self._path}: {error.strerror}"
            ) from None
        if len(content) > MAX_BYTES:
            raise SpinnerError(f"{self._path} is over the limit of {MAX_BYTES // 10**6} MB")
        if not (text := plain(decoded(content))).strip():
            raise SpinnerError(f"the grid file {self._path} is empty")
        return text

    def _numbers(self, number: int, line: str, count: int | None = None) -> Real:
        try:
            values = np.array(line.split(), dtype=float)
        except ValueError:
            values = np.array([np.nan])
        if not np.isfinite(values).all() or count not in (None, len(values)):
            raise SpinnerError(f"{self._path}:{number}: expected {count or 'only'} numbers")
        return values

    def _parse(self, lines: Lines) -> _Block:
        from scipy.interpolate import RectBivariateSpline  # slow to import, and rarely needed

        if len(lines) < 4:
            raise SpinnerError(f"{self._path}:{lines[0][0]}: this grid is cut short")
        x, q, flavours = (self._numbers(*line) for line in lines[:3])
        for (number, _), knots in zip(lines, (x, q), strict=False):
            if len(knots) < 2 or knots[0] <= 0 or np.any(np.diff(knots) <= 0):
                raise SpinnerError(f"{self._path}:{number}: knots must be positive and rising")
        if len(lines) - 3 != len(x) * len(q):
            raise SpinnerError(
                f"{self._path}:{lines[0][0]}: a grid of {len(x)} x {len(q)} knots "
                f"has {len(lines) - 3} rows of values"
            )
        rows = np.array([self._numbers(*line, len(flavours)) for line in lines[3:]])
        log_x, log_q = np.log(x), np.log(q)
        degrees = {"kx": min(3, len(x) - 1), "ky": min(3, len(q) - 1)}
        splines = {
            int(flavour): RectBivariateSpline(log_x, log_q, column.reshape(len(x), -1), **degrees)
            for flavour, column in zip(flavours, rows.T, strict=True)
            if 1 <= abs(flavour) <= 6
        }
        return _Block(log_x, log_q, splines)
