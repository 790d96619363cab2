"""l+ l- -> gamma*/Z -> q qbar. The carriers of spin are the quark and the antiquark."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numba
import numpy as np

from ...batch import Batch
from ...kernels.lorentz import add, dot, facing, load, pair_frame, scale, unit
from ...kernels.native import pointer
from ...kernels.process import ROW, Flips, HardBase, sign
from ...kernels.spin.ends import change_axes, fill_spin_axes
from ...kernels.spin.work import SHOWERS
from ...kernels.structs import Floats, Matrix4, Struct
from ...model.codes import is_quark
from ...model.sources import Electroweak, annihilation
from ..user_functions import checked_result
from .base import (
    CHARGED_LEPTONS,
    Kernels,
    SpinProcess,
    any_on,
    beams,
    check_joint_spins,
    electroweak,
    flips,
)


class Settings(Struct):
    electron: int  # the index, 1 or 2, of the negative lepton
    bosons: Electroweak
    helicity: float
    flips: Flips
    has_own_joint: bool


class Hard(HardBase):
    quark: int
    mass: float
    s: float
    cos_theta: float
    helicity: float
    to_lab: Annotated[
        Floats, (2, 4, 4)
    ]  # for each carrier, from the axes of `sources.annihilation`
    model_joint: Matrix4
    own_joint: Matrix4  # the user's, asked of Python


def find(settings: Settings, rows_at: int, size: int, hard: Hard) -> int:
    rows = numba.carray(pointer(rows_at), size, ROW)
    hard.helicity = settings.helicity * sign(settings.flips, hard.event)
    outgoing = 0
    for i in range(3, size):
        outgoing += rows[i].status == 23
    for i in range(3, size - 1 if outgoing == 2 else 0):  # not a pair of bosons, nor of top quarks
        if rows[i].status != 23 or not is_quark(rows[i].id) or rows[i + 1].id != -rows[i].id:
            continue
        quark, antiquark = (i, i + 1) if rows[i].id > 0 else (i + 1, i)
        frame = pair_frame(load(rows[quark].p), load(rows[antiquark].p))
        # If the beams have radiated they are not back to back here: take their bisector.
        one, other = load(rows[settings.electron].p), load(rows[3 - settings.electron].p)
        beam = unit(add(scale(1 / dot(one, frame[0]), one), -1 / dot(other, frame[0]), other))
        frame = facing(frame, beam)
        hard.carriers[0], hard.carriers[1] = quark, antiquark
        hard.quark, hard.mass = rows[quark].id, rows[quark].m
        hard.s = dot(add(load(rows[quark].p), 1.0, load(rows[antiquark].p)), frame[0]) ** 2
        hard.cos_theta = -dot(beam, frame[3])
        hard.asks = settings.has_own_joint
        for side in range(2):
            fill_spin_axes(rows[hard.carriers[side]], frame, hard.joint)
            for a in range(4):
                for b in range(4):
                    hard.to_lab[side, a, b] = hard.joint[b, a]
        break
    return 0


def finish(settings: Settings, hard: Hard) -> int:
    if hard.carriers[0]:
        kinematics = hard.quark, hard.mass, hard.s, hard.cos_theta
        weight = annihilation(settings.bosons, *kinematics, hard.helicity, hard.model_joint)
        hard.weight = weight if hard.helicity else 1.0
        joint = hard.own_joint if hard.asks else hard.model_joint
        change_axes(hard.to_lab[0], joint, hard.to_lab[1], hard.joint)
    return 0


class Annihilation(SpinProcess):
    """The shower is symmetric about the quarks' axis, so mode mirror may turn it."""

    name = "annihilation"
    kernels = Kernels(Settings, Hard, find, finish)
    freedom = SHOWERS
    uses = ("StringSpinner:beamHelicity", "StringSpinner:flipBeam", "joint_spin")
    gluon_settings = ("PartonLevel:FSR",)

    @staticmethod
    def applies(settings: Any) -> bool:
        light, heavy = beams(settings)
        names = ("ffbar2gmZ", "ffbar2ffbar(s:gm)", "ffbar2ffbar(s:gmZ)")
        is_on = any_on(settings, "WeakSingleBoson", *names)
        return abs(light) in CHARGED_LEPTONS and heavy == -light and is_on

    def prepare(self, pythia: Any, seeds: np.random.SeedSequence) -> None:
        values, own = self.values, self.functions.get("joint_spin")
        if own:
            self.answer_with(partial(_ask, own))
        self.settings["electron"] = 1 if pythia.settings.mode("Beams:idA") > 0 else 2
        self.settings["helicity"] = values["StringSpinner:beamHelicity"]
        self.settings["flips"] = flips(values["StringSpinner:flipBeam"], seeds)
        self.settings["has_own_joint"] = own is not None

    def start(self, pythia: Any) -> None:
        has_z = any_on(pythia.settings, "WeakSingleBoson", "ffbar2gmZ", "ffbar2ffbar(s:gmZ)")
        self.settings["bosons"] = electroweak(pythia) if has_z else Electroweak(z=False)

    def resonance_settings(self, pythia: Any) -> tuple[str, ...]:
        names = super().resonance_settings(pythia)
        makes_tops = pythia.infoPython().eCM() > 2 * pythia.particleData.mMin(6)
        return tuple(name for name in names if makes_tops or name != "WeakSingleBoson:")

    def add_columns(self, batch: Batch, hard: Any, with_spin: bool) -> None:
        batch.events["quarkId"] = hard["quark"].astype(np.int32)
        batch.events["beamHelicity"] = hard["helicity"] * with_spin

    def count(self, hard: Any, with_spin: bool) -> None:
        super().count(hard, with_spin)
        if with_spin and not self.calls.has_decays:
            name = "no spin: events without a quark pair from the annihilation"
            self.counters[name] += int(np.sum(hard["quark"] == 0))


def _ask(joint_spin: Callable[..., Any], hard: Any) -> None:
    result = joint_spin(*(hard[name].copy() for name in ("quark", "cos_theta", "s")))
    joint = checked_result("joint_spin", result, (len(hard), 4, 4))
    check_joint_spins("joint_spin", joint)
    hard["own_joint"] = joint
