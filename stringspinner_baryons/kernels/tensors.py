"""All matrices of the model for one set of parameters, as the real tensors that the kernels read.

A propagator is a polynomial in kT and a decay one in its direction. Their coefficients are solved
for here, from the amplitudes as the paper writes them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from typing import Annotated, Any

import numpy as np

from ..model.algebra import Real, axial_state, rotation_series, transfer
from ..model.channels import CHANNELS, OTHER_SPIN_ZERO, Channel, FullChannel, Particles, listed
from ..model.codes import AXIAL, QUARK, SCALAR, is_hadron, is_heavy
from ..model.decay_checks import check_channels
from ..model.parameters import Parameters
from ..model.polynomials import PLANE_POWERS, SPHERE_POWERS, in_plane, on_sphere
from ..model.propagators import diquark_propagator, quark_propagator, spectrum_shares
from ..model.species import BLIND, SPECIES, states_of
from ..model.vertex_checks import check_propagator, check_species, checked_vertices
from ..model.vertices import scalar_diquark_factor
from . import losses
from .jit import inner
from .structs import HADRON_SIZE, LINE_SIZE, QUARK_SIZE, Floats, Integers, Struct

BLIND_INDEX = SPECIES.index(BLIND)
_LINES = len((SCALAR, QUARK, AXIAL))
SCALAR_FACTOR = _LINES
"""`vertices.scalar_diquark_factor` is kept like a quark's propagator, after those of the lines."""
MOST_DAUGHTERS = Channel.most_daughters
inner(states_of)  # the kernels call it too


def _listed(particles: Particles) -> list[int]:
    return [abs(code) for code in listed(particles)]


