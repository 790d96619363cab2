"""The string gun: one string per event, put into Pythia's record."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...backend import pythia8
from ...errors import SpinnerError
from ...kernels.process import HardBase
from .base import Kernels, SpinProcess, polarisation


def find(settings: HardBase, rows_at: int, size: int, hard: HardBase) -> int:
    """Give the event the source that the settings hold."""
    hard.carriers[0], hard.carriers[1] = settings.carriers[0], settings.carriers[1]
    for i in range(4):
        for j in range(4):
            hard.joint[i, j] = settings.joint[i, j]
    return 0


def finish(settings: HardBase, hard: HardBase) -> int:
    return 0


class Gun(SpinProcess):
    """The partons that the ``StringGun`` settings describe: idPlus, any gluon, then idMinus."""

    name = "gun"
    kernels = Kernels(HardBase, HardBase, find, finish)
    uses = ("StringGun:",)
    makes_partons = True

    @staticmethod
    def applies(settings: Any) -> bool:
        return bool(settings.flag("StringGun:on"))

    def gluon_causes(self, settings: Any) -> list[str]:
        return ["StringGun:gluon"] if any(self.values["StringGun:gluon"]) else []

    def prepare(self, pythia: Any, seeds: np.random.SeedSequence) -> None:
        if pythia.settings.flag("ProcessLevel:all"):
            raise SpinnerError("StringGun:on needs ProcessLevel:all = off")
        values, particle_data = self.values, pythia.particleData
        plus, minus = values["StringGun:idPlus"], values["StringGun:idMinus"]
        _check_end(particle_data, values, "Plus", 1, "a quark (1 to 5) or an antidiquark")
        _check_end(particle_data, values, "Minus", -1, "an antiquark (-1 to -5) or a diquark")
        energy = values["StringGun:eCM"]
        m_plus, m_minus = particle_data.m0(plus), particle_data.m0(minus)
        if energy <= m_plus + m_minus:
            raise SpinnerError(
                f"StringGun:eCM = {energy:g} is below the masses of the two ends, "
                f"{m_plus + m_minus:g} GeV"
            )
        e_plus = (energy**2 + m_plus**2 - m_minus**2) / (2 * energy)
        momentum = math.sqrt(e_plus**2 - m_plus**2)
        ends = [
            pythia8.Vec4(0, 0, momentum, e_plus),
            pythia8.Vec4(0, 0, -momentum, energy - e_plus),
        ]
        for end in ends:
            end.rot(values["StringGun:theta"], values["StringGun:phi"])

        gluon = values["StringGun:gluon"]
        last_colour = 102 if any(gluon) else 101
        self.partons = [(plus, 23, 101, 0, ends[0], m_plus)]
        if any(gluon):
            self.partons.append((21, 23, 102, 101, pythia8.Vec4(*gluon, math.hypot(*gluon)), 0.0))
        self.partons.append((minus, 23, 0, last_colour, ends[1], m_minus))

        near, far = (polarisation(values, f"StringGun:polarisation{e}") for e in ("Plus", "Minus"))
        self.settings["carriers"] = 1, len(self.partons)
        self.settings["joint"] = np.outer([1, *near], [1, *far])

    def load(self, event: Any) -> None:
        event.reset()
        for parton in self.partons:
            event.append(*parton)


def _check_end(data: Any, values: Mapping[str, Any], end: str, colour: int, wanted: str) -> None:
    code = values[f"StringGun:id{end}"]
    if not (0 < abs(code) <= 5 or data.isDiquark(code)) or data.colType(code) != colour:
        raise SpinnerError(f"StringGun:id{end} = {code} must be {wanted}")
    if data.spinType(code) == 1 and any(values[f"StringGun:polarisation{end}"]):
        raise SpinnerError(
            f"StringGun:polarisation{end} must be 0,0,0, since {code} is a diquark of spin 0"
        )
