"""The source of each event's spin: the gun and e+e- annihilation. DIS is in `dis`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..batch import Batch
from ..errors import SpinnerError
from ..model.algebra import IDENTITY, SIGMA, Real
from ..model.contraction import SHOWERS, STRINGS
from ..model.hard import find_annihilation
from ..model.sources import Electroweak, annihilation
from ..model.spin import JOINT_NAMES
from .plugins import Functions, checked_result

Values = Mapping[str, Any]


class Source:
    """A process that leaves all string ends unpolarised, and the base of the others.

    Attributes
    ----------
    freedom
        What stage 2 may turn in these events.
    uses
        The beginnings of the source settings' names, and the users' functions, that it reads.
    """

    freedom = STRINGS
    uses: tuple[str, ...] = ()

    def __init__(self) -> None:
        self.counters: Counter[str] = Counter()

    def describe(self, batch: Batch, with_spin: bool) -> None:
        """Add the process's own columns; `with_spin`, also its joint spin and its weight."""


class GunSource(Source):
    uses = ("StringGun:",)

    def __init__(self, values: Values) -> None:
        super().__init__()
        self._far_end = 3 if any(values["StringGun:gluon"]) else 2
        self._joint = product_state(
            polarisation(values, "StringGun:polarisationPlus"),
            polarisation(values, "StringGun:polarisationMinus"),
        )

    def describe(self, batch: Batch, with_spin: bool) -> None:
        if with_spin:
            count = len(batch)
            carriers = np.tile(np.array([1, self._far_end], np.int32), (count, 1))
            store_source(batch, carriers, np.broadcast_to(self._joint, (count, 4, 4)))


class Annihilation(Source):
    """l+ l- -> gamma*/Z -> q qbar. The shower is symmetric about the quarks' axis, and may turn."""

    freedom = SHOWERS
    uses = ("StringSpinner:beamHelicity", "StringSpinner:flipBeam", "joint_spin")

    def __init__(
        self, pythia: Any, values: Values, functions: Functions, seeds: np.random.SeedSequence
    ) -> None:
        super().__init__()
        self._electron = 1 if pythia.settings.mode("Beams:idA") > 0 else 2
        self._pythia = pythia
        self._has_z = any(
            pythia.settings.flag(f"WeakSingleBoson:{name}")
            for name in ("all", "ffbar2gmZ", "ffbar2ffbar(s:gmZ)")
        )
        self._helicity = values["StringSpinner:beamHelicity"]
        self._flips = Flips(values["StringSpinner:flipBeam"], seeds)
        self._custom = functions.get("joint_spin")

    def describe(self, batch: Batch, with_spin: bool) -> None:
        hard = find_annihilation(batch, self._electron)
        has_quarks = hard["carriers"][:, 0] > 0
        helicity = self._helicity * self._flips.draw(len(batch)) * with_spin
        batch.events["quarkId"] = (hard["quark"] * has_quarks).astype(np.int32)
        batch.events["beamHelicity"] = helicity
        if not with_spin:
            return
        quark, s, cos_theta = hard["quark"], hard["s"], hard["cos_theta"]
        # Pythia works out the width of the Z only after it has initialised its hooks.
        bosons = electroweak(self._pythia) if self._has_z else Electroweak(z=False)
        joint, weight = annihilation(bosons, quark, hard["mass"], s, cos_theta, helicity)
        if self._custom and len(batch):
            joint = _checked_joint(self._custom(quark.copy(), cos_theta.copy(), s.copy()), len(s))
        axes = hard["axes"]
        store_source(batch, hard["carriers"], axes[:, 0].transpose(0, 2, 1) @ joint @ axes[:, 1])
        if self._helicity:
            batch.events["weight"] *= np.where(has_quarks, weight, 1.0)
        self.counters["no spin: events without a quark pair from the annihilation"] += int(
            np.sum(~has_quarks)
        )


class Flips:
    """Random signs, one per event, or all +1."""

    def __init__(self, is_on: bool, seeds: np.random.SeedSequence) -> None:
        self._rng = np.random.default_rng(seeds) if is_on else None

    def draw(self, count: int) -> Real:
        if self._rng is None:
            return np.ones(count)
        return np.where(self._rng.random(count) < 0.5, -1.0, 1.0)


def electroweak(pythia: Any) -> Electroweak:
    """The photon and Z as this Pythia has them."""
    settings, mode = pythia.settings, pythia.settings.mode("WeakZ0:gmZmode")
    return Electroweak(
        photon=mode != 2,
        z=mode != 1,
        z_mass=pythia.particleData.m0(23),
        z_width=pythia.particleData.mWidth(23),
        sin2_effective=settings.parm("StandardModel:sin2thetaWbar"),
        sin2=settings.parm("StandardModel:sin2thetaW"),
    )


def polarisation(values: Values, name: str) -> Real:
    """A setting's vector, shortened to 1 if rounding of its digits left it longer."""
    vector = np.array(values[name])
    return vector / max(1.0, float(np.linalg.norm(vector)))


def product_state(first: Real, second: Real) -> Real:
    """The joint spin matrices of two independent polarisations, each of shape (..., 3)."""
    first, second = (np.insert(vector, 0, 1.0, axis=-1) for vector in (first, second))
    return first[..., :, None] * second[..., None, :]


def store_source(batch: Batch, carriers: Any, joint: Real) -> None:
    """Put the two carriers' indices (n, 2) and their joint spin in lab axes into the batch."""
    batch.events["spinIndex1"], batch.events["spinIndex2"] = carriers.T.copy()
    batch.events.update(zip(JOINT_NAMES, joint.reshape(-1, 16).T[1:].copy(), strict=True))


def _checked_joint(result: Any, count: int) -> Real:
    joint = checked_result("joint_spin", result, (count, 4, 4))
    pauli = np.array([IDENTITY, *SIGMA])
    basis = np.einsum("mab,ncd->mnacbd", pauli, pauli).reshape(16, 4, 4)
    lowest = np.linalg.eigvalsh(np.tensordot(joint.reshape(-1, 16), basis, axes=1) / 4).min()
    if not np.allclose(joint[:, 0, 0], 1):
        raise SpinnerError("joint_spin must return matrices with C[0, 0] = 1")
    if lowest < -1e-6:
        raise SpinnerError(
            f"joint_spin returned an impossible spin state: a probability is {lowest:.3g}"
        )
    return joint
