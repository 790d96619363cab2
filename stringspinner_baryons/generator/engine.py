"""One initialised Pythia's spin: its settings, its process, and stages 2 and 3 for its events."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from ..batch import Batch, Column
from ..config.settings import model_parameters, read_settings
from ..errors import SpinnerError
from ..kernels import losses
from ..kernels.record.rows import Row
from ..kernels.spin.batches import Outcome, Trials, apply_spin, events_of, fill_ranks
from ..kernels.spin.preparation import Preparer
from ..kernels.spin.work import DECAYS
from .decay_limits import DecayLimits
from .notes import start_notes, veto_obstacle
from .own_decays import own_channels
from .processes import process_for
from .splitter import Splitter
from .trial_log import select_trials
from .user_functions import AMPLITUDES, Functions

Wanted = Callable[[Batch], Column]
"""Says which events can be of use, before they have spin."""

_RULED_OUT = "events that Select:early ruled out; their losses of spin are not counted"


class Engine:
    """Made while Pythia initialises. It holds that Pythia weakly, so as not to keep it alive.

    Attributes
    ----------
    values
        The plugin's settings. After `start`, the mode is the one in use.
    splitter
        Stage 1, from `start` on; None in mode off.
    """

    def __init__(self, pythia: Any, functions: Functions, seeds: np.random.SeedSequence) -> None:
        self.values = read_settings(pythia.settings)
        self.parameters = model_parameters(self.values)
        self._splitter_seeds, process_seeds, turn_seeds, decay_seeds = seeds.spawn(4)
        self.rng = np.random.default_rng(turn_seeds)
        self.splitter: Splitter | None = None
        if self.mode != "off":
            _check_fragmentation(pythia.settings)
        functions = dict(functions)
        self._own = own_channels(functions.pop(AMPLITUDES, {}), pythia.particleData)
        channels = (*self._own, *self.parameters.channels)
        self.preparer = Preparer(channels, np.random.default_rng(decay_seeds))
        self.process = process_for(pythia.settings)(self.values, functions)
        self.process.prepare(pythia, process_seeds)
        self._losses = np.zeros(len(losses.NAMES), np.int64)
        self.limits = DecayLimits(pythia.settings)
        self._named: Counter[str] = Counter()
        self._pythia = pythia
        self._changes = _stop_muon_flight(pythia) if self.mode != "off" else []

    @property
    def mode(self) -> str:
        return str(self.values["StringSpinner:mode"])

    @property
    def freedom(self) -> int:
        """What stages 2 and 3 may move."""
        return DECAYS if self.mode == "weight" else self.process.freedom

    def start(self, has_rival: bool) -> list[str]:
        """Get ready, once Pythia is initialised. Return what the user should be told.

        `has_rival` says whether some other code hooks into the fragmentation too.
        """
        self.process.start(self._pythia)
        self.process.expect_decays(self._pythia)
        if self.mode == "veto" and (obstacle := veto_obstacle(self._pythia, has_rival)):
            self.values["StringSpinner:mode"] = "mirror"
            self._changes.append(
                f"mode veto is impossible with {obstacle}, so this run is in mode mirror: "
                "weigh its events with weight * residualWeight"
            )
        if self.mode != "off":
            calls, seeds = self.process.calls, self._splitter_seeds
            self.splitter = Splitter(self.parameters, self.mode, calls, seeds)
        return start_notes(self._pythia, self.process) + self._changes

    @property
    def counters(self) -> dict[str, int]:
        """Whatever has been left without spin, clipped or displaced so far, by name.

        The names that begin with one of `losses.DETAILS` give shares, parents and causes.
        """
        counts = self._losses + (self.splitter.losses if self.splitter else 0)
        found = Counter(dict(zip(losses.NAMES, counts.tolist(), strict=True)))
        return dict(found + self.process.counters + self._named)

    def finish(self, batch: Batch, wanted: Wanted | None = None) -> None:
        """Give spin, in place, to the events that Pythia has completed since the last call.

        Those that are not `wanted` may be left unfinished, and the caller must drop them.
        """
        process, log = self.process, self.splitter.log.take() if self.splitter else None
        with_spin, hard = log is not None, process.new_records(len(batch))
        process.add_helicity_column(batch, with_spin)
        rows = Row.zeros(int(batch.counts.max(initial=0)) + 1)
        process.find_sources(events_of(batch), hard, log, rows)
        process.add_branches(batch, hard, with_spin)
        process.count(hard, with_spin)
        if log is None:
            fill_ranks(batch)
        elif wanted and self.mode == "veto" and len(batch):  # its weights are 1 without spin too
            self._give_spin_to_some(batch, log, wanted(batch))
        else:
            self._give_spin(batch, log)

    def _give_spin_to_some(self, batch: Batch, log: Trials, keep: Column) -> None:
        some, rows = batch.select(keep), batch.rows_of(np.flatnonzero(keep))
        self._named[_RULED_OUT] += len(batch) - len(some)
        self._give_spin(some, select_trials(log, keep))
        batch.events["residualWeight"][keep] = some.events["residualWeight"]
        for name, column in some.particles.items():
            batch.particles[name][rows] = column

    def _give_spin(self, batch: Batch, log: Trials) -> None:
        outcome = apply_spin(batch, self.parameters, self.freedom, log, self.rng, self.preparer)
        check_recorded(outcome)
        batch.events["weight" if self.mode == "weight" else "residualWeight"] *= outcome.weight_left
        self.count_losses(outcome)
        self.count_prepared(outcome.prepared)
        self.count_outside(batch)

    def count_losses(self, outcome: Outcome) -> None:
        """Add the counts of stages 2 and 3 to the `counters`."""
        self._losses += outcome.losses
        for loss, parent, count in outcome.by_parent[outcome.by_parent["count"] > 0].tolist():
            name = losses.by_parent(losses.NAMES[loss], self._pythia.particleData.name(parent))
            self._named[name] += count

    def count_prepared(self, prepared: Any) -> None:
        """Count the decays that have had an amplitude of the user's."""
        for index, channel in enumerate(self._own):
            is_used = prepared["is_used"][prepared["channel"] == index]
            self._named[losses.OWN_AMPLITUDE + channel.name] += int(is_used.sum())

    def count_outside(self, batch: Batch) -> None:
        """Count the decays that turning has moved out of the volume in which Pythia allows them."""
        self._named.update(self.limits.outside(batch))


def check_recorded(outcome: Outcome) -> None:
    """Raise `SpinnerError` if a string's breaks were not in the hook's log."""
    if outcome.losses[losses.UNRECORDED]:
        raise SpinnerError(
            "the spin hook never fired on a string that Pythia fragmented: has another "
            "hook or fragmentation model taken its place?"
        )


def _check_fragmentation(settings: Any) -> None:
    if settings.mode("Fragmentation:model") != 0:
        raise SpinnerError(
            "Fragmentation:model must be 0, the Lund string: other models pick kT before flavour"
        )


def _stop_muon_flight(pythia: Any) -> list[str]:
    """Pythia starts the collision where an incoming muon would have decayed, kilometres away."""
    beams = (abs(pythia.settings.mode(f"Beams:id{side}")) for side in "AB")
    if 13 not in beams or pythia.particleData.tau0(13) == 0:
        return []
    pythia.particleData.tau0(13, 0.0)
    return ["13:tau0 is set to 0, or the beam muon's lifetime would displace every vertex"]
