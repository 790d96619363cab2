"""Lambda polarisation in charged currents, after NOMAD, Nucl. Phys. B 588 (2000) 3."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...kinematics import into_frame, unit
from ...measurements.measurement import Measurement
from ..binned_tables import LABELS, Layout
from ..comparison.recognised_tables import OLD_ALPHA, Published, quoted
from ..estimators.hyperons import HYPERONS, HyperonAnalysis, Projections, projections
from ..event_view import EventView
from ..sidis.dis_analysis import lepton_codes

_PAPER = "NOMAD, Nucl. Phys. B 588 (2000) 3"
_CAVEAT = "The values are quoted; NOMAD's cuts, alpha and the sign of its y axis are unconfirmed."
_SIDES, _WHOLE = (-1.0, 0.0, 1.0), (-1.0, 1.0)


class NomadLambda(HyperonAnalysis):
    """The polarisation along three axes in the hyperon's rest frame, without cuts.

    With W and T the directions of the boson and of the target nucleon there, x is along W, y is
    along W x T, and z completes a right-handed set.
    """

    name = "nomad-lambda"
    title = "Lambda polarisation in charged currents (NOMAD)"
    process = "dis"
    event_columns = ("leptonIndex",)
    quoted = (  # from the abstract
        quoted(
            "xF/Px/Lambda",
            _PAPER,
            _SIDES,
            (-0.21, -0.09),
            np.hypot((0.04, 0.06), (0.02, 0.03)).tolist(),
        ),
        quoted("xF/Py/Lambda/all", _PAPER, _WHOLE, [-0.22], [np.hypot(0.03, 0.01)]),
    )

    def book(self) -> None:
        self.families = [
            (
                index,
                self.family(
                    Layout(
                        f"xF/P{axis}/{one}{end}",
                        edges,
                        f"$P_{axis}$",
                        "polarisation",
                        panel,
                        LABELS[one],
                    )
                    for one in HYPERONS
                ),
            )
            for end, edges, panel in (("", _SIDES, ""), ("/all", _WHOLE, "all $x_F$"))
            for index, axis in enumerate("xyz")
        ]

    def project(self, events: EventView) -> Iterator[Projections]:
        before, after = lepton_codes(events)
        is_charged = np.abs(before - after) == 1
        self.counters["other events"] += int(np.sum(~is_charged))
        found = self.hyperons(events)
        found = found[is_charged[events.event_of(found)]]
        frame, p = events.photon_frame(events.event_of(found)), events.momentum(found)
        x = unit(into_frame(frame.photon, p)[:, :3])
        y = unit(np.cross(x, into_frame(frame.nucleon, p)[:, :3]))
        xf, is_anti = frame.feynman_x(p), events.id[found] < 0
        axes = x, y, np.cross(x, y)
        for index, family in self.families:
            yield projections(events, found, family.cells(is_anti, xf), axes[index])

    def recognise(self, data: Measurement) -> Published | None:
        if any(data is one for one in self.quoted):
            return Published(data.name, "fraction", OLD_ALPHA, caveat=_CAVEAT)
        return None

    def notes(self) -> list[str]:
        notes = super().notes()
        if others := self.counters["other events"]:
            notes.append(f"{others} events without a charged current are left out.")
        return notes
