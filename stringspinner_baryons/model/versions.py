"""What the model was when a file was made, so that reweighting can use the same.

======= ==========================================================================================
version what changed
======= ==========================================================================================
1
2       A heavy quark's spin passes to its hadron as a vector. A decay that cannot be turned,
        because its products have exchanged momentum with those of another, has no amplitude.
        The region of each break is recorded, and not guessed, and spin passes tiny regions too.
3       Junction systems and closed gluon loops have spin, and so have the quarks from W, Z, Higgs
        and top decays and from Les Houches files.
4       Where a string turns straight back, as in a loop of two gluons, its axes turn over about a
        normal that is drawn at random and recorded, and no longer about one of the lab's axes.
        A hadron across such a turn has the axes half way round, and not those before the turn.
======= ==========================================================================================

A new decay amplitude needs no new version, since each file lists the ones that it used.
"""

from .channels import CHANNELS

MODEL_VERSION = 4

AMPLITUDES = tuple(channel.name for channel in CHANNELS)

# Files of version 1 have no list.
FIRST_AMPLITUDES = (
    *("vector_pseudoscalars", "vector_three_pions", "vector_photon", "vector_leptons"),
    *("vector_vector", "baryon_photon", "heavy_baryon_pion", "three_halves_pion"),
    *("Lambda_p_pi", "Lambda_n_pi", "Lambda_n_gamma"),
    *("SigmaPlus_p_pi", "SigmaPlus_n_pi", "SigmaPlus_p_gamma", "SigmaMinus_n_pi"),
    *("Xi0_Lambda_pi", "Xi0_Lambda_gamma", "Xi0_Sigma_gamma"),
    *("XiMinus_Lambda_pi", "XiMinus_Sigma_gamma"),
    *("Omega_Lambda_K", "Omega_Xi0_pi", "Omega_XiMinus_pi"),
    *("LambdaC_Lambda_pi", "LambdaC_Sigma0_pi", "LambdaC_SigmaPlus_pi", "LambdaC_p_K0"),
)
