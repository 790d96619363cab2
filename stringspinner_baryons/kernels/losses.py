"""The ways in which a spin effect can be left out. Each is counted under its name."""

import numpy as np

NO_SPIN = "no spin: "
ALL = "all: "
"""Begins the name of a count that some losses are a share of."""
BY_PARENT = "by parent: "
"""Begins the name of one parent's part in a loss."""
BY_CAUSE = "by cause: "
"""Begins the name of one cause's part in the strings without a verdict."""
DETAILS = ALL, BY_PARENT, BY_CAUSE
"""The counters whose names begin so only serve to explain others."""
OWN_AMPLITUDE = "decays with your own amplitude: "
WITH_HELICITIES = f"{ALL}events with Particle_spinHelicity"

_names: list[str] = []


def _counter(name: str) -> int:
    """Declare a counter, and return its place in `NAMES`."""
    _names.append(name)
    return len(_names) - 1


LOOP_OR_JUNCTION = _counter("no spin: hadrons of closed gluon loops and junctions")
KINKS_OFF = _counter("no spin: hadrons of strings with gluons (StringSpinner:kinks is off)")
THREE_HALVES_OFF = _counter("no spin: spin-3/2 baryons (StringSpinner:spinThreeHalves is off)")
HEAVY_OFF = _counter("no spin: charm and bottom hadrons (StringSpinner:heavyFlavour is off)")
POPCORN_OFF = _counter("no spin: popcorn mesons (StringSpinner:popcorn is off)")
NO_VERTEX = _counter("no spin: excited hadrons and other splittings that have no vertex")
REMNANT = _counter("no spin: beam-remnant hadrons, made outside any string")
UNRECORDED = _counter("no spin: hadrons whose splitting the hook did not see")
VECTOR_FROM_DECAY = _counter("no spin: vector mesons from decays that have no amplitude")
BARYON_FROM_DECAY = _counter("no spin: baryons from decays that have no amplitude")
VECTOR_DECAY = _counter("no spin: vector-meson decays that have no amplitude")
BARYON_DECAY = _counter("no spin: light-baryon decays that have no amplitude")
HEAVY_BARYON_DECAY = _counter("no spin: charm- and bottom-baryon decays that have no amplitude")
CARRIER_LOST = _counter(
    "no spin: polarised quarks that reach no string, as when a junction joins them"
)
NOT_TIED = _counter("quark pairs whose strings could not share their spin correlation")
NOT_TURNED = _counter("events with the source's spin effects in residualWeight only")
FROZEN = _counter(
    "events with all spin effects in the weights only (momenta changed after fragmentation)"
)
NO_VERDICT = _counter("strings accepted without a verdict")
ABOVE_BOUND = _counter("strings whose closing factor was above its bound")
NOT_REPEATED = _counter("vetoed splittings that Pythia did not repeat")
ONE_SIDED_LOOP = _counter("gluon loops that kept Pythia's asymmetry under charge conjugation")

# Why a string had no verdict. The hook counts the first three, and stage 2 the others.
MERGED = _counter("by cause: Pythia merged partons")
OUT_OF_ROUNDS = _counter("by cause: no round was accepted")
LONG_RECORD = _counter("by cause: the record was too long")
CORRELATED_MINISTRING = _counter("by cause: a ministring had correlated ends")
DIQUARK_APART = _counter("by cause: a correlated diquark was in another string")
PINNED = _counter("by cause: a straight string could not be turned")

ALL_PRIMARY = _counter("all: primary hadrons")
ALL_VECTORS_FROM_DECAYS = _counter("all: vector mesons from decays")
ALL_BARYONS_FROM_DECAYS = _counter("all: baryons from decays, without nucleons")
ALL_VECTOR_DECAYS = _counter("all: decays of vector mesons with spin")
ALL_BARYON_DECAYS = _counter("all: decays of light baryons with spin")
ALL_HEAVY_BARYON_DECAYS = _counter("all: decays of charm and bottom baryons with spin")
ALL_CARRIERS = _counter("all: partons of spin sources")
ALL_STRINGS = _counter("all: strings")
ALL_CLOSINGS = _counter("all: closings that the hook accepted")

NAMES = tuple(_names)
NONE = -1
OF_SWITCH = {"spin_three_halves": THREE_HALVES_OFF}
"""The loss for the hadrons of a species whose switch is off."""

WHOLE = np.full(len(NAMES), ALL_PRIMARY)
"""What each loss of spin is a share of."""
WHOLE[VECTOR_FROM_DECAY] = ALL_VECTORS_FROM_DECAYS
WHOLE[BARYON_FROM_DECAY] = ALL_BARYONS_FROM_DECAYS
WHOLE[VECTOR_DECAY] = ALL_VECTOR_DECAYS
WHOLE[BARYON_DECAY] = ALL_BARYON_DECAYS
WHOLE[HEAVY_BARYON_DECAY] = ALL_HEAVY_BARYON_DECAYS
WHOLE[CARRIER_LOST] = ALL_CARRIERS
# Stage 2 skips the events that Select:early rules out, so it has a total of its own.
WHOLE[[MERGED, OUT_OF_ROUNDS, LONG_RECORD, ABOVE_BOUND, NOT_REPEATED]] = ALL_CLOSINGS
WHOLE[[CORRELATED_MINISTRING, DIQUARK_APART, PINNED, ONE_SIDED_LOOP]] = ALL_STRINGS


def by_parent(name: str, parent: str = "") -> str:
    """Return the name under which a parent's part in a loss is counted."""
    return f"{BY_PARENT}{name.removeprefix(NO_SPIN)}: {parent}"
