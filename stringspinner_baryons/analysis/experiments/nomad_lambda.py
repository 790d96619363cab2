"""Lambda polarisation in charged currents, after NOMAD, Nucl. Phys. B 588 (2000) 3."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...kinematics import into_frame, unit
from ..binned_tables import LABELS, Layout
from ..dis import lepton_codes
from ..event_view import EventView
from ..hyperons import HYPERONS, HyperonAnalysis, Projections, projections


class NomadLambda(HyperonAnalysis):
    """The polarisation along three axes in the hyperon's rest frame, without cuts.

    With W and T the directions of the boson and of the target nucleon there, x is along W, y is
    along W x T, and z completes a right-handed set.
    """

    name = "nomad-lambda"
    title = "Lambda polarisation in charged currents (NOMAD)"
    process = "dis"
    event_columns = ("leptonIndex",)

    def book(self) -> None:
        self.by_side = [
            self.family(
                Layout(
                    f"xF/P{axis}/{one}", (-1, 0, 1), f"$P_{axis}$", "polarisation", "", LABELS[one]
                )
                for one in HYPERONS
            )
            for axis in "xyz"
        ]
        self.in_all = [
            self.family(
                Layout(f"xF/P{axis}/{one}/all", (-1, 1), f"$P_{axis}$", "") for one in HYPERONS
            )
            for axis in "xyz"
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
        for families in (self.by_side, self.in_all):
            for family, axis in zip(families, (x, y, np.cross(x, y)), strict=True):
                yield projections(events, found, family.cells(is_anti, xf), axis)

    def notes(self) -> list[str]:
        notes = super().notes()
        if others := self.counters["other events"]:
            notes.append(f"{others} events without a charged current are left out.")
        return [*notes, "The orientation of NOMAD's y and z axes is unconfirmed."]
