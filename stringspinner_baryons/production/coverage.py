"""How many hadrons have their spin simulated: counted while a run goes, and said in its summary."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ..analysis.event_view import LAMBDA, EventView, Mask
from ..batch import Column
from ..io.metadata import RunInfo
from ..kernels import losses
from ..kinematics import Indices
from ..model.codes import is_hadron, is_heavy
from ..rounding import percent

# These words are also the keys in `RunInfo.sums`, after "number of " and "with spin: ".
GROUPS = ("Lambdas", "other baryons", "vector mesons")
ORIGINS = {
    "heavy": "descend from charm or bottom hadrons",
    "remnant": "come from the beam remnant, outside any string",
}

# Pythia's status codes. Anything that comes earlier than a beam remnant is a beam or a parton.
_REMNANT, _FIRST_DECAY_PRODUCT, _FIRST_COPY = 63, 91, 99
_LAST_CODE = 6000  # Above it lie only excited and exotic states.
_NO_GROUP = len(GROUPS)
# A smaller share of hadrons without spin needs no explanation.
_SMALL_SHARE = 0.01


def _group_of(code: int) -> int:
    if code == LAMBDA:
        return 0
    if is_hadron(code) and code > 1000:
        return 1
    return 2 if is_hadron(code) and code % 10 == 3 else _NO_GROUP


_GROUP = np.array([_group_of(code) for code in range(_LAST_CODE + 1)], np.int8)
_IS_HEAVY = np.array([is_heavy(code) for code in range(10_000)])


def coverage_sums(events: EventView) -> dict[str, float]:
    """Count the hadrons of each group, antiparticles included, and those with ``hasSpin``."""
    groups = _GROUP.take(events.kind, mode="clip")
    found = np.flatnonzero(groups != _NO_GROUP)
    status = np.abs(events.particle_column("status")[found])
    found = found[status >= _REMNANT]
    if (status >= _FIRST_COPY).any():  # Of a hadron that has rescattered, count the last copy.
        found = found[events.id[events.relative(found, "daughter1")] != events.id[found]]
    group, has_spin = groups[found], events.particle_column("hasSpin")[found] != 0

    sums = {}
    for number, name in enumerate(GROUPS):
        sums[f"number of {name}"] = float(np.count_nonzero(group == number))
        sums[f"with spin: {name}"] = float(np.count_nonzero(has_spin[group == number]))
    return sums | _count_origins(events, found[(group == 0) & ~has_spin])


def _count_origins(events: EventView, lambdas: Indices) -> dict[str, float]:
    """Follow these Lambdas back through their decays, and count them by `ORIGINS`."""
    status, ancestors = events.particle_column("status"), lambdas.copy()
    from_heavy = np.zeros(len(lambdas), bool)
    while (is_product := _is_decay_product(status[ancestors])).any():
        ancestors[is_product] = events.relative(ancestors[is_product], "mother1")
        from_heavy |= _IS_HEAVY[events.kind[ancestors] % len(_IS_HEAVY)]
    from_remnant = (np.abs(status[ancestors]) == _REMNANT) & ~from_heavy
    return {
        "Lambdas without spin: heavy": float(from_heavy.sum()),
        "Lambdas without spin: remnant": float(from_remnant.sum()),
    }


def _is_decay_product(status: Column) -> Mask:
    return (np.abs(status) >= _FIRST_DECAY_PRODUCT) & (np.abs(status) < _FIRST_COPY)


def coverage_lines(info: RunInfo) -> Iterator[str]:
    """Yield the shares of the hadrons that have spin, each to follow "spin simulated for"."""
    sums = info.sums
    for name in GROUPS:
        if total := sums.get(f"number of {name}"):
            yield f"{percent(sums[f'with spin: {name}'], total)} of the {name}"
    if total := info.counters.get(losses.NAMES[losses.ALL_PRIMARY]):
        share = percent(total - sum(_primary_losses(info.counters).values()), total)
        yield f"{share} of the primary hadrons (those not from decays)"


def coverage_remarks(info: RunInfo) -> Iterator[str]:
    """Yield sentences on which hadrons lack spin, and on when that matters."""
    sums, counters = info.sums, info.counters
    if "number of Lambdas" not in sums:
        if counters.get("written"):
            yield (
                "This file is from a release that did not count how many Lambdas have spin. "
                "Those without it have Particle_hasSpin = 0."
            )
    elif any(_is_notable(_without_spin(sums, name), sums[f"number of {name}"]) for name in GROUPS):
        yield (
            "The rest start unpolarised. If your result is a polarisation or a decay angle, check "
            "with Particle_hasSpin how many of them pass your cuts."
        )
        lost = _without_spin(sums, "Lambdas")
        origin = max(ORIGINS, key=lambda name: sums[f"Lambdas without spin: {name}"])
        count = sums[f"Lambdas without spin: {origin}"]
        if _is_notable(lost, sums["number of Lambdas"]) and count > lost / 2:
            yield f"Most Lambdas without spin {ORIGINS[origin]}."

    total, primary = counters.get(losses.NAMES[losses.ALL_PRIMARY]), _primary_losses(counters)
    if total and _is_notable(sum(primary.values()), total):
        largest = max(primary, key=primary.__getitem__)
        if largest == losses.NAMES[losses.REMNANT]:
            yield (
                "Most primary hadrons without spin are beam remnants, which matter only in the "
                "nucleon's direction."
            )
        else:
            yield (
                f"Most primary hadrons without spin are {largest.removeprefix(losses.NO_SPIN)}. "
                "They dilute azimuthal asymmetries such as the Collins effect."
            )


def _without_spin(sums: Mapping[str, float], group: str) -> float:
    return sums[f"number of {group}"] - sums[f"with spin: {group}"]


def _is_notable(part: float, whole: float) -> bool:
    return part > _SMALL_SHARE * whole


def _primary_losses(counters: Mapping[str, int]) -> dict[str, int]:
    """Return the counts of primary hadrons without spin, by the counter's name."""
    return {
        name: counters[name]
        for name, whole in zip(losses.NAMES, losses.WHOLE, strict=True)
        if whole == losses.ALL_PRIMARY and name.startswith(losses.NO_SPIN) and name in counters
    }
