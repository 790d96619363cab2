"""An event filter of your own. Try: run belle --hook hooks/event_filter.py"""

import awkward as ak


def keep(events):
    """One true or false for each event of an Awkward batch: here, a Lambda and an anti-Lambda."""
    codes = events.Particle.id
    return ak.any(codes == 3122, axis=1) & ak.any(codes == -3122, axis=1)
