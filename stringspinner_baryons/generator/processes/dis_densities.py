"""The parton distributions of deep inelastic scattering.

A distribution is a function (quark, x, Q2) of arrays that returns x times the proton's density.
A neutron's follow by isospin.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ...errors import SpinnerError
from ...model.algebra import Real
from ...model.sources import flavour_in_proton
from ..grids import Grid
from ..user_functions import Functions, checked_result
from .base import Values
from .dis_kernels import DISTRIBUTIONS

Distribution = Callable[[Any, Real, Real], Any]
Density = Callable[[int, float, float], float]


def pythia_density(pythia: Any) -> Density:
    """The proton's x f1(quark, x, Q2), from Pythia's PDF for the hard process."""
    side = "B" if abs(pythia.settings.mode("Beams:idA")) < 100 else "A"
    return pythia.getPDFPtr(2212, 2 if pythia.settings.flag("PDF:useHard") else 1, side).xf


def own_distributions(values: Values, functions: Functions) -> dict[str, Distribution]:
    found: dict[str, Distribution] = {}
    for name in DISTRIBUTIONS:
        path = values[f"StringSpinner:{name}File"]
        if path != "none" and name in functions:
            raise SpinnerError(f"StringSpinner:{name}File and a function both give the {name}")
        if path != "none" or name in functions:
            found[name] = functions.get(name) or Grid(path)
    return found


def ask(density: Density, own: Mapping[str, Distribution], hard: Any) -> None:
    """Fill in the distributions that these records of `Hard` ask for."""
    flavour, x, q2 = hard["flavour"], hard["x"], hard["q2"]
    # Each antiquark straight after its quark, while the PDF still holds that point.
    hard["densities"] = [
        (density(quark, *point), density(-quark, *point))
        for quark, *point in zip(flavour.tolist(), x.tolist(), q2.tolist(), strict=True)
    ]
    for name, distribution in own.items():
        result = distribution(flavour.copy(), x.copy(), q2.copy())
        hard["polarised"][:, DISTRIBUTIONS.index(name)] = checked_result(name, result, x.shape)


def default_cuts(pythia: Any, has_photon: bool) -> Iterator[str]:
    """Warn if cuts that the card left alone remove most of the cross section above Q2Min."""
    settings = pythia.settings
    names = ("PhaseSpace:mHatMin", "PhaseSpace:pTHatMinDiverge")
    mass_cut, pt_cut = (settings.parm(name) for name in names)
    q2_min, s = settings.parm("PhaseSpace:Q2Min"), pythia.infoPython().s()
    if 0 < q2_min < pt_cut**2:
        yield f"Pythia ignores PhaseSpace:Q2Min = {q2_min:g}, as it is below pTHatMinDiverge^2"
    untouched = [name for name in names if settings.parm(name) == settings.parmDefault(name)]
    if not untouched or not 0 < q2_min < s:
        return
    # The leading-order cross section, on a grid that is even in log x and log y.
    steps = (q2_min / s) ** ((np.arange(40) + 0.5) / 40)
    x, y = (grid.ravel() for grid in np.meshgrid(steps, steps))
    x, y = x[x * y * s > q2_min], y[x * y * s > q2_min]
    q2, pdf = x * y * s, np.vectorize(pythia_density(pythia))
    nucleon = max(settings.mode("Beams:idA"), settings.mode("Beams:idB"), key=abs)
    f2 = sum(
        (4 if has_photon and quark % 2 == 0 else 1) * pdf(flavour_in_proton(quark, nucleon), x, q2)
        for quark in (-3, -2, -1, 1, 2, 3)
    )
    boson_mass = 0.0 if has_photon else pythia.particleData.m0(24)
    rate = f2 * (1 + (1 - y) ** 2) * q2 / (q2 + boson_mass**2) ** 2
    passes = {names[0]: x * s > mass_cut**2, names[1]: q2 * (1 - y) > pt_cut**2}
    wanted = np.all([passes[name] | (name in untouched) for name in names], axis=0)
    kept = np.sum(rate[passes[names[0]] & passes[names[1]]])
    if kept < 0.5 * np.sum(rate[wanted]):
        yield (
            f"Pythia's default {' and '.join(untouched)} leave{'s' * (len(untouched) == 1)} about "
            f"{100 * kept / np.sum(rate[wanted]):.2g}% of the cross section above Q2Min; "
            "set PhaseSpace:mHatMin = 0 and PhaseSpace:pTHatMinDiverge = 0.5"
        )
