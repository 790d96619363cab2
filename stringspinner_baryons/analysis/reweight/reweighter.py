"""Stored events as they would be with other values of the model's parameters.

::

    reweighter = Reweighter(read_info(path), ["StringSpinner:im(MuQQ) = -0.6"], path)
    for batch in read_batches(path):     # all columns, or at least `reweighter.columns`
        use(reweighter(batch))
    reweighter.warn_if_diluted()
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...batch import Batch
from ...config.cards import values as card_values
from ...config.cards.overrides import Settings, as_commands
from ...config.settings import NUCLEON_SETTINGS, SETTINGS, model_parameters
from ...errors import SpinnerError, SpinnerWarning
from ...io.metadata import RunInfo
from ...io.reader import read_info
from ...kernels.losses import OWN_AMPLITUDE, WITH_HELICITIES
from ...kernels.spin.batches import JOINT_NAMES
from ...kernels.spin.evaluation import evaluate
from ...model.parameters import CONTINUOUS, Parameters
from ...model.versions import AMPLITUDES, MODEL_VERSION
from ..estimators.weighted_sums import SMALL_SHARE
from .nucleon_change import NucleonChange

if TYPE_CHECKING:
    import awkward as ak


_PREFIX = "StringSpinner:"
_EVENT_COLUMNS = ("weight", "residualWeight", "spinIndex1", "spinIndex2", *JOINT_NAMES)
_LINKS = ("mother1", "mother2", "daughter1", "daughter2")
_PARTICLE_COLUMNS = ("id", "status", *_LINKS, "e", "px", "py", "pz", "m", "breakId", "breakKT")
_WITHOUT = {
    "breakRegion": "on strings with gluons reweighting has to guess where each break lies",
    "breakAnchor": "reweighting takes any junction systems and gluon loops to have no spin",
    "spinHelicity": "reweighting takes the quarks from decays and from a file to be unpolarised",
}

_SYSTEM_ID = 90

NUCLEON = tuple(name.removeprefix(_PREFIX) for name in NUCLEON_SETTINGS)
CHANGEABLE = (*CONTINUOUS, *NUCLEON)
"""The settings that reweighting can change: the model's, and those of the nucleon in DIS."""


def read_changes(changes: Settings) -> dict[str, float]:
    """Read settings as `generate` does, and return their values by full name.

    Raises `SpinnerError` for a setting that reweighting cannot change.
    """
    values = {}
    for command in as_commands(changes):
        from ...config.cards.reader import read_cards  # It loads Pythia, so only when needed.

        lines = read_cards([], command, skip_foreign=True).lines  # none for an unknown key
        names = [line.partition(" = ")[0].removesuffix(" force") for line in lines]
        if not names or any(name.removeprefix(_PREFIX) not in CHANGEABLE for name in names):
            raise SpinnerError(
                f"cannot reweight to {card_values.shown(command)}: without generating again, "
                f"KEY = VALUE can change only {_PREFIX}{', '.join(CHANGEABLE)}"
            )
        for name, line in zip(names, lines, strict=True):
            text = line.partition(" = ")[2]
            value: Any = SETTINGS[name].default if text == "DEFAULT" else text
            values[name] = float(value)
    return values


def _model_of(info: RunInfo, settings: Mapping[str, Any]) -> Parameters:
    """Return the model that made a file, with these settings."""
    today = model_parameters(settings)
    channels = tuple(one for one in today.channels if one.name in info.decay_amplitudes)
    return replace(today, channels=channels, version=info.model_version)


def why_not_reweighted(info: RunInfo) -> str | None:
    """Return the reason why a file's events cannot be reweighted at all, or None if they can."""
    if info.model_version > MODEL_VERSION:
        return f"this release lacks model {info.model_version}; update stringspinner-baryons"
    if unknown := [name for name in info.decay_amplitudes if name not in AMPLITUDES]:
        return f"this release lacks the amplitude {unknown[0]}; update stringspinner-baryons"
    if own := [name for name in info.counters if name.startswith(OWN_AMPLITUDE)]:
        return (
            f"{own[0].removeprefix(OWN_AMPLITUDE)} had the amplitude of a user file, and code "
            "stored with events is never run; generate them again"
        )
    if info.settings.get(f"{_PREFIX}mode") == "off":
        return f"made with {_PREFIX}mode = off, without spin"
    if info.settings.get("Output:record") == "slim":
        return "the record is slim; use Output:record = full"
    return None


