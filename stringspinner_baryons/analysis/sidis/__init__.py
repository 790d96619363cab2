"""Hadron kinematics in semi-inclusive deep inelastic scattering, on Awkward arrays.

Each function takes `events`, as `read` and `generate` give them, and `hadrons`: four-momenta in the
lab, as a list for each event or as one for each event. The default is all of ``events.Particle``.
The result has the shape of `hadrons`. It is built from invariants of the beams and the scattered
lepton, so it holds in any frame and for either beam order.

    pions = events.Particle[(events.Particle.id == 211) & (events.Particle.status > 0)]
    collins_angle = sidis.phi_h(events, pions) + events.phiS
"""

# The other files of this folder are what the shipped analyses of SIDIS are built from.
from .awkward_kinematics import phi_h, pT, xF, z

__all__ = ["pT", "phi_h", "xF", "z"]
