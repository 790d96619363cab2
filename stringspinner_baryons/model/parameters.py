"""The model's free parameters and the switches of its extensions."""

from dataclasses import dataclass

from .channels import CHANNELS, Channel
from .versions import AMPLITUDES, MODEL_VERSION


@dataclass(frozen=True)
class Parameters:
    """Masses are in GeV, `theta_lt` in radians and `b_t` in GeV^-2.

    The meson defaults are those of StringSpinner 2.0 (arXiv:2606.27162). `mu_qq` is the best
    fit to Belle's Lambda polarisation (docs/validation.md). `version` and `amplitudes`, the names
    of the decay amplitudes in use, are other than today's only to reweight an older file.
    """

    mu: complex = 0.11 + 0.33j
    gl_over_gt: float = 3.11
    theta_lt: float = 0.09
    mu_qq: complex = -0.01 - 0.51j
    m_qq: float = 0.5
    model_spectrum: bool = False
    b_t: float = 8.9
    kinks: bool = True
    spin_three_halves: bool = True
    popcorn: bool = True
    heavy_flavour: bool = True
    channels: tuple[Channel, ...] = CHANNELS
    version: int = MODEL_VERSION
    amplitudes: tuple[str, ...] = AMPLITUDES