class Reweighter:
    """Reweights batches from the parameters in their `RunInfo` to those with the `changes`.

    Attributes
    ----------
    settings
        Those of the file, with the changes.
    generated, parameters
        The parameters of the file's own model, without and with the changes.
    nucleon
        What the changes do to the quark in DIS.
    columns
        The branches that are read.
    """

    def __init__(self, info: RunInfo, changes: Settings, source: object) -> None:
        self._refusal, settings = f"cannot reweight {source}", info.settings
        if reason := why_not_reweighted(info):
            raise SpinnerError(f"{self._refusal}: {reason}")
        self.settings = {**settings, **read_changes(changes)}
        self.generated = _model_of(info, settings)
        self.parameters = _model_of(info, self.settings)
        self.nucleon = NucleonChange(info, self.settings, self._refusal)
        is_stored = {
            "breakRegion": info.model_version >= 2,
            "breakAnchor": info.model_version >= 3,
            "spinHelicity": WITH_HELICITIES in info.counters,
        }
        self._optional = [name for name in _WITHOUT if is_stored[name]]
        particles = (*_PARTICLE_COLUMNS, *self._optional)
        self._needed = (*_EVENT_COLUMNS, *(() if self.nucleon.is_empty else self.nucleon.columns))
        self.columns = (*self._needed, *(f"Particle_{name}" for name in particles))
        self._sums = np.zeros((2, 2))  # before and after: the sums of weights and of their squares

    def __call__(self, batch: Batch) -> Batch:
        """Return the events with new ``weight``, ``pol`` and source.

        Other columns are `batch`'s own.
        """
        self.check_record(batch)
        generated, _ = evaluate(batch, self.generated)
        batch, factor = self.nucleon(batch)
        wanted, pol = evaluate(batch, self.parameters)
        ratio = factor * np.divide(wanted, generated, out=np.zeros(len(batch)), where=generated > 0)
        exact = batch.events["weight"] * batch.events["residualWeight"]
        self._sums += [[w.sum(), np.square(w).sum()] for w in (exact, exact * ratio)]
        return Batch(
            batch.offsets,
            batch.events | {"weight": batch.events["weight"] * ratio},
            batch.particles | {f"pol{axis}": pol[:, i].copy() for i, axis in enumerate("XYZ")},
        )

    def warn_if_diluted(self) -> None:
        """Warn if the events so far have lost most of their statistical power."""
        if not self._sums[0, 1]:
            return
        before, after = (total**2 / squares if squares else 0.0 for total, squares in self._sums)
        if after < SMALL_SHARE * before:
            warnings.warn(
                f"reweighting leaves {after:.0f} of {before:.0f} effective events, so values and "
                "errors are unreliable: generate with parameters nearer to the wanted ones",
                SpinnerWarning,
                stacklevel=3,
            )

    def check_record(self, batch: Batch) -> None:
        """Raise `SpinnerError` if branches or particles are missing.

        The kernels follow indices unchecked, so such a record must not reach them.
        """
        advice = "reweighting needs Pythia's whole record, with no branch or particle left out"
        missing = [name for name in self._needed if name not in batch.events]
        missing += [f"Particle_{name}" for name in _PARTICLE_COLUMNS if name not in batch.particles]
        if missing:
            raise SpinnerError(f"{self._refusal}: {missing[0]} is missing; {advice}")
        for name in self._optional:
            if name not in batch.particles:
                text = f"Particle_{name} is missing, so {_WITHOUT[name]}"
                warnings.warn(text, SpinnerWarning, stacklevel=4)
        counts = batch.counts
        sizes = np.repeat(counts, counts)
        indices = [(batch.particles[name], sizes) for name in _LINKS]
        indices += [(batch.events[name], counts) for name in ("spinIndex1", "spinIndex2")]
        if not (
            all(((index >= 0) & (index < size)).all() for index, size in indices)
            and (batch.particles["id"][batch.offsets[:-1]] == _SYSTEM_ID).all()
        ):
            raise SpinnerError(f"{self._refusal}: {advice}")


def reweight(
    events: ak.Array,
    settings: Settings | None = None,
    *,
    made_with: str | os.PathLike[str] | RunInfo,
    changes: Settings | None = None,
) -> ak.Array:
    """Return the events with ``weight`` and ``Particle.polX``, ``Y``, ``Z`` for other parameters.

    Parameters
    ----------
    events
        From `read` or `generate`. Events may have been selected, but not particles.
    settings
        The new values, in any form that `generate` takes, such as ``{"im(MuQQ)": -0.6}``. The list
        of settings says which can be reweighted.
    made_with
        The file that the events came from, or the ``info`` of `generate`.
    changes
        Another name for `settings`.

    Returns
    -------
    ak.Array
        ``weight * residualWeight`` is exact for the new parameters. A `SpinnerWarning` says when
        under a fifth of the effective events is left.
    """
    from ...io.arrays import from_awkward, to_awkward

    if (settings is None) == (changes is None):
        raise SpinnerError("reweight needs the new values once, as settings={'im(MuQQ)': -0.6}")
    commands = as_commands(changes if settings is None else settings)
    if isinstance(made_with, RunInfo):
        reweighter = Reweighter(made_with, commands, "these events")
    else:
        reweighter = Reweighter(read_info(made_with), commands, made_with)
    result = reweighter(from_awkward(events))
    reweighter.warn_if_diluted()
    return to_awkward(result)
