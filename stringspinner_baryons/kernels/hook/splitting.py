"""The hook's choice of each kT, in every mode."""

from __future__ import annotations

import math

from ...model.codes import line_of
from ..counted_random import Dice, uniform
from ..jit import inner
from ..tensors import Tensors
from .mirror import begin_end, mirrored
from .state import MIRRORING, VETOING, HookState, Proposal, add_trial
from .veto import is_replay, propose, replay


@inner
def from_model_spectrum(tensors: Tensors, dice: Dice, new_parton: int) -> complex:
    """Each power of kT^2 times the exponential is a sum of exponentially distributed numbers."""
    shares, choice = tensors.spectrum_shares[line_of(new_parton)], uniform(dice)
    product = uniform(dice)
    if choice > shares[0]:
        product *= uniform(dice)
    if choice > shares[0] + shares[1]:
        product *= uniform(dice)
    kt, angle = math.sqrt(-math.log(product) / tensors.b_t), math.tau * uniform(dice)
    return complex(kt * math.cos(angle), kt * math.sin(angle))


@inner
def select_kt(hook: HookState, proposal: Proposal) -> complex:
    """Log a trial, and return the kT that it gets."""
    tensors, kt, hook.side = hook.tensors, proposal.kt, proposal.side
    if hook.action == VETOING and is_replay(hook, proposal):
        return replay(hook)
    if tensors.model_spectrum:
        kt = from_model_spectrum(tensors, hook.dice, proposal.new_parton)
    trial = add_trial(hook, proposal, kt)
    if hook.action == VETOING:
        return propose(hook, proposal.side, kt)
    if hook.action == MIRRORING:
        end = hook.mirror_ends[proposal.side]
        if not proposal.rank:
            begin_end(tensors, end, proposal.gluons, proposal.gamma)
        return mirrored(tensors, end, trial, kt, proposal.old_k, uniform(hook.dice))
    return kt
