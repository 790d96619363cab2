"""The string gun as a process (see `hard`): every event has the source that its settings hold."""

from __future__ import annotations

import numpy as np

from ..kernels.native import at_address
from ..kernels.process import HEADER

SETTINGS = HARD = np.dtype(HEADER)


def find(settings_at: int, rows_at: int, size: int, hard_at: int) -> int:
    settings = at_address(settings_at, SETTINGS)
    hard = at_address(hard_at, HARD)
    hard.carriers[0], hard.carriers[1] = settings.carriers[0], settings.carriers[1]
    for i in range(4):
        for j in range(4):
            hard.joint[i, j] = settings.joint[i, j]
    return 0


def finish(settings_at: int, hard_at: int) -> int:
    return 0
