"""A fit's samples of events, and how to make one like them at other parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..analysis.reweight.parameter_points import PREFIX, VARIABLES, Values, values_of
from ..config.cards.reader import Cards
from ..errors import SpinnerError
from ..io.metadata import RunInfo
from ..model.parameters import CONTINUOUS
from ..production.job import prepare


@dataclass(frozen=True)
class Sample:
    """Event files with their joint record, and the user files that made them."""

    paths: Sequence[Path]
    info: RunInfo
    hooks: Sequence[Path]

    @property
    def events(self) -> int:
        return self.info.counters.get("written", 0)

    def changes(self, values: Values) -> dict[str, float]:
        """Return those of the values that the events were not made with."""
        own = self.info.settings | values_of(self.info.settings)
        return {name: x for name, x in self._relevant(values).items() if x != own.get(name)}

    def cards(self, values: Values) -> Cards:
        """Return the stored commands, followed by these parameters."""
        commands = (
            f"{PREFIX + name if name in VARIABLES else name} = {float(value)!r}"
            for name, value in self._relevant(values).items()
        )
        return Cards((*self.info.lines, *commands), (), None, None)

    def _relevant(self, values: Values) -> dict[str, float]:
        """Leave out the nucleon's settings, unless the events are from DIS."""
        unused = set() if self.info.process == "dis" else VARIABLES.keys() - CONTINUOUS
        return {name: value for name, value in values.items() if name not in unused}

    def check_repeatable(self, values: Values) -> list[str]:
        """Refuse now what could not be generated again later. Return any notes."""
        refusal = f"cannot generate {self.paths[0]} again"
        try:
            new = prepare(self.cards(values), 0, 1, self.hooks)[0].info
        except SpinnerError as error:
            raise SpinnerError(f"{refusal}: {error}") from error
        if sorted(new.hooks.values()) != sorted(self.info.hooks.values()):
            made_with = ", ".join(self.info.hooks) or "none"
            raise SpinnerError(
                f"{refusal}: hooks must name its user files, unchanged ({made_with})"
            )
        if changed := [k for k, digest in self.info.inputs.items() if new.inputs.get(k) != digest]:
            raise SpinnerError(f"{refusal}: the file of {changed[0]} has changed")
        models = ((one.model_version, set(one.decay_amplitudes)) for one in (new, self.info))
        if next(models) != next(models):
            return [f"{self.paths[0]} has an earlier model than the samples that the fit makes."]
        return []


class Recipe(NamedTuple):
    """All that determines a new sample. Those with another `purpose` get other random numbers."""

    origin: Sample
    values: Values
    events: int
    purpose: str

    @property
    def key(self) -> tuple[object, ...]:
        origin = self.origin
        return origin.info.to_json(), origin.cards(self.values).lines, self.events, self.purpose
