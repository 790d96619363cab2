"""The azimuthal moments of protons off transversely polarised protons, after arXiv:2007.07755."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ...measurements.measurement import Measurement
from ..binned_tables import ALL, range_label
from ..comparison.recognised_tables import Points, Published, derived_points
from ..sidis.cuts import combinations_of
from ..sidis.hadron_analysis import Request
from .sidis_collins import HERMES_ENERGIES
from .sidis_moments import SidisMoments, figure_name

_BINS = {
    "x": (0.023, 0.073, 0.107, 0.157, 0.6),
    "z": (0.2, 0.34, 0.43, 0.52, 0.7),
    "pT": (0.0, 0.24, 0.4, 0.57, 2.0),
}
_SHAPE = tuple(len(edges) - 1 for edges in _BINS.values())
_CELLS = combinations_of({variable: _BINS[variable] for variable in ("x", "z")})
_CAVEAT = "The data's scale error of 7.3% is left out. The momentum cuts are unconfirmed."
_AVERAGED = (
    "The data against one variable are means of the published bins, weighted by their errors."
)


class HermesProtons(SidisMoments):
    """Each moment over its factor of epsilon: in three variables, in each of them, and overall."""

    name = "hermes-protons"
    title = "Single-spin moments of protons (HERMES)"
    energies = HERMES_ENERGIES
    nucleons = ("protons",)
    terms: ClassVar[tuple[str, ...]] = tuple(
        f"UT:sin({angle})"
        for angle in ("phi+phiS", "phi-phiS", "3phi-phiS", "phiS", "2phi-phiS", "2phi+phiS")
    )

    def __init__(self) -> None:
        cuts = {"Q2": (1, None), "W": (10**0.5, None), "y": (0.1, 0.95), "p": (4, 15)}
        ranges = {variable: (edges[0], edges[-1]) for variable, edges in _BINS.items()}
        super().__init__(self.terms, "p", cuts={**cuts, **ranges}, bins=_BINS, divide="epsilon")

    def requests(self) -> Iterator[Request]:
        for request in super().requests():
            layout = request.layout
            yield request._replace(layout=replace(layout, figure=layout.figure and "projections"))
            for x, z in _CELLS if layout.variable == "pT" else ():
                cell = replace(
                    layout,
                    name=f"{layout.name}/{x.name}/{z.name}",
                    figure=figure_name(request.modulation.name),
                    panel=range_label(*x),
                    series=range_label(*z),
                )
                yield request._replace(layout=cell, cuts=(*request.cuts, x, z))

    def projection(self, table: str) -> tuple[str, str]:
        moment, variable = super().projection(table)
        return moment, "cells" if table.count("/") > 2 else variable

    def recognise(self, data: Measurement) -> Published | None:
        about = data.qualifiers
        is_ours = (about.get("experiment"), about.get("hadron")) == ("HERMES", "p")
        if is_ours and about.get("moment") in self.terms:
            return Published(f"pT/{about['moment']}/p", "fraction", caveat=_CAVEAT)
        return None

    def derive(self, data: Mapping[str, Points]) -> Iterator[Points]:
        for moment in self.terms:
            cells = [data.get(f"pT/{moment}/p/{x.name}/{z.name}") for x, z in _CELLS]
            whole = [one for one in cells if one and one.bins(_BINS["pT"]) is not None]
            if sum(len(one.values) for one in whole) < np.prod(_SHAPE):
                continue
            values = np.reshape([one.values[one.low.argsort()] for one in whole], _SHAPE)
            weights = np.reshape([one.errors[one.low.argsort()] ** -2 for one in whole], _SHAPE)
            for variable, edges in (ALL, *_BINS.items()):
                others = tuple(axis for axis, name in enumerate(_BINS) if name != variable)
                total = np.atleast_1d(weights.sum(others))
                means = (weights * values).sum(others) / total
                table = f"{variable}/{moment}/p"
                yield derived_points(table, whole[0], edges, means, total**-0.5, _AVERAGED)


class HermesProtonsDoubleSpin(HermesProtons):
    name = "hermes-protons-lt"
    title = "Double-spin moments of protons (HERMES)"
    terms = tuple(f"LT:cos({angle})" for angle in ("phi-phiS", "phiS", "2phi-phiS", "phi+phiS"))
