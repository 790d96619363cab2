"""Junction systems and closed gluon loops."""

from types import SimpleNamespace

import literal
import literal_kinks
import numpy as np
import pytest
from literal_kinks import four
from numpy.testing import assert_allclose
from runs import run, whole
from samples import (
    BARYON_RICH,
    NO_DECAYS,
    SCALE,
    Sample,
    load_junction,
    load_loop,
    own_gun,
    read_cards,
)
from spin_checks import LITERAL, PIONS, assert_literal, of_propagator, of_source

from stringspinner_baryons import SpinHooks
from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.config.settings import model_parameters
from stringspinner_baryons.generator import engine
from stringspinner_baryons.kernels.spin.evaluation import evaluate

LOOP = [(21, (2.1, 0.7, 1.3)), (21, (-0.6, 2.4, -0.8)), (21, (-1.9, -1.1, 1.4)), (21, (1, -2, -2))]
LEGS = [
    *[(21, (1.5, 0.9, 2.0)), (2, (0.3, 0, 3))],
    *[(3, (3.2, -0.4, -1))],
    *[(21, (-2.4, 1.5, 0.2)), (1, (-3, -1, -1.5))],
]
# Pythia joins the first two into a diquark before it fragments.
NEAR_LEGS = [(2, (0.1, 0, -2)), (1, (-0.1, 0, -2.2)), (21, (1.5, 0.9, 1.0)), (3, (0.3, 0, 3))]
SPINS = np.array([0.5, -0.6, 0.4]), np.array([-0.3, 0.5, 0.7])
JOINT = np.outer([1, *SPINS[0]], [1, *SPINS[1]])
BLIND = "no spin: hadrons of closed gluon loops and junctions"


def conjugate(partons):
    return [(code if code == 21 else -code, p) for code, p in partons]


class Spy(literal_kinks.Spy):
    """Keeps the last try on each string of an event, with its partons as Pythia has them."""

    def __init__(self, event):
        super().__init__()
        self.event, self.strings = event, {}

    def setStringEnds(self, plus, minus, partons):
        self.now = self.strings[self.event[partons[0]].idAbs() if not minus else 0] = (
            SimpleNamespace(
                breaks={True: [], False: []},
                codes=[plus.flavOld.id, minus.flavOld.id if minus else 1],
                p=np.array([four(self.event[i].p()) for i in partons]),
                k=(plus.pxOld, plus.pyOld),
            )
        )

    def doVetoFragmentation(self, *arguments):
        now = self.now
        if len(arguments) == 4:
            now.left, now.right = (literal_kinks.Break(end, "Old") for end in arguments[2:])
            return False
        end, breaks = arguments[1], now.breaks[arguments[1].fromPos]
        while breaks and breaks[-1].gamma != end.GammaOld:  # a leg has taken hadrons back
            breaks.pop()
        breaks.append(literal_kinks.Break(end, "New"))
        breaks[-1].gamma = end.GammaNew
        return False


def watched(load, partons, carriers, *settings, events):
    """Events of mode weight with what the spy has seen, if the literal chain has their hadrons."""
    pythia = pythia8.Pythia("", False)
    spin, spy = SpinHooks().plug_into(pythia), Spy(pythia.event)
    pythia.addUserHooksPtr(spy)
    settings = (*LITERAL, *settings, "StringSpinner:mode = weight", "Print:quiet = on")
    assert all(map(pythia.readString, read_cards(["gun"], settings).lines)) and pythia.init()
    load(pythia, spin._engine, partons, carriers, JOINT)
    for _ in range(events):
        if pythia.next():
            s = Sample(spin._finished().as_batch())
            primary = np.flatnonzero(s.rank > 0)
            if s.hasSpin[primary].all() and not np.any(np.abs(s.id[primary]) % 10 == 4):
                yield s, primary, spy.strings, model_parameters(spin._engine.values), spin.weight


def literal_chain(parameters, s, hadrons, codes, ks, ends):
    """A chain that begins with an antitriplet is that of its charge conjugate."""
    sign = np.sign(codes[0]) * (1 if abs(codes[0]) < 10 else -1)
    return literal.Chain(parameters, sign * s.id[hadrons], codes, ks, ends)


