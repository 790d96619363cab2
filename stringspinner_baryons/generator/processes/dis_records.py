"""What the kernels of deep inelastic scattering know of the run, and of each event.

The *photon's axes* are those of `sources.after_exchange`. A *ratio* is a distribution's moment
over f1, at the size 1; `model.distributions` lists them.
"""

from __future__ import annotations

from typing import Annotated

from ...kernels.process import Flips, HardBase
from ...kernels.structs import Floats, Key, Matrix4, Struct, Vector3
from ...model.distributions import DISTRIBUTIONS
from ...model.sources import Electroweak

COUNT = len(DISTRIBUTIONS)
TABLE_FLAVOURS = (-3, -2, -1, 0, 1, 2, 3)
Q2_NODES, X_NODES = 24, 128


class Nucleon(Struct):
    """All that turns an event's ratios into its quark's state. Reweighting can change it."""

    bosons: Electroweak
    mean_kt2: float  # 0 leaves the quark as Pythia has it
    cahn: float  # the factor on k / Q; 0 if Cahn's effect is off
    sizes: Annotated[Floats, (3, COUNT)]  # for d and u by their codes; row 0 is for all others


class Table(Struct):
    """The default ratios, at even steps in log(Q2) and in log(x / (1 - x))."""

    first_q2: float
    step_q2: float
    first_x: float
    step_x: float
    ratios: Annotated[Floats, (len(TABLE_FLAVOURS), Q2_NODES, X_NODES, COUNT)]


class Settings(Struct):
    nucleon: Nucleon
    helicity: float
    beam_flips: Flips
    target_flips: Flips
    key: Key  # of the random numbers for the quark's transverse momentum
    target: Vector3
    effective: float  # the nucleon's share of the target's polarisation
    remnant: Vector3
    is_su6: bool
    fixed: Annotated[Floats, (13, 3)]  # a quark's own polarisation, by its code plus 6; or 0
    has_own: bool  # whether Python gives some of the ratios
    table: Table


class Hard(HardBase):
    has_remnant: bool
    lepton: int  # index of the scattered lepton
    lepton_code: int  # before it is scattered
    nucleon: int  # index
    is_charged: bool  # whether a W was exchanged
    is_valence: bool  # whether the quark and its diquark take the nucleon's SU(6) state
    is_axial: bool  # and that diquark has spin 1
    quark: int  # before it is struck
    flavour: int  # its counterpart in a proton
    x: float
    q2: float
    y: float
    w: float
    helicity: float
    target_sign: float
    target: Vector3  # its polarisation in the photon's axes
    effective: float  # the nucleon's share of that
    # These take spins from the lab's axes to the photon's.
    from_lab: Annotated[Floats, (2, 4, 4)]  # for the nucleon, and for the struck quark
    diquark_from_lab: Matrix4  # if `is_axial`
    has_fixed_spin: bool  # whether `fixed`, and not the distributions, gives the quark's spin
    fixed: Vector3  # in the photon's axes
    kt: float  # the quark's transverse momentum, which is minus the remnants'
    phi: float  # its azimuth
    kt_limit: float  # the remnants' whole momentum in the photon-nucleon frame
    ratios: Annotated[Floats, COUNT]
    amplitudes: Annotated[Floats, COUNT]  # see `quark_state.amplitude_per_ratio`
    same_helicity: float  # see `sources.same_helicity_share`
    is_clipped: bool  # whether the state lay outside the positivity bounds
