"""The text under a plot, which lets it stand alone: the data, the model and the bands."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from ...config.cards.overrides import Settings
from ...config.settings import DISTRIBUTION_FILES, KT_EFFECTS, NUCLEON_SETTINGS, SETTINGS
from ...io.metadata import RunInfo
from ...kinematics import Floats
from ...model.parameters import declarations
from ...rounding import counted
from ..binned_tables import Table
from .matching import Comparison

_PREFIX = "StringSpinner:"
_MOST_OVERRIDES = 5
RULING_SHARE, _NOTABLE_SHARE = 0.5, 0.25
"""Above the first `monte_carlo_share` a plot's title says so, and above the second its caption."""
# Overrides that need no mention: they leave the physics alone, or are described in other words.
_UNMENTIONED = (
    *("Main:", "Random:", "Print:", "Next:", "Init:", "Stat:", "Output:", "Select:"),
    *("Beams:", "StringGun:", "PartonLevel:FSR "),
)
_DECAY_SETTINGS = (f"{_PREFIX}alpha(", f"{_PREFIX}phi(")


class Drawn(NamedTuple):
    """One result's part in one figure. The mappings are by table name."""

    label: str
    description: str
    tables: Mapping[str, Table]
    comparisons: Mapping[str, Comparison]
    bands: Mapping[str, Floats]


def describe_model(info: RunInfo, changes: Settings = ()) -> str:
    """Say how a sample was made: its cards, and the model's parameters after these changes."""
    settings = dict(info.settings)
    if changes:
        from ..reweight.reweighter import read_changes

        settings |= read_changes(changes)
    if settings.get(f"{_PREFIX}mode") == "off":
        return ", ".join(["Pythia 8 without spin", *_input_words(info)])
    words = ["Pythia 8 with string+3P0 spin", *_input_words(info)]
    if changes:
        words.append("reweighted")
    words += _parameter_words(settings)
    if info.process == "dis":
        words += _nucleon_words(settings)
    if info.process != "gun":
        words.append("showers on" if settings.get("PartonLevel:FSR", True) else "no showers")
    return ", ".join(words)


def _input_words(info: RunInfo) -> Iterator[str]:
    """Yield the cards, what was set after them, the user's files and any selection."""
    if info.cards:
        yield ("card " if len(info.cards) == 1 else "cards ") + " + ".join(info.cards)
    overrides = [
        line
        for line in info.overrides
        if not line.startswith((*_UNMENTIONED, _PREFIX)) or line.startswith(_DECAY_SETTINGS)
    ]
    yield from overrides[:_MOST_OVERRIDES]
    if len(overrides) > _MOST_OVERRIDES:
        yield f"and {len(overrides) - _MOST_OVERRIDES} more"
    for name in info.hooks:
        yield f"user file {name}"
    if info.counters.get("selected", 0) < info.counters.get("examined", 0):
        yield "events selected while generating"


def _parameter_words(settings: Mapping[str, Any]) -> Iterator[str]:
    """Yield the continuous parameters, and the switches that differ from their defaults."""
    for _, parts in declarations():
        first = parts[0]
        values = [settings.get(_PREFIX + part.name, part.default) for part in parts]
        if len(values) == 2:
            name = first.name.removeprefix("re(").removesuffix(")")
            yield f"{name} = {values[0]:.3g}{values[1]:+.3g}i GeV"
        elif first.is_continuous:
            unit = " GeV" if first.help.endswith(" GeV.") else ""
            yield f"{first.name} = {values[0]:.3g}{unit}"
        elif values[0] != first.default:
            value = values[0]
            if isinstance(value, bool):
                value = "on" if value else "off"
            yield f"{first.name} = {value}"


def _nucleon_words(settings: Mapping[str, Any]) -> Iterator[str]:
    """Yield the effects of the quark's kT that are on, and the nucleon's changed settings."""
    if not settings.get(f"{_PREFIX}meanKT2"):
        is_primordial = settings.get("BeamRemnants:primordialKT")
        yield "Pythia's primordial kT" if is_primordial else "no quark kT"
    elif effects := [name for name in KT_EFFECTS if settings.get(name)]:
        yield "with " + " + ".join(name.removeprefix(_PREFIX) for name in effects)
    if settings.get(f"{_PREFIX}remnantCorrelation"):
        yield "remnantCorrelation = on"
    for name in DISTRIBUTION_FILES:
        if (path := settings.get(name, SETTINGS[name].default)) != SETTINGS[name].default:
            yield f"{name.removeprefix(_PREFIX)} = {PurePath(path).name}"
    for name in NUCLEON_SETTINGS:
        if (value := settings.get(name, SETTINGS[name].default)) != SETTINGS[name].default:
            unit = " GeV^2" if name.endswith("meanKT2") else ""
            yield f"{name.removeprefix(_PREFIX)} = {value:.3g}{unit}"


def monte_carlo_share(tables: Mapping[str, Table], comparisons: Mapping[str, Comparison]) -> float:
    """Return the share of the points in chi2 at which the model has the larger error."""
    points = sum(one.points for one in comparisons.values())
    limited = sum(
        np.sum(tables[name].errors[one.bins] > one.data.errors) for name, one in comparisons.items()
    )
    return float(limited / points) if points else 0.0


def lenient_chi2(share: float) -> str:
    """Return the sentence that explains a large `monte_carlo_share`."""
    return (
        f"Chi2 is lenient: at {share:.0%} of the points the Monte Carlo error is larger than that "
        "of the data, so more events could raise it."
    )


def _has_hidden_curves(model: Drawn) -> bool:
    """Return whether two tables of one panel have the same values, as pooled charges do."""
    curves = [
        (table.layout.quantity, table.layout.variable, table.layout.panel, table.values.tobytes())
        for table in model.tables.values()
        if not table.is_empty
    ]
    return len(set(curves)) < len(curves)


def caption(models: Sequence[Drawn]) -> list[str]:
    """Return the caption's paragraphs, as plain text."""
    first, *others = models
    paragraphs = []
    if data := [comparison.data for comparison in first.comparisons.values()]:
        references = "; ".join(dict.fromkeys(points.reference for points in data))
        remarks = dict.fromkeys(remark for points in data for remark in points.remarks)
        paragraphs.append(" ".join([f"Data: {references}.", *remarks]))
    for one in models:
        sentences = [f"{one.label[:1].upper()}{one.label[1:]}: {one.description}."]
        if (share := monte_carlo_share(one.tables, one.comparisons)) > _NOTABLE_SHARE:
            sentences.append(lenient_chi2(share))
        paragraphs.append(" ".join(sentences))

    key = ["Shaded: Monte Carlo error (1 sigma)."]
    if _has_hidden_curves(first):
        key.append("The model's curves coincide where only one shows.")
    key += [f"Dashed, with thin bars and open pulls: {one.label}." for one in others]
    if any(one.bands for one in models):
        key.append("Hatched: 68% band from the errors of the parameters.")
    layouts = [table.layout for table in first.tables.values()]
    if any(layout.estimator and math.isfinite(layout.baseline) for layout in layouts):
        key.append("Grey line: no polarisation or asymmetry.")
    if data:
        key.append("Pull: model - data, over both errors in quadrature.")
    if missed := sum(len(one.pulls) - one.points for one in first.comparisons.values()):
        key.append(
            f"Chi2 leaves out {counted(missed, 'point')} where the model has too few events."
        )
    return [*paragraphs, " ".join(key)]
