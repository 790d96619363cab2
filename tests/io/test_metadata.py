import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stringspinner_baryons.io.metadata import RunInfo, combine


def part(generated, selected, sigma, error):
    sums = {"examined w": generated, "selected w": selected}
    return RunInfo(
        seeds=[generated],
        generated_cross_section=sigma,
        generated_cross_section_error=error,
        counters={"generated": generated},
        sums=sums | {f"{name}2": value for name, value in sums.items()},
    )


def test_cross_sections_are_averaged_by_events_and_scaled_by_the_efficiency():
    both = combine([part(100, 10, 8.0, 0.4), part(300, 90, 12.0, 0.2)])
    assert both.generated_cross_section == pytest.approx(11.0)
    assert both.generated_cross_section_error == pytest.approx(math.hypot(0.1, 0.15))
    assert both.cross_section == pytest.approx(11.0 / 4)
    binomial = math.sqrt(0.25 * 0.75 / 400)
    assert both.cross_section_error == pytest.approx(math.hypot(11 * binomial, 0.025, 0.0375))
    assert (both.counters, both.seeds) == ({"generated": 400}, [100, 300])


@given(st.lists(st.tuples(st.integers(0, 10**9), st.floats(1, 1e6)), min_size=3, max_size=6))
def test_the_grouping_of_parts_does_not_matter(figures):
    parts = [part(n, n // 3, sigma, sigma / 50) for n, sigma in figures]
    flat, nested = combine(parts), combine([combine(parts[:2]), combine(parts[2:])])
    assert nested.cross_section == pytest.approx(flat.cross_section)
    assert nested.cross_section_error == pytest.approx(flat.cross_section_error)


@given(st.text())
def test_any_text_survives_and_later_additions_are_passed_over(text):
    info = RunInfo(hooks={text: text}, notes=[text])
    assert info.to_json().isascii()
    assert RunInfo.from_json(json.dumps(json.loads(info.to_json()) | {"later": 1})) == info