def end_state(s, carriers, string, axes, to_frame):
    """The density matrix of a string's first end, which is one of the gun's partons."""
    for spin, own, other in zip(SPINS, carriers, carriers[::-1], strict=True):
        if s.id[own] == string.codes[0]:
            lab_axes = literal_kinks.Axes(
                *(np.linalg.inv(to_frame) @ v for v in vars(axes).values())
            )
            return literal_kinks.end_spin(spin, s.id[own], s.p[own], s.p[[own, other]], lab_axes)
    return np.zeros(3)


@pytest.mark.parametrize(
    ("partons", "settings"),
    [
        (LEGS, ()),
        (conjugate(LEGS), ("StringFlav:probQQ1toQQ0join = 0.3,0.3,0.3,0.3",)),
        (LEGS, ("StringFragmentation:doStrangeJunctions = on",)),
    ],
    ids=["junction", "antijunction", "strange"],
)
def test_a_junction_has_the_literal_weight_and_polarisations(partons, settings):
    carriers, compared, baryons, legs = (3, 6), 0, 0, 0
    for s, primary, strings, parameters, weight in watched(
        load_junction, partons, carriers, *settings, events=40
    ):
        first, chains, status = s.mother[primary[0]], [], np.abs(s.status[primary])
        velocity = s.breakAnchor[[first, first + 1, *primary[:2]]]
        for string in strings.values():
            is_leg = not hasattr(string, "left")
            to_frame = literal.boost_matrix(velocity) if is_leg and velocity[0] else np.eye(4)
            hadrons = primary[(status != 85) & (status != 86)]
            if is_leg:
                end = np.flatnonzero(s.id == string.codes[0])[0]
                shortest = min(
                    (one for one in strings.values() if not hasattr(one, "left")),
                    key=lambda one: np.linalg.norm(one.p[-1, 1:]),
                )
                hadrons = primary[status == (85 if string is shortest else 86)]
                if not len(hadrons):
                    continue
                assert_allclose(to_frame @ s.p[end], string.p[0], atol=1e-8)
                string.breaks[True] = string.breaks[True][: len(hadrons)]
                legs += 1
            axes, ks, _ = literal_kinks.geometry(string, string.p, is_leg)
            spin = end_state(s, carriers, string, axes[0], to_frame)
            codes = [string.codes[0], *s.breakId[hadrons[:-1]], string.codes[1]]
            ends = literal.independent_ends(codes[0], spin, codes[-1], np.zeros(3))
            chain = literal_chain(parameters, s, hadrons, codes, ks, ends)
            chains.append((chain, hadrons, [one.matrix() @ to_frame for one in axes]))
        baryons += assert_literal(s, parameters, weight, chains)
        compared += 1
    assert compared > 25 and baryons > 40 and legs > 25


def test_a_string_that_begins_with_a_joined_diquark_has_the_literal_weight():
    carriers, baryons = (5, 2), 0
    for s, primary, strings, parameters, weight in watched(
        load_junction, NEAR_LEGS, carriers, events=30
    ):
        string = strings[0]
        assert string.codes[0] in (2101, 2103)
        axes, ks, _ = literal_kinks.geometry(string, string.p)
        # Seen from the first end, the quark's spin comes after that of its partner.
        spin = literal_kinks.end_spin(SPINS[0], 3, s.p[5], s.p[[2, 5]], axes[-1])
        codes = [string.codes[0], *s.breakId[primary[:-1]], 3]
        ends = literal.independent_ends(codes[0], np.zeros(3), 3, spin)
        chain = literal_chain(parameters, s, primary, codes, ks, ends)
        baryons += assert_literal(
            s, parameters, weight, [(chain, primary, [a.matrix() for a in axes])]
        )
    assert baryons > 30


