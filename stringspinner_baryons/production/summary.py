"""A run's totals in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..effective import effective_share, small_sample_notes
from ..io.metadata import RunInfo
from .headline import AXES, LEAST_FRACTION, lambda_polarisation

_NO_SPIN = "no spin: "
_OWN_COUNTERS = ("generated", "failed", "examined", "selected", "written", "overflow")
_WORRYING_LOSS = 0.01


def summary(info: RunInfo) -> list[str]:
    """Lines for a terminal."""
    lines = [f"{label:<21}{text}" for label, text in _rows(info)]
    others = {name: n for name, n in info.counters.items() if n and name not in _OWN_COUNTERS}
    lost = {name: n for name, n in others.items() if name.startswith(_NO_SPIN)}
    rest = {name: n for name, n in others.items() if name not in lost}
    for title, counters in (("left without spin", lost), ("also counted", rest)):
        if counters:
            lines.append(f"{title}, in the {info.counters['generated']} generated events:")
        for name, count in sorted(counters.items(), key=lambda item: -item[1]):
            lines.append(f"{count:>19}  {name.removeprefix(_NO_SPIN)}")
    return lines


def weight_notes(info: RunInfo) -> list[str]:
    """Warnings if unweighting has cut off enough weight to matter, or few events carry it all."""
    notes = []
    if (share := _lost_share(info)) >= _WORRYING_LOSS:
        notes.append(
            f"unweighting lost {share:.1%} of the weight in overflows: raise Output:maxWeight"
        )
    sums, mode = info.sums, info.settings.get("StringSpinner:mode")
    total, squares = sums.get("written w", 0.0), sums.get("written w2", 0.0)
    return notes + small_sample_notes(total, squares, info.counters.get("written", 0), mode)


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
        axis, sample = "photon", f"{count} Lambdas with xF > 0 and 2E/W > {LEAST_FRACTION}"
    else:
        axis, sample = "quark", f"{count} Lambdas with z > {LEAST_FRACTION}"
    flipped = ", times the sign of the beam helicity" if is_dis else ""
    yield "Lambda polarisation", f"{with_error(*normal, '+')} along {axis} x Lambda"
    yield "", f"{with_error(*longitudinal, '+')} along its momentum{flipped}"
    yield "", f"from Particle_pol of {sample}"
