"""The string gun: one string per event, put into Pythia's record."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ...backend import pythia8
from ...errors import SpinnerError


class Gun:
    """The partons that the ``StringGun`` settings describe: idPlus, any gluon, then idMinus."""

    def __init__(self, values: Mapping[str, Any], particle_data: Any) -> None:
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
