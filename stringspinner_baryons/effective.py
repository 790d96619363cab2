"""How much of a weighted sample counts, and the warning when that is little."""

from __future__ import annotations

_SMALL_SHARE = 1 / 3


def effective_share(total: float, squares: float, count: int) -> float:
    """Return Kish's effective number of events over the real one, given the sums of w and w^2."""
    return total**2 / squares / count


def small_sample_notes(
    total: float, squares: float, count: int, mode: str | None, obstacle: str | None
) -> list[str]:
    """Return a warning if few events carry most of the weight.

    `obstacle` is what rules mode veto out.
    """
    if not squares or (share := effective_share(total, squares, count)) >= _SMALL_SHARE:
        return []
    advice = ""
    if mode in ("mirror", "weight"):
        advice = "; StringSpinner:mode = veto has no spin weights"
        if obstacle:
            advice = f"; the spin weights are needed because of {obstacle}"
    return [
        f"the effective sample is only {share:.1%}: a few large weights dominate, so even the "
        f"errors are unreliable{advice}"
    ]
