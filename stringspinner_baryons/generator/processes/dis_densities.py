"""The parton distributions of deep inelastic scattering, as ratios to Pythia's f1.

A distribution is a function (quark, x, Q2) of arrays that returns x times the proton's density, or
x times its moment. A neutron's follow by isospin.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ...config.settings import QUARK_NAMES
from ...errors import SpinnerError
from ...model import distributions, quark_state
from ...model.algebra import Real
from ...model.distributions import DISTRIBUTIONS
from ...model.sources import Electroweak, default_transversity, flavour_in_proton, su6_helicity
from ..grids import Grid
from ..user_functions import Functions, checked_result
from .base import Values, polarisation
from .dis_records import COUNT, Q2_NODES, TABLE_FLAVOURS, X_NODES

Own = Mapping[int, Callable[[Any, Real, Real], Any]]
"""A user's distributions, by their index in DISTRIBUTIONS."""
Density = Callable[[int, float, float], float]

_LARGEST_X = 0.99  # of the table
_LARGEST_RATIO = 100.0  # far outside any bound, but finite where f1 vanishes


def pythia_density(pythia: Any) -> Density:
    """Return the proton's x f1(quark, x, Q2), from Pythia's PDF for the hard process."""
    side = "B" if abs(pythia.settings.mode("Beams:idA")) < 100 else "A"
    return pythia.getPDFPtr(2212, 2 if pythia.settings.flag("PDF:useHard") else 1, side).xf


def is_on(values: Values, index: int) -> bool:
    """Return whether the settings have a distribution switched on. h1 and g1 always are."""
    one = DISTRIBUTIONS[index]
    return not one.moment or bool(values[f"StringSpinner:{one.name}"])


def fill_nucleon(nucleon: Any, values: Values, bosons: Electroweak) -> None:
    """Fill a record of `Nucleon` from the plugin's settings."""
    nucleon["bosons"], nucleon["mean_kt2"] = bosons, values["StringSpinner:meanKT2"]
    nucleon["cahn"] = values["StringSpinner:cahnStrength"] if values["StringSpinner:cahn"] else 0.0
    nucleon["sizes"] = [
        [1.0] * COUNT,
        *([values[f"StringSpinner:{one.name}({q})"] for one in DISTRIBUTIONS] for q in "du"),
    ]


def fixed_polarisations(values: Values) -> Real:
    """Each quark's own polarisation in the lab, or 0, by its code plus 6."""
    fixed = np.zeros((13, 3))
    for quark, name in QUARK_NAMES.items():
        fixed[quark + 6] = polarisation(values, f"StringSpinner:{name}Polarisation")
    return fixed


def own_distributions(values: Values, functions: Functions) -> Own:
    found = {}
    for index, one in enumerate(DISTRIBUTIONS):
        setting = f"StringSpinner:{one.name}File"
        path = values[setting]
        if path != "none" and one.function in functions:
            raise SpinnerError(f"{setting} and a function both give the {one.title}")
        if path != "none" or one.function in functions:
            found[index] = functions.get(one.function) or Grid(path)
    return found


def _evaluate(own: Own, index: int, flavour: Any, x: Real, q2: Real) -> Real:
    result = own[index](flavour.copy(), x.copy(), q2.copy())
    return checked_result(DISTRIBUTIONS[index].function, result, x.shape)


def _over(values: Real, f1: Real) -> Real:
    return values / np.maximum(f1, np.abs(values) / _LARGEST_RATIO + 1e-300)


def ask(density: Density, own: Own, hard: Any) -> None:
    """Put the ratios of a user's distributions into these records of `Hard`."""
    flavour, x, q2 = hard["flavour"], hard["x"], hard["q2"]
    f1 = np.array(list(map(density, flavour.tolist(), x.tolist(), q2.tolist())))
    for index in own:
        hard["ratios"][:, index] = _over(_evaluate(own, index, flavour, x, q2), f1)


