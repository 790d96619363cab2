"""The analyses that stand on the general one, with made-up files in the published formats."""

from itertools import pairwise

import numpy as np
import pytest
from toy_events import ODD_LAB, ToyDis, tables_of

from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.analysis.comparison.matching import compare, match_data
from stringspinner_baryons.analysis.result import Result
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.measurements.reader import read_measurements

EPS = 0.797556  # 1 / (1 + 2 (1 + nu^2 / Q^2) tan^2(theta / 2)) at HERMES, x = 0.1 and y = 0.5
HERMES_LIST = (
    "# pi+ multiplicities from HERMES\n# Configuration: zxpt-3D (x: 6, z: 6, Php: 7)\n"
    "# Target: H\n# Optional settings: VM subtracted\n"
)
ARTEMIDE = (
    "Name,{name}\nComment,made up\nList of points \n"
    "Point id,<Q>[GeV],Qmin[GeV],Qmax[GeV],<x>,xMin,xMax,<z>,zMin,zMax,"
    "<pT>[GeV],pTMin[GeV],pTMax[GeV],xSec,Uncorr.Err.0,Uncorr.Err.1,Th.Factor\n"
    "a,2.2,2.0,2.5,0.05,0.003,0.7,0.3,0.2,1.0,1.2,1.0,10.0,0.07,0.03,0.04,1.0\n"
)
HERMES_MOMENTS = "#  A_UT^sin(phi+phis)/e SFA SSA of p in 3D bins of x, z, Pt\n"


@pytest.fixture
def matched(tmp_path):
    def match(analysis, *texts):
        for number, text in enumerate(texts):
            (tmp_path / f"{number}.txt").write_text(text)
        data = [t for i in range(len(texts)) for t in read_measurements(tmp_path / f"{i}.txt")]
        return match_data(ANALYSES[analysis]().booked(), data)

    return match


def circle_of_events(energy, code, x=0.1, y=0.5, z=0.36, pt=0.45):
    phi, phi_s = 2 * np.pi * np.mgrid[:12, :4].reshape(2, -1) / [[12], [4]]
    spin = 0.5 * np.column_stack([np.cos(phi_s), np.sin(phi_s), 0 * phi])
    toy = ToyDis(np.full(48, x), np.full(48, y), energy, spin, helicity=1.0)
    toy.add(code, toy.hadron(code, z, pt, phi))
    return toy, phi, phi_s


@pytest.mark.parametrize(
    ("analysis", "energy", "code", "table", "expected"),
    [
        ("hermes-sivers", 27.6, 211, "z/pi+", 0.1),
        ("compass-sivers", 160, -321, "x/h-", 0.1),
        ("compass-sivers-deuteron", 160, 321, "pT/K+", 0.1),
        ("compass-sivers-q2", 160, 2212, "z/h+/Q2:6.25-16", 0.1),
        ("hermes-cosines", 27.6, -211, "y/UU:cos(phi)/pi-", -0.2),
        ("compass-cosines", 160, 211, "z/UU:cos(2phi)/h+/x:0.038-0.13/pT:0.3-0.5", 0.04 / 0.8),
        (
            "hermes-protons",
            27.6,
            2212,
            "pT/UT:sin(phi+phiS)/p/x:0.073-0.107/z:0.34-0.43",
            0.3 / EPS,
        ),
        ("hermes-protons-lt", 27.6, 2212, "all/LT:cos(phi-phiS)/p", 0.15 / (1 - EPS**2) ** 0.5),
    ],
)
def test_each_has_its_experiments_convention(analysis, energy, code, table, expected):
    toy, phi, phi_s = circle_of_events(energy, code)
    spin = 0.1 * np.sin(phi - phi_s) + 0.3 * np.sin(phi + phi_s) + 0.15 * np.cos(phi - phi_s)
    weight = 1 - 0.2 * np.cos(phi) + 0.04 * np.cos(2 * phi) + 0.5 * spin
    # Only the photon's angle needs a lab, and the toy's own frame has it along z.
    batch = toy.batch(weight) if analysis == "compass-cosines" else toy.batch(weight, ODD_LAB)
    found = tables_of(ANALYSES[analysis]().booked(), batch)[table]
    assert found.values[found.entries > 0] == pytest.approx([expected], abs=2e-5)


