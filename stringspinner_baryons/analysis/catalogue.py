"""The analyses by name."""

from __future__ import annotations

import difflib

from ..errors import SpinnerError
from .base import Analysis
from .belle_collins import BelleCollins, BelleDihadron
from .belle_lambda import BelleLambda
from .correlation import LambdaCorrelation
from .sidis_collins import (
    CompassCollins,
    CompassDihadron,
    HermesCollins,
    SidisCollins,
    SidisDihadron,
)
from .sidis_lambda import LambdaSpontaneous, LambdaTransfer
from .spectra import BelleSpectra
from .z_pole import AlephLambda, OpalAlignment

ANALYSES: dict[str, type[Analysis]] = {
    analysis.name: analysis
    for analysis in (
        BelleLambda,
        BelleSpectra,
        BelleCollins,
        BelleDihadron,
        CompassCollins,
        HermesCollins,
        SidisCollins,
        CompassDihadron,
        SidisDihadron,
        LambdaTransfer,
        LambdaSpontaneous,
        AlephLambda,
        OpalAlignment,
        LambdaCorrelation,
    )
}


def find_analysis(name: str) -> type[Analysis]:
    if name in ANALYSES:
        return ANALYSES[name]
    close = difflib.get_close_matches(name.lower(), ANALYSES, n=1)
    hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(ANALYSES)}"
    raise SpinnerError(f"no analysis is called {name!r}; {hint}")
