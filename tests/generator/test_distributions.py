"""Each distribution against the structure functions of Bacchetta et al., arXiv:hep-ph/0611265.

There a positive distribution gives its modulation a positive amplitude, if the Collins function is
positive, except for the Sivers function. The y dependence is 1, epsilon or sqrt(1 - epsilon^2).
"""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import NO_DECAYS, Sample, assert_measures, assert_vanishes, sample, stream
from scattered import SET_UPS, Scattered
from scipy.integrate import quad
from spin_checks import PIONS, contrast

from stringspinner_baryons.kernels.spin.batches import JOINT_NAMES
from stringspinner_baryons.model import distributions
from stringspinner_baryons.model.distributions import DISTRIBUTIONS
from stringspinner_baryons.model.parameters import Parameters

M, WIDTH = 0.93827, 0.3
NAMES = [one.name for one in DISTRIBUTIONS]
ALL_SPINS = (
    *("StringSpinner:beamHelicity = 1", "StringSpinner:flipBeam = on", "WeakZ0:gmZmode = 1"),
    *("StringSpinner:targetPolarisation = 0,0.8,0.6", f"StringSpinner:meanKT2 = {WIDTH}"),
    *("StringSpinner:cahn = off", "PhaseSpace:Q2Min = 4", "StringPT:sigma = 0.335"),
)
PARTONS = ("HadronLevel:all = off", *ALL_SPINS)


def modulations(d, event, phi):
    """Each distribution's term of the cross section, for a hadron at `phi` and a unit amplitude."""
    y, beam, phi_s = d.y[event], d.events["beamHelicity"][event], d.events["phiS"][event]
    epsilon = (1 - y) / (1 - y + y**2 / 2)
    along, across = -d.target[event, 2], np.hypot(*d.target[event, :2].T)
    return {
        "transversity": across * epsilon * np.sin(phi + phi_s),
        "helicity": along * beam * np.sqrt(1 - epsilon**2),
        "sivers": -across * np.sin(phi - phi_s),
        "boerMulders": epsilon * np.cos(2 * phi),
        "wormGearT": across * beam * np.sqrt(1 - epsilon**2) * np.cos(phi - phi_s),
        "wormGearL": along * epsilon * np.sin(2 * phi),
        "pretzelosity": across * epsilon * np.sin(3 * phi - phi_s),
    }


def shape(name, kt):
    """A distribution over f1, times its power of kT / M, if its moment is f1."""
    one = DISTRIBUTIONS[NAMES.index(name)]
    own = one.narrowing * WIDTH
    factor = (1, 2 * M * kt / own, (M * kt / own) ** 2)[one.moment]
    return factor * WIDTH / own * np.exp(kt**2 / WIDTH - kt**2 / own)


def alone(source, name, events):
    """Events in which all light quarks have this one distribution, close to its bound."""
    ratio = 0.95 / shape(name, np.linspace(0, 3, 100)).max()
    table = source._engine.process.settings["table"]["ratios"]
    table[...] = ratio * np.eye(len(NAMES))[NAMES.index(name)]
    d = Scattered(Sample(source.next_batch(events)))
    k, _ = d.quark_momentum()
    d.phi = np.arctan2(k[:, 1], k[:, 0])
    d.amplitude = ratio * shape(name, np.linalg.norm(k, axis=1)) * (abs(d.events["struckId"]) <= 3)
    return d


shared_stream = cache(stream)


@pytest.mark.parametrize("set_up", SET_UPS)
@pytest.mark.parametrize("name", NAMES)
def test_each_quarks_spin_and_weight_are_the_closed_form_in_any_frame(name, set_up):
    d = alone(shared_stream("compass", *PARTONS, *SET_UPS[set_up][0]), name, 200)
    terms, spin = modulations(d, slice(None), d.phi), d.struck_spin()
    term = d.amplitude * terms[name]
    assert np.std(term) > 0.03
    assert_allclose(d.events["weight"], 1 + term * (name == "helicity"), atol=1e-4)

    # A hadron that leaves the quark towards k has the Collins factor 1 + a S.(z x k / |k|).
    collins = spin[:, 1] * np.cos(d.phi) - spin[:, 0] * np.sin(d.phi)
    is_chiral_odd = name in ("transversity", "boerMulders", "wormGearL", "pretzelosity")
    assert np.quantile(np.abs(collins - term * is_chiral_odd), 0.98) < 2e-3
    gained = d.events["beamHelicity"] * d.d_l
    before = term / gained if name in ("helicity", "wormGearT") else 0
    assert np.quantile(np.abs(spin[:, 2] - (before + gained) / (1 + before * gained)), 0.98) < 2e-3


