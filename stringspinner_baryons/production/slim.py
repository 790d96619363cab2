"""The slim record: entries 0 to 2, final particles and hyperons."""

from __future__ import annotations

import numpy as np

from ..batch import Batch, Column
from ..io.columns import FOR_REWEIGHTING

_HEAD = 3  # The system and the beams, or the gun's two partons, keep their places.


def slim(batch: Batch) -> Batch:
    """Return the batch with only the slim record's particles, and no columns for reweighting.

    A particle's mother becomes the nearest hyperon among its ancestors, or else entries 1 and 2.
    Particles are put in the order of their mothers, so that each one's daughters stand together.
    """
    old, starts = batch.particles, batch.offsets[:-1]
    code = np.abs(old["id"])
    is_hyperon = (code > 3100) & (code < 3400) & (code // 10 % 10 > 0)  # and so no diquark
    is_kept = is_hyperon | (old["status"] > 0)
    for place in range(_HEAD):
        is_kept[starts + place], is_hyperon[starts + place] = True, False
    if "leptonIndex" in batch.events:  # it may be a tau that has decayed
        is_kept[starts + batch.events["leptonIndex"]] = True
    rows = np.flatnonzero(is_kept)
    counts = np.diff(np.searchsorted(rows, batch.offsets))
    offsets = np.concatenate([[0], np.cumsum(counts)])
    # Of each kept particle's event, where it started and where it starts now.
    old_start, new_start = np.repeat(starts, counts), np.repeat(offsets[:-1], counts)

    ancestors = _hyperon_ancestors(old, is_hyperon, rows, old_start)
    order = np.argsort(ancestors, kind="stable")
    rows, ancestors = rows[order], ancestors[order]
    places = np.arange(len(rows)) - new_start
    new_place = np.zeros(len(code), np.int32)
    new_place[rows] = places

    links = _links(new_place[ancestors], places, new_start)
    particles = {
        name: links[name] if name in links else column[rows]
        for name, column in old.items()
        if not name.startswith(FOR_REWEIGHTING)
    }
    events = {name: c for name, c in batch.events.items() if not name.startswith(FOR_REWEIGHTING)}
    if "leptonIndex" in events:
        events["leptonIndex"] = new_place[starts + events["leptonIndex"]]
    return Batch(offsets, events, particles)


def _hyperon_ancestors(
    particles: dict[str, Column], is_hyperon: Column, rows: Column, start: Column
) -> Column:
    """Return the row of each particle's nearest hyperon ancestor, or else its event's entry 0."""
    found = start.copy()
    pending, at = np.arange(len(rows)), rows
    while len(pending):
        mother = start[pending] + particles["mother1"][at]
        # Before hadronisation, whose codes end at 89, the ancestors are partons.
        goes_on = (np.abs(particles["status"][at]) > 89) & (mother < at)
        pending, at = pending[goes_on], mother[goes_on]
        arrived = is_hyperon[at]
        found[pending[arrived]] = at[arrived]
        pending, at = pending[~arrived], at[~arrived]
    return found


def _links(mother: Column, places: Column, start: Column) -> dict[str, Column]:
    """Return the columns of mothers and daughters, given each particle's hyperon mother or 0."""
    is_direct = (mother == 0) & (places >= _HEAD)
    mother1 = np.where(is_direct, 1, mother).astype(np.int32)
    links = {"mother1": mother1, "mother2": np.where(is_direct, 2, 0).astype(np.int32)}

    children = np.flatnonzero(mother1)
    parents = start[children] + mother1[children]
    is_first, is_last = np.diff(parents, prepend=-1) != 0, np.diff(parents, append=-1) != 0
    first_beams = np.flatnonzero(places == 1)
    for name, chosen in (("daughter1", is_first), ("daughter2", is_last)):
        links[name] = np.zeros(len(places), np.int32)
        links[name][parents[chosen]] = places[children[chosen]]
        links[name][first_beams + 1] = links[name][first_beams]
    return links
