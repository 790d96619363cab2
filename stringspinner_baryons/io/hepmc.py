"""HepMC3 in its ASCII form, written by pyhepmc. docs/formats.md describes the content."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyhepmc
from pyhepmc.io import WriterAscii, pyiostream

from ..batch import Batch, Column, full_weight
from .columns import FOR_REWEIGHTING
from .format import TextFormat
from .hepmc_graph import Graph, build_graph
from .metadata import RunInfo

# Readers take every weight after the first for a whole alternative, never for a factor.
_WEIGHT_NAMES = ["Weight", "ExactSpin"]
_DECIMALS = 10
_END = b"HepMC::Asciiv3-END_EVENT_LISTING"
# HepMC3's reader gives up on a line of more than 262144 characters.
_MAX_CARD_LENGTH = 100_000


class HepMCFormat(TextFormat):
    """Events as HepMC3, in GeV and mm."""

    def header(self, info: RunInfo) -> bytes:
        run = _run_info()
        run.tools = [(name, version, "generator") for name, version in info.versions.items()]
        card = "\n".join(info.lines)
        if len(card) > _MAX_CARD_LENGTH:
            card = card[:_MAX_CARD_LENGTH] + "\n! cut short"
        for name, text in (("card", card), ("seeds", " ".join(map(str, info.seeds)))):
            if text:
                run.attributes[name] = text
        return _written(run, [])

    def encode(self, batch: Batch, info: RunInfo, first_event: int) -> bytes:
        run = _run_info()
        text = _written(run, _events(batch, info, first_event, run))
        return text[len(_written(run, [])) :]

    def footer(self) -> bytes:
        return _END + b"\n\n"


def _run_info() -> Any:
    run = pyhepmc.GenRunInfo()
    run.weight_names = _WEIGHT_NAMES
    return run


def _written(run: Any, events: Iterable[Any]) -> bytes:
    """A whole file but for its ending."""
    buffer = io.BytesIO()
    with pyiostream(buffer, 1 << 16) as stream, WriterAscii(stream, run) as writer:
        writer.precision = _DECIMALS
        for event in events:
            writer.write_event(event)
    return buffer.getvalue().rpartition(_END)[0]


def _events(batch: Batch, info: RunInfo, first_event: int, run: Any) -> Iterator[Any]:
    """One GenEvent, filled again for each event of the batch."""
    graph = build_graph(batch)
    weights = np.column_stack([batch.events["weight"], full_weight(batch)]).tolist()
    attributes = _event_attributes(batch, graph)
    spins = _spins(batch, graph)
    offsets = graph.offsets.tolist()
    px, py, pz, energy, mass = graph.momenta
    x, y, z, t = graph.positions

    event = pyhepmc.GenEvent(run)
    cross_section = pyhepmc.GenCrossSection()
    for i in range(len(batch)):
        own = slice(offsets[i], offsets[i + 1])
        event.from_hepevt(
            first_event + i,
            *(px[own], py[own], pz[own], energy[own], mass[own]),
            *(graph.ids[own], graph.statuses[own], graph.mothers[own], None),
            *(x[own], y[own], z[own], t[own]),
        )
        event.weights = weights[i]
        event.cross_section = cross_section
        if i == 0:
            # Only now does it know how many weights there are.
            cross_section.set_cross_section(info.cross_section, info.cross_section_error)
        named = event.attributes
        for name, column in attributes.items():
            named[name] = column[i]
        if i in spins:
            particles = event.particles
            for index, spin in spins[i]:
                particles[index].attributes["spin"] = spin
        yield event


def _event_attributes(batch: Batch, graph: Graph) -> dict[str, list[Any]]:
    """The event branches, less the weights and what serves only to reweight an ntuple."""
    columns = {
        name: column
        for name, column in batch.events.items()
        if name not in ("weight", "residualWeight") and not name.startswith(FOR_REWEIGHTING)
    }
    if "leptonIndex" in columns:
        columns["leptonIndex"] = _hepmc_ids(batch, graph)[
            batch.offsets[:-1] + columns["leptonIndex"]
        ]
    return {name: column.tolist() for name, column in columns.items()}


def _hepmc_ids(batch: Batch, graph: Graph) -> Column:
    """The number that each particle of the batch has in its HepMC event; 0 if it has none."""
    starts = np.repeat(graph.offsets[:-1], np.diff(graph.offsets))
    rows = np.flatnonzero(graph.source >= 0)
    ids = np.zeros(batch.offsets[-1], np.int64)
    ids[graph.source[rows]] = rows - starts[rows] + 1
    return ids


def _spins(batch: Batch, graph: Graph) -> dict[int, list[tuple[int, list[float]]]]:
    """By event, the place and the polarisation of each polarised particle."""
    spin = np.column_stack([batch.particles[name] for name in ("polX", "polY", "polZ")])
    rows = np.flatnonzero(spin[graph.source].any(axis=1) & (graph.source >= 0))
    events = np.searchsorted(graph.offsets, rows, side="right") - 1
    places = rows - graph.offsets[events]
    spins: dict[int, list[tuple[int, list[float]]]] = {}
    for event, place, vector in zip(
        events.tolist(), places.tolist(), spin[graph.source[rows]].tolist(), strict=True
    ):
        spins.setdefault(event, []).append((place, vector))
    return spins
