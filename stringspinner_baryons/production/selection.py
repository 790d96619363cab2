"""Which events a run keeps: the ``Select:`` settings and a user file's ``keep``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..analysis.event_view import EventView
from ..batch import Batch, Column
from ..config.output_settings import EVENT_CUTS, NO_LIMIT, PARTICLE_CUTS
from ..errors import SpinnerError
from ..kinematics import minkowski


class Selection:
    """All conditions must hold. Limits are inclusive."""

    def __init__(self, values: Mapping[str, Any], keep: Callable[[Any], Any] | None) -> None:
        self._all_of = Counter(code for code in values["Select:allOf"] if code)
        self._any_of = {code for code in values["Select:anyOf"] if code}
        self._particle_cuts = _limits(values, PARTICLE_CUTS)
        self._event_cuts = _limits(values, EVENT_CUTS)
        self._keep = keep
        if self._particle_cuts and not (self._all_of or self._any_of):
            raise SpinnerError(
                f"the Select cut on {', '.join(self._particle_cuts)} applies to required "
                "particles, and there are none: name them in Select:allOf or Select:anyOf"
            )

    def __bool__(self) -> bool:
        return bool(self._all_of or self._any_of or self._event_cuts or self._keep)

    def check(self, empty: Batch, is_particle: Callable[[int], bool]) -> None:
        """Refuse conditions that events with these columns can never meet."""
        for setting, codes in (("allOf", self._all_of), ("anyOf", self._any_of)):
            for code in codes:
                if not is_particle(code):
                    raise SpinnerError(f"Select:{setting} has {code}, which is no Pythia particle")
        for name in self._event_cuts:
            if name not in empty.events:
                raise SpinnerError(f"the Select cut on {name} needs DIS, and this process is not")

    def passes(self, events: EventView) -> Column:
        """Return for each event whether it passes the selection."""
        passed = self._meets(events.batch, lambda code: self._count(events, code))
        if self._keep and len(events):
            passed &= _ask(self._keep, events.batch)
        return passed

    def may_pass(self, batch: Batch) -> Column:
        """Return False for each event that fails whatever spin does to its momenta."""

        def count(code: int) -> Column:
            return np.diff(
                np.searchsorted(np.flatnonzero(batch.particles["id"] == code), batch.offsets)
            )

        return self._meets(batch, count)

    def _meets(self, batch: Batch, count: Callable[[int], Column]) -> Column:
        passed = np.ones(len(batch), bool)
        for name, (low, high) in self._event_cuts.items():
            passed &= (low <= batch.events[name]) & (batch.events[name] <= high)
        for code, least in self._all_of.items():
            passed &= count(code) >= least
        if self._any_of:
            passed &= sum(map(count, self._any_of)) > 0
        return passed

    def _count(self, events: EventView, code: int) -> Column:
        """Return how many such particles within the cuts each event has."""
        rows = events.produced(code)
        for name, (low, high) in self._particle_cuts.items():
            value = _particle_value(name, events, rows)
            rows = rows[(low <= value) & (value <= high)]
        return np.bincount(events.event_of(rows), minlength=len(events))


def _limits(
    values: Mapping[str, Any], cuts: dict[str, tuple[str, float]]
) -> dict[str, tuple[float, float]]:
    """Return the ranges that are narrower than the default."""
    found = {}
    for name, (_, lowest) in cuts.items():
        low, high = values[f"Select:{name}Min"], values[f"Select:{name}Max"]
        if low >= high:
            raise SpinnerError(
                f"Select:{name}Min = {low:g} is not below Select:{name}Max = {high:g}: "
                "no event can pass"
            )
        if (low, high) != (lowest, NO_LIMIT):
            found[name] = (low, high)
    return found


def _particle_value(name: str, events: EventView, rows: Column) -> Column:
    p = events.momentum(rows)
    if name == "z":
        event = events.event_of(rows)
        if events.process == "dis":
            return events.photon_frame(event).energy_fraction(p)
        total = events.total.take(event, axis=0)
        return 2 * minkowski(total, p) / minkowski(total, total)
    pt, pz = np.hypot(p[:, 0], p[:, 1]), p[:, 2]
    if name == "eta":
        return np.arcsinh(pz / np.maximum(pt, 1e-20))
    return {"pT": pt, "p": np.hypot(pt, pz), "theta": np.arctan2(pt, pz)}[name]


def _ask(keep: Callable[[Any], Any], batch: Batch) -> Column:
    """Return the answer of a user's filter; a missing value counts as false."""
    import awkward as ak

    from ..io.arrays import to_awkward

    answer = keep(to_awkward(batch))
    wanted = "keep must return one True or False for each event"
    try:
        if isinstance(answer, ak.Array):
            answer = ak.to_numpy(ak.fill_none(answer, False))
        mask = np.asarray(answer)
    except (TypeError, ValueError) as error:
        raise SpinnerError(f"{wanted}; use ak.any(..., axis=1) on a list of them") from error
    if mask.dtype != bool or mask.shape != (len(batch),):
        raise SpinnerError(
            f"{wanted}; for {len(batch)} events it gave {mask.dtype} of shape {mask.shape}"
        )
    return mask