def test_hermes_rows_are_placed_by_their_number(matched):
    rows = "".join(f"{i} {i + 1} 0.3 0.4 2 0.1 0.9 0.9\n" for i in range(336))
    points = matched("hermes-multiplicities", HERMES_LIST + rows).points
    spectrum = points["pT/pi+/x:0.075-0.12/z:0.25-0.3"]
    assert spectrum.values.tolist() == list(range(2 * 56 + 2 * 7 + 1, 2 * 56 + 3 * 7 + 1))
    assert spectrum.errors == pytest.approx(0.5)
    assert len(points) == 6 * 6 + 6
    for text in (HERMES_LIST.replace("VM subtracted", "none") + rows, HERMES_LIST + rows[:26]):
        with pytest.raises(SpinnerError, match="can use none"):
            matched("hermes-multiplicities", text)


def compass_table(edges, values):
    bins = ("$x$", 0.07), ("$Q^2$", 9.3), ("$z$", 0.24)
    return (
        "dependent_variables:\n- header: {name: '$M^{h^{+}}$'}\n  qualifiers:\n"
        "  - {name: RE, value: '$mu^{+}$ d --> X'}\n"
        + "".join(f"  - {{name: {name}, value: {mean} (BIN=0 TO 1)}}\n" for name, mean in bins)
        + "  values:\n"
        + "".join(f"  - {{value: {one}, errors: [{{symerror: 0.1}}]}}\n" for one in values)
        + "independent_variables:\n- header: {name: pT2}\n  values:\n"
        + "".join(f"  - {{low: {a}, high: {b}}}\n" for a, b in pairwise(edges))
    )


def test_the_mean_pt2_of_model_and_data_cover_the_same_bins(matched):
    """Data that are the model's own spectrum have the model's mean. This one starts at 0.14."""
    rng, n = np.random.default_rng(2), 600
    pt2 = rng.exponential(0.6, n)
    toy = ToyDis(np.full(n, 0.07), np.full(n, 0.5))
    toy.add(211, toy.hadron(211, 0.25, np.sqrt(pt2), np.ones(n)))
    tables = tables_of(ANALYSES["compass-multiplicities"]().booked(), toy.batch(lab=ODD_LAB))
    region = "h+/x:0.055-0.1/Q2:7-16"
    spectrum, mean = tables[f"pTsq/{region}/z:0.2-0.3"], tables[f"z/meanPT2/{region}"]
    edges = spectrum.edges
    counts = np.histogram(pt2, edges)[0]
    assert spectrum.values == pytest.approx(counts / n / 0.1 / np.diff(edges))
    assert mean.values[0] == pytest.approx(pt2[(pt2 > 0.14) & (pt2 < 3)].mean(), abs=0.005)

    def data_mean(values):
        points = matched("compass-multiplicities", compass_table(edges, values)).points
        return compare(tables, points)[mean.name].data

    data = data_mean(spectrum.values)
    assert data.values == pytest.approx(mean.values[:1])
    steps = [data_mean(spectrum.values + step).values[0] for step in 1e-6 * np.eye(len(counts))]
    slopes = (np.array(steps) - data.values[0]) / 1e-6
    assert data.errors == pytest.approx(0.1 * np.linalg.norm(slopes), rel=1e-3)


def test_a_plot_lifts_model_and_data_by_the_factor_in_its_legend(matched):
    tables = tables_of(
        ANALYSES["compass-multiplicities"]().booked(),
        circle_of_events(160, 211, x=0.07, z=0.25, pt=0.4)[0].batch(),
    )
    name = "pTsq/h+/x:0.055-0.1/Q2:7-16/z:0.2-0.3"
    points = matched("compass-multiplicities", compass_table((0.14, 0.17), [5.0])).points
    result = Result("toy", "Toy", {name: tables[name]}, compare(tables, points))
    figure = result.plot("h+-Q2-7-16")
    axes = figure.axes[0]
    assert r"\times 1000" in figure.legends[0].get_texts()[0].get_text()
    assert axes.collections[0].get_segments()[0][0, 1] == pytest.approx(1000 / 0.1 / 0.03)
    assert axes.lines[0].get_ydata() == [5000]


