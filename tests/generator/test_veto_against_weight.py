"""Counting the events of mode veto gives what mode weight gives with its weights.

Mode weight leaves Pythia alone, and its W is held to the literal implementations elsewhere. The
sharpest observable for a part of the model is (W - F) / (W + F), where F is W with that part
reversed: its mean is 0 without the part.
"""

import numpy as np
import pytest
from samples import NO_DECAYS, SCALE, Sample, own_gun
from spin_checks import PIONS, of_propagator, of_source

from stringspinner_baryons.config.settings import model_parameters

BATCH = 2500
TOLERANCE = 0.04 / SCALE**0.5
ONE_END = np.outer([1, 0, 1, 0], [1, 0, 0, 0])
BOTH_ENDS = np.outer([1, 0, 1, 0], [1, 0.6, 0, 0.8])
ENTANGLED = np.diag([1.0, 1, -1, 1])  # as from a photon, at right angles to the beams


def straight(mass, code=2):
    momentum = np.sqrt(mass**2 / 4 - {2: 0.33, 3: 0.5}[code] ** 2)
    return [(code, (0, 0, momentum)), (-code, (0, 0, -momentum))]


HARD_GLUONS = [(2, (0, 0, 2)), (21, (2.1, 0.7, 0.3)), (21, (-0.6, 1.9, -0.8)), (-1, (0, -1, -2))]
NEAR = [(2, (0, 0, 2)), (21, (1.2, 0.4, 0.1)), (-1, (-0.5, 0.3, -0.6))]
FAR = [(1, (0.4, -0.5, 0.5)), (21, (-0.3, 1.1, -0.2)), (-2, (0, 0, -2))]


def collins(batch, parameters):
    """2 sin(phi) of a first-rank pion from the quark's spin, counted as an experiment would."""
    s = Sample(batch)
    first = np.flatnonzero((s.rank == 1) & (s.id % 10 == 1))
    values = np.full(len(batch), np.nan)
    values[s.event[first]] = 2 * s.px[first] / np.hypot(s.px[first], s.py[first])
    return values


def hadrons(batch, parameters):
    return np.add.reduceat(batch.particles["rank"] > 0, batch.offsets[:-1], dtype=float)


def baryons(batch, parameters):
    is_baryon = (batch.particles["rank"] > 0) & (np.abs(batch.particles["id"]) > 1000)
    return np.add.reduceat(is_baryon, batch.offsets[:-1], dtype=float)


def lambda_pair(batch, parameters):
    """n.C.n' of the decays of a Lambda and an anti-Lambda that hold the two ends."""
    s, directions = Sample(batch), np.full((2, len(batch), 3), np.nan)
    parents = s.decays(3122, 2212, 211)
    for n, is_end in zip(directions, (s.rank == 1, s.is_last_rank), strict=True):
        chosen = parents[is_end[parents]]
        n[s.event[chosen]] = s.at_rest(s.daughter[chosen], chosen)
    return np.einsum("ni,ij,nj->n", directions[0], ENTANGLED[1:, 1:], directions[1])


def measure(mode, partons, joint, settings, observables, events):
    """For each observable its weighted mean, the error of that, and its plain mean."""
    source = own_gun(partons, (1, len(partons)), joint, *settings, f"StringSpinner:mode = {mode}")
    parameters, weights, values = model_parameters(source.values), [], []
    for _ in range(events * SCALE // BATCH):
        batch = source.next_batch(BATCH)
        weights.append(batch.events["weight"] * batch.events["residualWeight"])
        values.append([observable(batch, parameters) for observable in observables])
    weight = np.concatenate(weights)
    assert np.all(weight == 1) == (mode == "veto")
    for value in np.concatenate(values, axis=1):
        w, value = weight[np.isfinite(value)], value[np.isfinite(value)]
        mean = np.average(value, weights=w)
        yield mean, np.linalg.norm(w * (value - mean)) / w.sum(), value.mean()


def compare(partons, joint, settings, observables, events, with_decays=False):
    """They must agree to the TOLERANCE of the effect, which must be 3 standard errors or more."""
    settings = settings if with_decays else (*settings, NO_DECAYS)
    counted, weighted = (
        list(measure(mode, partons, joint, settings, observables, count))
        for mode, count in zip(("veto", "weight"), events, strict=True)
    )
    for observable, (value, error, _), (exact, exact_error, plain) in zip(
        observables, counted, weighted, strict=True
    ):
        effect = exact - plain * (observable is of_propagator)
        miss, error = (value - exact) / effect, np.hypot(error, exact_error) / abs(effect)
        print(f"{observable.__name__}: effect {effect:.4f}, veto {miss:+.2%} +- {error:.2%}")
        assert 3 * error < TOLERANCE and abs(miss) < TOLERANCE
    return [(value, error) for value, error, _ in counted]


def test_a_short_string():
    compare(straight(3.2), ONE_END, PIONS, [collins, of_source], (37_500, 50_000))


def test_a_short_string_on_which_pythia_often_fails():
    """With these settings of the public CLAS12 cards, most of Pythia's tries fail."""
    partons = [(2, (0, 0, 1.42)), (2101, (0, 0, -1.42))]
    settings = "StringFragmentation:stopMass = 0", "StringPT:sigma = 0.5", "Check:event = off"
    compare(partons, ONE_END, settings, [of_source], (22_500, 35_000))


def test_a_short_string_of_all_hadrons_with_entangled_ends():
    compare(straight(3.2), ENTANGLED, (), [of_source], (25_000, 50_000))


def test_a_string_with_hard_gluons():
    compare(HARD_GLUONS, BOTH_ENDS, PIONS, [of_source, of_propagator], (32_500, 87_500))


@pytest.mark.parametrize("partons", [NEAR + FAR, NEAR + FAR[::2]], ids=["kinked", "one straight"])
def test_two_strings_that_share_a_source(partons):
    compare(partons, ENTANGLED, PIONS, [of_source], (25_000, 50_000))


def test_the_small_change_in_the_yields_is_the_models_own():
    """Spin gives neighbouring breaks opposite k, and so fewer and faster hadrons."""
    counted, weighted = (
        measure(mode, HARD_GLUONS, BOTH_ENDS, (NO_DECAYS,), [hadrons, baryons], 100_000)
        for mode in ("veto", "weight")
    )
    pulls = []
    for (value, error, _), (exact, exact_error, plain) in zip(counted, weighted, strict=True):
        error = np.hypot(error, exact_error)
        print(
            f"veto {value / plain - 1:+.2%}, weight {exact / plain - 1:+.2%} +- {error / plain:.2%}"
        )
        assert abs(value - exact) < 4 * error
        pulls.append((plain - exact) / error)
    assert pulls[0] > 7


def test_the_correlation_between_two_decays():
    settings = (
        *("StringFlav:probQQtoQ = 1", "StringFlav:probQQ1toQQ0 = 0", "StringFlav:probStoUD = 0"),
        *("StringFlav:popcornRate = 0", "StringPT:sigma = 0.1", "111:mayDecay = off"),
        *("3122:onMode = off", "3122:onIfMatch = 2212 211", "StringSpinner:alpha(Lambda_p_pi) = 1"),
    )
    partons, events = straight(3.2, 3), (100_000, 100_000)
    ((value, error),) = compare(partons, ENTANGLED, settings, [lambda_pair], events, True)
    # Each takes its quark's whole spin, and the two alphas are opposite: -Tr(C C) / 9.
    assert abs(value + 1 / 3) < 4 * error
