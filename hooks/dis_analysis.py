"""An analysis of your own in DIS. Try: analyse hermes.root hooks/dis_analysis.py

It gives the Collins amplitude 2 <sin(phi_h + phi_S)> of pions, in the Trento convention, for a
target that is fully polarised across the beam.
"""

import numpy as np

from stringspinner_baryons.analysis import Analysis, Layout

PIONS = {"pi+": r"$\pi^+$", "pi-": r"$\pi^-$"}
Z_EDGES = (0.2, 0.3, 0.45, 0.7)
AMPLITUDE = r"$2 \langle \sin(\phi_h + \phi_S) \rangle$"


class PionCollins(Analysis):
    name = "pion-collins"
    title = "Collins amplitude of pions"
    process = "dis"
    event_columns = ("Q2", "W", "phiS", "leptonIndex")  # The photon's frame needs the last.

    def book(self):
        self.by_z = self.family(
            Layout(f"z/{pion}", Z_EDGES, AMPLITUDE, "collins", series=label)
            for pion, label in PIONS.items()
        )

    def describe(self):
        return "Cuts: Q2 > 1 GeV^2, W > 3 GeV, and the scattered lepton above 0.04 rad."

    def entries(self, events):
        # The cuts on events. These arrays have one row for each event.
        lepton = events.momentum(events.lepton)  # (px, py, pz, e) in the lab
        angle = np.arctan2(np.hypot(lepton[:, 0], lepton[:, 1]), lepton[:, 2])
        passes = (events.event_column("Q2") > 1) & (events.event_column("W") > 3) & (angle > 0.04)

        # From here on, arrays have one row for each pion.
        pions = events.final(211)
        pions = pions[passes[events.event_of(pions)]]
        event, p = events.event_of(pions), events.momentum(pions)
        frame = events.photon_frame(event)
        px, py, _ = frame.components(p).T  # z is along the photon, and x towards the lepton
        sine = np.sin(np.arctan2(py, px) + events.event_column("phiS")[event])

        table = np.where(events.id[pions] > 0, 0, 1)
        yield self.by_z.entries(event, table, frame.energy_fraction(p), 1.0, 2 * sine)
