"""The source of stored events of deep inelastic scattering, for other settings or azimuths."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...batch import Batch, Column
from ...config.settings import SETTINGS
from ...kernels.jit import entry
from ...kernels.process import load_partons
from ...kernels.record.rows import Columns, Row, Rows, columns_of
from ...kernels.spin.evaluation import working_copy
from ...model.algebra import Real
from ...model.distributions import RATIO_BRANCHES
from ...model.quark_state import kt_density
from ...model.sources import Electroweak
from ...model.versions import MODEL_VERSION
from ..nuclei import NUCLEI, NUCLEONS
from .base import polarisation
from .dis_azimuth import collision_of, fill_amplitudes, rate_scale, scatter
from .dis_densities import fill_nucleon, fixed_polarisations
from .dis_kernels import in_lab, locate, polarise
from .dis_records import Hard, Nucleon

_TARGET = ("targetPolX", "targetPolY", "targetPolZ")
_COPIED = {"x": "x", "q2": "Q2", "y": "y", "kt": "quarkKT", "phi": "quarkPhi"}
BRANCHES = (*_COPIED.values(), "beamHelicity", *_TARGET, *RATIO_BRANCHES)
"""The event columns that `StoredSource` reads, besides the record."""

RECORDS = "records of the hard process"
"""An event column that spares `StoredSource.records` its work."""

TURNS = 8
"""At so many equally spaced angles the hadronic side is tried about the photon."""


class StoredSource:
    """The state of the quark in the events of a run, had that run these `settings`.

    Attributes
    ----------
    has_kt
        Whether the run gave the quark its transverse momentum.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._values = {name: settings.get(name, one.default) for name, one in SETTINGS.items()}
        self._nucleon = Nucleon.zeros(1)[0]
        # Only a change of the Z's mass is missed, which hardly moves a ratio of rates.
        mode, default = settings.get("WeakZ0:gmZmode", 0), Electroweak()
        bosons = default._replace(
            photon=mode != 2,
            z=mode != 1,
            sin2_effective=settings.get("StandardModel:sin2thetaWbar", default.sin2_effective),
            sin2=settings.get("StandardModel:sin2thetaW", default.sin2),
        )
        fill_nucleon(self._nucleon, self._values, bosons)
        self._beams = {settings.get(f"Beams:id{side}") for side in "AB"}
        self.has_kt = bool(self._nucleon["mean_kt2"] > 0)
        self._flips = [self._values[f"StringSpinner:flip{name}"] for name in ("Beam", "Target")]

    def records(self, batch: Batch) -> Column:
        """Each event's record of `Hard`, which serves for any settings of the same run."""
        if RECORDS in batch.events:
            return batch.events[RECORDS]
        events, hards = batch.events, Hard.zeros(len(batch))
        stored = np.column_stack([events[name] for name in _TARGET])
        target = polarisation(self._values, "StringSpinner:targetPolarisation")
        hards["target_sign"] = np.where(stored @ target < 0, -1.0, 1.0)
        fixed = fixed_polarisations(self._values)
        copy, rows = working_copy(batch, MODEL_VERSION), Row.zeros(batch.counts.max(initial=0) + 1)
        _locate_batch(columns_of(copy), copy.offsets, rows, target, fixed, hards)

        for field, branch in _COPIED.items():
            hards[field] = events[branch]
        hards["helicity"], hards["effective"] = events["beamHelicity"], 1.0
        hards["ratios"] = np.column_stack([events[name] for name in RATIO_BRANCHES])
        struck = batch.particles["id"][batch.offsets[:-1] + hards["nucleon"]]
        for nucleus in (one for one in NUCLEI if one.code in self._beams):
            for code in NUCLEONS:
                hards["effective"][struck == code] = self._values[nucleus.setting(code)]
        return hards

    def weigh(self, hards: Any) -> tuple[Real, Real]:
        """Return the weight times the probability density of each event's k, and the quark's spin.

        That is the struck quark's, in the lab's axes. The remnant's SU(6) state is left out, since
        no size changes it.
        """
        weights, spins = np.ones(len(hards)), np.zeros((len(hards), 3))
        _weigh_batch(self._nucleon, hards, weights, spins)
        return weights, spins

    def turned(self, hards: Any, analysers: Real) -> Real:
        """Return the weighted rate of each event, with its hadronic side turned about the photon.

        Parameters
        ----------
        analysers
            Shape (events, 4): W is this times (1, S), with S the struck quark's spin in the lab.

        Returns
        -------
        Real
            Shape (events, 2, 2, TURNS). The middle axes are for the beam's spin and the target's,
            first as they are and then reversed; the rate is 0 where the run reverses none.
        """
        rates = np.zeros((len(hards), 2, 2, TURNS))
        beam_signs, target_signs = (1 + int(is_on) for is_on in self._flips)
        _turn_batch(self._nucleon, hards, analysers, beam_signs, target_signs, rates)
        return rates


@entry
def _locate_batch(
    columns: Columns, offsets: Column, rows: Rows, target: Real, fixed: Real, hards: Sequence[Hard]
) -> None:
    for event in range(len(hards)):
        hard = hards[event]
        if locate(rows, load_partons(columns, offsets, event, rows), False, hard):
            polarise(hard, target, fixed[hard.quark + 6])


@entry
def _weigh_batch(nucleon: Nucleon, hards: Sequence[Hard], weights: Real, spins: Real) -> None:
    for event in range(len(hards)):
        hard = hards[event]
        if not hard.carriers[0]:
            continue
        fill_amplitudes(nucleon, hard)
        collision = collision_of(nucleon, hard, 1.0, 1.0)
        rate, (x, y, z), _ = scatter(hard, collision, math.cos(hard.phi), math.sin(hard.phi))
        weights[event] = rate * rate_scale(hard, collision)
        if nucleon.mean_kt2 > 0.0 and hard.kt_limit > 0.0:
            weights[event] *= kt_density(nucleon.mean_kt2, hard.kt_limit, hard.kt)
        spins[event, 0], spins[event, 1], spins[event, 2] = in_lab(hard.from_lab[1], x, y, z)


@entry
def _turn_batch(
    nucleon: Nucleon,
    hards: Sequence[Hard],
    analysers: Real,
    beam_signs: int,
    target_signs: int,
    rates: Real,
) -> None:
    for event in range(len(hards)):
        hard, a = hards[event], analysers[event]
        if not hard.carriers[0]:
            continue
        fill_amplitudes(nucleon, hard)
        for case in range(beam_signs * target_signs):
            beam, target = case // target_signs, case % target_signs
            collision = collision_of(nucleon, hard, 1.0 - 2.0 * beam, 1.0 - 2.0 * target)
            scale = rate_scale(hard, collision)
            for turn in range(TURNS):
                angle = 2.0 * math.pi * turn / TURNS
                phi, cos, sin = hard.phi + angle, math.cos(angle), math.sin(angle)
                rate, (x, y, z), _ = scatter(hard, collision, math.cos(phi), math.sin(phi))
                # Turning the hadrons by an angle is turning the quark's spin back by it.
                s = in_lab(hard.from_lab[1], cos * x + sin * y, cos * y - sin * x, z)
                w = a[0] + a[1] * s[0] + a[2] * s[1] + a[3] * s[2]
                rates[event, beam, target, turn] = scale * rate * max(w, 0.0)
