"""The covariance that a fit leaves in its card, and the band that it gives an analysis's tables."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...config.cards import files
from ...config.cards.database import database
from ...errors import SpinnerError
from ...io.metadata import RunInfo
from ...io.reader import AnyPath
from ...kinematics import Floats
from ..base import Analysis
from .differences import Stencil, differences, jackknife
from .parameter_points import VARIABLES, Values, limits_of
from .reweighter import NUCLEON

_MARK = "! covariance "


class Covariance(NamedTuple):
    """Fitted values by name, and their covariance matrix in the same order."""

    values: dict[str, float]
    matrix: Floats

    def lines(self) -> Iterator[str]:
        """As comments of a card: each name, its value and its row."""
        for (name, value), row in zip(self.values.items(), self.matrix, strict=True):
            yield f"{_MARK}{name:15} {value:9g} :" + "".join(f" {x:13.6e}" for x in row)


def read_covariance(card: AnyPath) -> Covariance:
    """Return the covariance in a card, which is given by its path or as a shipped one's name."""
    name = os.fspath(card)
    path = next(iter(files.find_file(name, [Path()])), None) or files.shipped_cards().get(name)
    if path is None:
        raise files.no_shipped_card(name, "is no file and no shipped card")
    lines = [line for line in files.read_text(path).splitlines() if line.startswith(_MARK)]
    if not lines:
        raise SpinnerError(f"{path} has no covariance: a band needs errors that fit has found")
    try:
        rows = [line.removeprefix(_MARK).replace(" : ", " ").split() for line in lines]
        numbers = np.array([row[1:] for row in rows], dtype=float)
        values = {row[0]: float(row[1]) for row in rows}
        matrix = numbers[:, 1:].reshape(len(values), len(values))
        if not np.isfinite(numbers).all() or not np.allclose(matrix, matrix.T, atol=0):
            raise ValueError
        np.linalg.cholesky(matrix)
    except (ValueError, IndexError):
        raise SpinnerError(f"{path}: its covariance is no symmetric, positive matrix") from None
    others = values.keys() - VARIABLES.keys()
    if unknown := [name for name in others if name.lower() not in database().entries]:
        raise SpinnerError(f"{path}: the covariance has {min(unknown)}, which is no parameter")
    return Covariance(values, matrix)


def parameter_bands(
    analysis: Analysis, paths: Sequence[Path], info: RunInfo, centre: Values, fitted: Covariance
) -> tuple[dict[str, Floats], list[str]]:
    """By table, the standard deviation that the covariance gives each bin about `centre`; notes.

    The tables are taken to be quadratic along each principal axis. What the Monte Carlo noise of
    the reweighting adds on average is taken out. Parameters that events cannot be reweighted in,
    such as Pythia's, are left out with a note.
    """
    fitted, notes = _reweightable(fitted)
    names, errors = list(fitted.values), np.sqrt(np.diag(fitted.matrix))
    variances, directions = np.linalg.eigh(fitted.matrix / np.outer(errors, errors))
    shifts = (errors[:, None] * directions * np.sqrt(variances)).T
    low, high = np.array([limits_of(name) for name in names]).T - [centre[name] for name in names]

    def change(shift: Floats) -> Values:
        return dict(zip(names, np.clip(shift, low, high), strict=True))

    stencil = Stencil(centre, [(change(shift), change(-shift)) for shift in shifts])
    found = differences(analysis, list(analysis.layouts), paths, info, stencil)
    middle, up, down = found.values[0], found.values[1::2], found.values[2::2]
    terms = np.concatenate([(up - down) / 2, (up + down - 2 * middle) / np.sqrt(2)]).swapaxes(0, 1)
    noise = np.sum(jackknife(terms) ** 2, axis=(0, 1))
    variance = np.sum(terms[0] ** 2, axis=0) - noise
    band = np.where(np.isnan(found.errors), np.nan, np.sqrt(np.maximum(variance, 0)))
    notes += _on_centre(info, centre, fitted)
    if noisy := np.sum(band**2 < noise):
        notes.append(
            f"In {noisy} of {np.isfinite(band).sum()} bins the parameter band is smaller than its "
            "Monte Carlo noise, so it may be missing or too wide there; generate more."
        )
        numbers = [name for name, layout in analysis.layouts.items() if layout.variable == "all"]
        if unsure := [name for name in numbers if (band**2 < noise)[analysis.cells[name]].any()]:
            notes[-1] += f" So do not rely on the parameter error of {', '.join(unsure)}."
    return {name: band[cells] for name, cells in analysis.cells.items()}, notes


def _reweightable(fitted: Covariance) -> tuple[Covariance, list[str]]:
    """Return the rows and columns that reweighting can follow, and a note on any others."""
    kept = {name: value for name, value in fitted.values.items() if name in VARIABLES}
    others = ", ".join(name for name in fitted.values if name not in kept)
    if not others:
        return fitted, []
    if not kept:
        raise SpinnerError(
            f"no band can be drawn: events cannot be reweighted in {others}, and the card has no "
            "other errors; generate samples with these changed by their errors"
        )
    is_kept = np.isin(list(fitted.values), list(kept))
    note = (
        f"The band leaves out the errors of {others}, since events cannot be reweighted in "
        f"these. It has only those of {', '.join(kept)}."
    )
    return Covariance(kept, fitted.matrix[np.ix_(is_kept, is_kept)]), [note]


def _on_centre(info: RunInfo, centre: Values, fitted: Covariance) -> list[str]:
    """Return a note if the band is drawn about other values than the fitted ones."""
    errors = np.sqrt(np.diag(fitted.matrix))
    missed = [
        f"--set '{name} = {value:g}'"
        for (name, value), error in zip(fitted.values.items(), errors, strict=True)
        if abs(centre[name] - value) > 0.1 * error
        and (info.process == "dis" or name not in NUCLEON)
    ]
    note = f"The band is not drawn about the fitted values; for those, add {' '.join(missed)}"
    return [note] if missed else []