def test_a_loop_is_the_trace_of_its_chain():
    lines, baryons = set(), 0
    for s, primary, strings, parameters, weight in watched(load_loop, LOOP, (), events=60):
        string, parton = strings[0], strings[0].codes[0]
        halved = string.p * np.array([0.5, *[1] * (len(string.p) - 2), 0.5])[:, None]
        axes, ks, (start, end) = literal_kinks.geometry(string, halved)
        region = literal_kinks.region(start.plus, start.minus, True)
        k = (end.matrix() @ (string.k[0] * four(region.eX) + string.k[1] * four(region.eY)))[1:3]
        turn = (start.matrix() @ np.linalg.inv(end.matrix()))[1:, 1:]
        if abs(parton) < 10:
            half = np.arctan2(turn[1, 0], turn[0, 0]) / 2
            turn = np.cos(half) * literal.ONE - 1j * np.sin(half) * literal.SZ
        elif abs(parton) % 10 == 1:
            turn = np.ones((1, 1))
        # Send each matrix unit round, and read off how much of it comes back.
        units = np.eye(len(turn))
        ends = [
            (1, np.outer(a, b), literal.dagger(turn) @ np.outer(b, a) @ turn)
            for a in units
            for b in units
        ]
        codes = [parton, *s.breakId[primary[:-1]], parton]
        chain = literal_chain(parameters, s, primary, codes, [*ks, k], ends)
        baryons += assert_literal(
            s, parameters, weight, [(chain, primary, [a.matrix() for a in axes])]
        )
        lines.add(len(turn))
    assert lines == {1, 2, 3} and baryons > 60


@pytest.mark.parametrize(
    ("partons", "carriers", "settings"),
    [
        (LEGS, (3, 6), ()),
        (conjugate(LEGS), (3, 6), ()),
        (LEGS, (6, 3), ("StringFragmentation:doStrangeJunctions = on",)),
        (NEAR_LEGS, (5, 2), ()),
    ],
    ids=["junction", "antijunction", "strange", "joined"],
)
def test_counted_events_follow_the_spin_at_the_end_of_a_leg(partons, carriers, settings):
    """Take one sample that follows W, and one that follows F, which has the spin reversed.

    In the two together, (W - F) / (W + F) then has its mean square as its mean.
    """
    contrasts = []
    for sign in (1, -1):
        joint = np.outer([1, 0.8 * sign, -0.6 * sign, 0], [1, 0, 0, 0])
        settings = (*settings, *PIONS, NO_DECAYS)
        source = own_gun(partons, carriers, joint, *settings, seed=2 + sign, load=load_junction)
        batch = source.next_batch(2500 * SCALE)
        assert np.all(batch.events["residualWeight"] == 1)
        contrasts.append(of_source(batch, model_parameters(source.values)))
    contrast = np.concatenate(contrasts)
    effect, miss = np.mean(contrast**2), contrast - contrast**2
    miss, error = miss.mean() / effect, miss.std() / np.sqrt(len(miss)) / effect
    print(f"veto {miss:+.2%} +- {error:.2%}")
    assert abs(miss) < 4 * error < 0.1


@pytest.mark.parametrize(
    ("load", "partons"),
    [
        (load_junction, LEGS),
        (load_loop, LOOP),
        (load_loop, [(21, (1, 2, 2)), (21, (-1, -1.5, -2))]),
    ],
    ids=["junction", "loop", "two gluons"],
)
def test_counted_events_agree_with_weighted_ones(load, partons):
    """See test_veto_against_weight. A tenth of the effect is 4 standard errors or more."""
    found = []
    for mode in ("veto", "weight"):
        settings = (*PIONS, NO_DECAYS, f"StringSpinner:mode = {mode}")
        source = own_gun(partons, (0, 0), np.eye(4), *settings, load=load)
        batch = source.next_batch(6000 * SCALE)
        s, value = Sample(batch), of_propagator(batch, model_parameters(source.values))
        assert np.all(s.weight == 1) == (mode == "veto")
        found.append(s.mean(s.start, value))
    (counted, error), (weighted, other_error) = found
    effect, error = weighted - value.mean(), np.hypot(error, other_error)
    print(f"veto {(counted - weighted) / effect:+.2%} +- {error / effect:.2%}")
    assert abs(counted - weighted) < 4 * error < 0.1 * effect