@pytest.mark.parametrize("name", NAMES[2:])
def test_the_azimuth_of_kt_has_only_the_distributions_own_modulation(name):
    changes_rate = name in ("sivers", "wormGearT")
    events = {"sivers": 15_000, "wormGearT": 50_000}.get(name, 4000)
    d = alone(shared_stream("compass", *PARTONS), name, events)
    s, terms = d.sample, modulations(d, slice(None), d.phi)
    for other, term in terms.items():
        if other != name or not changes_rate:
            assert_vanishes(s.mean(s.start, term), 0.02)
            continue
        size = d.amplitude * term
        for is_chosen, power in ((d.y > 0, 30), (d.y < 0.3, 7), (d.y > 0.5, 7)):
            # Under the density 1 + size, the mean of size is that of its square.
            value, error = s.mean(s.start[is_chosen], size[is_chosen])
            assert_measures((value, error), np.mean(size[is_chosen] ** 2), power)


@pytest.mark.parametrize(("card", "events"), [("hermes", 8000), ("nomad", 8000)])
def test_cahns_effect_is_that_of_s_and_u_for_a_photon_and_for_a_w(card, events):
    settings = (
        "HadronLevel:all = off",
        "StringSpinner:targetPolarisation = 0,0,0",
        "WeakZ0:gmZmode = 1",
    )
    d = Scattered(sample(card, *settings, "StringSpinner:cahnStrength = 0.8", events=events))
    s, (k, _) = d.sample, d.quark_momentum()
    phi = np.linspace(0, 2 * np.pi, 8, endpoint=False)[:, None]
    kappa = 0.8 * np.linalg.norm(k, axis=1) / np.sqrt(d.events["Q2"]) * np.exp(1j * phi)
    s_hat, u_hat = np.abs(1 - np.sqrt(1 - d.y) * kappa) ** 2, np.abs(np.sqrt(1 - d.y) - kappa) ** 2
    is_quark = d.events["struckId"] > 0
    rate = s_hat**2 + u_hat**2 if card == "hermes" else np.where(is_quark, s_hat, u_hat) ** 2
    cos, expected = k[:, 0] / np.linalg.norm(k, axis=1), (rate * np.cos(phi)).sum(0) / rate.sum(0)
    assert_measures(s.slope(s.start, cos, expected), 1, power=30)
    for is_chosen in (d.y > 0.6, ~is_quark):
        assert_measures(s.slope(s.start[is_chosen], cos[is_chosen], expected[is_chosen]), 1)
    assert_vanishes(s.mean(s.start, k[:, 1]), 0.01)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "helicity"])
def test_counted_pions_have_only_the_distributions_own_modulation(name):
    """First-rank pions have the favoured, positive Collins function."""
    source = shared_stream("compass", NO_DECAYS, *ALL_SPINS, *PIONS, "StringSpinner:im(Mu) = 0.3")
    events = {"sivers": 5000, "wormGearT": 16_000, "wormGearL": 10_000, "pretzelosity": 16_000}.get(
        name, 4000
    )
    d = alone(source, name, events)
    s = d.sample
    is_forward = d.p[:, 0] > 0.3 * d.photon[s.event, 0]
    which = np.flatnonzero(
        (s.rank == 1) & is_forward & (np.abs(s.id) < 400) & (s.events["struckId"] > 0)[s.event]
    )
    p = d.in_axes(which)
    for other, term in modulations(d, s.event[which], np.arctan2(p[:, 1], p[:, 0])).items():
        value, error = s.mean(which, term)
        assert value > 5 * error if other == name else abs(value) < 4 * error