def fill_table(table: Any, pythia: Any, own: Own, wanted: list[int]) -> None:
    """Fill a record of `Table` with the `wanted` defaults, over all that the run can reach."""
    parm, s = pythia.settings.parm, pythia.infoPython().s()
    least = min(max(parm("PhaseSpace:Q2Min"), parm("PhaseSpace:pTHatMinDiverge") ** 2), s / 2)
    log_q2, table["step_q2"] = np.linspace(math.log(least), math.log(s), Q2_NODES, retstep=True)
    first, last = (math.log(x / (1 - x)) for x in (least / s, _LARGEST_X))
    logit_x, table["step_x"] = np.linspace(first, last, X_NODES, retstep=True)
    table["first_q2"], table["first_x"] = log_q2[0], logit_x[0]
    x, q2 = 1 / (1 + np.exp(-logit_x)), np.exp(log_q2)

    ratios = np.zeros(table["ratios"].shape)
    for row, quark in enumerate(TABLE_FLAVOURS):
        for index, fit in (
            (quark_state.SIVERS, distributions.SIVERS_FIT),
            (quark_state.BOER_MULDERS, distributions.BOER_MULDERS_FIT),
        ):
            ratios[row, :, :, index] = distributions.time_odd_ratio(fit, quark, x)
    if quark_state.HELICITY in wanted:
        _fill_from_densities(ratios, pythia_density(pythia), own, x, q2)
    table["ratios"][..., wanted] = ratios[..., wanted]


def _fill_from_densities(ratios: Real, density: Density, own: Own, x: Real, q2: Real) -> None:
    """Fill in the defaults that need f1: h1, g1, and the three that follow from those two."""
    needs_strange = quark_state.TRANSVERSITY in own or quark_state.HELICITY in own
    quarks = [quark for quark in TABLE_FLAVOURS if 0 < abs(quark) <= (3 if needs_strange else 2)]
    at_q2, at_x = (grid.ravel() for grid in np.meshgrid(q2, x, indexing="ij"))
    # All flavours of a point in turn, while the PDF still holds that point.
    points = zip(at_x.tolist(), at_q2.tolist(), strict=True)
    found = np.array([density(quark, a, b) for a, b in points for quark in quarks])
    found = found.reshape(len(q2), len(x), len(quarks))
    f1 = {quark: found[..., place] for place, quark in enumerate(quarks)}

    def given(index: int, quark: int) -> Real:
        return _evaluate(own, index, np.full(len(at_x), quark), at_x, at_q2).reshape(len(q2), -1)

    for quark in quarks:
        if quark_state.TRANSVERSITY in own:
            h1 = given(quark_state.TRANSVERSITY, quark)
        else:
            h1 = np.array([default_transversity(quark, one) for one in x])
        if quark_state.HELICITY in own:
            g1 = given(quark_state.HELICITY, quark)
        else:
            g1 = su6_helicity(quark, 1.0) * np.maximum(f1[quark] - f1[-quark], 0.0)
        out = ratios[TABLE_FLAVOURS.index(quark)]
        for index, values in (
            (quark_state.TRANSVERSITY, h1),
            (quark_state.HELICITY, g1),
            (quark_state.WORM_GEAR_T, distributions.worm_gear_t(x, g1)),
            (quark_state.WORM_GEAR_L, distributions.worm_gear_l(x, h1)),
        ):
            out[..., index] = _over(values, f1[quark])
        helicity = np.clip(out[..., quark_state.HELICITY], -1.0, 1.0)
        out[..., quark_state.PRETZELOSITY] = distributions.pretzelosity_ratio(quark, x, helicity)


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
        verb = "leaves" if len(untouched) == 1 else "leave"
        yield (
            f"Pythia's default {' and '.join(untouched)} {verb} about "
            f"{100 * kept / np.sum(rate[wanted]):.2g}% of the cross section above Q2Min; "
            "set PhaseSpace:mHatMin = 0 and PhaseSpace:pTHatMinDiverge = 0.5"
        )
