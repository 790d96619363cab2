"""How a string whose closing was rejected is made again.

A *round* is all that Pythia does to fragment one colour-singlet system, with up to 31 tries. Pythia
counts a hook's veto as a failed try, changes the string after 10 or 16 of those, and gives up after
31. So the hook never vetoes a closing. It lets the round finish, and the caller removes the hadrons
and starts a new round, in which Pythia counts from 1 again.

If the first round fails, Pythia deals with that as it does without spin. A later round that fails
is simply repeated, so a rejection never costs the partons their event.
"""

from __future__ import annotations

from ..jit import inner
from .state import HookState

# Two rounds are needed on average. The limits are for a string that the model forbids, which is
# accepted once it is no longer judged, and for one on which Pythia has succeeded by a rare chance.
JUDGED_ROUNDS, MOST_ROUNDS = 1000, 2000


@inner
def start_round(hook: HookState) -> bool:
    """Return whether the system that Pythia has just fragmented needs another round.

    If so, count it, and let its tries count from 0.
    """
    veto = hook.veto
    if not veto.is_rejected or veto.rounds == MOST_ROUNDS:
        return False
    if not veto.rounds:
        veto.log_end = hook.count
    hook.count = veto.log_end  # or a junction's short legs could fill the log
    veto.rounds, veto.tries = veto.rounds + 1, 0
    return True


@inner
def end_rounds(hook: HookState) -> bool:
    """Be done with a system, and return whether a round was accepted."""
    veto = hook.veto
    is_accepted = not veto.is_rejected
    veto.is_open, veto.is_rejected, veto.rounds = False, False, 0
    return is_accepted
