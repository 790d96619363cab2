"""`analyse` on generated CLAS12 events, against a plain loop over them."""

import csv
import re

import numpy as np
import pytest
from runs import only_error, run

from stringspinner_baryons import analyse, read
from stringspinner_baryons.analysis import Analysis, Layout, SidisMoments
from stringspinner_baryons.analysis.reweight.differences import Stencil, differences
from stringspinner_baryons.analysis.reweight.parameter_points import values_of
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.fit.plan import read_plan
from stringspinner_baryons.io.reader import read_info

pytestmark = pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    path = tmp_path_factory.mktemp("events") / "clas12.root"
    settings = ["StringSpinner:targetPolarisation = 0,0,0.7", "StringFlav:probQQtoQ = 0.3"]
    assert run("clas12", path, n=1500, settings=settings) == 0
    return path


def pions(path):
    """For each pi+ that passes the cuts: weight, beam helicity, target helicity and sin(phi_h).

    The angle is that of the Trento conventions, hep-ph/0410050, in the target's rest frame.
    """
    for batch in read(path):
        for event in batch[(batch.Q2 > 1.2) & (batch.W > 2)].tolist():
            record = event["Particle"]
            p = np.array([[one[key] for key in ("px", "py", "pz", "e")] for one in record])
            q = p[1] - p[event["leptonIndex"]]
            axis = q[:3] / np.linalg.norm(q[:3])
            for one, hadron in zip(record, p, strict=True):
                is_prompt = abs(record[one["mother1"]]["id"]) not in (310, 3122, 3222, 3112, 3312)
                if one["id"] == 211 and is_prompt and 0.2 < hadron[3] / q[3] < 0.7:
                    normal, across = np.cross(axis, p[1, :3]), np.cross(axis, hadron[:3])
                    sine = np.cross(p[1, :3], hadron[:3]) @ axis
                    sine /= np.linalg.norm(normal) * np.linalg.norm(across)
                    weight = event["weight"] * event["residualWeight"]
                    yield weight, event["beamHelicity"], -event["targetPolZ"], sine


def test_the_command_prints_what_a_plain_loop_finds(events, tmp_path, capfd):
    w, beam, target, sine = np.array(list(pions(events))).T
    expected = {
        "LU:sin(phi)": 2 * np.sum(w * beam * sine) / np.sum(w * beam**2),
        "UL:sin(phi)": 2 * np.sum(w * target * sine) / np.sum(w * target**2),
        "LL": np.sum(w * beam * target) / np.sum(w * (beam * target) ** 2),
    }
    options = [word for moment in expected for word in ("--moment", moment)]
    options += ["--hadron", "211", "--cut", "Q2 > 1.2, W > 2", "--cut", "0.2<z<0.7", "--counting"]
    assert main(["analyse", str(events), "sidis-moments", *options, "-o", str(tmp_path)]) == 0
    with (tmp_path / "sidis-moments.csv").open() as file:
        rows = {row["table"]: row for row in csv.DictReader(file)}
    printed = capfd.readouterr().out
    for moment, value in expected.items():
        row = rows[f"all/{moment}/pi+"]
        assert float(row["value"]) == pytest.approx(value, abs=1e-4)
        shown = re.search(
            rf"{re.escape(moment)}/pi\+ +(\S+) \+- (\S+)  \({len(w)} entries", printed
        )
        assert float(shown[1]) == pytest.approx(value, abs=0.1 * float(row["error"]))
        assert float(shown[2]) == pytest.approx(float(row["error"]), rel=0.1)
    assert [path.name for path in tmp_path.iterdir()] == ["sidis-moments.csv"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sidis-collins", "--cut", "z > 0.3"], "--cut is for sidis-moments"),
        (["sidis-moments", "--cut", "zed > 0.3"], "no variable is called 'zed'"),
        (["sidis-moments", "--moment", "sivers", "--counting"], "polarised across the beam"),
    ],
)
def test_a_fault_is_one_line(events, tmp_path, capfd, arguments, message):
    assert main(["analyse", str(events), *arguments, "-o", str(tmp_path)]) == 1
    assert message in only_error(capfd)
    assert not list(tmp_path.iterdir())


def test_a_fit_sees_the_multiplicities_that_analyse_gives(events):
    analysis = SidisMoments(cuts="W > 2.5", bins=["z = 0.2,0.3,0.6", "x = 0.1,0.2,0.3"])
    names = ["z/multiplicity/pi+", "x/multiplicity/pi-"]
    info, tables = read_info(events), analyse(events, analysis).tables
    found = differences(analysis.booked(), names, [events], info, Stencil(values_of(info.settings)))
    assert found.values[0, 0] == pytest.approx(np.concatenate([tables[k].values for k in names]))


class LeptonEnergy(Analysis):
    """It takes the branch leptonIndex for a particle, as a newcomer would."""

    name = "lepton-energy"
    event_columns = ("leptonIndex", "y")

    def book(self):
        self.by_y = self.family([Layout("=1+1", (0.2, 0.5), "E", "")])

    def entries(self, events):
        event = events.event_of(events.final(211))
        lepton, y = events.event_column("leptonIndex")[event], events.event_column("y")[event]
        assert np.array_equal(events.event_of(lepton), event)
        assert np.array_equal(events.momentum(lepton), events.momentum(events.lepton[event]))
        self.counters["given"] += len(event)
        yield self.by_y.entries(event, 0, y, 1.0, events.momentum(lepton)[:, 3] / (1 - y))

    def notes(self):
        return [str(self.counters["given"])]


def test_lepton_index_names_the_lepton_and_entries_outside_the_bins_are_counted(events, tmp_path):
    result = analyse(events, LeptonEnergy, output=tmp_path / "own")
    table, given = result.tables["=1+1"], int(result.notes[0])
    assert table.values == pytest.approx(10.6, rel=1e-3)
    assert 0 < table.outside == given - table.entries.sum()
    assert f"most in =1+1: {table.outside} of {given}" in result.notes[1]
    with (tmp_path / "own.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["table"], row["outside"]) == ("'=1+1", str(table.outside))
    read_back = analyse(events, LeptonEnergy, data=tmp_path / "own.csv").comparisons["=1+1"].data
    assert read_back.values == pytest.approx(table.values, rel=1e-5)


def test_lambda_transfer_keeps_every_forward_lambda(events):
    tables = analyse(events, "lambda-transfer").tables
    by_z = tables["z/DLL/Lambda"].entries
    assert by_z[-1] > 0
    assert by_z.sum() == tables["xF/DLL/Lambda"].entries[4:].sum()


def test_match_is_read_as_on_the_command_line(events, tmp_path):
    (tmp_path / "mine.txt").write_text("low high value error\n-1 0 0.3 0.1\n")
    for match in ("xF/Lambda", "mine = xF/Lambda", ["xF/Lambda"]):
        options = {"data": tmp_path / "mine.txt", "match": match, "unit": "fraction"}
        assert list(analyse(events, "lambda-spontaneous", **options).comparisons) == ["xF/Lambda"]
    (tmp_path / "fit.toml").write_text(
        'free = "GLGT"\n[[compare]]\nevents = "a.root"\nanalysis = "a"\nmatch = "xF/Lambda"\n'
    )
    assert read_plan(tmp_path / "fit.toml").compare[0].match == {"": "xF/Lambda"}
