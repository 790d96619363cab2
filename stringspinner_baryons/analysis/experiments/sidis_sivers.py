"""Sivers asymmetries. They have the cuts and bins of each experiment's Collins asymmetry."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ...measurements.measurement import Measurement
from ..comparison.recognised_tables import Published, jam_labels, moved_edges
from ..sidis.cross_section_terms import read_modulation
from ..sidis.term_estimators import Amplitude
from .compass_deuteron import CompassDeuteron
from .sidis_collins import COMPASS_CUTS, CompassCollins, HermesCollins, SidisCollins, compass_block

_IDENTIFIED = {"pions": ("pi+", "pi-"), "kaons": ("K+", "K-")}
_UNIDENTIFIED = {"hadrons": ("h+", "h-")}
_ARTEMIDE_NAME = re.compile(r"(\w+)\.sivers\.([^.]+)\.(?:([^.]+)\.)?d(x|z|pt)")
_ONE_ERROR = (
    "The data have one error, which seems to be statistical. The momentum cuts are unconfirmed."
)


class Sivers(SidisCollins):
    """The amplitude of sin(phi_h - phi_S), which has one convention and no kinematic factor."""

    quantity = r"$A_{UT}^{\sin(\phi-\phi_S)}$"
    artemide_set: ClassVar[tuple[str, str | None] | None] = None
    """The parts of the names of artemide's tables that stand before and after the hadron."""
    caveat: ClassVar[str] = _ONE_ERROR

    def observable(self) -> Amplitude:
        return Amplitude(read_modulation("sivers"))

    def recognise(self, data: Measurement) -> Published | None:
        found = _ARTEMIDE_NAME.fullmatch(data.name)
        if not found or (found[1], found[3]) != self.artemide_set:
            return None
        hadron, variable = found[2].replace("k", "K"), found[4].replace("pt", "pT")
        if not any(hadron in names for names in self.hadrons.values()):
            return Published(fault=f"{self.name} has no tables of {hadron}")
        # The files cannot start a bin at 0 or leave it open.
        convert = moved_edges("pT", {1e-5: 0.0, 10.0: np.inf})
        return Published(f"{variable}/{hadron}", "fraction", caveat=self.caveat, convert=convert)


class HermesSivers(Sivers, HermesCollins):
    """After arXiv:0906.3918."""

    name = "hermes-sivers"
    title = "Sivers amplitude (HERMES)"
    nucleons = ("protons",)
    hadrons = _IDENTIFIED | {"pions": ("pi+", "pi-", "pi0")}
    artemide_set = ("hermes", "Qint")
    caveat = "The data's scale error of 7.3% is left out. The momentum cuts are unconfirmed."


class CompassSivers(Sivers, CompassCollins):
    """After arXiv:1408.4405 for pions and kaons, and INSPIRE 1115721 for all charged hadrons."""

    name = "compass-sivers"
    title = "Sivers asymmetry (COMPASS)"
    hadrons = _IDENTIFIED | _UNIDENTIFIED

    def recognise(self, data: Measurement) -> Published | None:
        if block := compass_block(data, "Sivers"):
            return replace(block, caveat=self.caveat)
        *kind, hadron = jam_labels(data)
        if kind == ["compass", "autsivers", "proton"] and hadron in _UNIDENTIFIED["hadrons"]:
            return Published(f"{data.axes[0].name}/{hadron}", "fraction", caveat=self.caveat)
        return None


class CompassSiversDeuteron(Sivers, CompassDeuteron):
    """After arXiv:0802.2160."""

    name = "compass-sivers-deuteron"
    title = "Sivers asymmetry on deuterons (COMPASS)"
    hadrons = _IDENTIFIED
    artemide_set = ("compass08", None)


class CompassSiversQ2(Sivers, CompassCollins):
    """In four ranges of Q2, after arXiv:1609.07374."""

    name = "compass-sivers-q2"
    title = "Sivers asymmetry in ranges of Q2 (COMPASS)"
    hadrons = _UNIDENTIFIED
    artemide_set = ("compass16", "z>2")
    cuts = replace(COMPASS_CUTS, min_w=10**0.5, x=(0.003, 0.8))
    slices: ClassVar[dict[str, tuple[float, ...]]] = {"Q2": (1.0, 4.0, 6.25, 16.0, 81.0)}
    binning: ClassVar[dict[str, tuple[float, ...]]] = {
        "x": (0.003, 0.008, 0.014, 0.022, 0.035, 0.055, 0.105, 0.145, 0.215, 0.3, 0.55, 0.8),
        "z": (0.2, 0.25, 0.3, 0.4, 0.6, 1.0),
        "pT": (0.1, 0.3, 0.5, 0.75, 1.0, np.inf),
    }