@pytest.mark.parametrize(
    ("mode", "events", "power"), [("veto", 6000, 10), ("mirror", 2500, 5), ("weight", 2500, 5)]
)
def test_the_hadrons_of_a_shower_follow_the_spin_that_is_stored(mode, events, power):
    """The hook makes them before the event is tilted. Under W, a contrast has its square's mean."""
    settings = (NO_DECAYS, *ALL_SPINS, *PIONS, "StringSpinner:meanKT2 = 2", "PhaseSpace:Q2Min = 10")
    source = stream("compass showers", *settings, f"StringSpinner:mode = {mode}")
    source._engine.process.settings["table"]["ratios"][...] = (
        0.4 * np.eye(7)[NAMES.index("boerMulders")]
    )
    s = Sample(source.next_batch(events))
    reverse = {name: -s.events[name] for name in JOINT_NAMES}
    c = contrast(s.batch, Parameters(mu=0.33j), reverse)
    has_gluons = np.bincount(s.event[s.id == 21], minlength=len(c)) > 0
    chosen = np.flatnonzero(has_gluons & (np.abs(c) > 1e-6))
    assert_measures(s.slope(s.start[chosen], np.ones(len(chosen)), c[chosen]), 1, power)


def test_the_default_ratios_are_those_of_the_fits_and_integrals():
    source = stream("hermes", "HadronLevel:all = off", "Beams:idB = 2112")
    events, pdf = source.next_batch(150).events, source.pythia.getPDFPtr(2212)
    expected = []
    for struck, x, q2 in zip(events["struckId"], events["x"], events["Q2"], strict=True):
        quark = {1: 2, 2: 1, -1: -2, -2: -1}.get(struck, struck)

        def h1(y, quark=quark):
            return {2: 3.2 * y**0.28, 1: -4.6 * y**0.44}.get(quark, 0) * (1 - y) ** 4

        def g1(y, quark=quark, q2=q2):
            valence = max(pdf.xf(quark, y, q2) - pdf.xf(-quark, y, q2), 0) / y
            return {2: 2 / 3, 1: -1 / 3}.get(quark, 0) * valence

        f1 = pdf.xf(quark, x, q2) / x
        expected.append(
            [
                h1(x) / f1,
                g1(x) / f1,
                distributions.time_odd_ratio(distributions.SIVERS_FIT, quark, x),
                distributions.time_odd_ratio(distributions.BOER_MULDERS_FIT, quark, x),
                x * quad(lambda y: g1(y) / y, x, 1, epsrel=1e-3)[0] / f1,
                -(x**2) * quad(lambda y: h1(y) / y**2, x, 1)[0] / f1,
                distributions.pretzelosity_ratio(quark, x, g1(x) / f1),
            ]
        )
    for name, values in zip(NAMES, np.transpose(expected), strict=True):
        assert_allclose(
            events[f"{name}Ratio"], values, rtol=0.01, atol=0.002 * np.abs(values).max()
        )


def test_a_size_scales_one_flavour_of_the_proton_and_a_state_beyond_the_bounds_is_counted():
    counter = "events with the quark's state clipped to the positivity bounds"
    settings = (*PARTONS, "Beams:idB = 2112", "StringSpinner:targetPolarisation = 0,0,0")
    sources = [
        stream("hermes", *settings, f"StringSpinner:boerMulders(u) = {x}") for x in (1, -0.5, 3)
    ]
    plain, scaled, large = (Scattered(Sample(source.next_batch(300))) for source in sources)
    factor = np.where(plain.events["struckId"] == 1, -0.5, 1)[:, None]
    assert_allclose(scaled.struck_spin()[:, :2], factor * plain.struck_spin()[:, :2], atol=0.01)
    is_at_bound = np.isclose(
        np.linalg.norm(large.struck_spin()[:, :2], axis=1), large.d_nn, atol=1e-4
    )
    assert sources[2].tally().counters[counter] == is_at_bound.sum() > 20
    assert counter not in sources[0].tally().counters
