"""Small fits from the defaults to pseudo-data. scripts/validate_recovery.py repeats them."""

from typing import NamedTuple

import numpy as np

from stringspinner_baryons import analyse
from stringspinner_baryons.config.cards.overrides import as_commands
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.production.run import run


class Sample(NamedTuple):
    """Cards and further commands, the analysis, and how the names of its measured tables start."""

    cards: list
    commands: list
    analysis: str
    tables: str


class Setup(NamedTuple):
    """The true values of the free parameters, and the samples by name."""

    true: dict
    samples: dict


GUN = ["StringGun:eCM = 3", "StringGun:polarisationPlus = 0,1,0", "StringFlav:probStoUD = 0"]
LARGE_EFFECT = ["PhaseSpace:Q2Min = 15", "StringFlav:mesonUDvector = 0.2"]
SPIN = Setup(
    {"im(Mu)": 0.15, "GLGT": 1.8, "transversity(u)": 0.6},
    {
        "gun": Sample(["gun"], GUN, "own.py", "pT/"),
        # The undiluted asymmetry needs fewer events.
        "compass": Sample(["compass", "collinear"], LARGE_EFFECT, "compass-collins", "z/pi"),
    },
)
# One setting of Pythia, whose anchors are generated, together with one that is reweighted.
BOTH = Setup({"StringPT:sigma": 0.4, "GLGT": 1.8}, {"gun": Sample(["gun"], GUN, "own.py", "pT")})
# The true sample has its own transversity, and owes nothing to the fit's scaling of it.
HOOK = f"""
import numpy as np

def transversity(quark, x, q2):
    u, d = {SPIN.true["transversity(u)"]} * 3.2 * x**1.28, -4.6 * x**1.44
    return np.select([quark == 2, quark == 1], [u, d]) * (1 - x) ** 4
"""
OWN_ANALYSIS = """
import numpy as np

from stringspinner_baryons.analysis import Analysis, Layout
from stringspinner_baryons.kinematics import into_frame, unit

class Own(Analysis):
    name = "own"

    def book(self):
        self.both = self.family(
            Layout(f"pT/{name}", (0, 0.25, 0.5, 2), name, name) for name in ("rho", "pi+")
        )
        edges = (0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1)
        self.spectrum = self.family([Layout("pTsq/pi+", edges, "N", "spectrum", estimator=None)])

    def entries(self, events):
        rho = events.hadrons(113, 213)
        p, pion = events.momentum(rho), events.momentum(events.relative(rho, "daughter1"))
        cos = unit(into_frame(pion, p)[:, :3])[:, 2]
        yield self.both.entries(events.event_of(rho), 0, np.hypot(*p.T[:2]), 1, cos**2)
        pion = events.produced(211)
        pion = pion[events.particle_column("status")[pion] < 90]
        p = events.momentum(pion)
        pt, table = np.hypot(*p.T[:2]), np.where(p[:, 2] > 0.4, 1, -1)
        yield self.both.entries(events.event_of(pion), table, pt, 1, p[:, 0] / pt)
        yield self.spectrum.entries(events.event_of(pion), 0, pt**2, 1)
"""


def generate(folder, setup, events, seed, values=None, hooks=()):
    (folder / "own.py").write_text(OWN_ANALYSIS)
    for name, sample in setup.samples.items():
        cards = read_cards(sample.cards, [*sample.commands, *as_commands(values)])
        own = hooks if name == "compass" else ()
        run(cards, str(folder / f"{name}.root"), events=events, seed=seed, hook_files=own)


def true_tables(folder, setup, events):
    """Return by sample the tables of events that are generated at the true values."""
    (folder / "true.py").write_text(HOOK)
    values = {name: x for name, x in setup.true.items() if name != "transversity(u)"}
    generate(folder, setup, events, 1, values, [str(folder / "true.py")])
    found = {}
    for name, (_, _, analysis, start) in setup.samples.items():
        analysis = folder / analysis if analysis.endswith(".py") else analysis
        tables = analyse(folder / f"{name}.root", analysis).tables
        found[name] = [table for key, table in tables.items() if key.startswith(start)]
    return found


def without_each_block(blocks):
    """From a toy model's values by anchor, block of events and bin, to the form of a jackknife."""
    total, count = blocks.sum(axis=1, keepdims=True), blocks.shape[1]
    return np.concatenate([total / count, (total - blocks) / (count - 1)], axis=1)


def write_data(path, tables):
    """`tables` has the name, edges, values and errors of each."""
    lines = ["# unit: fraction", "table low high value error"]
    for name, edges, values, errors in tables:
        rows = zip(edges, edges[1:], values, errors, strict=False)
        lines += [" ".join(map(str, [name, *row])) for row in rows]
    path.write_text("\n".join(lines))


def prepare(folder, setup, truth, blur, events, seed, head=""):
    """Write events at the defaults, a fit file, and data with `blur` times the truth's errors."""
    generate(folder, setup, events, seed)
    rng, entries = np.random.default_rng(seed), [f"free = {list(setup.true)}", head]
    for name, tables in truth.items():
        blurred = [
            (t.name, t.edges, rng.normal(t.values, blur * t.errors), np.hypot(1, blur) * t.errors)
            for t in tables
        ]
        write_data(folder / f"{name}.txt", blurred)
        entries += ["[[compare]]", f"events = '{name}.root'", f"data = '{name}.txt'"]
        entries.append(f"analysis = '{setup.samples[name].analysis}'")
    (folder / "tune.toml").write_text("\n".join(entries))
    return folder / "tune.toml"
