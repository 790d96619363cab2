"""A small joint fit to pseudo-data of known parameters. scripts/validate_recovery.py repeats it."""

import numpy as np

from stringspinner_baryons import analyse
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.production.run import run

TRUE = {"im(Mu)": 0.2, "GLGT": 2.0, "transversity(u)": 0.6}
START = {"im(Mu)": 0.12, "GLGT": 1.4}
# For each card: further commands, the analysis, and how the names of its measured tables start.
SAMPLES = {
    "gun": (
        ["StringGun:eCM = 3", "StringGun:polarisationPlus = 0,1,0", "StringFlav:probStoUD = 0"],
        "own.py",
        "pT/",
    ),
    "compass": (
        ["PhaseSpace:Q2Min = 15", "StringFlav:mesonUDvector = 0.2"],
        "compass-collins",
        "z/pi",
    ),
}
CARDS = {"compass": ["compass", "collinear"]}  # the undiluted asymmetry needs fewer events
# The true sample has its own transversity, and owes nothing to the fit's scaling of it.
HOOK = f"""
import numpy as np

def transversity(quark, x, q2):
    u, d = {TRUE["transversity(u)"]} * 3.2 * x**1.28, -4.6 * x**1.44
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
"""


def generate(folder, values, events, seed, hooks=()):
    (folder / "own.py").write_text(OWN_ANALYSIS)
    lines = ["StringSpinner:re(Mu) = 0.35", *(f"StringSpinner:{k} = {values[k]}" for k in START)]
    for name, (commands, *_) in SAMPLES.items():
        cards, own = (
            read_cards(CARDS.get(name, [name]), [*commands, *lines]),
            hooks if name == "compass" else (),
        )
        run(cards, str(folder / f"{name}.root"), events=events, seed=seed, hook_files=own)


def true_tables(folder, events):
    """By sample, the tables of events that are generated at the true values."""
    (folder / "true.py").write_text(HOOK)
    generate(folder, TRUE, events, 1, [str(folder / "true.py")])
    found = {}
    for name, (_, analysis, start) in SAMPLES.items():
        analysis = folder / analysis if analysis.endswith(".py") else analysis
        tables = analyse(folder / f"{name}.root", analysis).tables
        found[name] = [table for key, table in tables.items() if key.startswith(start)]
    return found


def prepare(folder, truth, blur, events, seed, head=""):
    """Write events at the start, a fit file, and data with `blur` times the errors of `truth`."""
    generate(folder, START, events, seed)
    rng, entries = np.random.default_rng(seed), [f"free = {list(TRUE)}", head]
    for name, tables in truth.items():
        lines = ["# unit: fraction", "table low high value error"]
        for table in tables:
            values = table.values + blur * table.errors * rng.normal(size=len(table.values))
            errors = np.hypot(1, blur) * table.errors
            rows = zip(table.edges, table.edges[1:], values, errors, strict=False)
            lines += [" ".join(map(str, [table.name, *row])) for row in rows]
        (folder / f"{name}.txt").write_text("\n".join(lines))
        entries += ["[[compare]]", f"events = '{name}.root'", f"data = '{name}.txt'"]
        entries.append(f"analysis = '{SAMPLES[name][1]}'")
    (folder / "tune.toml").write_text("\n".join(entries))
    return folder / "tune.toml"
