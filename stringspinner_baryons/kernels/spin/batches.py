"""Stages 2 and 3 for a batch of events."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...batch import Batch, Column
from ...model.algebra import Real
from ...model.parameters import Parameters
from .. import losses
from ..jit import inner, quick_entry
from ..record.paths import LOOP
from ..record.rows import (
    Columns,
    Rows,
    columns_of,
    has_moved_hadrons,
    link_family,
    load_row,
    pin_decays,
    shift_vertex,
)
from ..record.strings import find_strings
from ..record.systems import prepare_string, store_anchor
from ..record.trials import Trial
from ..tensors import Tensors, place_of, tensors_of
from .event import spin_event
from .full_decay import attach_prepared
from .preparation import Preparer
from .spin_sources import Sources
from .work import OTHER_SOURCES, READ, EventState, Work, Workspace, workspace_for

JOINT_NAMES = tuple(f"spin_{a}{b}" for a in "0xyz" for b in "0xyz")[1:]
"""The event columns that hold the source's joint spin matrix, row by row after C[0, 0] = 1."""

RESULT_TYPES = {
    "rank": np.int32,
    "polX": np.float64,
    "polY": np.float64,
    "polZ": np.float64,
    "hasSpin": np.int8,
    "breakId": np.int32,
    "breakKT": np.float64,
    "breakRegion": np.int32,
    "breakAnchor": np.float64,
}


class Events(NamedTuple):
    """A batch as the kernels take it."""

    columns: Columns
    offsets: Column
    carriers: Column
    joint: Real
    other_joints: Real  # these three may be empty
    anchors: Column
    helicities: Column


class Trials(NamedTuple):
    """The hook's log. Event i made ``trials[offsets[i]:offsets[i + 1]]``.

    `is_vetoed` says that the strings follow W already, but for the orientation of straight ones.
    `has_one_sided_loops` says that the hook has left the first break of each loop where it was.
    """

    trials: Sequence[Trial]
    offsets: Column
    is_vetoed: bool
    has_one_sided_loops: bool = False


class Outcome(NamedTuple):
    """What `apply_spin` has found for each event, and what it has counted."""

    weight: Real  # W
    trial_weight: Real  # the product of the weights of stage 1
    weight_left: Real  # the part of W that the event's distribution does not have already
    other_weights: Real  # W for each of the other joint spins, up to a common factor
    losses: Column  # the counts of `losses.NAMES`
    by_parent: Column  # a `ParentLoss` for each parent, among empty ones
    prepared: Column  # the batch's `Prepared` decays


def apply_spin(
    batch: Batch,
    parameters: Parameters,
    freedom: int,
    log: Trials | None,
    rng: np.random.Generator,
    preparer: Preparer,
    other_joints: Real | None = None,
) -> Outcome:
    """Move momenta and vertices as far as `freedom` allows, and fill the RESULT_TYPES, in place.

    Without a log, the breaks are those that the batch already holds. W averages over whatever was
    redrawn: with `work.READ` it includes the decay angles, and `preparer` must draw nothing.
    Only then may there be `other_joints`, shaped (events, up to OTHER_SOURCES, 4, 4).
    """
    prepared, maps = preparer(batch)
    space = workspace_for(tensors_of(parameters), int(batch.counts.max(initial=0)), rng)
    space, events = space._replace(prepared=prepared, maps=maps), events_of(batch, other_joints)
    outcome = outcome_for(space, events)
    no_log = Trials(Trial.zeros(0), np.empty(0, np.int64), False)
    spin_batch(space, events, log or no_log, freedom, outcome)
    return outcome


def events_of(batch: Batch, other_joints: Real | None = None) -> Events:
    """Return a view of a batch's particles, and a copy of its sources."""
    joint = np.stack([np.ones(len(batch)), *(batch.events[name] for name in JOINT_NAMES)], axis=1)
    carriers = np.stack([batch.events["spinIndex1"], batch.events["spinIndex2"]], axis=1)
    others = np.empty((0, 0, 4, 4)) if other_joints is None else other_joints
    assert others.shape[1] <= OTHER_SOURCES
    return Events(
        columns_of(batch),
        batch.offsets,
        carriers.astype(np.int64),
        joint.reshape(-1, 4, 4),
        np.ascontiguousarray(others, float),
        batch.particles.get("breakAnchor", np.empty(0)),
        batch.particles.get("spinHelicity", np.empty(0)),
    )


def outcome_for(space: Workspace, events: Events) -> Outcome:
    """Return the arrays that `spin_batch` fills. It adds to the counts, which are in `space`."""
    weight, trial_weight, weight_left = np.ones((3, len(events.offsets) - 1))
    other_weights = np.ones(events.other_joints.shape[:2])
    counts: Any = space.state["losses"][0], space.state["by_parent"][0], space.prepared
    return Outcome(weight, trial_weight, weight_left, other_weights, *counts)


def fill_ranks(batch: Batch) -> None:
    """Fill the column ``rank`` alone, for events that get no spin."""
    particles = batch.particles
    status = np.abs(particles["status"])
    primary = np.flatnonzero((status >= 81) & (status <= 89))
    starts = (np.diff(primary, prepend=-2) > 1) | (
        np.diff(particles["mother1"][primary], prepend=-1) != 0
    )
    particles["rank"][primary] = primary - primary[starts][np.cumsum(starts) - 1] + 1


