"""Settings on which Pythia would crash or never return, refused before it starts."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..backend import captured_output, has_outside_events, pythia8
from ..config.cards.les_houches import read_head
from ..errors import SpinnerError
from .main_program import merging_flags
from .nuclei import LEPTONS, nuclear_beam
from .pythia_errors import errors_in

_POMERON = 990
_COMPLETED_INITS = 2  # the number of one of Pythia's counters
_CHARM_BARYONS = (4122, 4132, 4232, 4332)
_PDF_SETS = ("pSet", "pSetB", "pHardSet", "pHardSetB", "piSet", "piSetB", "GammaHardSet", "PomSet")


def check_settings(pythia: Any) -> None:
    """Raise `SpinnerError` for the first reason why this Pythia must not be initialised."""
    for check in (_nuclei, _diffraction, _showers, _merging, _charm, _same_init, _densities):
        for problem in check(pythia):
            raise SpinnerError(problem)


@functools.cache
def guard_init() -> None:
    """Make ``Pythia.init`` call `check_settings` first, if that Pythia has the plugin's settings.

    A hook cannot do it: Pythia starts its heavy-ion model, and crashes there, before it calls any.
    """
    plain = pythia8.Pythia.init

    @functools.wraps(plain)
    def init(pythia: Any) -> Any:
        if pythia.settings.isWord("StringSpinner:mode"):
            check_settings(pythia)
        return plain(pythia)

    pythia8.Pythia.init = init


def _beams(settings: Any) -> dict[str, int]:
    return {side: settings.mode(f"Beams:id{side}") for side in "AB"}


def _nuclei(pythia: Any) -> Iterator[str]:
    settings, beams = pythia.settings, _beams(pythia.settings)
    nuclei = [f"Beams:id{side} = {code}" for side, code in beams.items() if abs(code) >= 10**9]
    if not nuclei and settings.mode("HeavyIon:mode") != 2:
        return
    if nuclear_beam(settings):  # `EventStream` has put a nucleon in its place by now
        yield (
            f"{nuclei[0]} is a nucleus, which takes two Pythias: the command run and the function "
            "generate mix them; in your own loop use a proton (2212) or a neutron (2112) beam"
        )
    cause = f"{nuclei[0]} is a nucleus, which needs" if nuclei else "HeavyIon:mode = 2 asks for"
    cause += " Pythia's heavy-ion model, and that"
    cure = "use a proton (2212) or a neutron (2112) beam" if nuclei else "leave it at 1"
    if any(abs(code) in LEPTONS for code in beams.values()):
        others = ", a deuteron (1000010020) or helium-3 (1000020030)" if nuclei else ""
        yield f"{cause} takes no lepton beam: {cure}{others}"
    if _POMERON in beams.values():
        yield f"{cause} takes no Pomeron beam: {cure}"
    for side, code in beams.items():
        protons, nucleons = abs(code) // 10_000 % 1000, abs(code) // 10 % 1000
        if abs(code) >= 10**9 and protons > nucleons:
            yield f"Beams:id{side} = {code} has more protons than nucleons: write 100ZZZAAA0"
    if settings.flag("StringGun:on"):
        yield f"{cause} does not go with StringGun:on: {cure}"


def _diffraction(pythia: Any) -> Iterator[str]:
    settings = pythia.settings
    flags = (flag.name for flag in settings.getFlagMap("SoftQCD:").values() if flag.valNow)
    names = [name for name in flags if name.startswith("SoftQCD:") and "nonDiff" not in name]
    if not names or not settings.flag("ProcessLevel:all") or has_outside_events(settings):
        return
    for side, code in _beams(settings).items():
        gives_photons = settings.flag(f"PDF:beam{side}2gamma") or settings.flag("PDF:lepton2gamma")
        if code == _POMERON or (abs(code) in LEPTONS and not gives_photons):
            yield (
                f"{names[0]} needs hadrons or photons, and Beams:id{side} = {code} is neither: "
                f"switch it off, or take photons from a lepton with PDF:beam{side}2gamma = on"
            )


def _showers(pythia: Any) -> Iterator[str]:
    settings = pythia.settings
    flags = ("ProcessLevel:all", "PartonLevel:all", "PartonLevel:FSR", "TimeShower:QCDshower")
    is_on = all(map(settings.flag, flags)) and settings.mode("PartonShowers:model") == 1
    if is_on and settings.mode("TimeShower:nGluonToQuark") == 0:
        yield (
            "with TimeShower:nGluonToQuark = 0, Pythia's shower can loop for ever: "
            "use 1 or more, or PartonLevel:FSR = off"
        )
    name = "Beams:setDipoleShowerStartingScalesFromLHEF"
    if settings.flag(name) and is_on and not has_outside_events(settings):
        yield f"{name} needs a Les Houches file: switch it off, or use Beams:frameType = 4"


def _merging(pythia: Any) -> Iterator[str]:
    settings = pythia.settings
    if settings.word("Merging:Process") != "void" or has_outside_events(settings):
        return
    for name in merging_flags(settings):
        yield f"{name} needs the hard process to be named in Merging:Process"


def _charm(pythia: Any) -> Iterator[str]:
    """Refuse decupletSup = 0 where charm is certain. Other runs get a note, as many have none."""
    settings, data = pythia.settings, pythia.particleData
    flags = (
        "ProcessLevel:all",
        "WeakSingleBoson:ffbar2gmZ",
        "HadronLevel:all",
        "HadronLevel:Decay",
    )
    if settings.parm("StringFlav:decupletSup") or not all(map(settings.flag, flags)):
        return
    z = data.particleDataEntryPtr(23)
    channels = (z.channel(i) for i in range(z.sizeChannels()))
    is_open = any(c.onMode() and abs(c.product(0)) in (4, 5) for c in channels)
    if is_open and any(map(data.mayDecay, _CHARM_BARYONS)):
        yield (
            "with StringFlav:decupletSup = 0, Pythia loops for ever in some decays of charm "
            "baryons: use 0.0001, or light quarks only"
        )


def _same_init(pythia: Any) -> Iterator[str]:
    is_first = pythia.infoPython().getCounter(_COMPLETED_INITS) == 0
    if is_first and pythia.settings.flag("Beams:newLHEFsameInit"):
        yield "Beams:newLHEFsameInit is for a second call of init: switch it on after the first"


def _densities(pythia: Any) -> Iterator[str]:
    """Load the parton densities that a card has chosen. Pythia uses some without looking."""
    settings = pythia.settings
    words = {f"PDF:{name}": settings.word(f"PDF:{name}") for name in _PDF_SETS}
    chosen = {name: word for name, word in words.items() if word != settings.wordDefault(name)}
    if library := settings.mode("Tune:preferLHAPDF"):
        chosen["Tune:preferLHAPDF"] = str(library)
    if not chosen or not settings.flag("ProcessLevel:all") or settings.mode("Beams:frameType") > 4:
        return
    beams = _beams(settings)
    if has_outside_events(settings) and (head := read_head(Path(settings.word("Beams:LHEF")))):
        beams = dict(zip("AB", head.beams, strict=True))
    for side, code in beams.items():
        if code != 22 and not pythia.particleData.isHadron(code):
            continue
        for sequence in (1, 2)[: 1 + settings.flag("PDF:useHard")]:
            with captured_output() as printed:
                density = pythia.getPDFPtr(code, sequence, side)
            if density is None or not density.isSetup():
                yield _density_problem(chosen, sequence, errors_in(printed))


def _density_problem(chosen: dict[str, str], sequence: int, errors: list[str]) -> str:
    suspects = {name: word for name, word in chosen.items() if ("Hard" in name) == (sequence == 2)}
    named = ", ".join(f"{name} = {word}" for name, word in (suspects or chosen).items())
    if any("libpythia8lhapdf" in error for error in errors):
        cure = "Tune:preferLHAPDF = 0 takes the tune's PDF from Pythia's own"
        if "Tune:preferLHAPDF" not in chosen:
            cure = "LHAGrid1:/path/to/SET_0000.dat reads the same file without it"
        return f"{named}: this Pythia has no LHAPDF plugin; {cure}"
    return f"{named}: Pythia cannot load this PDF: {'; '.join(errors) or 'it has no such set'}"
