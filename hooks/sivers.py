"""A Sivers function of your own. Try: run hermes --hook hooks/sivers.py

The card must have StringSpinner:sivers = on, as the shipped ones do. Functions called boer_mulders,
worm_gear_t, worm_gear_l and pretzelosity replace the other distributions in the same way.
"""

import numpy as np


def sivers(quark, x, Q2):
    """x times the first moment of the proton's f1T-perp, which in SIDIS is negative for u."""
    size = np.select([quark == 2, quark == 1], [-0.25, 0.3])
    return size * x * (1 - x) ** 5
