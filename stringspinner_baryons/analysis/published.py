"""Published tables that are recognised by their names: what they hold, and their known faults."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..measurements.reader import Measurement
from .belle_lambda import PARTNERS, SAMPLES, Z_EDGES
from .hyperons import HYPERONS
from .tables import slices

OLD_ALPHA = 0.642
"""The decay parameter of Lambda -> p pi that measurements assumed until 2019."""


@dataclass(frozen=True)
class Identity:
    """What a measured table is.

    Attributes
    ----------
    table
        The name of the analysis's table, less its last part if the data have two variables.
    unit, alpha
        What the values are in, and the decay parameter that they assume.
    fault
        Why the table must not be used.
    caveat
        What a reader of the comparison should know.
    """

    analysis: str
    table: str = ""
    unit: str | None = None
    alpha: float | None = None
    fault: str = ""
    caveat: str = ""


def _belle_lambda(d: int, x: int, y: int) -> Identity | None:
    z = dict(enumerate((name for name, _ in slices("z", Z_EDGES)), 1)).get(x)
    if z is None or not 1 <= y <= {1: 2, 2: 8, 3: 6}.get(d, 0):
        return None
    if d == 1:
        table = f"pT/{HYPERONS[y - 1]}/{z}"
    elif d == 3:
        table = f"z/{HYPERONS[(y - 1) % 2]}/{list(SAMPLES)[(y - 1) // 2]}"
    elif (partner := PARTNERS[(y - 1) % 4]).startswith("K"):
        fault = "Rivet's kaon tables repeat the pions' values; lambda_had_global.dat has the kaons"
        return Identity("belle-lambda", fault=fault)
    else:
        table = f"zh/{HYPERONS[(y - 1) // 4]}/{partner}/{z}"
    caveat = "A few errors in Belle's tables d03 y04 to y06 look too small, and inflate chi2."
    return Identity("belle-lambda", table, "percent", OLD_ALPHA, caveat=caveat * (d == 3 and y > 3))


def _belle_spectra(d: int, x: int, y: int) -> Identity | None:
    tables = {
        1: ("Lambda", "nb"),
        2: ("Sigma0", "nb"),
        3: ("Sigma(1385)+", "nb"),
        5: ("Xi-", "pb"),
        6: ("Omega-", "pb"),
        7: ("Xi(1530)0", "pb"),
        8: ("Lambda_c", "nb"),
        11: ("Sigma_c(2455)0", "nb"),
        12: ("Sigma_c(2520)0", "nb"),
    }
    return Identity("belle-spectra", f"xp/{tables[d][0]}", tables[d][1]) if d in tables else None


def _aleph(d: int, x: int, y: int) -> Identity | None:
    table = {
        (1, 1): "z/PL",
        (1, 2): "z/PL/above0.3",
        (2, 1): "pT/PT",
        (2, 2): "pT/PT/above1.5",
        (2, 3): "pT/PT/above0.3",
        (2, 4): "pT/PT/above0.6",
    }.get((d, x))
    caveat = "ALEPH's sign for P_T, and how it joined the two charges, are unconfirmed." * (d == 2)
    return Identity("aleph-lambda", table, "fraction", OLD_ALPHA, caveat=caveat) if table else None


def _opal(d: int, x: int, y: int) -> Identity | None:
    if (d, x) == (3, 2):
        return Identity("opal-alignment", fault="it is positive, but all of its bins are negative")
    table = {
        (1, 1, 1): "spectrum/K*0",
        (2, 1, 1): "rho00/K*0",
        (2, 1, 2): "rho1-1/K*0",
        (3, 1, 1): "ratio/K*0",
        (4, 1, 1): "rho1-1/K*0/central",
        (4, 1, 2): "rho1-1/K*0/forward",
        (4, 2, 1): "rho1-1/K*0/central/above0.3",
        (4, 2, 2): "rho1-1/K*0/forward/above0.3",
    }.get((d, x, y))
    return Identity("opal-alignment", f"xp/{table}", "fraction") if table else None


_RIVET = {
    "BELLE_2019_I1687566": _belle_lambda,
    "BELLE_2017_I1606201": _belle_spectra,
    "ALEPH_1996_I415745": _aleph,
    "OPAL_1997_S3608263": _opal,
    "OPAL_1997_I447146": _opal,
}


def identify(data: Measurement) -> Identity | None:
    """What a table is, if it is a published one that an analysis predicts."""
    about = data.qualifiers
    if rivet := re.fullmatch(r"(\w+)/d(\d\d)-x(\d\d)-y(\d\d)", data.name):
        recognise = _RIVET.get(rivet[1])
        return recognise(*map(int, rivet.groups()[1:])) if recognise else None
    if {"hyperon", "partner"} <= set(about) and data.name == "{hyperon}/{partner}".format(**about):
        is_thrust = about["partner"] == "thrust"
        table = f"pT/{about['hyperon']}" if is_thrust else f"zh/{data.name}"
        return Identity("belle-lambda", table, "fraction", OLD_ALPHA)
    if about.get("asymmetry") == "Collins" and data.name.startswith("Collins/"):
        return Identity("compass-collins", f"{data.axes[0].name}/{about.get('hadron')}", "fraction")
    jam = re.fullmatch(r"A(UL|UC)-0-PT-INT", about.get("obs", ""))
    if jam and [about.get(key) for key in ("col", "hadron1", "hadron2")] == ["belle", "pi", "pi"]:
        return Identity("belle-collins", f"z2/A0{jam[1]}/pipi", "percent")
    return None
