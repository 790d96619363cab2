"""Everything that touches Pythia: settings, cards, the hook, the gun and the event record."""
