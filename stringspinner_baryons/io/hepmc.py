"""HepMC3 (Asciiv3) and HepMC2 (IO_GenEvent). docs/formats.md describes the content."""

from __future__ import annotations

import warnings

import numpy as np

from ..batch import Batch, Column, full_weight
from ..errors import SpinnerWarning
from .columns import FOR_REWEIGHTING
from .format import TextFormat
from .hepmc_graph import Graph, build_graph
from .hepmc_text import event_lines
from .metadata import RunInfo

# Both are the exact model, so a reader has it whether it goes by place or by either name.
_WEIGHT_NAMES = ("Weight", "ExactSpin")
# HepMC3's reader gives up on a line of more than 262144 bytes, and escaping can double a text.
_MAX_TEXT_BYTES = 100_000


class _CompiledFormat(TextFormat):
    """Both versions are printed by the same kernels."""

    def compile_ahead(self) -> None:
        # Without a particle, the arrays would have other types than those of real events.
        names = ["id", "status", "mother1", "mother2", "px", "py", "pz", "e", "m"]
        names += ["vx", "vy", "vz", "vt"]
        one_event = Batch(np.array([0, 2]), {}, dict.fromkeys(names, np.zeros(2)))
        event_lines(3, build_graph(one_event), np.zeros((3, 2)), ["\n"], 0)


class HepMCFormat(_CompiledFormat):
    """Events as HepMC3, in GeV and mm."""

    def header(self, info: RunInfo) -> bytes:
        lines = ["HepMC::Version 3.02.05", "HepMC::Asciiv3-START_EVENT_LISTING"]
        lines.append("W " + _escaped("\n".join(_WEIGHT_NAMES)))
        for name, version in info.versions.items():
            lines.append("T " + _escaped(f"{name}\n{version}\ngenerator"))
        card, seeds = "\n".join(info.lines), " ".join(map(str, info.seeds))
        for name, text in (("card", card), ("seeds", seeds)):
            if text:
                lines.append(f"A {name} {_escaped(text)}")
        return "\n".join([*lines, ""]).encode()

    def encode(self, batch: Batch, info: RunInfo, first_event: int) -> bytes:
        graph = build_graph(batch)
        attributes = _event_attributes(batch, graph)
        sigma = f"{info.cross_section:.8e} {info.cross_section_error:.8e}"
        # The numbers of accepted and attempted events, -1, stand between the two weights' values.
        head = f"\nU GEV MM\nW %s\nA 0 GenCrossSection {sigma} -1 -1 {sigma}\n"
        for name, column in attributes.items():
            head += f"A 0 {name} {'%.15g' if column.dtype.kind == 'f' else '%d'}\n"
        rows = zip(_weights(batch), *(c.tolist() for c in attributes.values()), strict=True)
        spins = np.array([batch.particles[f"pol{axis}"] for axis in "XYZ"], np.float64)
        return event_lines(3, graph, spins, [head % row for row in rows], first_event)

    def footer(self) -> bytes:
        return b"HepMC::Asciiv3-END_EVENT_LISTING\n\n"


class HepMC2Format(_CompiledFormat):
    """Events as HepMC2, in GeV and mm."""

    def header(self, info: RunInfo) -> bytes:
        warnings.warn(
            "HepMC2 has no place for polarisation vectors, nor for the beam's and target's spins; "
            "the decays in the file keep their spin effects, and later ones will have none",
            SpinnerWarning,
            stacklevel=2,
        )
        return b"HepMC::Version 2.06.09\nHepMC::IO_GenEvent-START_EVENT_LISTING\n"

    def encode(self, batch: Batch, info: RunInfo, first_event: int) -> bytes:
        count, names = len(_WEIGHT_NAMES), " ".join(f'"{name}"' for name in _WEIGHT_NAMES)
        sigma = f"{info.cross_section:.8e} {info.cross_section_error:.8e}"
        # The E line ends with no random states and the weights.
        head = f" 0 {count} %s\nN {count} {names}\nU GEV MM\nC {sigma}\n"
        heads = [head % weights for weights in _weights(batch)]
        return event_lines(2, build_graph(batch), np.empty((3, 0)), heads, first_event)

    def footer(self) -> bytes:
        return b"HepMC::IO_GenEvent-END_EVENT_LISTING\n\n"


def _escaped(text: str) -> str:
    """Return any text in a form that HepMC3 can read as part of one line."""
    data = text.encode(errors="replace")
    text = data[:_MAX_TEXT_BYTES].decode(errors="ignore")
    if len(data) > _MAX_TEXT_BYTES:
        text += "\n! cut short"
    return text.replace("\\", "\\\\").replace("\n", "\\|")


def _weights(batch: Batch) -> list[str]:
    """Return each event's weights, with all their digits."""
    return [f"{text} {text}" for text in map(repr, full_weight(batch).tolist())]


def _event_attributes(batch: Batch, graph: Graph) -> dict[str, Column]:
    """Return the event branches, without the weights and those that only reweighting needs."""
    columns = {
        name: column
        for name, column in sorted(batch.events.items())
        if name not in ("weight", "residualWeight") and not name.startswith(FOR_REWEIGHTING)
    }
    if "leptonIndex" in columns:
        columns["leptonIndex"] = _hepmc_ids(batch, graph)[
            batch.offsets[:-1] + columns["leptonIndex"]
        ]
    return columns


def _hepmc_ids(batch: Batch, graph: Graph) -> Column:
    """Return the number that each particle has in its HepMC event, or 0 if it has none."""
    starts = np.repeat(graph.offsets[:-1], np.diff(graph.offsets))
    rows = np.flatnonzero(graph.source >= 0)
    ids = np.zeros(batch.offsets[-1], np.int64)
    ids[graph.source[rows]] = rows - starts[rows] + 1
    return ids
