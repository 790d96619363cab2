"""The physics as plain formulas and declarations. Nothing here knows of numba or Pythia."""