def test_artemides_tables(matched):
    found = matched("compass-sivers-q2", ARTEMIDE.format(name="compass16.sivers.h-.z>2.dpt"))
    (name, points), *others = found.points.items()
    assert (name, others, found.edges) == ("pT/h-/Q2:4-6.25", [], {})
    assert [points.high[0], points.values[0], points.errors[0]] == [np.inf, 0.07, 0.05]
    with pytest.raises(SpinnerError, match="belong to hermes-sivers"):
        matched("compass-sivers-q2", ARTEMIDE.format(name="hermes.sivers.k+.Qint.dz"))


def test_jams_rows_are_binned_in_the_variable_that_they_name(matched):
    text = (
        "hadron,target,obs,axis,x,y,z,pT,value,stat_u,sys_u,col\n"
        "pi+,proton,AUUcos,x,0.06,9,9,9,-0.1,0.03,0.04,HERMES\n"
        "pi+,proton,AUUcos,pt,9,9,9,0.4,-0.2,0.03,0.04,HERMES\n"
    )
    points = matched("hermes-cosines", text).points
    found = {name: (one.centre[0], one.values[0], one.errors[0]) for name, one in points.items()}
    assert found == {
        "x/UU:cos(phi)/pi+": (0.06, -0.1, 0.05),
        "pT/UU:cos(phi)/pi+": (0.4, -0.2, 0.05),
    }
    text = (
        "col,hadrons,tar,obs,Q2min,zmin,zmax,xdo,xup,x,z,value,stat_u,norm_c,binning\n"
        'COMPASS,"pi+,pi-",d,A_UT,1,0.2,1,0.003,0.008,0.006,0.4,0.03,0.01,7,x\n'
    )
    points = matched("compass-dihadron-deuteron", text).points["x/pi+pi-"]
    assert (points.low[0], points.high[0], points.errors[0]) == (0.003, 0.008, 0.01)


def test_hermes_moments_are_split_into_cells_and_averaged(matched):
    edges = [(0.023, 0.073, 0.107, 0.157, 0.6), (0.2, 0.34, 0.43, 0.52, 0.7)]
    edges.append((0, 0.24, 0.4, 0.57, 2))
    values, errors = np.random.default_rng(3).uniform(0.1, 0.3, (2, 4, 4, 4))
    rows = [
        " ".join(
            f"{e[i]}<{v}<{e[i + 1]}" for e, v, i in zip(edges, ("x", "z", "Pt"), at, strict=True)
        )
        + f" 2 0.1 0.5 0.3 0.3 0.7 {values[at]} {errors[at]} 0\n"
        for at in np.ndindex(4, 4, 4)
    ]
    points = matched("hermes-protons", HERMES_MOMENTS + "".join(rows[::-1])).points
    cell = points["pT/UT:sin(phi+phiS)/p/x:0.107-0.157/z:0.34-0.43"]
    assert cell.values == pytest.approx(values[2, 1, ::-1])
    mean, total = np.average(values[..., 3], weights=errors[..., 3] ** -2, returned=True)
    by_pt = points["pT/UT:sin(phi+phiS)/p"]
    assert (by_pt.values[3], by_pt.errors[3]) == pytest.approx((mean, total**-0.5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HERMES_LIST + "0 1 2\n", "line 5: expected 8 columns"),
        (HERMES_MOMENTS + "1 " * 12, "line 2: expected the ranges of x, z and Pt"),
        (ARTEMIDE.replace("xSec", "y"), "line 4: .* with a column xSec"),
        (ARTEMIDE.replace("0.07", "high"), "line 5: expected a number for 'xSec'"),
        ("obs,axis,x,value,error\nA,W,0.1,0.2,0.3\n", "line 2: there is no column for .*'W'"),
    ],
)
def test_a_fault_in_a_file_names_its_line(matched, text, message):
    with pytest.raises(SpinnerError, match=message):
        matched("hermes-protons", text)
