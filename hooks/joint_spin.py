"""A spin state of your own for the quark pair in e+e-. Try: run belle --hook hooks/joint_spin.py

This one keeps the photon's helicity correlation and drops the transverse one, which is the state
that the pair would have without entanglement. The Collins asymmetries then vanish.
"""

import numpy as np


def joint_spin(quark, cos_theta, s):
    """C[event, i, j], the mean of sigma_i (quark) times sigma_j (antiquark), with sigma_0 = 1.

    Both spins are in the same axes: the quark moves along z, and the electron in the xz plane at
    the angle theta from it, towards positive x. `s` is the pair's squared mass in GeV^2.
    """
    joint = np.zeros((len(quark), 4, 4))
    joint[:, 0, 0] = joint[:, 3, 3] = 1
    return joint
