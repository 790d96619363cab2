"""A run's totals in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from ..effective import effective_share, small_sample_notes
from ..generator.veto_limits import setting_against_veto, shortfall_notes
from ..io.metadata import RunInfo, has_w_exchange
from ..kernels import losses
from .headline import AXES, LEAST_FRACTION, lambda_polarisation

_OWN_COUNTERS = ("generated", "failed", "examined", "selected", "written", "overflow")
_WORRYING_LOSS = 0.01
_MOST_PARENTS = 3


def summary(info: RunInfo) -> list[str]:
    """Lines for a terminal."""
    lines = [f"{label:<21}{text}" for label, text in _rows(info)]
    counters = {name: n for name, n in sorted(info.counters.items(), key=lambda x: -x[1]) if n}
    lost: list[tuple[str, str]] = []
    rest = []
    for name, count in counters.items():
        if name.startswith(losses.NO_SPIN):
            lost += _loss(name, counters)
        elif name not in _OWN_COUNTERS and not name.startswith(losses.DETAILS):
            rest.append((str(count), name))
    for title, rows in (("left without spin", lost), ("also counted", rest)):
        if rows:
            lines.append(f"{title}, in the {info.counters['generated']} generated events:")
        lines += [f"{figure:>19}  {text}" for figure, text in rows]
    return lines


def _loss(name: str, counters: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    """A loss as a share, with the first of its parents among the counters."""
    count, reason = counters[name], name.removeprefix(losses.NO_SPIN)
    whole, unit = "generated", "events"  # for a process's own counters
    if name in losses.NAMES:
        whole = losses.NAMES[losses.WHOLE[losses.NAMES.index(name)]]
        unit = whole.removeprefix(losses.ALL)
    if whole not in counters:  # a file of an earlier release
        yield str(count), reason
        return
    yield f"{100 * count / counters[whole]:.3g}%", reason
    prefix = losses.by_parent(name)
    parents = [
        f"{other.removeprefix(prefix)} {part / count:.0%}"
        for other, part in counters.items()
        if other.startswith(prefix)
    ]
    text = f"{count} of {counters[whole]} {unit}"
    yield "", text + (f"; parents: {', '.join(parents[:_MOST_PARENTS])}" if parents else "")


def weight_notes(info: RunInfo) -> list[str]:
    """Warnings if much weight was cut off, few events carry it all, or many strings fall short."""
    notes = []
    if (share := _lost_share(info)) >= _WORRYING_LOSS:
        notes.append(
            f"unweighting lost {share:.1%} of the weight in overflows: raise Output:maxWeight"
        )
    sums, mode = info.sums, info.settings.get("StringSpinner:mode")
    total, squares = sums.get("written w", 0.0), sums.get("written w2", 0.0)
    written, obstacle = info.counters.get("written", 0), setting_against_veto(info.settings)
    notes += small_sample_notes(total, squares, written, mode, obstacle)
    return notes + shortfall_notes(info.counters)


def with_error(value: float, error: float, sign: str = "") -> str:
    """A value and its error, to the error's second digit."""
    if not 0 < error < math.inf:
        return f"{value:{sign}.4g} +- {error:g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:{sign}.{decimals}f} +- {error:.{decimals}f}"


def _rows(info: RunInfo) -> Iterator[tuple[str, str]]:
    def count(name: str) -> int:
        return info.counters.get(name, 0)

    yield "seed" + "s" * (len(info.seeds) > 1), ", ".join(map(str, info.seeds))
    yield (
        "events",
        f"{count('written')} written, {count('generated')} generated, "
        f"{count('failed')} failed in Pythia",
    )
    is_cut = count("selected") < count("examined")
    if is_cut:
        share = 100 * count("selected") / count("examined")
        yield "selection", f"{count('selected')} of {count('examined')} passed ({share:.3g}%)"
    if info.cross_section:
        text = f"{with_error(info.cross_section, info.cross_section_error)} pb"
        if is_cut:
            before = with_error(info.generated_cross_section, info.generated_cross_section_error)
            text += f" ({before} pb before the selection)"
        yield "cross section", text
    if info.settings.get("Output:unweight") and count("selected"):
        yield (
            "unweighting",
            f"efficiency {count('written') / count('selected'):.1%}; {count('overflow')} events "
            f"overflowed the weight {info.settings['Output:maxWeight']:.4g} and lost "
            f"{_lost_share(info):.2%} of the total",
        )
    elif info.sums.get("written w2"):
        full, residual = (_effective(info, name) for name in ("written w", "residual w"))
        text = f"{full:.1%} with weight * residualWeight"
        if info.sums["written w"] == info.sums["written w2"] == count("written"):
            text = "100%: all weights are 1"
        if f"{residual:.1%}" not in (f"{full:.1%}", "100.0%"):
            text += f", {residual:.1%} with residualWeight alone"
        yield "effective sample", text
    yield from _headline(info)


def _effective(info: RunInfo, name: str) -> float:
    return effective_share(info.sums[name], info.sums[f"{name}2"], info.counters["written"])


def _lost_share(info: RunInfo) -> float:
    return info.sums.get("overflow w", 0.0) / (abs(info.sums.get("selected w", 0.0)) or 1.0)


def _headline(info: RunInfo) -> Iterator[tuple[str, str]]:
    normal, longitudinal = (lambda_polarisation(info.sums, axis) for axis in AXES)
    if normal is None or longitudinal is None:
        return
    is_dis = info.process == "dis"
    count = int(info.sums["lambda count"])
    if is_dis:
        axis = "boson" if has_w_exchange(info.settings) else "photon"
        sample = f"{count} Lambdas with xF > 0 and 2E/W > {LEAST_FRACTION}"
    else:
        axis, sample = "quark", f"{count} Lambdas with z > {LEAST_FRACTION}"
    flipped = ", times the sign of the beam helicity" if is_dis else ""
    yield "Lambda polarisation", f"{with_error(*normal, '+')} along {axis} x Lambda"
    yield "", f"{with_error(*longitudinal, '+')} along its momentum{flipped}"
    yield "", f"from Particle_pol of {sample}"
