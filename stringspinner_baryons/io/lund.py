"""The LUND text format of GEMC, the CLAS12 detector simulation.

The columns follow https://gemc.jlab.org/gemc/html/documentation/generator/lund.html;
docs/formats.md lists them.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..batch import Batch, Column, full_weight
from ..errors import SpinnerError, SpinnerWarning
from .format import TextFormat
from .metadata import RunInfo, has_w_exchange

_CM_PER_MM = 0.1
_BEAM_MASSES = {11: 0.000511, 13: 0.10566, 22: 0.0}
_TARGET_MASSES = {2212: 0.93827, 2112: 0.93957}
# A nucleus has the energy of one nucleon.
_TARGET_MASSES |= dict.fromkeys((1000010020, 1000020030), _TARGET_MASSES[2112])
# Room, in GeV, for Fermi motion and for a target "energy" that is a rounded mass.
_MAX_TARGET_MOMENTUM = 0.5
_HYPERONS = (3122, 3222, 3212, 3112, 3322, 3312, 3334)

_PARTICLE_LINE = "%d 0 %d %d %d %d" + " %.8g" * 8


class _Beams(NamedTuple):
    beam: int
    energy: float
    target: int


class LundFormat(TextFormat):
    """Fixed-target events as LUND, in GeV and cm."""

    def header(self, info: RunInfo) -> bytes:
        _beams(info.settings)
        for note in _notes(info.settings):
            warnings.warn(note, SpinnerWarning, stacklevel=2)
        return b""

    def encode(self, batch: Batch, info: RunInfo, first_event: int) -> bytes:
        rows, offsets = _rows_with_lines(batch)
        headers = _header_lines(batch, _beams(info.settings), np.diff(offsets))
        lines = np.insert(
            np.array(_particle_lines(batch, rows, offsets), object), offsets[:-1], headers
        )
        return ("\n".join(lines) + "\n").encode()


def _notes(settings: Mapping[str, Any]) -> Iterator[str]:
    """Yield notes on what the detector simulation would lose without saying so."""
    yield (
        'on the CLAS12 portal choose "Relative to Generator Vertex": the preselected "Ignore '
        'Generator Vertex" moves the decay products of hyperons and K0S to the primary vertex'
    )
    is_target_polarised = any(
        np.any(value)
        for name, value in settings.items()
        if name.startswith("StringSpinner:") and name.endswith("Polarisation")
    )
    spins = (is_target_polarised, settings.get("StringSpinner:beamHelicity"))
    is_weighted_mode = settings.get("StringSpinner:mode") in ("weight", "mirror")
    has_weights = is_weighted_mode or (any(spins) if has_w_exchange(settings) else all(spins))
    if has_weights and not settings.get("Output:unweight"):
        yield (
            "GEMC ignores weights, which hold some of this run's spin effects: "
            "generate with Output:unweight = on"
        )


def _beams(settings: Mapping[str, Any]) -> _Beams:
    """Return the beam and the target.

    Raises `SpinnerError` if the header or GEMC cannot describe the run.
    """

    def refuse(why: str) -> SpinnerError:
        return SpinnerError(
            "a LUND file describes hadrons from a charged lepton or photon beam along +z on a "
            f"nucleon, deuteron or helium-3 at rest, but {why}; write .hepmc instead"
        )

    if settings.get("StringGun:on"):
        raise refuse("the string gun has no beams")
    if not settings.get("HadronLevel:all", True) or not settings.get("HadronLevel:Hadronize", True):
        raise refuse("hadronisation is off")
    ids = {side: settings.get(f"Beams:id{side}", 0) for side in "AB"}
    beam, target = "AB" if ids["B"] in _TARGET_MASSES else "BA"
    if abs(ids[beam]) not in _BEAM_MASSES or ids[target] not in _TARGET_MASSES:
        raise refuse(f"the beams are {ids['A']} and {ids['B']}")
    frame = settings["Beams:frameType"]
    if frame not in (2, 3):
        raise refuse(f"Beams:frameType = {frame} is no fixed-target frame")

    mass = _BEAM_MASSES[abs(ids[beam])]
    momentum = _momentum(settings, beam, mass)
    recoil = math.hypot(*_momentum(settings, target, _TARGET_MASSES[ids[target]]))
    if recoil > _MAX_TARGET_MOMENTUM:
        raise refuse(f"the nucleon has a momentum of {recoil:.3g} GeV")
    if momentum[2] <= math.hypot(*momentum[:2]):
        raise refuse("this beam does not move along +z (with Beams:frameType = 2, beam A does)")
    return _Beams(ids[beam], math.hypot(*momentum, mass), ids[target])


def _momentum(settings: Mapping[str, Any], side: str, mass: float) -> list[float]:
    if settings["Beams:frameType"] == 3:
        return [settings[f"Beams:p{axis}{side}"] for axis in "xyz"]
    size = math.sqrt(max(settings[f"Beams:e{side}"] ** 2 - mass**2, 0.0))
    return [0.0, 0.0, size if side == "A" else -size]


def _rows_with_lines(batch: Batch) -> tuple[Column, Column]:
    """Return the particles that get a line, in order, and where each event starts among them.

    They are the final particles and those that decayed. The scattered lepton comes first,
    because GEMC gives the beam polarisation to the first particle.
    """
    status, code = batch.particles["status"], np.abs(batch.particles["id"])
    is_hadron = (code > 100) & (code // 10 % 10 != 0)
    can_decay = is_hadron | (code == 13) | (code == 15)
    # Pythia's codes from 81 on are those of hadronisation and of decays.
    rows = np.flatnonzero((status > 0) | (can_decay & (status < -80)))
    offsets = np.searchsorted(rows, batch.offsets)
    if "leptonIndex" in batch.events:
        event = np.repeat(np.arange(len(batch)), np.diff(offsets))
        lepton = batch.offsets[:-1] + batch.events["leptonIndex"]
        is_after_lepton = rows != lepton[event]
        rows = rows[np.lexsort((is_after_lepton, event))]  # by event first
    return rows, offsets


def _header_lines(batch: Batch, beams: _Beams, counts: Column) -> list[str]:
    def column(name: str) -> Column:
        return batch.events.get(name, np.zeros(len(batch)))

    # There is one column for the target: the degree, with the sign of the largest component.
    spin = np.column_stack([column(f"targetPol{axis}") for axis in "XYZ"])
    largest = spin[np.arange(len(spin)), np.abs(spin).argmax(axis=1)]
    columns = (
        counts,
        np.sign(largest) * np.linalg.norm(spin, axis=1) + 0.0,  # Adding 0 turns -0 into 0.
        column("beamHelicity") + 0.0,
        batch.events.get("nucleonId", np.full(len(batch), beams.target)),
        column("struckId"),
        full_weight(batch),
    )
    nucleons, protons = 1, int(beams.target == 2212)
    if beams.target > 10**9:
        nucleons, protons = beams.target // 10 % 1000, beams.target // 10_000 % 1000
    line = f"%d {nucleons} {protons} %.6g %.6g {beams.beam} {beams.energy:.8g} %d %d %.8g"
    return [line % fields for fields in zip(*(c.tolist() for c in columns), strict=True)]


def _particle_lines(batch: Batch, rows: Column, offsets: Column) -> list[str]:
    particles = batch.particles
    event = np.repeat(np.arange(len(batch)), np.diff(offsets))
    number = np.zeros(batch.offsets[-1], np.int64)
    number[rows] = np.arange(len(rows)) - offsets[event] + 1
    parent = _parents(particles["mother1"], number, rows, batch.offsets[event])
    # Of several assignments to one place the last holds, so going backwards leaves the first.
    daughter = np.zeros(len(rows), np.int64)
    children = np.flatnonzero(parent)[::-1]
    daughter[offsets[event[children]] + parent[children] - 1] = number[rows[children]]

    is_final, ids = particles["status"][rows] > 0, particles["id"][rows]
    columns = (
        *(number[rows], is_final, ids, parent, daughter),
        *(particles[name][rows] for name in ("px", "py", "pz", "e", "m")),
        *(particles[name][rows] * _CM_PER_MM for name in ("vx", "vy", "vz")),
    )
    lines = [_PARTICLE_LINE % fields for fields in zip(*(c.tolist() for c in columns), strict=True)]
    for line in np.flatnonzero(is_final & np.isin(np.abs(ids), _HYPERONS)):
        lines[line] += "".join(f" {particles[f'pol{axis}'][rows[line]]:.6g}" for axis in "XYZ")
    return lines


def _parents(mother: Column, number: Column, rows: Column, starts: Column) -> Column:
    """Return the line of each particle's nearest ancestor that has one.

    Partons may lie between them.
    """
    parent = np.zeros(len(rows), np.int64)
    searching, current = np.arange(len(rows)), rows
    while len(searching):
        # A decay's products follow it in the record; only initial-state showers point forward.
        earlier = starts[searching] + mother[current]
        goes_on = (mother[current] > 0) & (earlier < current)
        searching, current = searching[goes_on], earlier[goes_on]
        parent[searching] = number[current]
        unlisted = number[current] == 0
        searching, current = searching[unlisted], current[unlisted]
    return parent
