"""The model's free parameters and the switches of its extensions.

To add one, add a field to `Parameters`. Its setting, its line in the manual, and whether it can be
reweighted and held in a fit all follow from there.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from .channels import CHANNELS, Channel
from .versions import MODEL_VERSION


class Declaration(NamedTuple):
    """One setting of the model; `name` is without ``StringSpinner:``.

    `is_continuous` says that events can be reweighted to another value.
    """

    name: str
    default: Any
    help: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    is_continuous: bool = False


def _declared(name: str, default: Any, help: str, *limits: float, **more: Any) -> Any:
    """A field with its setting. A complex one has two, and `help` goes on from "Real part of"."""
    whole = Declaration(name, default, help, *limits, **more)  # type: ignore[arg-type]
    parts = [whole]
    if isinstance(default, complex):
        parts = [
            whole._replace(name=f"re({name})", default=default.real, help=f"Real part of {help}"),
            whole._replace(
                name=f"im({name})", default=default.imag, help="Its imaginary part, GeV."
            ),
        ]
    return field(default=default, metadata={"settings": parts})


@dataclass(frozen=True)
class Parameters:
    """The meson defaults are those of StringSpinner 2.0 (arXiv:2606.27162).

    `mu_qq` comes from a fit to Belle's Lambda polarisation (docs/validation.md). `version` is other
    than today's, and `channels` are fewer, only to reweight an older file.
    """

    mu: complex = _declared(
        "Mu", 0.11 + 0.33j, "the quark's complex mass, GeV.", -10, 10, is_continuous=True
    )
    gl_over_gt: float = _declared(
        "GLGT", 3.11, "Modulus of GL/GT, the vector-meson couplings.", 0, 1000, is_continuous=True
    )
    theta_lt: float = _declared(
        "thetaLT", 0.09, "Phase of GL/GT, radians.", -math.tau, math.tau, is_continuous=True
    )
    mu_qq: complex = _declared(
        "MuQQ", -0.01 - 0.51j, "the diquark's muqq, GeV.", -10, 10, is_continuous=True
    )
    m_qq: float = _declared(
        "mQQ", 0.5, "Diquark mass in the 5D0 propagator, GeV.", 0, 10, is_continuous=True
    )
    scalar_spin: float = _declared(
        "scalarSpin",
        0.0,
        "Beyond the paper: 1/M in the vertex of a new scalar diquark, GeV^-1.",
        *(-20, 20),
        is_continuous=True,
    )
    strange_factor: float = _declared(
        "GLGTStrangeFactor",
        1.0,
        "Beyond the paper: the factor on GLGT for K* and phi mesons.",
        *(0, 1000),
        is_continuous=True,
    )
    spectrum: str = _declared(
        "spectrum",
        "pythia",
        "The kT spectrum at a string break: Pythia's Gaussian, or the paper's.",
        choices=("pythia", "model"),
    )
    b_t: float = _declared("bT", 8.9, "Slope in kT^2 of the paper's spectrum, GeV^-2.", 0.5, 100)
    kinks: bool = _declared("kinks", True, "Beyond the paper: spin along strings with gluons.")
    spin_three_halves: bool = _declared(
        "spinThreeHalves", True, "Beyond the paper: spin-3/2 baryons and their decays."
    )
    popcorn: bool = _declared("popcorn", True, "Beyond the paper: spin through popcorn mesons.")
    junctions: bool = _declared(
        "junctions", True, "Beyond the paper: junction systems and closed gluon loops."
    )
    heavy_flavour: bool = _declared(
        "heavyFlavour", True, "Beyond the paper: charm and bottom hadrons."
    )
    channels: tuple[Channel, ...] = CHANNELS
    version: int = MODEL_VERSION

    @property
    def strange_gl_over_gt(self) -> float:
        return self.strange_factor * self.gl_over_gt

    @property
    def model_spectrum(self) -> bool:
        return self.spectrum == "model"


def declarations() -> Iterator[tuple[str, list[Declaration]]]:
    """Each field of `Parameters` that has settings, with those: one, or a real and an imaginary."""
    return ((f.name, f.metadata["settings"]) for f in fields(Parameters) if f.metadata)


CONTINUOUS = tuple(one.name for _, parts in declarations() for one in parts if one.is_continuous)
"""The settings that reweighting can change."""
