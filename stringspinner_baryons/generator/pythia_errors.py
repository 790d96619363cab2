"""Pythia's failures in one line, with the settings behind them where those can be told."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import SpinnerError

_MESSAGE = re.compile(r"PYTHIA (?:Error|Abort)(?: in| from)?(?: \S+::\S+)?:? *(.*)")


def errors_in(printed: list[str]) -> list[str]:
    """Pythia's error messages without their prefixes, each once."""
    return list(dict.fromkeys(found[1].strip() for found in map(_MESSAGE.search, printed) if found))


def explained(errors: list[str], pythia: Any) -> str:
    """Return why this Pythia, which has printed these errors, did not start."""
    text = "; ".join(errors) or "it gave no reason"
    if "vanishing cross sections" in text and (cuts := list(_closed_cuts(pythia))):
        energy = pythia.infoPython().eCM()
        return f"{text}; at a collision energy of {energy:.4g} GeV, lower {' and '.join(cuts)}"
    if "no process switched on" in text:
        return f"{text}; a card's Main:subrun section is read only if --subrun chooses it"
    return text


def _closed_cuts(pythia: Any) -> Iterator[str]:
    """Yield the lower limits that leave no phase space."""
    settings, energy = pythia.settings, pythia.infoPython().eCM()
    reach = {"mHatMin": energy, "pTHatMin": energy / 2, "Q2Min": energy**2}
    for name, limit in reach.items():
        if (value := settings.parm(f"PhaseSpace:{name}")) >= limit:
            yield f"PhaseSpace:{name} (now {value:g})"
    has_z = any(settings.flag(f"WeakSingleBoson:{name}") for name in ("all", "ffbar2gmZ"))
    if has_z and (value := pythia.particleData.mMin(23)) >= energy:
        yield f"23:mMin (now {value:g})"


@contextmanager
def exceptions_as_errors() -> Iterator[None]:
    """Turn an exception of Pythia's C++, in a call made directly in the block, into one line."""
    try:
        yield
    except (RuntimeError, IndexError, ValueError, OverflowError, MemoryError) as error:
        trace = error.__traceback__
        while trace and trace.tb_next:
            trace = trace.tb_next
        # One from a Python hook has that hook's frame innermost, and is no fault of Pythia's.
        if trace and trace.tb_frame.f_code.co_name not in ("init", "_try_events"):
            raise
        raise SpinnerError(f"Pythia stopped on these settings: {error}") from error
