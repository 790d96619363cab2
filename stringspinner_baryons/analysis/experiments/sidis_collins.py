"""Collins asymmetries off a transversely polarised nucleon."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ...errors import SpinnerError
from ...kinematics import Floats, Indices, minkowski
from ...measurements.measurement import Measurement
from ..azimuthal import AzimuthalAnalysis
from ..base import Entries
from ..binned_tables import LABELS, Layout
from ..dis import DIS_COLUMNS, DisKinematics, EventCuts, within
from ..event_view import KAON, PION, PROTON, EventView
from ..published import Published

Range = tuple[float, float]

COMPASS_ENERGIES = (17.0, 17.7)
COMPASS_CUTS = EventCuts(min_w=5.0, y=(0.1, 0.9), x=(0.003, 0.7))
COMPASS_X_EDGES = (0.003, 0.008, 0.013, 0.02, 0.032, 0.05, 0.08, 0.13, 0.21, 0.7)
X_EDGES = (0.0001, 0.001, 0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.7)
HADRONS = {"pions": ("pi+", "pi-"), "kaons": ("K+", "K-"), "protons": ("p", "pbar")}
_NUCLEONS = {"neutrons": 2112, "protons": PROTON}


class TransverseTarget(AzimuthalAnalysis):
    """An amplitude 2 <sin(phi + phi_S)>, in the COMPASS or the HERMES convention."""

    process = "dis"
    event_columns = DIS_COLUMNS
    uses_tracks = True
    cuts: ClassVar[EventCuts] = EventCuts()
    is_compass_convention: ClassVar[bool] = True

    def select(self, events: EventView, *kinds: int) -> tuple[DisKinematics, Indices]:
        """The events' lepton side, and the hadrons of those that pass the cuts."""
        scattering = DisKinematics(events)
        if not scattering.spin_across.any():
            raise SpinnerError(
                f"{self.name} needs a target that is polarised across the beam: generate with "
                "--set 'StringSpinner:targetPolarisation = 0,1,0'"
            )
        found = events.tracks(*kinds)
        return scattering, found[scattering.passes(self.cuts)[events.event_of(found)]]

    def projection(self, table: str) -> tuple[str, str]:
        variable, _, hadron = table.partition("/")
        return hadron, variable

    def amplitude(
        self, events: EventView, dis: DisKinematics, event: Indices, phi: Floats
    ) -> tuple[Floats, Floats]:
        """Denominator and numerator. COMPASS subtracts pi from the angle and divides by D_NN."""
        spin = dis.spin_across[event]
        moment = 2 * self.cosine(events, event, phi + dis.phi_s[event] - np.pi / 2) * (spin > 0)
        return (spin * dis.d_nn[event], -moment) if self.is_compass_convention else (spin, moment)


class SidisCollins(TransverseTarget):
    """The Collins asymmetry of pions, kaons and protons against x, z and pT."""

    name = "sidis-collins"
    title = "Collins asymmetry at any energy, in the COMPASS convention"
    quantity: ClassVar[str] = r"$A_\mathrm{Coll}$"
    z_range: ClassVar[Range] = (0.2, 1.0)
    min_pt: ClassVar[float] = 0.1
    momenta: ClassVar[tuple[Range, Range, Range]] = ((0.0, np.inf),) * 3
    """The momenta in the target's rest frame at which pions, kaons and protons are identified."""
    binning: ClassVar[dict[str, tuple[float, ...]]] = {
        "x": X_EDGES,
        "z": (0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.65, 0.8, 1.0),
        "pT": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9, 1.3, np.inf),
    }

    def book(self) -> None:
        self.families = {
            variable: self.family(
                Layout(f"{variable}/{hadron}", edges, self.quantity, figure, "", LABELS[hadron])
                for figure, charges in HADRONS.items()
                for hadron in charges
            )
            for variable, edges in self.binning.items()
        }

    def entries(self, events: EventView) -> Iterator[Entries]:
        dis, found = self.select(events, PION, KAON, PROTON)
        event, p = events.event_of(found), events.momentum(found)
        nucleon = dis.frame.nucleon
        z = minkowski(p, nucleon[event]) / minkowski(nucleon, dis.frame.photon)[event]
        keep = within(z, self.z_range)
        found, event, p, z = found[keep], event[keep], p[keep], z[keep]

        frame = dis.frame[event]
        px, py, _ = frame.components(p).T
        pt = np.hypot(px, py)
        energy2 = minkowski(p, frame.nucleon) ** 2 / minkowski(frame.nucleon, frame.nucleon)
        momentum = np.sqrt(np.maximum(energy2 - minkowski(p, p), 0))
        kind = np.searchsorted([PION, KAON, PROTON], events.kind[found])
        low, high = np.array(self.momenta)[kind].T
        keep = (pt > self.min_pt) & (momentum > low) & (momentum < high)
        event, table = event[keep], (2 * kind + (events.id[found] < 0))[keep]
        terms = self.amplitude(events, dis, event, np.arctan2(py, px)[keep])
        for variable, values in (("x", dis.x[event]), ("z", z[keep]), ("pT", pt[keep])):
            yield self.families[variable].entries(event, table, values, *terms)


class CompassCollins(SidisCollins):
    name = "compass-collins"
    title = "Collins asymmetry (COMPASS)"
    energies = COMPASS_ENERGIES
    cuts = COMPASS_CUTS
    momenta = ((3.0, 50.0), (10.0, 50.0), (18.0, 50.0))
    binning: ClassVar[dict[str, tuple[float, ...]]] = SidisCollins.binning | {"x": COMPASS_X_EDGES}
    nucleons: ClassVar[tuple[str, ...]] = ("protons",)
    """Those of the experiment's target, in alphabetical order."""

    def entries(self, events: EventView) -> Iterator[Entries]:
        beams = events.kind[[events.entry(1), events.entry(2)]]
        for name, kind in _NUCLEONS.items():
            self.counters[name] += int(np.sum(beams == kind))
        return super().entries(events)

    def notes(self) -> list[str]:
        found = " and ".join(name for name in _NUCLEONS if self.counters[name])
        wanted = " and ".join(self.nucleons)
        note = f"These events are on {found}, and the experiment's data are for {wanted}."
        return super().notes() + [note] * (found != wanted)

    def recognise(self, data: Measurement) -> Published | None:
        about = data.qualifiers
        if about.get("asymmetry") == "Collins" and data.name.startswith("Collins/"):
            return Published(f"{data.axes[0].name}/{about.get('hadron')}", "fraction")
        return None


class HermesCollins(SidisCollins):
    name = "hermes-collins"
    title = "Collins amplitude (HERMES)"
    energies = (7.1, 7.4)
    cuts = EventCuts(min_w=10**0.5, y=(0.1, 0.95), x=(0.023, 0.4))
    is_compass_convention = False
    quantity = r"$2\langle\sin(\phi+\phi_S)\rangle_{UT}$"
    z_range = (0.2, 0.7)
    min_pt = 0.0
    momenta = ((2.0, 15.0), (2.0, 15.0), (4.0, 15.0))
    binning: ClassVar[dict[str, tuple[float, ...]]] = {
        "x": (0.023, 0.045, 0.067, 0.086, 0.113, 0.16, 0.22, 0.4),
        "z": (0.2, 0.27, 0.34, 0.41, 0.49, 0.56, 0.63, 0.7),
        "pT": (0.0, 0.17, 0.25, 0.33, 0.41, 0.58, 0.8, 2.0),
    }
