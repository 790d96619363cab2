"""Finding analyses: the package's, and users' own."""

import csv
import runpy
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from runs import only_error, run
from toy_events import ODD_LAB, annihilation, hat, isotropic, tables_of

from stringspinner_baryons import SpinnerError, analyse
from stringspinner_baryons.analysis import Analysis, Layout
from stringspinner_baryons.analysis.catalogue import ANALYSES, catalogue_of
from stringspinner_baryons.analysis.experiments import belle_lambda
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.io.reader import read_batches

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "hooks" / "analysis.py"
LambdaHelicity = runpy.run_path(str(EXAMPLE))["LambdaHelicity"]

pytestmark = pytest.mark.filterwarnings("ignore::stringspinner_baryons.SpinnerWarning")


class Spectra(Analysis):
    name = "spectra"

    def __init__(self, *kinds):
        self.kinds = kinds

    def book(self):
        self.spectra = [
            self.family([Layout(f"E/{kind}", (0, 2, 50), "n", "E", "", str(kind), None)])
            for kind in self.kinds
        ]

    def entries(self, events):
        for kind, family in zip(self.kinds, self.spectra, strict=True):
            found = events.final(kind)
            yield family.entries(events.event_of(found), 0, events.momentum(found)[:, 3], 1.0)


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    path = tmp_path_factory.mktemp("events") / "z.root"
    settings = ["23:onMode = off", "23:onIfAny = 3", "StringFlav:probQQtoQ = 1"]
    assert run("lep", path, n=1000, settings=settings) == 0
    return path


def test_two_analyses_with_one_name_are_refused():
    assert {"belle-lambda", "hermes-collins"} < set(ANALYSES)
    mine = ModuleType("mine")
    mine.Copy = type("Copy", (Analysis,), {"name": "belle-lambda", "__module__": "mine"})
    with pytest.raises(SpinnerError, match="two analyses are called belle-lambda: BelleLambda in"):
        catalogue_of([belle_lambda, mine])


def test_the_example_finds_a_helicity_from_any_lab():
    rng, toy = np.random.default_rng(3), annihilation(300)
    for code, helicity in ((3122, -0.6), (-3122, 0.4)):
        p = rng.uniform(0.1, 4, (300, 1)) * isotropic(rng, 300)
        toy.add(code, p, spin=helicity * hat(p) + 0.5 * hat(np.cross(p, isotropic(rng, 300))))
    tables = tables_of(LambdaHelicity().booked(), toy.batch(lab=ODD_LAB))
    assert tables["z/Lambda"].values[1:] == pytest.approx([-0.6, -0.6])
    assert tables["z/anti-Lambda"].values[1:] == pytest.approx([0.4, 0.4])


def test_the_manual_shows_the_example():
    source = EXAMPLE.read_text()
    assert source[source.index("import numpy") :] in (ROOT / "docs" / "analyses.md").read_text()


def test_a_file_a_class_and_an_instance_give_the_same(events, tmp_path):
    assert main(["analyse", str(events), str(EXAMPLE), "-o", str(tmp_path)]) == 0
    assert (tmp_path / "lambda-helicity.png").read_bytes().startswith(b"\x89PNG")
    with (tmp_path / "lambda-helicity.csv").open() as file:
        written = [float(row["value"]) for row in csv.DictReader(file)]
    assert written[2] < -0.2 < 0.2 < written[5]  # The Z gives s quarks a helicity of -0.94.
    instance = LambdaHelicity()
    for given in (EXAMPLE, LambdaHelicity, instance, instance):
        values = np.concatenate([table.values for table in analyse(events, given).tables.values()])
        assert values == pytest.approx(written, rel=1e-5)


def test_own_tables_are_compared_with_data_in_the_datas_bins(events, tmp_path):
    (tmp_path / "data.txt").write_text("# name: z/Lambda\nlow high value error\n0.3 1 -30% 5%\n")
    result = analyse(events, EXAMPLE, data=tmp_path / "data.txt")
    table = result.tables["z/Lambda"]
    assert table.edges.tolist() == [0.3, 1]
    assert result.chi2() == pytest.approx(
        ((table.values[0] + 0.3) ** 2 / (table.errors[0] ** 2 + 0.05**2), 1)
    )


def test_an_instance_keeps_its_arguments(events):
    result = analyse(events, Spectra(211, 321, 2212))
    kaons = sum(
        np.sum((np.abs(batch.particles["id"]) == 321) & (batch.particles["status"] > 0))
        for batch in read_batches(events)
    )
    assert result.tables["E/321"].values @ [2, 48] == pytest.approx(kaons / 1000)
    assert result.plot("E").axes[0].get_xlabel() == "E"


def test_other_objects_are_refused(events):
    with pytest.raises(SpinnerError, match="or an Analysis, not <class 'int'>"):
        analyse(events, int)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("import numpy as np", "import numpy as", "mine.py:3: SyntaxError"),
        ("(Analysis)", "", "mine.py must define one subclass of Analysis with a name, and has 0"),
        ('"lambda-helicity"', '"../up"', "mine.py: LambdaHelicity needs a name of letters"),
        ('"annihilation"', '"ee"', "needs events from the process 'ee', not from e+e-"),
        ('"annihilation"', '("dis",)', "mine.py: LambdaHelicity: process is one name or None"),
        ('"annihilation"', '"dis"', "needs events from deep inelastic scattering, not from e+e-"),
        ('("quarkId",)', '("quarkId")', "mine.py: LambdaHelicity: columns are tuples"),
        ('("quarkId",)', '("quarkID",)', "z.root: it has no branch quarkID"),
        ('("quarkId",)', "()", "mine.py:23: 'quarkId' was not read: add it to event_columns"),
        ("0.2, 0.4", "0.4, 0.2", "mine.py:17: table z/Lambda needs two or more edges"),
        ("z/{hyperon}", "z/both", "mine.py:16: the table z/both is booked twice"),
        ("def book", "def init", "mine.py: lambda-helicity must define the method book"),
        ("(self, events)", "(self)", "mine.py: TypeError"),
        ("events.energy", "events.roots", "mine.py:25: AttributeError"),
        ("1.0, helicity", "helicity", "mine.py:29: these tables need 2 term(s), and got 1"),
        ("(event, table", "(event[1:], table", "mine.py:29: "),
        ("(event, table", "(found, table", "an entry names an event that is not in the batch"),
        ("yield self", "self", "mine.py: lambda-helicity must yield"),
        ("$P_L$", "$P_$", "cannot draw lambda-helicity.png"),
    ],
)
def test_a_fault_in_a_file_is_one_line(events, tmp_path, monkeypatch, capfd, old, new, message):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(EXAMPLE.read_text().replace(old, new))
    assert main(["analyse", str(events), "mine.py"]) == 1
    assert message in only_error(capfd)
    assert not list(tmp_path.glob("lambda-helicity*"))


def test_a_runs_summary_loads_no_large_library():
    code = "import sys, stringspinner_baryons.production.summary; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "vector", "hist", "awkward", "matplotlib"} & set(loaded)
