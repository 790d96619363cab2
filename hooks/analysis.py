"""An analysis of your own. Try: analyse lep.root hooks/analysis.py"""

import numpy as np

from stringspinner_baryons.analysis import Analysis, Layout


class LambdaHelicity(Analysis):
    name = "lambda-helicity"
    title = "Longitudinal Lambda polarisation in strange-quark events"
    process = "annihilation"
    event_columns = ("quarkId",)
    particle_columns = ("polX", "polY", "polZ")

    def book(self):
        self.by_z = self.family(
            Layout(f"z/{hyperon}", (0.1, 0.2, 0.4, 1.0), "$P_L$", "helicity", series=hyperon)
            for hyperon in ("Lambda", "anti-Lambda")
        )

    def entries(self, events):
        found = events.hadrons(3122)
        found = found[events.event_column("quarkId")[events.event_of(found)] == 3]
        event, p = events.event_of(found), events.in_cm(found)
        z = 2 * p[:, 3] / events.energy[event]
        flight = p[:, :3] / np.linalg.norm(p[:, :3], axis=1, keepdims=True)
        helicity = np.sum(events.polarisation_in_cm(found) * flight, axis=1)
        table = np.where(events.id[found] > 0, 0, 1)
        yield self.by_z.entries(event, table, z, 1.0, helicity)