@pytest.mark.parametrize(
    ("load", "partons"),
    [(load_junction, LEGS), (load_loop, LOOP[:2]), (load_loop, LOOP[:3]), (load_loop, LOOP)],
)
def test_the_hook_has_applied_the_w_of_the_finished_event(load, partons, monkeypatch):
    """It comes from both ends and the event from one, and they must agree on every transport."""
    outcomes, apply_spin = [], engine.apply_spin
    monkeypatch.setattr(
        engine, "apply_spin", lambda *a: outcomes.append(apply_spin(*a)) or outcomes[-1]
    )
    settings = (
        NO_DECAYS,
        "StringFragmentation:doStrangeJunctions = on",
        "StringSpinner:scalarSpin = 2",
    )
    own_gun(partons, (3, 6), JOINT, *settings, load=load).next_batch(700)
    assert outcomes[-1].weight.std() > 0.3
    assert np.isclose(outcomes[-1].weight, outcomes[-1].trial_weight, rtol=1e-4).mean() > 0.99


def test_a_junction_baryon_takes_the_spin_of_the_last_legs_quark_alone():
    """With a scalar diquark and no hadron between, all of it. A joined quark is counted."""
    partons = [(2, (0, 0, -0.15)), (1, (0, 0, -0.25)), (3, (0, 0, 0.5))]
    joint = np.outer([1, 0, 0.6, 0.8], [1, 1, 0, 0])
    settings = (NO_DECAYS, "StringFlav:probQQ1toQQ0join = 0,0,0,0", "StringFlav:probQQtoQ = 0")
    source = own_gun(
        partons, (4, 2), joint, *settings, "StringSpinner:re(Mu) = 10", load=load_junction
    )
    s = Sample(source.next_batch(300))
    counters = source.tally().counters
    assert [n for name, n in counters.items() if "reach no string" in name] == [len(s.batch)]
    # With so large a mu the break does nothing. Across one pseudoscalar meson the
    # spin along the string is kept, and the rest is reversed.
    baryons = np.flatnonzero((s.rank > 0) & (s.id % 10 == 2) & (s.id > 1000))
    baryons = baryons[(s.rank[baryons] == 1) & s.is_last_rank[baryons + 1]]
    baryons = baryons[np.abs(s.id[baryons + 1]) % 10 == 1]
    assert len(baryons) > 50
    assert_allclose(s.pol[baryons].mean(axis=0), [0, -0.6, 0.8], atol=0.04)


def test_a_string_between_two_parallel_quarks_has_spin():
    """Pythia makes those from a gluon, to untangle junctions."""
    partons = [(1, (0, 1, 5)), (21, (2, 0, -3)), (-1, (0, 1, 5))]
    source = own_gun(partons, (0, 0), np.eye(4), "1:m0 = 0", *BARYON_RICH)
    s = Sample(source.next_batch(200))
    assert np.all(evaluate(s.batch, model_parameters(source.values))[0] > 0)
    assert np.isfinite(s.pol).all() and np.abs(s.pol[s.rank > 0]).max() > 0.5


def test_most_lambdas_of_the_lhc_card_have_spin_and_a_file_keeps_their_polarisations(tmp_path):
    assert run("lhc", tmp_path / "lhc.root", n=40) == 0
    s = Sample(whole(tmp_path / "lhc.root"))
    is_central = (np.abs(s.id) == 3122) & (np.abs(s.pz) < np.tanh(3) * s.e)
    assert is_central.sum() > 50 and s.hasSpin[is_central].mean() > 0.85
    on_legs = is_central & np.isin(np.abs(s.status), (85, 86, 88))
    _, pol = evaluate(s.batch, model_parameters({}))
    assert np.abs(s.pol[on_legs]).max() > 0.1
    assert np.quantile(np.abs(pol - s.pol)[is_central].max(axis=1), 0.95) < 0.01


@pytest.mark.parametrize("mode", ["veto", "mirror"])
def test_with_the_switch_off_they_are_blind_and_counted(mode):
    settings = ("StringSpinner:junctions = off", f"StringSpinner:mode = {mode}")
    for load, partons in ((load_junction, LEGS), (load_junction, NEAR_LEGS), (load_loop, LOOP)):
        source = own_gun(partons, (2, 5), np.eye(4)[:1].T @ np.eye(4)[:1], *settings, load=load)
        s = Sample(source.next_batch(50))
        assert not s.hasSpin[s.rank > 0].any()
        assert source.tally().counters[BLIND] == np.sum(s.rank > 0)
