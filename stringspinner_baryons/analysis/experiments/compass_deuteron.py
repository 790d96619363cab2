"""Collins asymmetries off deuterons, after COMPASS, arXiv:0802.2160."""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

from ...measurements.measurement import Measurement
from ..comparison.recognised_tables import Published, first_rows
from .sidis_collins import COMPASS_CUTS, COMPASS_X_EDGES, CompassCollins

_CAVEAT = "The data's errors are statistical. The cuts on y, W and momenta are unconfirmed."


class CompassDeuteron(CompassCollins):
    """The asymmetry per unit of the deuteron's polarisation, in the bins of COMPASS's tables."""

    name = "compass-collins-deuteron"
    title = "Collins asymmetry on deuterons (COMPASS)"
    nucleons = ("neutrons", "protons")
    cuts = replace(COMPASS_CUTS, x=(COMPASS_X_EDGES[0], 1.0))
    binning: ClassVar[dict[str, tuple[float, ...]]] = CompassCollins.binning | {
        "x": (*COMPASS_X_EDGES[:-1], 1.0)
    }

    def recognise(self, data: Measurement) -> Published | None:
        about = data.qualifiers
        kind = [about.get(key) for key in ("col", "obs", "target")]
        if (
            kind != ["compass", "AUTcollins", "deuteron"]
            or about.get("dependence") not in self.binning
        ):
            return None
        variable, hadron = about["dependence"], about.get("hadron", "").replace("k", "K")
        # The file ends the open bin of pT at 10 GeV.
        convert = first_rows(self.binning["pT"]) if variable == "pT" else None
        return Published(f"{variable}/{hadron}", "fraction", caveat=_CAVEAT, convert=convert)
