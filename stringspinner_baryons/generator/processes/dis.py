"""Deep inelastic scattering.

The carriers of spin are the struck quark, and the remnant parton or else the nucleon. A
distribution is a function (quark, x, Q2) of arrays that returns x times the proton's density.
A neutron's follow by isospin.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Annotated, Any

import numba
import numpy as np

from ...batch import Batch
from ...config.settings import QUARK_NAMES
from ...errors import SpinnerError
from ...kernels.jit import inner
from ...kernels.lorentz import Three, add, aligned, dot, facing, load, pair_frame, rest_frame
from ...kernels.native import pointer
from ...kernels.process import ROW, Flips, HardBase, fill_product_state, sign
from ...kernels.spin.ends import fill_spin_axes
from ...kernels.structs import Floats, Integers, Struct, Vector3
from ...model.algebra import Real
from ...model.codes import is_diquark, is_quark
from ...model.sources import (
    Electroweak,
    default_transversity,
    flavour_in_proton,
    scattering,
    su6_helicity,
)
from ..grids import Grid
from ..user_functions import Functions, checked_result
from .base import (
    CHARGED_LEPTONS,
    Kernels,
    SpinProcess,
    Values,
    any_on,
    beams,
    electroweak,
    flips,
    polarisation,
)

Distribution = Callable[[Any, Real, Real], Any]
Density = Callable[[int, float, float], float]


DISTRIBUTIONS = ("transversity", "helicity")


class Settings(Struct):
    lepton_beam: int  # its index, 1 or 2
    lepton: int
    nucleon: int
    bosons: Electroweak
    helicity: float
    beam_flips: Flips
    target_flips: Flips
    target: Vector3
    remnant: Vector3
    fixed: Annotated[Floats, (13, 3)]  # a quark's own polarisation, by its code plus 6; or 0
    is_own: Annotated[Integers, len(DISTRIBUTIONS)]  # whether Python gives this distribution


class Hard(HardBase):
    has_remnant: bool
    lepton: int  # index of the scattered lepton
    quark: int
    flavour: int  # its counterpart in a proton
    x: float
    q2: float
    y: float
    w: float
    helicity: float
    target_sign: float
    target: Vector3  # its polarisation in the axes of `sources.scattering`
    from_lab: Annotated[Floats, (2, 4, 4)]  # to those axes, for the nucleon and the struck quark
    # Asked of Python: x f1 of the flavour and of its antiparticle, and any own distributions.
    densities: Annotated[Floats, 2]
    polarised: Annotated[Floats, len(DISTRIBUTIONS)]
    is_clipped: Annotated[Integers, len(DISTRIBUTIONS)]


@inner
def _in_axes(matrix: Floats, factor: float, v: Floats) -> Three:
    return (
        factor * (matrix[1, 1] * v[0] + matrix[1, 2] * v[1] + matrix[1, 3] * v[2]),
        factor * (matrix[2, 1] * v[0] + matrix[2, 2] * v[1] + matrix[2, 3] * v[2]),
        factor * (matrix[3, 1] * v[0] + matrix[3, 2] * v[1] + matrix[3, 3] * v[2]),
    )


@inner
def _is_set(v: Floats) -> bool:
    return bool(v[0] != 0.0 or v[1] != 0.0 or v[2] != 0.0)


def find(settings: Settings, rows_at: int, size: int, hard: Hard) -> int:
    rows = numba.carray(pointer(rows_at), size, ROW)
    hard.helicity = settings.helicity * sign(settings.beam_flips, hard.event)
    hard.target_sign = sign(settings.target_flips, hard.event)
    beam, nucleon = rows[settings.lepton_beam], 3 - settings.lepton_beam
    scattered = struck = final = remnant = 0
    for i in range(3, size):
        code, status = rows[i].id, rows[i].status
        if status == 23 and code == beam.id:
            scattered = final = i
        elif status == 23 and is_quark(code):
            struck = i
        elif final and code == beam.id and rows[i].mother1 == final:
            final = i
        elif status == 63 and (is_diquark(code) or (is_quark(code) and not remnant)):
            remnant = i
    if not scattered or not struck:
        return 0
    # The incoming lepton, after any radiation, is one of the two entries before the outgoing.
    incoming = rows[scattered].mother1
    if rows[incoming].id != beam.id:
        incoming += 1
    target, before = load(rows[nucleon].p), load(rows[incoming].p)
    boson = add(before, -1.0, load(rows[scattered].p))
    hadrons = add(target, 1.0, boson)
    hard.q2 = -dot(boson, boson)
    hard.x = hard.q2 / (2.0 * dot(target, boson))
    hard.y = dot(target, boson) / dot(target, before)
    hard.w = math.sqrt(max(dot(hadrons, hadrons), 0.0))
    partner = remnant if remnant else nucleon
    hard.carriers[0], hard.carriers[1] = struck, partner
    hard.has_remnant, hard.lepton, hard.quark = remnant > 0, final, rows[struck].id
    hard.flavour = flavour_in_proton(hard.quark, settings.nucleon)

    frame = facing(rest_frame(target, boson), before)
    fill_spin_axes(rows[nucleon], frame, hard.from_lab[0])
    own = aligned(pair_frame(load(rows[struck].p), load(rows[partner].p)), frame)
    fill_spin_axes(rows[struck], own, hard.from_lab[1])
    spin = _in_axes(hard.from_lab[0], hard.target_sign, settings.target)
    hard.target[0], hard.target[1], hard.target[2] = spin
    is_fixed = _is_set(settings.fixed[hard.quark + 6])
    hard.asks = _is_set(settings.target) and hard.x < 1.0 and not is_fixed
    return 0


@inner
def _from_target(settings: Settings, hard: Hard) -> Three:
    """The quark's polarisation before it is struck: the target's times (h1, h1, g1) / f1."""
    if not settings.is_own[0]:
        hard.polarised[0] = default_transversity(hard.flavour, hard.x)
    if not settings.is_own[1]:
        valence = max(hard.densities[0] - hard.densities[1], 0.0)
        hard.polarised[1] = su6_helicity(hard.flavour, valence)
    f1 = max(hard.densities[0], 1e-300)
    for i in range(2):
        hard.is_clipped[i] = abs(hard.polarised[i]) > f1
    across = min(max(hard.polarised[0], -f1), f1) / f1
    along = min(max(hard.polarised[1], -f1), f1) / f1
    return across * hard.target[0], across * hard.target[1], along * hard.target[2]


def finish(settings: Settings, hard: Hard) -> int:
    if not hard.carriers[0]:
        return 0
    before = _in_axes(hard.from_lab[0], hard.target_sign, settings.fixed[hard.quark + 6])
    if hard.asks:
        before = _from_target(settings, hard)
    (x, y, z), hard.weight = scattering(
        settings.bosons, settings.lepton, hard.quark, hard.q2, hard.y, hard.helicity, before
    )
    axes, factor, v = hard.from_lab[1], hard.target_sign * hard.has_remnant, settings.remnant
    struck = (
        axes[1, 1] * x + axes[2, 1] * y + axes[3, 1] * z,
        axes[1, 2] * x + axes[2, 2] * y + axes[3, 2] * z,
        axes[1, 3] * x + axes[2, 3] * y + axes[3, 3] * z,
    )
    fill_product_state(struck, (factor * v[0], factor * v[1], factor * v[2]), hard.joint)
    return 0


class DeepInelastic(SpinProcess):
    """A charged lepton on a nucleon, by photon and Z exchange."""

    name = "dis"
    kernels = Kernels(Settings, Hard, find, finish)
    uses = ("StringSpinner:", "transversity", "helicity")

    @staticmethod
    def applies(settings: Any) -> bool:
        lepton, nucleon = beams(settings)
        is_on = any_on(settings, "WeakBosonExchange", "ff2ff(t:gmZ)")
        return abs(lepton) in CHARGED_LEPTONS and abs(nucleon) in (2112, 2212) and is_on

    def prepare(self, pythia: Any, seeds: np.random.SeedSequence) -> None:
        values, settings = self.values, self.settings
        self._target = polarisation(values, "StringSpinner:targetPolarisation")
        remnant = polarisation(values, "StringSpinner:remnantPolarisation")
        self._own = own = _own_distributions(values, self.functions)
        self._grids = {name: grid for name, grid in own.items() if isinstance(grid, Grid)}
        if self._target.any():
            self.answer_with(partial(_ask, pythia_density(pythia), own))
        self.calls.is_lone = not remnant.any()

        settings["lepton_beam"] = 1 if abs(pythia.settings.mode("Beams:idA")) < 100 else 2
        settings["lepton"], settings["nucleon"] = beams(pythia.settings)
        settings["bosons"] = electroweak(pythia)
        settings["helicity"] = values["StringSpinner:beamHelicity"]
        settings["target"], settings["remnant"] = self._target, remnant
        for quark, name in QUARK_NAMES.items():
            settings["fixed"][quark + 6] = polarisation(values, f"StringSpinner:{name}Polarisation")
        beam_seeds, target_seeds = seeds.spawn(2)
        settings["beam_flips"] = flips(values["StringSpinner:flipBeam"], beam_seeds)
        settings["target_flips"] = flips(values["StringSpinner:flipTarget"], target_seeds)
        settings["is_own"] = [name in own for name in DISTRIBUTIONS]

    def notes(self, pythia: Any, with_spin: bool) -> Iterator[str]:
        if with_spin and not self._target.any():
            for name in self._own:
                yield f"your {name} has no effect while StringSpinner:targetPolarisation is 0,0,0"
        yield from _default_cuts(pythia)

    def answer(self, hard: Any) -> Any:
        for grid in self._grids.values():
            grid.outside = 0  # the hook has asked for some of these points already
        hard = super().answer(hard)
        for name, grid in self._grids.items():
            self.counters[f"events outside the {name} grid"] += grid.outside
        return hard

    def add_columns(self, batch: Batch, hard: Any, with_spin: bool) -> None:
        sign, target = hard["target_sign"] * with_spin, hard["target"] * with_spin
        batch.events |= {
            "x": hard["x"].copy(),
            "Q2": hard["q2"].copy(),
            "y": hard["y"].copy(),
            "W": hard["w"].copy(),
            "phiS": np.arctan2(target[:, 1], target[:, 0] + 0.0) % (2 * np.pi),
            "leptonIndex": hard["lepton"].astype(np.int32),
            "struckId": hard["quark"].astype(np.int32),
            "beamHelicity": hard["helicity"] * with_spin,
        }
        batch.events |= zip(
            ("targetPolX", "targetPolY", "targetPolZ"), self._target[:, None] * sign, strict=True
        )
        if not with_spin:
            return
        for name, is_clipped in zip(DISTRIBUTIONS, hard["is_clipped"].T, strict=True):
            counter = f"events with the {name} clipped to the unpolarised PDF"
            self.counters[counter] += int(is_clipped.sum())
        counter = "no spin: events without a lepton scattered off a quark"
        self.counters[counter] += int(np.sum(hard["lepton"] == 0))


def pythia_density(pythia: Any) -> Density:
    """The proton's x f1(quark, x, Q2), from Pythia's PDF for the hard process."""
    side = "B" if abs(pythia.settings.mode("Beams:idA")) in CHARGED_LEPTONS else "A"
    return pythia.getPDFPtr(2212, 2 if pythia.settings.flag("PDF:useHard") else 1, side).xf


def _own_distributions(values: Values, functions: Functions) -> dict[str, Distribution]:
    found: dict[str, Distribution] = {}
    for name in DISTRIBUTIONS:
        path = values[f"StringSpinner:{name}File"]
        if path != "none" and name in functions:
            raise SpinnerError(f"StringSpinner:{name}File and a function both give the {name}")
        if path != "none" or name in functions:
            found[name] = functions.get(name) or Grid(path)
    return found


def _ask(density: Density, own: Mapping[str, Distribution], hard: Any) -> None:
    flavour, x, q2 = hard["flavour"], hard["x"], hard["q2"]
    # Each antiquark straight after its quark, while the PDF still holds that point.
    hard["densities"] = [
        (density(quark, *point), density(-quark, *point))
        for quark, *point in zip(flavour.tolist(), x.tolist(), q2.tolist(), strict=True)
    ]
    for name, distribution in own.items():
        result = distribution(flavour.copy(), x.copy(), q2.copy())
        hard["polarised"][:, DISTRIBUTIONS.index(name)] = checked_result(name, result, x.shape)


def _default_cuts(pythia: Any) -> Iterator[str]:
    """Warn if cuts that the card left alone remove most of the cross section above Q2Min."""
    settings = pythia.settings
    names = ("PhaseSpace:mHatMin", "PhaseSpace:pTHatMinDiverge")
    mass_cut, pt_cut = (settings.parm(name) for name in names)
    q2_min, s = settings.parm("PhaseSpace:Q2Min"), pythia.infoPython().s()
    if 0 < q2_min < pt_cut**2:
        yield f"Pythia ignores PhaseSpace:Q2Min = {q2_min:g}, as it is below pTHatMinDiverge^2"
    untouched = [name for name in names if settings.parm(name) == settings.parmDefault(name)]
    if not untouched or not 0 < q2_min < s:
        return
    # The leading-order cross section, on a grid that is even in log x and log y.
    steps = (q2_min / s) ** ((np.arange(40) + 0.5) / 40)
    x, y = (grid.ravel() for grid in np.meshgrid(steps, steps))
    x, y = x[x * y * s > q2_min], y[x * y * s > q2_min]
    q2, pdf = x * y * s, np.vectorize(pythia_density(pythia))
    nucleon = max(settings.mode("Beams:idA"), settings.mode("Beams:idB"), key=abs)
    f2 = sum(
        (4 if quark % 2 == 0 else 1) * pdf(flavour_in_proton(quark, nucleon), x, q2)
        for quark in (-3, -2, -1, 1, 2, 3)
    )
    rate = f2 * (1 + (1 - y) ** 2) / q2
    passes = {names[0]: x * s > mass_cut**2, names[1]: q2 * (1 - y) > pt_cut**2}
    wanted = np.all([passes[name] | (name in untouched) for name in names], axis=0)
    kept = np.sum(rate[passes[names[0]] & passes[names[1]]])
    if kept < 0.5 * np.sum(rate[wanted]):
        yield (
            f"Pythia's default {' and '.join(untouched)} leave{'s' * (len(untouched) == 1)} about "
            f"{100 * kept / np.sum(rate[wanted]):.2g}% of the cross section above Q2Min; "
            "set PhaseSpace:mHatMin = 0 and PhaseSpace:pTHatMinDiverge = 0.5"
        )
