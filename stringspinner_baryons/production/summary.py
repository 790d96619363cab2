"""The report at the end of a run, and the warnings that its totals call for."""

from __future__ import annotations

import shlex
import textwrap
from collections.abc import Iterable, Iterator

from ..effective import effective_share, small_sample_notes
from ..generator.veto_limits import setting_against_veto, shortfall_notes
from ..io.catalogue import format_by_name
from ..io.format import TextFormat
from ..io.metadata import RunInfo, has_w_exchange
from ..rounding import significant, with_error
from .counter_table import counter_table, notable_counters
from .coverage import coverage_lines, coverage_remarks
from .headline import AXES, LEAST_FRACTION, lambda_polarisation

_WORRYING_LOSS = 0.01
_LABEL_WIDTH, _WIDTH = 21, 100
# A leading-order cross section is not worth more digits, however small its statistical error is.
_MOST_DIGITS = 4

Row = tuple[str, str]
"""A label and its text. The label is empty where the text belongs to the row above."""


def summary(info: RunInfo) -> list[str]:
    """Return the lines that describe a sample in brief."""
    rows = (*_events(info), *_weights(info), *_headline(info), *_spin(info))
    return [line for row in rows for line in _lines(*row)]


def summary_of_output(info: RunInfo, output: str) -> list[str]:
    """Return the summary of a file that has just been written, and say where the details are.

    HepMC and LUND cannot store the counters, so for them the full table follows at once.
    """
    lines, table = summary(info), counter_table(info)
    if table and isinstance(format_by_name(output), TextFormat):
        return [*lines, "", "This format cannot store the details, so they follow here.", *table]
    if table:
        lines.append(f"{'details':<{_LABEL_WIDTH}}stringspinner-baryons info {shlex.quote(output)}")
    return lines


def weight_notes(info: RunInfo) -> list[str]:
    """Return warnings on lost weight, a small effective sample, and strings that lack some spin."""
    notes = []
    if (share := _lost_share(info)) >= _WORRYING_LOSS:
        notes.append(
            f"unweighting lost {share:.1%} of the weight in overflows, so the events with the "
            "largest weights are too rare: raise Output:maxWeight"
        )
    sums, mode = info.sums, info.settings.get("StringSpinner:mode")
    total, squares = sums.get("written w", 0.0), sums.get("written w2", 0.0)
    written, obstacle = info.counters.get("written", 0), setting_against_veto(info.settings)
    notes += small_sample_notes(total, squares, written, mode, obstacle)
    return notes + shortfall_notes(info.counters)


def _lines(label: str, text: str) -> list[str]:
    first, others = f"{label:<{_LABEL_WIDTH}}", " " * _LABEL_WIDTH
    return textwrap.wrap(
        text, _WIDTH, initial_indent=first, subsequent_indent=others, break_on_hyphens=False
    )


def _labelled(label: str, texts: Iterable[str]) -> Iterator[Row]:
    for number, text in enumerate(texts):
        yield (label if number == 0 else ""), text


def _events(info: RunInfo) -> Iterator[Row]:
    written, generated, failed, examined, selected = (
        info.counters.get(name, 0)
        for name in ("written", "generated", "failed", "examined", "selected")
    )
    yield ("seeds" if len(info.seeds) > 1 else "seed"), ", ".join(map(str, info.seeds))
    yield "events", f"{written} written, {generated} generated, {failed} failed in Pythia"
    is_cut = selected < examined
    if is_cut:
        yield "selection", f"{selected} of {examined} passed ({100 * selected / examined:.3g}%)"
    if info.cross_section:
        text = _cross_section(info.cross_section, info.cross_section_error)
        if is_cut:
            before = _cross_section(
                info.generated_cross_section, info.generated_cross_section_error
            )
            text += f" ({before} before the selection)"
        yield "cross section", text


def _cross_section(value: float, error: float) -> str:
    """Round a cross section by its statistical error, which is left out if it is negligible."""
    if error < abs(value) * 10**-_MOST_DIGITS:
        return f"{significant(value, _MOST_DIGITS)} pb"
    return f"{with_error(value, error)} pb"


def _weights(info: RunInfo) -> Iterator[Row]:
    counters, sums = info.counters, info.sums
    if info.settings.get("Output:unweight") and counters.get("selected"):
        yield (
            "unweighting",
            f"efficiency {counters['written'] / counters['selected']:.1%}; "
            f"{counters.get('overflow', 0)} events overflowed the weight "
            f"{info.settings['Output:maxWeight']:.4g} and lost "
            f"{_lost_share(info):.2%} of the total",
        )
    elif sums.get("written w2"):
        full, residual = (_effective(info, name) for name in ("written w", "residual w"))
        text = f"{full:.1%} with weight * residualWeight"
        if sums["written w"] == sums["written w2"] == counters["written"]:
            text = "100%: all weights are 1"
        if f"{residual:.1%}" not in (f"{full:.1%}", "100.0%"):
            text += f", {residual:.1%} with residualWeight alone"
        yield "effective sample", text


def _effective(info: RunInfo, name: str) -> float:
    return effective_share(info.sums[name], info.sums[f"{name}2"], info.counters["written"])


def _lost_share(info: RunInfo) -> float:
    return info.sums.get("overflow w", 0.0) / (abs(info.sums.get("selected w", 0.0)) or 1.0)


def _headline(info: RunInfo) -> Iterator[Row]:
    normal, longitudinal = (lambda_polarisation(info.sums, axis) for axis in AXES)
    if normal is None or longitudinal is None:
        return
    count = int(info.sums["lambda count"])
    if info.process == "dis":
        axis = "boson" if has_w_exchange(info.settings) else "photon"
        sample = f"{count} Lambdas with xF > 0 and 2E/W > {LEAST_FRACTION}"
        flipped = ", times the sign of the beam helicity"
    else:
        axis, sample, flipped = "quark", f"{count} Lambdas with z > {LEAST_FRACTION}", ""
    yield "Lambda polarisation", f"{with_error(*normal, '+')} along {axis} x Lambda"
    yield "", f"{with_error(*longitudinal, '+')} along its momentum{flipped}"
    yield "", f"from Particle_pol of {sample}"


def _spin(info: RunInfo) -> Iterator[Row]:
    if info.settings.get("StringSpinner:mode") == "off":
        yield "spin simulated for", "no hadron, since StringSpinner:mode = off"
    else:
        shares = list(coverage_lines(info))
        label = "spin simulated for" if shares else "spin"
        yield from _labelled(label, [*shares, *coverage_remarks(info)])
    yield from _labelled("also counted", notable_counters(info))
