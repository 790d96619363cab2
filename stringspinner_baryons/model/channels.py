"""The weak two-body baryon decays and their measured parameters.

Values are from F. Takahashi et al. (Particle Data Group), Int. J. Mod. Phys. A 41, 2630011 (2026).
Where the PDG has no value, 0 stands in and `Channel.unmeasured` names it.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Channel:
    """A decay parent -> baryon + partner, in PDG codes, with the PDG's alpha and phi (degrees).

    A radiative decay has no phi. For the antiparticle both change sign.
    """

    name: str
    parent: int
    baryon: int
    partner: int
    alpha: float
    phi: float = 0.0
    unmeasured: tuple[str, ...] = ()

    @property
    def is_radiative(self) -> bool:
        return self.partner == 22


CHANNELS = (
    Channel("Lambda_p_pi", 3122, 2212, -211, 0.7477, -6.4862),
    Channel("Lambda_n_pi", 3122, 2112, 111, 0.6700, unmeasured=("phi",)),
    Channel("Lambda_n_gamma", 3122, 2112, 22, -0.16),
    Channel("SigmaPlus_p_pi", 3222, 2212, 111, -0.9768, 35.8335),
    Channel("SigmaPlus_n_pi", 3222, 2112, 211, 0.0488, 167.3338),
    Channel("SigmaPlus_p_gamma", 3222, 2212, 22, -0.6939),
    Channel("SigmaMinus_n_pi", 3112, 2112, -211, -0.0681, 10.3494),
    Channel("Xi0_Lambda_pi", 3322, 3122, 111, -0.3706, 0.2920),
    Channel("Xi0_Lambda_gamma", 3322, 3122, 22, -0.7230),
    Channel("Xi0_Sigma_gamma", 3322, 3212, 22, -0.6866),
    Channel("XiMinus_Lambda_pi", 3312, 3122, -211, -0.3854, -1.5032),
    Channel("XiMinus_Sigma_gamma", 3312, 3112, 22, 0.0, unmeasured=("alpha",)),
    Channel("Omega_Lambda_K", 3334, 3122, -321, 0.0154, unmeasured=("phi",)),
    Channel("Omega_Xi0_pi", 3334, 3322, -211, 0.09, unmeasured=("phi",)),
    Channel("Omega_XiMinus_pi", 3334, 3312, 111, 0.05, unmeasured=("phi",)),
    Channel("LambdaC_Lambda_pi", 4122, 3122, 211, -0.7681, unmeasured=("phi",)),
    Channel("LambdaC_Sigma0_pi", 4122, 3212, 211, -0.4655, unmeasured=("phi",)),
    Channel("LambdaC_SigmaPlus_pi", 4122, 3222, 111, -0.4843, unmeasured=("phi",)),
    Channel("LambdaC_p_K0", 4122, 2212, 311, -0.7540, unmeasured=("phi",)),
)
