"""The weight and the polarisations of stored events, for any parameters."""

from __future__ import annotations

import numpy as np

from ...batch import Batch
from ...model.algebra import Real
from ...model.codes import AXIAL, QUARK, SCALAR
from ...model.parameters import Parameters
from ...model.propagators import spectrum_polynomials
from .batches import RESULT_TYPES, apply_spin
from .preparation import Preparer
from .work import READ

_INTEGERS = ("id", "status", "mother1", "mother2", "daughter1", "daughter2", "breakId")
_NUMBERS = ("e", "px", "py", "pz", "m", "breakKT")
_OPTIONAL = {"breakRegion": np.int32, "breakAnchor": np.float64, "spinHelicity": np.float64}


def evaluate(batch: Batch, parameters: Parameters) -> tuple[Real, Real]:
    """The spin weight W of whole event records, decay angles included, and their polarisations.

    Returns W per event and ``Particle_pol`` with shape (particles, 3). The ratio of W for two sets
    of parameters reweights from one to the other; they must have the same switches and bT.
    """
    return evaluate_with(batch, parameters, None)[:2]


def evaluate_with(
    batch: Batch, parameters: Parameters, other_joints: Real | None
) -> tuple[Real, Real, Real]:
    """Return what `evaluate` does, and the `Outcome.other_weights` of the same contraction."""
    copy = working_copy(batch, parameters.version)
    preparer = Preparer(parameters.channels)
    rng = np.random.default_rng(0)
    outcome = apply_spin(copy, parameters, READ, None, rng, preparer, other_joints)
    weight = outcome.weight
    if parameters.model_spectrum and len(batch):
        weight *= _spectrum_weight(copy, parameters)
    pol = np.stack([copy.particles[f"pol{axis}"] for axis in "XYZ"], axis=1)
    return weight, pol, outcome.other_weights


def working_copy(batch: Batch, version: int) -> Batch:
    """Return stored events with the columns and types that kernels take, for a model's version."""
    size = int(batch.offsets[-1])
    columns = {name: np.zeros(size, kind) for name, kind in RESULT_TYPES.items()}
    columns |= {name: np.array(batch.particles[name], np.int32) for name in _INTEGERS}
    columns |= {name: np.array(batch.particles[name], np.float64) for name in _NUMBERS}
    del columns["breakAnchor"]
    columns |= {
        name: np.array(batch.particles[name], kind)
        for name, kind in _OPTIONAL.items()
        if name in batch.particles
    }
    columns |= dict.fromkeys(("vt", "vx", "vy", "vz"), np.zeros(size))
    # In single precision, the energy of a fast particle has lost the mass that its frame needs.
    massive = columns["m"] >= 0 if version >= 3 else columns["m"] > 0
    on_shell = np.sqrt(sum(columns[name] ** 2 for name in ("px", "py", "pz", "m")))
    columns["e"] = np.where(massive, on_shell, columns["e"])
    return Batch(np.array(batch.offsets, np.int64), batch.events, columns)


def _spectrum_weight(batch: Batch, parameters: Parameters) -> Real:
    code, kt2 = np.abs(batch.particles["breakId"]), batch.particles["breakKT"] ** 2
    line = np.where(code < 1000, QUARK, np.where(code % 10 == 3, AXIAL, SCALAR))
    constant, linear, square = spectrum_polynomials(parameters)[line].T
    factors = np.where(code > 0, constant + kt2 * (linear + kt2 * square), 1.0)
    return np.multiply.reduceat(factors, batch.offsets[:-1])
