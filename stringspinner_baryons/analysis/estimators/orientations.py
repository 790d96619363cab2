"""How the spin weight W of an event changes when its hadrons are turned about the quarks' axis.

Spinless Pythia does not care about that turn, so all of an azimuthal asymmetry lies in W. Turning
the hadrons by alpha is turning the source's spins by -alpha, and W is linear in the source:

    W(alpha) = W0 [1 + Re(rho1 exp(i alpha)) + Re(rho2 exp(2 i alpha))].

One transverse spin gives rho1, and the correlation of two gives rho2. Over all turns of one event,
exp(i (phi + m alpha)) therefore has the mean exp(i phi) conj(rho_m) / 2.

Where the quark of DIS has a transverse momentum, the whole hadronic side is turned about the photon
instead. The rate and the quark's spin then change with alpha too: see `evaluate_with_turns`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...batch import Batch, Column
from ...kernels.spin.batches import JOINT_NAMES
from ...kernels.spin.evaluation import evaluate_with
from ...kinematics import Floats, dot, length, unit
from ...model.parameters import Parameters

if TYPE_CHECKING:
    from ...generator.processes.dis_stored import StoredSource


def carrier_axes(batch: Batch) -> Floats:
    """Return the direction in which the source's first parton moves away from the second.

    The shape is (2, events, 3).

    It is given in the rest frame of each that a pure boost reaches, as their spins are.
    """
    carriers = []
    for name in ("spinIndex1", "spinIndex2"):
        row = batch.offsets[:-1] + batch.events[name]
        p = np.column_stack([batch.particles[k][row] for k in ("px", "py", "pz", "m")])
        carriers.append((p[:, :3], p[:, 3], length(p)))
    towards = []
    for (p, m, e), (q, _, q0) in (carriers, carriers[::-1]):
        # m times the other's momentum in this one's rest frame, which has a limit for m = 0.
        towards.append(unit(m[:, None] * q + (dot(p, q) / (e + m) - q0)[:, None] * p))
    return np.array([-towards[0], towards[1]])


def joint_spins(batch: Batch) -> Floats:
    """Return the source's joint spin matrices; shape (events, 4, 4)."""
    columns = [np.ones(len(batch)), *(batch.events[name] for name in JOINT_NAMES)]
    return np.column_stack(columns).reshape(-1, 4, 4)


def source_harmonics(batch: Batch) -> Column:
    """Return the harmonics C_m of the joint spin for m = 0, 1, 2; shape (3, events, 4, 4).

    The joint spin matrix that the hadrons see, once turned by alpha, is Re sum C_m exp(i m alpha).
    """
    axes = carrier_axes(batch)
    # Projectors of (1, S) on the parts that a turn by -alpha multiplies by 1 and by exp(i alpha).
    still = np.zeros((2, len(batch), 4, 4))
    still[..., 0, 0] = 1.0
    still[..., 1:, 1:] = axes[..., :, None] * axes[..., None, :]
    moving = (np.eye(4) - still) / 2 + 0j
    moving[..., 1:, 1:] += 0.5j * np.cross(np.eye(3), axes[..., None, :])
    joint = joint_spins(batch)
    left_still, left_moving = still[0] @ joint, moving[0] @ joint
    right_still, right_moving = still[1], moving[1].mT
    return np.array(
        [
            left_still @ right_still + 2 * (left_moving @ right_moving.conj()).real,
            2 * (left_moving @ right_still + left_still @ right_moving),
            2 * left_moving @ right_moving,
        ]
    )


def with_source(batch: Batch, joint: Floats) -> Batch:
    """Return the same events with other joint spin matrices."""
    columns = dict(zip(JOINT_NAMES, joint.reshape(-1, 16).T[1:], strict=True))
    return Batch(batch.offsets, batch.events | columns, batch.particles)


def modulation(batch: Batch, parameters: Parameters, order: int) -> Column:
    """Return each event's amplitude rho of this order, as the module's docstring defines it."""
    return evaluate_with_modulation(batch, parameters, order)[2]


def evaluate_with_modulation(
    batch: Batch, parameters: Parameters, order: int
) -> tuple[Floats, Floats, Column]:
    """Return W, the polarisations and `modulation`, all from one contraction."""
    mean, wave = source_harmonics(batch)[[0, order]]
    # With half of the wave these are still spin states: means of the source with 1 +- cos or sin.
    joints = np.stack([mean.real + part / 2 for part in (0.0, wave.real, wave.imag)], axis=1)
    weight, pol, others = evaluate_with(batch, parameters, joints)
    flat, cos, sin = others.T
    return weight, pol, 2 * (cos - flat + 1j * (sin - flat)) / np.where(flat > 0, flat, np.inf)


def evaluate_with_turns(
    batch: Batch, parameters: Parameters, source: StoredSource
) -> tuple[Floats, Floats, Floats]:
    """Return W, the polarisations and the rates of `StoredSource.turned`, from one contraction."""
    # W is linear in the struck quark's spin, so no spin and one along each axis give all of it.
    joints = np.zeros((len(batch), 4, 4, 4))
    joints[:, :, 0, 0] = joints[:, [1, 2, 3], [1, 2, 3], 0] = 1.0
    weight, pol, analysers = evaluate_with(batch, parameters, joints)
    analysers[:, 1:] -= analysers[:, :1]
    return weight, pol, source.turned(source.records(batch), analysers)
