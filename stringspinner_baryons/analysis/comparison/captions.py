"""The text under a plot, which lets it stand alone: the data, the model and the bands."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ...config.settings import KT_EFFECTS, NUCLEON_SETTINGS, SETTINGS
from ...io.metadata import RunInfo
from ...kinematics import Floats
from ...model.parameters import declarations
from ..binned_tables import Table
from .matching import Comparison

if TYPE_CHECKING:
    from ..reweight.reweighter import Changes

_PREFIX = "StringSpinner:"


class Drawn(NamedTuple):
    """One result's part in one figure. The mappings are by table name."""

    label: str
    description: str
    tables: Mapping[str, Table]
    comparisons: Mapping[str, Comparison]
    bands: Mapping[str, Floats]


def describe_model(info: RunInfo, changes: Changes = ()) -> str:
    """The continuous parameters of a sample after these changes, and the switches that are off."""
    settings = dict(info.settings)
    if changes:
        from ..reweight.reweighter import read_changes

        settings |= read_changes(changes)
    if settings.get(f"{_PREFIX}mode") == "off":
        return "Pythia 8 without spin"
    words = ["Pythia 8 with string+3P0 spin" + " (reweighted)" * bool(changes)]
    for _, parts in declarations():
        first = parts[0]
        values = [settings.get(_PREFIX + part.name, part.default) for part in parts]
        if len(values) == 2:
            words.append(f"{first.name[3:-1]} = {values[0]:.3g}{values[1]:+.3g}i GeV")
        elif first.is_continuous:
            words.append(f"{first.name} = {values[0]:.3g}" + " GeV" * first.help.endswith(" GeV."))
        elif values[0] != first.default:
            value = ("off", "on")[values[0]] if isinstance(values[0], bool) else values[0]
            words.append(f"{first.name} = {value}")
    if info.process == "dis":
        words += _nucleon_words(settings)
    if info.process != "gun":
        words.append("showers on" if settings.get("PartonLevel:FSR", True) else "no showers")
    return ", ".join(words)


def _nucleon_words(settings: Mapping[str, Any]) -> Iterator[str]:
    """The effects of the quark's transverse momentum that are on, and the sizes other than 1."""
    if not settings.get(f"{_PREFIX}meanKT2"):
        is_primordial = settings.get("BeamRemnants:primordialKT")
        yield "Pythia's primordial kT" if is_primordial else "no quark kT"
    elif effects := [name for name in KT_EFFECTS if settings.get(name)]:
        yield "with " + " + ".join(name.removeprefix(_PREFIX) for name in effects)
    for name in NUCLEON_SETTINGS:
        if (value := settings.get(name, SETTINGS[name].default)) != SETTINGS[name].default:
            unit = " GeV^2" if name.endswith("meanKT2") else ""
            yield f"{name.removeprefix(_PREFIX)} = {value:.3g}{unit}"


def caption(models: Sequence[Drawn]) -> list[str]:
    """Its paragraphs, as plain text."""
    first, *others = models
    paragraphs = []
    if data := [comparison.data for comparison in first.comparisons.values()]:
        references = "; ".join(dict.fromkeys(points.reference for points in data))
        remarks = dict.fromkeys(remark for points in data for remark in points.remarks)
        paragraphs.append(" ".join([f"Data: {references}.", *remarks]))
    paragraphs += [f"{one.label[:1].upper()}{one.label[1:]}: {one.description}." for one in models]

    key = ["Shaded: Monte Carlo error (1 sigma)."]
    key += [f"Dashed, with thin bars and open pulls: {one.label}." for one in others]
    if any(one.bands for one in models):
        key.append("Hatched: 68% band from the errors of the parameters.")
    layouts = [table.layout for table in first.tables.values()]
    if any(layout.estimator and math.isfinite(layout.baseline) for layout in layouts):
        key.append("Grey line: no polarisation or asymmetry.")
    if data:
        key.append("Pull: model - data, over both errors in quadrature.")
    return [*paragraphs, " ".join(key)]