@inner
def _clear_breaks(events: Events, start: int, size: int) -> None:
    """Clear the columns that the log is about to fill, in case they have served before."""
    columns = events.columns
    for at in range(start, start + size):
        columns.breakId[at] = columns.breakRegion[at] = 0
        columns.breakKT[at] = events.anchors[at] = 0.0


@inner
def _load_event(tensors: Tensors, columns: Columns, start: int, size: int, rows: Rows) -> None:
    for i in range(size):
        row, at = rows[i], start + i
        load_row(columns, at, row)
        row.place = place_of(tensors, row.id)
        row.is_final, row.mother2 = columns.status[at] > 0, columns.mother2[at]
        row.daughter1, row.daughter2 = columns.daughter1[at], columns.daughter2[at]
        row.break_id, row.break_kt = columns.breakId[at], columns.breakKT[at]
        row.break_region = columns.breakRegion[at]
        row.rank, row.has_spin, row.visited, row.is_pinned = 0, False, False, False
        row.prepared, row.giver = -1, 0
        row.pol[0] = row.pol[1] = row.pol[2] = 0.0
    link_family(rows, size)


@inner
def _load_sources(events: Events, event: int, rows: Rows, sources: Sources) -> None:
    for i in range(2):
        sources.carriers[i] = events.carriers[event, i]
    for i in range(4):
        for j in range(4):
            sources.lab_joint[i, j] = events.joint[event, i, j]
    start = events.offsets[event]
    sources.size = events.offsets[event + 1] - start if len(events.helicities) else 0
    for i in range(sources.size):
        rows[i].helicity = events.helicities[start + i]


@inner
def _load_others(joints: Real, state: EventState) -> None:
    for k in range(state.others):
        state.other_weights[k] = 1.0
        for i in range(4):
            for j in range(4):
                state.other_joints[k, i, j] = joints[k, i, j]


@inner
def _store_event(rows: Rows, start: int, size: int, columns: Columns) -> None:
    for i in range(size):  # first, while the columns still hold the old momenta and vertices
        at, mother = start + i, start + rows[i].mother1
        old = (columns.e[mother], columns.px[mother], columns.py[mother], columns.pz[mother])
        shift_vertex(rows, i, columns.vt[at] - columns.vt[mother], old)
    for i in range(size):
        row, at = rows[i], start + i
        columns.vt[at] += row.shift[0]
        columns.vx[at] += row.shift[1]
        columns.vy[at] += row.shift[2]
        columns.vz[at] += row.shift[3]
        columns.e[at], columns.px[at] = row.p[0], row.p[1]
        columns.py[at], columns.pz[at] = row.p[2], row.p[3]
        columns.polX[at], columns.polY[at], columns.polZ[at] = row.pol[0], row.pol[1], row.pol[2]
        columns.rank[at], columns.hasSpin[at] = row.rank, row.has_spin
        columns.breakId[at], columns.breakKT[at] = row.break_id, row.break_kt
        columns.breakRegion[at] = row.break_region


@quick_entry
def spin_batch(
    space: Workspace, events: Events, log: Trials, freedom: int, outcome: Outcome
) -> None:
    """Run stages 2 and 3 on each event, as `apply_spin` describes."""
    tensors, state, rows, strings = space.tensors[0], space.state[0], space.rows, space.strings
    work = Work(
        tensors, state, rows, strings, space.pieces, space.links, space.prepared, space.maps
    )
    has_log = len(log.offsets) > 0
    state.is_vetoed, state.others = log.is_vetoed, events.other_joints.shape[1]
    next_prepared = 0
    for event in range(len(events.offsets) - 1):
        start = events.offsets[event]
        state.size = events.offsets[event + 1] - start
        if has_log:
            _clear_breaks(events, start, state.size)
        _load_event(tensors, events.columns, start, state.size, rows)
        next_prepared = attach_prepared(work, start, next_prepared)
        _load_sources(events, event, rows, state.ends.sources)
        state.freedom, state.is_frozen = freedom, has_moved_hadrons(rows, state.size)
        outcome.trial_weight[event] = 1.0
        if freedom != READ and state.is_frozen:
            state.freedom = READ
            state.losses[losses.FROZEN] += 1
        state.is_pinned = tensors.version >= 2 and pin_decays(rows, state.size)

        state.strings = find_strings(tensors, rows, state.size, strings)
        anchors, state.rows_used = events.anchors[start : start + state.size], state.size
        begin, end = (log.offsets[event], log.offsets[event + 1]) if has_log else (-1, -1)
        for index in range(state.strings):
            state.rows_used = prepare_string(
                tensors, rows, strings[index], anchors, (log.trials, begin, end), state.rows_used
            )
            outcome.trial_weight[event] *= strings[index].trial_weight
            if log.has_one_sided_loops and strings[index].shape == LOOP:
                state.losses[losses.ONE_SIDED_LOOP] += 1
        state.losses[losses.ALL_STRINGS] += state.strings
        if state.others:
            _load_others(events.other_joints[event], state)
        spin_event(work)
        outcome.weight[event], outcome.weight_left[event] = state.weight, 1.0
        if state.is_frozen or not log.is_vetoed:
            outcome.weight_left[event] = state.weight / outcome.trial_weight[event]
        for k in range(state.others):
            outcome.other_weights[event, k] = state.other_weights[k]
        for index in range(state.strings):
            store_anchor(rows, strings[index], anchors)
        _store_event(rows, start, state.size, events.columns)
