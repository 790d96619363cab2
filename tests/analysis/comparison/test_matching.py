import numpy as np
import pytest

from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.analysis.comparison.matching import match_data
from stringspinner_baryons.analysis.comparison.notes import LEFT_OUT, NoteKind
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.measurements.reader import read_measurements

PLAIN = "low high value error\n0.2 0.25 -3 1\n0.25 0.3 4 2\n"


@pytest.fixture
def matched(tmp_path):
    def match(analysis, text, *args, **options):
        (tmp_path / "data.txt").write_text(text)
        data = read_measurements(tmp_path / "data.txt")
        return match_data(ANALYSES[analysis]().booked(), data, *args, **options)

    return match


def yoda(*names):
    row = "0.25 0.05 0.05 -4 1 1"
    return "".join(
        f"BEGIN YODA_SCATTER2D_V2 /REF/{name}\nPath: /REF/{name}\nType: Scatter2D\n---\n{row}\n"
        "END YODA_SCATTER2D_V2\n"
        for name in names
    )


def test_percent_or_fraction_is_never_guessed(matched):
    def values(text, **options):
        return matched("compass-collins", text, {"": "z/pi+"}, **options).points["z/pi+"].values

    with pytest.raises(SpinnerError, match="--unit percent or --unit fraction"):
        values(PLAIN)
    with pytest.raises(SpinnerError, match="is in pb"):
        values(PLAIN, unit="pb")
    assert values(PLAIN, unit="percent") == pytest.approx([-0.03, 0.04])
    assert values(PLAIN, unit="fraction") == pytest.approx([-3, 4])
    assert values("# unit: %\n" + PLAIN, unit="fraction") == pytest.approx([-0.03, 0.04])


def test_cross_sections_are_brought_to_pb(matched):
    found = matched("belle-spectra", "# name: xp/Lambda\n" + PLAIN, unit="nb")
    assert found.points["xp/Lambda"].errors == pytest.approx([1000, 2000])


def test_an_old_alpha_is_undone_once_for_each_decay(matched):
    found = matched("aleph-lambda", PLAIN, {"data": "z/PL"}, "fraction", 0.642)
    assert found.points["z/PL"].errors == pytest.approx(np.array([1, 2]) * 0.642 / 0.7477)
    found = matched("lambda-correlation", PLAIN, {"": "M/trace"}, "fraction", 0.642)
    assert found.points["M/trace"].values[1] == pytest.approx(4 * (0.642 / 0.7477) ** 2)
    found = matched("aleph-lambda", PLAIN, {"": "z/PL"}, "fraction")
    assert found.points["z/PL"].values[1] == 4
    assert any("taken as true polarisations" in note for note in found.note_texts())


def test_notes_are_chosen_by_their_kind(matched):
    names = [f"BELLE_2019_I1687566/{name}" for name in ("d03-x01-y04", "d02-x01-y03")]
    found = matched("belle-lambda", yoda(*names, "OTHER_2000_I1/d01-x01-y01"))
    by_kind = {note.kind: note.text for note in found.notes}
    assert "look too small" in by_kind[NoteKind.CAVEAT]
    assert "d02-x01-y03" in by_kind[NoteKind.FAULTY_TABLE]
    assert "OTHER_2000_I1" in by_kind[NoteKind.UNUSED_TABLE]
    dropped = set(found.note_texts()) - set(found.note_texts(without=LEFT_OUT))
    assert dropped == {by_kind[NoteKind.FAULTY_TABLE], by_kind[NoteKind.UNUSED_TABLE]}


def test_the_datas_bins_replace_the_tables_when_they_differ(matched):
    def edges(text):
        return matched("compass-collins", text, {"": "z/pi+"}, "percent").edges

    assert edges(PLAIN) == {}
    assert edges("z value error\n0.22 1 1\n0.9 1 1\n") == {}
    assert edges(PLAIN + "0.6 1 1 1\n") == {"z/pi+": (0.2, 0.25, 0.3, 0.6, 1.0)}
    with pytest.raises(SpinnerError, match="overlap"):
        edges(PLAIN + "0.2 1 1 1\n")
    with pytest.raises(SpinnerError, match="one to a bin"):
        edges("z value error\n0.22 1 1\n0.23 1 1\n")


def test_means_beside_the_binned_variable_are_passed_over(matched):
    text = """
independent_variables:
- {header: {name: Q2}, values: [{value: 2.5}]}
- {header: {name: XBJ}, values: [{low: 0.023, high: 0.045}]}
dependent_variables:
- {header: {name: A}, values: [{value: 0.1, errors: [{symerror: 0.01}]}]}
"""
    found = matched("hermes-collins", text, {"": "x/pi+"}, "fraction")
    assert (found.points["x/pi+"].low.tolist(), found.edges) == ([0.023], {})


def test_two_variables_are_split_into_tables(matched):
    head = "z2_low z2_high z1_low z1_high value error\n0.2 0.3 0.5 0.7 1 1\n"
    found = matched(
        "belle-collins", head + "0.5 0.7 0.2 0.3 2 1\n", {"": "z2/A12UL/KK"}, "fraction"
    )
    assert {name: (*one.low, *one.values) for name, one in found.points.items()} == {
        "z2/A12UL/KK/z1:0.5-0.7": (0.2, 1),
        "z2/A12UL/KK/z1:0.2-0.3": (0.5, 2),
    }
    with pytest.raises(SpinnerError, match="bins of z1 must be among"):
        matched("belle-collins", head + "0.2 0.3 0.2 0.4 2 1\n", {"": "z2/A12UL/KK"}, "fraction")


def test_rivets_kaon_tables_are_never_used(matched):
    text = yoda(*(f"BELLE_2019_I1687566/d02-x01-y0{y}" for y in range(1, 9)))
    found = matched("belle-lambda", text)
    assert [name.split("/")[2] for name in found.points] == ["pi+", "pi-", "pi+", "pi-"]
    assert found.points["zh/Lambda/pi+/z:0.2-0.3"].values == pytest.approx(-0.04 * 0.642 / 0.7477)
    with pytest.raises(SpinnerError, match="repeat the pions"):
        matched("belle-lambda", text, {"d02-x01-y03": "zh/Lambda/K+/z:0.2-0.3"})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PLAIN, {}, "--match"),
        (yoda("ALEPH_1996_I415745/d01-x01-y01"), {}, "belong to aleph-lambda"),
        (PLAIN, {"match": {"": "z/pi"}}, "no table 'z/pi'"),
        (PLAIN, {"match": {"Table 9": "z/pi+"}}, "0 tables called 'Table 9'"),
        (PLAIN, {"alpha": 0.642}, "Lambda analyses only"),
        (yoda("A/d01-x01-y01", "A/d02-x01-y01"), {"match": {"": "z/pi+"}}, "have 2 tables"),
        ("z value error\n0.22 1 0\n", {"match": {"": "z/pi+"}, "unit": "percent"}, "no errors"),
    ],
)
def test_what_cannot_be_matched_is_refused(matched, text, options, message):
    with pytest.raises(SpinnerError, match=message):
        matched("compass-collins", text, **options)