def _simple(channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
    return tuple(channel for channel in channels if not isinstance(channel, FullChannel))


_SIMPLE = _simple(CHANNELS)

# Each particle that a species or a decay names has a place in the tensors; 0 is for all others.
_NAMED = sorted(
    {0, *(code for species in SPECIES for code in species.codes)}
    | {code for c in _SIMPLE for named in (c.parent, *c.daughters) for code in _listed(named)}
)
_CODES = _NAMED[-1] + 1


class ParticleTensors(Struct):
    species: int  # its index in SPECIES
    states: int
    is_baryon: bool
    loss: int  # if a switch makes it blind; otherwise `losses.NONE`
    decays: Annotated[Integers, len(_SIMPLE) + 1]  # the most specific first; -1 ends the list


class DecayTensors(Struct):
    daughters: int
    may_be: Annotated[Integers, (MOST_DAUGHTERS, len(_NAMED))]  # by daughter and particle's place
    terms: int
    parent_size: int
    daughter_size: int  # 1 if no daughter inherits spin
    # For particle and antiparticle, from the parent's spin to the daughter's, with mean 1.
    map: Annotated[Floats, (2, HADRON_SIZE, HADRON_SIZE, len(SPHERE_POWERS))]


class Tensors(Struct):
    place: Annotated[Integers, _CODES]  # in `particles`, by PDG code without sign
    particles: Annotated[Sequence[ParticleTensors], len(_NAMED)]
    # By species, line before and line after; then hadron, after and before.
    vertex: Annotated[Floats, (len(SPECIES), _LINES, _LINES, HADRON_SIZE, LINE_SIZE, LINE_SIZE)]
    # By line, or SCALAR_FACTOR; then term of the polynomial, after and before.
    propagator: Annotated[Floats, (_LINES + 1, len(PLANE_POWERS), LINE_SIZE, LINE_SIZE)]
    propagator_terms: Annotated[Integers, _LINES + 1]
    has_scalar_factor: bool
    decays: Annotated[Sequence[DecayTensors], len(_SIMPLE)]
    rotation: Annotated[Floats, rotation_series().shape]
    axial_state: Annotated[Floats, (QUARK_SIZE, QUARK_SIZE, LINE_SIZE)]
    spectrum_shares: Annotated[Floats, (3, 3)]
    b_t: float
    model_spectrum: bool
    kinks: bool
    junctions: bool
    popcorn: bool
    heavy_flavour: bool
    version: int


@lru_cache(maxsize=4)
def tensors_of(parameters: Parameters) -> Any:
    """Return a record of type Tensors."""
    _check_entries()
    tensors = Tensors.one()
    tensors.place[_NAMED] = range(len(_NAMED))
    _fill_species(tensors, parameters)
    _fill_propagators(tensors, parameters)
    tensors.decays, tensors.particles["decays"] = _decays(_simple(parameters.channels))
    tensors.rotation = rotation_series()
    tensors.axial_state, tensors.spectrum_shares = axial_state(), spectrum_shares(parameters)
    for name in ("b_t", "model_spectrum", "kinks", "popcorn", "heavy_flavour", "version"):
        tensors[name] = getattr(parameters, name)
    tensors.junctions = parameters.junctions and parameters.version >= 3
    return tensors


@cache
def _check_entries() -> None:
    check_species(SPECIES, losses.OF_SWITCH)
    check_channels(CHANNELS)


def _fill_species(tensors: Any, parameters: Parameters) -> None:
    particles = tensors.particles
    particles["species"], particles["states"], particles["loss"] = BLIND_INDEX, 1, losses.NONE
    for index, species in enumerate(SPECIES):
        if species.since > parameters.version:
            continue
        for lines, tensor in checked_vertices(species, parameters).items():
            hadron, after, before = tensor.shape
            tensors.vertex[index][lines][:hadron, :after, :before] = tensor
        places = tensors.place[list(species.codes)]
        particles["species"][places], particles["states"][places] = index, species.states
        particles["is_baryon"][places] = species.is_baryon
        if species.switch and not getattr(parameters, species.switch):
            particles["loss"][places] = losses.OF_SWITCH[species.switch]


def _fill_propagators(tensors: Any, parameters: Parameters) -> None:
    def quark(points: Real) -> Real:
        return transfer(np.array([[quark_propagator(parameters.mu, *k)] for k in points]))

    def axial(points: Real) -> Real:
        masses = parameters.mu_qq, parameters.m_qq
        return transfer(np.array([[diquark_propagator(*masses, *k)] for k in points]))

    def scalar(points: Real) -> Real:
        return transfer(
            np.array([[scalar_diquark_factor(parameters.scalar_spin, *k)] for k in points])
        )

    def fit(propagator: Callable[[Real], Real], name: str) -> Real:
        check_propagator(propagator, name)
        return in_plane(propagator, name)

    tensors.has_scalar_factor = parameters.scalar_spin != 0
    for line, fitted in (
        (SCALAR, np.ones((1, 1, 1))),
        (QUARK, fit(quark, "the quark propagator")),
        (AXIAL, fit(axial, "the diquark propagator")),
        (SCALAR_FACTOR, fit(scalar, "the scalar diquark's factor")),
    ):
        terms, size, _ = fitted.shape
        tensors.propagator[line, :terms, :size, :size] = fitted
        tensors.propagator_terms[line] = terms


@lru_cache(maxsize=4)
def _decays(channels: tuple[Channel, ...]) -> tuple[Any, Integers]:
    """`Tensors.decays`, and each particle's list of them."""
    decays, lists = DecayTensors.zeros(len(_SIMPLE)), np.full((len(_NAMED), len(_SIMPLE) + 1), -1)
    for index, channel in sorted(enumerate(channels), key=lambda item: np.size(item[1].parent)):
        decay = decays[index]
        for side, sign in enumerate((1, -1)):
            fitted = on_sphere(partial(_decay_map, channel, sign), f"the decay {channel.name}")
            terms, daughter, parent = fitted.shape
            fitted = fitted.transpose(1, 2, 0) / fitted[0, 0, 0]
            decay["map"][side, :daughter, :parent, :terms] = fitted
        decay["terms"], decay["daughter_size"], decay["parent_size"] = terms, daughter, parent
        decay["daughters"] = len(channel.daughters)
        for may_be, particles in zip(decay["may_be"], channel.daughters, strict=False):
            may_be[np.searchsorted(_NAMED, _listed(particles))] = True
        places = np.searchsorted(_NAMED, _listed(channel.parent))
        lists[places, np.argmin(lists[places], axis=1)] = index
    return decays, lists


def _decay_map(channel: Channel, sign: int, n: Real) -> Real:
    return transfer(channel.at(n, sign))


@inner
def place_of(tensors: Tensors, code: int) -> int:
    """Return a particle's index in `Tensors.particles`."""
    place = int(tensors.place[abs(code)]) if abs(code) < _CODES else 0
    if place == 0 and abs(code) > 10000 and is_hadron(code) and states_of(code) == 1:
        return int(tensors.place[OTHER_SPIN_ZERO])
    return place


@inner
def switched_off(tensors: Tensors, code: int) -> int:
    """Return the loss for a hadron whose extension is switched off; losses.NONE for any other."""
    if not tensors.heavy_flavour and is_heavy(code):
        return losses.HEAVY_OFF
    return tensors.particles[place_of(tensors, code)].loss


@inner
def choose_vertex(tensors: Tensors, code: int, line_in: int, line_out: int) -> tuple[int, int]:
    """The species whose vertex makes a hadron between two lines, and the loss if it is blind."""
    species, loss = tensors.particles[place_of(tensors, code)].species, switched_off(tensors, code)
    if loss == losses.NONE:
        if species == BLIND_INDEX or tensors.vertex[species, line_in, line_out, 0, 0, 0] == 0.0:
            loss = losses.NO_VERTEX
        elif line_in != QUARK and line_out != QUARK and not tensors.popcorn:
            loss = losses.POPCORN_OFF
    return (species if loss == losses.NONE else BLIND_INDEX), loss
