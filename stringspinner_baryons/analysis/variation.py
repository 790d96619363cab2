"""Reweighting in all that a fit can vary: the model's parameters and the size of transversity."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..batch import Batch, full_weight
from ..config.cards import values as card_values
from ..config.setting import Setting
from ..config.settings import SETTINGS
from ..errors import SpinnerError
from ..io.metadata import RunInfo
from ..kernels.spin.evaluation import evaluate
from ..model.parameters import CONTINUOUS
from ..model.sources import flavour_in_proton
from .event_view import RHO
from .orientations import evaluate_with_modulation, source_harmonics, with_source
from .reweight import Changes, Reweighter

PREFIX = "StringSpinner:"
SIZES = {"transversity(u)": 2, "transversity(d)": 1}
"""Factors on a sample's transverse spin of this flavour in the proton. No card can set them."""

VARIABLES = {name: SETTINGS[PREFIX + name] for name in CONTINUOUS} | {
    name: Setting(name, 1.0, "", -3, 3) for name in SIZES
}
Values = Mapping[str, float]
"""By the names in `VARIABLES`."""

_PER_W = "weight over W"


def limits_of(name: str) -> tuple[float, float]:
    low, high = VARIABLES[name].low, VARIABLES[name].high
    return -np.inf if low is None else low, np.inf if high is None else high


def values_of(settings: Mapping[str, object]) -> dict[str, float]:
    """All `VARIABLES` in a sample's settings."""
    found = {name: settings.get(PREFIX + name, one.default) for name, one in VARIABLES.items()}
    return {name: float(value) for name, value in found.items()}  # type: ignore[arg-type]


def split_sizes(changes: Changes) -> tuple[dict[str, float], list[str]]:
    """The checked `SIZES` among some changes, and the other changes as lines."""
    if isinstance(changes, Mapping):
        changes = [f"{key} = {value}" for key, value in changes.items()]
    sizes, others = {}, []
    for line in [changes] if isinstance(changes, str) else changes:
        key, _, text = line.partition("=")
        if (name := key.strip().lower()) not in SIZES:
            others.append(line)
            continue
        try:
            sizes[name] = card_values.scalar(text, card_values.real)
        except SpinnerError as error:
            raise SpinnerError(f"{name}: {error}") from None
        VARIABLES[name].check(sizes[name])
    return sizes, others


def has_remnant_spin(info: RunInfo) -> bool:
    """W is then not linear in the source, since a diquark has a tensor polarisation too."""
    names = (f"{PREFIX}remnantPolarisation", f"{PREFIX}remnantCorrelation")
    return info.process == "dis" and any(np.any(info.settings.get(name, 0)) for name in names)


class Variation(Reweighter):
    """A `Reweighter` that also takes `SIZES`, and can share its work with others.

    Attributes
    ----------
    values
        All `VARIABLES`, with the changes.
    """

    def __init__(self, info: RunInfo, changes: Changes, source: object) -> None:
        sizes, others = split_sizes(changes)
        super().__init__(info, others, source)
        self.values = values_of(self.settings) | sizes
        is_dis = info.process == "dis"
        self._sizes = {SIZES[name]: size for name, size in sizes.items() if is_dis and size != 1}
        if self._sizes and has_remnant_spin(info):
            raise SpinnerError(f"cannot scale the transversity of {source}: its remnant has spin")
        self.columns += ("struckId",) * is_dis

    def __call__(self, batch: Batch) -> Batch:
        if self.parameters == self.generated and not self._sizes:
            self.check_record(batch)
            return batch
        varied = self.apply(self.prepare(batch))
        self._sums += [[w.sum(), w @ w] for w in map(full_weight, (batch, varied))]
        return varied

    def prepare(self, batch: Batch) -> Batch:
        """The events as `apply` needs them, for any variation of the same sample."""
        self.check_record(batch)
        generated, _ = evaluate(batch, self.generated)
        scale = batch.events["weight"] / np.where(generated > 0, generated, np.inf)
        return Batch(batch.offsets, batch.events | {_PER_W: scale}, batch.particles)

    def apply(self, prepared: Batch, order: int | None = None) -> Batch:
        """The events with new ``weight``, ``pol`` and source, and any modulation of this order."""
        batch = self._resized(prepared) if self._sizes else prepared
        if order:
            weight, pol, rho = evaluate_with_modulation(batch, self.parameters, order)
            extra = {RHO.format(order): rho}
        else:
            (weight, pol), extra = evaluate(batch, self.parameters), {}
        return Batch(
            batch.offsets,
            batch.events | extra | {"weight": batch.events[_PER_W] * weight},
            batch.particles | dict(zip(("polX", "polY", "polZ"), pol.T, strict=True)),
        )

    def _resized(self, batch: Batch) -> Batch:
        one, other = (batch.particles["id"][batch.offsets[:-1] + beam] for beam in (1, 2))
        nucleons = np.where(np.abs(one) > 100, one, other)
        factor = np.ones(len(batch))
        for nucleon in np.unique(nucleons):
            for flavour, size in self._sizes.items():
                quark = flavour_in_proton(flavour, nucleon)  # which is its own inverse
                factor[(nucleons == nucleon) & (batch.events["struckId"] == quark)] = size
        mean, transverse, _ = source_harmonics(batch).real
        return with_source(batch, mean + factor[:, None, None] * transverse)
