"""The source in e+e- annihilation: the quark and the antiquark."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...batch import Batch
from ...errors import SpinnerError
from ...kernels.jit import Record
from ...kernels.spin.contraction import SHOWERS
from ...model import hard_annihilation
from ...model.algebra import IDENTITY, SIGMA
from ...model.sources import Electroweak
from ..user_functions import Functions, checked_result
from .base import KernelSource, Values, electroweak, flips

_PAULI = np.array([IDENTITY, *SIGMA])
_PAIR_BASIS = np.einsum("mab,ncd->mnacbd", _PAULI, _PAULI).reshape(16, 16) / 4


class Annihilation(KernelSource):
    """l+ l- -> gamma*/Z -> q qbar. The shower is symmetric about the quarks' axis, and may turn."""

    name = "annihilation"
    freedom = SHOWERS
    uses = ("StringSpinner:beamHelicity", "StringSpinner:flipBeam", "joint_spin")

    def __init__(
        self, pythia: Any, values: Values, functions: Functions, seeds: np.random.SeedSequence
    ) -> None:
        own = functions.get("joint_spin")
        super().__init__(hard_annihilation, partial(_ask, own) if own else None)
        self.settings["electron"] = 1 if pythia.settings.mode("Beams:idA") > 0 else 2
        self.settings["helicity"] = values["StringSpinner:beamHelicity"]
        self.settings["flips"] = flips(values["StringSpinner:flipBeam"], seeds)
        self.settings["has_own_joint"] = own is not None

    def start(self, pythia: Any) -> None:
        has_z = any(
            pythia.settings.flag(f"WeakSingleBoson:{name}")
            for name in ("all", "ffbar2gmZ", "ffbar2ffbar(s:gmZ)")
        )
        self.settings["bosons"] = electroweak(pythia) if has_z else Electroweak(z=False)

    def add_columns(self, batch: Batch, hard: Record, with_spin: bool) -> None:
        batch.events["quarkId"] = hard["quark"].astype(np.int32)
        batch.events["beamHelicity"] = hard["helicity"] * with_spin
        if with_spin:
            name = "no spin: events without a quark pair from the annihilation"
            self.counters[name] += int(np.sum(hard["quark"] == 0))


def _ask(joint_spin: Callable[..., Any], hard: Record) -> None:
    result = joint_spin(*(hard[name].copy() for name in ("quark", "cos_theta", "s")))
    joint = checked_result("joint_spin", result, (len(hard), 4, 4))
    lowest = np.linalg.eigvalsh((joint.reshape(-1, 16) @ _PAIR_BASIS).reshape(-1, 4, 4)).min()
    if np.abs(joint[:, 0, 0] - 1).max() > 1e-5:
        raise SpinnerError("joint_spin must return matrices with C[0, 0] = 1")
    if lowest < -1e-6:
        raise SpinnerError(
            f"joint_spin returned an impossible spin state: a probability is {lowest:.3g}"
        )
    hard["own_joint"] = joint
