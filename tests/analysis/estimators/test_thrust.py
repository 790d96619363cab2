from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from toy_events import ODD_LAB, annihilation, norm

from stringspinner_baryons.analysis.event_view import EventView, pairs


def longest_sum(momenta):
    sums = np.array(list(product((1, -1), repeat=len(momenta)))) @ momenta
    return sums[np.argmax(norm(sums))] / norm(momenta).sum()


def thrust_of(momenta, codes=None, charged_only=False, **frame):
    toy = annihilation(1)
    for p, code in zip(momenta, codes or [211] * len(momenta), strict=True):
        toy.add(code, p)
    return EventView(toy.batch(**frame), "annihilation").thrust(np.array([0]), charged_only)[0]


@given(st.integers(0, 10**6), st.integers(1, 10))
def test_thrust_is_the_best_of_all_choices_of_sign(seed, count):
    momenta = np.random.default_rng(seed).normal(size=(count, 3))
    expected, found = longest_sum(momenta), thrust_of(momenta)
    assert min(norm(found - expected), norm(found + expected)) < 1e-12
    assert norm(thrust_of(momenta, lab=ODD_LAB)) == pytest.approx(norm(expected))


def test_particles_on_one_line_and_no_particles():
    assert np.abs(thrust_of(np.outer([1, -2, 3, -2], [0, 0, 1]))) == pytest.approx([0, 0, 1])
    assert not thrust_of(np.empty((0, 3))).any()


def test_charged_thrust_leaves_out_photons():
    momenta, codes = np.array([[1, 0, 0], [-1, 0, 0], [0, 5, 0]]), [211, -321, 22]
    assert np.abs(thrust_of(momenta, codes, True)) == pytest.approx([1, 0, 0])
    assert abs(thrust_of(momenta, codes)[1]) > 0.5


@given(st.lists(st.integers(0, 5)), st.lists(st.integers(0, 5)))
def test_pairs_are_those_of_a_double_loop(first, second):
    second = sorted(second)
    expected = [(i, j) for i, a in enumerate(first) for j, b in enumerate(second) if a == b]
    assert list(zip(*pairs(np.array(first, int), np.array(second, int)), strict=True)) == expected
