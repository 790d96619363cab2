"""The analyses. Every `Analysis` with a name that a file here defines is in the catalogue."""

# Ranges of centre-of-mass energy, GeV.
B_FACTORY = (10.4, 10.7)
Z_POLE = (88.0, 95.0)
