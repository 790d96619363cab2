"""A transversity of your own. Try: run compass --hook hooks/transversity.py

A function called `helicity`, with the same arguments, replaces x g1 in the same way.
"""

import numpy as np


def transversity(quark, x, Q2):
    """x h1 of the proton. Each argument has one entry per event; `quark` is a PDG code."""
    size = np.select([quark == 2, quark == 1, quark == 3], [2.0, -1.0, 0.1])
    return size * x * (1 - x) ** 4
