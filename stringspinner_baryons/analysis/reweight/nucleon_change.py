"""Stored events of deep inelastic scattering, with other sizes of the nucleon's distributions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...batch import Batch, Column
from ...config.settings import NUCLEON_SETTINGS, QUARK_NAMES, SETTINGS, switch_of
from ...errors import SpinnerError
from ...generator.processes.dis_stored import BRANCHES, StoredSource
from ...io.metadata import RunInfo, has_w_exchange
from ...kinematics import Floats
from ...model.sources import flavour_in_proton
from ..estimators.orientations import joint_spins, source_harmonics, with_source

_PREFIX = "StringSpinner:"
_WIDTH, _TARGET = f"{_PREFIX}meanKT2", f"{_PREFIX}targetPolarisation"
_TRANSVERSITY = {f"{_PREFIX}transversity(u)": 2, f"{_PREFIX}transversity(d)": 1}


def _has_remnant_spin(info: RunInfo) -> bool:
    """Return whether the remnant is polarised.

    W is then not linear in the source, since a diquark has a tensor polarisation too.
    """
    names = (f"{_PREFIX}remnantPolarisation", f"{_PREFIX}remnantCorrelation")
    return any(np.any(info.settings.get(name, 0)) for name in names)


def why_not_turned(info: RunInfo) -> str | None:
    """Return why a DIS run's events cannot be averaged over rotations about the photon, or None."""
    setting = info.settings.get
    if _has_remnant_spin(info):
        return "the remnant has spin"
    if (
        setting("PDF:lepton")
        or (setting("PartonLevel:FSR") and setting("TimeShower:QEDshowerByL"))
        or (setting("PartonLevel:ISR") and not setting("SpaceShower:dipoleRecoil"))
    ):
        return "the lepton radiates or takes recoil, which hides the photon's direction"
    if setting(_WIDTH) and has_w_exchange(info.settings):
        return "a W polarises heavy quarks across its own direction"
    is_fixed = any(np.any(setting(f"{_PREFIX}{q}Polarisation", 0)) for q in QUARK_NAMES.values())
    is_sign_lost = setting(f"{_PREFIX}flipTarget") and not np.any(setting(_TARGET, 0))
    if setting(_WIDTH) and is_fixed and is_sign_lost:
        return "no branch says in which events the quarks' own polarisations were reversed"
    return None


class NucleonChange:
    """Takes the events of a run from its own `NUCLEON_SETTINGS` to those in `settings`.

    Other processes than DIS are left as they are. A file from before version 0.4 lacks the
    branches with the distributions, so only its transversity can be scaled.

    Attributes
    ----------
    source
        The quark's state with the new settings; None unless the file has those branches.
    is_empty
        Whether nothing changes.
    columns
        The branches that are read.
    """

    def __init__(self, info: RunInfo, settings: Mapping[str, Any], refusal: str) -> None:
        is_dis, old = info.process == "dis", info.settings
        given = {name: settings[name] for name in NUCLEON_SETTINGS if is_dis and name in settings}
        self._changed = {
            name: value
            for name, value in given.items()
            if value != old.get(name, SETTINGS[name].default)
        }
        for name, value in self._changed.items():
            if problem := _obstacle(info, name, value):
                raise SpinnerError(f"{refusal} to {name} = {value:g}: {problem}")
        self.is_empty = not self._changed
        self.source: StoredSource | None = None
        self.columns: tuple[str, ...] = ("struckId",) if is_dis else ()
        if is_dis and _WIDTH in old:
            self._generated, self.source = StoredSource(old), StoredSource(settings)
            self.columns = BRANCHES

    def __call__(self, batch: Batch) -> tuple[Batch, Column | float]:
        """Return the events with their new joint spin, and a factor on their weights.

        That factor does not include the change of W.
        """
        if self.is_empty:
            return batch, 1.0
        if self.source is None:
            return with_source(batch, self._scaled_transverse_spin(batch)), 1.0
        records = self.source.records(batch)
        old_weight, old_spin = self._generated.weigh(records)
        new_weight, new_spin = self.source.weigh(records)
        # Only the change is taken, so that the file's rounding leaves all other events as they are.
        joint = joint_spins(batch)
        joint[:, 1:] += (new_spin - old_spin)[:, :, None] * joint[:, None, 0]
        return with_source(batch, joint), new_weight / np.where(old_weight > 0, old_weight, np.inf)

    def _scaled_transverse_spin(self, batch: Batch) -> Floats:
        one, other = (batch.particles["id"][batch.offsets[:-1] + beam] for beam in (1, 2))
        nucleons = np.where(np.abs(one) > 100, one, other)
        factor = np.ones(len(batch))
        for nucleon in np.unique(nucleons):
            for name, size in self._changed.items():
                quark = flavour_in_proton(_TRANSVERSITY[name], nucleon)  # its own inverse
                factor[(nucleons == nucleon) & (batch.events["struckId"] == quark)] = size
        mean, transverse, _ = source_harmonics(batch).real
        return mean + factor[:, None, None] * transverse


def _obstacle(info: RunInfo, name: str, value: float) -> str | None:
    """Return why the events of a DIS run cannot be given this value of a setting, or None."""
    settings = info.settings
    if _WIDTH not in settings:
        if name not in _TRANSVERSITY:
            return "in a file from before version 0.4 only the transversity's sizes can change"
        return "its remnant has spin" if _has_remnant_spin(info) else None
    if name == _WIDTH:
        return None if value > 0 and settings[name] > 0 else "the old and the new must be above 0"
    switch = switch_of(name)
    return f"the run had {switch} = off" if switch and not settings[switch] else None
