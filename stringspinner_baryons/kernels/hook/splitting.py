"""What the hook does at the start of each try and for each kT, in every mode."""

from __future__ import annotations

import math

from ...model.codes import line_of
from ..counted_random import Dice, uniform
from ..jit import inner
from ..record.paths import LOOP, ORDINARY
from ..tensors import Tensors
from .mirror import begin_end, mirrored
from .state import KEPT, MIRRORING, VETOING, HookState, Proposal, add_trial, draw_twist
from .tracing import Start, choose_rows, choose_side, kind_of, rank_on_leg, start_leg
from .veto import is_new_string, is_replay, propose, replay


@inner
def from_model_spectrum(tensors: Tensors, dice: Dice, new_parton: int) -> complex:
    """Draw a kT from the paper's spectrum, a polynomial in kT^2 times an exponential.

    One term is chosen by its share. For the power n, kT^2 is then a sum of n + 1 exponentially
    distributed numbers.
    """
    shares, choice = tensors.spectrum_shares[line_of(new_parton)], uniform(dice)
    product = uniform(dice)
    if choice > shares[0]:
        product *= uniform(dice)
    if choice > shares[0] + shares[1]:
        product *= uniform(dice)
    kt, angle = math.sqrt(-math.log(product) / tensors.b_t), math.tau * uniform(dice)
    return complex(kt * math.cos(angle), kt * math.sin(angle))


@inner
def plan_try(hook: HookState, start: Start) -> None:
    """Set `hook.window` and `hook.is_mirrored`, which tell the caller what to do before a try.

    Mode veto calls this when Pythia announces a try, and goes on with `start_try`. The other modes
    call it at the first trial, and go on with `trace_string`.
    """
    start_leg(hook, start)
    choose_side(hook, start)
    kind, is_veto, process = kind_of(start), hook.action == VETOING, hook.process
    # Mode veto needs the partons of each string once. The others need them only to note a path.
    needs_rows = kind == LOOP or (is_new_string(hook.veto, start) if is_veto else kind != ORDINARY)
    if needs_rows:
        # A straight string is turned afterwards, and until then one spin alone averages out.
        is_needless = start.minus == start.plus + 1 and process.is_lone
        has_source = process.has_decays or (process.find != 0 and not is_needless)
        choose_rows(hook, start, is_veto and has_source)
    else:
        hook.window.first, hook.window.last, hook.window.holds = 0, 0, KEPT


@inner
def select_kt(hook: HookState, proposal: Proposal) -> complex:
    """Log a trial, and return the kT that it gets."""
    tensors, kt, hook.side = hook.tensors, proposal.kt, proposal.side
    if hook.action == VETOING and is_replay(hook, proposal):
        return replay(hook)
    if tensors.model_spectrum:
        kt = from_model_spectrum(tensors, hook.dice, proposal.new_parton)
    rank = rank_on_leg(hook, proposal.gamma) if hook.leg.shape else proposal.rank
    if hook.action != VETOING and proposal.gluons:  # stage 2 uses that of the string's last trial
        draw_twist(hook)
    trial = add_trial(hook, proposal, rank, kt)
    if hook.action == VETOING:
        return propose(hook, proposal.side, kt)
    if hook.action == MIRRORING:
        end = hook.mirror_ends[proposal.side]
        if not rank:
            begin_end(tensors, end, proposal.gluons, proposal.gamma)
        return mirrored(tensors, end, trial, kt, proposal.old_k, uniform(hook.dice))
    return kt
