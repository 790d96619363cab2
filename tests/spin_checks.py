"""What the tests of whole chains share: settings, sharp observables and the literal comparison."""

from dataclasses import replace

import literal
import numpy as np
from numpy.testing import assert_allclose
from samples import BARYON_RICH

from stringspinner_baryons.batch import Batch
from stringspinner_baryons.kernels.spin.batches import JOINT_NAMES
from stringspinner_baryons.kernels.spin.evaluation import evaluate

# What the literal implementation has vertices and decays for.
LITERAL = (
    *("StringFlav:popcornRate = 0", "StringFlav:decupletSup = 0", "StringFlav:mesonBvector = 0"),
    *("333:onMode = off", "333:onIfMatch = 321 -321", "StringFlav:probStoUD = 0.8", *BARYON_RICH),
    *(f"{code}:mayDecay = off" for code in (511, 521, 531, 5122, 5132, 5232, 5332, 5112, 5212)),
    *(f"{code}:mayDecay = off" for code in (5222, 5312, 5322)),
    "StringSpinner:GLGTStrangeFactor = 0.3",
    *("StringSpinner:re(Mu) = 0.3", "StringSpinner:thetaLT = 0.8", "StringSpinner:re(MuQQ) = 0.25"),
    "StringSpinner:scalarSpin = 1.3",
)
PIONS = ("StringFlav:mesonUDvector = 0", "StringFlav:probQQtoQ = 0", "StringSpinner:re(Mu) = 0")


def contrast(batch, parameters, events=None, other=None):
    weight, _ = evaluate(batch, parameters)
    reverse = Batch(batch.offsets, batch.events | (events or {}), batch.particles)
    flipped, _ = evaluate(reverse, other or parameters)
    return (weight - flipped) / (weight + flipped + 1e-300)


def of_source(batch, parameters):
    """The first carrier's transverse spin is reversed."""
    names = [name for name in JOINT_NAMES if name[5] in "xy"]
    return contrast(batch, parameters, {name: -batch.events[name] for name in names})


def of_propagator(batch, parameters):
    """With a real mu no break is polarised. Its mean over plain Pythia is subtracted."""
    return contrast(batch, parameters, other=replace(parameters, mu=abs(parameters.mu) + 0j))


def assert_literal(s, parameters, weight, chains):
    """`chains` holds literal chains with their hadrons' entries and frames. Counts baryons."""
    assert_allclose(weight, np.prod([chain.weight().real for chain, *_ in chains]), rtol=1e-5)
    with_decays, baryons = 1.0, 0
    for chain, hadrons, frames in chains:
        decays = [
            literal.Decay(parameters, s, i, literal.to_hadron_frame(frame, s.p[i]))
            for i, frame in zip(hadrons, frames, strict=True)
        ]
        chain.acceptances = [decay.acceptance() for decay in decays]
        with_decays *= chain.weight().real
        for j, decay in enumerate(decays):
            if decay.size == 2:
                for index, expected in decay.polarisations(chain.density(j)):
                    assert_allclose(s.pol[index], expected, atol=1e-4)
                    baryons += 1
    assert_allclose(evaluate(s.batch, parameters)[0], with_decays, rtol=1e-4)
    return baryons
