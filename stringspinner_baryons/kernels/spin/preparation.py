"""The decays of a batch that have a `FullChannel`, evaluated ahead of the kernels.

Their amplitudes are plain NumPy, and may be a user's. The momenta can be drawn before any spin is
known, since a decay's mean over its orientations does not depend on the parent's spin.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from itertools import permutations
from typing import Annotated, Any, NamedTuple

import numpy as np

from ...batch import Batch, Column
from ...kinematics import into_frame
from ...model.algebra import Real, transfer
from ...model.channels import Channel, FullChannel, listed, mirrored
from ...model.phase_space import MomentumPool
from ...model.species import antiparticle
from ..record.rows import is_moved_status
from ..structs import Floats, Integers, Struct

MOST_DAUGHTERS = FullChannel.most_daughters
_DECAYED, _OSCILLATED = range(91, 99), (92, 94)
_MOST_POOLS, _MOST_MATCHES = 256, 4096


class Prepared(Struct):
    """One decay. Its axes are the parent's rest frame by a pure boost, unless it is turned."""

    at: int  # the parent's index in the batch
    channel: int  # in `Preparer.channels`
    count: int
    daughters: Annotated[Integers, MOST_DAUGHTERS]  # in the channel's order
    states: Annotated[Integers, MOST_DAUGHTERS]  # 1 for a daughter that inherits no spin
    p: Annotated[Floats, (MOST_DAUGHTERS, 4)]  # in the decay's axes, as (px, py, pz, e)
    # The map [spin of all heirs, parent's spin] begins here in an array of all, and has mean 1.
    map_at: int
    map_rows: int
    is_used: bool


class _Match(NamedTuple):
    channel: int
    sign: int  # -1 for the conjugate of the channel as it is written
    order: tuple[int, ...]  # the place in the record of each of its daughters


class _Found(NamedTuple):
    number: int  # among the batch's prepared decays
    at: int
    start: int  # of its event
    sign: int
    daughters: list[int]
    drawn: Real | None


