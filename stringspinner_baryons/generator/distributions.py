"""The polarisation of a quark in a nucleon: transversity and helicity over the unpolarised PDF.

A distribution is a function (quark, x, Q2) of arrays that returns x times the proton's density.
A neutron's follow by isospin.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..model.algebra import Real

Distribution = Callable[[Any, Real, Real], Any]


def default_transversity(quark: Any, x: Real, q2: Real) -> Real:
    """x h1 as StringSpinner has it (arXiv:2105.09730): u and d quarks only, without evolution."""
    shape = np.select([quark == 2, quark == 1], [3.2 * x**1.28, -4.6 * x**1.44])
    return shape * (1 - x) ** 4


def su6_helicity(quark: Any, valence: Real) -> Real:
    """x g1 of the SU(6) quark model: 2/3 of the valence u, -1/3 of the valence d, and no sea."""
    return np.select([quark == 2, quark == 1], [2 / 3, -1 / 3]) * valence


def pythia_densities(pythia: Any) -> Callable[[Any, Real, Real], tuple[Real, Real]]:
    """The proton's x f1 and its valence part, from Pythia's PDF for the hard process."""
    xf = pythia.getPDFPtr(2212, 2 if pythia.settings.flag("PDF:useHard") else 1).xf

    def densities(quark: Any, x: Real, q2: Real) -> tuple[Real, Real]:
        # Each antiquark straight after its quark, while the PDF still holds that point.
        codes = np.stack([quark, -quark], axis=1).ravel()
        points = (codes.tolist(), x.repeat(2).tolist(), q2.repeat(2).tolist())
        own, opposite = np.fromiter(map(xf, *points), float, len(codes)).reshape(-1, 2).T
        return own, np.maximum(own - opposite, 0)

    return densities


def flavour_in_proton(quark: Any, nucleon: int) -> Any:
    """The flavour that plays in a proton the part that `quark` plays in the given (anti)nucleon."""
    quark = quark * np.sign(nucleon)
    if abs(nucleon) == 2112:
        return np.where(np.abs(quark) <= 2, np.sign(quark) * 3 - quark, quark)
    return quark
