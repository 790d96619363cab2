"""The summary: its shares of hadrons with spin, what it leaves to ``info``, and its rounding."""

import re
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import run, whole

from stringspinner_baryons.cli.main import main
from stringspinner_baryons.io.metadata import RunInfo
from stringspinner_baryons.io.reader import read_info
from stringspinner_baryons.kernels import losses
from stringspinner_baryons.production.summary import summary, summary_of_output, weight_notes
from stringspinner_baryons.rounding import percent, with_error

VECTORS = (113, 213, 223, 313, 323, 333, 413, 423, 433, 443)


def text(lines):
    return " ".join(" ".join(lines).split())


def counted_one_by_one(batch):
    """Hadrons by group and by whether they have spin, and the ancestry of such Lambdas."""
    counts = Counter()
    for event in range(len(batch)):
        particles = batch.cut(event, event + 1).particles
        codes, status, mothers, has_spin = (
            abs(particles[name]).tolist() for name in ("id", "status", "mother1", "hasSpin")
        )
        for i, code in enumerate(codes[3:], 3):
            is_baryon = code > 1000 and code < 6000 and str(code)[2] != "0"
            if is_baryon or code in VECTORS:
                group = "other baryons" if is_baryon else "vector mesons"
                counts["Lambdas" if code == 3122 else group, has_spin[i]] += 1
            if code == 3122 and not has_spin[i]:
                line = [i]
                while status[line[-1]] > 90:
                    line.append(mothers[line[-1]])
                if any(str(codes[j] % 10000)[0] in "45" for j in line):
                    counts["heavy"] += 1
                elif status[line[-1]] == 63:
                    counts["remnant"] += 1
    return counts


@pytest.mark.parametrize(
    ("card", "lines", "origin", "words"),
    [
        (
            "belle",
            ("StringFlav:probQQtoQ = 0.5", "Output:chunkSize = 300"),
            "heavy",
            "descend from charm or bottom",
        ),
        (
            "compass",
            ("Select:anyOf = 3122", "Select:early = on"),
            "remnant",
            "come from the beam remnant",
        ),
    ],
)
def test_the_shares_are_those_of_the_file(card, lines, origin, words, tmp_path, capfd):
    path = tmp_path / "events.root"
    assert run(card, path, n=250, settings=lines) == 0
    printed, counts = text([capfd.readouterr().out]), counted_one_by_one(whole(path))
    for group in ("Lambdas", "other baryons", "vector mesons"):
        share = counts[group, 1] / (counts[group, 0] + counts[group, 1])
        assert 0.5 < share < 1 and f"{share:.1%} of the {group}" in printed
    assert read_info(path).sums[f"Lambdas without spin: {origin}"] == counts[origin] > 0
    assert f"Most Lambdas without spin {words}" in printed

    assert "no amplitude" not in printed and f"info {path}" in printed
    assert main(["info", str(path)]) == 0
    assert "vector mesons from decays that have no amplitude" in capfd.readouterr().out


OUTSIDE_DECAYS = [
    place
    for place, name in enumerate(losses.NAMES)
    if not name.startswith(losses.DETAILS) and "decays that have no amplitude" not in name
]


@pytest.mark.parametrize("place", OUTSIDE_DECAYS)
def test_no_large_loss_goes_unmentioned(place):
    """Losses in decays show in the shares above. Any other must change what a run says."""
    name, total = losses.NAMES[place], losses.NAMES[losses.WHOLE[place]]
    counters = {"generated": 10_000, total: 10_000, losses.NAMES[losses.ALL_STRINGS]: 10_000}
    added = {name: 2000}
    if place == losses.NO_VERDICT:
        added[losses.NAMES[losses.PINNED]] = 2000
    info = RunInfo(counters=counters | added)
    assert re.search(r"\b(2000|[28]0\.0%) ", text(summary(info) + weight_notes(info)))


def test_a_rare_case_is_left_to_info_unless_the_format_cannot_store_it():
    name = "events with the transversity clipped to the unpolarised PDF"
    rare, common = (RunInfo(counters={"generated": 1000, name: count}) for count in (5, 50))
    assert name not in text(summary_of_output(rare, "a.root"))
    assert f"5 {name}" in text(summary_of_output(rare, "a.hepmc.gz"))
    assert f"50 {name}. Their asymmetries are smaller" in text(summary(common))


@pytest.mark.parametrize("name", ["format-1", "model-1", "model-3"])
def test_a_file_of_an_earlier_release_says_what_it_lacks(name):
    info = read_info(Path(__file__).parents[1] / "data" / f"{name}.root")
    assert "did not count how many Lambdas have spin" in text(summary(info))


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (3001.714224, 0.000013, "3002 pb"),
        (41463.2, 0.0, "41460 pb"),
        (78595.3, 652.1, "78600 +- 650 pb"),
        (0.25204, 0.00253, "0.2520 +- 0.0025 pb"),
        (2.84912e10, 1.26e8, "2.849e10 +- 0.013e10 pb"),
        (3.21e-9, 9.96e-11, "3.21e-9 +- 0.10e-9 pb"),
    ],
)
def test_the_cross_section_has_the_digits_that_its_error_allows(value, error, shown):
    info = RunInfo(cross_section=value, cross_section_error=error)
    assert text(summary(info)).endswith(f"cross section {shown}")


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(-1e4, 1e4), st.floats(1e-12, 1e12))
def test_rounding_moves_a_number_by_far_less_than_its_error(ratio, error):
    value, shown_error = map(float, with_error(ratio * error, error).split(" +- "))
    assert value == pytest.approx(ratio * error, abs=0.051 * error)
    assert shown_error == pytest.approx(error, rel=0.051)


def test_nearly_all_is_not_rounded_to_all():
    assert [percent(n, 10_000) for n in (0, 1, 9999, 10_000)] == [
        *("0%", "under 0.1%", "over 99.9%", "100%")
    ]