class Preparer:
    """Prepares batch after batch. Of two channels that match a decay, the first holds.

    Without `rng`, all decays keep the momenta that they have.
    """

    def __init__(self, channels: Sequence[Channel], rng: np.random.Generator | None = None) -> None:
        self.channels = [channel for channel in channels if isinstance(channel, FullChannel)]
        parents = [code for one in self.channels for code in listed(one.parent)]
        self._parents = {*parents, *(-code for code in parents)}
        self._is_parent = np.zeros(max(self._parents, default=0) + 2, bool)  # by code, without sign
        self._is_parent[[abs(code) for code in parents]] = True
        self._longest = max((len(one.daughters) for one in self.channels), default=0)
        self._match = lru_cache(_MOST_MATCHES)(partial(_match, self.channels))
        self._pool = rng and lru_cache(_MOST_POOLS)(partial(MomentumPool, rng=rng))

    def may_have_work(self, codes: Iterable[int]) -> bool:
        """Return whether any of these particles is the parent in a channel."""
        return not self._parents.isdisjoint(codes)

    def __call__(self, batch: Batch) -> tuple[Any, Real]:
        """Return an array of `Prepared` in the batch's order, and the array of their maps."""
        found = self._find(batch)
        prepared, maps = Prepared.zeros(sum(map(len, found.values()))), [np.empty(0)]
        for index, decays in found.items():
            numbers, at, starts, signs, daughters, drawn = zip(*decays, strict=True)
            places, count = np.array(daughters), len(daughters[0])
            if any(one is None for one in drawn):
                kept = _at_rest(batch, np.array(at), places + np.array(starts)[:, None])
                drawn = tuple(a if b is None else b for a, b in zip(kept, drawn, strict=True))
            p = np.array(drawn)
            matrices, states = _maps(self.channels[index], p, np.array(signs))
            part = Prepared.zeros(len(p))
            part["at"], part["channel"], part["count"], part["states"] = at, index, count, 1
            part["daughters"][:, :count], part["p"][:, :count] = places, p
            part["states"][:, : len(states)], part["map_rows"] = states, matrices.shape[1]
            part["map_at"] = sum(map(len, maps)) + matrices[0].size * np.arange(len(p))
            prepared[list(numbers)] = part
            maps.append(matrices.ravel())
        return prepared, np.concatenate(maps)

    def _find(self, batch: Batch) -> dict[int, list[_Found]]:
        """Return the decays by channel. Momenta are drawn in order, whatever the batch size."""
        particles, found, number = batch.particles, defaultdict(list), 0
        codes, status, masses = particles["id"], particles["status"], particles["m"]
        for at, event, start, first, count in self._candidates(batch):
            products = slice(start + first, start + first + count)
            has_oscillated = abs(status.item(start + first)) in _OSCILLATED
            match = self._match(codes.item(at), has_oscillated, *codes[products].tolist())
            if match is None:
                continue
            daughters, drawn = [first + place for place in match.order], None
            if self._pool and count > 2:
                others = np.abs(status[start : batch.offsets[event + 1]])
                if not is_moved_status(others).any():
                    all_masses = masses.item(at), *(masses.item(start + i) for i in daughters)
                    pool = self._pool(self.channels[match.channel], all_masses)
                    drawn = mirrored(pool.draw(), match.sign)
            found[match.channel].append(_Found(number, at, start, match.sign, daughters, drawn))
            number += 1
        return found

    def _candidates(self, batch: Batch) -> list[list[int]]:
        """Return each decayed parent: index, event, its start, first daughter and their count."""
        particles = batch.particles
        at = np.flatnonzero(self._is_parent.take(np.abs(particles["id"]), mode="clip"))
        if not len(at):
            return []
        event = np.searchsorted(batch.offsets, at, side="right") - 1
        start, first = batch.offsets[event], particles["daughter1"][at]
        count = particles["daughter2"][at] - first + 1
        status = np.abs(particles["status"][start + first])
        is_decay = (start + first > at) & (status >= _DECAYED.start) & (status < _DECAYED.stop)
        table = np.column_stack([at, event, start, first, count])
        return list(table[is_decay & (count <= self._longest)].tolist())


def _match(
    channels: Sequence[FullChannel], parent: int, has_oscillated: bool, *daughters: int
) -> _Match | None:
    decayed = -parent if has_oscillated else parent
    readings = (1, decayed, daughters), (-1, antiparticle(decayed), [*map(antiparticle, daughters)])
    for index, channel in enumerate(channels):
        for sign, code, products in readings:
            if len(products) == len(channel.daughters) and code in listed(channel.parent):
                allowed = [listed(particles) for particles in channel.daughters]
                for order in permutations(range(len(products))):
                    if all(products[i] in codes for i, codes in zip(order, allowed, strict=True)):
                        return _Match(index, sign, order)
    return None


def _at_rest(batch: Batch, parents: Column, daughters: Column) -> Real:
    """Return the daughters' momenta in their parents' rest frames, on their mass shells."""
    both = daughters.ravel(), np.repeat(parents, daughters.shape[1])
    columns = [batch.particles[name] for name in ("px", "py", "pz", "e")]
    p = into_frame(*(np.column_stack([column[which] for column in columns]) for which in both))
    p[:, 3] = np.hypot(np.linalg.norm(p[:, :3], axis=1), batch.particles["m"][both[0]])
    return p.reshape(*daughters.shape, 4)


def _maps(channel: FullChannel, p: Real, signs: Column) -> tuple[Real, tuple[int, ...]]:
    """[decay, spin of all heirs, parent's spin], and the heirs' numbers of states."""
    amplitude = channel.at(p, signs)
    points, unobserved, *states, parent = amplitude.shape
    matrices = transfer(amplitude.reshape(points, unobserved, -1, parent), tuple(states))
    matrices[matrices[:, 0, 0] == 0, 0, 0] = 1.0  # a forbidden point shows no spin
    return matrices / matrices[:, :1, :1], tuple(states)
