"""How well the model at the minimum describes each measured table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..kinematics import Floats
from .targets import Prediction


class Score(NamedTuple):
    """One measured table at the minimum.

    Attributes
    ----------
    chi2, points
        As `analyse` gives them, but with any floor on the errors and any free normalisation.
    shared
        The factor on the data's variances in the fit; 0 if the table is not fitted.
    counted_chi2
        chi2 with that factor.
    error_ratios
        For each point, the Monte Carlo error over the data's.
    force
        Minus half the gradient of its part of the fit's chi2, in the determined parameters.
    expected_chi2
        The mean `counted_chi2` of a right model whose parameters are known.
    normalisation
        The factor on the model, which is 1 unless it is free.
    """

    analysis: str
    figure: str
    table: str
    chi2: float
    points: int
    shared: float
    counted_chi2: float
    error_ratios: Floats
    force: Floats
    expected_chi2: float = 0.0
    normalisation: float = 1.0


def scores_of(
    prediction: Prediction, shared: Mapping[str, float], forces: Floats
) -> Iterator[Score]:
    """Score each table that has data. `forces` has a row for each point of the fitted ones."""
    result = prediction.result
    for name, comparison in result.comparisons.items():
        table, times = result.tables[name], shared.get(name, 0)
        is_known = np.isfinite(comparison.pulls)
        ratios = (table.errors[comparison.bins] / comparison.data.errors)[is_known]
        # A right model's squared pull is 1 on average, and `shared` scales it down by this much.
        scales = (ratios**2 + 1) / (ratios**2 + times) if times else np.zeros(len(ratios))
        expected = scales.sum()
        if name in prediction.factors and is_known.any():
            expected -= scales.mean()  # The normalisation has used up one point.
        own, forces = np.split(forces, [len(is_known) if times else 0])
        yield Score(
            analysis=result.name,
            figure=table.layout.figure,
            table=name,
            chi2=comparison.chi2,
            points=comparison.points,
            shared=times,
            counted_chi2=float(scales @ comparison.pulls[is_known] ** 2),
            error_ratios=ratios,
            force=own.sum(axis=0),
            expected_chi2=float(expected),
            normalisation=prediction.factors.get(name, 1.0),
        )
