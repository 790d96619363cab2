"""The log of trial splittings. The event record does not tell a diquark's spin, and this does."""

from __future__ import annotations

import math

import numpy as np

from ..jit import Record, inner
from ..record.geometry import region_code

TRIAL = np.dtype(
    [
        ("parton", "i4"),  # where the string end stands in the event record
        ("rank", "i4"),  # how many hadrons that end has made
        ("hadron", "i4"),
        ("new_parton", "i4"),  # the member of the new pair that goes into the hadron
        ("gluons", "i4"),  # on the string as Pythia sees it
        ("region", "i4"),  # of its break, once a later trial has found it: see `geometry`
        ("kt", "f8"),
        ("weight", "f8"),  # the factor by which the hook has made this trial more likely
    ]
)
LOG_SIZE = 1 << 19


@inner
def latest(splitter: Record) -> Record:
    return splitter.trials[min(splitter.count, LOG_SIZE) - 1]


@inner
def add_trial(
    splitter: Record, end: tuple[int, int, int, int], new_parton: int, kt: complex
) -> Record:
    """Log a trial with the weight 1. Beyond LOG_SIZE trials are lost, which the reader refuses.

    `end` holds its `parton`, `rank`, `gluons` and `hadron`.
    """
    splitter.count += 1
    trial = latest(splitter)
    trial.parton, trial.rank, trial.gluons, trial.hadron = end
    trial.new_parton, trial.region = new_parton, 0
    trial.kt, trial.weight = math.sqrt(kt.real**2 + kt.imag**2), 1.0
    return trial


@inner
def note_region(splitter: Record, plus_piece: int, minus_piece: int) -> None:
    """Give the latest trial the region in which its end stands now, as Pythia counts pieces."""
    if splitter.count:
        trial = latest(splitter)
        trial.region = region_code(plus_piece, trial.gluons - minus_piece)
