"""Settings that choose which events and particles a run keeps."""

from __future__ import annotations

from collections.abc import Iterator

from .setting import Setting

NO_LIMIT = 1e9

# What can be cut on, with its lowest possible value.
PARTICLE_CUTS = {
    "p": ("lab momentum, GeV", 0.0),
    "pT": ("momentum across the lab's z axis, GeV", 0.0),
    "theta": ("lab polar angle, radians", 0.0),
    "eta": ("lab pseudorapidity", -NO_LIMIT),
    "z": ("energy fraction: P.p/P.q in DIS, otherwise 2E/sqrt(s)", 0.0),
}
EVENT_CUTS = {
    "Q2": ("Q^2, GeV^2", 0.0),
    "W": ("W, GeV", 0.0),
    "x": ("Bjorken x", 0.0),
    "y": ("inelasticity y", 0.0),
}


def _limits(cuts: dict[str, tuple[str, float]], owner: str) -> Iterator[Setting]:
    for name, (text, lowest) in cuts.items():
        yield Setting(f"Select:{name}Min", lowest, f"{owner} least {text}.", lowest, NO_LIMIT)
        yield Setting(f"Select:{name}Max", NO_LIMIT, f"{owner} greatest {text}.", lowest, NO_LIMIT)


OUTPUT_SETTINGS: tuple[Setting, ...] = (
    Setting(
        "Select:allOf",
        (0,),
        "PDG codes that an event must all have; a code given twice asks for two. 0 is none.",
    ),
    Setting("Select:anyOf", (0,), "PDG codes of which an event must have one. 0 is none."),
    *_limits(PARTICLE_CUTS, "A required particle's"),
    *_limits(EVENT_CUTS, "A DIS event's"),
    Setting(
        "Select:early",
        False,
        "In mode veto, give no spin to events that their PDG codes or DIS variables rule out.",
    ),
    Setting(
        "Select:maxTries",
        100_000,
        "A run gives up if it has kept none of its first so many events.",
        1,
        10**9,
    ),
    Setting(
        "Output:record",
        "full",
        "The particles stored: Pythia's whole record, or beams, final particles and hyperons.",
        choices=("full", "slim"),
    ),
    Setting(
        "Output:unweight",
        False,
        "Keep events with a probability proportional to weight * residualWeight; set both to 1.",
    ),
    Setting(
        "Output:maxWeight",
        0.0,
        "The weight that unweighting always keeps; 0 finds it from a trial run.",
        0,
        NO_LIMIT,
    ),
    Setting(
        "Output:chunkSize",
        100_000,
        "Written events per chunk, the unit of -j and --resume. Another size gives other events.",
        2,
        10**9,
    ),
)
