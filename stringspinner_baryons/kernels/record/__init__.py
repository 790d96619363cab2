"""Pythia's event record as the kernels read it: status codes, families, strings and regions."""
