"""The ways in which a spin effect can be left out. Each is counted under its name."""

import numpy as np

NO_SPIN = "no spin: "
ALL = "all: "
"""Begins the name of a count that some losses are a share of."""
BY_PARENT = "by parent: "
"""Begins the name of one parent's part in a loss."""
OWN_AMPLITUDE = "decays with your own amplitude: "
WITH_HELICITIES = f"{ALL}events with Particle_spinHelicity"

NAMES = (
    "no spin: hadrons of closed gluon loops and junctions",
    "no spin: hadrons of strings with gluons (StringSpinner:kinks is off)",
    "no spin: spin-3/2 baryons (StringSpinner:spinThreeHalves is off)",
    "no spin: charm and bottom hadrons (StringSpinner:heavyFlavour is off)",
    "no spin: popcorn mesons (StringSpinner:popcorn is off)",
    "no spin: excited hadrons and other splittings that have no vertex",
    "no spin: beam-remnant hadrons, made outside any string",
    "no spin: hadrons whose splitting the hook did not see",
    "no spin: vector mesons from decays that have no amplitude",
    "no spin: baryons from decays that have no amplitude",
    "no spin: vector-meson decays that have no amplitude",
    "no spin: light-baryon decays that have no amplitude",
    "no spin: charm- and bottom-baryon decays that have no amplitude",
    "no spin: polarised quarks that reach no string, as when a junction joins them",
    "quark pairs whose strings could not share their spin correlation",
    "events with the source's spin effects in residualWeight only",
    "events with all spin effects in the weights only (momenta changed after fragmentation)",
    "strings accepted without a verdict",
    "strings whose closing factor was above its bound",
    "vetoed splittings that Pythia did not repeat",
    "all: primary hadrons",
    "all: vector mesons from decays",
    "all: baryons from decays, without nucleons",
    "all: decays of vector mesons with spin",
    "all: decays of light baryons with spin",
    "all: decays of charm and bottom baryons with spin",
    "all: partons of spin sources",
)
(
    LOOP_OR_JUNCTION,
    KINKS_OFF,
    THREE_HALVES_OFF,
    HEAVY_OFF,
    POPCORN_OFF,
    NO_VERTEX,
    REMNANT,
    UNRECORDED,
    VECTOR_FROM_DECAY,
    BARYON_FROM_DECAY,
    VECTOR_DECAY,
    BARYON_DECAY,
    HEAVY_BARYON_DECAY,
    CARRIER_LOST,
    NOT_TIED,
    NOT_TURNED,
    FROZEN,
    NO_VERDICT,
    ABOVE_BOUND,
    NOT_REPEATED,
    ALL_PRIMARY,
    ALL_VECTORS_FROM_DECAYS,
    ALL_BARYONS_FROM_DECAYS,
    ALL_VECTOR_DECAYS,
    ALL_BARYON_DECAYS,
    ALL_HEAVY_BARYON_DECAYS,
    ALL_CARRIERS,
) = range(len(NAMES))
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


def by_parent(name: str, parent: str = "") -> str:
    """The name under which a parent's part in a loss is counted."""
    return f"{BY_PARENT}{name.removeprefix(NO_SPIN)}: {parent}"
